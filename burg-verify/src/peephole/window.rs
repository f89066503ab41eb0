//! Makes lines of assembly that a peephole rule matches, and what it makes of them.
//!
//! A pattern does not say what its free text may be, nor what sets the flags that it tests or reads
//! those that it sets. All that is taken from the code of the grammar's other rules.

use burg_core::Target;
use burg_core::for_verify::{TargetFacts, field_length, register_of};
use burg_core::ir::Type;
use burg_core::regalloc::{Reg, RegSet};
use burg_grammar::tables::{
    Capture, Constraint, Encoding, List, Part, Peephole, Postfix, RegisterId,
};
use fastrand::Rng;

use crate::constants::NOTABLE;

/// Stands for where a jump out of the window goes, and for a label inside it.
pub(super) const OUTSIDE: &str = "\u{1}";
const INSIDE: &str = "\u{2}";

/// `lines` with real labels.
pub(super) fn labelled(lines: &str, outside: &str, inside: &str) -> String {
    lines.replace(OUTSIDE, outside).replace(INSIDE, inside)
}

/// How many sets of numbers are tried against a guard.
const SEARCH: usize = 12_000;

/// The lines of one instruction of some rule.
pub(super) type Sample = Vec<String>;

pub(super) struct Window {
    pub before: String,
    pub after: String,
    /// The registers that the rule was told are dead.
    pub dead: RegSet,
}

/// What a name stands for: a number or a register's position, or else text.
type Binding = (i64, String);

pub(super) struct Windows<'w> {
    target: &'w Target,
    rule: &'w Peephole,
    /// The registers that some line may read without naming them.
    fixed: RegSet,
    /// By capture.
    kinds: Vec<Capture>,
    /// For each line of the pattern, the lines of samples that look like it, with their fields.
    likenesses: Vec<Vec<Likeness<'w>>>,
    /// Bindings that the guard takes, in the order of their numbers.
    solutions: Vec<Vec<Binding>>,
}

struct Likeness<'w> {
    sample: &'w Sample,
    line: usize,
    fields: Vec<(u8, &'w str)>,
}

impl<'w> Windows<'w> {
    pub(super) fn new(
        target: &'w Target,
        rule: &'w Peephole,
        samples: &'w [Sample],
        rng: &mut Rng,
    ) -> Self {
        let mut kinds = Vec::new();
        for part in rule.pattern.iter().flat_map(|line| line.iter()) {
            if let &Part::Capture(at, kind) = part
                && usize::from(at) == kinds.len()
            {
                kinds.push(kind);
            }
        }
        let like = |parts: &List<Part>| {
            let lines =
                samples.iter().flat_map(|sample| (0..sample.len()).map(move |line| (sample, line)));
            lines
                .filter_map(|(sample, line)| {
                    Some(Likeness { sample, line, fields: fields(parts, &sample[line])? })
                })
                .collect()
        };
        let likenesses = rule.pattern.iter().map(like).collect();
        let fixed =
            target.machine().encodings.iter().flat_map(fixed_registers).map(Reg::from).collect();
        let mut windows = Windows { target, rule, fixed, kinds, likenesses, solutions: Vec::new() };
        let tries = if rule.guard.is_some() && windows.kinds.contains(&Capture::Integer) {
            SEARCH
        } else {
            200
        };
        let mut found: Vec<_> =
            (0..tries).map(|_| windows.bind(None, rng)).filter(|b| windows.holds(b)).collect();
        found.sort_by_key(|bound| {
            windows.kinds.iter().position(|&kind| kind == Capture::Integer).map(|at| bound[at].0)
        });
        windows.solutions = found;
        windows
    }

    /// The first few windows have the least and the greatest numbers that the guard takes.
    pub(super) fn window(&self, number: usize, rng: &mut Rng) -> Option<Window> {
        let last = self.solutions.len().checked_sub(1)?;
        let numbers =
            &self.solutions[if number < 12 { number % 2 * last } else { rng.usize(..=last) }];
        let mut bound =
            (0..20).map(|_| self.bind(Some(numbers), rng)).find(|bound| self.holds(bound))?;
        self.bind_text(&mut bound, rng);
        let dead: RegSet = self.dead(&bound).collect();
        let (first, last) = (&self.likenesses[0], &self.likenesses[self.likenesses.len() - 1]);
        let lead = rng.choice(first).map_or(&[][..], |like| &like.sample[..like.line]);
        let tail = rng.choice(last).map_or(&[][..], |like| &like.sample[like.line + 1..]);
        let [lead, tail] = [lead, tail]
            .map(|lines| lines.iter().map(|line| format!("\t{line}\n")).collect::<String>());
        let tail = if ((mentioned(self.target, &tail) | self.fixed) & dead).is_empty() {
            &tail
        } else {
            ""
        };
        let text = |lines| format!("{lead}{}{tail}", self.fill(lines, &bound));
        Some(Window { before: text(&self.rule.pattern), after: text(&self.rule.replacement), dead })
    }

    /// Numbers, unless they are given, and registers, of which some are often the same.
    fn bind(&self, numbers: Option<&[Binding]>, rng: &mut Rng) -> Vec<Binding> {
        let mut bound: Vec<Binding> = Vec::new();
        let floats = [0, 0, 0, 1, 3][rng.usize(..5)];
        for (at, &kind) in self.kinds.iter().enumerate() {
            let alike = |other: &usize| {
                std::mem::discriminant(&self.kinds[*other]) == std::mem::discriminant(&kind)
            };
            let earlier =
                rng.choice((0..at).filter(alike).collect::<Vec<_>>()).map(|other| bound[other].0);
            let number = match (kind, earlier) {
                (Capture::Any, _) => 0,
                (Capture::Integer, _) => {
                    numbers.map_or_else(|| integer(earlier, rng), |given| given[at].0)
                }
                (_, Some(same)) if rng.u8(..4) == 0 => same,
                _ if rng.u8(..16) == 0 => self.target.stack_pointer().number() as i64,
                _ => self
                    .register(if rng.u8(..4) < floats { Type::F64 } else { Type::I64 }, rng)
                    .number() as i64,
            };
            bound.push((number, String::new()));
        }
        bound
    }

    fn register(&self, ty: Type, rng: &mut Rng) -> Reg {
        let members = &self.target.class_info(ty).registers;
        members[rng.usize(..members.len())].into()
    }

    fn bind_text(&self, bound: &mut [Binding], rng: &mut Rng) {
        for (parts, likenesses) in self.rule.pattern.iter().zip(&self.likenesses) {
            if let [Part::Capture(at, Capture::Any), Part::Text(colon)] = &parts[..]
                && colon == ":"
            {
                bound[usize::from(*at)].1 = INSIDE.into();
                continue;
            }
            for &(at, field) in rng.choice(likenesses).map_or(&[][..], |like| &like.fields) {
                let text = &mut bound[usize::from(at)].1;
                *text = if text.is_empty() { field.into() } else { std::mem::take(text) };
            }
        }
        for (_, text) in bound.iter_mut().filter(|(_, text)| text.is_empty()) {
            let register =
                self.target.spelling(self.register(Type::I64, rng), [32, 64][rng.usize(..2)]);
            *text = [register, register, OUTSIDE, "1"][rng.usize(..4)].into();
        }
    }

    /// The registers that the guard asks about, if they can be dead.
    fn dead(&self, bound: &[Binding]) -> impl Iterator<Item = Reg> {
        let terms = self.rule.guard.iter().flat_map(|guard| guard.0.iter());
        let asked = terms.filter_map(|term| {
            if let Postfix::Variable(name) = term { name.checked_sub(Peephole::DEAD) } else { None }
        });
        asked
            .map(|at| register_of(bound[at as usize].0))
            .filter(|&reg| reg != self.target.stack_pointer())
    }

    fn variable(&self, bound: &[Binding], name: u64) -> i64 {
        match name.checked_sub(Peephole::DEAD) {
            Some(at) => (register_of(bound[at as usize].0) != self.target.stack_pointer()).into(),
            None => bound[name as usize].0,
        }
    }

    /// Whether the guard holds, and each register has a name at the width that the pattern wants.
    /// The stack pointer is in few lines, so it is left out unless it suits the replacement too.
    fn holds(&self, bound: &[Binding]) -> bool {
        let is_spelt = |part: &Part| match *part {
            Part::Capture(at, Capture::Register(bits)) => {
                let register = &self.target.machine().registers[bound[usize::from(at)].0 as usize];
                register.spellings.iter().any(|&(width, _)| width == bits)
            }
            _ => true,
        };
        let stack = self.target.stack_pointer().number() as i64;
        let is_stack = |part: &&Part| match **part {
            Part::Capture(at, _) => bound[usize::from(at)].0 == stack,
            _ => false,
        };
        let Peephole { guard, pattern, replacement, .. } = self.rule;
        let mut replaced = replacement.iter().flat_map(|parts| parts.iter()).filter(is_stack);
        guard.as_ref().is_none_or(|guard| guard.evaluate(|name| self.variable(bound, name)) != 0)
            && pattern.iter().all(|parts| parts.iter().all(is_spelt))
            && replaced.all(is_spelt)
    }

    fn fill(&self, lines: &[List<Part>], bound: &[Binding]) -> String {
        let text = |part: &Part| match *part {
            Part::Text(ref text) => text.to_string(),
            Part::Integer(ref expr) => expr.evaluate(|name| self.variable(bound, name)).to_string(),
            Part::Capture(at, kind) => match (&bound[usize::from(at)], kind) {
                (&(number, _), Capture::Register(bits)) => {
                    self.target.spelling(register_of(number), bits).into()
                }
                ((number, _), Capture::Integer) => number.to_string(),
                ((_, text), Capture::Any) => text.clone(),
            },
        };
        lines
            .iter()
            .map(|parts| format!("\t{}\n", parts.iter().map(text).collect::<String>()))
            .collect()
    }
}

fn fixed_registers(encoding: &Encoding) -> impl Iterator<Item = RegisterId> {
    let input =
        |input: &Constraint| if let Constraint::Fixed(id) = *input { Some(id) } else { None };
    let results = encoding.output.into_iter().chain(encoding.second.and_then(|(_, fixed)| fixed));
    encoding.inputs.iter().filter_map(input).chain(results).chain(encoding.clobbers.iter().copied())
}

/// Mostly an offset: a small one, one about a limit, or one beside an `earlier` one.
fn integer(earlier: Option<i64>, rng: &mut Rng) -> i64 {
    let step = [0, 1, 2, 4, 4, 8, 8, 12, 16][rng.usize(..9)];
    let (base, sign) = (1i64 << rng.u8(..14), [1, 1, -1][rng.usize(..3)]);
    match (rng.u8(..8), earlier) {
        (0..6, Some(earlier)) => earlier.wrapping_add(sign * step),
        (0, _) => NOTABLE[rng.usize(..NOTABLE.len())],
        (1..4, _) => sign * step * rng.i64(0..8),
        _ => sign * (base + rng.i64(-1..=1) * step),
    }
}

/// The free text of `line`, if it has the fixed text of a pattern's line.
fn fields<'l>(parts: &[Part], mut line: &'l str) -> Option<Vec<(u8, &'l str)>> {
    let mut found = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        let length = field_length(&parts[at..], line)?;
        if let Part::Capture(name, Capture::Any) = part {
            found.push((*name, &line[..length]));
        }
        line = &line[length..];
    }
    line.is_empty().then_some(found)
}

/// The registers that `text` may name.
pub(super) fn mentioned(target: &Target, text: &str) -> RegSet {
    let is_mark = |c: char| !c.is_alphanumeric();
    let words: Vec<_> = text.split(is_mark).filter(|word| !word.is_empty()).collect();
    let named = target.machine().registers.iter().zip(0..).filter(|(register, _)| {
        register
            .spellings
            .iter()
            .any(|(_, spelling)| words.contains(&spelling.trim_matches(is_mark)))
    });
    named.map(|(_, number)| Reg::machine(number)).collect()
}
