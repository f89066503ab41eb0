//! The loop that runs the actions of a cover. Each takes the results of its leaves off stacks, one
//! for each type of result, and pushes its own.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Tiler;
use super::rules::{Fragment, input};
use crate::lower::Lowered;
use crate::syntax::Token;
use crate::tables::{Nonterminal, Rule, RuleId};

impl Tiler<'_> {
    /// Statements that run the steps of `tiled`, and leave the goal's result on its stack.
    pub(super) fn run(&self, lowered: &Lowered) -> TokenStream {
        let all = (0..self.grammar.nonterminals.len()).map(Nonterminal::new);
        let stacks = all.filter(|&at| self.owner(at) == Some(at)).map(|at| {
            let (stack, result) = (stack(at), self.result(at));
            quote!(let mut #stack = burg_core::__derive::Stack::<#result>::default();)
        });
        let rules = lowered.tables.rules.iter().zip(&lowered.variants).zip(0u16..);
        let arms = rules.map(|((rule, variant), id)| {
            let result = match lowered.tables.derivation(RuleId(id)) {
                Some(derivation) => self.stages(rule, derivation, lowered),
                None => self.action(rule, self.call(Fragment::Action, rule, variant)),
            };
            let step = self.step(rule, result);
            quote!(#id => { #step })
        });
        quote! {
            #(#stacks)*
            for step in &tiled.cover().steps {
                let (tiler, flat, root) = (&mut *self, &tiled.flat, step.node);
                match step.rule.0 {
                    #(#arms)*
                    _ => {}
                }
            }
        }
    }

    /// The nonterminal whose stack holds the results of this one. A `()` needs none.
    fn owner(&self, nonterminal: Nonterminal) -> Option<Nonterminal> {
        let nonterminals = &self.grammar.nonterminals;
        let info = &nonterminals[nonterminal.index()];
        if info.each.is_some() {
            return Some(nonterminal);
        }
        let own = &info.result.as_ref().filter(|ty| ty.text() != "()")?.tokens;
        let same = |other: &[Token]| {
            other.iter().map(|token| &token.text).eq(own.iter().map(|token| &token.text))
        };
        nonterminals
            .values()
            .position(|other| other.result.as_ref().is_some_and(|ty| same(&ty.tokens)))
            .map(Nonterminal::new)
    }

    /// The last result for a nonterminal.
    pub(super) fn take_result(&self, nonterminal: Nonterminal) -> TokenStream {
        self.owner(nonterminal).map(stack).map_or(quote!(()), |stack| quote!(#stack.pop()))
    }

    /// Takes the inputs of a rule off their stacks, and pushes its `result`.
    fn step(&self, rule: &Rule, result: TokenStream) -> TokenStream {
        let inputs: Vec<_> = rule.inputs().collect();
        let taken = inputs.iter().enumerate().rev().map(|(at, &nonterminal)| {
            let (input, result) = (input(at), self.take_result(nonterminal));
            // A list is built from its end.
            let finished = nonterminal != rule.lhs && self.is_list(Some(nonterminal));
            let reverse = finished.then(|| quote!(#input.reverse();));
            quote!(let mut #input = #result; #reverse)
        });
        match self.owner(rule.lhs).map(stack) {
            Some(stack) => quote!(#(#taken)* #stack.push(#result);),
            None => quote!(#(#taken)* #result;),
        }
    }

    /// The result of a rule, given the call of its action if it has one.
    pub(super) fn action(&self, rule: &Rule, call: Option<TokenStream>) -> TokenStream {
        match call {
            Some(call) if self.options.error.is_some() => {
                quote!(#call.map_err(burg_core::TileError::Action)?)
            }
            Some(call) => call,
            None => self.default_action(rule, &rule.inputs().collect::<Vec<_>>()),
        }
    }

    /// A rule with no action passes on its only result of the right type.
    fn default_action(&self, rule: &Rule, inputs: &[Nonterminal]) -> TokenStream {
        let Some(owner) = self.owner(rule.lhs) else { return quote!(()) };
        let mut fitting =
            (0..inputs.len()).filter(|&at| self.owner(inputs[at]) == Some(owner)).map(input);
        match (self.is_list(Some(owner)), fitting.next(), fitting.next()) {
            (true, None, _) => quote!(::std::vec::Vec::new()),
            (true, Some(rest), _) => {
                let head = input(0);
                quote!({ #rest.push(#head); #rest })
            }
            (false, Some(only), None) => quote!(#only),
            _ => {
                let message = format!(
                    "this rule needs an action, to give `{}` its result",
                    self.grammar.name(rule.lhs)
                );
                self.rust.error(self.grammar.span(self.origin(rule)), &message)
            }
        }
    }
}

fn stack(owner: Nonterminal) -> Ident {
    format_ident!("__results{}", owner.index())
}
