//! `#[derive(Tiler)]` and `grammar!`: static tables, and the methods that tile with them.

mod actions;
mod derived;
mod rules;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, DeriveInput, Generics, Token};

use super::inline::{self, Spans};
use super::options::Options;
use super::rust::{Rust, header};
use super::{link, rewriter, source};
use crate::check::Grammar;
use crate::generate::Engine;
use crate::lower::Lowered;
use crate::tables::Nonterminal;
use crate::{Generator, Outcome};

pub fn derive(input: TokenStream) -> TokenStream {
    let expand = |DeriveInput { attrs, ident, generics, .. }| {
        let options = Options::parse(&attrs, &generics)?;
        let outcome = source::read(&generator(&options), options.file()?);
        let arguments = generics.split_for_impl().1;
        let header = header(&generics, quote!(#ident #arguments));
        Ok(expansion(&options, header, &outcome, &Spans::default(), options.file()?.span()))
    };
    syn::parse2(input).and_then(expand).unwrap_or_else(syn::Error::into_compile_error)
}

/// `#[burg(..)] impl<..> Type where .. { grammar }`
pub fn inline(input: TokenStream) -> TokenStream {
    let expand = |input: ParseStream| {
        let attributes = input.call(Attribute::parse_outer)?;
        let keyword: Token![impl] = input.parse()?;
        let (mut generics, ty): (Generics, syn::Type) = (input.parse()?, input.parse()?);
        generics.where_clause = input.parse()?;
        let options = Options::parse(&attributes, &generics)?;
        if let Some(file) = &options.grammar {
            return Err(syn::Error::new(
                file.span(),
                "write `include \"..\";` in the grammar instead",
            ));
        }
        let body;
        syn::braced!(body in input);
        let (outcome, spans) = inline::read(&generator(&options), body.parse()?);
        let ty = ty.into_token_stream();
        let rewriter = rewriter::items(&outcome, &spans, Some(&options.tree), &generics, &ty);
        let tiler = match rewriter.is_empty() || !outcome.grammar.nonterminals.is_empty() {
            true => expansion(&options, header(&generics, ty), &outcome, &spans, keyword.span),
            false => source::located(&outcome, &spans, keyword.span),
        };
        Ok(quote!(#tiler #rewriter))
    };
    expand.parse2(input).unwrap_or_else(syn::Error::into_compile_error)
}

fn generator(options: &Options) -> Generator {
    let mut generator = Generator::new();
    generator.engine = if options.dynamic { Engine::Dynamic } else { Engine::Automaton };
    generator
}

fn expansion(
    options: &Options,
    header: TokenStream,
    outcome: &Outcome,
    spans: &Spans,
    at: Span,
) -> TokenStream {
    let rust = Rust { sources: &outcome.sources, spans };
    let tiler = Tiler { options, header, grammar: &outcome.grammar, rust };
    let diagnostics = source::located(outcome, spans, at);
    let lowered = outcome.lowered.as_ref().filter(|lowered| !lowered.tables.costings.is_empty());
    let items = match (lowered, outcome.succeeded()) {
        (Some(lowered), true) => tiler.items(lowered),
        (None, true) => {
            syn::Error::new(at, "this grammar has no rules to tile with").into_compile_error()
        }
        // With its methods declared, the uses of a faulty tiler give no further errors.
        (_, false) => tiler.methods(|_| quote!(loop {}), |_| quote!(loop {})),
    };
    quote!(#diagnostics const _: () = { #items };)
}

struct Tiler<'a> {
    options: &'a Options,
    header: TokenStream,
    grammar: &'a Grammar,
    rust: Rust<'a>,
}

impl Tiler<'_> {
    fn items(&self, lowered: &Lowered) -> TokenStream {
        let Tiler { options: Options { tree, .. }, header, grammar, rust } = self;
        let bounds = &tree.bounds;
        let (ty, lifetimes, node) = (&tree.ty, tree.lifetimes(), tree.node());
        let tables = source::baked(&lowered.tables);
        let declared = link::declared(&grammar.schema, rust.sources);
        let check = link::agreement(&grammar.schema, rust.sources, tree);
        let (late, early) = if tree.generic { (Some(check), None) } else { (None, Some(check)) };
        let rules = self.rule_methods(lowered);
        let code = self.code(lowered);
        let run = self.run(lowered);
        let staged = self.stage_methods(lowered);
        let tile = |goal: Nonterminal| {
            let (number, result) = (goal.0, self.take_result(goal));
            quote! {
                let tiled = self.__burg_cover(strategy, #number, arena, root.into());
                let tiled = tiled.map_err(burg_core::TileError::widen)?;
                #run
                ::core::result::Result::Ok(#result)
            }
        };
        let first = grammar.goals[0].nonterminal.0;
        let cover = |then| quote!(self.__burg_cover(strategy, #first, arena, root.into()).map(|tiled| #then));
        let methods = self.methods(tile, cover);
        quote! {
            extern crate alloc;
            static __BURG_TABLES: burg_core::__tables::Tables = #tables;
            ::std::thread_local! {
                static __BURG_SCRATCH: burg_core::__derive::Kept = const { burg_core::__derive::Kept::new(::core::option::Option::None) };
            }
            #declared #early #rules #staged #methods
            #header {
                fn __burg_code<#lifetimes>() -> burg_core::__derive::Code<Self, #node> where #bounds {
                    #code
                }

                fn __burg_cover<#lifetimes>(
                    &self,
                    strategy: burg_core::Strategy,
                    goal: u16,
                    arena: &'tree <#ty as burg_core::Tree>::Arena,
                    root: #node,
                ) -> ::core::result::Result<burg_core::__derive::Tiled<#node>, burg_core::TileError>
                where #bounds {
                    #late
                    let mut tiled = burg_core::__derive::Tiled::read((&__BURG_TABLES, &__BURG_DECLARED, &__BURG_SCRATCH), arena, root)?;
                    tiled.find(self, Self::__burg_code(), strategy, burg_core::__tables::Nonterminal(goal))?;
                    ::core::result::Result::Ok(tiled)
                }
            }
        }
    }

    /// The public methods. Their bodies have `strategy`, `arena` and `root`.
    fn methods(
        &self,
        tile: impl Fn(Nonterminal) -> TokenStream,
        cover: impl Fn(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (header, tree) = (&self.header, &self.options.tree);
        let bounds = &tree.bounds;
        let (ty, lifetimes) = (&tree.ty, tree.lifetimes());
        let mut goals: Vec<_> = self.grammar.goals.iter().map(|goal| goal.nonterminal).collect();
        let first = goals.first().copied().unwrap_or_default();
        goals.sort_unstable();
        goals.dedup();
        let further =
            goals.iter().filter(|&&goal| goal != first).map(|&goal| self.further(goal, tile(goal)));
        let (result, tile) = (self.tile_result(first), tile(first));
        let explain = cover(quote!(tiled.explain(self, Self::__burg_code())));
        let cover = cover(quote!(tiled.summary()));
        let root = quote!(impl burg_core::Root<'tree, #ty>);
        let covered = quote!(::core::result::Result<burg_core::Cover, burg_core::TileError>);
        quote! {
            #header {
                /// Finds the cheapest cover of a tree, and runs its actions.
                pub fn tile<#lifetimes>(&mut self, tree: #root) -> #result where #bounds {
                    self.tile_with(burg_core::Strategy::Optimum, tree)
                }

                /// Finds a cover of a tree by `strategy`, and runs its actions.
                pub fn tile_with<#lifetimes>(&mut self, strategy: burg_core::Strategy, tree: #root) -> #result
                where #bounds {
                    let (arena, root) = tree.split();
                    #tile
                }

                /// Finds the cheapest cover of a tree, and runs no action.
                pub fn cover<#lifetimes>(&self, tree: #root) -> #covered where #bounds {
                    self.cover_with(burg_core::Strategy::Optimum, tree)
                }

                /// Finds a cover of a tree by `strategy`, and runs no action.
                pub fn cover_with<#lifetimes>(&self, strategy: burg_core::Strategy, tree: #root) -> #covered
                where #bounds {
                    let (arena, root) = tree.split();
                    #cover
                }

                /// Describes the cover of a tree by `strategy`, to print or to draw, and runs no action.
                pub fn explain<#lifetimes>(&self, strategy: burg_core::Strategy, tree: #root)
                    -> ::core::result::Result<burg_core::explain::Tiling, burg_core::TileError>
                where #bounds {
                    let (arena, root) = tree.split();
                    #explain
                }

                #(#further)*
            }
        }
    }

    /// The method for a goal after the first, whose trees can be of any sort.
    fn further(&self, goal: Nonterminal, body: TokenStream) -> TokenStream {
        let (tree, name) = (&self.options.tree, self.grammar.name(goal));
        let bounds = &tree.bounds;
        let ty = &tree.ty;
        let lifetimes = tree.lifetimes();
        let node = tree.node();
        let result = self.tile_result(goal);
        let Ok(method) = syn::parse_str::<syn::Ident>(&format!("tile_{name}")) else {
            return quote!();
        };
        if name == "with" {
            let span = self.grammar.nonterminals[goal.index()].span;
            return self
                .rust
                .error(span, "a further goal cannot be called `with`, as `tile_with` is taken");
        }
        let (doc, sort) = (format!("Like `tile`, for the goal `{name}`."), format_ident!("__Sort"));
        quote! {
            #[doc = #doc]
            pub fn #method<#lifetimes, #sort>(&mut self, tree: impl burg_core::Root<'tree, #sort>) -> #result
            where
                #bounds
                #sort: burg_core::Tree<Arena = <#ty as burg_core::Tree>::Arena> + 'tree,
                &'tree #sort: ::core::convert::Into<#node>,
            {
                let (strategy, (arena, root)) = (burg_core::Strategy::Optimum, tree.split());
                #body
            }
        }
    }

    fn tile_result(&self, goal: Nonterminal) -> TokenStream {
        let (result, error) = (self.result(goal), &self.options.error);
        quote!(::core::result::Result<#result, burg_core::TileError<#error>>)
    }

    /// The Rust type of a nonterminal's actions.
    fn result(&self, nonterminal: Nonterminal) -> TokenStream {
        let Some((_, info)) = self.grammar.nonterminals.get_index(nonterminal.index()) else {
            return quote!(());
        };
        match (&info.result, info.each.map(|each| self.result(each))) {
            (_, Some(each)) => quote!(::std::vec::Vec<#each>),
            (Some(ty), _) => self.rust.ty(ty),
            _ => quote!(()),
        }
    }
}
