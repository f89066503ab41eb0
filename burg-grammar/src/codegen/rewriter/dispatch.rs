//! The `match` on an alternative that takes a node apart, and calls the method of its rule.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Rewriter;
use crate::check::Pattern;
use crate::rewrite::Lowered;
use crate::tables::rewrite::Slot;

impl Rewriter<'_> {
    /// An arm for each alternative of some rules, which calls the rule at `node` or on `trail`.
    fn arms(&self, lowered: &Lowered, rules: &[std::ops::Range<usize>]) -> TokenStream {
        let alternatives = lowered.tables.alternatives.iter().zip(&lowered.patterns).zip(0u16..);
        let wanted = alternatives
            .filter(|((own, _), _)| rules.iter().any(|range| range.contains(&own.rule.into())));
        let arms = wanted.map(|((alternative, pattern), id)| {
            let (index, graph) = (usize::from(alternative.rule), self.graph());
            let rule = &self.rules.rules[index];
            let used = rule.used();
            let names: Vec<_> =
                used.iter().map(|binding| format_ident!("__binding{binding}")).collect();
            let values = used.iter().map(|&binding| {
                let slot = rule.captures.bindings[binding].slot;
                let path = rule.captures.iterators[slot.index()].iter().chain([&slot]);
                let path = path.map(|slot| slot.0);
                match alternative.part {
                    Some(_) => Some(quote!(trail.get(&[#(#path),*]))),
                    None => reach(pattern, slot, quote!(node), &graph),
                }
            });
            let (method, graph) = (self.method_name(index), (!self.hosted).then(|| quote!(graph,)));
            quote!(#id => { #(let #names = #values;)* self.#method(#graph #(#names),*) })
        });
        quote!(match alternative { #(#arms)* _ => burg_core::__core::option::Option::None })
    }

    pub(super) fn apply(&self, lowered: &Lowered) -> TokenStream {
        let rules: Vec<_> = self.rules.sets.iter().map(|set| set.rules.clone()).collect();
        let (arms, node) = (self.arms(lowered, &rules), self.node_type());
        let signature = match self.hosted {
            true => quote!(apply(&mut self, alternative: u16, node: #node)),
            false => quote! {
                __burg_apply(&mut self, graph: &mut __burg::Graph<Self>, alternative: u16, node: #node, trail: &__burg::Trail)
            },
        };
        quote!(#[inline] fn #signature -> burg_core::__core::option::Option<#node> { #arms })
    }

    pub(super) fn evaluate(&self, lowered: &Lowered) -> TokenStream {
        let arms = self.rules.attributes.iter().enumerate().map(|(index, attribute)| {
            let arms = self.arms(lowered, std::slice::from_ref(&attribute.rules));
            let ty = self.rust.ty(&attribute.ty);
            let gather = if attribute.all { quote!(all) } else { quote!(first) };
            quote!(#index => graph.#gather::<#ty>(#index, node, &|alternative, trail| #arms),)
        });
        quote! {
            fn __burg_evaluate(&self, graph: &__burg::Graph<Self>, attribute: usize, node: __burg::Node) -> __burg::Boxed {
                match attribute { #(#arms)* _ => ::std::boxed::Box::new(()) }
            }
        }
    }
}

/// The code that reaches a slot from `node`, in a pattern with no iterator.
fn reach(
    pattern: &Pattern,
    slot: Slot,
    node: TokenStream,
    graph: &TokenStream,
) -> Option<TokenStream> {
    if pattern.slot == Some(slot) {
        return Some(node);
    }
    let mut kids = pattern.kids.iter().enumerate();
    kids.find_map(|(at, kid)| {
        reach(kid, slot, quote!(__burg::Terms::kid(#graph, #node, #at)), graph)
    })
}
