//! How the assembly spells a module's symbols. Whatever the input calls them, they stay names.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::ids::{Id, IdVec};
use crate::ir::{Module, Symbol};
use crate::target::Target;

pub(crate) struct Names {
    /// As an operand.
    operands: IdVec<Symbol, String>,
    /// The true names, quoted, of the symbols that operands reach through an alias.
    aliased: Vec<(Symbol, String)>,
    /// Sets the labels of this module apart from those of others in the same file.
    pub prefix: String,
    /// The number in the file of the module's first source file.
    pub first_file: u32,
}

impl Names {
    /// `unit` is the module's position, if it shares its file with others.
    pub(crate) fn new(
        module: &Module,
        target: &Target,
        unit: Option<usize>,
        first_file: u32,
    ) -> Names {
        let mut global = IdVec::filled(module.symbols.len(), true);
        for (name, linkage) in module.definitions() {
            global[name] = linkage.export || linkage.common;
        }
        let spellings =
            target.machine.registers.iter().flat_map(|register| register.spellings.iter());
        let registers: FxHashSet<&str> = spellings.map(|(_, spelling)| &**spelling).collect();
        let prefix = unit.map_or(".L".into(), |unit| format!(".L{unit}_"));
        let mut aliased = Vec::new();
        let spell = |(symbol, info): (Symbol, &crate::ir::SymbolInfo)| {
            let name = &*info.name;
            let register = name.len() < 8 && registers.contains(name.to_ascii_lowercase().as_str());
            if register || !is_plain(name) {
                aliased.extend(global[symbol].then(|| (symbol, quoted_name(name))));
                return format!("{prefix}0s{}", symbol.index());
            }
            match unit.filter(|_| !global[symbol]) {
                Some(unit) => format!("{name}.unit{unit}"),
                None => name.into(),
            }
        };
        Names {
            operands: module.symbols.entries().map(spell).collect(),
            aliased,
            prefix,
            first_file,
        }
    }

    pub(crate) fn operand(&self, symbol: Symbol) -> &str {
        &self.operands[symbol]
    }

    /// As a label, and in directives.
    pub(crate) fn defined(&self, symbol: Symbol) -> &str {
        match self.aliased.binary_search_by_key(&symbol, |&(symbol, _)| symbol) {
            Ok(at) => &self.aliased[at].1,
            Err(_) => self.operand(symbol),
        }
    }

    pub(crate) fn has_aliases(&self) -> bool {
        !self.aliased.is_empty()
    }

    pub(crate) fn is_alias(&self, symbol: Symbol) -> bool {
        self.defined(symbol) != self.operand(symbol)
    }

    /// The aliases that get no label beside the true one.
    pub(super) fn write_aliases(&self, out: &mut String, module: &Module) {
        let labelled = module.definitions().filter(|&(to, own)| !own.common && self.is_alias(to));
        let labelled: FxHashSet<_> = labelled.map(|(symbol, _)| symbol).collect();
        for (symbol, name) in self.aliased.iter().filter(|(own, _)| !labelled.contains(own)) {
            let _ = writeln!(out, "\t.set {}, {name}", self.operand(*symbol));
        }
    }
}

/// Whether no assembler can take it for anything else. Our own labels are `.L` and a digit.
fn is_plain(name: &str) -> bool {
    let ours =
        name.strip_prefix(".L").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let section = [".", ".text", ".data", ".bss", ".rodata", ".tdata", ".tbss"].contains(&name);
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '.')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte))
        && !ours
        && !section
}

/// In a symbol's name, the assembler reads no escapes but these two.
fn quoted_name(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

pub(super) fn write_string(out: &mut String, bytes: &[u8]) {
    out.push('"');
    for &byte in bytes {
        if (b' '..=b'~').contains(&byte) && byte != b'"' && byte != b'\\' {
            out.push(byte.into());
        } else {
            out.extend([
                '\\',
                (b'0' + (byte >> 6)).into(),
                (b'0' + (byte >> 3 & 7)).into(),
                (b'0' + (byte & 7)).into(),
            ]);
        }
    }
    out.push('"');
}
