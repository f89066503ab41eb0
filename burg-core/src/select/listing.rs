//! Selected instructions: their operands for the allocator, and their text for the emitter.

use std::ops::Range;

use crate::ir::Type;
use crate::regalloc::{Class, Code, Inst, Kind, Operand, Reg, Role};

/// A part of an instruction's text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Piece<'a> {
    Text(&'a str),
    /// Ends a line.
    End,
    /// The register of an operand, by its position, at a width in bits.
    Operand(u16, u8),
    Integer(i64),
    /// As in [`Info::value`](super::Info).
    Symbol(i64),
    /// The label of a constant in memory.
    Pool(i64),
    /// Where a jump goes, and the bits of its distance, or 0 if the grammar's reach holds.
    Label(u8),
    /// A directive for a line and a column of the source.
    Location(u32, u32),
    /// The load of an argument on the stack, or with no type its address. Only the finished frame
    /// tells where that is, so it is tiled after allocation.
    Incoming(Option<Type>, i64),
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub pieces: Range<u32>,
    /// At least its size once assembled.
    pub bytes: u32,
    /// The step that made it, counted over all the covers of the function.
    pub step: u32,
}

impl Text {
    pub(crate) const NO_STEP: u32 = u32::MAX;
}

#[derive(Debug, Default)]
pub(crate) struct Listing<'a> {
    pub code: Code,
    /// By instruction.
    pub texts: Vec<Text>,
    pub pieces: Vec<Piece<'a>>,
}

/// Where the operands and pieces of an unfinished instruction start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub operands: usize,
    pieces: usize,
}

impl<'a> Listing<'a> {
    pub(crate) fn clear(&mut self) {
        let Code { blocks, insts, operands, successors, classes, .. } = &mut self.code;
        blocks.clear();
        insts.items.clear();
        operands.clear();
        successors.clear();
        classes.clear();
        self.texts.clear();
        self.pieces.clear();
    }

    pub(crate) fn len(&self) -> u32 {
        self.texts.len() as u32
    }

    pub(crate) fn pieces_of(&self, text: &Text) -> &[Piece<'a>] {
        &self.pieces[text.pieces.start as usize..text.pieces.end as usize]
    }

    pub(crate) fn operands_of(&self, inst: &Inst) -> &[Operand] {
        &self.code.operands[inst.operands.start as usize..inst.operands.end as usize]
    }

    pub(super) fn temporary(&mut self, class: Class) -> Reg {
        self.code.classes.push(class);
        Reg::temporary(self.code.classes.len() - 1)
    }

    pub(super) fn temporary_like(&mut self, temporary: Reg) -> Reg {
        self.temporary(self.class(temporary))
    }

    pub(crate) fn class(&self, temporary: Reg) -> Class {
        self.code.classes[(temporary.0 - Reg::MACHINE) as usize]
    }

    pub(super) fn start(&self) -> Start {
        Start { operands: self.code.operands.len(), pieces: self.pieces.len() }
    }

    /// Adds an operand to the instruction that began at `start`, and gives its position.
    pub(super) fn operand(&mut self, start: Start, reg: Reg, role: Role) -> u16 {
        self.code.operands.push(Operand { reg, role });
        (self.code.operands.len() - 1 - start.operands) as u16
    }

    pub(super) fn finish(&mut self, start: Start, kind: Kind, bytes: u32, step: u32) {
        self.code
            .insts
            .push(Inst { kind, operands: start.operands as u32..self.code.operands.len() as u32 });
        self.texts.push(Text {
            pieces: start.pieces as u32..self.pieces.len() as u32,
            bytes,
            step,
        });
    }

    pub(super) fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            let start = self.start();
            self.operand(start, to, Role::Def);
            self.operand(start, from, Role::Use);
            self.finish(start, Kind::Copy, 0, Text::NO_STEP);
        }
    }

    /// An instruction that no rule made.
    pub(super) fn special(&mut self, piece: Option<Piece<'a>>, defines: Option<Reg>) {
        let start = self.start();
        self.pieces.extend(piece);
        defines.map(|reg| self.operand(start, reg, Role::Def));
        self.finish(
            start,
            if defines.is_some() { Kind::Constant } else { Kind::Plain },
            0,
            Text::NO_STEP,
        );
    }
}
