//! Inlines the calls of one function. Code after a call that never returns goes too.

use std::cell::LazyCell;

use super::Stock;
use super::policy::{Growth, Summary};
use super::splice::{fits, splice};
use crate::ir::{BlockId, Exit, Function, Op, Value};
use crate::opt::frequency::Frequencies;
use crate::opt::library::Routine;
use crate::opt::nest::Nest;

pub(crate) struct Inliner<'a> {
    stock: &'a Stock<'a>,
    /// How deeply the functions that were called once now nest in the caller.
    pub(super) depth: u32,
}

/// A call to be replaced by a function's body, or else followed by a trap.
struct Site<'a> {
    block: BlockId,
    invoke: Value,
    callee: Option<&'a Function>,
}

impl<'a> Inliner<'a> {
    pub(super) fn new(stock: &'a Stock<'a>) -> Self {
        Inliner { stock, depth: 0 }
    }

    /// The blocks may be in any order, and need sorting afterward.
    pub(crate) fn inline_into(&mut self, caller: &mut Function) {
        let sites = self.sites(caller);
        for sites in sites.chunk_by(|site, next| site.block == next.block) {
            let (mut block, mut sites) = (sites[0].block, sites.iter().peekable());
            let mut exit = std::mem::take(&mut caller.blocks[block].exit);
            for value in std::mem::take(&mut caller.blocks[block].body) {
                let site = sites.next_if(|site| site.invoke == value);
                if let Some(callee) = site.and_then(|site| site.callee) {
                    block = splice(caller, block, value, callee, self.stock.aggregates);
                    continue;
                }
                caller.blocks[block].body.push(value);
                if site.is_some() {
                    exit = Exit::Trap;
                    break;
                }
            }
            caller.blocks[block].exit = exit;
        }
    }

    fn sites(&mut self, caller: &Function) -> Vec<Site<'a>> {
        let context = self.stock.context;
        let frequencies = LazyCell::new(|| Frequencies::new(caller, &Nest::new(caller)));
        let mut growth = LazyCell::new(|| Growth::new(caller, context));
        let mut sites = Vec::new();
        for (block, contents) in caller.blocks.entries().filter(|_| !caller.calls.is_empty()) {
            for &invoke in contents.body.iter().filter(|&&at| caller.nodes[at].op == Op::Invoke) {
                let address = &caller.nodes[caller.nodes[invoke].args[0]];
                let mut returns = context.library.routine(address) != Some(Routine::NeverReturns);
                let mut chosen = None;
                if let Some((callee, summary, uses)) = self.callee(caller, invoke) {
                    returns = summary.returns;
                    let frequency = || frequencies.of(block);
                    if summary.may_inline(uses, context.settings.level)
                        && fits(caller.call(invoke), callee)
                        && growth.admits(caller, invoke, summary, uses, frequency)
                    {
                        (chosen, self.depth) = (Some(callee), growth.depth);
                    }
                }
                if chosen.is_some() || !returns {
                    sites.push(Site { block, invoke, callee: chosen });
                }
            }
        }
        sites
    }

    /// The function that `invoke` calls, if it is ready; its summary; and how often it is named.
    fn callee(&self, caller: &Function, invoke: Value) -> Option<(&'a Function, &'a Summary, u32)> {
        let stock = self.stock;
        let id = stock.graph.definition(caller.nodes[caller.nodes[invoke].args[0]].symbol()?)?;
        stock.ready[id].as_ref().map(|(callee, summary)| (callee, summary, stock.uses[id]))
    }
}
