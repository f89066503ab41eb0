//! What follows from putting modules in one file of assembly: which symbols it defines, and so can
//! reach without the global offset table.

use rustc_hash::FxHashSet;

use crate::emit::Names;
use crate::ids::IdVec;
use crate::ir::{Function, Module, Op, Symbol, SymbolInfo};

/// Marks as defined what each module takes from another.
pub(super) fn resolve(modules: &mut [Module]) {
    let mut exported = FxHashSet::default();
    for module in modules.iter() {
        let own = module.definitions().filter(|(_, linkage)| linkage.export && !linkage.common);
        exported.extend(own.map(|(symbol, _)| module.symbols[symbol].name.clone()));
    }
    for symbol in modules.iter_mut().flat_map(|module| module.symbols.iter_mut()) {
        symbol.defined |= exported.contains(&symbol.name);
    }
}

/// Settles whether each address is reached directly. A symbol that is defined elsewhere may be in a
/// shared library, so it is not. An alias of one that is defined here always is: an assembler
/// reduces that to a section and an offset, and an entry in the table can then lose the offset.
pub(super) fn route(function: &mut Function, symbols: &IdVec<Symbol, SymbolInfo>, names: &Names) {
    for node in function.nodes.iter_mut() {
        let Some(symbol) = node.symbol() else { continue };
        node.op = match (node.op, symbols[symbol].defined) {
            (Op::Global, false) => Op::Extern,
            (Op::Thread, false) => Op::ExternThread,
            (Op::Extern, true) if names.is_alias(symbol) => Op::Global,
            (Op::ExternThread, true) if names.is_alias(symbol) => Op::Thread,
            (op, _) => op,
        };
    }
}
