//! A whole file: its symbols, then its data, and then the bodies of its functions in parallel.

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::body::{Body, Finished};
use super::cursor::Name;
use super::data;
use super::globals::{Content, Definition, Global, Globals};
use super::outline::Outline;
use crate::collections::Id;
use crate::ir::{AbiType, AggregateId, DataLayout, Module, Symbol, SymbolInfo};
use crate::read::error::Result;

/// All that a body can name.
pub(super) struct Unit<'a> {
    pub outline: Outline<'a>,
    pub globals: Globals<'a>,
    pub machine: &'a DataLayout,
}

type Set<T> = IndexSet<T, FxBuildHasher>;

pub(super) fn read<'a>(text: &'a [u8], machine: &'a DataLayout) -> Result<Module> {
    let (outline, mut globals) = (Outline::read(text, machine)?, Globals::default());
    let heads =
        outline.symbols.iter().filter_map(|&head| globals.declare(head, &outline).transpose());
    let definitions = heads.collect::<Result<Vec<_>>>()?;
    let (mut unit, mut module) = (Unit { outline, globals, machine }, Module::default());
    module.marks_returns_twice = true;
    data::aliases(&mut unit, &definitions, &mut module)?;

    let is_function =
        |definition: &&Definition| matches!(definition.content, Content::Function(..));
    let functions: Vec<_> = definitions.iter().filter(is_function).collect();
    let (used, bodies) = rayon::join(
        || data::variables(&unit, &definitions, &mut module.data),
        || functions.par_iter().map(|definition| Body::read(&unit, definition)).collect::<Vec<_>>(),
    );
    let used: Set<Symbol> = used?.into_iter().collect();
    // Each entry of a list of constructors is data of its own.
    for (at, data) in module.data.iter_mut().enumerate() {
        let (symbols, list) = (&mut unit.globals.symbols, data.name);
        if symbols[list].name.starts_with("llvm.") {
            let name = format!(".L{}.{at}", symbols[list].name).into();
            data.name = symbols.push(SymbolInfo { name, defined: true });
        }
    }

    let (mut aggregates, mut files, mut line) = (Set::default(), Set::default(), (0, 1));
    for (definition, body) in functions.into_iter().zip(bodies) {
        let Finished { mut function, aggregates: own, routines, files: paths } = body?;
        let own: Vec<_> =
            own.into_iter().map(|it| AggregateId::new(aggregates.insert_full(it).0)).collect();
        for ty in function.abi_types_mut() {
            if let AbiType::Aggregate(id) = ty {
                *id = own[id.index()];
            }
        }
        for (callee, name) in routines {
            function.nodes[callee].imm = unit.globals.routine(name).0.into();
        }
        let at = definition.cursor.at;
        line = (at, line.1 + memchr::memchr_iter(b'\n', &text[line.0..at]).count() as u32);
        function.line = line.1;
        let numbers: Vec<_> =
            paths.into_iter().map(|path| files.insert_full(path).0 as u32).collect();
        function.renumber_files(&numbers);
        function.linkage.used = used.contains(&function.name);
        module.functions.push(function);
    }
    (module.symbols, module.weak) = (unit.globals.symbols, unit.globals.weak);
    (module.aggregates, module.files) =
        (aggregates.into_iter().collect(), files.into_iter().collect());
    Ok(module)
}

impl Globals<'_> {
    /// The symbol of a library's routine, which the file need not have declared.
    fn routine(&mut self, name: &'static str) -> Symbol {
        let global = self.by_name.entry(Name::Text(name.as_bytes())).or_insert_with(|| {
            let symbol = self.symbols.push(SymbolInfo::undefined(name));
            Global { symbol, op: crate::ir::Op::Extern, offset: 0, returns_twice: false }
        });
        global.symbol
    }
}
