//! The code round a test, all of it made by the grammar's own rules.
//!
//! `burg_enter` moves the stack pointer to a block of slots, loads every register from there, and
//! returns into the test. The test returns into `burg_leave`, which stores them all again. So the
//! harness needs only loads, stores, copies and `Return`, and never a constant or a jump.

use std::fmt::Write;

use burg_core::Target;
use burg_core::for_verify::{Address, Names, Snippet, TargetFacts, Trees};
use burg_core::ir::{Op, Type};
use burg_core::regalloc::{Reg, RegSet};
use burg_core::tile::NodeId;
use burg_grammar::tables::{RuleId, Text};

use crate::slots::Slots;

/// The symbols that tests name, in the order in which the driver gives their addresses.
#[derive(Clone, Copy)]
pub(super) enum Named {
    Data,
    ExternData,
    Thread,
    ExternThread,
    Function,
    ExternFunction,
}

pub(super) const SYMBOLS: [&str; 6] = [
    "burg_data",
    "burg_extern",
    "burg_thread",
    "burg_extern_thread",
    "burg_function",
    "burg_extern_function",
];

/// Writes assembly, and notes the rules that made it.
pub(super) struct Writer<'a> {
    pub target: &'a Target,
    pub slots: &'a Slots,
    pub snippet: Snippet<'a>,
    pub text: String,
    /// The outermost of each instruction first.
    pub rules: Vec<RuleId>,
    /// Why the grammar could not write something.
    pub error: Option<String>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(target: &'a Target, names: &'a Names, slots: &'a Slots) -> Self {
        let (snippet, (text, rules, error)) = (Snippet::new(target, names), Default::default());
        Writer { target, slots, snippet, text, rules, error }
    }

    /// Starts the code called `name`.
    pub(super) fn start(&mut self, name: &str) {
        self.snippet.start(&format!(".L{name}_"));
        self.rules.clear();
        self.label(name);
    }

    pub(super) fn finish(&mut self) -> String {
        std::mem::take(&mut self.text) + &self.snippet.pool()
    }

    /// Writes code whose rules have been tested already, and so does not note them.
    pub(super) fn trusted(&mut self, write: impl FnOnce(&mut Self)) {
        let noted = self.rules.len();
        write(self);
        self.rules.truncate(noted);
    }

    fn label(&mut self, name: &str) {
        let _ = writeln!(self.text, "\t.type {name}, %function\n{name}:");
    }

    /// What the grammar starts each function with.
    pub(super) fn entry(&mut self, name: &str) {
        self.boilerplate(&self.target.machine().assembler.entry, name);
    }

    fn boilerplate(&mut self, lines: &[Text], name: &str) {
        lines.iter().for_each(|line| _ = writeln!(self.text, "\t{}", line.replace("{name}", name)));
    }

    fn tree(&mut self, to: Option<(Type, Reg)>, tree: impl Fn(&mut Trees) -> NodeId) {
        match self.snippet.tree(to, tree) {
            Ok((text, rules)) => {
                self.text += &text;
                self.rules.extend(rules.iter().rev());
            }
            Err(cause) => self.error = Some(cause),
        }
    }

    fn address(&self, base: Reg, offset: i64) -> impl Fn(&mut Trees) -> NodeId + use<> {
        let is_frame = base == self.target.stack_pointer();
        move |trees| match is_frame {
            true => trees.address(Address { base, offset }),
            false => {
                let base = trees.register(Type::I64, base);
                trees.offset(base, offset)
            }
        }
    }

    pub(super) fn load(&mut self, ty: Type, to: Reg, (base, offset): (Reg, i64)) {
        let address = self.address(base, offset);
        self.tree(Some((ty, to)), |trees| {
            let from = address(trees);
            trees.node(Op::Load, ty, &[from])
        });
    }

    pub(super) fn store(&mut self, ty: Type, from: Reg, (base, offset): (Reg, i64)) {
        let address = self.address(base, offset);
        self.tree(None, |trees| {
            let kids = [address(trees), trees.register(ty, from)];
            trees.node(Op::Store, ty, &kids)
        });
    }

    pub(super) fn copy(&mut self, to: Reg, from: Reg) {
        let ty = self.target.widest_in(to);
        self.tree(Some((ty, to)), |trees| trees.copy(ty, from));
    }

    /// Sets `to` to the stack pointer and `offset`.
    pub(super) fn frame(&mut self, to: Reg, offset: i64) {
        self.tree(Some((Type::I64, to)), self.address(self.target.stack_pointer(), offset));
    }

    pub(super) fn move_stack(&mut self, by: i64) {
        if by != 0 {
            self.frame(self.target.stack_pointer(), by);
        }
    }

    pub(super) fn back(&mut self) {
        self.tree(None, |trees| trees.node(Op::Return, Type::I64, &[]));
    }

    pub(super) fn slot(&self, offset: i64) -> (Reg, i64) {
        (self.target.stack_pointer(), offset)
    }

    /// The integer register of argument `at`.
    pub(super) fn argument(&mut self, at: usize) -> Reg {
        let register = self.target.class_info(Type::I64).arguments.get(at);
        if register.is_none() {
            self.error = Some("the harness needs two integer registers for arguments".into());
        }
        register.map_or(Reg::machine(0), |&id| id.into())
    }

    /// Gives the link register, which brought control here, its value for the test.
    pub(super) fn arrive(&mut self) {
        if let Some(link) = self.target.link().filter(|&link| self.slots.watched.contains(link)) {
            self.load(Type::I64, link, self.slot(self.slots.register(link)));
        }
    }

    /// Makes the next `Return` go to `burg_leave`.
    pub(super) fn aim(&mut self) {
        if let Some(link) = self.target.link() {
            if self.slots.watched.contains(link) {
                self.store(Type::I64, link, self.slot(self.slots.register(link)));
            }
            self.load(Type::I64, link, self.slot(self.slots.exit));
        }
    }

    pub(super) fn depart(&mut self) {
        self.aim();
        self.back();
    }

    /// Overwrites a slot with some register, to show that control came this way.
    pub(super) fn mark(&mut self, slot: i64) {
        let any = self.argument(0);
        self.store(Type::I64, any, self.slot(slot));
    }

    /// `burg_enter`, `burg_leave`, and the places that calls and `JumpTo` go to.
    pub(super) fn harness(&mut self) {
        let (slots, target) = (self.slots, self.target);
        let link: RegSet = self.target.link().into_iter().collect();
        let always = target.machine().convention.always_saved.iter().map(|&id| id.into()).collect();
        let loaded = slots.watched - link;
        let kept = slots.watched & target.saved() | link | always;
        self.enter(loaded, kept);
        self.leave(loaded, kept);
        self.destinations();
    }

    /// Puts away the driver's registers that must be `kept`, and fills those that are `loaded`.
    fn enter(&mut self, loaded: RegSet, kept: RegSet) {
        let (slots, target, stack) = (self.slots, self.target, self.target.stack_pointer());
        let [block, spare] = [0, 1].map(|at| self.argument(at));
        self.label("burg_enter");
        self.entry("burg_enter");
        self.frame(spare, 0);
        self.copy(stack, block);
        let at = |offset| (stack, offset + slots.pushed);
        self.store(Type::I64, spare, at(slots.kept(stack)));
        for reg in kept.iter() {
            self.store(target.widest_in(reg), reg, at(slots.kept(reg)));
        }
        self.boilerplate(&target.machine().assembler.prologue, "burg_enter");
        for reg in loaded.iter() {
            self.load(target.widest_in(reg), reg, at(slots.register(reg)));
        }
        if let Some(link) = self.target.link() {
            self.load(Type::I64, link, at(slots.entry));
        }
        self.back();
    }

    fn leave(&mut self, loaded: RegSet, kept: RegSet) {
        let (slots, target, stack) = (self.slots, self.target, self.target.stack_pointer());
        let spare = self.argument(1);
        self.label("burg_leave");
        let at = |offset| (stack, offset - slots.pushed);
        for reg in loaded.iter() {
            self.store(target.widest_in(reg), reg, at(slots.register(reg)));
        }
        for reg in kept.iter() {
            self.load(target.widest_in(reg), reg, at(slots.kept(reg)));
        }
        self.load(Type::I64, spare, at(slots.kept(stack)));
        self.copy(stack, spare);
        self.back();
    }

    fn destinations(&mut self) {
        self.label("burg_landing");
        self.mark(self.slots.flag);
        self.depart();
        self.text += "\t.globl burg_extern_function\n";
        for name in [Named::Function, Named::ExternFunction].map(|named| SYMBOLS[named as usize]) {
            self.label(name);
            self.entry(name);
            self.mark(self.slots.flag + self.slots.pushed);
            self.back();
        }
    }
}
