//! `#[derive(Tiler)]` and `grammar!`: static tables, and the methods that tile with them.

mod actions;
mod derived;
mod lookahead;
mod reducers;
mod rules;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, DeriveInput, Generics, Token};

use lookahead::Lookahead;
use reducers::By;

use super::inline::{self, Spans};
use super::options::Options;
use super::rust::{Rust, header};
use super::{link, rewriter, source};
use crate::check::Grammar;
use crate::generate::Engine;
use crate::lower::Lowered;
use crate::tables::Nonterminal;
use crate::tables::rewrite::FieldKind;
use crate::{Generator, Outcome};

pub fn derive(input: TokenStream) -> TokenStream {
    let expand = |DeriveInput { attrs, ident, generics, .. }| {
        let options = Options::parse(&attrs, &generics)?;
        let outcome = source::read(&generator(&options), options.file()?);
        let arguments = generics.split_for_impl().1;
        let ty = (&generics, quote!(#ident #arguments));
        Ok(expansion(&options, ty, &outcome, &Spans::default(), options.file()?.span()))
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
            true => expansion(&options, (&generics, ty), &outcome, &spans, keyword.span),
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
    (generics, ty): (&Generics, TokenStream),
    outcome: &Outcome,
    spans: &Spans,
    at: Span,
) -> TokenStream {
    let rust = Rust { sources: &outcome.sources, spans };
    let tiler =
        Tiler { options, header: header(generics, ty.clone()), grammar: &outcome.grammar, rust };
    let (parameters, _, bounds) = generics.split_for_impl();
    let diagnostics = source::located(outcome, spans, at);
    let lowered = outcome.lowered.as_ref().filter(|lowered| !lowered.tables.costings.is_empty());
    let items = match (lowered, outcome.succeeded()) {
        (Some(lowered), true) => {
            let items = tiler.items(lowered);
            quote! {
                #items
                impl #parameters __burg::HasRules for #ty #bounds {
                    const TABLES: &'static burg_core::__tables::Tables = &__BURG_TABLES;
                }
            }
        }
        (None, true) => {
            syn::Error::new(at, "this grammar has no rules to tile with").into_compile_error()
        }
        // With its methods declared, the uses of a faulty tiler give no further errors.
        (_, false) => tiler.methods(|_| quote!(loop {}), |_| quote!(loop {}), quote!(loop {})),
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
        let (lifetimes, node, bounds) = (tree.lifetimes(), tree.node(), &tree.bounds);
        let tables = source::baked(&lowered.tables);
        let declared = link::declared(&grammar.schema, rust.sources);
        let check = link::agreement(&grammar.schema, rust.sources, tree);
        let (late, early) = if tree.generic { (Some(check), None) } else { (None, Some(check)) };
        let (rules, staged) = (self.rule_methods(lowered), self.stage_methods(lowered));
        let (code, runner) = (self.code(lowered), self.runner(lowered));
        let automaton = lowered.tables.costings[0].automaton.as_ref();
        let reducers = automaton.map(|automaton| self.reducers_by_state(lowered, automaton));
        let (in_place, direct) = self.in_place(lowered).unwrap_or_default();
        let tile = |goal| {
            let direct = direct.contains(&goal).then(|| self.directly(goal));
            let labelled = self.labelled(goal, automaton.is_some());
            quote!(#direct #labelled)
        };
        let first = self.covered(grammar.goals[0].nonterminal);
        let methods =
            self.methods(tile, |then| quote!(#first.map(|tiled| #then)), self.explain_actions());
        quote! {
            extern crate alloc;
            use burg_core::__derive::{self as __burg, Sources as _};
            static __BURG_TABLES: burg_core::__tables::Tables = #tables;
            ::std::thread_local! {
                static __BURG_HOME: __burg::Home = const { __burg::Home::new(::core::option::Option::None) };
            }
            const __BURG_LINK: __burg::Link =
                __burg::Link { tables: &__BURG_TABLES, declared: &__BURG_DECLARED, home: &__BURG_HOME };
            #declared #early #rules #staged #methods
            #header {
                fn __burg_code<#lifetimes>() -> __burg::Code<Self, #node> where #bounds {
                    #late
                    #code
                }

                #runner #reducers #in_place
            }
        }
    }

    /// The cover of `root` by `strategy` for a goal, as a `Result`.
    fn covered(&self, Nonterminal(goal): Nonterminal) -> TokenStream {
        let node = self.options.tree.node();
        quote! {
            __burg::Tiled::<#node>::find(
                &__BURG_LINK, (&*self, Self::__burg_code), (arena, root.into()), strategy, burg_core::__tables::Nonterminal(#goal)
            )
        }
    }

    fn nonterminals(&self) -> impl Iterator<Item = Nonterminal> + use<> {
        (0..self.grammar.nonterminals.len()).map(Nonterminal::new)
    }

    /// The reducers that need no labels, and the goals that they serve, if there are any.
    fn in_place(&self, lowered: &Lowered) -> Option<(TokenStream, Vec<Nonterminal>)> {
        let (schema, tables) = (&self.grammar.schema, &lowered.tables);
        let is_plain = |id| {
            let info = schema.operator(id);
            info.children() <= 2 && !info.kinds().any(|kind| kind == FieldKind::List)
        };
        // With no trees declared, the type may have operators that the grammar lacks.
        if schema.sorts.is_empty() || !schema.visible().all(is_plain) {
            return None;
        }
        let mut lookahead = Lookahead::new(tables, tables.costings[0].automaton.as_ref()?)?;
        let mut goals = tables.goals.to_vec();
        goals.retain(|&goal| lookahead.always_derives(goal));
        goals.first()?;
        let choices: Vec<_> = self.nonterminals().map(|own| lookahead.choice(own)).collect();
        Some((self.reducers_by_lookahead(lowered, &choices), goals))
    }

    /// Returns the goal's result with no labelling, if the type and the strategy allow.
    fn directly(&self, goal: Nonterminal) -> TokenStream {
        let (node, reducer, failure) =
            (self.options.tree.node(), By::Lookahead.reducer(goal), self.failure());
        quote! {
            if strategy == burg_core::Strategy::Optimum && __burg::InPlace::<#node>::IS_POSSIBLE {
                let (flat, root) = (__burg::InPlace(arena), __burg::Descent::new(root.into()));
                return ::core::result::Result::Ok(Self::#reducer(self, flat, root) #failure);
            }
        }
    }

    /// Covers `root`, runs the actions and returns the goal's result: by the reducers if it can.
    fn labelled(&self, goal: Nonterminal, has_reducers: bool) -> TokenStream {
        let (node, number, reducer) = (self.options.tree.node(), goal.0, By::State.reducer(goal));
        let (covered, stacks, failure) = (self.covered(goal), self.stacks(), self.failure());
        let (run, result) =
            (self.run(quote!(&tiled.flat), quote!(tiled.steps())), self.take_result(goal));
        let usual = has_reducers.then(|| quote! {
            if strategy == burg_core::Strategy::Optimum {
                let (tree, goal) = ((arena, root.into()), burg_core::__tables::Nonterminal(#number));
                let labels = __burg::Labels::<#node>::read(&__BURG_LINK, (&*self, Self::__burg_code), tree, goal);
                if let ::core::option::Option::Some(labels) = &labels {
                    return ::core::result::Result::Ok(Self::#reducer(self, labels, labels.root()) #failure);
                }
            }
        });
        quote! {
            #usual
            __burg::out_of_line(move || {
                let tiled = #covered.map_err(burg_core::TileError::widen)?;
                #stacks #run
                ::core::result::Result::Ok(#result)
            })
        }
    }

    /// The type of what gives a `ty`, unless an action fails.
    fn fallible(&self, ty: TokenStream) -> TokenStream {
        self.options.error.iter().fold(ty, |ty, error| quote!(::core::result::Result<#ty, #error>))
    }

    /// A `value`, as what is [`Tiler::fallible`].
    fn succeed(&self, value: TokenStream) -> TokenStream {
        self.options.error.iter().fold(value, |value, _| quote!(::core::result::Result::Ok(#value)))
    }

    /// The value of a `call` that is [`Tiler::fallible`], in another that is.
    fn attempt(&self, call: TokenStream) -> TokenStream {
        self.options.error.iter().fold(call, |call, _| quote!(#call?))
    }

    /// What follows a call that is [`Tiler::fallible`], in a public method.
    fn failure(&self) -> Option<TokenStream> {
        self.options.error.as_ref().map(|_| quote!(.map_err(burg_core::TileError::Action)?))
    }

    /// The public methods. Their bodies have `strategy`, `arena` and `root`.
    fn methods(
        &self,
        tile: impl Fn(Nonterminal) -> TokenStream,
        cover: impl Fn(TokenStream) -> TokenStream,
        explain_actions: TokenStream,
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
        let error = &self.options.error;
        let root = quote!(impl burg_core::Root<'tree, #ty>);
        let covered = quote!(::core::result::Result<burg_core::Cover, burg_core::TileError>);
        quote! {
            #header {
                /// Finds the cheapest cover of a tree, and runs its actions.
                #[inline]
                pub fn tile<#lifetimes>(&mut self, tree: #root) -> #result where #bounds {
                    self.tile_with(burg_core::Strategy::Optimum, tree)
                }

                /// Finds a cover of a tree by `strategy`, and runs its actions.
                #[inline]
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

                /// Like `explain`, but runs the actions. After each, `take` gives the instructions that it made.
                pub fn explain_actions<#lifetimes, __Lines: ::core::iter::IntoIterator<Item: ::core::fmt::Display>>(
                    &mut self, strategy: burg_core::Strategy, tree: #root, mut take: impl ::core::ops::FnMut(&mut Self) -> __Lines
                ) -> ::core::result::Result<burg_core::explain::Tiling, burg_core::TileError<#error>>
                where #bounds {
                    let (arena, root) = tree.split();
                    #explain_actions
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
