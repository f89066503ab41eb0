//! Inlines the calls of one function. Code after a call that never returns goes too.

use std::cell::LazyCell;

use super::Inliner;
use super::policy::{Candidate, HOT, Policy, Summary};
use super::splice::{fits, splice};
use crate::flow::Nest;
use crate::ir::{BlockId, Exit, Function, Life, Op, Value};
use crate::opt::growth::Growth;
use crate::opt::library::Routine;
use crate::opt::setjmp::pin_slots;

/// A call to be replaced by a function's body, or else followed by a trap.
struct Site<'a> {
    block: BlockId,
    invoke: Value,
    callee: Option<&'a Function>,
    /// Whether the callee has calls that were too cold to inline there, and may not be here.
    brings_hot_calls: bool,
}

impl Inliner<'_> {
    /// The blocks may be in any order, and need sorting afterward. Gives how deeply the functions
    /// that were called once now nest in the caller.
    pub(crate) fn inline_into(&self, caller: &mut Function, growth: &mut Growth) -> u32 {
        let (mut policy, first_copy) = (None, Value(caller.nodes.len() as u32));
        let sites = self.sites(caller, Value(0), &mut policy, growth);
        if !caller.may_resume && sites.iter().flat_map(|site| site.callee).any(|it| it.may_resume) {
            pin_slots(caller);
        }
        // One call ends before the next begins, so the slots of all can share their room.
        self.replace(caller, &sites, |site| Life { start: site, end: site + 1 });
        // The second round takes only leaves, so it brings no calls for a third.
        if sites.iter().any(|site| site.brings_hot_calls) {
            let sites = self.sites(caller, first_copy, &mut policy, growth);
            self.replace(caller, &sites, |_| Life::WHOLE);
        }
        policy.map_or(0, |policy| policy.depth)
    }

    fn replace(&self, caller: &mut Function, sites: &[Site], life: impl Fn(u32) -> Life) {
        for sites in sites.chunk_by(|site, next| site.block == next.block) {
            let (mut block, mut sites) = (sites[0].block, sites.iter().peekable());
            let mut exit = std::mem::take(&mut caller.blocks[block].exit);
            let position = caller.blocks[block].position.take();
            for value in std::mem::take(&mut caller.blocks[block].body) {
                let site = sites.next_if(|site| site.invoke == value);
                if let Some(callee) = site.and_then(|site| site.callee) {
                    block = splice(caller, block, value, callee, life(value.0), self.context);
                    continue;
                }
                caller.blocks[block].body.push(value);
                if site.is_some() {
                    exit = Exit::Trap;
                    break;
                }
            }
            (caller.blocks[block].exit, caller.blocks[block].position) = (exit, position);
        }
    }

    /// Looks at the calls from the node `first` on. In the second round, those are copies.
    fn sites(
        &self,
        caller: &Function,
        first: Value,
        policy: &mut Option<Policy>,
        growth: &mut Growth,
    ) -> Vec<Site<'_>> {
        let (settings, is_copy) = (self.context.settings, first != Value(0));
        let frequencies = LazyCell::new(|| Nest::new(caller).frequencies(caller));
        let is_new_call = |&&at: &&Value| at >= first && caller.nodes[at].op == Op::Invoke;
        let mut sites = Vec::new();
        for (block, contents) in caller.blocks.entries().filter(|_| !caller.calls.is_empty()) {
            for &invoke in contents.body.iter().filter(is_new_call) {
                let mut site = Site { block, invoke, callee: None, brings_hot_calls: false };
                let frequency = || frequencies.of(block);
                if let Some(call) = self.candidate(caller, invoke, is_copy)
                    && let policy = policy.get_or_insert_with(|| Policy::new(caller, settings))
                    && policy.admits(caller, call, growth, frequency)
                {
                    site.callee = Some(call.function);
                    site.brings_hot_calls = self.has_candidate(call.function) && frequency() >= HOT;
                }
                if site.callee.is_some() || !self.returns(caller, invoke) {
                    sites.push(site);
                }
            }
        }
        sites
    }

    fn returns(&self, caller: &Function, invoke: Value) -> bool {
        let address = &caller.nodes[caller.nodes[invoke].args[0]];
        match self.callee(caller, invoke) {
            Some((_, summary, _)) => summary.returns,
            None => self.context.library.routine(address) != Some(Routine::NeverReturns),
        }
    }

    fn has_candidate(&self, function: &Function) -> bool {
        let mut body = function.blocks.iter().flat_map(|block| &block.body);
        let is_call = |value| function.nodes[value].op == Op::Invoke;
        !function.calls.is_empty()
            && body.any(|&value| is_call(value) && self.candidate(function, value, true).is_some())
    }

    /// The callee of `invoke`, if it would be inlined at a hot call. A call that was copied is not
    /// the only one, and only a leaf is worth the second look.
    fn candidate(&self, caller: &Function, invoke: Value, is_copy: bool) -> Option<Candidate<'_>> {
        let (function, callee, uses) = self.callee(caller, invoke)?;
        let uses = uses + u32::from(is_copy);
        let is_eligible = callee.may_inline(uses, self.context.settings)
            && (callee.is_leaf || !is_copy)
            && fits(caller.call(invoke), function);
        is_eligible.then_some(Candidate { function, invoke, callee, uses, is_copy })
    }

    /// The function that `invoke` calls, if it is ready, with its summary and how often it is named.
    fn callee(&self, caller: &Function, invoke: Value) -> Option<(&Function, &Summary, u32)> {
        let address = &caller.nodes[caller.nodes[invoke].args[0]];
        // The linker may give an `extern` name to another function.
        let id = self.graph.definition(address.symbol().filter(|_| address.op == Op::Global)?)?;
        self.ready[id].as_ref().map(|(callee, summary, _)| (callee, summary, self.uses[id]))
    }
}
