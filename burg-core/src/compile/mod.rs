//! The back end's pipeline: optimise, lower, select, allocate, lay out the frame, emit.

mod addresses;
mod copier;
mod link;
mod options;
mod output;
mod worker;

use std::time::Duration;

pub use crate::backend::CompileError;
pub use crate::backend::select::{Leaves, Record, RecordedTree};
pub use crate::read::assembly::Source;
pub use options::Options;
use worker::{Compiled, Unit, Worker};

use crate::Target;
use crate::backend::abi;
use crate::backend::emit::{File, Names, Placement};
use crate::backend::legalise::{Legal, Routines};
use crate::ir::{DataLayout, Module, Op, SymbolInfo, Type};
use crate::opt::{self, Watch};

/// All that came of compiling.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Output {
    /// The assembly, in pieces that are to be joined.
    pub assembly: Vec<String>,
    /// With [`Options::time`], the time in each pass, over all threads.
    pub times: Vec<(&'static str, Duration)>,
    /// With [`Options::dump`], each function after that pass.
    pub dump: String,
    /// With [`Options::record`], one for each function.
    pub records: Vec<Record>,
}

/// The names of the passes, in order.
pub fn passes() -> Vec<&'static str> {
    ["read"].into_iter().chain(opt::passes()).chain(worker::PASSES).collect()
}

/// The passes that can be left out, to measure them or to find the one at fault.
pub fn optional_passes() -> Vec<&'static str> {
    opt::passes().filter(|pass| !opt::NEEDED_PASSES.contains(pass)).collect()
}

impl Target {
    /// Compiles a module to assembly for the GNU assembler.
    ///
    /// Functions are compiled in parallel in the current rayon pool, and the result is the same for
    /// any number of threads.
    ///
    /// # Errors
    /// If a frame passes its limit, or the grammar cannot do what the program needs.
    pub fn compile(&self, module: Module, options: &Options) -> Result<String, CompileError> {
        Ok(self.compile_units(vec![module], options)?.assembly.concat())
    }

    /// Compiles modules into one file, each with its own local symbols.
    fn units(
        &self,
        mut modules: Vec<Module>,
        options: &Options,
        file: &mut File,
    ) -> Result<Output, CompileError> {
        let (mut output, watch) = (Output::default(), options.watch());
        if modules.len() > 1 {
            link::resolve(&mut modules)?;
        }
        let mut placement = Placement::first(&modules);
        for module in modules {
            let next = placement.next(&module);
            self.unit(module, &placement, options, &watch, file, &mut output)?;
            placement = next;
        }
        file.end().map_err(CompileError::new)?;
        output.times = watch.times(passes());
        Ok(output)
    }

    /// What a front end must know of the machine, and what [`llvm::read`](crate::llvm::read) checks.
    pub fn data_layout(&self) -> DataLayout {
        let assembler = &self.machine.assembler;
        // A cross compiler is named for its triple.
        let implied = assembler
            .compiler
            .first()
            .and_then(|compiler| compiler.rsplit('/').next()?.strip_suffix("-gcc"));
        let triple = Some(&*assembler.triple).filter(|triple| !triple.is_empty()).or(implied);
        let plain = DataLayout::default();
        DataLayout {
            triple: triple.map(Into::into),
            va_list: self.platform.map_or(plain.va_list, abi::va_list_size),
            ..plain
        }
    }

    /// What the optimiser may assume of the machine.
    fn settings(&self, options: &Options) -> opt::Settings {
        opt::Settings {
            level: options.level,
            budget: options.budget,
            volatile: options.volatile,
            freestanding: options.freestanding,
            select: Type::ALL.map(|ty| self.covers(Op::Select, ty)),
            multiply_high: self.covers(Op::MulHi, Type::I64) && self.covers(Op::UMulHi, Type::I64),
            switch: self.covers(Op::JumpTo, Type::I64),
            registers: self.class_info(Type::I64).registers.len() as u32,
        }
    }

    fn unit(
        &self,
        mut module: Module,
        placement: &Placement,
        options: &Options,
        watch: &Watch,
        file: &mut File,
        output: &mut Output,
    ) -> Result<(), CompileError> {
        let name = placement.private("copy").into();
        let copier = module.symbols.push(SymbolInfo { name, defined: true });
        watch.start(&module);
        opt::optimise(&mut module, self.settings(options), watch);
        let legal = &Legal::new(self.word(), |op, ty| self.covers(op, ty));
        let routines = &Routines::declare(&mut module, legal);
        let address_taken = &addresses::taken(&module);
        let names = Names::new(&module, self, placement);
        file.start(&module, &names).map_err(CompileError::new)?;
        module.data = Vec::new();
        let Module { source, symbols, aggregates, functions, .. } = module;
        let context = abi::Context {
            target: self,
            platform: self.platform()?,
            symbols: &symbols,
            aggregates: &aggregates,
            copier,
            budget: options.budget,
            far_calls: options.far_calls,
            frame_records: self.machine.convention.frame_record.is_some()
                && !options.omit_frame_pointer,
        };
        let (source, encodes) = (source.as_deref(), matches!(file, File::Object(..)));
        let unit = Unit {
            context,
            source,
            names: &names,
            address_taken,
            legal,
            routines,
            encodes,
            options,
            watch,
        };
        let count = functions.len();
        let mut compiled = unit.compile(functions)?;
        if compiled.iter().any(|function| function.needs_copier) {
            compiled.push(Worker::new(unit).compile(copier::copier(copier), count)?);
        }
        for Compiled { part, record, .. } in compiled {
            file.function(part, &names).map_err(CompileError::new)?;
            output.records.extend(record);
        }
        output.dump += &watch.take_dump();
        Ok(())
    }
}
