//! Where a module's data and functions go: into text, or into an object.

use std::fmt::Write;

use super::Names;
use super::data::{self, Directives};
use super::encode::{Reference, References};
use super::lines::Name;
use super::print::Printer;
use crate::backend::object::{Assembler, Fragment, SymbolId, write_string};
use crate::backend::target::Target;
use crate::collections::IdVec;
use crate::ir::{Module, Symbol};

pub(crate) enum File<'a> {
    /// In pieces that are to be joined.
    Text(Vec<String>),
    /// With the id of each symbol of the current module that has been named.
    Object(Box<Assembler<'a>>, IdVec<Symbol, Option<SymbolId>>),
}

/// A finished function.
pub(crate) enum Finished {
    Text(String),
    Code(Box<Encoded>),
}

pub(crate) struct Encoded {
    pub(super) before: Directives<'static>,
    pub(super) code: Fragment,
    pub(super) references: References,
    pub(super) after: Directives<'static>,
}

/// The last lines of a file of assembly.
pub fn file_end(out: &mut String) {
    data::file_end().write(out, &|_, _, _| {});
}

impl<'a> File<'a> {
    pub(crate) fn object(target: &'a Target) -> File<'a> {
        File::Object(Assembler::new(&target.machine.instructions).into(), IdVec::default())
    }

    /// Starts a module, and adds its data.
    pub(crate) fn start(&mut self, module: &Module, names: &Names) -> Result<(), String> {
        let (printer, mut directives) = (Printer { names, prefix: Default::default() }, Vec::new());
        match self {
            File::Text(pieces) => {
                let out = pieces.push_mut(String::new());
                for (file, number) in module.files.iter().zip(names.first_file..) {
                    let _ = write!(out, "\t.file {number} ");
                    write_string(out, file);
                    out.push('\n');
                }
                names.write_aliases(out, module);
                data::bare_symbols(module)
                    .iter()
                    .for_each(|directive| printer.directive(directive, out));
                for data in &module.data {
                    data::data(&mut directives, data);
                    directives.drain(..).for_each(|directive| printer.directive(&directive, out));
                }
            }
            File::Object(assembler, symbols) => {
                assembler.files.extend_from_slice(&module.files);
                symbols.refill(module.symbols.len(), None);
                let mut linker =
                    Linker { names, symbols, references: References::default(), ids: Vec::new() };
                linker.directives(assembler, &data::bare_symbols(module))?;
                for data in &module.data {
                    data::data(&mut directives, data);
                    let cause = |cause| {
                        format!("in `${}`: {cause}", names.linked(data.name).escape_debug())
                    };
                    linker.directives(assembler, &directives).map_err(cause)?;
                    directives.clear();
                }
            }
        }
        Ok(())
    }

    pub(crate) fn function(&mut self, part: Finished, names: &Names) -> Result<(), String> {
        match (self, part) {
            (File::Text(pieces), Finished::Text(text)) => pieces.push(text),
            (File::Object(assembler, symbols), Finished::Code(encoded)) => {
                let Encoded { before, code, references, after } = *encoded;
                let mut linker = Linker { names, symbols, references, ids: Vec::new() };
                linker.directives(assembler, &before)?;
                linker.ids =
                    (0..linker.references.len()).map(|at| linker.resolve(assembler, at)).collect();
                assembler.append(&code, &linker.ids)?;
                linker.directives(assembler, &after)?;
            }
            _ => unreachable!("a function is finished for the kind of file that it goes in"),
        }
        Ok(())
    }

    pub(crate) fn end(&mut self) -> Result<(), String> {
        match self {
            File::Text(pieces) => file_end(pieces.push_mut(String::new())),
            File::Object(assembler, _) => {
                assembler.directive(&data::file_end(), |assembler, _| assembler.here())?
            }
        }
        Ok(())
    }
}

/// Finds the object's symbol for each name of a function.
struct Linker<'a> {
    names: &'a Names,
    symbols: &'a mut IdVec<Symbol, Option<SymbolId>>,
    references: References,
    /// By position among the references.
    ids: Vec<SymbolId>,
}

impl Linker<'_> {
    fn directives(
        &mut self,
        assembler: &mut Assembler,
        directives: &Directives,
    ) -> Result<(), String> {
        directives.iter().try_for_each(|one| {
            assembler.directive(one, |assembler, &name| self.name(assembler, name))
        })
    }

    fn name(&mut self, assembler: &mut Assembler, name: Name) -> SymbolId {
        match name.symbol() {
            Some(symbol) => {
                *self.symbols[symbol].get_or_insert_with(|| match self.names.is_local(symbol) {
                    true => assembler.fresh(self.names.linked(symbol)),
                    false => assembler.shared(self.names.linked(symbol)),
                })
            }
            None if name == Name::HERE => assembler.here(),
            None => {
                let (at, is_new) = self.references.insert_full(Reference::Name(name));
                self.ids.extend(is_new.then(|| assembler.fresh("")));
                self.ids[at]
            }
        }
    }

    fn resolve(&mut self, assembler: &mut Assembler, at: usize) -> SymbolId {
        match self.references[at] {
            Reference::Name(name) if name.symbol().is_some() => self.name(assembler, name),
            Reference::Written(ref name) => assembler.shared(name),
            _ => assembler.fresh(""),
        }
    }
}
