//! The IR's `Op` and its table of facts, from the declarations in `ir.burg`.

use std::iter::repeat;

use indexmap::IndexMap;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{ItemEnum, LitStr, Variant};

use super::source::baked;
use crate::check::{Declared, Schema};
use crate::tables::{OperatorId, TYPES};
use crate::{Generator, load};

/// Adds to an enum a variant for each operator of `ir.burg`, and writes `FACTS`. The variants that
/// it has already are operators that no grammar sees; each gives its declaration after an `=`.
pub fn expand(input: TokenStream) -> TokenStream {
    syn::parse2(input).and_then(table).unwrap_or_else(syn::Error::into_compile_error)
}

fn table(mut item: ItemEnum) -> syn::Result<TokenStream> {
    let mut text = load::IR.to_string();
    let own = std::mem::take(&mut item.variants);
    for variant in &own {
        let undeclared = || syn::Error::new(variant.ident.span(), "declare it: `= \"tree ..;\"`");
        let (_, declaration) = variant.discriminant.as_ref().ok_or_else(undeclared)?;
        text += &syn::parse2::<LitStr>(declaration.to_token_stream())?.value();
    }
    let schema = Generator::new().text("ir.burg", &text).grammar.schema;
    let mut stems: IndexMap<_, Vec<_>> = IndexMap::new();
    for id in schema.visible() {
        stems.entry(schema.name(id).split('.').next().unwrap_or_default()).or_default().push(id);
    }
    for (stem, ids) in &stems {
        let names: Vec<_> = ids.iter().map(|&id| schema.name(id)).collect();
        let (name, doc) =
            (format_ident!("{stem}"), format!("In a grammar, `{}`.", names.join("`, `")));
        item.variants.push(match own.iter().find(|variant| variant.ident == stem) {
            Some(Variant { attrs, .. }) => syn::parse_quote!(#(#attrs)* #[doc(hidden)] #name),
            None => syn::parse_quote!(#[doc = #doc] #name),
        });
    }
    let (variants, count) = (item.variants.iter().map(|variant| &variant.ident), stems.len());
    let facts = stems.iter().map(|(stem, ids)| facts(&schema, stem, ids));
    Ok(quote! {
        #item
        impl Op {
            /// Every operator, each at its discriminant.
            pub(crate) const ALL: [Op; #count] = [#(Op::#variants),*];
        }
        static FACTS: [Facts; #count] = [#(#facts),*];
    })
}

/// The row for `ids`, which are one operator at several types.
fn facts(schema: &Schema, stem: &str, ids: &[OperatorId]) -> TokenStream {
    let (mut forms, mut result, mut arity) = (TYPES.map(|_| quote!(None)), "", 0);
    let trees = |at: usize| &**schema.sorts.get_index(at).expect("it is declared").0;
    let all = schema.sorts.iter().flat_map(|(name, sort)| repeat(name).zip(&sort.alternatives));
    for (tree, alternative) in all {
        let Declared::Operator(id, kids) = alternative else { continue };
        if ids.contains(id) {
            let operands = kids.iter().map(|kid| match kid {
                Declared::Sort(sort) => trees(sort.0),
                _ => unreachable!("an operand in the IR is any tree of its sort"),
            });
            // With no suffix, an operator has the type of its result, or else of its last operand.
            let mut names =
                schema.name(*id).split('.').chain([&**tree]).chain(operands.clone().rev());
            let ty = names.find_map(|name| TYPES.iter().position(|ty| *ty == type_of(name)));
            let operands = operands.map(sort);
            forms[ty.unwrap_or(0)] = quote!(Some(&[#(#operands),*]));
            (result, arity) = (tree, kids.len() as u8);
        }
    }
    let (result, marks) = (sort(result), baked(&schema.operator(ids[0]).marks));
    quote!(Facts { name: #stem, arity: #arity, result: #result, marks: #marks, forms: [#(#forms),*] })
}

/// A callee is an address, though it has a tree of its own.
fn type_of(tree: &str) -> &str {
    if tree == "callee" { "i64" } else { tree }
}

fn sort(tree: &str) -> TokenStream {
    match tree {
        "statement" => quote!(Sort::Statement),
        "condition" => quote!(Sort::Condition),
        _ => format!("Sort::Value(Type::{})", type_of(tree).to_uppercase())
            .parse()
            .expect("it is Rust"),
    }
}
