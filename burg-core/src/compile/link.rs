//! What follows from putting modules in one file of assembly: which symbols it defines, and so can
//! reach without the global offset table.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::CompileError;
use crate::ir::{Datum, Linkage, Module, Symbol, SymbolInfo};

/// Marks as defined what each module takes from another, and leaves one definition of each name.
pub(super) fn resolve(modules: &mut [Module]) -> Result<(), CompileError> {
    let mut exported = FxHashSet::default();
    for module in modules.iter() {
        let is_strong = |linkage: &Linkage| linkage.export && !linkage.common && !linkage.weak;
        for (symbol, _) in module.definitions().filter(|(_, linkage)| is_strong(linkage)) {
            let name = &module.symbols[symbol].name;
            if !exported.insert(name.clone()) {
                let (file, name) =
                    (module.source.as_deref().unwrap_or_default(), name.escape_debug());
                return Err(CompileError::new(format!(
                    "{file}: `{name}` is exported by an earlier file too"
                )));
            }
        }
    }
    modules.iter_mut().for_each(|module| drop_weak(module, &mut exported));
    for symbol in modules.iter_mut().flat_map(|module| module.symbols.iter_mut()) {
        symbol.defined |= exported.contains(&symbol.name);
    }
    merge_common(modules, exported);
    Ok(())
}

/// Drops each weak definition of a name that is `exported` already, and adds the rest. One that an
/// alias needs stays, under a local name.
fn drop_weak(module: &mut Module, exported: &mut FxHashSet<Box<str>>) {
    let weak = module.definitions().filter(|(_, linkage)| linkage.weak).map(|(symbol, _)| symbol);
    let replaced: FxHashSet<_> =
        weak.filter(|&symbol| !exported.insert(module.symbols[symbol].name.clone())).collect();
    let Module { functions, data, aliases, symbols, .. } = module;
    aliases.retain(|alias| !replaced.contains(&alias.name));
    let mut renamed = FxHashMap::default();
    for alias in aliases.iter_mut().filter(|alias| replaced.contains(&alias.target)) {
        let name =
            format!("{}.replaced.{}", symbols[alias.target].name, symbols[alias.name].name).into();
        alias.target = *renamed
            .entry(alias.target)
            .or_insert_with(|| symbols.push(SymbolInfo { name, defined: true }));
    }
    let keeps = |name: &mut Symbol, linkage: &mut Linkage| {
        if let Some(&local) = renamed.get(name) {
            (*name, linkage.export, linkage.weak) = (local, false, false);
        }
        !replaced.contains(name)
    };
    functions.retain_mut(|function| keeps(&mut function.name, &mut function.linkage));
    data.retain_mut(|data| keeps(&mut data.name, &mut data.linkage));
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
