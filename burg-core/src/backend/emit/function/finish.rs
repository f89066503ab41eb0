//! Joins a function's lines, and puts its directives, constants and jump tables round them.

use std::fmt::Write;

use super::{Emitter, Job};
use crate::Level;
use crate::backend::emit::data;
use crate::backend::emit::names::write_string;
use crate::backend::emit::print::Printer;
use crate::ir::Function;

impl Emitter<'_> {
    pub(crate) fn finish(&self, job: Job) -> String {
        let Printer { lines, names, .. } = &self.printer;
        let Function { name, ref linkage, .. } = *job.function;
        let usual = self.target.machine.assembler.function_align;
        let align = if self.level == Level::Size { 1 } else { usual };
        let mut out = String::with_capacity(lines.text.len() + 2 * lines.lines.len() + 256);
        data::head(&mut out, names, name, linkage, (".text", "function"), align);
        lines.join(0, &mut out);
        data::tail(&mut out, names, name);
        self.printer.write_pool(&mut out);
        self.write_tables(job, &mut out);
        out
    }

    /// Each section of code has its own for tables, so that a linker can drop the two together.
    fn write_tables(&self, job: Job, out: &mut String) {
        let prefix = self.printer.prefix.as_str();
        let code = job.function.linkage.section.as_ref().map_or("text", |(name, _)| name);
        for (at, table) in job.selector.tables.iter().enumerate() {
            out.push_str("\t.section ");
            write_string(out, format!(".rodata.{}", code.trim_start_matches('.')).as_bytes());
            let _ = writeln!(out, ",\"a\"\n\t.balign 4\n{prefix}{at}t:");
            for block in table.iter().map(|&block| self.layout.forward[block as usize]) {
                let _ = writeln!(out, "\t.4byte {prefix}{block}-{prefix}{at}t");
            }
        }
    }
}
