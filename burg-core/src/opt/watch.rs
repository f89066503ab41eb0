//! Runs each pass: times it, skips it, checks its work, or keeps the function as it is afterward.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::collections::IdVec;
use crate::ir::{Function, Module, Symbol, SymbolInfo};

#[derive(Default)]
pub(crate) struct Watch {
    pub is_timed: bool,
    pub is_checked: bool,
    pub dumped: Option<String>,
    pub skipped: Vec<String>,
    times: Mutex<BTreeMap<&'static str, Duration>>,
    /// The module's own are lent to the optimiser.
    symbols: Mutex<IdVec<Symbol, SymbolInfo>>,
    /// A pass that runs twice leaves its last result.
    dumps: Mutex<BTreeMap<Symbol, String>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub(crate) fn start(&self, module: &Module) {
        if self.dumped.is_some() {
            lock(&self.symbols).clone_from(&module.symbols);
            module.functions.iter().for_each(|function| self.dump_ir("read", function));
        }
    }

    pub(crate) fn time<T>(&self, pass: &'static str, work: impl FnOnce() -> T) -> T {
        let start = self.is_timed.then(Instant::now);
        let result = work();
        if let Some(elapsed) = start.map(|start| start.elapsed()) {
            *lock(&self.times).entry(pass).or_default() += elapsed;
        }
        result
    }

    pub(crate) fn dump(&self, pass: &str, function: &Function, text: impl FnOnce() -> String) {
        if self.dumped.as_deref() == Some(pass) {
            let text = text();
            lock(&self.dumps).insert(function.name, text);
        }
    }

    pub(crate) fn dump_ir(&self, pass: &str, function: &Function) {
        self.dump(pass, function, || function.display(&lock(&self.symbols)).to_string());
    }

    pub(crate) fn take_dump(&self) -> String {
        std::mem::take(&mut *lock(&self.dumps)).into_values().collect()
    }

    /// The time in each of `passes` that ran.
    pub(crate) fn times(&self, passes: Vec<&'static str>) -> Vec<(&'static str, Duration)> {
        let times = lock(&self.times);
        passes.into_iter().filter_map(|pass| Some((pass, *times.get(pass)?))).collect()
    }

    /// Runs a pass of the optimiser. One that is skipped gives the default.
    pub(super) fn pass<T: Default>(
        &self,
        name: &'static str,
        function: &mut Function,
        work: impl FnOnce(&mut Function) -> T,
    ) -> T {
        debug_assert!(super::passes().any(|listed| listed == name));
        let is_wanted = !self.skipped.iter().any(|skipped| skipped == name);
        let result = is_wanted.then(|| self.time(name, || work(function)));
        self.dump_ir(name, function);
        if let Some(Err(fault)) = self.is_checked.then(|| function.validate()) {
            panic!("`{name}` left the function at line {} invalid: {fault}", function.line);
        }
        result.unwrap_or_default()
    }
}
