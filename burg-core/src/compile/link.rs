//! Which symbols the file of assembly defines, and so can be reached without the global offset table.

use rustc_hash::FxHashSet;

use crate::emit::Names;
use crate::ir::{Module, Op};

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

/// An assembler reduces an alias of a defined symbol to its section and an offset, and an entry in
/// the global offset table can then lose the offset.
pub(super) fn reach_aliases_directly(module: &mut Module, names: &Names) {
    let functions = module.functions.iter_mut().filter(|_| names.has_aliases());
    for node in functions.flat_map(|function| function.nodes.iter_mut()) {
        if node.symbol().is_some_and(|to| module.symbols[to].defined && names.is_alias(to)) {
            node.op = match node.op {
                Op::Extern => Op::Global,
                Op::ExternThread => Op::Thread,
                direct => direct,
            };
        }
    }
}
