//! The general way to run the actions: a loop over the steps of a cover. Each takes the results of
//! its leaves off stacks, one for each type of result, and pushes its own.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Tiler;
use super::rules::{Fragment, input};
use crate::lower::Lowered;
use crate::syntax::Token;
use crate::tables::{Nonterminal, Rule, RuleId};

impl Tiler<'_> {
    fn owners(&self) -> impl Iterator<Item = Nonterminal> {
        self.nonterminals().filter(|&at| self.owner(at) == Some(at))
    }

    /// Declares the stacks.
    pub(super) fn stacks(&self) -> TokenStream {
        let stacks = self.owners().map(stack);
        quote!(#(let #stacks = &mut __burg::Stack::default();)*)
    }

    /// Runs `steps` on `flat`, which leaves their goal's result on its stack.
    pub(super) fn run(&self, flat: TokenStream, steps: TokenStream) -> TokenStream {
        let (stacks, failure) = (self.owners().map(stack), self.failure());
        quote!(Self::__burg_run(self, #flat, #steps, #(#stacks),*) #failure;)
    }

    /// Runs the steps one at a time, and gives each tile what `take` finds after its action.
    pub(super) fn explain_actions(&self) -> TokenStream {
        let (covered, stacks) = (self.covered(self.grammar.goals[0].nonterminal), self.stacks());
        let run = self.run(quote!(&tiled.flat), quote!(step));
        quote! {
            let tiled = #covered.map_err(burg_core::TileError::widen)?;
            let mut tiling = tiled.explain(self, Self::__burg_code());
            let mut tiles = tiling.tiles.iter_mut();
            #stacks
            for step in tiled.steps().chunks(1) {
                #run
                // The rules that make up a list have no tiles.
                for tile in tiles.by_ref().take((__BURG_TABLES.origin(step[0].rule).line > 0).into()) {
                    tile.assembly = take(self).into_iter().map(|line| ::std::string::ToString::to_string(&line)).collect();
                }
            }
            burg_core::__core::result::Result::Ok(tiling)
        }
    }

    /// The method that [`Tiler::run`] calls.
    pub(super) fn runner(&self, lowered: &Lowered) -> TokenStream {
        let tree = &self.options.tree;
        let (lifetimes, node, bounds) = (tree.lifetimes(), tree.node(), &tree.bounds);
        let stacks = self.owners().map(|at| {
            let (stack, result) = (stack(at), self.result(at));
            quote!(#stack: &mut __burg::Stack<#result>)
        });
        let arms = lowered.tables.rules.iter().zip(0u16..).map(|(rule, id)| {
            let step = self.step(rule, self.result_of(RuleId(id), lowered));
            quote!(#id => { #step })
        });
        let (result, done) = (self.fallible(quote!(())), self.succeed(quote!(())));
        quote! {
            fn __burg_run<#lifetimes>(
                tiler: &mut Self, flat: &__burg::Flat<#node>, steps: &[burg_core::tile::Step], #(#stacks),*
            ) -> #result where #bounds {
                for step in steps {
                    let root = step.node;
                    match step.rule.0 {
                        #(#arms)*
                        _ => {}
                    }
                }
                #done
            }
        }
    }

    /// The result of a rule at `root` of `flat`, from those of its leaves.
    pub(super) fn result_of(&self, id: RuleId, lowered: &Lowered) -> TokenStream {
        let (rule, variant) = (&lowered.tables.rules[id.index()], &lowered.variants[id.index()]);
        if self.splitting.iter().flat_map(|own| own.kept.iter()).any(|kept| kept.rule == id) {
            return self.stack_of(rule.lhs).map_or(quote!(()), |stack| quote!(#stack.reuse(root)));
        }
        match lowered.tables.derivation(id) {
            Some(derivation) => self.stages(rule, derivation, lowered),
            None => self.action(rule, self.call(Fragment::Action, rule, variant)),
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

    pub(super) fn stack_of(&self, nonterminal: Nonterminal) -> Option<Ident> {
        self.owner(nonterminal).map(stack)
    }

    /// The last result for a nonterminal.
    pub(super) fn take_result(&self, nonterminal: Nonterminal) -> TokenStream {
        self.stack_of(nonterminal).map_or(quote!(()), |stack| quote!(#stack.pop()))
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
        match self.stack_of(rule.lhs) {
            Some(stack) => quote!(#(#taken)* let result = #result; #stack.push(result);),
            None => quote!(#(#taken)* #result;),
        }
    }

    /// The result of a rule, given the call of its action if it has one.
    pub(super) fn action(&self, rule: &Rule, call: Option<TokenStream>) -> TokenStream {
        match call {
            Some(call) => self.attempt(call),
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
