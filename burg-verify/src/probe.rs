//! Tests the rules that the harness is made of, one more at a time, in functions that C can call.

use burg_core::for_verify::TargetFacts;
use burg_core::ir::Type;
use burg_core::regalloc::Reg;
use burg_grammar::tables::{Positions, RuleId};
use rustc_hash::FxHashSet;

use crate::Tools;
use crate::case::{Case, Wanted};
use crate::harness::Writer;
use crate::program::{Fate, Stub};
use crate::report::{Evidence, Fault, Place};
use crate::session::{INTEGER, REAL, World};
use crate::suite::Suite;

/// What the three words of the block hold before a probe.
const BEFORE: [i64; 3] = [0x0102_0304_0506_0708, 0x4142_4344_c5c6_c7c8, 0x4005_bf0a_8b14_5769];

/// What a probe leaves in a word of the block.
#[derive(Clone, Copy)]
enum Leaves {
    Nothing,
    Value(usize, i64),
    /// The address of the block.
    Block(usize),
}

struct Probe {
    stub: Stub,
    /// The outermost of each instruction first.
    rules: Vec<RuleId>,
    leaves: Leaves,
}

impl Probe {
    /// `block` is the probe's first argument.
    fn case(&self, block: i64) -> Case {
        let address = |word: usize| block + 8 * word as i64;
        let wanted = match self.leaves {
            Leaves::Nothing => None,
            Leaves::Value(word, value) => Some((address(word), Wanted::Exactly(value))),
            Leaves::Block(word) => Some((address(word), Wanted::Exactly(block))),
        };
        let words = if self.stub.is_function { &BEFORE[..] } else { &[] };
        let pokes = words.iter().enumerate().map(|(word, &value)| (address(word), value)).collect();
        Case { pokes, wanted: wanted.into_iter().collect(), ..Case::default() }
    }
}

impl<T: Tools> Suite<'_, T> {
    /// The first probe that fails is the fault of a rule that those before it did not have.
    pub(super) fn test_harness(&mut self) -> Result<Option<Fault>, T::Error> {
        let mut writer = Writer::new(self.target, self.names, self.slots);
        let (mut probes, (harness, last)) = (probes(&mut writer), harness(&mut writer));
        probes.push(last);
        if let Some(cause) = writer.error {
            return Err(T::fault(cause));
        }
        let stubs: Vec<_> = probes.iter().map(|probe| &probe.stub).collect();
        self.runner.harness = harness;
        let fates = match self.runner.try_build(&stubs)? {
            Ok(fates) => fates,
            Err(output) => {
                self.runner.harness.clear();
                let mut fates = self.runner.build(&stubs[..stubs.len() - 1])?;
                fates.push(Fate::Refused(output));
                fates
            }
        };
        for (at, fate) in fates.into_iter().enumerate() {
            let case = |_, world: &World| vec![probes[at].case(world.stack - self.slots.pushed)];
            let failure = match fate {
                Fate::Built => {
                    let run = self.runner.run(at..at + 1, &case)?.remove(0);
                    self.judge(run, &[]).1
                }
                Fate::Refused(complaint) => Some(Evidence::refusal(&complaint)),
                Fate::Dropped => None,
            };
            if let Some(evidence) = failure {
                return Ok(Some(self.blame_probe(&probes[..=at], evidence)));
            }
        }
        Ok(None)
    }

    fn blame_probe(&self, probes: &[Probe], evidence: Evidence) -> Fault {
        let (sound, failed) = (&probes[..probes.len() - 1], &probes[probes.len() - 1]);
        let mut rules = failed.rules.clone();
        let mut seen = FxHashSet::default();
        rules.retain(|&rule| self.catalogue.register_type(rule).is_none() && seen.insert(rule));
        rules.sort_by_key(|rule| sound.iter().any(|probe| probe.rules.contains(rule)));
        let mut others: Vec<_> =
            rules.iter().map(|&rule| Place::of(self.target.tables(), rule)).collect();
        let code = failed.stub.text.lines().skip(2).map(|line| line.to_owned() + "\n").collect();
        Fault {
            place: others.remove(0),
            evidence: Evidence { code, ..evidence },
            others,
            failures: 1,
        }
    }
}

/// Each is called with the address of a block, an integer and a double.
fn probes(writer: &mut Writer) -> Vec<Probe> {
    let (target, stack) = (writer.target, writer.target.stack_pointer());
    let [block, integer] = [0, 1].map(|at| writer.argument(at));
    let position = if target.machine().convention.positions == Positions::Shared { 2 } else { 0 };
    let real = target.class_info(Type::F64).arguments.get(position).map(|&id| Reg::from(id));
    let mut all = Vec::new();
    let mut probe = |leaves, write: &dyn Fn(&mut Writer)| {
        let name = format!("burg_probe_{}", all.len());
        writer.start(&name);
        writer.entry(&name);
        write(writer);
        writer.back();
        let stub = Stub { name, text: writer.finish(), is_function: true, group: all.len() };
        all.push(Probe { stub, rules: writer.rules.clone(), leaves });
    };
    probe(Leaves::Nothing, &|_| {});
    probe(Leaves::Value(0, INTEGER), &|w| w.store(Type::I64, integer, (block, 0)));
    probe(Leaves::Value(1, INTEGER), &|w| w.store(Type::I64, integer, (block, 8)));
    probe(Leaves::Value(0, BEFORE[1]), &|w| {
        w.load(Type::I64, integer, (block, 8));
        w.store(Type::I64, integer, (block, 0));
    });
    if let Some(real) = real {
        probe(Leaves::Value(1, REAL), &|w| w.store(Type::F64, real, (block, 8)));
        probe(Leaves::Value(1, BEFORE[2]), &|w| {
            w.load(Type::F64, real, (block, 16));
            w.store(Type::F64, real, (block, 8));
        });
    }
    probe(Leaves::Block(0), &|w| {
        w.copy(integer, block);
        w.store(Type::I64, integer, (block, 0));
    });
    for offset in [0, 16] {
        probe(Leaves::Block(offset as usize / 8), &|w| {
            w.frame(integer, 0);
            w.copy(stack, block);
            w.store(Type::I64, block, (stack, offset));
            w.copy(stack, integer);
        });
    }
    all
}

/// The harness, and a test of it with no instruction inside.
fn harness(writer: &mut Writer) -> (String, Probe) {
    writer.start("burg_harness");
    writer.harness();
    let (harness, mut rules) = (writer.finish(), writer.rules.clone());
    let name = "burg_nothing".to_string();
    writer.start(&name);
    writer.arrive();
    writer.depart();
    rules.extend(&writer.rules);
    let stub = Stub { name, text: writer.finish(), is_function: false, group: usize::MAX };
    (harness, Probe { stub, rules, leaves: Leaves::Nothing })
}
