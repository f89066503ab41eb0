//! The usual way to run the actions, by recursion: a function for each nonterminal, which chooses a
//! rule, and one for each rule, which calls those of its leaves and then its action.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::Tiler;
use super::lookahead::Choice;
use super::rules::input;
use crate::lower::Lowered;
use crate::tables::{Automaton, Nonterminal, Path, RuleId, State};

/// What a rule is chosen by.
#[derive(Clone, Copy, Debug)]
pub(super) enum By {
    /// The state of the node, once the tree is labelled.
    State,
    /// The nodes at the top of the subtree.
    Lookahead,
}

impl By {
    pub(super) fn reducer(self, nonterminal: Nonterminal) -> Ident {
        format_ident!("__burg_by{self:?}_{}", nonterminal.0)
    }

    fn rule(self, rule: RuleId) -> Ident {
        format_ident!("__burg_by{self:?}_rule{}", rule.0)
    }
}

impl Tiler<'_> {
    pub(super) fn reducers_by_state(
        &self,
        lowered: &Lowered,
        automaton: &Automaton,
    ) -> TokenStream {
        let each = self.nonterminals().map(|own| {
            if let Some(element) = self.grammar.nonterminals[own.index()].each {
                return self.list_reducer(own, element);
            }
            let chosen: Vec<_> = (0..automaton.states).map(|at| automaton.rule(State(at), own)).collect();
            let rules = distinct(chosen.iter().flatten().copied().collect());
            let position = |rule: &Option<_>| rule.and_then(|id| rules.binary_search(&id).ok());
            let positions = chosen.iter().flat_map(|rule| (position(rule).unwrap_or(0) as u16).to_le_bytes());
            let positions = Literal::byte_string(&positions.collect::<Vec<_>>());
            let arms = rules.iter().zip(0u16..).map(|(&rule, at)| {
                let rule = By::State.rule(rule);
                quote!(#at => Self::#rule(tiler, flat, root),)
            });
            let body = quote!(match flat.chosen(#positions, root) { #(#arms)* _ => burg_core::__core::unreachable!() });
            self.reducer(By::State, own, body, &rules, lowered)
        });
        each.collect()
    }

    /// `choices` is by nonterminal.
    pub(super) fn reducers_by_lookahead(
        &self,
        lowered: &Lowered,
        choices: &[Choice],
    ) -> TokenStream {
        let tree = &self.options.tree;
        let (lifetimes, node, bounds) = (tree.lifetimes(), tree.node(), &tree.bounds);
        let each = self.nonterminals().zip(choices).map(|(own, choice)| {
            let (labelled, name) = (self.labelled(own, true), format_ident!("__burg_label{}", own.0));
            let (label, mut rules) = (quote!(tiler.#name(flat.0, root.node)), Vec::new());
            let choice = decide(choice, lowered, &label, &mut rules);
            let body = quote! {
                if root.is_too_deep() { return #label; }
                let operators = const {
                    &__burg::operator_sets(&__BURG_DECLARED, <#node as __burg::Node>::OPERATORS)
                };
                #choice
            };
            let reducer = self.reducer(By::Lookahead, own, body, &distinct(rules), lowered);
            let (result, whole) = (self.fallible(self.result(own)), self.tile_result(own));
            let value = self.succeed(quote!(value));
            let failure = self.options.error.as_ref().map(|_| quote! {
                burg_core::__core::result::Result::Err(burg_core::TileError::Action(error)) => burg_core::__core::result::Result::Err(error),
            });
            quote! {
                #reducer
                #[inline(never)]
                fn #name<#lifetimes>(&mut self, arena: &'tree <#node as __burg::Node<'tree>>::Arena, root: #node) -> #result
                where #bounds {
                    let strategy = burg_core::Strategy::Optimum;
                    match __burg::out_of_line(move || -> #whole { #labelled }) {
                        burg_core::__core::result::Result::Ok(value) => #value,
                        #failure
                        _ => burg_core::__core::unreachable!("every tree has a cover"),
                    }
                }
            }
        });
        each.collect()
    }

    /// Each rule has a method of its own, or a debug build's frame would have room for them all.
    fn reducer(
        &self,
        by: By,
        nonterminal: Nonterminal,
        choice: TokenStream,
        rules: &[RuleId],
        lowered: &Lowered,
    ) -> TokenStream {
        let methods = rules.iter().map(|&id| {
            let leaves = lowered.tables.rules[id.index()].leaves.iter().filter(|leaf| !leaf.repeat);
            let inputs = leaves.enumerate().map(|(at, leaf)| {
                let (input, result) = (input(at), self.reduced(by, leaf.nonterminal, leaf.path));
                quote!(let mut #input = #result;)
            });
            let result = self.succeed(self.result_of(id, lowered));
            self.reducing(by, &by.rule(id), nonterminal, quote!(#(#inputs)* #result))
        });
        let choice = self.reducing(by, &by.reducer(nonterminal), nonterminal, choice);
        quote!(#choice #(#[inline] #methods)*)
    }

    /// A method from the node `root` of `flat` to the result of a nonterminal.
    fn reducing(
        &self,
        by: By,
        name: &Ident,
        nonterminal: Nonterminal,
        body: TokenStream,
    ) -> TokenStream {
        let tree = &self.options.tree;
        let (lifetimes, node, bounds) = (tree.lifetimes(), tree.node(), &tree.bounds);
        let place = match by {
            By::State => quote!(flat: &__burg::Labels<#node>, root: __burg::NodeId),
            By::Lookahead => {
                quote!(flat: __burg::InPlace<'tree, #node>, root: __burg::Descent<#node>)
            }
        };
        let result = self.fallible(self.result(nonterminal));
        quote!(fn #name<#lifetimes>(tiler: &mut Self, #place) -> #result where #bounds { #body })
    }

    fn reduced(&self, by: By, nonterminal: Nonterminal, Path(path): Path) -> TokenStream {
        let reducer = by.reducer(nonterminal);
        self.attempt(quote!(Self::#reducer(tiler, flat, flat.below(root, #path))))
    }

    /// A list can be of any length, so it is reduced by a loop.
    fn list_reducer(&self, list: Nonterminal, element: Nonterminal) -> TokenStream {
        let [head, Path(tail)] = [0, 1].map(|kid| Path::ROOT.child(kid));
        let (element, all) = (self.reduced(By::State, element, head), self.succeed(quote!(all)));
        let body = quote! {
            let (mut all, mut root) = (::std::vec::Vec::new(), root);
            while flat.below(root, #tail) != __burg::NodeId::NONE {
                all.push(#element);
                root = flat.below(root, #tail);
            }
            #all
        };
        self.reducing(By::State, &By::State.reducer(list), list, body)
    }
}

fn distinct(mut rules: Vec<RuleId>) -> Vec<RuleId> {
    rules.sort_unstable();
    rules.dedup();
    rules
}

/// The code that makes a choice, with `label` where it cannot. The rules that it names go in `rules`.
fn decide(
    choice: &Choice,
    lowered: &Lowered,
    label: &TokenStream,
    rules: &mut Vec<RuleId>,
) -> TokenStream {
    let (Path(path), cases) = match choice {
        Choice::Label => return label.clone(),
        &Choice::Rule(rule) => {
            rules.push(rule);
            let rule = By::Lookahead.rule(rule);
            return quote!(Self::#rule(tiler, flat, root));
        }
        Choice::Switch(path, cases) => (path, cases),
    };
    let tables = &lowered.tables;
    let frequency = |choice: &&Choice| cases.iter().filter(|(_, other)| other == *choice).count();
    let usual =
        cases.iter().map(|(_, choice)| choice).max_by_key(frequency).unwrap_or(&Choice::Label);
    let operator = |symbol: crate::tables::Symbol| tables.symbols[symbol.index()].index();
    let runs = cases.chunk_by(|a, b| operator(a.0) == operator(b.0) && a.1 == b.1);
    let tests = runs.filter(|run| run[0].1 != *usual).map(|run| {
        let (first, last, id) = (run[0].0, run[run.len() - 1].0, operator(run[0].0));
        let (low, high) = (tables.operators[id].class(first).0, tables.operators[id].class(last).1);
        let range = ((low, high) != (i64::MIN, i64::MAX))
            .then(|| quote!(&& (#low..=#high).contains(&__burg::Node::integer(node))));
        let then = decide(&run[0].1, lowered, label, rules);
        quote!(if __burg::is_among(node, operators[#id]) #range { #then } else)
    });
    let tests: TokenStream = tests.collect();
    let otherwise = decide(usual, lowered, label, rules);
    quote!({ let node = flat.at(root, #path); #tests { #otherwise } })
}
