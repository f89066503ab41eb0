//! An instruction as text with holes for its registers and labels.

use std::fmt::Display;

use crate::regalloc::{Constraint, Edit, Instruction, Kind, Reg, Role};

/// A block, by its position. In a template it is a place that the instruction can go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

#[derive(Clone, Debug)]
pub(super) enum Piece {
    Text(String),
    /// A position among the operands, and the width to spell it at.
    Operand(usize, u8),
    /// A position among the targets.
    Target(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Operand {
    pub role: Role,
    pub reg: Reg,
    constraint: Constraint,
}

/// An instruction, or an operand of one such as an address. It can have several lines, between
/// which the allocator puts nothing.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Text {
    /// The lines that its operands need before it.
    pub(super) before: Vec<Piece>,
    pub(super) pieces: Vec<Piece>,
    pub(super) operands: Vec<Operand>,
    pub(super) targets: Vec<(usize, Vec<Reg>)>,
    /// The result, the input that it starts as, and whether it is written while others are read.
    pub(super) tie: Option<(Reg, Reg, bool)>,
    kind: Option<Kind>,
}

impl Text {
    /// An instruction that starts thus.
    pub fn new(text: impl Display) -> Text {
        Text::default().text(text)
    }

    /// Appends plain text. A `\n` starts a line.
    pub fn text(mut self, text: impl Display) -> Text {
        self.pieces.push(Piece::Text(text.to_string()));
        self
    }

    /// Appends the name of the register that an operand is given.
    pub fn register(self, role: Role, register: Reg) -> Text {
        self.spelt(role, register, 0)
    }

    /// Adds an operand that the text does not name. [`Role::EarlyDef`] of a machine register is a clobber.
    pub fn implicit(mut self, role: Role, register: Reg) -> Text {
        self.operand(Operand { role, reg: register, constraint: Constraint::Register });
        self
    }

    /// Adds an operand that the text does not name, and that must be in the machine's `register`.
    pub fn fixed(mut self, role: Role, value: Reg, register: Reg) -> Text {
        self.operand(Operand { role, reg: value, constraint: Constraint::Fixed(register) });
        self
    }

    /// Appends the label of a block that this can go to, with an argument for each of its parameters.
    pub fn target(mut self, Label(block): Label, arguments: Vec<Reg>) -> Text {
        self.pieces.push(Piece::Target(self.targets.len()));
        self.targets.push((block, arguments));
        self
    }

    /// Tells the allocator that this is a call, say.
    pub fn kind(self, kind: Kind) -> Text {
        Text { kind: Some(kind), ..self }
    }

    #[doc(hidden)]
    pub fn spelt(mut self, role: Role, register: Reg, bits: u8) -> Text {
        let operand =
            self.operand(Operand { role, reg: register, constraint: Constraint::Register });
        self.pieces.push(Piece::Operand(operand, bits));
        self
    }

    #[doc(hidden)]
    pub fn tied(self, out: Reg, source: Reg, is_early: bool) -> Text {
        Text { tie: Some((out, source, is_early)), ..self }.implicit(Role::Modify, out)
    }

    /// What it has so far are lines to go before the instruction that takes it as an operand.
    #[doc(hidden)]
    pub fn then_operand(mut self) -> Text {
        self.before.append(&mut self.pieces);
        self
    }

    /// The position of an operand, which is added if it is new.
    fn operand(&mut self, operand: Operand) -> usize {
        self.operands.iter().position(|&known| known == operand).unwrap_or_else(|| {
            self.operands.push(operand);
            self.operands.len() - 1
        })
    }

    /// Some of the pieces of `other`, as they would be in this.
    fn adopt(&mut self, other: &Text, pieces: &[Piece]) -> Vec<Piece> {
        let adopt = |piece: &Piece| match *piece {
            Piece::Text(_) => piece.clone(),
            Piece::Operand(at, bits) => Piece::Operand(self.operand(other.operands[at]), bits),
            Piece::Target(at) => {
                self.targets.push(other.targets[at].clone());
                Piece::Target(self.targets.len() - 1)
            }
        };
        pieces.iter().map(adopt).collect()
    }
}

/// What a template can show.
#[diagnostic::on_unimplemented(
    message = "a template cannot show a `{Self}`",
    note = "implement `Display` for it"
)]
pub trait Field {
    /// Adds what it needs to an instruction that has it as an operand, shown or not.
    fn prepare(&self, text: Text) -> Text {
        text
    }

    /// Appends it to the text of an instruction.
    fn show(&self, text: Text) -> Text;
}

impl<T: Display> Field for T {
    fn show(&self, text: Text) -> Text {
        text.text(self)
    }
}

impl Field for Label {
    fn show(&self, text: Text) -> Text {
        text.target(*self, Vec::new())
    }
}

impl Field for Text {
    fn prepare(&self, mut text: Text) -> Text {
        let before = text.adopt(self, &self.before);
        text.before.extend(before);
        self.operands.iter().for_each(|&operand| _ = text.operand(operand));
        text
    }

    fn show(&self, mut text: Text) -> Text {
        let pieces = text.adopt(self, &self.pieces);
        text.pieces.extend(pieces);
        text
    }
}

/// What the allocator works on.
#[derive(Clone, Debug)]
pub(super) enum Line {
    Text(Text),
    Edit(Edit),
}

impl Line {
    /// It becomes an [`Edit::Move`] or nothing, so it has no text.
    pub(super) fn copy(to: Reg, from: Reg) -> Line {
        Line::Text(
            Text::default().implicit(Role::Def, to).implicit(Role::Use, from).kind(Kind::Copy),
        )
    }
}

impl Instruction for Line {
    fn operands(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        if let Line::Text(text) = self {
            text.operands.iter_mut().for_each(|own| visit(own.role, &mut own.reg));
        }
    }

    fn targets(&mut self, mut visit: impl FnMut(&mut usize)) {
        match self {
            Line::Text(text) => text.targets.iter_mut().for_each(|(block, _)| visit(block)),
            Line::Edit(Edit::Jump(block)) => visit(block),
            Line::Edit(_) => {}
        }
    }

    fn kind(&self) -> Kind {
        if let Line::Text(Text { kind: Some(kind), .. }) = self { *kind } else { Kind::Plain }
    }

    fn constraint(&self, operand: usize) -> Constraint {
        if let Line::Text(text) = self {
            text.operands[operand].constraint
        } else {
            Constraint::Register
        }
    }

    fn arguments(&self, target: usize) -> &[Reg] {
        if let Line::Text(text) = self { &text.targets[target].1 } else { &[] }
    }

    fn from_edit(edit: Edit) -> Line {
        Line::Edit(edit)
    }
}
