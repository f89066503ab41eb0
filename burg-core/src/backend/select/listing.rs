//! Selected instructions: their operands for the allocator, and their lines for the emitter.

use std::rc::Rc;

use crate::backend::syntax::SyntaxId;
use crate::ir::{Position, Type};
use crate::regalloc::{Class, Code, Inst, Kind, Operand, Reg, Role};

/// An operand of an instruction's lines, or the end of one. The last four are blanks, which each take the next of its values.
#[derive(Clone, Debug)]
pub(crate) enum Piece {
    /// Ends a line, whose operands are the pieces since the last.
    End(SyntaxId),
    /// A register or a number that the rule spells out.
    Literal(i64),
    /// The register of an operand, by its position, at a width in bits.
    Operand(u16, u8),
    /// Where a jump goes, and the bits of its distance, or 0 if the grammar's reach holds.
    Label(u8),
    Integer,
    /// As in [`Info::value`](super::Info).
    Symbol,
    /// The label of a constant in memory.
    Pool,
    /// The stack pointer or the frame pointer.
    Frame,
}

/// The lines that the instructions of one tile share.
#[derive(Debug, Default)]
pub(crate) struct Form {
    pub pieces: Vec<Piece>,
    /// At least its size once assembled.
    pub bytes: u32,
}

impl Form {
    /// How far its jump goes, if the rule says so itself.
    pub(crate) fn reach(&self) -> Option<u64> {
        let reach = |piece: &Piece| match *piece {
            Piece::Label(bits @ 1..=64) => Some(1 << (bits - 1)),
            _ => None,
        };
        self.pieces.iter().filter_map(reach).min()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// A copy or a jump, which the emitter writes if it is needed.
    Nothing,
    /// With where its values start in [`Listing::values`].
    Lines(Rc<Form>, u32),
    /// An empty line, which no peephole rule matches across.
    Fence,
    /// The load of an argument on the stack, or with no type its address. Only the finished frame
    /// tells where that is, so it is tiled after allocation.
    Incoming(Option<Type>, i64),
    /// The loop that touches the pages of an allocation. It counts the size down in its first
    /// operand, and may use two more.
    Probe,
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub content: Content,
    /// The step that made it, counted over all the covers of the function.
    pub step: u32,
    pub position: Option<Position>,
}

impl Text {
    pub(crate) const NO_STEP: u32 = u32::MAX;

    pub(crate) fn form(&self) -> Option<&Rc<Form>> {
        if let Content::Lines(form, _) = &self.content { Some(form) } else { None }
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.form().map_or(0, |form| form.bytes.into())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub code: Code,
    /// By instruction.
    pub texts: Vec<Text>,
    pub values: Vec<i64>,
    /// That of the instructions being added.
    position: Option<Position>,
}

impl Listing {
    pub(crate) fn clear(&mut self) {
        let Code { blocks, insts, operands, successors, classes, .. } = &mut self.code;
        blocks.clear();
        insts.items.clear();
        operands.clear();
        successors.clear();
        classes.clear();
        self.texts.clear();
        self.values.clear();
        self.position = None;
    }

    /// The instructions that follow come from `position`, if that is known.
    pub(super) fn locate(&mut self, position: Option<Position>) {
        self.position = position.or(self.position);
    }

    pub(crate) fn len(&self) -> u32 {
        self.texts.len() as u32
    }

    /// Each instruction's kind, operands and text.
    pub(crate) fn instructions(&self) -> impl Iterator<Item = (Kind, &[Operand], &Text)> {
        let insts = self.code.insts.entries().zip(&self.texts);
        insts.map(|((id, inst), text)| (inst.kind, self.code.operands_of(id), text))
    }

    pub(super) fn temporary(&mut self, class: Class) -> Reg {
        self.code.temporary(class)
    }

    pub(super) fn temporary_like(&mut self, temporary: Reg) -> Reg {
        self.temporary(self.code.class(temporary))
    }

    pub(super) fn next_temporary(&self) -> Reg {
        Reg::temporary(self.code.classes.len())
    }

    pub(super) fn operand(&mut self, reg: Reg, role: Role) {
        self.code.operands.push(Operand { reg, role });
    }

    /// Adds the instruction that has the operands from `start` on.
    #[inline]
    pub(super) fn finish(&mut self, start: usize, kind: Kind, content: Content, step: u32) {
        let operands = start as u32..self.code.operands.len() as u32;
        self.code.insts.push(Inst { kind, operands });
        self.texts.push(Text { content, step, position: self.position });
    }

    pub(super) fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            let start = self.code.operands.len();
            self.operand(to, Role::Def);
            self.operand(from, Role::Use);
            self.finish(start, Kind::Copy, Content::Nothing, Text::NO_STEP);
        }
    }

    pub(super) fn probe(&mut self, size: Reg) {
        let start = self.code.operands.len();
        self.operand(size, Role::Modify);
        for spare in [self.temporary_like(size), self.temporary_like(size)] {
            self.operand(spare, Role::EarlyDef);
        }
        self.finish(start, Kind::Plain, Content::Probe, Text::NO_STEP);
    }

    /// An instruction that no rule made.
    pub(super) fn special(&mut self, content: Content, defines: Option<Reg>) {
        let start = self.code.operands.len();
        defines.inspect(|&reg| self.operand(reg, Role::Def));
        let kind = if defines.is_some() { Kind::Constant } else { Kind::Plain };
        self.finish(start, kind, content, Text::NO_STEP);
    }
}
