//! Tests the rules that the harness is made of, one more at a time, in functions that C can call.

use burg_grammar::tables::{Positions, RuleId};

use super::case::{Case, Wanted};
use super::harness::Writer;
use super::program::Stub;
use super::session::{INTEGER, REAL};
use crate::ir::Type;
use crate::regalloc::Reg;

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

pub(super) struct Probe {
    pub stub: Stub,
    /// The outermost of each instruction first.
    pub rules: Vec<RuleId>,
    leaves: Leaves,
}

impl Probe {
    /// `block` is the probe's first argument.
    pub(super) fn case(&self, block: i64) -> Case {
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

/// Each is called with the address of a block, an integer and a double.
pub(super) fn probes(writer: &mut Writer) -> Vec<Probe> {
    let (target, stack) = (writer.target, writer.target.stack_pointer());
    let [block, integer] = [0, 1].map(|at| writer.argument(at));
    let position = if target.machine.convention.positions == Positions::Shared { 2 } else { 0 };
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
pub(super) fn harness(writer: &mut Writer) -> (String, Probe) {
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
