//! The IR's `Op` and its table of facts, from the declarations in `ir.burg`.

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
        stems.entry(split(&schema, id).0).or_default().push(id);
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

/// An operator's name without its suffix, and the suffix.
fn split(schema: &Schema, id: OperatorId) -> (&str, Option<&str>) {
    let name = schema.name(id);
    name.split_once('.').map_or((name, None), |(stem, suffix)| (stem, Some(suffix)))
}

/// The row for `ids`, which are one operator at several types.
fn facts(schema: &Schema, stem: &str, ids: &[OperatorId]) -> TokenStream {
    let trees = |id| {
        let mut all = schema.sorts.iter().flat_map(|(name, sort)| {
            sort.alternatives.iter().map(move |alternative| (&**name, alternative))
        });
        let found = all.find_map(|(result, alternative)| match alternative {
            Declared::Operator(found, kids) if *found == id => Some((result, kids)),
            _ => None,
        });
        let (result, kids) = found.expect("each operator is declared in a tree");
        let operands = kids.iter().map(|kid| match kid {
            Declared::Sort(sort) => &**schema.sorts.get_index(sort.0).expect("it is declared").0,
            _ => unreachable!("an operand in the IR is any tree of its sort"),
        });
        (result, operands.collect::<Vec<_>>())
    };
    let mut forms = TYPES.map(|_| quote!(None));
    for &id in ids {
        let (result, operands) = trees(id);
        // With no suffix, an operator has the type of its result, or else of its last operand.
        let names = [split(schema, id).1, Some(result), operands.last().copied()];
        let ty =
            names.into_iter().flatten().find_map(|name| TYPES.iter().position(|ty| *ty == name));
        let (result, operands) = (sort(result), operands.into_iter().map(sort));
        forms[ty.unwrap_or(0)] =
            quote!(Some(Form { result: #result, operands: &[#(#operands),*] }));
    }
    let (result, operands) = trees(ids[0]);
    let (arity, marks) = (operands.len() as u8, baked(&schema.operator(ids[0]).marks));
    let (compares, is_statement) = (result == "condition", result == "statement");
    quote! {
        Facts {
            name: #stem, arity: #arity, compares: #compares, is_statement: #is_statement,
            marks: #marks, forms: [#(#forms),*],
        }
    }
}

fn sort(tree: &str) -> TokenStream {
    let ty = format_ident!("{}", if tree == "callee" { "I64".into() } else { tree.to_uppercase() });
    match tree {
        "statement" => quote!(Sort::Statement),
        "condition" => quote!(Sort::Condition),
        _ => quote!(Sort::Value(Type::#ty)),
    }
}
