//! The instructions that are known only after allocation: moves, spills, jumps and the frame's.
//! They too are trees that the grammar tiles, with the scratch registers for their temporaries.

use std::rc::Rc;

use burg_grammar::tables::RuleId;
use smallvec::SmallVec;

use super::lines::{Label, Lines};
use super::scratch::Scratch;
use crate::backend::frame::{Action, Address};
use crate::backend::select::{Form, Tiler, Trees};
use crate::backend::target::Target;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{Op, Type};
use crate::regalloc::{Class, Kind, Operand, Reg, RegSet};
use crate::tile::{Grammar, NodeId, Strategy};

pub(super) struct Glue<'a> {
    pub target: &'a Target,
    pub budget: Budget,
    tiler: Tiler<'a>,
    /// These are tiled once, as they are used often. A move is to operand 0 from operand 1.
    moves: IdVec<Class, Option<Rc<Form>>>,
    jump: Option<Rc<Form>>,
    /// The root of the last tree, and its type.
    last: (NodeId, Option<Type>),
    /// Registers that are free for the moment, beyond the scratch ones.
    pub spare: RegSet,
    /// At least the size of all that has been printed.
    pub bytes: u64,
    /// Each use of a rule, if there is a record. Nothing is then cached.
    pub used: Option<Vec<RuleId>>,
}

pub(super) type Result<T = ()> = std::result::Result<T, String>;

impl<'a> Glue<'a> {
    pub(super) fn new(target: &'a Target, grammar: Grammar<'a>, budget: Budget) -> Self {
        let tiler = Tiler::new(target, grammar, Strategy::Optimum);
        Glue {
            target,
            budget,
            tiler,
            moves: IdVec::filled(target.machine.classes.len(), None),
            jump: None,
            last: (NodeId::NONE, None),
            spare: RegSet::EMPTY,
            bytes: 0,
            used: None,
        }
    }

    pub(super) fn copy(&mut self, lines: &mut Lines, class: Class, to: Reg, from: Reg) -> Result {
        if self.moves[class].is_none() || self.used.is_some() {
            let ty = self.target.widest(class);
            self.tile(Some((ty, to)), |trees| trees.copy(ty, from))?;
            let fault = "the rule for `Copy` must have no temporaries and no fixed registers";
            self.moves[class] = Some(self.cacheable(2).ok_or(fault)?);
        }
        self.bytes += add_cached(lines, self.moves[class].as_ref(), &[to, from], Label::default());
        Ok(())
    }

    pub(super) fn jump(&mut self, lines: &mut Lines, to: Label, far: bool) -> Result {
        if far && !self.target.covers(Op::FarJump, Type::I64) {
            return Err(
                "a jump goes past `jump_reach`, and the grammar has no rule for `FarJump`".into()
            );
        }
        if far || self.jump.is_none() || self.used.is_some() {
            self.tile(None, |trees| {
                trees.node(if far { Op::FarJump } else { Op::Jump }, Type::I64, &[])
            })?;
            match self.cacheable(0).filter(|_| !far) {
                Some(form) => self.jump = Some(form),
                None => return self.print(lines, to),
            }
        }
        self.bytes += add_cached(lines, self.jump.as_ref(), &[], to);
        Ok(())
    }

    /// What was just tiled, if it is one instruction with this many operands.
    fn cacheable(&self, operands: usize) -> Option<Rc<Form>> {
        let listing = &self.tiler.listing;
        let [text] = &listing.texts[..] else { return None };
        text.form()
            .filter(|_| listing.code.operands.len() == operands && listing.values.is_empty())
            .cloned()
    }

    pub(super) fn store(&mut self, lines: &mut Lines, ty: Type, to: Address, from: Reg) -> Result {
        self.run(lines, None, |trees| {
            let kids = [trees.address(to), trees.register(ty, from)];
            trees.node(Op::Store, ty, &kids)
        })
    }

    pub(super) fn load(&mut self, lines: &mut Lines, ty: Type, to: Reg, from: Address) -> Result {
        self.run(lines, Some((ty, to)), |trees| {
            let from = trees.address(from);
            trees.node(Op::Load, ty, &[from])
        })
    }

    pub(super) fn address(&mut self, lines: &mut Lines, to: Reg, address: Address) -> Result {
        self.run(lines, Some((Type::I64, to)), |trees| trees.address(address))
    }

    /// Does a step of the prologue, or with `undo` its opposite.
    pub(super) fn action(&mut self, lines: &mut Lines, action: Action, undo: bool) -> Result {
        let (target, stack) = (self.target, self.target.stack_pointer());
        match (action, undo) {
            (Action::Push(register), false) => self.run(lines, None, |trees| {
                let register = trees.register(Type::I64, register);
                trees.node(Op::Push, Type::I64, &[register])
            }),
            (Action::Push(register), true) => {
                self.run(lines, Some((Type::I64, register)), |trees| {
                    trees.leaf(Op::Pop, Type::I64, 0)
                })
            }
            (Action::Reserve(bytes), false) => self.reserve(lines, bytes),
            (Action::Reserve(bytes), true) => self.move_stack(lines, bytes),
            (Action::Save(register, at), false) => {
                self.store(lines, target.widest_in(register), at, register)
            }
            (Action::Save(register, at), true) => {
                self.load(lines, target.widest_in(register), register, at)
            }
            (Action::SetPointer(frame, offset), false) => {
                self.address(lines, frame, Address { base: stack, offset })
            }
            (Action::SetPointer(frame, 0), true) => {
                self.copy(lines, target.class(Type::I64), stack, frame)
            }
            (Action::SetPointer(frame, offset), true) => {
                self.address(lines, stack, Address { base: frame, offset: -offset })
            }
        }
    }

    pub(super) fn move_stack(&mut self, lines: &mut Lines, offset: i64) -> Result {
        let stack = self.target.stack_pointer();
        self.address(lines, stack, Address { base: stack, offset })
    }

    pub(super) fn branch(
        &mut self,
        lines: &mut Lines,
        to: Label,
        condition: impl FnOnce(&mut Trees) -> NodeId,
    ) -> Result {
        self.tile(None, |trees| {
            let condition = condition(trees);
            trees.node(Op::Branch, Type::I64, &[condition])
        })?;
        self.print(lines, to)
    }

    pub(super) fn run(
        &mut self,
        lines: &mut Lines,
        to: Option<(Type, Reg)>,
        tree: impl FnOnce(&mut Trees) -> NodeId,
    ) -> Result {
        self.tile(to, tree)?;
        self.print(lines, Label::default())
    }

    fn tile(&mut self, to: Option<(Type, Reg)>, tree: impl FnOnce(&mut Trees) -> NodeId) -> Result {
        self.tiler.covering.trees.clear();
        self.tiler.listing.clear();
        let root = tree(&mut self.tiler.covering.trees);
        let (covering, ty) = (&mut self.tiler.covering, to.map(|(ty, _)| ty));
        let goal =
            covering.label(root, ty, self.used.is_some()).map_err(|error| error.to_string())?;
        if let Some(used) = &mut self.used {
            used.extend(covering.cover.steps.iter().map(|step| step.rule));
        }
        self.last = (root, ty);
        self.tiler.emit(goal, to.map(|(_, register)| register));
        Ok(())
    }

    fn print(&mut self, lines: &mut Lines, label: Label) -> Result {
        let listing = &self.tiler.listing;
        let text = match &listing.texts[..] {
            [text] if text.form().is_some() && listing.code.classes.is_empty() => text,
            _ => return self.print_with_scratch(lines, label),
        };
        let registers: SmallVec<[Reg; 4]> =
            listing.code.operands.iter().map(|operand| operand.reg).collect();
        lines.content(listing, &text.content, &registers, label);
        self.bytes += text.bytes();
        Ok(())
    }

    fn print_with_scratch(&mut self, lines: &mut Lines, label: Label) -> Result {
        // Printing a move may tile one.
        let listing = std::mem::take(&mut self.tiler.listing);
        let scratch = self.target.machine.convention.scratch.iter().map(|&id| Reg::from(id));
        let mut scratch = Scratch::new(self.spare | scratch.collect());
        let integers = self.target.class(Type::I64);
        let is_served = |operand: &Operand| {
            operand.reg.is_machine() || listing.code.class(operand.reg) == integers
        };
        for (kind, operands, text) in listing.instructions() {
            let registers = scratch.assign(operands).filter(|_| operands.iter().all(is_served));
            match (kind, &registers.ok_or_else(|| self.short_of_scratch())?[..]) {
                (Kind::Copy, &[to, from]) if to == from => {}
                (Kind::Copy, &[to, from]) => {
                    self.copy(lines, self.target.class(self.target.widest_in(to)), to, from)?
                }
                (_, registers) => lines.content(&listing, &text.content, registers, label),
            }
            self.bytes += text.bytes();
        }
        self.tiler.listing = listing;
        Ok(())
    }

    fn short_of_scratch(&mut self) -> String {
        let (tables, covering) = (&self.target.tables, &mut self.tiler.covering);
        let spelt = covering.label(self.last.0, self.last.1, true);
        let last = spelt.ok().and(covering.cover.steps.last()).map(|step| tables.origin(step.rule));
        let rule = last
            .map_or(String::new(), |rule| format!("{}:{}: `{}`", rule.file, rule.line, rule.text));
        format!(
            "{rule} is needed after allocation, and its cover takes more integer registers than \
             `scratch` gives; keep one out of the classes, and name it as in \
             `convention {{ scratch = r1; }}`"
        )
    }
}

fn add_cached(lines: &mut Lines, form: Option<&Rc<Form>>, registers: &[Reg], label: Label) -> u64 {
    form.inspect(|form| lines.form(form, &[], registers, label)).map_or(0, |form| form.bytes.into())
}
