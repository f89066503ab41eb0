//! `#[derive(Target)]`, and the IR's operators from its schema.

use indexmap::IndexMap;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DeriveInput, Expr, ItemEnum, LitStr};

use super::options::each_option;
use super::source;
use crate::check::Schema;

use crate::{Generator, load};

pub fn derive(input: TokenStream) -> TokenStream {
    syn::parse2(input)
        .and_then(|input| expand(&input))
        .unwrap_or_else(syn::Error::into_compile_error)
}

fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let (path, platform) = options(input)?;
    let outcome = source::read(&Generator::new(), &path);
    let diagnostics = source::diagnostics(&outcome, path.span());
    let body = match outcome.into_tables() {
        None => quote!(::core::unreachable!()),
        Some((_, None)) => {
            return Err(syn::Error::new(path.span(), "a target's grammar starts with `use ir;`"));
        }
        Some((tables, Some(machine))) => {
            let (tables, machine) = (source::baked(&tables), source::baked(&machine));
            quote! {
                extern crate alloc;
                static TABLES: burg_core::__tables::Tables = #tables;
                static MACHINE: burg_core::__tables::Machine = #machine;
                static TARGET: ::std::sync::OnceLock<burg_core::Target> = ::std::sync::OnceLock::new();
                TARGET.get_or_init(|| burg_core::Target::derived(&TABLES, &MACHINE, &[#(&#platform),*]))
            }
        }
    };
    let (name, visibility) = (&input.ident, &input.vis);
    Ok(quote! {
        #diagnostics
        #[automatically_derived]
        impl #name {
            /// The machine, whose tables were built with this crate.
            #visibility fn target() -> &'static burg_core::Target {
                #body
            }
        }
    })
}

/// `#[burg(grammar = "file", platform = Rules)]`
fn options(input: &DeriveInput) -> syn::Result<(LitStr, Vec<Expr>)> {
    let (mut path, mut platforms) = (None, Vec::new());
    each_option(&input.attrs, |key, meta| {
        match key {
            "grammar" => path = Some(meta.value()?.parse()?),
            "platform" => platforms.push(meta.value()?.parse()?),
            _ => return Err(meta.error("expected `grammar` or `platform`")),
        }
        Ok(())
    })?;
    let missing = || {
        syn::Error::new(
            input.ident.span(),
            "name the grammar: `#[burg(grammar = \"machine.burg\")]`",
        )
    };
    Ok((path.ok_or_else(missing)?, platforms))
}

/// Adds to an enum a variant for each operator of `ir.burg` that it does not have itself, and a
/// function `named` that finds them all by name.
pub fn operators(input: TokenStream) -> TokenStream {
    let mut item: ItemEnum = match syn::parse2(input) {
        Ok(item) => item,
        Err(error) => return error.into_compile_error(),
    };
    let outcome = Generator::new().text("ir.burg", load::IR);
    let mut arms = Vec::new();
    let own = std::mem::take(&mut item.variants);
    for (stem, names) in stems(&outcome.grammar.schema) {
        let variant = format_ident!("{stem}");
        let doc = format!("In a grammar, `{}`.", names.join("`, `"));
        arms.push(quote!(#stem => Some(Self::#variant),));
        if own.iter().all(|own| own.ident != variant) {
            item.variants.push(syn::parse_quote!(#[doc = #doc] #variant));
        }
    }
    item.variants.extend(own);
    let (name, variants) = (&item.ident, item.variants.iter().map(|variant| &variant.ident));
    quote! {
        #item
        impl #name {
            /// Every operator, each at its discriminant.
            pub(crate) const ALL: &[Self] = &[#(Self::#variants),*];

            /// The operator that a grammar calls `stem`, or `stem.type`.
            pub(crate) fn named(stem: &str) -> Option<Self> {
                match stem { #(#arms)* _ => None }
            }
        }
    }
}

fn stems(schema: &Schema) -> IndexMap<&str, Vec<&str>> {
    let mut stems: IndexMap<_, Vec<_>> = IndexMap::new();
    for id in schema.visible() {
        let name = schema.name(id);
        stems.entry(name.split_once('.').map_or(name, |(stem, _)| stem)).or_default().push(name);
    }
    stems
}
