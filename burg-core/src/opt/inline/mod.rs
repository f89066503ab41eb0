//! Inlining, from the leaves of the call graph upward. Code after a call that never returns goes too.

mod policy;
mod splice;

use rayon::prelude::*;

use self::policy::{Growth, Summary};
use super::callgraph::{CallGraph, FunctionId};
use super::frequency::Frequencies;
use super::library::Routine;
use super::nest::Nest;
use super::{Context, edit};
use crate::ids::IdVec;
use crate::ir::{Aggregate, AggregateId, CallId, Exit, Function, Module, Node, Op, Value};

struct Inliner<'a> {
    context: &'a Context<'a>,
    aggregates: &'a IdVec<AggregateId, Aggregate>,
    graph: CallGraph,
    uses: IdVec<FunctionId, u32>,
    /// The functions of the layers below the current one.
    finished: IdVec<FunctionId, Option<(Function, Summary)>>,
}

/// Inlines throughout `module`, and has `improve` clean up each function that changed.
pub(super) fn inline(module: &mut Module, context: &Context, improve: fn(&mut Function, &Context)) {
    let graph = CallGraph::new(module);
    let mut waiting: IdVec<FunctionId, _> = module.functions.drain(..).map(Some).collect();
    let mut inliner = Inliner {
        context,
        aggregates: &module.aggregates,
        uses: graph.uses(),
        graph,
        finished: waiting.iter().map(|_| None).collect(),
    };
    for layer in inliner.graph.layers() {
        let functions: Vec<_> = layer.iter().filter_map(|&id| waiting[id].take()).collect();
        let finish = |mut function: Function| {
            let depth = context.run("inline", &mut function, |caller| inliner.inline_into(caller));
            if depth.is_some() {
                improve(&mut function, context);
            }
            let summary = Summary::new(&function, depth.unwrap_or(0), &context.library);
            Some((function, summary))
        };
        let finished: Vec<_> = functions.into_par_iter().map(finish).collect();
        layer.into_iter().zip(finished).for_each(|(id, entry)| inliner.finished[id] = entry);
    }
    let finished = inliner.finished.items.into_iter().flatten();
    module.functions = finished.map(|(function, _)| function).collect();
}

impl Inliner<'_> {
    /// If it changes `caller`, it gives the depth to which inlined calls now nest there.
    fn inline_into(&self, caller: &mut Function) -> Option<u32> {
        let level = self.context.settings.level;
        let is_of_interest = |node: &Node| {
            let is_candidate = |(.., summary, uses): Callee| summary.may_inline(uses, level);
            self.never_returns(caller, node) || self.callee(caller, node).is_some_and(is_candidate)
        };
        if !caller.nodes.iter().any(is_of_interest) {
            return None;
        }
        let frequencies = Frequencies::new(caller, &Nest::new(caller));
        let mut growth = Growth::new(caller, &self.context.library, level);
        let mut changed = false;
        for original in caller.blocks.ids() {
            let mut block = original;
            let mut exit = std::mem::take(&mut caller.blocks[block].exit);
            let mut body = std::mem::take(&mut caller.blocks[block].body).into_iter();
            while let Some(value) = body.next() {
                let node = caller.nodes[value];
                if let Some((callee, summary, uses)) = self.callee(caller, &node)
                    && splice::fits(&caller.calls[CallId(node.imm as u32)], callee)
                    && growth.admits(caller, &node, summary, uses, frequencies.of(original))
                {
                    block = splice::splice(caller, block, value, callee, self.aggregates);
                    changed = true;
                    continue;
                }
                caller.blocks[block].body.push(value);
                if self.never_returns(caller, &node)
                    && (body.len() > 0 || !matches!(exit, Exit::Trap))
                {
                    (exit, changed) = (Exit::Trap, true);
                    break;
                }
            }
            caller.blocks[block].exit = exit;
        }
        changed.then(|| {
            edit::sort_blocks(caller);
            growth.depth
        })
    }

    /// The finished function that `node` calls, if it is such a call.
    fn callee(&self, caller: &Function, node: &Node) -> Option<Callee<'_>> {
        let id = self.graph.definition(caller.nodes[called(node)?].symbol()?)?;
        self.finished[id].as_ref().map(|(callee, summary)| (callee, summary, self.uses[id]))
    }

    fn never_returns(&self, caller: &Function, node: &Node) -> bool {
        let routine = called(node).and_then(|to| self.context.library.routine(&caller.nodes[to]));
        routine == Some(Routine::NeverReturns)
            || self.callee(caller, node).is_some_and(|(_, summary, _)| !summary.returns)
    }
}

/// A function, its summary, and how often it is named.
type Callee<'a> = (&'a Function, &'a Summary, u32);

fn called(node: &Node) -> Option<Value> {
    (node.op == Op::Invoke).then_some(node.args[0])
}
