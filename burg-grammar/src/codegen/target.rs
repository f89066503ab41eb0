//! `#[derive(Target)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Expr, LitStr};

use super::options::each_option;
use super::source;
use crate::Generator;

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
        None => quote!(burg_core::__core::unreachable!()),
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
