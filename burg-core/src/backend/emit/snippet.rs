//! Assembly that belongs to no function of the IR, as the verifier writes.

use burg_grammar::tables::RuleId;

use super::Names;
use super::glue::{Glue, Result};
use super::print::{Label, Printer};
use crate::Level;
use crate::backend::select::{Form, Trees};
use crate::backend::target::Target;
use crate::ir::Type;
use crate::regalloc::Reg;
use crate::tile::NodeId;

pub(crate) struct Snippet<'a> {
    printer: Printer<'a>,
    glue: Glue<'a>,
}

impl<'a> Snippet<'a> {
    pub(crate) fn new(target: &'a Target, names: &'a Names) -> Self {
        let glue = Glue::new(target, target.rules(Level::Speed), Default::default());
        Snippet { printer: Printer::new(target, names), glue }
    }

    /// Starts a snippet whose labels begin with `prefix`. It jumps to `prefix` and then `0`.
    pub(crate) fn start(&mut self, prefix: &str) {
        self.printer.prefix = prefix.into();
        self.printer.pool.clear();
    }

    /// The lines of an instruction whose blanks are `values`, and whose operands are `registers`.
    pub(crate) fn instruction(&mut self, form: &Form, values: &[i64], registers: &[Reg]) -> String {
        self.printer.form(form, values, registers, Label::default());
        self.take()
    }

    /// The lines of a tree over machine registers, tiled as a spill is, and the rules of its cover.
    pub(crate) fn tree(
        &mut self,
        to: Option<(Type, Reg)>,
        tree: impl FnOnce(&mut Trees) -> NodeId,
    ) -> Result<(String, Vec<RuleId>)> {
        self.glue.used = Some(Vec::new());
        let done = self.glue.run(&mut self.printer, to, tree);
        let made = (self.take(), self.glue.used.take().unwrap_or_default());
        done.map(|()| made)
    }

    /// The constants that the snippet reads from memory.
    pub(crate) fn pool(&self) -> String {
        let mut text = String::new();
        self.printer.write_pool(&mut text);
        if text.is_empty() { text } else { text + "\t.text\n" }
    }

    fn take(&mut self) -> String {
        let mut text = String::new();
        self.printer.lines.join(0, &mut text);
        self.printer.lines.clear();
        text
    }
}
