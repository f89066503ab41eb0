//! Times the passes, and keeps a function as it is after one of them.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Options;
use crate::collections::IdVec;
use crate::ir::{Function, Module, Symbol, SymbolInfo};
use crate::opt::Observer;

pub(super) struct Watch<'a> {
    options: &'a Options,
    times: Mutex<BTreeMap<&'static str, Duration>>,
    /// The module's own are lent to the optimiser.
    symbols: Mutex<IdVec<Symbol, SymbolInfo>>,
    /// A pass that runs twice leaves its last result.
    dumps: Mutex<BTreeMap<Symbol, String>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Watch<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        Watch {
            options,
            times: Mutex::default(),
            symbols: Mutex::default(),
            dumps: Mutex::default(),
        }
    }

    pub(super) fn start(&self, module: &Module) {
        if self.options.dump.is_some() {
            lock(&self.symbols).clone_from(&module.symbols);
            module.functions.iter().for_each(|function| self.dump_ir("read", function));
        }
    }

    pub(super) fn time<T>(&self, pass: &'static str, work: impl FnOnce() -> T) -> T {
        let start = self.options.time.then(Instant::now);
        let result = work();
        if let Some(elapsed) = start.map(|start| start.elapsed()) {
            *lock(&self.times).entry(pass).or_default() += elapsed;
        }
        result
    }

    pub(super) fn dump(&self, pass: &str, function: &Function, text: impl FnOnce() -> String) {
        if self.options.dump.as_deref() == Some(pass) {
            let text = text();
            lock(&self.dumps).insert(function.name, text);
        }
    }

    pub(super) fn dump_ir(&self, pass: &str, function: &Function) {
        self.dump(pass, function, || function.display(&lock(&self.symbols)).to_string());
    }

    pub(super) fn take_dump(&self) -> String {
        std::mem::take(&mut *lock(&self.dumps)).into_values().collect()
    }

    pub(super) fn times(&self) -> Vec<(&'static str, Duration)> {
        let times = lock(&self.times);
        super::passes().into_iter().filter_map(|pass| Some((pass, *times.get(pass)?))).collect()
    }
}

impl Observer for Watch<'_> {
    fn pass(
        &self,
        name: &'static str,
        function: &mut Function,
        work: &mut dyn FnMut(&mut Function),
    ) {
        if !self.options.skip.iter().any(|skipped| skipped == name) {
            self.time(name, || work(function));
        }
        self.dump_ir(name, function);
        if self.options.is_checked()
            && let Err(fault) = function.validate()
        {
            panic!(
                "the pass `{name}` left the function at line {} invalid: {fault}",
                function.line
            );
        }
    }
}
