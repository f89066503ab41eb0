//! Selects the end of each block, and the copies that pass arguments along its edges.

use super::listing::Content;
use super::{Selection, Selector};
use crate::collections::Id;
use crate::ir::{Block, BlockId, Edge, Exit, Function, Op, Table, Type, Value};
use crate::regalloc::{CodeBlock, Profile, sequence_moves};
use crate::tile::Uncovered;
use crate::tile::graph::Place;

/// How a block of the code ends. The numbers are blocks of the code.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Leave {
    /// The emitter writes the jump, if one is needed.
    Jump(u32),
    Branch {
        taken: u32,
        otherwise: u32,
    },
    Return,
    /// The frame goes, as for a return, and the last instruction jumps to another function.
    TailCall,
    /// A trap, or a jump through a table.
    Away,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockEnd {
    pub leave: Leave,
    /// It only splits an edge, so it can go wherever it is best.
    pub is_edge: bool,
}

impl Selector<'_> {
    /// Each block of the function is followed in the code by those that split its edges.
    pub(super) fn number_blocks(&mut self, function: &Function) {
        self.arrivals = function.arrivals();
        self.numbers.items.clear();
        let mut next = 0;
        for block in function.blocks.iter() {
            self.numbers.push(next);
            let split = block.exit.edges().iter().filter(|edge| self.splits(block, edge));
            next += 1 + split.count() as u32;
        }
    }

    fn splits(&self, from: &Block, edge: &Edge) -> bool {
        !matches!(from.exit, Exit::Jump(_)) && (self.arrivals[edge.to] > 1 || !edge.args.is_empty())
    }
}

impl Selection<'_, '_> {
    /// Ends a block, whose instructions began at `start`, and adds those that split its edges.
    ///
    /// Here and below, `first` is where a block's successors start in the code.
    pub(super) fn exit(&mut self, id: BlockId, start: u32) -> Result<(), Uncovered> {
        let block = &self.function.blocks[id];
        self.selector.tiler.listing.locate(block.position);
        self.evaluate_arguments(&block.exit)?;
        let first = self.successors(id);
        let leave = match &block.exit {
            Exit::Jump(edge) => self.jump(edge)?,
            Exit::Branch(condition, edges) => {
                self.branch(*condition, falls_to_first(id, edges), first)?
            }
            Exit::Switch(index, table) => self.switch(*index, table, first)?,
            Exit::Return(_) => {
                self.flush_passes()?;
                self.bare(Op::Return, Leave::Return)?
            }
            Exit::Trap => self.bare(Op::Trap, Leave::Away)?,
        };
        self.close(start, first, self.profile(id), BlockEnd { leave, is_edge: false });
        self.selector.tiler.constants.scope = None;
        block.exit.edges().iter().enumerate().try_for_each(|(at, edge)| self.split(id, at, edge))
    }

    /// Computes the arguments that were folded into an exit, before it branches.
    fn evaluate_arguments(&mut self, exit: &Exit) -> Result<(), Uncovered> {
        for &argument in exit.edges().iter().flat_map(|edge| &edge.args) {
            if self.selector.cuts[argument].place == Place::Folded {
                self.selector.registers[argument] = self.evaluate(argument, None)?;
                self.selector.cuts[argument].place = Place::Root;
            }
        }
        Ok(())
    }

    /// Ends a block with `call`, in place of its return.
    pub(super) fn exit_by(
        &mut self,
        id: BlockId,
        call: Value,
        start: u32,
    ) -> Result<(), Uncovered> {
        self.selector.tiler.listing.locate(self.function.positions.of(call));
        self.flush_passes()?;
        let callee = self.function.nodes[call].args[0];
        let mut view = self.view();
        let callee = view.operand(callee, 0);
        let tree = view.trees.node(Op::TailCall, Type::I64, &[callee]);
        self.tile(tree, None, None)?;
        let first = self.listing().code.successors.len();
        self.close(
            start,
            first,
            self.profile(id),
            BlockEnd { leave: Leave::TailCall, is_edge: false },
        );
        Ok(())
    }

    /// Lists the blocks of the code that `id` leads to, and gives where they start.
    fn successors(&mut self, id: BlockId) -> usize {
        let (selector, block) = (&mut *self.selector, &self.function.blocks[id]);
        let first = selector.tiler.listing.code.successors.len();
        let mut split = selector.numbers[id];
        for edge in block.exit.edges() {
            let splits = selector.splits(block, edge);
            split += u32::from(splits);
            let successor = if splits { split } else { selector.numbers[edge.to] };
            selector.tiler.listing.code.successors.push(successor);
        }
        first
    }

    fn split(&mut self, from: BlockId, at: usize, edge: &Edge) -> Result<(), Uncovered> {
        if self.selector.splits(&self.function.blocks[from], edge) {
            let listing = &mut self.selector.tiler.listing;
            let (start, first) = (listing.len(), listing.code.successors.len());
            listing.code.successors.push(self.selector.numbers[edge.to]);
            let leave = self.jump(edge)?;
            let profile = self.looping.as_ref().map(|found| found.edge_profile(from, at, edge.to));
            self.close(
                start,
                first,
                profile.unwrap_or(Profile::ONCE),
                BlockEnd { leave, is_edge: true },
            );
        }
        Ok(())
    }

    fn profile(&self, block: BlockId) -> Profile {
        self.looping.as_ref().map_or(Profile::ONCE, |looping| looping.profile(block))
    }

    fn close(&mut self, start: u32, first_successor: usize, profile: Profile, shape: BlockEnd) {
        let listing = &mut self.selector.tiler.listing;
        let successors = first_successor as u32..listing.code.successors.len() as u32;
        let insts = start..listing.len();
        listing.code.blocks.push(CodeBlock { insts, successors, profile });
        self.selector.shapes.push(shape);
    }

    fn bare(&mut self, op: Op, leave: Leave) -> Result<Leave, Uncovered> {
        let tree = self.view().trees.node(op, Type::I64, &[]);
        self.tile(tree, None, None).map(|_| leave)
    }

    fn branch(&mut self, condition: Value, negate: bool, first: usize) -> Result<Leave, Uncovered> {
        let branch = self.view().branch(condition, negate);
        self.tile(branch, None, None)?;
        let successors = &self.listing().code.successors[first..];
        let [taken, otherwise] = [negate, !negate].map(|second| successors[usize::from(second)]);
        Ok(Leave::Branch { taken, otherwise })
    }

    /// The arguments move to the parameters all at once. Constants come last, since they read nothing.
    fn jump(&mut self, edge: &Edge) -> Result<Leave, Uncovered> {
        let pairs = self.function.blocks[edge.to].params.iter().zip(&edge.args);
        let mut moves = std::mem::take(&mut self.selector.moves);
        moves.clear();
        let registers = &self.selector.registers;
        let variable = pairs.clone().filter(|(_, from)| !self.is_fixed(**from));
        moves.extend(variable.map(|(&to, &from)| (registers[to], registers[from])));
        let listing = std::cell::RefCell::new(&mut self.selector.tiler.listing);
        let spare = |like| listing.borrow_mut().temporary_like(like);
        sequence_moves(&mut moves, spare, |to, from| listing.borrow_mut().copy(to, from));
        self.selector.moves = moves;
        for (&to, &from) in pairs {
            if self.is_fixed(from) {
                self.evaluate(from, Some(self.selector.registers[to]))?;
            }
        }
        self.listing().special(Content::Nothing, None);
        Ok(Leave::Jump(self.selector.numbers[edge.to]))
    }

    /// A table holds 32-bit distances from its own start, so that it needs no relocation.
    fn switch(&mut self, index: Value, table: &Table, first: usize) -> Result<Leave, Uncovered> {
        let successors = &self.selector.tiler.listing.code.successors[first..];
        let cases = table.cases.iter().map(|&case| successors[case as usize]);
        self.selector.tables.push(cases.collect());
        let symbol = !(self.selector.tables.len() as i64 - 1);
        let is_clean = self.selector.clean_words.binary_search(&index).is_ok();
        let index = self.evaluate(index, None)?;
        let base = self.view().trees.leaf(Op::Global, Type::I64, symbol);
        let base = self.tile(base, Some(Type::I64), None)?;
        let trees = self.view().trees;
        let index = trees.register(if is_clean { Type::I64 } else { Type::I32 }, index);
        let index = if is_clean { index } else { trees.node(Op::SExt32, Type::I64, &[index]) };
        let two = trees.constant(Type::I32, 2);
        let kids = [trees.register(Type::I64, base), trees.node(Op::Shl, Type::I64, &[index, two])];
        let entry = trees.node(Op::Add, Type::I64, &kids);
        let kids = [trees.node(Op::LoadS32, Type::I64, &[entry]), trees.register(Type::I64, base)];
        let address = trees.node(Op::Add, Type::I64, &kids);
        let jump = trees.node(Op::JumpTo, Type::I64, &[address]);
        self.tile(jump, None, None).map(|_| Leave::Away)
    }
}

/// Whether a branch should be taken on its second edge: because the first leads to the next block,
/// or neither does and only the second goes back, which is the likelier way.
fn falls_to_first(from: BlockId, [first, second]: &[Edge; 2]) -> bool {
    let next = from.index() + 1;
    first.to.index() == next || second.to.index() != next && second.to <= from && first.to > from
}
