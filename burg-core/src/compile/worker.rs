//! Takes one optimised function after another to assembly or machine code.

use std::cmp::Reverse;
use std::sync::Mutex;

use rayon::prelude::*;

use super::{CompileError, Options, Record};
use crate::backend::abi::{self, Needs};
use crate::backend::emit::{self, Emitter, Finished, Job, Names};
use crate::backend::frame::{self, Frame};
use crate::backend::legalise::{Legal, Routines, legalise};
use crate::backend::select::Selector;
use crate::collections::IdSet;
use crate::ir::{Function, Symbol};
use crate::opt::{Watch, lock};
use crate::regalloc::{self, Allocated, Allocator, Method, Reg, Step};
use crate::tile::Uncovered;
use crate::{Level, opt};

pub(super) const PASSES: [&str; 6] =
    ["legalise", "lower", "select", "allocate", "peephole", "emit"];

/// What the functions of a module share.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub context: abi::Context<'a>,
    /// The file that the module was read from.
    pub source: Option<&'a str>,
    pub names: &'a Names,
    pub address_taken: &'a IdSet<Symbol>,
    pub legal: &'a Legal,
    pub routines: &'a Routines,
    /// Whether they go in an object, and not in text.
    pub encodes: bool,
    pub options: &'a Options,
    pub watch: &'a Watch,
}

impl Unit<'_> {
    /// Each thread has one worker, whose buffers and plans serve all that it takes. The largest
    /// functions go first, so that the threads end together.
    pub(super) fn compile(self, functions: Vec<Function>) -> Result<Vec<Compiled>, CompileError> {
        let threads = rayon::current_num_threads().min(functions.len());
        let mut queue: Vec<_> = functions.into_iter().enumerate().collect();
        queue.sort_by_key(|(_, function)| Reverse(function.nodes.len()));
        let queue = &Mutex::new(queue.into_iter());
        let work = |_| {
            let mut worker = Worker::new(self);
            let jobs = std::iter::from_fn(|| lock(queue).next());
            jobs.map(move |(at, function)| (at, worker.compile(function, at)))
        };
        let mut compiled: Vec<_> = (0..threads).into_par_iter().flat_map_iter(work).collect();
        compiled.sort_unstable_by_key(|&(at, _)| at);
        compiled.into_iter().map(|(_, compiled)| compiled).collect()
    }
}

pub(super) struct Compiled {
    pub part: Finished,
    pub record: Option<Record>,
    pub needs_copier: bool,
}

pub(super) struct Worker<'a> {
    unit: Unit<'a>,
    selector: Selector<'a>,
    allocator: Allocator,
    allocated: Allocated,
    emitter: Emitter<'a>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(unit: Unit<'a>) -> Self {
        let Options { level, strategy, cut_shared, .. } = *unit.options;
        let target = unit.context.target;
        let (grammar, share) = (target.rules(level), level != Level::Quick && !cut_shared);
        Worker {
            unit,
            selector: Selector::new(target, grammar, strategy, level, share, unit.options.budget),
            allocator: Allocator::default(),
            allocated: Allocated::default(),
            emitter: Emitter::new(target, grammar, unit.names, level, unit.options.budget),
        }
    }

    /// `number` is the function's position in its module.
    pub(super) fn compile(
        &mut self,
        mut function: Function,
        number: usize,
    ) -> Result<Compiled, CompileError> {
        self.passes(&mut function, number).map_err(|cause| {
            // What a failed pass left in the buffers must not reach the next function.
            *self = Worker::new(self.unit);
            let place = self
                .unit
                .source
                .map_or(String::new(), |file| format!("{file}:{}: ", function.line));
            let name = self.name(function.name).escape_debug();
            CompileError::new(format!("{place}in `${name}`: {cause}"))
        })
    }

    fn name(&self, symbol: Symbol) -> &'a str {
        &self.unit.context.symbols[symbol].name
    }

    fn passes(&mut self, function: &mut Function, number: usize) -> Result<Compiled, String> {
        let Unit { context, watch, options, .. } = self.unit;
        if options.level == Level::Quick {
            opt::quick(function, context.target.settings(options), watch);
        }
        let needs = self.lower(function)?;
        let mut frame = self.select(function, needs).map_err(|error| error.to_string())?;
        watch.time("allocate", || self.allocate(&frame)).map_err(|error| error.to_string())?;
        frame.finish(context.target, self.allocated.spill_slots, self.allocated.written)?;
        let (part, instructions) = self.emit(function, number, &frame)?;
        let record =
            self.selector.record.take().map(|record| self.complete(record, function, instructions));
        Ok(Compiled { part, record, needs_copier: needs.copier })
    }

    fn lower(&self, function: &mut Function) -> Result<Needs, String> {
        let Unit { context, names, watch, options, .. } = self.unit;
        watch.time("legalise", || legalise(function, self.unit.legal, self.unit.routines))?;
        watch.dump_ir("legalise", function);
        let has_aggregates = options.level != Level::Quick && opt::has_aggregates(function);
        let needs = watch.time("lower", || {
            function.route(context.symbols, |symbol| names.is_local(symbol));
            abi::lower(function, context)
        });
        if needs.clash {
            return Err(
                "on this machine, a variadic call with floats cannot also have an `env`".into()
            );
        }
        if has_aggregates {
            watch.time("promote", || opt::promote_aggregates(function, options.budget));
        }
        opt::realign(function, frame::ALIGN as u32);
        watch.dump_ir("lower", function);
        Ok(needs)
    }

    fn select(&mut self, function: &mut Function, needs: Needs) -> Result<Frame, Uncovered> {
        let Unit { context, names, watch, options, .. } = self.unit;
        self.selector.record = options.record.then(Record::default);
        let frame = watch.time("select", || self.selector.select(function, needs))?;
        watch.dump("select", function, || {
            let lines = emit::selected(context.target, names, &self.selector.tiler.listing);
            format!("{}:\n{lines}", names.defined(function.name))
        });
        Ok(frame)
    }

    fn allocate(&mut self, frame: &Frame) -> Result<(), regalloc::Error> {
        let code = &mut self.selector.tiler.listing.code;
        let file = self.unit.context.target.registers(frame.has_pointer());
        let options = self.unit.options;
        code.budgets = options.budget.into();
        let method = if options.level == Level::Quick { Method::Scan } else { Method::Coalescing };
        self.allocator.run(code, file, method, &mut self.allocated)?;
        if options.is_checked() { regalloc::check(code, file, &self.allocated) } else { Ok(()) }
    }

    /// The finished function, and if there is a record, how many instructions were selected and added.
    fn emit(
        &mut self,
        function: &Function,
        number: usize,
        frame: &Frame,
    ) -> Result<(Finished, usize), String> {
        let (Unit { watch, options, encodes, .. }, emitter) = (self.unit, &mut self.emitter);
        let (selector, allocated) = (&self.selector, &self.allocated);
        let address_taken = self.unit.address_taken[function.name];
        let job = Job { function, number, selector, allocated, frame, address_taken };
        watch.time("emit", || emitter.lines(job))?;
        watch.dump("allocate", function, || emitter.text(job));
        let instructions = if options.record { emitter.instructions() } else { 0 };
        if options.level != Level::Quick {
            watch.time("peephole", || emitter.peephole(job));
        }
        ["peephole", "emit"]
            .iter()
            .for_each(|pass| watch.dump(pass, function, || emitter.text(job)));
        let finish =
            || if encodes { emitter.encode(job) } else { Ok(Finished::Text(emitter.text(job))) };
        Ok((watch.time("emit", finish)?, instructions))
    }

    fn complete(&mut self, mut record: Record, function: &Function, instructions: usize) -> Record {
        let is_spill = |step: &&Step| matches!(step, Step::Spill { .. } | Step::Reload { .. });
        record.name = self.name(function.name).into();
        record.instructions = instructions;
        record.spills = self.allocated.steps.iter().filter(is_spill).count();
        record.glue = self.emitter.take_glue();
        let lines = std::mem::take(&mut self.emitter.recorded);
        let symbol = |symbol| {
            u32::try_from(symbol).map_or("table", |symbol| self.name(Symbol(symbol))).into()
        };
        let register = |register: Reg| match register.0.checked_sub(Reg::MACHINE) {
            Some(temporary) => format!("%{temporary}"),
            None => self.unit.context.target.spelling(register, 64).into(),
        };
        record.finish(lines, symbol, register);
        record
    }
}
