//! The symbols of a file: their definitions, and whether each use agrees with one.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::Cursor;
use crate::collections::IdVec;
use crate::ir::{Linkage, Op, Symbol, SymbolInfo};
use crate::read::error::{Fault, Result, excerpt, fault};

/// The names that the files so far export.
pub(super) type Exported = FxHashSet<Box<str>>;

#[derive(Default)]
pub(super) struct Symbols<'a> {
    ids: FxHashMap<Cow<'a, [u8]>, Symbol>,
    pub infos: IdVec<Symbol, SymbolInfo>,
    pub exported: Exported,
    thread_local: FxHashSet<Symbol>,
}

impl<'a> Symbols<'a> {
    pub(super) fn intern(&mut self, name: Cow<'a, [u8]>) -> Symbol {
        *self.ids.entry(name).or_insert_with_key(|name| {
            self.infos
                .push(SymbolInfo { name: String::from_utf8_lossy(name).into(), defined: false })
        })
    }

    /// Reads the name of a definition.
    pub(super) fn define(&mut self, cursor: &mut Cursor<'a>, linkage: &Linkage) -> Result<Symbol> {
        let at = cursor.at;
        let symbol = self.intern(cursor.symbol()?);
        let info = &mut self.infos[symbol];
        if std::mem::replace(&mut info.defined, true) {
            return Err(self.blame(symbol, at, "is defined twice"));
        }
        if linkage.export && !linkage.common && !self.exported.insert(info.name.clone()) {
            return Err(self.blame(symbol, at, "is exported by an earlier file too"));
        }
        self.thread_local.extend(linkage.thread.then_some(symbol));
        Ok(symbol)
    }

    /// The symbol whose address the node `op` takes, once all are defined.
    pub(super) fn refer(&mut self, name: Cow<'a, [u8]>, op: Op, at: usize) -> Result<Symbol> {
        let symbol = self.intern(name);
        let says_thread = matches!(op, Op::Thread | Op::ExternThread);
        match (self.infos[symbol].defined, says_thread, self.thread_local.contains(&symbol)) {
            (true, true, false) => Err(self.blame(symbol, at, "is not defined as `thread` data")),
            (true, false, true) => Err(self.blame(symbol, at, "needs `thread` before it")),
            _ => Ok(symbol),
        }
    }

    #[cold]
    fn blame(&self, symbol: Symbol, at: usize, problem: &str) -> Box<Fault> {
        let name = excerpt(self.infos[symbol].name.as_bytes());
        fault(at, format!("the symbol `${name}` {problem}"))
    }
}
