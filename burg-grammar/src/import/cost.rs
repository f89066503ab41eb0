//! Evaluates the C expression that gives a rule its cost, as far as that can be done with no tree.

use rustc_hash::FxHashMap;

use super::c::{self, Definitions};
use crate::tables::{Binary, Unary};

/// `LBURG_MAX`, the cost that iburg and lburg start each nonterminal at. No rule wins with it.
const NEVER: i64 = i16::MAX as i64;

/// How deep calls are followed.
const CALLS: usize = 4;

/// C's binary operators, from the loosest to the tightest.
const LEVELS: [&[(&str, Binary)]; 10] = [
    &[("||", Binary::Either)],
    &[("&&", Binary::Both)],
    &[("|", Binary::Or)],
    &[("^", Binary::Xor)],
    &[("&", Binary::And)],
    &[("==", Binary::Eq), ("!=", Binary::Ne)],
    &[("<", Binary::Lt), ("<=", Binary::Le), (">", Binary::Gt), (">=", Binary::Ge)],
    &[("<<", Binary::Shl), (">>", Binary::Sar)],
    &[("+", Binary::Add), ("-", Binary::Sub)],
    &[("*", Binary::Mul), ("/", Binary::Div), ("%", Binary::Rem)],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cost {
    Constant(i64),
    /// `cost` where the leaf's integer is in `range` and, if `guarded`, where some other test
    /// holds. Elsewhere the rule never matches.
    Conditional {
        cost: i64,
        range: Option<(i64, i64)>,
        guarded: bool,
    },
    /// It can be more than one number.
    Computed,
}

impl Cost {
    fn guarded(cost: i64) -> Cost {
        Cost::Conditional { cost, range: None, guarded: true }
    }

    /// What the rule costs wherever it matches.
    pub(super) fn number(self) -> Option<i64> {
        match self {
            Cost::Constant(cost) | Cost::Conditional { cost, .. } => Some(cost),
            Cost::Computed => None,
        }
    }

    pub(super) fn is_never(self) -> bool {
        self.number().is_some_and(|cost| cost >= NEVER)
    }

    pub(super) fn range(self) -> Option<(i64, i64)> {
        if let Cost::Conditional { range, .. } = self { range } else { None }
    }

    /// Whether some of it must be written again in Rust.
    pub(super) fn needs_method(self) -> bool {
        !self.is_never() && matches!(self, Cost::Computed | Cost::Conditional { guarded: true, .. })
    }

    /// One of two costs, by a test that is not known.
    fn or(self, other: Cost) -> Cost {
        let mut numbers =
            [self, other].into_iter().filter(|cost| !cost.is_never()).map(Cost::number);
        match (numbers.next(), numbers.next()) {
            _ if self == other && self.range().is_none() => self,
            (None, _) => Cost::Constant(NEVER),
            (Some(Some(cost)), second) if second.is_none_or(|second| second == Some(cost)) => {
                Cost::guarded(cost)
            }
            _ => Cost::Computed,
        }
    }

    fn binary(self, op: Binary, other: Cost) -> Cost {
        use Cost::{Computed, Conditional, Constant};
        match (self, op, other) {
            (_, Binary::Div | Binary::Rem, Constant(0)) => Computed,
            (Constant(a), _, Constant(b)) => Constant(op.apply(a, b)),
            (_, Binary::Add, _)
                if let (Some(a @ 0..), Some(b @ 0..)) = (self.number(), other.number()) =>
            {
                let both = self.range().and(other.range()).is_some();
                let guarded = both || self.needs_method() || other.needs_method();
                Conditional {
                    cost: a.saturating_add(b),
                    range: self.range().or(other.range()),
                    guarded,
                }
            }
            _ => Computed,
        }
    }
}

pub(super) struct Evaluator<'a> {
    definitions: Definitions<'a>,
    /// The functions that were evaluated. One that is being evaluated is [`Cost::Computed`].
    results: FxHashMap<&'a str, Cost>,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Context {
    /// Whether `a` is a leaf, whose integer `range` can test.
    leaf: bool,
    calls: usize,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(code: &[&'a str]) -> Self {
        let mut definitions = Definitions::default();
        code.iter().for_each(|code| definitions.read(code));
        Evaluator { definitions, results: FxHashMap::default() }
    }

    /// The cost of a rule, whose pattern may be a `leaf`.
    pub(super) fn cost(&mut self, expression: &'a str, leaf: bool) -> Cost {
        match &c::tokens(expression)[..] {
            [] => Cost::Constant(0),
            code => self.expanded(code, Context { leaf, calls: 0 }),
        }
    }

    fn expanded(&mut self, code: &[&'a str], context: Context) -> Cost {
        self.definitions.expand(code).map_or(Cost::Computed, |code| self.value(&code, context))
    }

    /// Splits `code` at its loosest operator, so that what is not understood spoils only its own part.
    fn value(&mut self, code: &[&'a str], context: Context) -> Cost {
        let outside: Vec<_> = c::outside(code).collect();
        let mut part = |range: std::ops::Range<usize>| self.value(&code[range], context);
        if outside.iter().any(|&(_, token)| matches!(token, "," | "=")) {
            return Cost::Computed;
        }
        if let Some((question, colon)) = conditional(&outside) {
            return match part(0..question) {
                Cost::Constant(0) => part(colon + 1..code.len()),
                Cost::Constant(_) => part(question + 1..colon),
                _ => part(question + 1..colon).or(part(colon + 1..code.len())),
            };
        }
        match loosest(&outside) {
            Some((at, op)) => part(0..at).binary(op, part(at + 1..code.len())),
            None => self.operand(code, context),
        }
    }

    fn operand(&mut self, code: &[&'a str], context: Context) -> Cost {
        let enclosed = |code| c::arguments(code).filter(|&(taken, _)| taken == code.len());
        let mut unary = |op: Unary, rest| match self.operand(rest, context) {
            Cost::Constant(value) => Cost::Constant(op.apply(value)),
            _ => Cost::Computed,
        };
        match code {
            ["LBURG_MAX" | "SHRT_MAX"] => Cost::Constant(NEVER),
            ["INT_MAX"] => Cost::Constant(i32::MAX.into()),
            [literal] => integer(literal).map_or(Cost::Computed, Cost::Constant),
            ["-", rest @ ..] => unary(Unary::Negate, rest),
            ["!", rest @ ..] => unary(Unary::Not, rest),
            ["~", rest @ ..] => unary(Unary::Complement, rest),
            ["+", rest @ ..] | ["(", "int" | "long", ")", rest @ ..] => self.operand(rest, context),
            ["(", inner @ .., _] if enclosed(code).is_some() => self.value(inner, context),
            [name, rest @ ..] if let Some((_, arguments)) = enclosed(rest) => {
                self.call(name, &arguments, context)
            }
            _ => Cost::Computed,
        }
    }

    /// A function of the file can give whatever it has a `return` for. Others are lcc's.
    fn call(&mut self, name: &'a str, arguments: &[&[&'a str]], context: Context) -> Cost {
        if let ("range", &[node, low, high]) = (name, arguments) {
            return match [low, high].map(|end| self.value(end, context)) {
                [Cost::Constant(low), Cost::Constant(high)] if high < low => Cost::Constant(NEVER),
                [Cost::Constant(low), Cost::Constant(high)]
                    if context.leaf && matches!(node, ["a"] | ["(", "a", ")"]) =>
                {
                    Cost::Conditional { cost: 0, range: Some((low, high)), guarded: false }
                }
                _ => Cost::guarded(0),
            };
        }
        if let Some(&known) = self.results.get(name) {
            return known;
        }
        let result = match (self.definitions.returns.get(name), name) {
            (Some(returns), _) if context.calls < CALLS => {
                self.results.insert(name, Cost::Computed);
                let inside = Context { leaf: false, calls: context.calls + 1 };
                let values = returns.clone().into_iter().map(|code| self.expanded(&code, inside));
                values.reduce(Cost::or).unwrap_or(Cost::Computed)
            }
            (None, "move") => Cost::Constant(1),
            (None, "notarget") => Cost::guarded(0),
            _ => Cost::Computed,
        };
        self.results.insert(name, result);
        result
    }
}

/// The positions of the first `?` and of its `:`.
fn conditional(outside: &[(usize, &str)]) -> Option<(usize, usize)> {
    let (question, _) = *outside.iter().find(|&&(_, token)| token == "?")?;
    let mut open = 0;
    let (colon, _) = *outside.iter().filter(|&&(at, _)| at >= question).find(|&&(_, token)| {
        open += i32::from(token == "?") - i32::from(token == ":");
        open == 0
    })?;
    Some((question, colon))
}

/// The binary operator that is applied last, and its position.
fn loosest(outside: &[(usize, &str)]) -> Option<(usize, Binary)> {
    let ends_operand = |token: &str| token.ends_with(|c| c::is_word(c) || ")]'".contains(c));
    let infixes = outside.windows(2).rev().filter(|pair| ends_operand(pair[0].1));
    LEVELS.iter().find_map(|level| {
        infixes.clone().find_map(|pair| {
            level.iter().find(|(text, _)| *text == pair[1].1).map(|&(_, op)| (pair[1].0, op))
        })
    })
}

/// A literal of C's.
fn integer(text: &str) -> Option<i64> {
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(['u', 'l']);
    let octal = if digits.starts_with('0') { 8 } else { 10 };
    let (digits, radix) = digits.strip_prefix("0x").map_or((digits, octal), |hex| (hex, 16));
    i64::from_str_radix(digits, radix).ok()
}

/// The name in `expression`, if that is as simple as `f(a)` or `flag`.
pub(super) fn simple(expression: &str) -> Option<&str> {
    let code = c::tokens(expression);
    let (["(", code @ .., ")"] | code) = &code[..];
    let ([name] | [name, "(", "a", ")"]) = *code else { return None };
    name.chars().all(c::is_word).then_some(name)
}
