//! The small edits that passes are made of.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::collections::IdSet;
use crate::flow;
pub(super) use crate::ir::emit::{Emit, Writer};
use crate::ir::{BlockId, Edge, Exit, Function, Table};

impl Table {
    /// Merges the edges that are the same.
    pub(super) fn share_edges(&mut self) {
        let mut distinct = IndexSet::with_capacity_and_hasher(self.edges.len(), FxBuildHasher);
        let edges = self.edges.drain(..).map(|Edge { to, args }| (to, args));
        let positions: Vec<_> = edges.map(|edge| distinct.insert_full(edge).0 as u32).collect();
        self.cases.iter_mut().for_each(|case| *case = positions[*case as usize]);
        self.edges.extend(distinct.into_iter().map(|(to, args)| Edge { to, args }));
    }
}

impl Function {
    /// Adds a block that passes its parameters on to `to`.
    pub(super) fn forwarder(&mut self, to: BlockId) -> BlockId {
        let block = self.add_block(Exit::Trap);
        let args = (0..self.blocks[to].params.len())
            .map(|at| self.add_param(block, self.nodes[self.blocks[to].params[at]].ty));
        self.blocks[block].exit = Exit::Jump(Edge { to, args: args.collect() });
        block
    }
}

/// Whether each block but the entry is reached from an earlier one. Most passes need that.
pub(super) fn is_in_order(function: &Function) -> bool {
    let mut reached = IdSet::from_iter([BlockId::ENTRY]);
    function.blocks.entries().all(|(id, block)| {
        let is_reached = reached[id];
        reached.extend(block.exit.edges().iter().map(|edge| edge.to));
        is_reached
    })
}

/// Drops the unreachable blocks, and puts the rest in reverse postorder.
pub(super) fn sort_blocks(function: &mut Function) {
    function.reorder(&flow::reverse_postorder(function));
}

/// Drops the unreachable blocks. The rest keep their order if each is reachable from an earlier
/// one, which is much quicker than sorting them.
pub(super) fn prune(function: &mut Function) {
    let mut reached = IdSet::new(function.blocks.len());
    let mut order = Vec::with_capacity(function.blocks.len());
    reached.insert(BlockId::ENTRY);
    for id in function.blocks.ids() {
        if reached[id] {
            order.push(id);
            if function.blocks[id]
                .exit
                .edges()
                .iter()
                .any(|edge| reached.insert(edge.to) && edge.to < id)
            {
                return sort_blocks(function);
            }
        }
    }
    function.reorder(&order);
}
