//! Applies a grammar's `peephole` rules to the lines of a function.
//!
//! A label is a line too, so a rule never matches across one unless it names it.

use burg_grammar::tables::{Capture, Part, Peephole};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lines::{Line, Lines};
use crate::regalloc::Reg;
use crate::target::Target;

pub(crate) struct Peepholes<'a> {
    target: &'a Target,
    /// By the mnemonic of their first line, each with that of its second if that is fixed.
    rules: FxHashMap<Mnemonic, Vec<(Option<Mnemonic>, &'a Peephole)>>,
    registers: FxHashMap<(&'a str, u8), Reg>,
}

/// The first eight bytes at most, which tell nearly all mnemonics apart.
type Mnemonic = u64;

/// What a name matched: a range of the text, and a number or a register's position.
#[derive(Clone, Copy)]
struct Captured {
    text: (u32, u32),
    number: i64,
}

type Captures = SmallVec<[Captured; Peephole::CAPTURES]>;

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
        let starts = |parts: &[Part], line| !matches!(parts.first(), Some(Part::Text(text)) if !lines.get(line).starts_with(&**text));
        captures.clear();
        if !pairs().rev().all(|(parts, line)| starts(parts, line))
            || !pairs().all(|(parts, line)| self.line(parts, lines, line, captures).is_some())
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

    /// A field takes all up to the first place where the text after it stands.
    fn line(
        &self,
        parts: &[Part],
        lines: &Lines,
        line: &Line,
        captures: &mut Captures,
    ) -> Option<()> {
        let mut rest = lines.get(line);
        for (at, part) in parts.iter().enumerate() {
            let len = match (part, parts.get(at + 1)) {
                (Part::Text(text), _) => rest.starts_with(&**text).then_some(text.len())?,
                (_, Some(Part::Text(next))) => (0..rest.len())
                    .find(|&at| rest.as_bytes()[at..].starts_with(next.as_bytes()))?,
                _ => rest.len(),
            };
            let (field, start) = (&rest[..len], line.range.end - rest.len() as u32);
            match *part {
                Part::Text(_) => {}
                Part::Integer(ref expr) => {
                    (integer(field)? == expr.evaluate(|at| number(captures, at))).then_some(())?
                }
                Part::Capture(index, kind) => {
                    let number = self.read(field, kind)?;
                    match captures.get(usize::from(index)) {
                        None => {
                            captures.push(Captured { text: (start, start + len as u32), number })
                        }
                        Some(known) if kind == Capture::Any => {
                            (known.text(lines) == field).then_some(())?
                        }
                        Some(known) => (known.number == number).then_some(())?,
                    }
                }
            }
            rest = &rest[len..];
        }
        rest.is_empty().then_some(())
    }

    fn read(&self, field: &str, kind: Capture) -> Option<i64> {
        match kind {
            Capture::Any => (!field.is_empty()).then_some(0),
            Capture::Integer => integer(field),
            Capture::Register(bits) => {
                self.registers.get(&(field, bits)).map(|register| register.0.into())
            }
        }
    }

    /// Gives how many lines were saved.
    fn replace(&self, rule: &Peephole, lines: &mut Lines, at: usize, captures: &Captures) -> usize {
        let (end, saved) = (at + rule.pattern.len(), rule.pattern.len() - rule.replacement.len());
        let step = lines.lines[end - 1].step;
        lines.lines[at..end].fill(Line { range: 0..0, step: Line::INNER });
        for (parts, place) in rule.replacement.iter().zip(at + saved..) {
            for part in parts.iter() {
                match *part {
                    Part::Text(ref text) => lines.text.push_str(text),
                    Part::Integer(ref expr) => {
                        lines.integer(expr.evaluate(|at| number(captures, at)))
                    }
                    Part::Capture(index, kind) => match (captures[usize::from(index)], kind) {
                        (captured, Capture::Register(bits)) => lines
                            .text
                            .push_str(self.target.spelling(Reg(captured.number as u32), bits)),
                        (Captured { text: (start, end), .. }, _) => {
                            lines.text.extend_from_within(start as usize..end as usize)
                        }
                    },
                }
            }
            lines.lines[place] = lines.take();
        }
        lines.lines[end - 1].step = step;
        saved
    }
}

impl Captured {
    fn text<'l>(&self, lines: &'l Lines) -> &'l str {
        &lines.text[self.text.0 as usize..self.text.1 as usize]
    }
}

fn number(captures: &Captures, at: u64) -> i64 {
    captures.get(at as usize).map_or(0, |captured| captured.number)
}

/// An offset that is left out is 0.
fn integer(field: &str) -> Option<i64> {
    if field.is_empty() { Some(0) } else { field.parse().ok() }
}

fn mnemonic(line: &str) -> Mnemonic {
    let bytes = line.bytes().take(8).take_while(|&byte| byte != b' ');
    bytes.fold(0, |packed, byte| packed << 8 | u64::from(byte))
}
