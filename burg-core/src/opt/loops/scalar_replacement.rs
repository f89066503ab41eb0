//! Scalar replacement: keeps in a register a place in memory that a loop both reads and writes.
//!
//! In `sum[i] += a[j]` each load would wait for the store of the turn before. The place gets a slot
//! as its shadow, which the stores also write and the loads read instead, and promotion does the
//! rest. The stores stay, so memory is right whenever anything else looks.

use super::polling::may_poll;
use crate::flow::Nest;
use crate::ir::{BlockId, Chunk, Function, Node, Op, Slot, Value};
use crate::opt::Context;
use crate::opt::alias::Region;
use crate::opt::edit::{Emit, Writer};

/// The most accesses that a loop may have, and the most places that it carries.
/// The first bounds a quadratic search, and each place takes a register.
const ACCESSES: usize = 64;
const CARRIED: usize = 3;

#[derive(Clone, Copy)]
struct LoopAccess {
    block: BlockId,
    value: Value,
    region: Region,
    is_store: bool,
}

/// Works on the innermost loops, after invariants have left them. Says whether it changed anything.
pub(crate) fn replace(function: &mut Function, nest: &Nest, context: &Context) -> bool {
    let (members, homes) = (nest.members(), function.homes());
    let (budget, mut changed) = (context.settings.budget, false);
    for id in nest.leaves() {
        let Some(preheader) = nest.preheader(function, id) else { continue };
        let accesses = accesses(function, &members[id], budget.of(ACCESSES)).unwrap_or_default();
        let is_readable = |access: &LoopAccess| {
            access.block == nest.loops.header(id) || access.region.is_mapped(function, context)
        };
        let mut places = Vec::new();
        for LoopAccess { region, .. } in accesses.iter().filter(|access| is_readable(access)) {
            let is_invariant = !nest.loops.contains(id, homes[region.base]);
            let is_new = places.len() < budget.of(CARRIED) && !places.contains(region);
            if is_new && is_invariant && can_carry(region, &accesses) {
                places.push(*region);
            }
        }
        if places.is_empty() || may_poll(function, nest, &homes, id, &members[id]) {
            continue;
        }
        for place in places {
            shadow(Writer { function, block: preheader }, place, &accesses);
            changed = true;
        }
    }
    changed
}

/// The loads and stores of `blocks` in order, unless they are many or something else has an effect.
fn accesses(function: &Function, blocks: &[BlockId], most: usize) -> Option<Vec<LoopAccess>> {
    let mut found = Vec::new();
    for &block in blocks {
        for &value in &function.blocks[block].body {
            let node = &function.nodes[value];
            if node.op.is_access() && !node.is_volatile() && found.len() < most {
                let region = Region::of(&function.nodes, node);
                found.push(LoopAccess { block, value, region, is_store: node.op.is_store() });
            } else if node.op.is_access() || node.op.writes_memory() {
                return None;
            }
        }
    }
    Some(found)
}

/// Whether the loop loads and stores `place`, and its shadow would be right at each of those loads.
/// Any other store that may touch it must be followed in its block by a store to it.
fn can_carry(place: &Region, accesses: &[LoopAccess]) -> bool {
    let own = |access: &&LoopAccess| access.region == *place;
    let is_harmless = |(at, other): (usize, &LoopAccess)| {
        let mut rest = accesses[at..].iter().take_while(|next| next.block == other.block);
        let spoils = other.is_store && other.region.may_overlap(place);
        !spoils || rest.find(own).is_some_and(|next| next.is_store)
    };
    let has = |is_store| accesses.iter().filter(own).any(|access| access.is_store == is_store);
    has(true) && has(false) && accesses.iter().enumerate().all(is_harmless)
}

/// Gives `place` a slot, which `preheader` fills.
fn shadow(mut preheader: Writer, place: Region, accesses: &[LoopAccess]) {
    let slot = preheader.function.new_slot(Slot::new(place.bytes, place.bytes));
    let slot = preheader.emit(slot);
    let Chunk { ty, load, store, .. } = Chunk::at(0, place.bytes);
    let address = preheader.with(Op::Add, place.base, place.offset);
    let first = preheader.unary(load, ty, address);
    preheader.emit(Node::new(store, ty, &[slot, first]));
    let function = preheader.function;
    let own = accesses.iter().filter(|access| access.region == place);
    for &LoopAccess { block, value, is_store, .. } in own {
        let mut node = function.nodes[value];
        node.args[0] = slot;
        if is_store {
            let (copy, body) = (function.nodes.push(node), &mut function.blocks[block].body);
            let at = body.iter().position(|&other| other == value).expect("it is in its block");
            body.insert(at, copy);
        } else {
            function.nodes[value] = node;
        }
    }
}
