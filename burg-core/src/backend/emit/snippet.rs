//! Assembly that belongs to no function of the IR, as the verifier writes.

use std::rc::Rc;

use burg_grammar::tables::RuleId;

use super::glue::{Glue, Result};
use super::lines::{self, Label};
use super::print::Printer;
use super::{Names, Placement, data};
use crate::backend::select::{Content, Form, Tiler, Trees};
use crate::backend::target::Target;
use crate::ir::{Module, SymbolInfo, Type};
use crate::regalloc::{Class, Kind, Reg, Role};
use crate::tile::{NodeId, Step};
use crate::{Level, Strategy};

/// Selects and prints instructions, one tree at a time.
pub struct Snippet<'a> {
    lines: lines::Lines<'a>,
    printer: Printer<'a>,
    glue: Glue<'a>,
    tiler: Tiler<'a>,
}

/// An instruction whose registers are still to be chosen.
pub struct Selected {
    /// Each is a temporary, or a fixed register.
    pub operands: Vec<(Reg, Role, Class)>,
    /// None for a copy.
    pub lines: Option<Lines>,
}

/// The lines of an instruction, with its constants.
#[derive(Clone)]
pub struct Lines(Rc<Form>, Vec<i64>);

impl Lines {
    /// How far it jumps, if its rule says so itself.
    pub fn reach(&self) -> Option<u64> {
        self.0.reach()
    }
}

impl Names {
    /// Those of a file that defines `symbols`, which are numbered in order.
    pub fn of(symbols: &[&str], target: &Target) -> Names {
        let define = |&name: &&str| SymbolInfo { name: name.into(), defined: true };
        let module = Module { symbols: symbols.iter().map(define).collect(), ..Module::default() };
        Names::new(&module, target, &Placement::default())
    }
}

impl<'a> Snippet<'a> {
    /// Its symbols are those of `names`.
    pub fn new(target: &'a Target, names: &'a Names) -> Self {
        let rules = target.rules(Level::Speed);
        let glue = Glue::new(target, rules, Default::default());
        let tiler = Tiler::new(target, rules, Strategy::Optimum);
        let printer = Printer { names, prefix: Default::default() };
        Snippet { lines: lines::Lines::new(target.syntaxes()), printer, glue, tiler }
    }

    /// The instructions of the cover that `cover` builds. Its input `n` is temporary `n`, and with
    /// `result` its result goes to the temporary after those.
    pub fn select(
        &mut self,
        cover: impl FnOnce(&mut Trees) -> Vec<Step>,
        inputs: &[Class],
        result: Option<Class>,
    ) -> Vec<Selected> {
        let tiler = &mut self.tiler;
        tiler.covering.trees.clear();
        tiler.covering.cover.steps = cover(&mut tiler.covering.trees);
        let goal = tiler.covering.adopt();
        tiler.listing.clear();
        tiler.listing.code.classes.extend(inputs.iter().copied().chain(result));
        tiler.emit(goal, result.map(|_| Reg::temporary(inputs.len())));
        let (listing, target) = (&tiler.listing, self.glue.target);
        let class = |reg: Reg| match reg.is_machine() {
            true => target.class(target.widest_in(reg)),
            false => listing.code.class(reg),
        };
        let selected = listing.instructions().map(|(kind, operands, text)| Selected {
            operands: operands.iter().map(|to| (to.reg, to.role, class(to.reg))).collect(),
            lines: match (kind, &text.content) {
                (_, Content::Lines(form, first)) if kind != Kind::Copy => {
                    Some(Lines(form.clone(), listing.values[*first as usize..].into()))
                }
                _ => None,
            },
        });
        selected.collect()
    }

    /// Starts a snippet whose labels begin with `prefix`. It jumps to `prefix` and then `0`.
    pub fn start(&mut self, prefix: &str) {
        self.printer.prefix = prefix.into();
        self.lines.pool.clear();
    }

    /// The text of an instruction whose operands are `registers`.
    pub fn instruction(&mut self, Lines(form, values): &Lines, registers: &[Reg]) -> String {
        self.lines.form(form, values, registers, Label::default());
        self.take()
    }

    /// The lines of a tree over machine registers, tiled as a spill is, and the rules of its cover.
    pub fn tree(
        &mut self,
        to: Option<(Type, Reg)>,
        tree: impl FnOnce(&mut Trees) -> NodeId,
    ) -> Result<(String, Vec<RuleId>)> {
        self.glue.used = Some(Vec::new());
        let done = self.glue.run(&mut self.lines, to, tree);
        let made = (self.take(), self.glue.used.take().unwrap_or_default());
        done.map(|()| made)
    }

    /// The constants that the snippet reads from memory.
    pub fn pool(&self) -> String {
        let (mut text, mut directives) = (String::new(), Vec::new());
        data::pool(&mut directives, self.lines.pool.iter().copied());
        directives.iter().for_each(|directive| self.printer.directive(directive, &mut text));
        if text.is_empty() { text } else { text + "\t.text\n" }
    }

    fn take(&mut self) -> String {
        let text = self.printer.plain(&self.lines, 0);
        self.lines.clear();
        text
    }
}
