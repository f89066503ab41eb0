//! Labels, the ends of blocks, and phis.
//!
//! An edge may name a label that comes later, and a phi a value that does. So edges get their
//! targets and their arguments once the whole body has been read.

use super::body::{Body, Typed};
use super::cursor::{Cursor, Name};
use super::locals::Scope;
use super::types::Ty;
use crate::collections::IdVec;
use crate::ir::multiword::Words;
use crate::ir::{BlockId, Edge, Exit};
use crate::read::error::{Result, fault};

id!(LabelId);

/// A label, and where the text names it.
#[derive(Clone, Copy)]
pub(super) struct Target {
    label: LabelId,
    pub at: usize,
}

/// An edge that waits for its target.
struct Jump {
    to: Target,
    /// The block of LLVM's that it leaves, which is what a phi names.
    from: LabelId,
    block: BlockId,
    edge: usize,
    is_unlikely: bool,
}

struct Phi<'a> {
    label: LabelId,
    ty: Ty,
    /// The position of its first word among the parameters.
    first: usize,
    /// At its list of values.
    cursor: Cursor<'a>,
}

#[derive(Default)]
pub(super) struct Control<'a> {
    scope: Scope<'a, LabelId>,
    /// The name of each label, and the block that it starts.
    labels: IdVec<LabelId, (Name<'a>, Option<BlockId>)>,
    current: Option<LabelId>,
    jumps: Vec<Jump>,
    phis: Vec<Phi<'a>>,
    /// Whether the current block has had nothing but phis.
    pub takes_phis: bool,
}

impl<'a> Control<'a> {
    pub(super) fn is_in_entry(&self) -> bool {
        self.current == Some(LabelId(0))
    }

    pub(super) fn name(&self, target: Target) -> Name<'a> {
        self.labels[target.label].0
    }

    fn label(&mut self, name: Name<'a>) -> LabelId {
        *self.scope.entry(name).get_or_insert_with(|| self.labels.push((name, None)))
    }
}

impl<'a> Body<'_, 'a> {
    pub(super) fn start_block(&mut self, at: usize, name: Name<'a>) -> Result<()> {
        let label = self.control.label(name);
        (self.control.current, self.control.takes_phis) =
            (Some(label), self.block != BlockId::ENTRY);
        match self.control.labels[label].1.replace(self.block) {
            Some(_) => Err(fault(at, format!("the label `%{name}` is defined twice"))),
            None => Ok(()),
        }
    }

    /// Reads the rest of an instruction that ends a block, if `opcode` starts one.
    #[inline]
    pub(super) fn terminator(&mut self, opcode: &[u8]) -> Result<bool> {
        match opcode {
            b"br" => self.branch()?,
            b"ret" => self.give_result()?,
            b"switch" => self.switch()?,
            b"indirectbr" => self.computed_goto()?,
            b"unreachable" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn target(&mut self) -> Result<Target> {
        self.cursor.expect_word("label")?;
        let (at, name) = (self.cursor.at, self.cursor.name(b'%')?);
        Ok(Target { label: self.control.label(name), at })
    }

    /// The edge at position `edge` in the exit of `block`.
    pub(super) fn edge(&mut self, block: BlockId, edge: usize, to: Target) -> Edge {
        let from = self.control.current.expect("a block has a label");
        self.control.jumps.push(Jump { to, from, block, edge, is_unlikely: false });
        Edge::to(BlockId::ENTRY)
    }

    fn branch(&mut self) -> Result<()> {
        let block = self.block;
        self.function.blocks[block].exit = if self.cursor.peek() == b'l' {
            let to = self.target()?;
            Exit::Jump(self.edge(block, 0, to))
        } else {
            let test = self.typed_as(&Ty::BOOL)?[0];
            let mut edge = |at| {
                let to = self.cursor.expect(b',').and_then(|()| self.target());
                to.map(|to| self.edge(block, at, to))
            };
            Exit::Branch(test, [edge(0)?, edge(1)?])
        };
        Ok(())
    }

    /// Notes that an edge of the branch that was just read is seldom taken.
    pub(super) fn mark_unlikely(&mut self, edge: usize) {
        if let (Exit::Branch(..), Some(both)) =
            (&self.function.blocks[self.block].exit, self.control.jumps.last_chunk_mut::<2>())
        {
            both[edge].is_unlikely = true;
        }
    }

    pub(super) fn phi(&mut self, at: usize) -> Result<Typed> {
        let label = self.control.current.filter(|_| self.control.takes_phis);
        let label = label.ok_or_else(|| {
            fault(at, "phis must come first in a block, and not in the first block")
        })?;
        self.flags()?;
        let (ty, mut words) = (self.value_type()?, Words::new());
        let first = self.function.blocks[self.block].params.len();
        ty.each_word(&mut |ty| words.push(self.function.add_param(self.block, ty)));
        self.control.phis.push(Phi { label, ty: ty.clone(), first, cursor: self.cursor });
        while self.cursor.peek() == b'[' {
            self.cursor.skip_group()?;
            self.cursor.more_operands();
        }
        Ok(Typed { ty, words })
    }

    pub(super) fn resolve_edges(&mut self) -> Result<()> {
        let mut jumps = std::mem::take(&mut self.control.jumps);
        for jump in &jumps {
            let to = match self.control.labels[jump.to.label] {
                (name, None) => {
                    return Err(fault(jump.to.at, format!("the label `%{name}` is never defined")));
                }
                (_, Some(BlockId::ENTRY)) => {
                    return Err(fault(jump.to.at, "nothing may jump to the first block"));
                }
                (_, Some(block)) => block,
            };
            self.function.blocks[jump.block].exit.edges_mut()[jump.edge].to = to;
        }
        jumps.sort_unstable_by_key(|jump| (jump.to.label, jump.from));
        for arrivals in jumps.chunk_by(|a, b| a.to.label == b.to.label) {
            let block = self.control.labels[arrivals[0].to.label].1.expect("it was checked");
            self.function.blocks[block].is_unlikely = arrivals.iter().all(|jump| jump.is_unlikely);
        }
        // What a constant needs goes where it dominates every edge.
        self.block = BlockId::ENTRY;
        for phi in std::mem::take(&mut self.control.phis) {
            let [start, end] =
                [0, 1].map(|past| jumps.partition_point(|it| it.to.label.0 < phi.label.0 + past));
            self.arguments(&phi, &jumps[start..end])?;
        }
        Ok(())
    }

    /// Gives each of `arrivals`, which are in the order of their sources, its argument for `phi`.
    fn arguments(&mut self, phi: &Phi<'a>, arrivals: &[Jump]) -> Result<()> {
        let end = phi.first + phi.ty.words();
        self.cursor = phi.cursor;
        while self.cursor.eat(b'[') {
            let value = self.cursor;
            let constant = match value.peek() {
                b'%' => self.cursor.name(b'%').map(|_| None)?,
                _ => Some(self.operand(&phi.ty)?),
            };
            self.cursor.expect(b',')?;
            let (at, name) = (self.cursor.at, self.cursor.name(b'%')?);
            self.cursor.expect(b']')?;
            self.cursor.more_operands();
            let from = self.control.label(name);
            let edges = &arrivals[arrivals.partition_point(|jump| jump.from < from)..];
            let first = edges.first().filter(|jump| jump.from == from);
            let first = first.ok_or_else(|| {
                fault(at, format!("`%{name}` is not a predecessor of this block"))
            })?;
            let after = std::mem::replace(&mut self.cursor, value);
            let words = constant.map_or_else(|| self.local(&phi.ty, first.block), Ok)?;
            self.cursor = after;
            // A source with several edges here is named once for each.
            for jump in edges.iter().take_while(|jump| jump.from == from) {
                let args = &mut self.function.blocks[jump.block].exit.edges_mut()[jump.edge].args;
                if args.len() == end {
                    break;
                }
                args.extend_from_slice(&words);
            }
        }
        let lacks = |jump: &&Jump| {
            self.function.blocks[jump.block].exit.edges()[jump.edge].args.len() < end
        };
        arrivals.iter().find(lacks).map_or(Ok(()), |jump| {
            let name = self.control.labels[jump.from].0;
            Err(phi.cursor.fault(format!("this phi has no value for the predecessor `%{name}`")))
        })
    }
}
