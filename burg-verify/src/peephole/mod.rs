//! Tests peephole rules: the lines that one takes and those that it gives must do the same.

mod pair;
mod window;

use self::pair::Pair;
use self::window::{OUTSIDE, Sample, Windows, labelled};
use burg_core::Target;
use burg_core::ir::Op;
use burg_grammar::tables::Peephole;
use fastrand::Rng;
use rayon::prelude::*;

use super::Tools;
use super::expect::Setting;
use super::harness::Writer;
use super::plan::Test;
use super::program::Fate;
use super::report::{Evidence, Fault, Place, Report};
use super::session::World;
use super::suite::Suite;

/// How many sets of lines each rule is tried on.
const WINDOWS: usize = 40;
const UNTESTED: &str = "no lines were found that it matches and that run";

impl<T: Tools> Suite<'_, T> {
    pub(super) fn test_peepholes(&mut self, report: &mut Report) -> Result<(), T::Error> {
        let Suite { target, names, slots, settings, .. } = *self;
        let is_chosen = |rule: &&Peephole| settings.chooses(target, &rule.file, rule.line);
        let rules: Vec<_> = target.machine().peepholes.iter().filter(is_chosen).collect();
        if rules.is_empty() {
            return Ok(());
        }
        let tests = self.plan(&self.written().collect::<Vec<_>>(), |planner| planner.sample())?;
        let samples: Vec<_> = tests.iter().filter_map(sample).collect();
        let make_pairs = |(at, rule): (usize, &&Peephole)| -> Vec<Pair> {
            let mut rng = Rng::with_seed(settings.seed ^ rank(target, rule));
            let windows = Windows::new(target, rule, &samples, &mut rng);
            let mut writer = Writer::new(target, names, slots);
            let pair =
                |n| Pair::new(&mut writer, windows.window(n, &mut rng)?, (at, n), rng.u64(..));
            (0..WINDOWS).filter_map(pair).collect()
        };
        let pairs: Vec<_> = rules.par_iter().enumerate().map(make_pairs).collect();
        let stubs: Vec<_> = pairs.iter().flatten().flat_map(|pair| &pair.stubs).collect();
        let fates = self.runner.build(&stubs)?;
        let mut first = 0;
        for (rule, pairs) in rules.into_iter().zip(&pairs) {
            self.test_peephole(rule, pairs, (first, &fates), report)?;
            first += 2 * pairs.len();
        }
        Ok(())
    }

    /// The stubs of `pairs` are in the last program, from `first` on.
    fn test_peephole(
        &mut self,
        rule: &Peephole,
        pairs: &[Pair],
        (first, fates): (usize, &[Fate]),
        report: &mut Report,
    ) -> Result<(), T::Error> {
        let (target, slots, high) = (self.target, self.slots, report.high);
        let cases = |at: usize, world: &World| match fates[at & !1..][..2] {
            [Fate::Built, Fate::Built] => {
                pairs[(at - first) / 2].cases(Setting { target, slots, world, high })
            }
            _ => Vec::new(),
        };
        // Lines may change memory that a case knows nothing of, which shows in a second run.
        let stubs = first..first + 2 * pairs.len();
        let (runs, again) =
            (self.runner.run(stubs.clone(), &cases)?, self.runner.run(stubs, &cases)?);
        let (tests, mut failures) = (report.tests, Vec::new());
        for (at, pair) in (0..).step_by(2).zip(pairs) {
            let setting = Setting { target, slots, world: &runs[at].0, high };
            let (cases, failure) = match &fates[first + at..][..2] {
                [Fate::Built, Fate::Refused(said)] => (1, Some(Evidence::refusal(said))),
                _ => self.judge(pair.compare(setting, &runs[at..at + 2], &again[at..at + 2]), &[]),
            };
            (report.tests, report.cases) = (report.tests + cases.min(1), report.cases + cases);
            let [before, code] = [&pair.window.before, &pair.window.after]
                .map(|lines| labelled(lines, "there", "here"));
            failures.extend(failure.map(|failure| Evidence { before, code, ..failure }));
        }
        match report.tests > tests {
            true => note_outcome(report, place(target, rule), failures),
            false => report.untested.push((place(target, rule), UNTESTED)),
        }
        Ok(())
    }
}

/// The members of a family have one place, and so share a fault. It shows the shortest failure.
fn note_outcome(report: &mut Report, place: Place, failures: Vec<Evidence>) {
    report.peepholes += 1;
    let count = failures.len();
    let Some(evidence) = failures.into_iter().min_by_key(|failure| failure.before.len()) else {
        return;
    };
    match report.faults.iter_mut().find(|fault| fault.place == place) {
        Some(of_family) => of_family.failures += count,
        None => report.faults.push(Fault { place, evidence, others: Vec::new(), failures: count }),
    }
}

/// Tells a rule from the others, whichever of them are tested.
fn rank(target: &Target, rule: &Peephole) -> u64 {
    target.machine().peepholes.iter().take_while(|other| !std::ptr::eq(*other, rule)).count() as u64
}

/// A rule keeps no text, so that is read from its line.
fn place(target: &Target, rule: &Peephole) -> Place {
    let written = || {
        let (_, text) = target.machine().sources.iter().find(|(file, _)| *file == rule.file)?;
        let line = text.lines().nth((rule.line as usize).checked_sub(1)?)?;
        let column = line.find("peephole")?;
        Some((column as u32 + 1, line[column..].split(" =>").next()?.trim_end()))
    };
    let (column, text) = written().unwrap_or((1, "peephole"));
    Place { file: rule.file.to_string(), line: rule.line, column, text: text.into() }
}

/// The lines of a test's instruction, unless they need something that is defined with it.
fn sample(test: &Test) -> Option<Sample> {
    let name = &test.stub.name;
    let code =
        test.code.replace(&format!(".L{name}_0c"), name).replace(&format!(".L{name}_0"), OUTSIDE);
    // `JumpTo` comes only after the code that finds its address, and so never after a branch.
    let stands_alone =
        !code.contains("burg_") && !code.contains(":\n") && test.trial.root().op != Op::JumpTo;
    stands_alone.then(|| code.lines().map(|line| line.trim().into()).collect())
}
