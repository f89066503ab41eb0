//! Gathers functions, data and types into a module.

use std::panic::Location;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{DataBuilder, FunctionBuilder};
use crate::ir::*;

/// Collects definitions. One that is refused leaves the module as it was.
#[derive(Debug, Default)]
pub struct ModuleBuilder {
    module: Module,
    symbols: FxHashMap<Box<str>, Symbol>,
    files: IndexSet<Box<[u8]>, FxBuildHasher>,
}

impl ModuleBuilder {
    /// An empty module.
    pub fn new() -> ModuleBuilder {
        ModuleBuilder::default()
    }

    /// Defines a function, or gives the first mistake that was made in building it.
    #[track_caller]
    pub fn function(
        &mut self,
        name: &str,
        linkage: Linkage,
        mut body: FunctionBuilder,
    ) -> Result<(), Error> {
        body.finish().map_err(|error| error.within(name))?;
        let FunctionBuilder { mut function, symbols, files, mut frame, .. } = body;
        let aggregates = &self.module.aggregates;
        let sound = self.check_definition(name, &linkage).and_then(|()| {
            if linkage.thread || linkage.common {
                return Err("only data can be thread-local or common".into());
            }
            function.check_aggregates(aggregates)?;
            frame.add_copies(function.signature.params.iter().copied(), aggregates)?;
            function.calls.iter().try_for_each(|call| frame.add_copies(call.types(), aggregates))
        });
        blame(sound).map_err(|error| error.within(name))?;

        (function.name, function.linkage) = (self.define(name), linkage);
        let intern = |file: Box<str>| self.files.insert_full(file.into_boxed_bytes()).0 as u32;
        function.renumber_files(&files.into_iter().map(intern).collect::<Vec<_>>());
        let symbols: Vec<Symbol> = symbols.iter().map(|name| self.intern(name)).collect();
        for node in function.nodes.iter_mut().filter(|node| node.symbol().is_some()) {
            node.imm = symbols[node.imm as usize].0.into();
        }
        self.module.functions.push(function);
        Ok(())
    }

    /// Defines data.
    #[track_caller]
    pub fn data(
        &mut self,
        name: &str,
        linkage: Linkage,
        contents: DataBuilder,
    ) -> Result<(), Error> {
        let DataBuilder { mut data, symbols, align } = contents;
        data.linkage = linkage;
        let align = (self.check_definition(name, &data.linkage))
            .and_then(|()| symbols.iter().try_for_each(|name| limits::name(name)))
            .and_then(|()| data.checked_size())
            .and_then(|_| limits::alignment(align));
        data.align = blame(align).map_err(|error| error.within(name))?;

        data.name = self.define(name);
        for item in &mut data.items {
            if let Datum::Address { symbol, .. } = item {
                *symbol = self.intern(&symbols[symbol.0 as usize]);
            }
        }
        self.module.data.push(data);
        Ok(())
    }

    /// Defines a structure, laid out as C does it. Each member is a type and a count, as of an array.
    #[track_caller]
    pub fn structure(&mut self, members: &[(Member, u64)]) -> Result<AggregateId, Error> {
        blame(self.aggregate(members, |_| {}))
    }

    /// Defines a union. Each member is a type and a count, as of an array.
    #[track_caller]
    pub fn union(&mut self, members: &[(Member, u64)]) -> Result<AggregateId, Error> {
        blame(self.aggregate(members, Layout::alternative))
    }

    /// Defines a type of which only the size and the alignment are known.
    #[track_caller]
    pub fn opaque(&mut self, size: u64, align: u64) -> Result<AggregateId, Error> {
        let mut layout = Layout::new(blame(limits::alignment(align))?);
        let aggregate = blame(layout.opaque(size).and_then(|()| layout.finish()))?;
        Ok(self.module.aggregates.push(aggregate))
    }

    /// The finished module. Names that it does not define are left to the linker.
    pub fn finish(self) -> Module {
        Module { files: self.files.into_iter().collect(), ..self.module }
    }

    fn aggregate(
        &mut self,
        members: &[(Member, u64)],
        before_each: fn(&mut Layout),
    ) -> Result<AggregateId, String> {
        let mut layout = Layout::new(1);
        for &(member, count) in members {
            before_each(&mut layout);
            layout.push(&self.module.aggregates, member, count)?;
        }
        Ok(self.module.aggregates.push(layout.finish()?))
    }

    fn check_definition(&self, name: &str, linkage: &Linkage) -> Result<(), String> {
        if self.symbols.get(name).is_some_and(|&symbol| self.module.symbols[symbol].defined) {
            return Err("the name is defined twice".into());
        }
        linkage.section.iter().try_for_each(|(section, _)| limits::name(section))?;
        limits::name(name)
    }

    fn define(&mut self, name: &str) -> Symbol {
        let symbol = self.intern(name);
        self.module.symbols[symbol].defined = true;
        symbol
    }

    fn intern(&mut self, name: &str) -> Symbol {
        let new = || self.module.symbols.push(SymbolInfo { name: name.into(), defined: false });
        *self.symbols.entry(name.into()).or_insert_with(new)
    }
}

#[track_caller]
fn blame<T>(result: Result<T, String>) -> Result<T, Error> {
    let caller = Location::caller();
    result.map_err(|cause| Error::at(caller, cause))
}
