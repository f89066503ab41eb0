//! burg's derives. Use them through `burg-core`, which documents them.

use burg_grammar::codegen;
use proc_macro::TokenStream;

/// Lets tilers and rewriters walk an IR of your own.
#[proc_macro_derive(Tree, attributes(burg))]
pub fn tree(input: TokenStream) -> TokenStream {
    codegen::tree::derive(input.into()).into()
}

/// Builds a tiler from a grammar.
#[proc_macro_derive(Tiler, attributes(burg))]
pub fn tiler(input: TokenStream) -> TokenStream {
    codegen::tiler::derive(input.into()).into()
}

/// Builds a tiler from a grammar that is written in place.
#[proc_macro]
pub fn grammar(input: TokenStream) -> TokenStream {
    codegen::tiler::inline(input.into()).into()
}

/// Builds a rewriter from the `rewrite` and `attribute` sections of a grammar.
#[proc_macro_derive(Rewriter, attributes(burg))]
pub fn rewriter(input: TokenStream) -> TokenStream {
    codegen::rewriter::derive(input.into()).into()
}

/// Builds a machine's tables from its grammar.
#[proc_macro_derive(Target, attributes(burg))]
pub fn target(input: TokenStream) -> TokenStream {
    codegen::target::derive(input.into()).into()
}

/// Declares the IR's operators from its schema.
#[doc(hidden)]
#[proc_macro]
pub fn ir_operators(input: TokenStream) -> TokenStream {
    codegen::operators::expand(input.into()).into()
}

/// Goes on with a derive once rustc has read the copy of its grammar.
#[doc(hidden)]
#[proc_macro]
pub fn resume(input: TokenStream) -> TokenStream {
    codegen::copy::resume(input.into()).into()
}
