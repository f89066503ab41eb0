//! Turns a cover into a plan: its instructions, with blanks for the registers and constants.
//!
//! A rule for a class or a statement makes one instruction. The rules for its operands, such as an
//! address or a condition, become part of that instruction, so nothing can come between a compare
//! and the branch that reads its flags.

use std::rc::Rc;

use burg_grammar::tables::{Alias, Constraint, Encoding, Expr, Piece as Template};

use super::cover::{Covering, StepId};
use super::listing::{Form, Piece};
use crate::ir::Op;
use crate::regalloc::{Class, Reg};
use crate::tile::NodeId;

/// Where a value comes from.
#[derive(Clone)]
pub(super) enum Source<'a> {
    /// The register that a leaf names.
    Register(NodeId),
    Tile(Rc<Tile<'a>>),
    /// A step that a derived rule reads twice. It runs once.
    Reused(StepId, Rc<Source<'a>>),
}

/// One instruction. Its operands are its results, its inputs but for a tied one, and its extras.
pub(super) struct Tile<'a> {
    pub node: NodeId,
    /// The step of the cover that it is, or is a stage of.
    pub step: u32,
    pub encoding: &'a Encoding,
    /// None for a statement.
    pub class: Option<Class>,
    /// The neediest first, as Sethi and Ullman order them.
    pub inputs: Vec<(Source<'a>, Constraint)>,
    /// Whether it has two inputs, and they may change places.
    pub commutes: bool,
    pub extras: Vec<Extra>,
    /// One for each blank of the form.
    pub blanks: Vec<Blank<'a>>,
    pub form: Rc<Form>,
}

/// A register that an instruction overwrites as it works.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    Temporary(Class),
    Clobber(Reg),
}

/// The value of a node, or of an expression over the nodes below it.
pub(super) type Blank<'a> = (NodeId, Option<&'a Expr>);

/// The parts of a tile, as they are gathered.
#[derive(Default)]
struct Draft<'a> {
    /// How many operands there are so far.
    operands: u16,
    extras: Vec<Extra>,
    blanks: Vec<Blank<'a>>,
    form: Form,
    /// Text that is not yet a piece.
    text: String,
}

impl<'a> Covering<'a> {
    pub(super) fn source(&mut self, step: StepId) -> Source<'a> {
        if let Some(reused) = self.links[step].reads {
            return Source::Reused(reused, self.reused(reused));
        }
        match self.encoding(step).alias {
            Some(Alias::Input(at)) => self.source(self.input(step, at.into())),
            Some(Alias::Root) => Source::Register(self.cover.steps[step].node),
            None => Source::Tile(self.tile(step).into()),
        }
    }

    fn reused(&mut self, step: StepId) -> Rc<Source<'a>> {
        if !self.reused.contains_key(&step) {
            let source = self.source(step);
            self.reused.insert(step, source.into());
        }
        self.reused[&step].clone()
    }

    fn tile(&mut self, step: StepId) -> Tile<'a> {
        let (encoding, class) = (self.encoding(step), self.class(step));
        let mut inputs = Vec::new();
        self.gather(step, &mut inputs);
        inputs.sort_by_key(|&(input, _)| !self.trees.info(self.cover.steps[input].node).need);
        let results = u16::from(class.is_some()) + u16::from(encoding.second.is_some());
        let mut draft = Draft { operands: results, ..Draft::default() };
        for &(input, constraint) in &inputs {
            self.links[input].operand =
                if constraint == Constraint::Tied { 0 } else { draft.operands };
            draft.operands += u16::from(constraint != Constraint::Tied);
        }
        self.lines(step, &mut draft);
        Tile {
            node: self.cover.steps[step].node,
            step: self.links[step].owner,
            encoding,
            class,
            commutes: self.commutes(step, &inputs),
            inputs: inputs
                .into_iter()
                .map(|(input, constraint)| (self.source(input), constraint))
                .collect(),
            extras: draft.extras,
            blanks: draft.blanks,
            form: draft.form.into(),
        }
    }

    fn commutes(&self, step: StepId, inputs: &[(StepId, Constraint)]) -> bool {
        let &[(a, _), (b, _)] = inputs else { return false };
        let [root, first, second] = [step, a, b].map(|step| self.cover.steps[step].node);
        let kids = self.trees.forest.kids(root);
        self.trees.info(root).op.is_commutative()
            && (kids == [first, second] || kids == [second, first])
            && [step, a, b].iter().all(|&step| self.links[step].owner as usize == step)
            && self.class(a) == self.class(b)
    }

    /// The steps for classes that a step reads, directly or through its operands.
    fn gather(&self, step: StepId, inputs: &mut Vec<(StepId, Constraint)>) {
        for (at, &constraint) in self.encoding(step).inputs.iter().enumerate() {
            let input = self.input(step, at);
            match self.class(input) {
                Some(_) => inputs.push((input, constraint)),
                None => self.gather(input, inputs),
            }
        }
    }

    /// Writes the instructions of a step's operands, and then its own.
    fn lines(&mut self, step: StepId, draft: &mut Draft<'a>) {
        let encoding = self.encoding(step);
        for at in 0..encoding.inputs.len() {
            let input = self.input(step, at);
            if self.class(input).is_none() {
                self.lines(input, draft);
            }
        }
        self.links[step].temporaries = draft.operands + draft.extras.len() as u16;
        draft
            .extras
            .extend(encoding.temporaries.iter().map(|&class| Extra::Temporary(Class(class))));
        draft
            .extras
            .extend(encoding.clobbers.iter().map(|&register| Extra::Clobber(register.into())));
        draft.form.bytes += encoding.bytes;
        self.render(step, &encoding.lines, 0, draft);
    }

    /// `outer` is the width that the user of an operand asked for, or 0.
    fn render(&self, step: StepId, template: &'a [Template], outer: u8, draft: &mut Draft<'a>) {
        let root = self.cover.steps[step].node;
        let operand = |at: u16, asked: u8, node: NodeId| {
            let given = [asked, outer].into_iter().find(|&bits| bits != 0);
            Piece::Operand(at, given.unwrap_or(self.trees.info(node).ty.bits() as u8))
        };
        for part in template {
            match *part {
                Template::Text(ref text) => draft.text.push_str(text),
                Template::End => draft.push(Piece::End),
                Template::Label(bits) => draft.push(Piece::Label(bits)),
                Template::Out(bits) => draft.push(operand(0, bits, root)),
                Template::Second(bits) => draft.push(operand(1, bits, root)),
                Template::Temporary(at, bits) => {
                    draft.push(operand(self.links[step].temporaries + u16::from(at), bits, root));
                }
                Template::Integer(ref expr) => draft.blank(Piece::Integer, (root, Some(expr))),
                Template::Pool(ref expr) => draft.blank(Piece::Pool, (root, Some(expr))),
                Template::Node(path) => {
                    let node = self.trees.forest.at(root, path);
                    draft.blank(leaf(self.trees.info(node).op), (node, None));
                }
                Template::Input(at, bits) => match self.input(step, at.into()) {
                    input if self.class(input).is_some() => {
                        draft.push(operand(
                            self.links[input].operand,
                            bits,
                            self.cover.steps[input].node,
                        ));
                    }
                    input => {
                        let outer = if bits == 0 { outer } else { bits };
                        self.render(input, &self.encoding(input).text, outer, draft);
                    }
                },
            }
        }
    }
}

fn leaf(op: Op) -> Piece {
    match op {
        Op::Frame => Piece::Frame,
        _ if op.floats() && op != Op::Const => Piece::Symbol,
        _ => Piece::Integer,
    }
}

impl<'a> Draft<'a> {
    fn push(&mut self, piece: Piece) {
        if !self.text.is_empty() {
            self.form.pieces.push(Piece::Text(self.text.as_str().into()));
            self.text.clear();
        }
        self.form.pieces.push(piece);
    }

    fn blank(&mut self, piece: Piece, blank: Blank<'a>) {
        self.push(piece);
        self.blanks.push(blank);
    }
}
