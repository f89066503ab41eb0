//! What every derive does with its grammar: find it, watch it, and hand its diagnostics to rustc.

use std::path::{Path, PathBuf};

use annotate_snippets::Renderer;
use databake::{Bake, CrateEnv};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use super::inline::Spans;
use crate::diagnostic::{Diagnostic, Severity};
use crate::{Generator, Outcome};

pub(super) fn read(generator: &Generator, path: &syn::LitStr) -> Outcome {
    generator.file_named(&find(path), &path.value())
}

/// The tokens of a grammar's own file, from their `places` in its copy.
pub(super) fn spans(outcome: &Outcome, places: &[Span]) -> Spans {
    outcome
        .sources
        .files
        .first()
        .map_or_else(Spans::default, |file| super::copy::spans(places, &file.text))
}

/// The grammar at a path from the crate's manifest, or failing that, from the Rust file.
pub(super) fn find(path: &syn::LitStr) -> PathBuf {
    let (name, root) = (path.value(), std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let in_crate = Path::new(&root).join(&name);
    let beside =
        || std::path::absolute(path.span().unwrap().local_file()?.parent()?.join(&name)).ok();
    let found = if in_crate.exists() { None } else { beside().filter(|path| path.exists()) };
    found.unwrap_or(in_crate)
}

/// Items that raise the diagnostics at `span`, and make Cargo rebuild when a grammar file changes.
pub(super) fn diagnostics(outcome: &Outcome, span: Span) -> TokenStream {
    located(outcome, &Spans::default(), span)
}

/// The same, but a fault of a grammar that is written in place is raised at its own token.
pub(super) fn located(outcome: &Outcome, spans: &Spans, span: Span) -> TokenStream {
    let paths = outcome.sources.files.iter().filter_map(|file| file.path.as_deref()?.to_str());
    let raised = outcome.report.sorted().into_iter().map(|diagnostic| {
        // rustc shows the line itself if it has the token.
        let own = diagnostic.span.and_then(|at| spans.find_original(at));
        let shown =
            Diagnostic { span: diagnostic.span.filter(|_| own.is_none()), ..diagnostic.clone() };
        let text = shown.render(&outcome.sources, &Renderer::plain());
        let span = own.unwrap_or(span);
        let text = text.split_once(": ").map_or(text.as_str(), |(_, rest)| rest);
        match diagnostic.severity {
            Severity::Error => quote_spanned!(span=> burg_core::__core::compile_error!(#text);),
            // A macro cannot warn on stable Rust, but the use of a deprecated item does.
            Severity::Warning => quote_spanned! {span=>
                const _: () = {
                    #[deprecated = #text]
                    const GRAMMAR: () = ();
                    GRAMMAR
                };
            },
        }
    });
    quote! {
        #(const _: &[u8] = burg_core::__core::include_bytes!(#paths);)*
        #(#raised)*
    }
}

/// A table as a constant expression. It names `burg_core` and `alloc`, which must be in scope.
pub(super) fn baked(table: &impl Bake) -> TokenStream {
    let table = table.bake(&CrateEnv::default());
    // The user's own variants may have these names.
    quote!({
        #[allow(unused_imports)]
        use burg_core::__core::option::Option::{None, Some};
        #table
    })
}
