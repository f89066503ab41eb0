//! What `#[burg(rewrite)]` adds to `#[derive(Tree)]`: a way to take a node's values, and to build a
//! node from its parts.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

use super::holder::{Holder, head, parts, text};
use super::model::{Field, Model, Role, Variant};
use super::{among, arms};

pub(super) fn expand(model: &Model) -> TokenStream {
    let built = model.rewrite.then(|| {
        match model.variants.iter().map(|own| constructor(model, own)).collect() {
            Ok::<Vec<_>, syn::Error>(constructors) => build(model, &constructors),
            Err(error) => error.into_compile_error(),
        }
    });
    let suffix = suffix(model);
    quote!(#built #suffix)
}

/// An enum without fields can be part of an operator's name.
fn suffix(model: &Model) -> Option<TokenStream> {
    let plain = model.variants.iter().all(|variant| variant.fields.is_empty());
    let (last, before) = model.variants.split_last().filter(|_| plain)?;
    let name = &model.input.ident;
    let last = &last.path;
    let (parameters, arguments, bounds) = model.input.generics.split_for_impl();
    let arms = before.iter().enumerate().map(|(at, Variant { path, .. })| quote!(#at => #path {},));
    Some(quote! {
        #[automatically_derived]
        impl #parameters burg_core::rewrite::__derive::Suffix for #name #arguments #bounds {
            #[inline]
            fn nth(operator: usize) -> Self { match operator { #(#arms)* _ => #last {} } }
        }
    })
}

fn build(model: &Model, constructors: &[TokenStream]) -> TokenStream {
    let mut generics = model.input.generics.clone();
    let value: syn::TypeParamBound = syn::parse_quote!(__burg::Value);
    generics
        .type_params_mut()
        .for_each(|own| own.bounds.extend([value.clone(), syn::parse_quote!(Clone)]));
    let (name, (parameters, arguments, bounds)) = (&model.input.ident, generics.split_for_impl());
    let handles = model.sorts.iter().rev().map(|sort| quote!(<#sort as __burg::Sort>::Handle));
    let handles = handles.reduce(|rest, first| quote!(burg_core::OneOf<#first, #rest>));
    let values = arms(model, |variant| variant.bound().map(|bound| keep(model, bound)).collect());
    let sort = sort(model)
        .map(|body| quote!(impl #parameters __burg::Sort for #name #arguments #bounds { #body }));
    quote! {
        #[allow(unused_variables, unused_assignments, unused_mut, private_interfaces, clippy::all, clippy::pedantic)]
        const _: () = {
            use burg_core::rewrite::__derive as __burg;
            impl #parameters __burg::Build for #name #arguments #bounds {
                type Handles = #handles;

                #[inline]
                fn values(&self, __values: &mut __burg::Values) { #values }

                #[inline]
                fn build(mut operator: usize, parts: &mut __burg::Parts<'_, <Self as __burg::Build>::Handles>)
                    -> burg_core::__core::option::Option<Self>
                {
                    #(#constructors)*
                    burg_core::__core::option::Option::None
                }
            }
            #sort
        };
    }
}

/// Tells a kept field from those of other names or sorts.
fn kept_key(model: &Model, member: &syn::Member) -> proc_macro2::Literal {
    super::key(&format!("{} {}", model.input.ident, text(member)))
}

fn keep(model: &Model, (field, name): super::Bound) -> TokenStream {
    match field.role {
        Role::Value => quote!(__values.push(#name);),
        Role::Skipped => quote!(__values.push_skipped(#name);),
        Role::Kept => {
            let key = kept_key(model, &field.member);
            quote!(__values.push_kept(#key, #name);)
        }
        Role::Flattened => quote!(__burg::Build::values(#name, __values);),
        _ => TokenStream::new(),
    }
}

/// How a parent holds a node of this type: by an id, by a shared pointer, or else by value.
fn sort(model: &Model) -> Option<TokenStream> {
    let at = model.sorts.iter().position(|sort| model.is_self(sort))?;
    let shared = quote!(burg_core::__core::option::Option::Some(
        burg_core::__core::clone::Clone::clone(handle)
    ));
    let (handle, hold, share) = match (&model.arena, shared_pointer(model)) {
        (Some(arena), _) => {
            let arena = quote!(<#arena as burg_core::rewrite::Arena<Self>>);
            (quote!(#arena::Id), quote!(#arena::add(arena, self)), shared)
        }
        (None, Some(pointer)) => {
            (quote!(#pointer), quote!(burg_core::__core::convert::From::from(self)), shared)
        }
        (None, None) => {
            (quote!(Self), quote!(self), quote!(burg_core::__core::option::Option::None))
        }
    };
    let (own, any) = (among(model, at, quote!(handle)), any_sort(model));
    Some(quote! {
        type Handle = #handle;
        #[inline]
        fn hold(self, arena: &mut <Self as burg_core::Tree>::Arena) -> <Self as __burg::Sort>::Handle { #hold }
        #[inline]
        fn share(handle: &<Self as __burg::Sort>::Handle) -> burg_core::__core::option::Option<<Self as __burg::Sort>::Handle> { #share }
        #[inline]
        #[allow(unreachable_patterns)]
        fn pick(handles: <Self as __burg::Build>::Handles) -> burg_core::__core::option::Option<<Self as __burg::Sort>::Handle> {
            match handles { #own => burg_core::__core::option::Option::Some(handle), _ => burg_core::__core::option::Option::None }
        }
        #any
    })
}

/// The methods that choose among all the sorts.
fn any_sort(model: &Model) -> TokenStream {
    let (sorts, counts) = (&model.sorts, model.sorts.iter().map(count).collect::<Vec<_>>());
    let each: Vec<_> = (0..sorts.len()).map(|at| among(model, at, quote!(one))).collect();
    quote! {
        const ANY_SHARES: bool = false #(|| <#sorts as burg_core::Tree>::SHARES)*;

        fn read(&self, arena: &<Self as burg_core::Tree>::Arena, store: &mut __burg::Store)
            -> burg_core::__core::result::Result<__burg::Node, burg_core::rewrite::RewriteError>
        {
            store.read::<<Self as burg_core::Tree>::Node<'_>>(arena, self.into(), |node, values| match node {
                #(#each => __burg::Build::values(one, values),)*
            })
        }
        #[inline]
        fn build_any(mut operator: usize, parts: &mut __burg::Parts<'_, <Self as __burg::Build>::Handles>, arena: &mut <Self as burg_core::Tree>::Arena)
            -> burg_core::__core::option::Option<<Self as __burg::Build>::Handles>
        {
            #(if operator < #counts {
                let one = __burg::Sort::hold(<#sorts as __burg::Build>::build(operator, parts)?, arena);
                return burg_core::__core::option::Option::Some(#each);
            } else {
                operator -= #counts;
            })*
            burg_core::__core::option::Option::None
        }
        #[inline]
        fn share_any(handles: &<Self as __burg::Build>::Handles) -> burg_core::__core::option::Option<<Self as __burg::Build>::Handles> {
            match handles { #(#each => <#sorts as __burg::Sort>::share(one).map(|one| #each),)* }
        }
    }
}

/// How many operators a type has.
fn count(ty: &Type) -> TokenStream {
    quote!((const { burg_core::Operator::any(<#ty as burg_core::Tree>::OPERATORS).count() }))
}

/// `Rc<Self>` or `Arc<Self>`, if the type holds itself in that and in no other way.
fn shared_pointer(model: &Model) -> Option<&Type> {
    let fields = model.variants.iter().flat_map(|variant| &variant.fields);
    let mut pending: Vec<_> = fields
        .filter(|field| matches!(field.role, Role::Holds(_)))
        .map(|field| &field.ty)
        .collect();
    let mut holders = Vec::new();
    while let Some(ty) = pending.pop() {
        holders.extend(parts(ty).into_iter().any(|part| model.is_self(part)).then_some(ty));
        pending.extend(parts(ty));
    }
    let first = *holders.first()?;
    let shares = matches!(&*head(first)?, "Rc" | "Arc")
        && holders.iter().all(|other| head(other) == head(first));
    shares.then_some(first)
}

/// Statements that return a node of the variant if `operator` is among its own, and else count them off.
fn constructor(model: &Model, variant: &Variant) -> syn::Result<TokenStream> {
    let radices: Vec<_> = variant.naming().map(|(field, _)| count(&field.ty)).collect();
    let (mut fields, mut named) = (TokenStream::new(), 0);
    for Field { member, ty, role } in &variant.fields {
        named += usize::from(matches!(role, Role::Operator | Role::Flattened));
        let (later, radix) = (&radices[named..], count(ty));
        let digit = quote!(operator #(/ #later)* % #radix);
        let value = match role {
            Role::Skipped => quote!(parts.skipped()),
            Role::Kept => {
                let key = kept_key(model, member);
                quote!(parts.kept(#key))
            }
            Role::Operator => quote!(__burg::Suffix::nth(#digit)),
            Role::Flattened => quote!(<#ty as __burg::Build>::build(#digit, parts)?),
            Role::Value => quote!(parts.value()?),
            Role::Integer { primitive: true } => quote!(__burg::Integer::narrow(parts.integer())),
            Role::Integer { .. } => {
                quote!(burg_core::__core::convert::TryFrom::try_from(parts.integer()).ok()?)
            }
            Role::Holds(holder) => held(model, ty, holder)?,
        };
        fields.extend(quote!(#member: #value,));
    }
    let path = &variant.path;
    Ok(quote! {
        let __count = 1 #(* #radices)*;
        if operator < __count { return burg_core::__core::option::Option::Some(#path { #fields }); }
        operator -= __count;
    })
}

/// The code that takes a field of type `ty` from the finished children.
fn held(model: &Model, ty: &Type, holder: &Holder) -> syn::Result<TokenStream> {
    let inner = parts(ty);
    let only = |holder| held(model, inner.first().copied().unwrap_or(ty), holder);
    let child =
        |sort| quote!(burg_core::__core::convert::Into::<#ty>::into(parts.child::<#sort>()?));
    Ok(match (ty, holder) {
        (Type::Group(_) | Type::Paren(_), _) => only(holder)?,
        (Type::Reference(_), _) => {
            let message =
                format!("`rewrite` cannot build a `{}`: nothing would own the node", text(ty));
            return Err(syn::Error::new_spanned(ty, message));
        }
        (_, Holder::Node) => child(quote!(#ty)),
        (_, Holder::Alias(sort)) => child(quote!(#sort)),
        (_, Holder::Id) => {
            let arena = &model.arena;
            child(quote!(<#arena as burg_core::__core::ops::Index<#ty>>::Output))
        }
        (_, Holder::Pointer { to, .. }) if matches!(**to, Holder::Node) => {
            child(quote!(#(#inner)*))
        }
        (_, Holder::Pointer { to, .. }) => {
            let inside = only(to)?;
            quote!(burg_core::__core::convert::Into::<#ty>::into(#inside))
        }
        (_, Holder::List(each)) => {
            // The elements of a `SmallVec<[Exp; 2]>` are one level further in.
            let each = match inner.first() {
                Some(Type::Array(array)) => held(model, &array.elem, each)?,
                _ => only(each)?,
            };
            let each = quote!(|parts| burg_core::__core::option::Option::Some(#each));
            match (ty, head(ty).as_deref()) {
                (_, Some("Option")) => quote!(parts.optional(#each)?),
                (Type::Slice(_), _) | (_, Some("Vec")) => quote!(parts.list(#each)?),
                _ => quote!(burg_core::__core::iter::FromIterator::from_iter(parts.list(#each)?)),
            }
        }
        (_, Holder::Tuple(holders)) => {
            let each = inner.iter().zip(holders).map(|(ty, holder)| held(model, ty, holder));
            let each = each.collect::<syn::Result<Vec<_>>>()?;
            quote!((#(#each,)*))
        }
        (_, Holder::Array(each, len)) => {
            let each = std::iter::repeat_n(only(each)?, *len);
            quote!([#(#each),*])
        }
    })
}
