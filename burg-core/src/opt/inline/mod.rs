//! Inlining, from the leaves of the call graph upward.
//!
//! Inliner go into a function before it is optimised, so that each is optimised only once. Only
//! those that may be small enough to inline need to wait for each other.

mod calls;
mod policy;
mod splice;

use rayon::prelude::*;

pub(super) use self::policy::Summary;
pub(super) use self::splice::{fits, splice};
use super::Context;
use super::callgraph::{CallGraph, FunctionId};
use super::growth::Growth;
use super::pipeline::{early, late};
use crate::collections::IdVec;
use crate::ir::{Function, Module};

/// The functions of a module, as callees.
pub(super) struct Inliner<'a> {
    pub context: &'a Context<'a>,
    graph: CallGraph,
    uses: IdVec<FunctionId, u32>,
    /// The candidates that are ready to be inlined.
    ready: IdVec<FunctionId, Option<(Function, Summary, Growth)>>,
}

/// Takes each function that is in use through `early`, which inlines, and then through `late`.
/// Between the two it may be inlined in others.
pub(super) fn bottom_up(module: &mut Module, context: &Context) {
    let graph = CallGraph::new(module);
    let uses = graph.uses();
    let functions = module.functions.drain(..).zip(uses.iter());
    let mut rest: IdVec<FunctionId, _> =
        functions.map(|(function, &uses)| (uses > 0).then_some(function)).collect();
    let ready = rest.iter().map(|_| None).collect();
    let mut inliner = Inliner { context, graph, uses, ready };

    // Those that have a caller, and may turn out small enough for it.
    let is_candidate = |&id: &FunctionId| {
        let uses = inliner.uses[id];
        rest[id].as_ref().is_some_and(|it| policy::is_candidate(it, uses, context.settings))
    };
    let candidates = inliner.graph.named.iter().flatten().copied().filter(is_candidate).collect();
    for layer in inliner.graph.layers(&candidates) {
        let functions = layer.iter().filter_map(|&id| rest[id].take()).collect();
        inliner.prepare(layer, functions);
    }

    let finish = |function: &mut Option<Function>| {
        let function = function.as_mut()?;
        let (growth, _) = early(function, &inliner);
        late(function, context, growth);
        Some(inliner.graph.named_by(function))
    };
    let named: Vec<_> = rest.par_iter_mut().with_max_len(8).map(finish).collect();
    for (old, new) in inliner.graph.named.iter_mut().zip(named) {
        *old = new.unwrap_or(std::mem::take(old));
    }

    let uses = inliner.graph.uses();
    let all = inliner.ready.items.into_par_iter().zip(rest.items).zip(uses.items);
    let kept = all.filter(|&(_, uses)| uses > 0).filter_map(|((candidate, other), _)| {
        let Some((mut function, _, growth)) = candidate else { return other };
        late(&mut function, context, growth);
        Some(function)
    });
    module.functions = kept.collect();
}

impl Inliner<'_> {
    /// Takes the `functions` of one layer through `early`, and makes them ready.
    fn prepare(&mut self, layer: Vec<FunctionId>, functions: Vec<Function>) {
        let prepare = |mut function: Function| {
            let (growth, depth) = early(&mut function, self);
            let summary = Summary::new(&function, depth, self.context);
            (self.graph.named_by(&function), Some((function, summary, growth)))
        };
        let prepared: Vec<_> = functions.into_par_iter().map(prepare).collect();
        for (id, entry) in layer.into_iter().zip(prepared) {
            (self.graph.named[id], self.ready[id]) = entry;
        }
    }
}
