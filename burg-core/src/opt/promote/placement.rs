//! Phi placement: the blocks in the iterated dominance frontier of its stores get a parameter for
//! each variable.

use super::Variable;
use super::variables::Variables;
use crate::collections::{Groups, IdVec};
use crate::flow::{Cfg, Dominators};
use crate::ir::{BlockId, Function};
use crate::opt::growth::Growth;

/// Placement can be quadratic in the size of a function. So it may take a fixed number of steps,
/// and some more for each node and block. The slots that it does not reach stay in memory.
const FREE_STEPS: usize = 1 << 18;
const STEPS_PER_ITEM: usize = 16;
/// Each argument becomes a copy that interferes with the others of its edge. So a join takes
/// parameters only up to this many arguments in all, enough for 64 variables on each of the 256
/// edges of an interpreter's loop, though it may always take two.
const JOIN_ARGUMENTS: usize = 1 << 14;
const FEW_PARAMETERS: usize = 2;

/// How a variable is accessed.
#[derive(Clone, Copy, Default)]
struct Usage {
    last_store: Option<BlockId>,
    /// A block whose first access is a store and that dominates all others that have one.
    /// The variable is dead outside its part of the dominator tree.
    scope: Option<BlockId>,
    seen: bool,
    /// Whether some block loads it before storing it.
    crosses_blocks: bool,
    /// The last block that does.
    last_load: u32,
}

/// The variables that each block takes as further parameters.
pub(super) fn place(
    function: &Function,
    cfg: &Cfg,
    dominators: &Dominators,
    variables: &mut Variables,
    growth: &mut Growth,
) -> Groups<BlockId, Variable> {
    let count = function.blocks.len();
    let (usages, mut stores) = survey(variables, dominators);
    stores.retain(|&(variable, block)| {
        usages[variable].crosses_blocks && usages[variable].scope != Some(block)
    });
    if stores.is_empty() {
        return Groups::new(count, std::iter::empty());
    }
    let stores = Groups::new(usages.len(), stores.iter().copied());
    let mut steps = growth.budget.of(FREE_STEPS + STEPS_PER_ITEM * (function.nodes.len() + count));
    let earliest = earliest_reached(function);
    let frontiers = frontiers(cfg, dominators, count, steps);
    let mut placed = IdVec::filled(count, None);
    let mut params: IdVec<BlockId, _> = function.blocks.iter().map(|it| it.params.len()).collect();
    let (mut joins, mut pending) = (Vec::new(), Vec::new());
    for (variable, usage) in usages.entries() {
        let scope = usage.scope.unwrap_or(BlockId::ENTRY);
        pending.extend(&stores[variable]);
        while let Some(block) = pending.pop() {
            let Some(frontiers) = frontiers.as_ref().filter(|_| steps > 0) else {
                variables.keep_in_memory(variables.extents[variable].slot);
                continue;
            };
            steps = steps.saturating_sub(frontiers[block].len());
            for &join in &frontiers[block] {
                let in_scope = join != scope && dominators.dominates(scope, join);
                let may_be_live = in_scope && earliest[join].0 <= usage.last_load;
                if !may_be_live || placed[join].replace(variable) == Some(variable) {
                    continue;
                }
                let edges = cfg.predecessors(join).len();
                let most = (growth.budget.of(JOIN_ARGUMENTS) / edges).max(FEW_PARAMETERS);
                if params[join] < most && growth.take_arguments(edges) {
                    params[join] += 1;
                    joins.push((join, variable));
                    pending.push(join);
                } else {
                    variables.keep_in_memory(variables.extents[variable].slot);
                    pending.clear();
                    break;
                }
            }
        }
    }
    joins.retain(|&(_, variable)| variables.is_promoted(variables.extents[variable].slot));
    Groups::new(count, joins.iter().copied())
}

/// For each block, one that no path from it leads to before. A variable is dead at a block whose
/// bound lies past all its loads, which prunes most parameters at far less cost than liveness.
fn earliest_reached(function: &Function) -> IdVec<BlockId, BlockId> {
    let mut earliest: IdVec<BlockId, _> = function.blocks.ids().collect();
    let mut least = BlockId(u32::MAX);
    for (id, block) in function.blocks.entries().rev() {
        least = block.exit.edges().iter().map(|edge| edge.to).fold(least.min(id), Ord::min);
        earliest[id] = least;
    }
    for id in function.blocks.ids() {
        earliest[id] = earliest[earliest[id]];
    }
    earliest
}

/// The usage of each variable, and the blocks that store it.
fn survey(
    variables: &Variables,
    dominators: &Dominators,
) -> (IdVec<Variable, Usage>, Vec<(Variable, BlockId)>) {
    let mut usages = IdVec::filled(variables.extents.len(), Usage::default());
    let mut stores = Vec::with_capacity(variables.accesses.len());
    for access in &variables.accesses {
        for variable in variables.covered(access.address, access.bytes.into()).map(Variable) {
            let usage: &mut Usage = &mut usages[variable];
            if usage.last_store == Some(access.block) {
                continue;
            }
            usage.scope = match std::mem::replace(&mut usage.seen, true) {
                true => usage.scope.filter(|&scope| dominators.dominates(scope, access.block)),
                false => access.stored.map(|_| access.block),
            };
            if access.stored.is_some() {
                usage.last_store = Some(access.block);
                stores.push((variable, access.block));
            } else {
                (usage.crosses_blocks, usage.last_load) = (true, access.block.0);
            }
        }
    }
    (usages, stores)
}

/// The dominance frontiers, unless they hold more than `limit` entries (Cooper, Harvey and
/// Kennedy, "A Simple, Fast Dominance Algorithm").
fn frontiers(
    cfg: &Cfg,
    dominators: &Dominators,
    count: usize,
    limit: usize,
) -> Option<Groups<BlockId, BlockId>> {
    let mut pairs = Vec::with_capacity(2 * count);
    let mut latest = IdVec::filled(count, None);
    for &join in cfg.order() {
        for &from in cfg.predecessors(join) {
            let mut runner = Some(from);
            while let Some(block) = runner
                && runner != dominators.parent(join)
                && latest[block].replace(join) != Some(join)
            {
                pairs.push((block, join));
                runner = dominators.parent(block);
            }
        }
        if pairs.len() > limit {
            return None;
        }
    }
    Some(Groups::new(count, pairs.iter().copied()))
}
