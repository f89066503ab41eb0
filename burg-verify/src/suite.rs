//! The order of the work: the harness, then how an `i32` is held, then every rule.

use burg_core::Target;
use burg_core::for_verify::Names;
use burg_core::regalloc::Reg;
use burg_grammar::tables::RuleId;
use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::blame::Ledger;
use crate::case::{Case, HighHalf, Judge};
use crate::catalogue::Catalogue;
use crate::expect::Setting;
use crate::harness::Writer;
use crate::plan::{Planner, Test};
use crate::program::Fate;
use crate::report::{Evidence, Place, Report};
use crate::runner::{Run, Runner};
use crate::session::World;
use crate::slots::Slots;
use crate::{Settings, Tools};

/// About how many tests one program holds.
const BATCH: usize = 6000;
/// How many draws a case may take, since some have no result.
const DRAWS: u32 = 4;

pub(super) struct Suite<'s, T: Tools> {
    pub target: &'s Target,
    pub settings: &'s Settings,
    pub names: &'s Names,
    pub slots: &'s Slots,
    pub catalogue: &'s Catalogue<'s>,
    pub runner: Runner<'s, T>,
}

/// How many cases of a test said something, and the first that failed.
type Outcome = (usize, Option<Evidence>);

impl<'s, T: Tools> Suite<'s, T> {
    pub(super) fn run(mut self) -> Result<Report, T::Error> {
        let mut report = Report::default();
        if let Some(fault) = self.test_harness()? {
            return Ok(Report { faults: vec![fault], stopped: true, ..report });
        }
        report.high = self.survey()?;
        self.test_rules(&mut report)?;
        self.test_peepholes(&mut report)?;
        crate::bits::test(self.target, self.settings, self.runner.tools, &mut report)?;
        report.faults.sort_by(|a, b| a.place.cmp(&b.place));
        report.untested.dedup();
        Ok(report)
    }

    /// A grammar does not say how it holds an `i32`, so this takes the way that fewest rules fail with.
    fn survey(&mut self) -> Result<HighHalf, T::Error> {
        if self.target.machine().convention.zeroing {
            return Ok(HighHalf::Cleared);
        }
        let rules: Vec<_> =
            self.written().filter(|&rule| !self.catalogue.is_operand(rule)).collect();
        let mut tests = self.plan(&rules, |planner| planner.sample())?;
        tests.retain(|test| test.trial.has_word());
        let fates = self.runner.build(&tests.iter().map(|test| &test.stub).collect::<Vec<_>>())?;
        let mut best = (usize::MAX, HighHalf::Ignored);
        for high in [HighHalf::Ignored, HighHalf::Sign, HighHalf::Zero] {
            let outcomes = self.outcomes(&tests, &fates, 0..tests.len(), high)?;
            let failed = tests.iter().zip(outcomes).filter(|(_, (_, failure))| failure.is_some());
            let line = |test: &Test| self.target.tables().origin(test.suspects[0].0).line;
            let lines: FxHashSet<_> = failed.map(|(test, _)| line(test)).collect();
            if lines.len() < best.0 {
                best = (lines.len(), high);
            }
        }
        Ok(best.1)
    }

    /// All the rules but those that the generator supplies.
    pub(super) fn written(&self) -> impl Iterator<Item = RuleId> {
        let all = (0..self.target.tables().rules.len()).map(RuleId::new);
        all.filter(|&rule| self.catalogue.register_type(rule).is_none())
    }

    pub(super) fn plan(
        &self,
        rules: &[RuleId],
        how: fn(Planner) -> Vec<Test>,
    ) -> Result<Vec<Test>, T::Error> {
        let Suite { target, names, slots, catalogue, settings, .. } = *self;
        let planned = rules.par_iter().map_init(
            || Writer::new(target, names, slots),
            |writer, &rule| {
                let tests = how(Planner::new(catalogue, writer, rule, settings.seed));
                writer.error.take().map_or(Ok(tests), Err)
            },
        );
        let planned: Result<Vec<_>, _> = planned.collect::<Vec<_>>().into_iter().collect();
        Ok(planned.map_err(T::fault)?.into_iter().flatten().collect())
    }

    fn test_rules(&mut self, report: &mut Report) -> Result<(), T::Error> {
        let tables = self.target.tables();
        let is_chosen = |&rule: &RuleId| {
            let origin = tables.origin(rule);
            self.settings.chooses(self.target, &origin.file, origin.line)
        };
        let rules: Vec<_> = self.written().filter(is_chosen).collect();
        let tests = self.plan(&rules, |planner| planner.thorough())?;
        let mut ledger = Ledger::default();
        for batch in tests.chunks(BATCH) {
            self.test_batch(batch, &rules, &mut ledger, report)?;
        }
        let (ran, missed): (Vec<_>, Vec<_>) = {
            let tested: FxHashSet<_> = ledger.tested().collect();
            rules.into_iter().partition(|rule| tested.contains(rule))
        };
        let origins: FxHashSet<_> =
            ran.iter().map(|rule| tables.rules[rule.index()].origin).collect();
        let untested =
            missed.into_iter().map(|rule| (Place::of(tables, rule), self.obstacle(rule, &tests)));
        (report.rules, report.untested) = (origins.len(), untested.collect());
        report.faults = ledger.faults(tables);
        Ok(())
    }

    /// Builds one program and runs it, a rule at a time. Progress is counted in `rules`.
    fn test_batch(
        &mut self,
        batch: &[Test],
        rules: &[RuleId],
        ledger: &mut Ledger,
        report: &mut Report,
    ) -> Result<(), T::Error> {
        let fates = self.runner.build(&batch.iter().map(|test| &test.stub).collect::<Vec<_>>())?;
        let mut start = 0;
        for group in batch.chunk_by(|a, b| a.stub.group == b.stub.group) {
            let outcomes = self.outcomes(batch, &fates, start..start + group.len(), report.high)?;
            for (test, (cases, failure)) in group.iter().zip(outcomes) {
                if cases > 0 || failure.is_some() {
                    (report.tests, report.cases) = (report.tests + 1, report.cases + cases);
                    ledger.record(&test.suspects, failure);
                }
            }
            start += group.len();
            let done = rules.partition_point(|rule| rule.index() <= group[0].stub.group);
            self.runner.tools.progress(done, rules.len());
        }
        Ok(())
    }

    /// Why no test ran `rule`.
    fn obstacle(&self, rule: RuleId, tests: &[Test]) -> &'static str {
        if self.catalogue.instances[rule.index()].is_empty() {
            "no tree was found that it matches"
        } else if tests.iter().any(|test| test.stub.group == rule.index()) {
            "it assembles, but no inputs were found that give it a result"
        } else {
            "no instruction was found that it is part of"
        }
    }

    /// Runs some of the tests of the last program.
    fn outcomes(
        &mut self,
        tests: &[Test],
        fates: &[Fate],
        some: std::ops::Range<usize>,
        high: HighHalf,
    ) -> Result<Vec<Outcome>, T::Error> {
        let (target, slots) = (self.target, self.slots);
        let cases = |at: usize, world: &World| -> Vec<Case> {
            let (test, mut rng) = (&tests[at], Rng::with_seed(tests[at].seed));
            let draws = if fates[at] == Fate::Built { DRAWS * test.cases } else { 0 };
            let drawn = (0..draws)
                .filter_map(|_| test.trial.case(Setting { target, slots, world, high }, &mut rng));
            drawn.take(test.cases as usize).collect()
        };
        let runs = self.runner.run(some.clone(), &cases)?;
        let outcome = |(at, run): (usize, Run)| {
            let (cases, failure) = match &fates[at] {
                Fate::Refused(said) => (0, Some(Evidence::refusal(said))),
                _ => self.judge(run, &tests[at].trial.singles),
            };
            let Test { trial, code, stub, .. } = &tests[at];
            let shown = |failure| {
                let code = code.replace(&format!("{}_", stub.name), "");
                Evidence { tree: trial.show(target), code, ..failure }
            };
            (cases, failure.map(shown))
        };
        Ok(some.zip(runs).map(outcome).collect())
    }

    pub(super) fn judge(&self, (world, mut cases): Run, singles: &[Reg]) -> Outcome {
        let judge = Judge { target: self.target, slots: self.slots, world: &world, singles };
        cases.retain(|(case, ending)| !case.is_void(ending));
        let failure = cases.iter().find_map(|(case, ending)| {
            let found = judge.mismatch(case, ending)?;
            let (inputs, expected, actual) = (judge.inputs(case), found.expected, found.actual);
            Some(Evidence { inputs, expected, actual, ..Evidence::default() })
        });
        (cases.len(), failure)
    }
}
