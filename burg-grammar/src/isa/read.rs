//! Matches a skeleton against the declared syntax. The kinds of the operands matter here, and their
//! values only once they are encoded.

use super::skeleton::{self, INTEGER, REGISTER, SYMBOL, is_hole, is_word};
use crate::tables::{
    Argument, Body, Declaration, DeclarationId, Expansion, Expr, InstructionSet, Operand, Set,
};

/// A declaration that a line can mean, and where in the line each of its operands is.
#[derive(Clone, Debug)]
pub struct Reading {
    pub declaration: DeclarationId,
    pub(super) sources: Vec<Source>,
    /// For a pseudo-instruction, each of its lines.
    pub(super) lines: Vec<Inner>,
    /// It has at least so many bits.
    pub(super) least: u16,
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    /// What fills the line's hole at this position.
    Hole(u8),
    Constant(i64),
    Sum(Sum),
    Symbol(Name, Sum),
    /// The alternatives of a form that have this syntax, the shortest first.
    Form(Vec<Reading>),
}

/// A constant, and holes with their signs.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum(pub i64, pub Vec<(i8, u8)>);

#[derive(Clone, Debug)]
pub(super) enum Name {
    Hole(u8),
    Written(Box<str>),
}

/// A line of a pseudo-instruction, and what fills each of its holes.
#[derive(Clone, Debug)]
pub(super) struct Inner {
    pub readings: Vec<Reading>,
    pub operands: Vec<Passed>,
}

#[derive(Clone, Debug)]
pub(super) enum Passed {
    /// What fills a hole of the outer line.
    Hole(u8),
    Register(u16),
    Integer(Expr),
}

/// More holes than any declaration can take, in a line that is not perverse.
pub(super) const HOLES: usize = 16;

impl InstructionSet {
    /// Every declaration that has the syntax of a skeleton, the shortest first.
    pub fn read(&self, skeleton: &str) -> Vec<Reading> {
        self.read_before(skeleton.trim(), self.declarations.len())
    }

    /// A pseudo-instruction stands only for what is declared before it, so expansion ends.
    pub(crate) fn read_before(&self, text: &str, end: usize) -> Vec<Reading> {
        let first = text.bytes().next().map(|byte| byte.to_ascii_lowercase());
        let is_likely = |declaration: &Declaration| {
            let own = declaration.syntax.bytes().next().map(|byte| byte.to_ascii_lowercase());
            own == first || own == Some(Declaration::HOLE as u8)
        };
        if text.matches(is_hole).count() > HOLES {
            return Vec::new();
        }
        let matcher = Matcher { set: self, text };
        let candidates = self.instructions().take_while(|(id, _)| id.index() < end);
        let mut readings: Vec<_> = candidates
            .filter(|(_, declaration)| is_likely(declaration))
            .filter_map(|(id, _)| matcher.whole(id))
            .collect();
        readings.sort_by_key(|reading| reading.least);
        readings
    }
}

struct Matcher<'a> {
    set: &'a InstructionSet,
    text: &'a str,
}

/// A source, and the range of the text that it took.
type Taken = (Source, usize, usize);

impl Matcher<'_> {
    fn whole(&self, id: DeclarationId) -> Option<Reading> {
        let mut found = None;
        self.rest(id, &self.set[id].syntax, 0, &mut Vec::new(), &mut |taken, end| {
            if end == self.text.len() && found.is_none() {
                found = self.reading(id, taken);
            }
        });
        found
    }

    /// Calls `done` with each way in which `syntax`, the rest of a declaration, matches from `at`.
    fn rest(
        &self,
        id: DeclarationId,
        syntax: &str,
        at: usize,
        taken: &mut Vec<Taken>,
        done: &mut dyn FnMut(&[Taken], usize),
    ) {
        let literal = syntax.find(Declaration::HOLE).unwrap_or(syntax.len());
        let Some(at) = self.literal(&syntax[..literal], at) else { return };
        let Some(after) = syntax.get(literal + 1..) else { return done(taken, at) };
        for (source, end) in self.operand(self.set[id].operand(taken.len()), at) {
            taken.push((source, at, end));
            self.rest(id, after, end, taken, done);
            taken.pop();
        }
    }

    /// Case is ignored, and so are blanks, but for those that part two words.
    fn literal(&self, literal: &str, mut at: usize) -> Option<usize> {
        let in_word = |c| is_word(c) || is_hole(c);
        for c in literal.chars() {
            if c == ' '
                && self.text[..at].ends_with(in_word)
                && self.text[at..].starts_with(in_word)
            {
                return None;
            }
            if !is_word(c) {
                at = self.past_blanks(at);
            }
            if c != ' ' {
                self.text[at..].strip_prefix(|own: char| own.eq_ignore_ascii_case(&c))?;
                at += c.len_utf8();
            }
            if !is_word(c) {
                at = self.past_blanks(at);
            }
        }
        Some(at)
    }

    fn past_blanks(&self, at: usize) -> usize {
        self.text.len() - self.text[at..].trim_ascii_start().len()
    }

    /// How many holes come before a place in the text.
    fn hole(&self, at: usize) -> u8 {
        self.text[..at].matches(is_hole).count() as u8
    }

    /// Each way to read an operand from `at`, with where it ends.
    fn operand(&self, operand: Operand, at: usize) -> Vec<(Source, usize)> {
        let mut ways = Vec::new();
        match operand {
            Operand::Value { set, optional, .. } => {
                match &self.set[set] {
                    Set::Registers(_) if self.text[at..].starts_with(REGISTER) => {
                        ways.push((Source::Hole(self.hole(at)), at + 1));
                    }
                    Set::Registers(_) => {}
                    Set::Words(words) => ways.extend(words.iter().filter_map(|(word, code)| {
                        Some((Source::Constant((*code).into()), self.literal(word, at)?))
                    })),
                    Set::Ranges(_) | Set::Table(_) => ways.extend(self.sum(at, false)),
                }
                ways.extend((optional && ways.is_empty()).then_some((Source::Constant(0), at)));
            }
            Operand::Symbol(_) => ways.extend(self.sum(at, true)),
            Operand::Form(form, _) => {
                for &id in self.set.forms[form.index()].iter() {
                    self.rest(id, &self.set[id].syntax, at, &mut Vec::new(), &mut |taken, end| {
                        let reading = self.reading(id, taken);
                        match ways.iter_mut().find(|(_, known)| *known == end) {
                            Some((Source::Form(alternatives), _)) => alternatives.extend(reading),
                            _ => ways.push((Source::Form(reading.into_iter().collect()), end)),
                        }
                    });
                }
            }
            Operand::Same(_) => unreachable!("`Declaration::operand` sees through a repeat"),
        }
        ways
    }

    /// Integers with signs between them, and if it is `symbolic`, one symbol that is added.
    fn sum(&self, at: usize, symbolic: bool) -> Option<(Source, usize)> {
        let mark = self.text[at..].strip_prefix(&*self.set.immediate);
        let start = mark.map_or(at, |rest| self.text.len() - rest.len());
        let (mut sum, mut name, mut end) = (Sum::default(), None, start);
        loop {
            let signs = self.text[end..].len()
                - self.text[end..].trim_start_matches(['+', '-', ' ', '\t']).len();
            let (signs, rest) = self.text[end..].split_at(signs);
            if end > start && signs.trim().is_empty() {
                break;
            }
            let sign = if signs.matches('-').count() % 2 == 0 { 1 } else { -1 };
            let (at, may_name) = (end + signs.len(), symbolic && name.is_none() && sign > 0);
            let length = if rest.starts_with(INTEGER) {
                sum.1.push((sign, self.hole(at)));
                1
            } else if may_name && rest.starts_with(SYMBOL) {
                name = Some(Name::Hole(self.hole(at)));
                1
            } else if let Some(word) = skeleton::name(rest).filter(|_| may_name) {
                name = Some(Name::Written(word.into()));
                word.len()
            } else if let Some((value, length)) = skeleton::number(rest) {
                sum.0 = sum.0.wrapping_add(value.wrapping_mul(sign.into()));
                length
            } else {
                break;
            };
            end = at + length;
        }
        let source = match (sum.0, &sum.1[..]) {
            _ if symbolic => Source::Symbol(name?, sum),
            (constant, []) => Source::Constant(constant),
            (0, &[(1, hole)]) => Source::Hole(hole),
            _ => Source::Sum(sum),
        };
        (end > start).then_some((source, end))
    }

    fn reading(&self, id: DeclarationId, taken: &[Taken]) -> Option<Reading> {
        let sources: Vec<_> = taken.iter().map(|(source, ..)| source.clone()).collect();
        let Body::Lines(lines) = &self.set[id].body else {
            return Some(Reading::new(self.set, id, sources));
        };
        let lines: Vec<_> =
            lines.iter().map(|line| self.expand(id, line, taken)).collect::<Option<_>>()?;
        let least =
            lines.iter().fold(0, |sum: u16, line| sum.saturating_add(line.readings[0].least));
        Some(Reading { declaration: id, sources, lines, least })
    }

    /// Reads a line of a pseudo-instruction, with the text of its operands in their places.
    fn expand(&self, id: DeclarationId, line: &Expansion, taken: &[Taken]) -> Option<Inner> {
        let (mut text, mut operands) = (String::new(), Vec::new());
        let mut literals = line.text.split(Declaration::HOLE);
        for (argument, literal) in line.arguments.iter().zip(&mut literals) {
            text.push_str(literal);
            match *argument {
                Argument::Operand(at) => {
                    let (_, start, end) = taken[usize::from(at)];
                    text.push_str(&self.text[start..end]);
                    operands.extend((self.hole(start)..self.hole(end)).map(Passed::Hole));
                }
                Argument::Integer(ref expr) => {
                    text.push(INTEGER);
                    operands.push(Passed::Integer(expr.clone()));
                }
                Argument::Register(spelt) => {
                    text.push(REGISTER);
                    operands.push(Passed::Register(spelt));
                }
            }
        }
        text.extend(literals);
        let readings = self.set.read_before(text.trim(), id.index());
        (!readings.is_empty()).then_some(Inner { readings, operands })
    }
}

impl Reading {
    /// That of a declaration which has bits of its own.
    pub(super) fn new(set: &InstructionSet, id: DeclarationId, sources: Vec<Source>) -> Reading {
        let forms = sources.iter().map(|source| match source {
            Source::Form(alternatives) => alternatives[0].least,
            _ => 0,
        });
        let least = set[id].least + forms.sum::<u16>();
        Reading { declaration: id, sources, lines: Vec::new(), least }
    }
}

impl Source {
    /// A member of a set, or a symbol's addend.
    #[inline]
    pub(super) fn value(&self, operands: &[i64]) -> i64 {
        match self {
            Source::Hole(at) => operands[usize::from(*at)],
            Source::Constant(value) => *value,
            Source::Sum(Sum(constant, holes)) | Source::Symbol(_, Sum(constant, holes)) => {
                holes.iter().fold(*constant, |sum, &(sign, at)| {
                    sum.wrapping_add(operands[usize::from(at)].wrapping_mul(sign.into()))
                })
            }
            Source::Form(_) => 0,
        }
    }
}
