//! The bodies of the public methods of a tiler of trees. Each has `strategy`, `arena` and `root`.

use proc_macro2::TokenStream;
use quote::quote;

use super::Tiler;
use super::lookahead::Lookahead;
use super::methods::Bodies;
use super::reducers::By;
use crate::lower::Lowered;
use crate::tables::Nonterminal;
use crate::tables::rewrite::FieldKind;

impl Tiler<'_> {
    /// The public methods, and the private ones that only they call.
    pub(super) fn tree_methods(&self, lowered: &Lowered) -> TokenStream {
        let (header, automaton) = (&self.header, lowered.tables.costings[0].automaton.as_ref());
        let reducers = automaton.map(|automaton| self.reducers_by_state(lowered, automaton));
        let (in_place, direct) = self.in_place(lowered).unwrap_or_default();
        let first = self.covered(self.grammar.goals[0].nonterminal);
        let methods = self.methods(&Bodies {
            tile: &|goal| {
                let direct = direct.contains(&goal).then(|| self.directly(goal));
                let labelled = self.labelled(goal, automaton.is_some());
                quote!(#direct #labelled)
            },
            cover: quote!(#first.map(|tiled| tiled.summary())),
            explain: quote!(#first.map(|tiled| tiled.explain(self, Self::__burg_code()))),
            explain_actions: Some(self.explain_actions()),
            ..Bodies::faulty()
        });
        quote!(#methods #header { #reducers #in_place })
    }

    /// The cover of `root` by `strategy` for a goal, as a `Result`.
    pub(super) fn covered(&self, Nonterminal(goal): Nonterminal) -> TokenStream {
        let node = self.options.tree.node();
        quote! {
            __burg::Tiled::<#node>::find(
                &__BURG_LINK, (&*self, Self::__burg_code), (arena, root.into()), strategy, burg_core::__tables::Nonterminal(#goal)
            )
        }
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
                return burg_core::__core::result::Result::Ok(Self::#reducer(self, flat, root) #failure);
            }
        }
    }

    /// Covers `root`, runs the actions and returns the goal's result: by the reducers if it can.
    pub(super) fn labelled(&self, goal: Nonterminal, has_reducers: bool) -> TokenStream {
        let (node, number, reducer) = (self.options.tree.node(), goal.0, By::State.reducer(goal));
        let (covered, stacks, failure) = (self.covered(goal), self.stacks(), self.failure());
        let (run, result) =
            (self.run(quote!(&tiled.flat), quote!(tiled.steps())), self.take_result(goal));
        let usual = has_reducers.then(|| quote! {
            if strategy == burg_core::Strategy::Optimum {
                let (tree, goal) = ((arena, root.into()), burg_core::__tables::Nonterminal(#number));
                let labels = __burg::Labels::<#node>::read(&__BURG_LINK, (&*self, Self::__burg_code), tree, goal);
                if let burg_core::__core::option::Option::Some(labels) = &labels {
                    return burg_core::__core::result::Result::Ok(Self::#reducer(self, labels, labels.root()) #failure);
                }
            }
        });
        quote! {
            #usual
            __burg::out_of_line(move || {
                let tiled = #covered.map_err(burg_core::TileError::widen)?;
                #stacks #run
                burg_core::__core::result::Result::Ok(#result)
            })
        }
    }
}
