//! A grammar that is written in a macro: its tokens as text, and the way back to their spans.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

use crate::source::{self, FileId};
use crate::{Generator, Outcome};

/// The tokens of a grammar as rustc has them, if it has.
#[derive(Default)]
pub(super) struct Spans {
    /// With where each starts in the text, in order.
    pub tokens: Vec<(usize, Span)>,
    /// Whether they are in a copy of the file. Our own messages name the original.
    pub is_copy: bool,
}

impl Spans {
    /// The token at the start of `span`, unless rustc has not read its file.
    pub(super) fn find(&self, span: source::Span) -> Option<Span> {
        let before = self.tokens.partition_point(|&(start, _)| start <= span.start as usize);
        self.tokens
            .get(before.saturating_sub(1))
            .filter(|_| span.file == FileId(0))
            .map(|&(_, span)| span)
    }

    /// The same, if the user wrote that very token.
    pub(super) fn find_original(&self, span: source::Span) -> Option<Span> {
        self.find(span).filter(|_| !self.is_copy)
    }
}

/// Reads a grammar from tokens. Included files are looked for beside the Rust file.
pub(super) fn read(generator: &Generator, tokens: TokenStream) -> (Outcome, Spans) {
    let mut layout =
        Layout { text: String::new(), spans: Spans::default(), at: (1, 1), joined: true };
    layout.tokens(tokens);
    let call = Span::call_site().unwrap();
    let path = call.local_file().and_then(|path| std::path::absolute(path).ok());
    (generator.source(&call.file(), path, layout.text), layout.spans)
}

/// A doc comment arrives as `#[doc = ".."]`.
fn is_doc(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else { return false };
    matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(name)) if name == "doc")
}

/// Puts each token at its own line and column, so that messages give true places.
struct Layout {
    text: String,
    spans: Spans,
    at: (usize, usize),
    /// Whether the next token must touch the last.
    joined: bool,
}

impl Layout {
    fn tokens(&mut self, tokens: TokenStream) {
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            let hash = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '#');
            if hash && tokens.next_if(is_doc).is_some() {
                continue;
            }
            let TokenTree::Group(group) = &token else {
                self.put(&token.to_string(), token.span());
                self.joined =
                    matches!(token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint);
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::None => ("", ""),
            };
            self.put(open, group.span_open());
            self.tokens(group.stream());
            self.put(close, group.span_close());
        }
    }

    fn put(&mut self, token: &str, span: Span) {
        let place = (span.unwrap().line(), span.unwrap().column().max(1));
        if std::mem::take(&mut self.joined) && !self.text.is_empty() {
            // It is the second half of an operator.
        } else if place < self.at {
            // It comes from another macro.
            self.push(" ");
        } else {
            self.push(&"\n".repeat(place.0 - self.at.0));
            self.push(&" ".repeat(place.1 - self.at.1));
        }
        self.spans.tokens.push((self.text.len(), span));
        self.push(token);
    }

    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        for c in text.chars() {
            self.at = if c == '\n' { (self.at.0 + 1, 1) } else { (self.at.0, self.at.1 + 1) };
        }
    }
}
