//! The bodies of the public methods of a tiler of graphs, which covers every tree of a graph and
//! then runs their actions in turn.

use proc_macro2::TokenStream;
use quote::quote;

use super::Tiler;
use super::methods::Bodies;
use crate::codegen::source;
use crate::tables::{Nonterminal, Splitting};

impl Tiler<'_> {
    pub(super) fn graph_methods(&self, splitting: &Splitting) -> TokenStream {
        let first = Some(self.grammar.goals[0].nonterminal);
        let [planned, explained, blocks] = [(first, false), (first, true), (None, false)]
            .map(|(goal, explains)| self.planned(goal, explains));
        let run = self.run_plan(splitting, None);
        let methods = self.methods(&Bodies {
            tile: &|goal| {
                let (run, result) = (self.run_plan(splitting, Some(goal)), self.take_result(goal));
                quote!(#run burg_core::__core::result::Result::Ok(#result))
            },
            cover: quote!(#planned.map(|plan| plan.summary())),
            explain: quote!(#explained.map(|plan| plan.tilings)),
            explain_actions: None,
            tile_blocks: quote!(#run burg_core::__core::result::Result::Ok(())),
            cover_blocks: quote!(#blocks.map(|plan| plan.summary())),
        });
        let table = source::baked(splitting);
        quote!(static __BURG_SPLITTING: burg_core::__tables::Splitting = #table; #methods)
    }

    /// The plan, as a `Result`, that reduces `root` to a goal, or with none that covers `blocks`.
    fn planned(&self, goal: Option<Nonterminal>, explains: bool) -> TokenStream {
        let (blocks, goal) = match goal {
            Some(Nonterminal(goal)) => (
                quote!([::std::vec![root.into()]]),
                quote!(Some(burg_core::__tables::Nonterminal(#goal))),
            ),
            None => (quote!(blocks), quote!(None)),
        };
        let node = self.options.tree.node_within("'_");
        quote! {
            __burg::Plan::<#node>::find(&__BURG_LINK, (&*self, Self::__burg_code), (arena, &#blocks), __burg::Request {
                splitting: &__BURG_SPLITTING, strategy, goal: burg_core::__core::option::Option::#goal, explains: #explains,
            })
        }
    }

    /// With no goal, it calls `enter` before each block.
    fn run_plan(&self, splitting: &Splitting, goal: Option<Nonterminal>) -> TokenStream {
        let (planned, stacks) = (self.planned(goal, false), self.stacks());
        let run =
            self.run(quote!(&plan.tiled.flat), quote!(&plan.tiled.steps()[tree.steps.clone()]));
        let enter = goal.is_none().then(|| quote!(enter(self, block);));
        let arms = splitting.kept.iter().filter_map(|kept| {
            let (number, stack) = (kept.goal.0, self.stack_of(kept.goal)?);
            Some(
                quote!(burg_core::__core::option::Option::Some(#number) => #stack.keep(tree.root, tree.uses),),
            )
        });
        quote! {
            let plan = #planned.map_err(burg_core::TileError::widen)?;
            #stacks
            for (block, trees) in plan.blocks.iter().enumerate() {
                #enter
                for tree in &plan.trees[trees.clone()] {
                    #run
                    match tree.kept { #(#arms)* _ => {} }
                }
            }
        }
    }
}
