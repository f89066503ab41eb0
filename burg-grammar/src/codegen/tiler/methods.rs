//! The public methods of a tiler.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Tiler;
use crate::tables::Nonterminal;

/// Each has `strategy` and `arena`, and either `root` or `blocks`.
pub(super) struct Bodies<'a> {
    pub tile: &'a dyn Fn(Nonterminal) -> TokenStream,
    pub cover: TokenStream,
    pub explain: TokenStream,
    /// Only a tiler of trees has it.
    pub explain_actions: Option<TokenStream>,
    pub tile_blocks: TokenStream,
    pub cover_blocks: TokenStream,
}

impl Bodies<'_> {
    /// With its methods declared, the uses of a faulty tiler give no further errors.
    pub(super) fn faulty() -> Self {
        let [cover, explain, tile_blocks, cover_blocks] = [(); 4].map(|()| quote!(loop {}));
        let explain_actions = Some(quote!(loop {}));
        Bodies {
            tile: &|_| quote!(loop {}),
            cover,
            explain,
            explain_actions,
            tile_blocks,
            cover_blocks,
        }
    }
}

/// How a method takes its `tree`.
struct Signature {
    generics: TokenStream,
    tree: TokenStream,
    bounds: TokenStream,
    /// Binds `arena` and `root`.
    prologue: TokenStream,
}

impl Tiler<'_> {
    pub(super) fn methods(&self, bodies: &Bodies) -> TokenStream {
        let (header, Signature { generics, tree, bounds, prologue }) =
            (&self.header, self.signature());
        let mut goals: Vec<_> = self.grammar.goals.iter().map(|goal| goal.nonterminal).collect();
        let first = goals.first().copied().unwrap_or_default();
        goals.sort_unstable();
        goals.dedup();
        let further = goals.iter().filter(|&&goal| goal != first);
        let further = further.map(|&goal| self.further(goal, (bodies.tile)(goal)));
        let (result, tile, Bodies { cover, explain, .. }) =
            (self.tile_result(first), (bodies.tile)(first), bodies);
        let covered =
            quote!(burg_core::__core::result::Result<burg_core::Cover, burg_core::TileError>);
        let tiling = match self.grammar.kept.is_empty() {
            true => quote!(burg_core::explain::Tiling),
            false => quote!(::std::vec::Vec<burg_core::explain::Tiling>),
        };
        let (explain_actions, error) = (bodies.explain_actions.iter(), &self.options.error);
        let (blocks, assembly) = (self.block_methods(bodies), &self.assembly);
        quote! {
            #header {
                /// Finds the cheapest cover of a tree, and runs its actions.
                #[inline]
                pub fn tile<#generics>(&mut self, tree: #tree) -> #result where #bounds {
                    self.tile_with(burg_core::Strategy::Optimum, tree)
                }

                /// Finds a cover of a tree by `strategy`, and runs its actions.
                #[inline]
                pub fn tile_with<#generics>(&mut self, strategy: burg_core::Strategy, tree: #tree) -> #result
                where #bounds {
                    #prologue #tile
                }

                /// Finds the cheapest cover of a tree, and runs no action.
                pub fn cover<#generics>(&self, tree: #tree) -> #covered where #bounds {
                    self.cover_with(burg_core::Strategy::Optimum, tree)
                }

                /// Finds a cover of a tree by `strategy`, and runs no action.
                pub fn cover_with<#generics>(&self, strategy: burg_core::Strategy, tree: #tree) -> #covered
                where #bounds {
                    #prologue #cover
                }

                /// Describes the cover of a tree by `strategy`, to print or to draw, and runs no action.
                pub fn explain<#generics>(&self, strategy: burg_core::Strategy, tree: #tree)
                    -> burg_core::__core::result::Result<#tiling, burg_core::TileError>
                where #bounds {
                    #prologue #explain
                }

                #(
                    /// Like `explain`, but runs the actions. After each, `take` gives the instructions that it made.
                    pub fn explain_actions<#generics, __Lines: burg_core::__core::iter::IntoIterator<Item: burg_core::__core::fmt::Display>>(
                        &mut self, strategy: burg_core::Strategy, tree: #tree, mut take: impl burg_core::__core::ops::FnMut(&mut Self) -> __Lines
                    ) -> burg_core::__core::result::Result<burg_core::explain::Tiling, burg_core::TileError<#error>>
                    where #bounds {
                        #prologue #explain_actions
                    }
                )*

                #(#further)* #blocks #assembly
            }
        }
    }

    fn signature(&self) -> Signature {
        let tree = &self.options.tree;
        let (ty, lifetimes, bounds) = (&tree.ty, tree.lifetimes(), &tree.bounds);
        match &self.options.handle {
            None => Signature {
                generics: lifetimes,
                tree: quote!(impl burg_core::Root<'tree, #ty>),
                bounds: bounds.clone(),
                prologue: quote!(let (arena, root) = tree.split();),
            },
            Some(handle) => Signature {
                generics: quote!(__Context: ?burg_core::__core::marker::Sized),
                tree: quote!((&__Context, #handle)),
                bounds: quote!(#handle: burg_core::Handle<#ty, __Context>,),
                prologue: quote! {
                    let arena = &burg_core::__derive::Views::<#handle, #ty>::new(tree.0, [tree.1]);
                    let root = &arena[tree.1];
                },
            },
        }
    }

    /// The methods that take a function's blocks, which only an IR of handles has.
    fn block_methods(
        &self,
        Bodies { tile_blocks, cover_blocks, .. }: &Bodies,
    ) -> Option<TokenStream> {
        let (handle, ty, error) =
            (self.options.handle.as_ref()?, &self.options.tree.ty, &self.options.error);
        let Signature { generics, bounds, .. } = self.signature();
        let parameters = quote! {
            strategy: burg_core::Strategy,
            context: &__Context,
            blocks: impl burg_core::__core::iter::IntoIterator<Item = impl burg_core::__core::iter::IntoIterator<Item = #handle>>
        };
        let prologue = quote! {
            let (arena, blocks) = burg_core::__derive::Views::<#handle, #ty>::of_blocks(context, blocks);
            let (arena, blocks) = (&arena, arena.resolve(&blocks));
        };
        Some(quote! {
            /// Covers the blocks of a function, each a list of instructions, and runs the actions.
            /// A block comes after those that dominate it. `enter` is told the position of each
            /// before its actions run.
            pub fn tile_blocks<#generics>(&mut self, #parameters, mut enter: impl burg_core::__core::ops::FnMut(&mut Self, usize))
                -> burg_core::__core::result::Result<(), burg_core::TileError<#error>>
            where #bounds {
                #prologue #tile_blocks
            }

            /// Covers the blocks of a function, and runs no action.
            pub fn cover_blocks<#generics>(&self, #parameters)
                -> burg_core::__core::result::Result<burg_core::Cover, burg_core::TileError>
            where #bounds {
                #prologue #cover_blocks
            }
        })
    }

    /// The method for a goal after the first, whose trees can be of any sort.
    fn further(&self, goal: Nonterminal, body: TokenStream) -> TokenStream {
        let (name, result) = (self.grammar.name(goal), self.tile_result(goal));
        let Ok(method) = syn::parse_str::<syn::Ident>(&format!("tile_{name}")) else {
            return quote!();
        };
        if name == "with" || name == "blocks" && self.options.handle.is_some() {
            let message =
                format!("a further goal cannot be called `{name}`, as `{method}` is taken");
            return self.rust.error(self.grammar.nonterminals[goal.index()].span, &message);
        }
        let Signature { mut generics, mut tree, mut bounds, prologue } = self.signature();
        if self.options.handle.is_none() {
            let (sort, ty, node) =
                (format_ident!("__Sort"), &self.options.tree.ty, self.options.tree.node());
            generics.extend(quote!(, #sort));
            tree = quote!(impl burg_core::Root<'tree, #sort>);
            bounds.extend(quote! {
                #sort: burg_core::Tree<Arena = <#ty as burg_core::Tree>::Arena> + 'tree,
                &'tree #sort: burg_core::__core::convert::Into<#node>,
            });
        }
        let doc = format!("Like `tile`, for the goal `{name}`.");
        quote! {
            #[doc = #doc]
            pub fn #method<#generics>(&mut self, tree: #tree) -> #result where #bounds {
                let strategy = burg_core::Strategy::Optimum;
                #prologue #body
            }
        }
    }

    pub(super) fn tile_result(&self, goal: Nonterminal) -> TokenStream {
        let (result, error) = (self.result(goal), &self.options.error);
        quote!(burg_core::__core::result::Result<#result, burg_core::TileError<#error>>)
    }
}
