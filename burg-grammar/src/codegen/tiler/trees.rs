//! The bodies of the public methods of a tiler of trees. Each has `strategy`, `arena` and `root`.

use proc_macro2::TokenStream;
use quote::quote;

use super::Tiler;
use super::lookahead::{Choice, Lookahead};
use super::methods::Bodies;
use super::reducers::By;
use crate::lower::Lowered;
use crate::tables::Nonterminal;

impl Tiler<'_> {
    /// The public methods, and the private ones that only they call.
    pub(super) fn tree_methods(&self, lowered: &Lowered) -> TokenStream {
        let (header, automaton) = (&self.header, lowered.tables.costings[0].automaton.as_ref());
        let reducers = automaton.map(|automaton| self.reducers_by_state(lowered, automaton));
        let (in_place, direct) = self.in_place(lowered).unwrap_or_default();
        let first = self.covered(self.grammar.goals[0].nonterminal);
        let methods = self.methods(&Bodies {
            tile: &|goal| {
                let direct = direct.iter().find(|(own, _)| *own == goal).map(|(_, code)| code);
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

    /// The reducers that need no labels, and by goal the code that tries them.
    fn in_place(
        &self,
        lowered: &Lowered,
    ) -> Option<(TokenStream, Vec<(Nonterminal, TokenStream)>)> {
        let (schema, tables) = (&self.grammar.schema, &lowered.tables);
        // With no trees declared, the type may have operators that the grammar lacks.
        schema.sorts.first()?;
        let is_total =
            |own: &Lookahead| tables.goals.iter().all(|&goal| own.roots(goal) == own.plain);
        let total = Lookahead::new(schema, tables, true).filter(is_total);
        let is_total = total.is_some();
        let mut lookahead = total.or_else(|| Lookahead::new(schema, tables, false))?;
        let choices: Vec<_> =
            self.nonterminals().map(|own| lookahead.choice(own).unwrap_or(Choice::Label)).collect();
        let goals = tables.goals.iter().filter(|goal| choices[goal.index()] != Choice::Label);
        let goals: Vec<_> =
            goals.map(|&goal| (goal, self.directly(goal, &lookahead, is_total))).collect();
        (!goals.is_empty()).then(|| (self.reducers_by_lookahead(lowered, &choices), goals))
    }

    /// Returns the goal's result with no labelling, if the tree and the strategy allow.
    fn directly(&self, goal: Nonterminal, lookahead: &Lookahead, is_total: bool) -> TokenStream {
        let (node, reducer, failure) =
            (self.options.tree.node(), By::Lookahead.reducer(goal), self.failure());
        let (roots, allowed) =
            (lookahead.roots(goal), lookahead.allowed.iter().map(|[a, b]| quote!([#a, #b])));
        quote! {
            let (flat, top) = (__burg::InPlace::<#node>(arena), __burg::Descent::new(root.into()));
            let allowed = const {
                &__burg::Allowed::new(&__BURG_DECLARED, <#node as __burg::Node>::OPERATORS, #roots, &[#(#allowed),*])
            };
            if strategy == burg_core::Strategy::Optimum && flat.has_cover(top, allowed, #is_total) {
                return burg_core::__core::result::Result::Ok(Self::#reducer(self, flat, top) #failure);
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
