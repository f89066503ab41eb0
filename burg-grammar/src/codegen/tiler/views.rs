//! The enum of a grammar's operators, for an IR whose nodes are handles.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::Outcome;
use crate::check::{Declared, Field, Schema};
use crate::codegen::inline::Spans;
use crate::codegen::options::Options;
use crate::codegen::rust::Rust;
use crate::codegen::{link, tree};
use crate::tables::OperatorId;

/// Nothing unless the options name a `handle`.
pub(super) fn declare(options: &Options, outcome: &Outcome, spans: &Spans) -> Option<TokenStream> {
    Views {
        options,
        schema: &outcome.grammar.schema,
        rust: Rust { sources: &outcome.sources, spans },
    }
    .items()
}

struct Views<'a> {
    options: &'a Options,
    schema: &'a Schema,
    rust: Rust<'a>,
}

impl Views<'_> {
    /// The enum, and what lets a tiler read it.
    fn items(&self) -> Option<TokenStream> {
        let (handle, name) = (self.options.handle.as_ref()?, &self.options.tree.ty);
        let (variants, arms): (Vec<_>, Vec<_>) =
            self.schema.visible().map(|id| self.variant(id)).unzip();
        let (types, values): (Vec<_>, Vec<_>) = variants.into_iter().unzip();
        let tree = tree::derive(quote! {
            #[burg(arena = burg_core::__derive::Views<#handle, #name>, id = #handle)]
            enum #name { #(#values),* }
        });
        Some(quote! {
            /// A node as the grammar sees it, with handles for its children.
            #[allow(dead_code, clippy::all, clippy::pedantic)]
            pub(crate) enum #name { #(#types),* }
            #tree
            #[automatically_derived]
            impl burg_core::__derive::Viewed<#handle> for #name {
                #[allow(unused_variables)]
                fn operands(&self, handles: &mut ::std::vec::Vec<#handle>) {
                    match *self { #(#arms)* }
                }
            }
        })
    }

    /// An operator's variant, as it is declared and as `derive(Tree)` must see it, and the arm that
    /// gives its operands. `Add.i32` is `AddI32`.
    fn variant(&self, id: OperatorId) -> ((TokenStream, TokenStream), TokenStream) {
        let (schema, handle) = (self.schema, &self.options.handle);
        let (text, info) = (schema.name(id), schema.operator(id));
        let capitalised = text.split('.').flat_map(|word| {
            let mut letters = word.chars();
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
        });
        let name = crate::syntax::ast::Name {
            text: capitalised.collect::<String>().into(),
            span: info.span,
        };
        let name = self.rust.ident(&name).map_or_else(|error| error, |name| quote!(#name));
        let (mut types, mut marked, mut bindings, mut operands) = (vec![], vec![], vec![], vec![]);
        for (at, field) in info.fields.iter().enumerate() {
            let (binding, child) = (format_ident!("__field{at}"), operands.len());
            let is_optional =
                |(own, kids): (_, &[_])| own != id || matches!(kids[child], Declared::Optional(_));
            let (ty, operand) = match field {
                Field::Payload(_) => (link::field_type(self.rust, schema, id, at), None),
                Field::Child => (quote!(#handle), Some(quote!(handles.push(*#binding);))),
                Field::List => {
                    let list = match schema.declarations().all(is_optional) {
                        true => quote!(burg_core::__core::option::Option),
                        false => quote!(::std::vec::Vec),
                    };
                    (quote!(#list<#handle>), Some(quote!(handles.extend(#binding);)))
                }
            };
            marked.push(if operand.is_some() { ty.clone() } else { quote!(#[burg(value)] #ty) });
            types.push(ty);
            bindings.push(binding);
            operands.extend(operand);
        }
        let fields = |each: &[TokenStream]| (!each.is_empty()).then(|| quote!((#(#each),*)));
        let (types, marked, members) =
            (fields(&types), fields(&marked), (0..).map(syn::Index::from));
        let members = members.take(bindings.len());
        let arm = quote!(Self::#name { #(#members: ref #bindings),* } => { #(#operands)* });
        ((quote!(#name #types), quote!(#[burg(name = #text)] #name #marked)), arm)
    }
}
