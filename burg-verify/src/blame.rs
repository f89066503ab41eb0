//! Finds the faulty rules from the tests that failed, each of which has several rules in it.
//!
//! A suspect that fails `f` of its `n` tests scores `f * f / n`, the square of Ochiai's measure but
//! for a constant. The suspects of one written rule add up. The rule with the highest score is
//! blamed for all that it had a part in, and so on until no failure is left.

use std::collections::BTreeMap;

use burg_grammar::tables::{RuleId, Tables};
use rustc_hash::FxHashMap;

use crate::plan::Suspect;
use crate::report::{Evidence, Fault, Place};

#[derive(Default)]
pub(super) struct Ledger {
    /// How many tests each suspect had a part in.
    tests: FxHashMap<Suspect, u32>,
    failures: Vec<(Vec<Suspect>, Evidence)>,
}

impl Ledger {
    pub(super) fn record(&mut self, suspects: &[Suspect], failure: Option<Evidence>) {
        let first = |&(at, suspect): &(usize, &Suspect)| !suspects[..at].contains(suspect);
        let distinct: Vec<_> = suspects.iter().enumerate().filter(first).map(|(_, &s)| s).collect();
        distinct.iter().for_each(|&suspect| *self.tests.entry(suspect).or_default() += 1);
        self.failures.extend(failure.map(|evidence| (distinct, evidence)));
    }

    /// The rules that were in the specimen of some test.
    pub(super) fn tested(&self) -> impl Iterator<Item = RuleId> {
        self.tests.keys().filter(|(_, instance)| instance.is_some()).map(|&(rule, _)| rule)
    }

    pub(super) fn faults(mut self, tables: &Tables) -> Vec<Fault> {
        let position = |rule| {
            let origin = tables.origin(rule);
            (&origin.file, origin.line, origin.column)
        };
        let mut faults = Vec::new();
        loop {
            let mut failed: BTreeMap<Suspect, u32> = BTreeMap::new();
            let suspects = self.failures.iter().flat_map(|(suspects, _)| suspects);
            suspects.for_each(|&suspect| *failed.entry(suspect).or_default() += 1);
            let mut scores: BTreeMap<_, f64> = BTreeMap::new();
            for (suspect, count) in failed {
                let score = f64::from(count).powi(2) / f64::from(self.tests[&suspect]);
                *scores.entry(position(suspect.0)).or_default() += score;
            }
            let Some((worst, _)) = scores.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
                return faults;
            };
            let culprit =
                |suspects: &[Suspect]| suspects.iter().find(|s| position(s.0) == worst).copied();
            let blamed = self.failures.extract_if(.., |(suspects, _)| culprit(suspects).is_some());
            let blamed: Vec<_> = blamed.collect();
            let failures = blamed.len();
            // The plainest test makes the clearest report.
            let plainest = blamed.into_iter().min_by_key(|(suspects, _)| {
                (culprit(suspects).map(|s| s.1.is_none()), suspects.len())
            });
            faults.extend(plainest.and_then(|(suspects, evidence)| {
                let rule = culprit(&suspects)?.0;
                let others = suspects.iter().filter(|s| s.1.is_some() && position(s.0) != worst);
                let others = others.map(|&(other, _)| Place::of(tables, other)).collect();
                Some(Fault { place: Place::of(tables, rule), evidence, others, failures })
            }));
        }
    }
}
