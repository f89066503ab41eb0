//! Lets rustc point at the line of a grammar file.
//!
//! A token has a place only in a file that rustc has read itself. So a derive leaves a copy of the
//! grammar among the build's outputs, inside the call of a macro, and expands to an `include!` of
//! it. That macro hands the tokens back to [`resume`], which does the derive's work.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{DeriveInput, LitStr};

use super::inline::Spans;
use super::{rewriter, source, tiler};
use crate::source::FileId;
use crate::syntax::{Kind, lex};

/// It shares the first line with the grammar, so that every line keeps its number.
const OPENING: &str = "grammar!{ ";

/// What a derive expands to. None if there can be no copy, as under an editor or rustdoc.
pub(super) fn include(derive: &str, input: &DeriveInput, file: &LitStr) -> Option<TokenStream> {
    let original = source::find(file);
    let text = crate::load::read(&original, "").ok().filter(|text| is_rust(text))?;
    // Cargo names folders of generated files so, and tools that compare messages know the form.
    let folder = format!("burg-{:016x}/out", rustc_hash::FxBuildHasher.hash_one(&original));
    let copy = output_folder()?.join(folder).join(original.file_name()?);
    write(&copy, &format!("{OPENING}{text}\n}}"), &original).ok()?;
    let (copy, derive) = (copy.to_str()?, format_ident!("{derive}"));
    Some(quote! {
        const _: () = {
            macro_rules! grammar {
                ($($tokens:tt)*) => { burg_core::__derive::resume! { #derive { #input } $($tokens)* } };
            }
            burg_core::__core::include!(#copy)
        };
    })
}

/// Takes the name of a derive, its input in braces, and the tokens of the copy. Gives a block.
pub fn resume(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let (Some(derive), Some(TokenTree::Group(input))) = (tokens.next(), tokens.next()) else {
        return TokenStream::new();
    };
    let mut places = Vec::new();
    note_places(tokens.collect(), &mut places);
    let expand = if derive.to_string() == "Tiler" { tiler::expand } else { rewriter::expand };
    let items = syn::parse2(input.stream()).and_then(|input| expand(&input, &places));
    let items = items.unwrap_or_else(syn::Error::into_compile_error);
    quote!({ #items })
}

fn note_places(tokens: TokenStream, places: &mut Vec<Span>) {
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            places.push(token.span());
            continue;
        };
        places.push(group.span_open());
        note_places(group.stream(), places);
        places.push(group.span_close());
    }
}

/// Ties the tokens of the copy to their offsets in the grammar's `text`.
pub(super) fn spans(places: &[Span], text: &str) -> Spans {
    let mut characters = text
        .char_indices()
        .scan((1, 1 + OPENING.len()), |at, (offset, c)| {
            let next = if c == '\n' { (at.0 + 1, 1) } else { (at.0, at.1 + 1) };
            Some((std::mem::replace(at, next), offset))
        })
        .peekable();
    let tokens = places.iter().filter_map(|&span| {
        let place = (span.unwrap().line(), span.unwrap().column());
        while characters.next_if(|&(at, _)| at < place).is_some() {}
        // A name in an action must resolve as those around it do, which the derive writes.
        Some((characters.peek()?.1, Span::call_site().located_at(span)))
    });
    Spans { tokens: tokens.collect(), is_copy: true }
}

/// Whether rustc can split the text into tokens. It would report its own failure, so it is asked last.
fn is_rust(text: &str) -> bool {
    let Ok(tokens) = lex(FileId(0), text) else { return false };
    let is_prefix = |pair: &[crate::syntax::Token]| {
        matches!(pair[0].kind, Kind::Name | Kind::Number)
            && !pair[1].spaced
            && pair[1].text.starts_with(['"', '\'', '#'])
    };
    let is_odd =
        |c: char| c == '\r' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    !tokens.windows(2).any(is_prefix)
        && !text.contains(is_odd)
        && text.parse::<TokenStream>().is_ok()
}

/// Where the rustc that runs this macro puts the crate.
fn output_folder() -> Option<PathBuf> {
    let folder = std::env::args_os().skip_while(|argument| argument != "--out-dir").nth(1)?;
    std::path::absolute(folder).ok()
}

/// Other builds may read the copy meanwhile. It has the original's age, or Cargo would build twice.
fn write(copy: &Path, text: &str, original: &Path) -> std::io::Result<()> {
    if std::fs::read(copy).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    std::fs::create_dir_all(copy.with_file_name(""))?;
    let draft = copy.with_extension(std::process::id().to_string());
    std::fs::write(&draft, text)?;
    std::fs::File::options()
        .write(true)
        .open(&draft)?
        .set_modified(original.metadata()?.modified()?)?;
    std::fs::rename(draft, copy)
}
