//! Assembly that belongs to no function of the IR, as the verifier writes.

use std::fmt::Write;

use super::glue::{Glue, Result};
use super::print::{Label, Printer};
use super::{Names, Peepholes};
use crate::ir::Type;
use crate::opt::Level;
use crate::regalloc::Reg;
use crate::select::{Piece, Trees};
use crate::target::Target;
use crate::tile::NodeId;

pub(crate) struct Snippet<'a> {
    printer: Printer<'a>,
    glue: Glue<'a>,
}

impl<'a> Snippet<'a> {
    pub(crate) fn new(target: &'a Target, names: &'a Names) -> Self {
        let glue = Glue::new(target, target.rules(Level::Speed));
        Snippet { printer: Printer::new(target, names), glue }
    }

    /// Starts a snippet whose labels begin with `prefix`. It jumps to `prefix` and then `0`.
    pub(crate) fn start(&mut self, prefix: String) {
        self.printer.prefix = prefix;
        self.printer.pool.clear();
    }

    /// The lines of an instruction whose operands are in `registers`.
    pub(crate) fn instruction(&mut self, pieces: &[Piece], registers: &[Reg]) -> String {
        self.printer.print(pieces, registers, Label::default());
        self.take()
    }

    /// The lines of a tree over machine registers, tiled as a spill is.
    pub(crate) fn tree(
        &mut self,
        to: Option<(Type, Reg)>,
        tree: impl FnOnce(&mut Trees) -> NodeId,
    ) -> Result<String> {
        let done = self.glue.run(&mut self.printer, to, tree);
        let text = self.take();
        done.map(|()| text)
    }

    /// What `peepholes` make of `lines`, after which the registers that are `dead` are not read.
    pub(crate) fn rewrite(
        &mut self,
        lines: &[String],
        peepholes: &Peepholes,
        dead: impl Fn(Reg) -> bool,
    ) -> String {
        for line in lines {
            self.printer.lines.text.push_str(line);
            self.printer.lines.end();
        }
        self.printer.lines.lines.iter_mut().for_each(|line| line.step = 0);
        peepholes.apply(&mut self.printer.lines, &mut |_, register| dead(register));
        self.take()
    }

    /// The constants that the snippet reads from memory.
    pub(crate) fn pool(&self) -> String {
        let (prefix, mut text) = (&self.printer.prefix, String::new());
        for (at, value) in self.printer.pool.iter().enumerate() {
            let _ = writeln!(
                text,
                "\t.section .rodata\n\t.balign 8\n{prefix}{at}c:\n\t.8byte {value}\n\t.text"
            );
        }
        text
    }

    fn take(&mut self) -> String {
        let mut text = String::new();
        self.printer.lines.join(0, &mut text);
        self.printer.lines.clear();
        text
    }
}
