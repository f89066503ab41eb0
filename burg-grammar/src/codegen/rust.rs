//! Turns the Rust code in a grammar back into tokens, so that an error in it leads to its rule.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use syn::parse::{Parse, Parser};

use super::inline::Spans;
use crate::source::{self, Sources};
use crate::syntax::ast::{Name, Tokens};

#[derive(Clone, Copy)]
pub(super) struct Rust<'a> {
    pub sources: &'a Sources,
    pub spans: &'a Spans,
}

impl Rust<'_> {
    /// The statements of an action, a guard or a cost.
    pub(super) fn block(self, code: &Tokens) -> TokenStream {
        self.parsed(code, |tokens| syn::Block::parse_within.parse2(tokens).map(drop))
    }

    /// What follows `if`.
    pub(super) fn condition(self, code: &Tokens) -> TokenStream {
        self.parsed(code, |tokens| syn::parse2::<syn::ExprIf>(quote!(if #tokens {})).map(drop))
    }

    pub(super) fn ty(self, code: &Tokens) -> TokenStream {
        self.parsed(code, |tokens| syn::Type::parse.parse2(tokens).map(drop))
    }

    /// A binding. One that Rust does not allow stays a fault of its rule.
    pub(super) fn ident(self, name: &Name) -> Result<Ident, TokenStream> {
        let ident =
            syn::parse_str(&name.text).or_else(|_| syn::parse_str(&format!("r#{}", name.text)));
        let mut ident: Ident = ident.map_err(|_| {
            self.error(name.span, &format!("`{}` cannot be a name in Rust", name.text))
        })?;
        ident.set_span(self.span(name.span));
        Ok(ident)
    }

    /// The token at a place, or the whole macro for a place in a grammar file.
    pub(super) fn span(self, at: source::Span) -> Span {
        self.spans.find(at).unwrap_or_else(Span::call_site)
    }

    pub(super) fn error(self, at: source::Span, message: &str) -> TokenStream {
        match self.spans.find_original(at) {
            Some(span) => quote_spanned!(span=> burg_core::__core::compile_error! { #message }),
            None => {
                let message = format!("{}: {message}", self.sources.place(at));
                quote!(burg_core::__core::compile_error! { #message })
            }
        }
    }

    /// Names something after a place, as in `machine_burg_line_12`.
    pub(super) fn named_after(self, at: source::Span) -> Ident {
        let file = self.sources.file(at.file).name.rsplit(['/', '\\']).next().unwrap_or_default();
        let file = file.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let prefix = if file.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        format_ident!("{prefix}{file}_line_{}", self.sources.position(at).0)
    }

    /// No span can point into a file that rustc has not read. But rustc names the macro that an error comes from,
    /// so `code` goes in one that is named after its place. It is items, or the value of a block.
    pub(super) fn attributed(self, at: source::Span, code: TokenStream) -> TokenStream {
        if self.spans.find(at).is_some() {
            return code;
        }
        let name = self.named_after(at);
        quote!(macro_rules! #name { () => { #code } } #name! {})
    }

    fn parsed(self, code: &Tokens, check: impl Fn(TokenStream) -> syn::Result<()>) -> TokenStream {
        let Ok(mut tokens) = code.text().parse::<TokenStream>() else {
            return self.error(code.span, "this is not Rust: a bracket or a literal is ill-formed");
        };
        if self.spans.find(code.span).is_some() {
            let mut spans = code.tokens.iter().flat_map(|token| {
                let span = self.span(token.span);
                std::iter::repeat_n(span, width(&token.text))
            });
            tokens = respan(tokens, &mut spans);
        }
        match check(tokens.clone()) {
            Ok(()) => tokens,
            Err(error) => self.error(code.span, &format!("this is not Rust: {error}")),
        }
    }
}

/// The start of an `impl` block of a tiler or a rewriter. The user wrote only the actions in it,
/// and should hear of nothing else.
pub(super) fn header(generics: &syn::Generics, ty: TokenStream) -> TokenStream {
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        #[allow(
            dead_code, unused_variables, unused_mut, unused_braces, unreachable_code, non_snake_case,
            private_interfaces, private_bounds, unused_qualifications, clippy::all, clippy::pedantic
        )]
        impl #parameters #ty #bounds
    }
}

fn width(text: &str) -> usize {
    text.chars().filter(|c| !c.is_whitespace()).count()
}

/// The two lexers split text differently, so `spans` has one for each character that is not blank.
fn respan(tokens: TokenStream, spans: &mut dyn Iterator<Item = Span>) -> TokenStream {
    let respanned = tokens.into_iter().map(|mut token| {
        let span = spans.next().unwrap_or_else(Span::call_site);
        let rest = match &mut token {
            TokenTree::Group(group) => {
                *group = Group::new(group.delimiter(), respan(group.stream(), spans));
                1
            }
            leaf => width(&leaf.to_string()) - 1,
        };
        spans.take(rest).for_each(drop);
        token.set_span(span);
        token
    });
    respanned.collect()
}
