//! Ties a grammar's operators to those of a tree type, which the derive cannot see.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::options::TreeType;
use super::rust::Rust;
use super::tree::key;
use crate::check::{Field, Schema};
use crate::source::Sources;
use crate::tables::OperatorId;
use crate::tables::rewrite::FieldKind;

/// The item `__BURG_DECLARED`: the operators, sorted by name.
pub(super) fn declared(schema: &Schema, sources: &Sources) -> TokenStream {
    let mut ids: Vec<_> = schema.visible().collect();
    ids.sort_by_key(|&id| schema.name(id));
    let count = ids.len();
    let each = ids.into_iter().map(|id| {
        let (name, info, id) = (schema.name(id), schema.operator(id), id.0);
        let kinds = info.kinds().map(|kind| format_ident!("{kind:?}"));
        let (fields, place) = (quote!(&[#(burg_core::Field::#kinds),*]), sources.place(info.span));
        quote!(burg_core::__derive::Declared { name: #name, fields: #fields, place: #place, id: #id })
    });
    quote!(static __BURG_DECLARED: [burg_core::__derive::Declared; #count] = [#(#each),*];)
}

/// A statement that fails to compile unless `__BURG_DECLARED` and the type agree. If the type is
/// [`TreeType::generic`] it belongs in a method, and otherwise it is an item too.
pub(super) fn agreement(schema: &Schema, sources: &Sources, tree: &TreeType) -> TokenStream {
    let trees = schema.sorts.first().map(|(_, sort)| sources.place(sort.span));
    let trees = trees.map_or(quote!(None), |place| quote!(Some(#place)));
    let (name, ty, constant) = (&tree.name, &tree.ty, &tree.constant);
    let check = |ty, lifetime| {
        quote_spanned! {tree.span=>
            burg_core::__derive::agree(&__BURG_DECLARED, burg_core::__core::option::Option::#trees, #name,
                <<#ty as burg_core::Tree>::Node<#lifetime> as burg_core::__derive::Node>::OPERATORS)
        }
    };
    if tree.generic {
        let check = check(ty, quote!('_));
        quote!(const { #check };)
    } else {
        let check = check(constant, quote!('static));
        quote!(#[allow(long_running_const_eval, unused_qualifications)] const _: () = #check;)
    }
}

/// `node`, which has the operator `id`, as a reference to its own sort.
pub(super) fn subtree(schema: &Schema, id: OperatorId, node: &TokenStream) -> TokenStream {
    let key = key(schema.name(id));
    quote!(burg_core::__derive::Subtree::<#key, _>::subtree(#node))
}

/// A reference to a field of `node`, which has the operator `id`.
pub(super) fn field(schema: &Schema, id: OperatorId, at: usize, node: &TokenStream) -> TokenStream {
    if is_wide_integer(schema, id, at) {
        return quote!((&burg_core::__derive::Node::integer(#node)));
    }
    let (key, node) = (key(schema.name(id)), subtree(schema, id, node));
    quote!(burg_core::__derive::field::<#key, #at, _>(#node))
}

/// A statement that fails to compile, at the declaration, unless a field of `node` has its declared type.
pub(super) fn type_check(rust: Rust, schema: &Schema, id: OperatorId, at: usize) -> TokenStream {
    let Field::Payload(Some(declared)) = &schema.operator(id).fields[at] else { return quote!() };
    let (ty, field) = (field_type(rust, schema, id, at), field(schema, id, at, &quote!(node)));
    let name = proc_macro2::Ident::new("__field", rust.span(declared.span));
    let check = quote!({ let #name = burg_core::__derive::value_of(#field); let _: #ty = #name; });
    let check = rust.attributed(declared.span, check);
    quote!({ #check };)
}

/// The declared type of a field, or `_`.
pub(super) fn field_type(rust: Rust, schema: &Schema, id: OperatorId, at: usize) -> TokenStream {
    match &schema.operator(id).fields[at] {
        _ if is_wide_integer(schema, id, at) => quote!(i64),
        Field::Payload(Some(ty)) => rust.ty(ty),
        _ => quote!(_),
    }
}

/// The declared type of an operator's integer, or else `i64`.
pub(super) fn integer_type(rust: Rust, schema: &Schema, id: Option<OperatorId>) -> TokenStream {
    let declared = id.and_then(|id| {
        let (info, at) = (schema.operator(id), schema.operator(id).value?);
        matches!(info.fields[at], Field::Payload(Some(_))).then(|| field_type(rust, schema, id, at))
    });
    declared.unwrap_or(quote!(i64))
}

/// Such a field comes from `Tree::integer`, which a hand-written impl has too.
fn is_wide_integer(schema: &Schema, id: OperatorId, at: usize) -> bool {
    let info = schema.operator(id);
    let Field::Payload(Some(ty)) = &info.fields[at] else { return false };
    info.value == Some(at) && matches!(&*ty.text(), "i64" | "integer")
}

/// Whether two references to a field have equal values. Floats go by their bits, as `0.0` is not
/// `-0.0`. If the type has no `PartialEq`, rustc says so at `span`.
pub(super) fn equal(
    schema: &Schema,
    id: OperatorId,
    at: usize,
    [a, b]: [TokenStream; 2],
    span: Span,
) -> TokenStream {
    match &schema.operator(id).fields[at] {
        Field::Payload(Some(ty)) if matches!(&*ty.text(), "f32" | "f64") => {
            quote!(((#a).to_bits() == (#b).to_bits()))
        }
        _ => {
            quote_spanned!(span=> ({ let (__a, __b) = (#a, #b); *__a == *__b }))
        }
    }
}

/// A closure from an operator and two of its nodes to whether their values are equal.
pub(super) fn equality(schema: &Schema, span: Span) -> TokenStream {
    let arms = schema.visible().filter_map(|id| {
        let (info, number) = (schema.operator(id), id.0);
        let compared = |&at: &usize| info.kind(at) == FieldKind::Value;
        let tests = (0..info.fields.len()).filter(compared).map(|at| {
            let values = [quote!(a), quote!(b)].map(|node| field(schema, id, at, &node));
            equal(schema, id, at, values, span)
        });
        tests.reduce(|all, next| quote!(#all && #next)).map(|test| quote!(#number => #test,))
    });
    quote!(|operator, a, b| match operator.0 { #(#arms)* _ => true })
}
