//! How deep in loops each block is.

use crate::collections::Partition;
use crate::regalloc::Code;
use crate::regalloc::flow::Flow;

/// Finds loops from the inside out, and collapses each into its header, as Tarjan does. A loop with
/// several entries comes out roughly, which can cost speed but nothing else.
pub(super) fn set_depths(code: &mut Code, flow: &Flow) {
    let mut collapsed = Partition::default();
    collapsed.reset(code.blocks.len());
    let mut enclosing = vec![None; code.blocks.len()];
    let mut work = Vec::new();
    for &header in flow.order.iter().rev() {
        work.extend(flow.predecessors[header].iter().copied());
        while let Some(block) = work.pop() {
            let block = collapsed.find(block);
            if flow.rank[block] > flow.rank[header] {
                collapsed.union(header, block);
                enclosing[block] = Some(header);
                work.extend(&flow.predecessors[block]);
            }
        }
    }
    for &block in &flow.order {
        let outer = enclosing[block].map_or(0, |header| code.blocks[header].loop_depth);
        code.blocks[block].loop_depth = outer + u32::from(flow.is_loop_header(block));
    }
}
