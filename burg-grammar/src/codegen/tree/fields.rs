//! Lets a tiler, which cannot see the tree type, reach a variant's values by their positions.

use proc_macro2::TokenStream;
use quote::quote;

use super::holder::text;
use super::key;
use super::model::{Field, Model, Role, Variant};

/// The impls of `Variant` and of `FieldOf`. Variants whose names differ only after a dot have one
/// key, so the first has them for all.
pub(super) fn expand(model: &Model, variant: &Variant) -> TokenStream {
    let name = &model.input.ident;
    let stem = |own: &'_ Variant| own.name.split('.').next().map(str::to_owned);
    let family: Vec<_> = model.variants.iter().filter(|own| stem(own) == stem(variant)).collect();
    if !std::ptr::eq(family[0], variant) {
        return TokenStream::new();
    }
    let mut generics = model.input.generics.clone();
    let arguments = model.input.generics.split_for_impl().1;
    let key = match variant.name.as_str() {
        "" => {
            generics.params.push(syn::parse_quote!(const __VARIANT: u64));
            quote!(__VARIANT)
        }
        name => quote::ToTokens::into_token_stream(key(name)),
    };
    let implement = |generics: &syn::Generics, r#trait, body| {
        let (parameters, _, bounds) = generics.split_for_impl();
        quote! {
            #[automatically_derived]
            #[allow(unreachable_patterns, clippy::all, clippy::pedantic)]
            impl #parameters burg_core::__derive::#r#trait for #name #arguments #bounds { #body }
        }
    };
    let (mut items, mut at) = (TokenStream::new(), 0usize);
    for field @ Field { member, ty, role } in &variant.fields {
        if let Role::Flattened = role {
            let (mut inner, field_of) = (generics.clone(), quote!(FieldOf<#key, __FIELD>));
            inner.params.push(syn::parse_quote!(const __FIELD: usize));
            inner
                .make_where_clause()
                .predicates
                .push(syn::parse_quote!(#ty: burg_core::__derive::#field_of));
            let body = quote! {
                type Type = <#ty as burg_core::__derive::#field_of>::Type;
                fn field(&self) -> burg_core::__core::option::Option<&Self::Type> {
                    burg_core::__derive::FieldOf::<#key, __FIELD>::field(&self.#member)
                }
            };
            items.extend(implement(&inner, field_of, body));
            let marked = syn::parse_quote!(#ty: burg_core::__derive::Variant<#key>);
            generics.make_where_clause().predicates.push(marked);
        } else if let Role::Value | Role::Integer { .. } = role {
            let has_field = |own: &&&Variant| {
                own.fields.iter().any(|it| it.member == *member && text(&it.ty) == text(ty))
            };
            let paths = family.iter().filter(has_field).map(|own| &own.path);
            let body = quote! {
                type Type = #ty;
                #[inline]
                fn field(&self) -> burg_core::__core::option::Option<&#ty> {
                    match self {
                        #(#paths { #member: __field, .. } => burg_core::__core::option::Option::Some(__field),)*
                        _ => burg_core::__core::option::Option::None,
                    }
                }
            };
            items.extend(implement(&generics, quote!(FieldOf<#key, #at>), body));
        }
        at += field.kinds().len();
    }
    items.extend(implement(&generics, quote!(Variant<#key>), quote!()));
    items
}
