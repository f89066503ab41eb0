//! Applies a grammar's `peephole` rules to the lines of a function.
//!
//! A label is a line too, so a rule never matches across one unless it names it.

pub(crate) mod fields;

use burg_grammar::tables::{Capture, Part, Peephole};
use rustc_hash::FxHashMap;

use self::fields::{Captured, Captures, number};
use super::lines::{Line, Lines};
use crate::backend::target::Target;
use crate::regalloc::Reg;

pub(crate) struct Peepholes<'a> {
    target: &'a Target,
    /// By the mnemonic of their first line, each with that of its second if that is fixed.
    rules: FxHashMap<Mnemonic, Vec<(Option<Mnemonic>, &'a Peephole)>>,
    registers: FxHashMap<(&'a str, u8), Reg>,
}

/// The first eight bytes at most, which tell nearly all mnemonics apart.
type Mnemonic = u64;

/// Whether a register is dead after a step of the allocator.
pub(super) type Dead<'d> = &'d mut dyn FnMut(u32, Reg) -> bool;

impl<'a> Peepholes<'a> {
    pub(crate) fn new(target: &'a Target) -> Self {
        let mut rules: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for rule in target.machine.peepholes.iter() {
            if let Some(Part::Text(text)) = rule.pattern[0].first() {
                let second = match rule.pattern.get(1).and_then(|parts| parts.first()) {
                    Some(Part::Text(text)) if text.contains(' ') => Some(mnemonic(text)),
                    _ => None,
                };
                rules.entry(mnemonic(text)).or_default().push((second, rule));
            }
        }
        let registers = target.machine.registers.iter().zip(0..).flat_map(|(register, number)| {
            register
                .spellings
                .iter()
                .map(move |(bits, text)| ((&**text, *bits), Reg::machine(number)))
        });
        Peepholes { target, rules, registers: registers.collect() }
    }

    /// A replacement takes the last of the places of what it replaces, and the others are emptied.
    /// It is tried again if it is shorter, or else once, so the pass ends.
    pub(super) fn apply(&self, lines: &mut Lines, dead: Dead) {
        let (mut at, mut retried, mut captures) = (0, None, Captures::new());
        while at < lines.lines.len() {
            let Some(rule) = self.find(lines, at, &mut captures, dead) else {
                at += 1;
                continue;
            };
            let saved = self.replace(rule, lines, at, &captures);
            at += if saved == 0 { usize::from(retried.replace(at) == Some(at)) } else { saved };
        }
    }

    fn find(
        &self,
        lines: &Lines,
        at: usize,
        captures: &mut Captures,
        dead: Dead,
    ) -> Option<&'a Peephole> {
        let rules = self.rules.get(&mnemonic(lines.get(&lines.lines[at])))?;
        let next = lines.lines.get(at + 1).map(|line| mnemonic(lines.get(line)));
        let likely = rules.iter().filter(|(second, _)| second.is_none() || *second == next);
        likely.map(|&(_, rule)| rule).find(|rule| self.matches(rule, lines, at, captures, dead))
    }

    fn matches(
        &self,
        rule: &Peephole,
        lines: &Lines,
        at: usize,
        captures: &mut Captures,
        dead: Dead,
    ) -> bool {
        let Some(window) = lines.lines.get(at..at + rule.pattern.len()) else { return false };
        let pairs = || rule.pattern.iter().zip(window);
        let starts = |parts: &[Part], line| match parts.first() {
            Some(Part::Text(text)) => lines.get(line).starts_with(&**text),
            _ => true,
        };
        captures.clear();
        if !pairs().rev().all(|(parts, line)| starts(parts, line))
            || !pairs().all(|(parts, line)| self.matches_line(parts, lines, line, captures))
        {
            return false;
        }
        let step = window[window.len() - 1].step;
        let variable = |variable: u64| match variable.checked_sub(Peephole::DEAD) {
            Some(at) => {
                (step != Line::INNER && dead(step, Reg(captures[at as usize].number as u32))).into()
            }
            None => captures[variable as usize].number,
        };
        rule.guard.as_ref().is_none_or(|guard| guard.evaluate(variable) != 0)
    }

    /// Gives how many lines were saved.
    fn replace(&self, rule: &Peephole, lines: &mut Lines, at: usize, captures: &Captures) -> usize {
        let (end, saved) = (at + rule.pattern.len(), rule.pattern.len() - rule.replacement.len());
        let step = lines.lines[end - 1].step;
        lines.lines[at..end].fill(Line { range: 0..0, step: Line::INNER });
        for (parts, place) in rule.replacement.iter().zip(at + saved..) {
            parts.iter().for_each(|part| self.write(part, lines, captures));
            lines.lines[place] = lines.take();
        }
        lines.lines[end - 1].step = step;
        saved
    }

    fn write(&self, part: &Part, lines: &mut Lines, captures: &Captures) {
        match *part {
            Part::Text(ref text) => lines.text.push_str(text),
            Part::Integer(ref expr) => lines.integer(expr.evaluate(|at| number(captures, at))),
            Part::Capture(index, Capture::Register(bits)) => {
                let register = Reg(captures[usize::from(index)].number as u32);
                lines.text.push_str(self.target.spelling(register, bits));
            }
            Part::Capture(index, _) => {
                let Captured { text: (start, end), .. } = captures[usize::from(index)];
                lines.text.extend_from_within(start as usize..end as usize);
            }
        }
    }
}

fn mnemonic(line: &str) -> Mnemonic {
    let bytes = line.bytes().take(8).take_while(|&byte| byte != b' ');
    bytes.fold(0, |packed, byte| packed << 8 | u64::from(byte))
}
