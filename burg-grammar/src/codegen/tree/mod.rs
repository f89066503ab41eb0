//! `#[derive(Tree)]`: what lets a tiler read a node's operator, its integer and its children.

mod build;
mod fields;
mod holder;
mod model;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use holder::Child;
use model::{Field, Model, Role, Variant};

pub fn derive(input: TokenStream) -> TokenStream {
    syn::parse2(input).and_then(Model::parse).map_or_else(syn::Error::into_compile_error, |model| {
        let (tree, conversions) = (tree(&model), conversions(&model));
        let fields = model.variants.iter().map(|variant| fields::expand(&model, variant));
        let build = build::expand(&model);
        quote!(#tree #conversions #(#fields)* #build)
    })
}

/// The constant that stands for a variant in types: the FNV-1a hash of its name, up to any dot.
pub(super) fn key(operator: &str) -> Literal {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let variant = operator.bytes().take_while(|&byte| byte != b'.');
    Literal::u64_unsuffixed(variant.fold(0xcbf2_9ce4_8422_2325, step))
}

fn tree(model: &Model) -> TokenStream {
    let name = &model.input.ident;
    let (parameters, arguments, bounds) = model.input.generics.split_for_impl();
    let arena = model.arena.as_ref().map_or(quote!(()), |arena| quote!(#arena));
    let (node, variants) = (node_type(model), &model.variants);
    let operators = variants.iter().map(operator);
    let shares =
        variants.iter().flat_map(|variant| &variant.fields).any(|field| match &field.role {
            Role::Holds(holder) => holder.shares(),
            role => matches!(role, Role::Flattened),
        });
    let mut before = Numbering::default();
    let numbers = arms(model, |variant| before.number(variant));
    let integers = arms(model, |variant| variant.bound().find_map(integer).unwrap_or(quote!(0)));
    let children = arms(model, |variant| variant.bound().map(children).collect());
    let shown = arms(model, |variant| variant.bound().map(show).collect());
    let walks = arms(model, walk);
    let flattened = variants.iter().flat_map(Variant::flattened).map(|(field, _)| &field.ty);
    quote! {
        #[automatically_derived]
        #[allow(unused_variables, clippy::all, clippy::pedantic)]
        impl #parameters burg_core::Tree for #name #arguments #bounds {
            type Arena = #arena;
            type Node<'tree> = #node where Self: 'tree;
            const OPERATORS: &'static [burg_core::Operator] = &[#(#operators),*];
            const SHARES: bool = #shares;

            #[inline]
            fn operator(&self) -> usize { #numbers }

            #[inline]
            fn integer(&self) -> i64 { #integers }

            #[inline]
            fn children<'tree>(
                &'tree self,
                __arena: &'tree <Self as burg_core::Tree>::Arena,
                __children: &mut burg_core::Children<<Self as burg_core::Tree>::Node<'tree>>,
            ) { #children }

            #[allow(unused_imports, unused_mut)]
            fn show_values(&self) -> ::std::vec::Vec<::std::string::String> {
                use burg_core::__derive::{ShowDebug as _, ShowNothing as _};
                let mut __shown = ::std::vec::Vec::new();
                #shown;
                __shown
            }

            const __DERIVED: bool = true #(&& <#flattened as burg_core::Tree>::__DERIVED)*;

            #[inline(always)]
            fn __walk<'tree, __W: burg_core::__derive::Walker<<Self as burg_core::Tree>::Node<'tree>>>(
                &'tree self,
                __arena: &'tree <Self as burg_core::Tree>::Arena,
                __walker: &mut __W,
            ) -> burg_core::__core::option::Option<[__W::Label; 2]> { #walks }
        }
    }
}

fn node_type(model: &Model) -> TokenStream {
    let name = &model.input.ident;
    let (_, arguments, _) = model.input.generics.split_for_impl();
    let sorts = model.sorts.iter().map(|sort| match model.is_self(sort) {
        true => quote!(&'tree #name #arguments),
        false => quote!(&'tree #sort),
    });
    sorts.rev().reduce(|rest, first| quote!(burg_core::OneOf<#first, #rest>)).unwrap_or_default()
}

/// `inner` as the sort at position `at` of a `OneOf`, in a pattern or an expression.
fn among(model: &Model, at: usize, inner: TokenStream) -> TokenStream {
    let own =
        if at + 1 == model.sorts.len() { inner } else { quote!(burg_core::OneOf::First(#inner)) };
    (0..at).fold(own, |inner, _| quote!(burg_core::OneOf::Rest(#inner)))
}

/// Makes a reference to this sort into a node of any.
fn conversions(model: &Model) -> Option<TokenStream> {
    let at = model.sorts.iter().position(|sort| model.is_self(sort))?;
    if model.sorts.len() < 2 {
        return None;
    }
    let wrapped = among(model, at, quote!(node));
    let name = &model.input.ident;
    let node = node_type(model);
    let mut generics = model.input.generics.clone();
    generics.params.insert(0, syn::parse_quote!('tree));
    let parameters = generics.split_for_impl().0;
    let (_, arguments, bounds) = model.input.generics.split_for_impl();
    Some(quote! {
        #[automatically_derived]
        impl #parameters burg_core::__core::convert::From<&'tree #name #arguments> for #node #bounds {
            #[inline]
            fn from(node: &'tree #name #arguments) -> Self { #wrapped }
        }
    })
}

/// A `match` on `self`, with each field bound to its name in [`Variant::bound`].
fn arms(model: &Model, mut body: impl FnMut(&Variant) -> TokenStream) -> TokenStream {
    let arms = model.variants.iter().map(|variant| {
        let (path, body) = (&variant.path, body(variant));
        let fields = variant.bound().map(|(Field { member, .. }, name)| quote!(#member: ref #name));
        quote!(#path { #(#fields),* } => { #body })
    });
    quote!(match *self { #(#arms)* })
}

type Bound<'a> = (&'a Field, syn::Ident);

impl Variant {
    fn bound(&self) -> impl Iterator<Item = Bound<'_>> {
        self.fields.iter().zip((0u32..).map(|at| format_ident!("__field{at}")))
    }

    fn flattened(&self) -> Option<Bound<'_>> {
        self.bound().find(|(field, _)| matches!(field.role, Role::Flattened))
    }

    /// The fields that add to the operator's name.
    fn naming(&self) -> impl Iterator<Item = Bound<'_>> {
        self.bound().filter(|(field, _)| matches!(field.role, Role::Operator | Role::Flattened))
    }
}

impl Field {
    /// The fields that a grammar sees in its place.
    fn kinds(&self) -> Vec<&'static str> {
        match &self.role {
            Role::Skipped | Role::Kept | Role::Operator | Role::Flattened => Vec::new(),
            Role::Value => vec!["Value"],
            Role::Integer { .. } => vec!["Integer"],
            Role::Holds(holder) => holder.kinds(),
        }
    }
}

fn operator(variant: &Variant) -> TokenStream {
    let kinds = variant.fields.iter().flat_map(Field::kinds).map(|kind| format_ident!("{kind}"));
    let parts = variant.naming().map(|(Field { ty, role, .. }, _)| match role {
        Role::Operator => quote!(burg_core::Operator::suffix(<#ty as burg_core::Tree>::OPERATORS)),
        _ => quote!(burg_core::Operator::any(<#ty as burg_core::Tree>::OPERATORS)),
    });
    let name = &variant.name;
    quote!(burg_core::Operator::new(#name, &[#(burg_core::Field::#kinds),*]).with(&[#(#parts),*]))
}

/// The variants so far, and what those that stand for several operators add to their count.
#[derive(Default)]
struct Numbering {
    plain: usize,
    families: TokenStream,
}

impl Numbering {
    /// The position of the operator of a node of the next variant.
    fn number(&mut self, variant: &Variant) -> TokenStream {
        let (mut within, mut count) = (quote!(0), TokenStream::new());
        for (Field { ty, .. }, name) in variant.naming() {
            let radix =
                quote!(burg_core::Operator::any(<#ty as burg_core::Tree>::OPERATORS).count());
            within = quote!((#within * const { #radix } + burg_core::Tree::operator(#name)));
            count.extend(quote!(#radix *));
        }
        let Numbering { plain, families } = self;
        let number = match families.is_empty() {
            true => quote!(#plain + #within),
            false => quote!(#within + const { #families #plain }),
        };
        if count.is_empty() {
            *plain += 1
        } else {
            families.extend(quote!(#count 1 +))
        }
        number
    }
}

fn integer((field, name): Bound) -> Option<TokenStream> {
    match field.role {
        Role::Integer { primitive: true } => Some(quote!(*#name as i64)),
        Role::Integer { .. } => Some(
            quote!(burg_core::__core::convert::Into::into(burg_core::__core::clone::Clone::clone(#name))),
        ),
        Role::Flattened => Some(quote!(burg_core::Tree::integer(#name))),
        _ => None,
    }
}

fn show((field, name): Bound) -> TokenStream {
    let shown = quote!((&burg_core::__derive::Shown(#name)).show());
    let shown = match field.role {
        Role::Value => shown,
        Role::Integer { .. } => {
            quote!(#shown.or_else(|| burg_core::__core::option::Option::Some(::std::string::ToString::to_string(&burg_core::Tree::integer(self)))))
        }
        Role::Flattened => quote!(burg_core::Tree::show_values(#name)),
        _ => return TokenStream::new(),
    };
    quote!(burg_core::__core::iter::Extend::extend(&mut __shown, #shown);)
}

fn children((field, name): Bound) -> TokenStream {
    match &field.role {
        Role::Holds(holder) => {
            let each =
                holder.children(quote!((*#name))).into_iter().map(|Child { nodes, is_list }| {
                    if is_list {
                        quote!(__children.list(#nodes);)
                    } else {
                        quote!(__children.push(#nodes);)
                    }
                });
            each.collect()
        }
        Role::Flattened => quote!(burg_core::Tree::children(#name, __arena, __children);),
        _ => TokenStream::new(),
    }
}

/// Reads the children from left to right, and gives two labels: `Op(a, b, c)` is `Op(a, REST(b, c))`.
fn walk(variant: &Variant) -> TokenStream {
    if let Some((_, name)) = variant.flattened() {
        return quote!(burg_core::Tree::__walk(#name, __arena, __walker));
    }
    let children = variant.bound().flat_map(|(field, name)| match &field.role {
        Role::Holds(holder) => holder.children(quote!((*#name))),
        _ => Vec::new(),
    });
    let (mut code, mut kids) = (TokenStream::new(), Vec::new());
    for (at, Child { nodes, is_list }) in children.enumerate() {
        let (kid, read) =
            (format_ident!("__kid{at}"), if is_list { quote!(list) } else { quote!(child) });
        code.extend(quote!(let #kid = __walker.#read(#nodes);));
        kids.push(quote!(#kid));
    }
    let mut kids = crate::check::pair_up(kids, |pair| {
        code.extend(quote!(let __rest = __walker.rest(#(#pair),*);));
        quote!(__rest)
    });
    kids.resize(2, quote!(burg_core::__core::default::Default::default()));
    quote!(#code burg_core::__core::option::Option::Some([#(#kids),*]))
}
