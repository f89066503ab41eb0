//! How the assembly spells a module's symbols. Whatever the input calls them, they stay names.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::backend::target::Target;
use crate::collections::{Id, IdSet, IdVec};
use crate::ir::{Module, Symbol, SymbolInfo};

/// The spelling of each symbol of a module.
pub struct Names {
    /// As an operand.
    operands: IdVec<Symbol, String>,
    /// Whether the linker sees it.
    global: IdSet<Symbol>,
    /// The true names of the symbols that operands reach through an alias: quoted, and as they are.
    aliased: Vec<(Symbol, String, String)>,
    /// Sets the labels of this module apart from those of others in the same file.
    pub prefix: String,
    /// The number in the file of the module's first source file.
    pub first_file: u32,
}

/// Where a module stands in its file of assembly.
#[derive(Clone, Default)]
pub(crate) struct Placement {
    /// Its position, if it shares the file with others.
    unit: Option<usize>,
    /// How many source files the modules before it name.
    files_before: u32,
    /// The names that more than one of the modules has.
    shared: Arc<FxHashSet<Box<str>>>,
    /// Underscores, enough that no name that we make up is also one of the program's.
    mark: String,
}

impl Placement {
    /// That of the first of `modules`.
    pub(crate) fn first(modules: &[Module]) -> Placement {
        let symbols = modules.iter().flat_map(|module| module.symbols.iter());
        let mark = symbols.clone().filter_map(|symbol| lookalike(&symbol.name)).max();
        let mark = "_".repeat(mark.map_or(0, |longest| longest + 1));
        let (unit, mut seen) = ((modules.len() > 1).then_some(0), FxHashSet::default());
        let names = symbols.take_while(|_| unit.is_some()).map(|symbol| &symbol.name);
        let shared = Arc::new(names.filter(|&name| !seen.insert(name)).cloned().collect());
        Placement { unit, files_before: 0, shared, mark }
    }

    /// That of the module after `module`.
    pub(crate) fn next(&self, module: &Module) -> Placement {
        let files_before = self.files_before + module.files.len() as u32;
        Placement { unit: self.unit.map(|unit| unit + 1), files_before, ..self.clone() }
    }

    /// A name for a local function of our own.
    pub(crate) fn private(&self, name: &str) -> String {
        format!(".L{}{}{name}", self.mark, self.unit.unwrap_or(0))
    }
}

/// The length of the mark with which we could make up `name`. A label is `.L`, the mark and a
/// digit, and a module's own symbol ends in a dot, the mark and `unit`.
fn lookalike(name: &str) -> Option<usize> {
    let mark = |text: &str, follows: fn(&str) -> bool| {
        let rest = text.trim_start_matches('_');
        follows(rest).then_some(text.len() - rest.len())
    };
    let numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let label = name.strip_prefix(".L").and_then(|rest| mark(rest, numbered));
    let local =
        name.rsplit_once('.').and_then(|(_, end)| mark(end, |rest| rest.starts_with("unit")));
    label.max(local)
}

impl Names {
    pub(crate) fn new(module: &Module, target: &Target, placement: &Placement) -> Names {
        let Placement { unit, files_before, ref shared, ref mark } = *placement;
        let mut global: IdSet<_> = module.symbols.ids().collect();
        for (name, linkage) in module.definitions() {
            global.set(name, linkage.export || linkage.common);
        }
        let (registers, sections) = (registers(target), sections(module));
        let prefix = unit.map_or(format!(".L{mark}"), |unit| format!(".L{mark}{unit}_"));
        let mut aliased = Vec::new();
        let spell = |(symbol, info): (Symbol, &SymbolInfo)| {
            let name = match unit.filter(|_| !global[symbol] && shared.contains(&info.name)) {
                Some(unit) => format!("{}.{mark}unit{unit}", info.name),
                None => info.name.to_string(),
            };
            let is_section = sections.contains(&*name) || name.starts_with(".rodata.");
            if is_plain(&name) && !is_register(&name, &registers) && !is_section {
                return name;
            }
            // An assembler has one space for the names of symbols and of sections.
            if global[symbol] || !is_section {
                aliased.push((symbol, quoted_name(&name), name));
            }
            format!("{prefix}0s{}", symbol.index())
        };
        let operands = module.symbols.entries().map(spell).collect();
        Names { operands, global, aliased, prefix, first_file: files_before + 1 }
    }

    pub(crate) fn operand(&self, symbol: Symbol) -> &str {
        &self.operands[symbol]
    }

    /// As a label, and in directives.
    pub(crate) fn defined(&self, symbol: Symbol) -> &str {
        self.alias(symbol).map_or(self.operand(symbol), |(_, quoted, _)| quoted)
    }

    /// As an object has it.
    pub(crate) fn linked(&self, symbol: Symbol) -> &str {
        self.alias(symbol).map_or(self.operand(symbol), |(.., name)| name)
    }

    fn alias(&self, symbol: Symbol) -> Option<&(Symbol, String, String)> {
        self.aliased
            .binary_search_by_key(&symbol, |&(symbol, ..)| symbol)
            .ok()
            .map(|at| &self.aliased[at])
    }

    pub(crate) fn is_local(&self, symbol: Symbol) -> bool {
        !self.global[symbol]
    }

    /// Unlike `.set`, `.weakref` leaves the true symbol in each relocation, and takes any name. It
    /// would make an undefined one weak, which `.globl` prevents.
    pub(super) fn write_aliases(&self, out: &mut String, module: &Module) {
        for &(symbol, ref name, _) in
            self.aliased.iter().filter(|&&(symbol, ..)| self.global[symbol])
        {
            let _ = writeln!(out, "\t.weakref {}, {name}", self.operand(symbol));
            if !module.symbols[symbol].defined {
                let _ = writeln!(out, "\t.globl {name}");
            }
        }
    }
}

fn registers(target: &Target) -> FxHashSet<&str> {
    let spellings = target.machine.registers.iter().flat_map(|register| register.spellings.iter());
    spellings.map(|(_, spelling)| &**spelling).collect()
}

/// The sections that the module names, and those that every file may have.
fn sections(module: &Module) -> FxHashSet<&str> {
    let named = module.definitions().filter_map(|(_, linkage)| linkage.section.as_ref());
    let usual = [".", ".text", ".text.copy", ".data", ".bss", ".rodata", ".tdata", ".tbss"];
    named.map(|(name, _)| &**name).chain(usual).collect()
}

/// A register's name is short, and may be in either case.
fn is_register(name: &str, registers: &FxHashSet<&str>) -> bool {
    registers.contains(name)
        || name.len() < 8 && registers.contains(name.to_ascii_lowercase().as_str())
}

/// Whether every assembler reads it as one word.
fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '.')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte))
}

/// In a symbol's name, the assembler reads no escapes but these two.
fn quoted_name(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}
