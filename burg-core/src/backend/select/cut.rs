//! Cuts the graph of a function into trees.
//!
//! A node joins its user's tree if it has no other user, and moving it there changes nothing: no
//! call comes between them, nor for a load any write to memory.

use crate::collections::{IdSet, IdVec};
use crate::ir::{Exit, Function, Node, Op, SlotId, Value};

/// A tree is cut at this depth, which bounds every recursion over one.
const DEEPEST: u8 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Place {
    /// Nothing needs it, or it is in no block's body.
    #[default]
    Nowhere,
    /// It is computed where it stands, into a register.
    Root,
    /// It is part of the tree of its one user.
    Folded,
    /// It is part of the tree of each user.
    Copied,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cut {
    pub place: Place,
    /// Some user needs it in a register.
    pub pinned: bool,
    /// A call or the end of a block lies between it and a user.
    pub distant: bool,
    pub uses: u32,
    /// Where the tree of the last user seen is computed.
    pub anchor: Anchor,
}

/// A point in the function, as counts of what lies after it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Anchor {
    /// Calls and ends of blocks.
    region: u32,
    writes: u32,
    /// How far below the root of its tree.
    depth: u8,
}

#[derive(Default)]
pub(super) struct Cuts {
    pub cuts: IdVec<Value, Cut>,
    /// The slots that are in use.
    pub slots: IdSet<SlotId>,
    here: Anchor,
}

impl Cuts {
    /// A block comes after its dominators, so going backwards meets every use before its definition.
    pub(super) fn compute(&mut self, function: &Function) {
        self.cuts.refill(function.nodes.len(), Cut::default());
        for block in function.blocks.iter().rev() {
            self.here.region += 1;
            let is_branch = matches!(block.exit, Exit::Branch(..));
            block.exit.operand().inspect(|&operand| self.note_use(operand, self.here, !is_branch));
            for &argument in block.exit.edges().iter().flat_map(|edge| &edge.args) {
                self.note_use(argument, self.here, true);
            }
            block.body.iter().rev().for_each(|&value| self.visit(function, value));
        }
        self.slots.clear();
        for (node, cut) in function.nodes.iter().zip(self.cuts.iter()) {
            if node.op == Op::Slot && cut.uses > 0 {
                self.slots.insert(SlotId(node.imm as u32));
            }
        }
    }

    fn visit(&mut self, function: &Function, value: Value) {
        let (node, cut) = (&function.nodes[value], self.cuts[value]);
        let statement = is_statement(node);
        if cut.uses == 0 && !statement {
            return;
        }
        self.here.region += u32::from(matches!(node.op, Op::Invoke | Op::SetStack));
        self.here.writes += u32::from(node.writes_memory());
        let near = cut.anchor.region == self.here.region;
        let movable = near && (!node.op.is_load() || cut.anchor.writes == self.here.writes);
        let (place, anchor) = if is_address(function, node) {
            (Place::Copied, self.here)
        } else if cut.uses == 1
            && movable
            && cut.anchor.depth < DEEPEST
            && is_tree(node.op)
            && !statement
        {
            (Place::Folded, Anchor { depth: cut.anchor.depth + 1, ..cut.anchor })
        } else {
            (Place::Root, self.here)
        };
        self.cuts[value] = Cut { place, distant: cut.distant || !near, ..cut };
        node.operands()
            .iter()
            .for_each(|&operand| self.note_use(operand, anchor, !is_tree(node.op)));
    }

    fn note_use(&mut self, value: Value, anchor: Anchor, pinned: bool) {
        let cut = &mut self.cuts[value];
        cut.distant |= cut.uses > 0 && cut.anchor.region != anchor.region;
        (cut.uses, cut.pinned, cut.anchor) = (cut.uses + 1, cut.pinned || pinned, anchor);
    }
}

/// Whether it runs even if its value is unused. A `DivRem` has a second value.
fn is_statement(node: &Node) -> bool {
    node.has_effect() || node.op.marks().paired
}

/// Whether a grammar covers it. The selector deals with the others itself.
pub(super) fn is_tree(op: Op) -> bool {
    use Op::*;
    !matches!(
        op,
        Invoke
            | Barrier
            | Receive
            | Pass
            | Incoming
            | IncomingAddress
            | GetStack
            | SetStack
            | Widen
            | Copy
    )
}

/// A fixed offset from a symbol or a slot, which is offered to each user like a constant.
pub(super) fn is_address(function: &Function, node: &Node) -> bool {
    let op = |at: usize| function.nodes[node.args[at]].op;
    node.op == Op::Add && op(1) == Op::Const && matches!(op(0), Op::Global | Op::Slot)
}
