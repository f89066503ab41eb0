//! Applies a grammar's `peephole` rules to the instructions of a function.
//!
//! A rule's text is matched once against the syntaxes of some consecutive instructions, which leaves
//! a [`Plan`] that looks only at their operands. A label is an instruction here, so a rule never
//! matches across one unless it names it.

mod plan;
mod spelt;
mod trie;

use burg_grammar::isa::Spelt;
use burg_grammar::tables::Peephole;
use rustc_hash::FxHashMap;

#[cfg(feature = "verify")]
pub use self::plan::field_length;
use self::plan::{Number, Plan, Source, Test};
use self::trie::Node;
pub(crate) use self::trie::Trie;
use super::Names;
use super::lines::{Inst, Lines, Name};
use crate::backend::syntax::SyntaxId;
use crate::backend::target::Target;
use crate::regalloc::Reg;

pub(super) struct Peepholes<'a> {
    target: &'a Target,
    names: &'a Names,
    /// The part of the target's trie that this thread has been through: the first steps by syntax,
    /// and the others.
    first: Vec<Option<&'a Node>>,
    later: FxHashMap<(u32, SyntaxId), &'a Node>,
    /// Those of the window that is being tried.
    operands: Vec<i64>,
}

/// Whether a register is dead after a step of the allocator.
pub(super) type Dead<'d> = &'d mut dyn FnMut(u32, Reg) -> bool;

impl<'a> Peepholes<'a> {
    pub(super) fn new(target: &'a Target, names: &'a Names) -> Self {
        Peepholes {
            target,
            names,
            first: Vec::new(),
            later: FxHashMap::default(),
            operands: Vec::new(),
        }
    }

    /// A replacement takes the last of the places of what it replaces, and the others are emptied.
    /// It is tried again if it is shorter, or else once, so the pass ends.
    pub(super) fn apply(&mut self, lines: &mut Lines, dead: Dead) {
        let (mut at, mut retried) = (0, None);
        while at < lines.insts.len() {
            let node = self.node(&lines.insts[at..]);
            at += match node
                .plans
                .iter()
                .find_map(|(rule, plan)| self.attempt(*rule, plan.as_deref(), lines, at, dead))
            {
                None => 1,
                Some(0) => usize::from(retried.replace(at) == Some(at)),
                Some(saved) => saved,
            };
        }
    }

    /// The rules whose text fits the instructions from the first of `insts` on.
    #[inline]
    fn node(&mut self, insts: &[Inst]) -> &'a Node {
        let (target, first) = (self.target, insts[0].syntax);
        if self.first.len() <= first.0 as usize {
            self.first.resize(first.0 as usize + 1, None);
        }
        let mut node =
            *self.first[first.0 as usize].get_or_insert_with(|| Trie::step(target, None, first));
        for next in &insts[1..] {
            if node.is_final() {
                break;
            }
            node = self
                .later
                .entry((node.id, next.syntax))
                .or_insert_with(|| Trie::step(target, Some(node), next.syntax));
        }
        node
    }

    /// Applies a rule at `at` if it holds there, and gives how many lines that saved.
    fn attempt(
        &mut self,
        rule: usize,
        plan: Option<&Plan>,
        lines: &mut Lines,
        at: usize,
        dead: Dead,
    ) -> Option<usize> {
        let rule = &self.target.machine.peepholes[rule];
        let (window, spelt) = (&lines.insts[at..at + rule.pattern.len()], &mut None);
        self.operands.clear();
        let plan = match plan {
            Some(plan) => {
                window
                    .iter()
                    .for_each(|inst| self.operands.extend_from_slice(lines.operands_of(inst)));
                plan
            }
            None => {
                spelt.insert(spelt::plan(self.target, rule, lines, window, &mut self.operands)?)
            }
        };
        let step = window[window.len() - 1].step;
        let variable = |variable: u64| match variable.checked_sub(Peephole::DEAD) {
            Some(at) => {
                (step != Inst::INNER && dead(step, Reg(self.number(plan, at) as u32))).into()
            }
            None => self.number(plan, variable),
        };
        let holds = plan.tests.iter().all(|test| self.passes(test, plan, lines))
            && rule.guard.as_ref().is_none_or(|guard| guard.evaluate(variable) != 0);
        holds.then(|| self.replace(plan, lines, at, rule.pattern.len()))
    }

    /// What a capture stands for in an expression.
    fn number(&self, plan: &Plan, capture: u64) -> i64 {
        plan.numbers.get(capture as usize).map_or(0, |&number| self.value(number))
    }

    #[inline]
    fn value(&self, number: Number) -> i64 {
        match number {
            Number::Constant(value) => value,
            Number::Operand(at) => self.operands[at],
            Number::Register(at) => Spelt(self.operands[at] as u16).register() as i64,
        }
    }

    #[inline]
    fn passes(&self, test: &Test, plan: &Plan, lines: &Lines) -> bool {
        match *test {
            Test::Equal(a, b) => self.value(a) == self.value(b),
            Test::Width(at, bits) => lines.syntaxes.has_width(self.operands[at], bits),
            Test::Value(number, ref expr) => {
                self.value(number) == expr.evaluate(|at| self.number(plan, at))
            }
            Test::Called(at, ref name) => Name(self.operands[at])
                .symbol()
                .is_some_and(|symbol| self.names.operand(symbol) == &**name),
        }
    }

    /// Each new line keeps the source position of the one whose place it takes.
    fn replace(&self, plan: &Plan, lines: &mut Lines, at: usize, length: usize) -> usize {
        let (end, saved) = (at + length, length - plan.lines.len());
        let step = lines.insts[end - 1].step;
        lines.insts[at..end]
            .iter_mut()
            .for_each(|inst| *inst = Inst { syntax: SyntaxId::NOTHING, end: inst.start, ..*inst });
        for ((syntax, sources), place) in plan.lines.iter().zip(at + saved..) {
            for source in sources {
                let operand = match *source {
                    Source::Number(number) => self.value(number),
                    Source::Register(number, bits) => {
                        lines.syntaxes.spelt(self.value(number) as usize, bits)
                    }
                    Source::Integer(ref expr) => expr.evaluate(|at| self.number(plan, at)),
                };
                lines.operands.push(operand);
            }
            lines.insts[place] =
                Inst { position: lines.insts[place].position, ..lines.take(*syntax) };
        }
        lines.insts[end - 1].step = step;
        saved
    }
}
