//! Matches a rule's text against skeletons, and leaves what depends on their operands for later.

use burg_grammar::isa::skeleton::{self, INTEGER, REGISTER, Slot, is_hole};
use burg_grammar::tables::{Capture, Expr, Part, Peephole};

use crate::backend::syntax::{SyntaxId, Syntaxes};

/// How to apply a rule to instructions of some syntaxes. Their operands are numbered straight through.
#[derive(Default)]
pub(super) struct Plan {
    pub tests: Vec<Test>,
    /// What each capture stands for in an expression.
    pub numbers: Vec<Number>,
    pub lines: Vec<(SyntaxId, Vec<Source>)>,
}

#[derive(Clone, Copy)]
pub(super) enum Number {
    Constant(i64),
    Operand(usize),
    /// The position among the machine's registers of the one that an operand spells.
    Register(usize),
}

pub(super) enum Test {
    Equal(Number, Number),
    /// The operand is a register's name at this width.
    Width(usize, u8),
    Value(Number, Expr),
    /// The operand is the symbol that the rule spells out.
    Called(usize, Box<str>),
}

/// An operand of a replacement.
#[derive(Clone)]
pub(super) enum Source {
    Number(Number),
    /// A register by its position, at a width.
    Register(Number, u8),
    Integer(Expr),
}

/// How much of the text `rest` the first of `parts` takes. A field takes all up to the first place
/// where the text after it stands.
#[cfg(feature = "verify")]
pub fn field_length(parts: &[Part], rest: &str) -> Option<usize> {
    match parts {
        [Part::Text(text), ..] => rest.starts_with(&**text).then_some(text.len()),
        _ => extent(parts, rest, |text, rest| rest.starts_with(text)),
    }
}

/// How much of `rest` the field that is the first of `parts` takes.
fn extent(parts: &[Part], rest: &str, starts: impl Fn(&str, &str) -> bool) -> Option<usize> {
    match parts {
        [_, Part::Text(next), ..] => {
            rest.char_indices().map(|(at, _)| at).find(|&at| starts(next, &rest[at..]))
        }
        _ => Some(rest.len()),
    }
}

/// A quick test, on the text before the first field and the first hole.
pub(super) fn may_start(parts: &[Part], skeleton: &str) -> bool {
    let text = if let Some(Part::Text(text)) = parts.first() { &**text } else { "" };
    let fixed = skeleton.chars().take_while(|&c| !is_hole(c));
    text.chars().zip(fixed).all(|(wanted, found)| wanted == found) && !skeleton.trim().is_empty()
}

/// If there are fewer skeletons than the rule has lines, the plan is good only for showing that they match.
pub(super) fn plan(rule: &Peephole, skeletons: &[&str], syntaxes: &Syntaxes) -> Option<Plan> {
    let mut planner = Planner { syntaxes, plan: Plan::default(), captured: Vec::new(), next: 0 };
    rule.pattern
        .iter()
        .zip(skeletons)
        .try_for_each(|(parts, skeleton)| planner.line(parts, skeleton))?;
    if skeletons.len() == rule.pattern.len() {
        planner.plan.lines =
            rule.replacement.iter().map(|parts| planner.replacement(parts)).collect();
    }
    Some(planner.plan)
}

struct Planner<'a> {
    syntaxes: &'a Syntaxes,
    plan: Plan,
    /// The part of a skeleton that each name took, and the position of its first operand.
    captured: Vec<(&'a str, usize)>,
    /// The position of the operand for the next hole.
    next: usize,
}

impl<'a> Planner<'a> {
    fn line(&mut self, parts: &[Part], mut rest: &'a str) -> Option<()> {
        for at in 0..parts.len() {
            let length = match &parts[at] {
                Part::Text(text) => {
                    literal(self.syntaxes, text, rest, self.next, &mut self.plan.tests)?
                }
                part => {
                    let starts = |text: &str, rest: &str| {
                        literal(self.syntaxes, text, rest, 0, &mut Vec::new()).is_some()
                    };
                    let length = extent(&parts[at..], rest, starts)?;
                    self.field(part, &rest[..length]).map(|()| length)?
                }
            };
            self.next += rest[..length].matches(is_hole).count();
            rest = &rest[length..];
        }
        rest.is_empty().then_some(())
    }

    /// A name that is not new must match what it did before.
    fn field(&mut self, part: &Part, field: &'a str) -> Option<()> {
        let (index, kind) = match *part {
            Part::Capture(index, kind) => (usize::from(index), kind),
            Part::Integer(ref expr) => {
                self.plan.tests.push(Test::Value(self.integer(field)?, expr.clone()));
                return Some(());
            }
            Part::Text(_) => unreachable!("text is no field"),
        };
        let number = match kind {
            Capture::Any => (!field.is_empty()).then_some(Number::Constant(0))?,
            Capture::Integer => self.integer(field)?,
            Capture::Register(bits) => self.register(field, bits)?,
        };
        match self.captured.get(index) {
            None => {
                self.captured.push((field, self.next));
                self.plan.numbers.push(number);
            }
            Some(&(known, first)) if kind == Capture::Any => {
                let equal =
                    |at| Test::Equal(Number::Operand(first + at), Number::Operand(self.next + at));
                self.plan.tests.extend((0..field.matches(is_hole).count()).map(equal));
                (known == field).then_some(())?;
            }
            Some(_) => self.plan.tests.push(Test::Equal(self.plan.numbers[index], number)),
        }
        Some(())
    }

    /// An offset that is left out is 0.
    fn integer(&self, field: &str) -> Option<Number> {
        match field.strip_prefix(INTEGER) {
            Some("") => Some(Number::Operand(self.next)),
            _ if field.is_empty() => Some(Number::Constant(0)),
            _ => field.parse().ok().map(Number::Constant),
        }
    }

    fn register(&mut self, field: &str, bits: u8) -> Option<Number> {
        if field.strip_prefix(REGISTER) == Some("") {
            self.plan.tests.push(Test::Width(self.next, bits));
            return Some(Number::Register(self.next));
        }
        let (spelt, _) =
            self.syntaxes.spellings.register(field).filter(|&(_, length)| length == field.len())?;
        self.syntaxes
            .has_width(spelt.0.into(), bits)
            .then_some(Number::Constant(spelt.register() as i64))
    }

    fn replacement(&self, parts: &[Part]) -> (SyntaxId, Vec<Source>) {
        let (mut text, mut holes) = (String::new(), Vec::new());
        for part in parts {
            match *part {
                Part::Text(ref literal) => text.push_str(literal),
                Part::Integer(ref expr) => {
                    text.push(INTEGER);
                    holes.push(Source::Integer(expr.clone()));
                }
                Part::Capture(index, Capture::Register(bits)) => {
                    text.push(REGISTER);
                    holes.push(Source::Register(self.plan.numbers[usize::from(index)], bits));
                }
                Part::Capture(index, _) => {
                    let (field, first) = self.captured[usize::from(index)];
                    text.push_str(field);
                    let operands = first..first + field.matches(is_hole).count();
                    holes.extend(operands.map(|at| Source::Number(Number::Operand(at))));
                }
            }
        }
        let (syntax, slots) = self.syntaxes.line(&text);
        let source = |slot: &Slot| match *slot {
            Slot::Hole(at) => holes[at].clone(),
            Slot::Literal(value) => Source::Number(Number::Constant(value)),
        };
        (syntax, slots.iter().map(source).collect())
    }
}

/// How much of a skeleton some text takes. Where it spells out an operand, that becomes a test.
fn literal(
    syntaxes: &Syntaxes,
    mut text: &str,
    skeleton: &str,
    mut next: usize,
    tests: &mut Vec<Test>,
) -> Option<usize> {
    let mut rest = skeleton.chars();
    while !text.is_empty() {
        let is =
            |(value, length)| (Test::Equal(Number::Operand(next), Number::Constant(value)), length);
        let (test, length) = match rest.next()? {
            REGISTER => syntaxes
                .spellings
                .register(text)
                .map(|(spelt, length)| is((spelt.0.into(), length)))?,
            INTEGER => skeleton::integer(text).map(is)?,
            hole if is_hole(hole) => {
                skeleton::name(text).map(|name| (Test::Called(next, name.into()), name.len()))?
            }
            other => {
                text = text.strip_prefix(other)?;
                continue;
            }
        };
        tests.push(test);
        (text, next) = (&text[length..], next + 1);
    }
    Some(skeleton.len() - rest.as_str().len())
}
