//! The little of C that costs need: its tokens, `#define`s, and what its functions return.

use rustc_hash::FxHashMap;

/// A longer expression is not evaluated, which bounds the work and the depth of recursion.
const MOST_TOKENS: usize = 400;

const LONG_OPERATORS: [&str; 11] =
    ["->", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "++", "--"];

#[derive(PartialEq)]
struct Macro<'a> {
    /// None for one that takes no arguments.
    parameters: Option<Vec<&'a str>>,
    body: Vec<&'a str>,
}

/// What the C code of a grammar defines.
#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// None for one whose meaning depends on `#if`, or changes.
    macros: FxHashMap<&'a str, Option<Macro<'a>>>,
    /// By function, the expression of each `return`.
    pub returns: FxHashMap<&'a str, Vec<Vec<&'a str>>>,
}

impl<'a> Definitions<'a> {
    pub(super) fn read(&mut self, code: &'a str) {
        // For each open `#if`, the macro that it is the `#ifndef` of.
        let (mut conditions, mut rest) = (Vec::new(), Vec::new());
        for line in tokens(code).split(|&token| token == "\n") {
            match *line {
                ["#", "ifndef", name] => conditions.push(Some(name)),
                ["#", "if" | "ifdef", ..] => conditions.push(None),
                ["#", "endif", ..] => _ = conditions.pop(),
                ["#", "define", name, ref body @ ..] => {
                    let certain = conditions.iter().all(|&unless| unless == Some(name));
                    let new = Some(Macro::new(name, body)).filter(|_| certain);
                    let differs = self.macros.get(name).is_some_and(|old| *old != new);
                    self.macros.insert(name, new.filter(|_| !differs));
                }
                ["#", ..] => {}
                _ => rest.extend(line),
            }
        }
        self.functions(&rest);
    }

    fn functions(&mut self, code: &[&'a str]) {
        let mut function = None;
        for (at, token, depth) in depths(code) {
            match (token, depth) {
                ("(", 0) => function = at.checked_sub(1).map(|name| code[name]),
                ("return", 1..) => {
                    let value = code[at + 1..].iter().take_while(|&&token| token != ";");
                    let value = value.take(MOST_TOKENS + 1).copied().collect();
                    self.returns.entry(function.unwrap_or("")).or_default().push(value);
                }
                _ => {}
            }
        }
    }

    /// `code` with its macros expanded. None if that is too long.
    pub(super) fn expand(&self, code: &[&'a str]) -> Option<Vec<&'a str>> {
        let (mut code, mut at) = (code.to_vec(), 0);
        // Each step passes a token or expands a macro, and a macro may name itself.
        for _ in 0..4 * MOST_TOKENS {
            if at == code.len() || code.len() > MOST_TOKENS {
                return (code.len() <= MOST_TOKENS).then_some(code);
            }
            let known = self.macros.get(code[at]).and_then(Option::as_ref);
            match known.and_then(|known| known.apply(&code[at + 1..])) {
                Some((taken, new)) => _ = code.splice(at..=at + taken, new),
                None => at += 1,
            }
        }
        None
    }
}

impl<'a> Macro<'a> {
    /// A bracket opens parameters only if it touches the name.
    fn new(name: &str, rest: &[&'a str]) -> Self {
        let touches =
            |open: &&str| *open == "(" && open.as_ptr() == name.as_bytes().as_ptr_range().end;
        match arguments(rest).filter(|_| rest.first().is_some_and(touches)) {
            Some((taken, names)) => {
                Macro { parameters: Some(names.concat()), body: rest[taken..].to_vec() }
            }
            None => Macro { parameters: None, body: rest.to_vec() },
        }
    }

    /// How many of the tokens `after` its name are its arguments, and what it stands for.
    fn apply(&self, after: &[&'a str]) -> Option<(usize, Vec<&'a str>)> {
        let Some(parameters) = &self.parameters else { return Some((0, self.body.clone())) };
        let (taken, values) = arguments(after)?;
        let value = |token| {
            let given = parameters.iter().zip(&values).find(|(name, _)| *name == token);
            given.map_or(std::slice::from_ref(token), |(_, value)| value)
        };
        Some((taken, self.body.iter().flat_map(value).take(MOST_TOKENS + 1).copied().collect()))
    }
}

/// If `code` starts with a bracket: how many tokens that encloses with it, and its arguments.
pub(super) fn arguments<'c, 'a>(code: &'c [&'a str]) -> Option<(usize, Vec<&'c [&'a str]>)> {
    code.first().filter(|&&open| open == "(")?;
    let close = outside(code).nth(1)?.0;
    let (inside, mut start) = (&code[1..close], 0);
    let ends = outside(inside).filter(|&(_, token)| token == ",").map(|(at, _)| at);
    let part = |end| &inside[std::mem::replace(&mut start, end + 1)..end];
    Some((close + 1, ends.chain([inside.len()]).map(part).collect()))
}

/// The tokens that no brackets enclose, with their positions.
pub(super) fn outside<'a>(code: &[&'a str]) -> impl Iterator<Item = (usize, &'a str)> {
    depths(code).filter(|&(.., depth)| depth == 0).map(|(at, token, _)| (at, token))
}

/// Each token, with its position and how many pairs of brackets enclose it.
fn depths<'a>(code: &[&'a str]) -> impl Iterator<Item = (usize, &'a str, usize)> {
    code.iter().enumerate().scan(0usize, |open, (at, &token)| {
        *open = open.saturating_sub(matches!(token, ")" | "]" | "}").into());
        let depth = *open;
        *open += usize::from(matches!(token, "(" | "[" | "{"));
        Some((at, token, depth))
    })
}

/// The end of a line is a token. A comment is none.
pub(super) fn tokens(mut rest: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let past = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.len());
        let (length, counts) = match first {
            '/' if rest.starts_with("/*") => (past("*/"), false),
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
            '\\' => (
                ["\\\n", "\\\r\n"]
                    .iter()
                    .find(|end| rest.starts_with(**end))
                    .map_or(1, |end| end.len()),
                false,
            ),
            '"' | '\'' => (quoted(rest, first), true),
            _ if is_word(first) => (rest.find(|c| !is_word(c)).unwrap_or(rest.len()), true),
            _ if LONG_OPERATORS.iter().any(|long| rest.starts_with(long)) => (2, true),
            _ => (first.len_utf8(), first == '\n' || !first.is_whitespace()),
        };
        tokens.extend(counts.then_some(&rest[..length]));
        rest = &rest[length..];
    }
    tokens
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The length of a string or a character. One that is not closed stops with its line.
fn quoted(rest: &str, quote: char) -> usize {
    let mut escaped = false;
    let end = rest.char_indices().skip(1).find(|&(_, c)| {
        let ends = !escaped && (c == quote || c == '\n');
        escaped = !escaped && c == '\\';
        ends
    });
    end.map_or(rest.len(), |(at, c)| at + usize::from(c == quote))
}
