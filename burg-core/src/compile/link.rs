//! What follows from putting modules in one file of assembly: which symbols it defines, and so can
//! reach without the global offset table.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Datum, Module};

/// Marks as defined what each module takes from another, and leaves one definition of each name.
pub(super) fn resolve(modules: &mut [Module]) {
    let mut exported = FxHashSet::default();
    for module in modules.iter() {
        let own = module.definitions().filter(|(_, linkage)| linkage.export && !linkage.common);
        exported.extend(own.map(|(symbol, _)| module.symbols[symbol].name.clone()));
    }
    for symbol in modules.iter_mut().flat_map(|module| module.symbols.iter_mut()) {
        symbol.defined |= exported.contains(&symbol.name);
    }
    merge_common(modules, exported);
}

/// Does as a linker would: common data gives way to a true definition, and otherwise has the
/// largest size and alignment that any module asks for.
fn merge_common(modules: &mut [Module], mut defined: FxHashSet<Box<str>>) {
    let mut largest = FxHashMap::default();
    for module in modules.iter() {
        for data in module.data.iter().filter(|data| data.linkage.common) {
            let (size, align) = largest.entry(module.symbols[data.name].name.clone()).or_default();
            (*size, *align) = (data.size().max(*size), data.align.max(*align));
        }
    }
    for Module { data, symbols, .. } in modules {
        data.retain_mut(|data| {
            let name = &symbols[data.name].name;
            if !data.linkage.common {
                return true;
            }
            let (size, align) = largest[name];
            (data.items, data.align) = (vec![Datum::Zeros(size)], align);
            defined.insert(name.clone())
        });
    }
}
