//! Chooses, for each shared node, between computing it once and copying it into each user's tree.
//!
//! After Koes and Goldstein's NOLTIS: tile with the shared nodes offered to their users, and keep
//! an overlap only where it costs no more than the cut. A copy is a few levels deep at most, so the
//! time is linear even where the graph's paths are exponentially many.

use super::cut::{Cut, Place, is_tree};
use super::tiler::{StepId, Tiler};
use super::view::{Boundary, View};
use crate::cfg::Loops;
use crate::frame::Frame;
use crate::ids::IdVec;
use crate::ir::{Exit, Function, Op, Type, Value};
use crate::target::Target;
use crate::tile::Uncovered;

const DEEPEST_COPY: u8 = 3;

/// A tree, by what stands at its root.
#[derive(Clone, Copy)]
enum Root {
    Node(Value),
    Branch(Value),
}

pub(super) struct Sharing<'a> {
    /// Always the optimum tiler, so that every tiler gets the same trees.
    tiler: Tiler<'a>,
    /// What copying each node adds to its users' costs, by how often they run.
    overlap: IdVec<Value, i64>,
    absorbed: Vec<Value>,
}

/// What every step of the choice reads.
#[derive(Clone, Copy)]
struct Context<'c> {
    function: &'c Function,
    frame: &'c Frame,
    target: &'c Target,
}

impl<'a> Sharing<'a> {
    pub(super) fn new(tiler: Tiler<'a>) -> Self {
        Sharing { tiler, overlap: IdVec::default(), absorbed: Vec::new() }
    }

    pub(super) fn choose(
        &mut self,
        function: &Function,
        frame: &Frame,
        loops: Option<&Loops>,
        cuts: &mut IdVec<Value, Cut>,
    ) -> Result<(), Uncovered> {
        let context = Context { function, frame, target: self.tiler.target };
        let frequency = |block| 1i64 << (3 * loops.map_or(0, |loops| loops.depth(block)).min(6));
        self.overlap.refill(function.nodes.len(), 0);
        // Users come first, so a node is decided when all of them have been heard.
        for (id, block) in function.blocks.entries().rev() {
            if let Exit::Branch(condition, _) = block.exit {
                self.offer(context, Root::Branch(condition), frequency(id), cuts)?;
            }
            for &value in block.body.iter().rev() {
                if cuts[value].place == Place::Root && is_tree(function.nodes[value].op) {
                    let copied = context.is_candidate(value, cuts)
                        && self.pays(context, value, frequency(id), cuts)?;
                    match copied {
                        true => dissolve(function, value, cuts),
                        false => self.offer(context, Root::Node(value), frequency(id), cuts)?,
                    }
                }
            }
        }
        Ok(())
    }

    /// Tiles a tree with the shared nodes below it copied in, and charges those that it absorbs.
    fn offer(
        &mut self,
        context: Context,
        root: Root,
        frequency: i64,
        cuts: &mut IdVec<Value, Cut>,
    ) -> Result<(), Uncovered> {
        let reaches = match root {
            Root::Node(value) => context.has_candidate(value, cuts),
            Root::Branch(value) => context.reaches_candidate(value, cuts),
        };
        if !reaches {
            return Ok(());
        }
        let last = self.cover(context, root, true, cuts)?;
        self.absorbed.clear();
        let with_copies = self.cost(last, cuts);
        let infos = self.tiler.trees.infos.0.iter().map(|info| info.copy_of);
        self.absorbed.extend(
            infos.filter(|&value| value != Value::NONE && context.is_candidate(value, cuts)),
        );
        self.absorbed.sort_unstable();
        self.absorbed.dedup();
        if !self.absorbed.is_empty() {
            self.cover(context, root, false, cuts)?;
            let added = (with_copies - self.tiler.cover.cost as i64).saturating_mul(frequency);
            self.absorbed
                .iter()
                .for_each(|&value| self.overlap[value] = self.overlap[value].saturating_add(added));
        }
        Ok(())
    }

    /// Whether the copies cost no more than the node does once. One that would be held in a
    /// register for long counts double.
    fn pays(
        &mut self,
        context: Context,
        value: Value,
        frequency: i64,
        cuts: &mut IdVec<Value, Cut>,
    ) -> Result<bool, Uncovered> {
        if self.overlap[value] <= 0 {
            return Ok(true);
        }
        self.cover(context, Root::Node(value), false, cuts)?;
        let once = (self.tiler.cover.cost as i64)
            .saturating_mul(frequency << u8::from(cuts[value].distant));
        Ok(self.overlap[value] <= once)
    }

    fn cover(
        &mut self,
        context: Context,
        root: Root,
        copy: bool,
        cuts: &mut IdVec<Value, Cut>,
    ) -> Result<StepId, Uncovered> {
        let Context { function, frame, .. } = context;
        self.tiler.trees.clear();
        let mut view = View {
            function,
            frame,
            trees: &mut self.tiler.trees,
            boundary: Trial { context, cuts, copy },
        };
        let (tree, ty) = match root {
            Root::Node(value) => (view.root(value), result_type(function, value)),
            Root::Branch(condition) => (view.branch(condition, false), None),
        };
        self.tiler.cover(tree, ty)
    }

    /// The cost of a cover, less that of the copies that it puts in registers, which are pinned.
    fn cost(&self, step: StepId, cuts: &mut IdVec<Value, Cut>) -> i64 {
        let tiler = &self.tiler;
        let copy_of = tiler.trees.info(tiler.cover.steps[step].node).copy_of;
        if copy_of != Value::NONE && tiler.class(step).is_some() {
            cuts[copy_of].pinned = true;
            return 0;
        }
        let inputs =
            (0..tiler.encoding(step).inputs.len()).map(|at| self.cost(tiler.input(step, at), cuts));
        tiler.grammar.costing.costs[tiler.cover.steps[step].rule.index()] as i64
            + inputs.sum::<i64>()
    }
}

/// None for a statement.
pub(super) fn result_type(function: &Function, value: Value) -> Option<Type> {
    let node = &function.nodes[value];
    (!node.op.is_store()).then_some(node.ty)
}

/// Whether a node can run any number of times, anywhere after its operands.
fn is_copyable(op: Op) -> bool {
    is_tree(op)
        && !op.is_load()
        && !op.is_store()
        && !op.is_division()
        && !matches!(op, Op::DivRem | Op::UDivRem)
}

/// Copies a node into its users. What was folded into it goes along, or else is computed once.
fn dissolve(function: &Function, value: Value, cuts: &mut IdVec<Value, Cut>) {
    cuts[value].place = Place::Copied;
    for &operand in function.nodes[value].operands() {
        match cuts[operand] {
            Cut { place: Place::Folded, pinned: false, .. }
                if is_copyable(function.nodes[operand].op) =>
            {
                dissolve(function, operand, cuts);
            }
            Cut { place: Place::Folded, .. } => {
                cuts[operand] = Cut { place: Place::Root, pinned: true, ..cuts[operand] }
            }
            _ => {}
        }
    }
}

impl Context<'_> {
    fn is_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        let op = self.function.nodes[value].op;
        cuts[value].place == Place::Root
            && !cuts[value].pinned
            && self.target.absorbs(op)
            && is_copyable(op)
    }

    fn has_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        self.function.nodes[value]
            .operands()
            .iter()
            .any(|&operand| self.reaches_candidate(operand, cuts))
    }

    fn reaches_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        match cuts[value].place {
            Place::Folded => self.has_candidate(value, cuts),
            _ => self.is_candidate(value, cuts),
        }
    }
}

/// The boundary of a trial tree, with the candidates copied in or not.
struct Trial<'t> {
    context: Context<'t>,
    cuts: &'t mut IdVec<Value, Cut>,
    copy: bool,
}

impl Boundary for Trial<'_> {
    fn stop(&mut self, value: Value, copies: u8) -> Option<i64> {
        let folded = self.cuts[value].place == Place::Folded;
        if folded && copies == 0 {
            return None;
        }
        if self.copy && (folded || self.context.is_candidate(value, self.cuts)) {
            if copies < DEEPEST_COPY && is_copyable(self.context.function.nodes[value].op) {
                return None;
            }
            self.cuts[value].pinned = true;
        }
        Some(value.0.into())
    }

    fn copies(&self, value: Value) -> bool {
        self.cuts[value].place == Place::Root
    }

    fn cuts(&self) -> &IdVec<Value, Cut> {
        self.cuts
    }
}
