//! Builds programs of tests and runs their cases, starting a program again whenever a test ends it.

use std::ops::Range;

use burg_core::Target;

use crate::Tools;
use crate::case::Case;
use crate::program::{Builder, Fate, Stub};
use crate::session::{Ending, Session, World};
use crate::slots::Slots;

/// The cases of a test, each with its ending, and the addresses that they were made for.
pub(super) type Run = (World, Vec<(Case, Ending)>);

pub(super) struct Runner<'r, T: Tools> {
    target: &'r Target,
    slots: &'r Slots,
    pub tools: &'r mut T,
    pub harness: String,
    session: Option<Session<T>>,
}

impl<'r, T: Tools> Runner<'r, T> {
    pub(super) fn new(target: &'r Target, slots: &'r Slots, tools: &'r mut T) -> Self {
        Runner { target, slots, tools, harness: String::new(), session: None }
    }

    /// As [`Builder::build`].
    pub(super) fn try_build(
        &mut self,
        stubs: &[&Stub],
    ) -> Result<Result<Vec<Fate>, String>, T::Error> {
        self.session = None;
        Builder { target: self.target, tools: self.tools, harness: &self.harness }.build(stubs)
    }

    pub(super) fn build(&mut self, stubs: &[&Stub]) -> Result<Vec<Fate>, T::Error> {
        self.try_build(stubs)?
            .map_err(|output| T::fault(format!("cannot build a program of no tests:\n{output}")))
    }

    /// Runs some tests of the last program, by their positions.
    pub(super) fn run(
        &mut self,
        tests: Range<usize>,
        cases: &dyn Fn(usize, &World) -> Vec<Case>,
    ) -> Result<Vec<Run>, T::Error> {
        let mut session = match self.session.take() {
            Some(session) => session,
            None => Session::start(self.tools, self.slots)?,
        };
        let world = session.world.clone();
        let made: Vec<_> = tests.clone().map(|test| cases(test, &world)).collect();
        let all = tests.clone().zip(&made);
        let endings = session
            .run(all.flat_map(|(test, cases)| cases.iter().map(move |c| (test, &c.pokes[..]))));
        self.session = endings.is_some().then_some(session);
        if endings.is_none() && tests.len() > 1 {
            return self.run_singly(tests, cases);
        }
        let mut endings = endings.into_iter().flatten();
        let mut end = |case| (case, endings.next().unwrap_or(Ending::Died));
        Ok(made
            .into_iter()
            .map(|cases| (world.clone(), cases.into_iter().map(&mut end).collect()))
            .collect())
    }

    /// Stops at the first test that ends the program, since its like would each need a new one.
    fn run_singly(
        &mut self,
        tests: Range<usize>,
        cases: &dyn Fn(usize, &World) -> Vec<Case>,
    ) -> Result<Vec<Run>, T::Error> {
        let mut runs = Vec::new();
        for test in tests.clone() {
            runs.extend(self.run(test..test + 1, cases)?);
            if self.session.is_none() {
                break;
            }
        }
        runs.resize_with(tests.len(), Run::default);
        Ok(runs)
    }
}
