//! Prints or encodes a function's lines, with its directives, constants and jump tables round them.

use super::{Emitter, Job};
use crate::Level;
use crate::backend::emit::data::{self, Directives};
use crate::backend::emit::file::{Encoded, Finished};
use crate::backend::emit::glue::Result;
use crate::backend::emit::lines::Label;
use crate::backend::emit::notes::Notes;
use crate::backend::object::{Directive, SectionName, Sum, SymbolKind};
use crate::ir::Function;

/// About the bytes of a line of assembly.
const LINE: usize = 24;

impl Emitter<'_> {
    pub(crate) fn text(&self, job: Job) -> String {
        let (before, after) = self.directives(job);
        let mut out =
            String::with_capacity(LINE * (self.lines.insts.len() + before.len() + after.len()));
        before.iter().for_each(|directive| self.printer.directive(directive, &mut out));
        self.printer.noted(&self.lines, self.notes(job), &mut out);
        after.iter().for_each(|directive| self.printer.directive(directive, &mut out));
        out
    }

    pub(crate) fn encode(&mut self, job: Job) -> Result<Finished> {
        let (before, after) = self.directives(job);
        let (code, references) =
            self.encoder.encode(&self.lines, self.notes(job), &self.printer)?;
        Ok(Finished::Code(Encoded { before, code, references, after }.into()))
    }

    fn notes(&self, job: Job) -> Notes {
        let first_file = job.function.first_position.map(|_| self.printer.names.first_file);
        Notes::new(&self.lines, self.target.unwinds(), first_file)
    }

    /// Those before the code, and those after it.
    fn directives(&self, job: Job) -> (Directives<'static>, Directives<'static>) {
        let Function { name, ref linkage, .. } = *job.function;
        let usual = self.target.machine.assembler.function_align;
        let align = if self.level == Level::Size { 1 } else { usual };
        let (mut before, mut after) = (Vec::with_capacity(6), Vec::new());
        data::head(
            &mut before,
            name,
            linkage,
            (SectionName::usual(".text"), SymbolKind::Function),
            align,
        );
        data::tail(&mut after, name);
        data::pool(&mut after, self.lines.pool.iter().copied());
        self.tables(job, &mut after);
        (before, after)
    }

    /// Each section of code has its own for tables, so that a linker can drop the two together.
    fn tables(&self, job: Job, out: &mut Directives) {
        let code = job.function.linkage.section.as_ref().map_or("text", |(name, _)| name);
        for (table, at) in job.selector.tables.iter().zip(0..) {
            let (name, start) =
                (format!(".rodata.{}", code.trim_start_matches('.')).into(), Label(at, "t").into());
            let section = SectionName { name, flags: Some("a".into()), ..SectionName::default() };
            out.extend([Directive::Section(section), Directive::align(4), Directive::Label(start)]);
            let blocks = table.iter().map(|&block| Label(self.layout.forward[block as usize], ""));
            out.extend(blocks.map(|block| Directive::Value(4, Sum::distance(block.into(), start))));
        }
    }
}
