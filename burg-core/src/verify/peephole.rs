//! Tests peephole rules: the lines that one takes and those that it gives must do the same.

use std::fmt::Write;

use burg_grammar::tables::Peephole;
use fastrand::Rng;
use rayon::prelude::*;

use super::Tools;
use super::case::{Case, Wanted};
use super::expect::Setting;
use super::harness::Writer;
use super::plan::Test;
use super::program::{Fate, Stub};
use super::report::{Evidence, Fault, Place, Report};
use super::runner::Run;
use super::session::{Ending, World};
use super::state::{HEAP, State};
use super::suite::Suite;
use super::values;
use super::window::{self, INSIDE, OUTSIDE, Sample, Window, Windows};
use crate::ir::{Op, Type};
use crate::regalloc::{Reg, RegSet};
use crate::target::Target;

const WINDOWS: usize = 40;
const CASES: usize = 12;
/// The lines may use the stack, so it is moved well clear of the slots.
const FRAME: i64 = 0x12340;

struct Pair {
    window: Window,
    /// The lines before the rule, and after it.
    stubs: [Stub; 2],
    /// The registers that the lines name, and the numbers.
    registers: RegSet,
    numbers: Vec<i64>,
    seed: u64,
}

impl<T: Tools> Suite<'_, T> {
    pub(super) fn test_peepholes(&mut self, report: &mut Report) -> Result<(), T::Error> {
        let Suite { target, names, slots, settings, .. } = *self;
        let rules: Vec<_> =
            target.machine.peepholes.iter().filter(|rule| self.is_chosen(rule.line)).collect();
        if rules.is_empty() {
            return Ok(());
        }
        let tests = self.plan(&self.written().collect::<Vec<_>>(), |planner| planner.sample())?;
        let samples: Vec<_> = tests.iter().filter_map(sample).collect();
        let pairs: Vec<Vec<Pair>> = (rules.par_iter().enumerate())
            .map(|(at, rule)| {
                let mut rng = Rng::with_seed(settings.seed ^ rank(target, rule));
                let (windows, mut writer) = (
                    Windows::new(target, rule, &samples, &mut rng),
                    Writer::new(target, names, slots),
                );
                (0..WINDOWS)
                    .filter_map(|n| {
                        Pair::new(&mut writer, windows.window(n, &mut rng)?, (at, n), rng.u64(..))
                    })
                    .collect()
            })
            .collect();
        let fates = self
            .runner
            .build(&pairs.iter().flatten().flat_map(|pair| &pair.stubs).collect::<Vec<_>>())?;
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
                [Fate::Built, Fate::Refused(said)] => {
                    (1, Some(Evidence { complaint: said.clone(), ..Evidence::default() }))
                }
                _ => self.judge(pair.compare(setting, &runs[at..at + 2], &again[at..at + 2]), &[]),
            };
            (report.tests, report.cases) = (report.tests + cases.min(1), report.cases + cases);
            let [before, code] = [&pair.window.before, &pair.window.after]
                .map(|lines| labelled(lines, "there", "here"));
            failures.extend(failure.map(|failure| Evidence { before, code, ..failure }));
        }
        let (place, count) = (place(target, rule), failures.len());
        report.peepholes += usize::from(report.tests > tests);
        if report.tests == tests {
            report.untested.push((place, "no lines were found that it matches and that run"));
        } else if let Some(evidence) =
            failures.into_iter().min_by_key(|failure| failure.before.len())
        {
            match report.faults.iter_mut().find(|fault| fault.place == place) {
                Some(of_family) => of_family.failures += count,
                None => report.faults.push(Fault {
                    place,
                    evidence,
                    others: Vec::new(),
                    failures: count,
                }),
            }
        }
        Ok(())
    }
}

/// Tells a rule from the others, whichever of them are tested.
fn rank(target: &Target, rule: &Peephole) -> u64 {
    target.machine.peepholes.iter().take_while(|other| !std::ptr::eq(*other, rule)).count() as u64
}

/// A rule knows its line, but not its file.
fn place(target: &Target, rule: &Peephole) -> Place {
    let written = |(file, text): &(_, burg_grammar::tables::Text)| {
        let line = text.lines().nth((rule.line as usize).checked_sub(1)?)?;
        let column = line.find("peephole")?;
        let text = line[column..].split(" =>").next()?.trim_end().into();
        Some(Place {
            file: ToString::to_string(file),
            line: rule.line,
            column: column as u32 + 1,
            text,
        })
    };
    let unknown =
        || Place { file: String::new(), line: rule.line, column: 1, text: "peephole".into() };
    target.machine.sources.iter().find_map(written).unwrap_or_else(unknown)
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

fn labelled(lines: &str, outside: &str, inside: &str) -> String {
    lines.replace(OUTSIDE, outside).replace(INSIDE, inside)
}

impl Pair {
    /// None if the lines leave no registers for the harness.
    fn new(
        writer: &mut Writer,
        window: Window,
        (rule, number): (usize, usize),
        seed: u64,
    ) -> Option<Pair> {
        let (target, flag) = (writer.target, writer.slots.flag);
        let named = window::mentioned(target, &format!("{}{}", window.before, window.after));
        let integers = target.class_info(Type::I64).registers.iter().rev().map(|&id| Reg::from(id));
        let mut spare = integers.filter(|&reg| !named.contains(reg));
        // The lines may move the stack pointer. One register keeps it, and one shows where it went.
        let (keeper, witness) = (spare.next()?, spare.next()?);
        let stubs = [(&window.before, "before"), (&window.after, "after")].map(|(lines, side)| {
            let name = format!("burg_{side}_{rule}_{number}");
            writer.start(&name);
            writer.arrive();
            writer.frame(keeper, 0);
            writer.move_stack(-FRAME);
            writer.text += &labelled(lines, &format!(".L{name}_1"), &format!(".L{name}_2"));
            for jumped in [false, true] {
                let _ = jumped.then(|| writeln!(writer.text, ".L{name}_1:"));
                writer.frame(witness, 0);
                writer.copy(target.stack_pointer(), keeper);
                jumped.then(|| writer.mark(flag));
                writer.depart();
            }
            Stub { name, text: writer.finish(), is_function: false, group: rule }
        });
        let words = window.before.split(|c: char| !c.is_alphanumeric());
        let numbers = words
            .filter_map(|word| word.parse::<i64>().ok())
            .flat_map(|n| [n, -n])
            .chain([0])
            .collect();
        Some(Pair { window, stubs, registers: named & writer.slots.watched, numbers, seed })
    }

    /// It is not known which registers are addresses, so none, some or all are.
    fn cases(&self, setting: Setting) -> Vec<Case> {
        let (world, mut rng) = (setting.world, Rng::with_seed(self.seed));
        let case = |number: usize| {
            let (mut case, mut state) = (Case::default(), State::new(&[], setting, 0));
            let (mut seen, mut bases) = (self.numbers.clone(), vec![world.stack - FRAME]);
            for register in self.registers.iter() {
                let ty = setting.target.widest_in(register);
                let is_address = !ty.is_float() && rng.usize(..2) < number % 3;
                let value = if is_address {
                    world.stack + HEAP + 16 * rng.i64(0..64)
                } else {
                    values::draw(ty, &seen, &mut rng)
                };
                bases.extend(is_address.then_some(value));
                seen.push(value);
                case.pokes.push((setting.slot(register), value));
                case.inputs.push((setting.slot(register), 8, value));
            }
            for (base, offset) in
                bases.iter().flat_map(|base| self.numbers.iter().map(move |n| (base, n)))
            {
                if offset.unsigned_abs() < 1 << 16
                    && state.surround(base + offset, &mut rng)
                    && rng.bool()
                {
                    state.memory.write(base + offset, 8, values::draw(Type::I64, &seen, &mut rng));
                }
            }
            case.pokes.extend(state.memory.words);
            case
        };
        (0..CASES).map(case).collect()
    }

    /// The run of the lines after, wanting of each case what the lines before did.
    fn compare(&self, setting: Setting, runs: &[Run], again: &[Run]) -> Run {
        let flag = setting.world.stack + setting.slots.flag;
        let ending = |runs: &[Run], side: usize, at: usize| {
            runs[side].1.get(at).map(|(_, ending)| ending.clone())
        };
        let wanting = |(at, (case, after)): (usize, &(Case, Ending))| {
            let is_steady =
                [0, 1].iter().all(|&side| ending(runs, side, at) == ending(again, side, at));
            let Ending::Returned(changed) = ending(runs, 0, at).filter(|_| is_steady)? else {
                return None;
            };
            let jumped = changed.iter().any(|&(address, _)| address == flag);
            let dead =
                self.window.dead.iter().map(|register| (setting.slot(register), Wanted::Anything));
            let changes = changed.iter().map(|&(address, value)| (address, Wanted::Exactly(value)));
            let wanted =
                [(flag, Wanted::Jumped(jumped))].into_iter().chain(dead).chain(changes).collect();
            Some((Case { wanted, ..case.clone() }, after.clone()))
        };
        (runs[1].0.clone(), runs[1].1.iter().enumerate().filter_map(wanting).collect())
    }
}
