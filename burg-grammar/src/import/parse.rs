//! Parses the syntax of iburg (`reg: ADD(reg,reg) = 7 (1);`) and of lburg
//! (`reg: ADD(reg,reg) "add %0,%1\n" 1`). The C code around the grammar serves only its costs.

use indexmap::IndexMap;

use super::cost::{Cost, Evaluator};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::ast::Name;

/// A piece of the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Specification<'a> {
    pub terminals: IndexMap<&'a str, Span>,
    pub start: Option<Word<'a>>,
    pub rules: Vec<Rule<'a>>,
    /// The left side of each rule that could not be parsed.
    pub broken: Vec<Name>,
}

pub(super) struct Rule<'a> {
    pub lhs: Word<'a>,
    pub pattern: Pattern<'a>,
    pub cost: Cost,
    /// The cost as it was written.
    pub expression: Word<'a>,
    /// iburg's rule number or lburg's template.
    pub action: &'a str,
}

pub(super) struct Pattern<'a> {
    pub name: Word<'a>,
    pub kids: Vec<Pattern<'a>>,
    /// Its last character.
    pub end: Span,
}

pub(super) fn parse<'a>(
    file: FileId,
    text: &'a str,
    report: &mut Diagnostics,
) -> Specification<'a> {
    let (code, dialect, found) = Default::default();
    let mut parser = Parser { file, text, at: 0, in_rules: false, code, dialect, found };
    let mut errors = Diagnostics::default();
    while !errors.is_full() && parser.dialect.is_none() {
        match parser.item() {
            Ok(true) => {}
            Ok(false) => break,
            Err(error) => {
                errors.push(error);
                parser.rest_of_line();
            }
        }
    }
    if let Some((dialect, span)) = parser.dialect {
        report.push(
            error!(span, "this grammar is in the dialect of {dialect}")
                .note("burg reads those of iburg and lburg"),
        );
        return Specification::default();
    }
    report.extend(errors.found);
    parser.code.push(&text[parser.at..]);
    let (mut evaluator, mut found) = (Evaluator::new(&parser.code), parser.found);
    for Rule { pattern, cost, expression, .. } in &mut found.rules {
        let leaf = pattern.kids.is_empty() && found.terminals.contains_key(pattern.name.text);
        *cost = evaluator.cost(expression.text, leaf);
    }
    found
}

/// The declarations that only one of iburg's other descendants has.
const DIALECTS: [(&str, &str); 3] =
    [("%declare", "olive"), ("%termprefix", "monoburg"), ("%include", "pburg")];

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    in_rules: bool,
    /// What is between each `%{` and its `%}`.
    code: Vec<&'a str>,
    /// Another generator that the file is for, and what shows it.
    dialect: Option<(&'static str, Span)>,
    found: Specification<'a>,
}

impl<'a> Parser<'a> {
    /// Reads a declaration or a rule, and gives false at the end of the grammar.
    fn item(&mut self) -> Result<bool> {
        self.take(char::is_whitespace);
        let start = self.at;
        if self.eat("%{") {
            self.configuration(start)?;
        } else if self.eat("#") {
            self.rest_of_line();
        } else if self.eat("/*") {
            self.pass(start, "*/", "this comment never ends")?;
        } else if self.eat("%%") {
            return Ok(!std::mem::replace(&mut self.in_rules, true));
        } else if self.at == self.text.len() {
            return Ok(false);
        } else if self.in_rules {
            self.rule()?;
        } else if let Some(&(_, dialect)) = DIALECTS.iter().find(|(word, _)| self.eat(word)) {
            self.dialect = Some((dialect, self.span(start, self.at)));
        } else if self.eat("%term") {
            self.terminals()?;
        } else if self.eat("%start") {
            self.found.start = Some(self.name("a nonterminal")?);
        } else {
            return Err(self.expected("`%term`, `%start`, `%{` or `%%`"));
        }
        Ok(true)
    }

    /// What follows `%{`. A `%}` with other words after it is part of the C code.
    fn configuration(&mut self, start: usize) -> Result<()> {
        loop {
            self.pass(start, "\n%}", "this `%{` has no `%}` on a line of its own")?;
            let end = self.at;
            if self.rest().chars().next().is_none_or(|next| "\r\n%/".contains(next)) {
                self.code.push(&self.text[start + 2..end - 2]);
                return Ok(());
            }
        }
    }

    fn terminals(&mut self) -> Result<()> {
        while self.rest().starts_with(char::is_alphabetic) {
            let Word { text, span } = self.name("a terminal")?;
            let repeated = self.found.terminals.insert(text, span).is_some();
            self.expect("=")?;
            self.number("the terminal's number")?;
            if repeated {
                bail!(span, "terminal `{text}` is declared twice");
            }
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<()> {
        let lhs = self.name("a nonterminal")?;
        if self.found.terminals.contains_key(lhs.text) {
            bail!(lhs.span, "`{}` is a terminal, so no rule can derive it", lhs.text);
        }
        let rule = self.right_side(lhs).inspect_err(|_| {
            self.found.broken.push(Name { text: lhs.text.into(), span: lhs.span });
        })?;
        self.found.rules.push(rule);
        Ok(())
    }

    fn right_side(&mut self, lhs: Word<'a>) -> Result<Rule<'a>> {
        self.expect(":")?;
        let pattern = self.pattern(0)?;
        self.note_action();
        let (action, expression) = if self.eat("=") {
            self.iburg_ending()?
        } else if self.rest().starts_with('"') {
            (self.template()?, self.rest_of_line())
        } else {
            return Err(self.expected("`=` and a rule number, or a template"));
        };
        Ok(Rule { lhs, pattern, cost: Cost::Computed, expression, action })
    }

    /// In the other dialects a pattern has a block of C after it, perhaps with a cost between.
    fn note_action(&mut self) {
        let rest = self.rest();
        let line = rest.split('\n').next().unwrap_or(rest);
        let cost = match line.strip_prefix('"') {
            Some(quoted) => quoted.find('"').map_or(0, |end| end + 2),
            None => line.find(|c| !super::c::is_word(c)).unwrap_or(line.len()),
        };
        let block = rest[cost..].trim_start();
        if !block.starts_with('{') {
            return;
        }
        let mut after = block.split('}').skip(1).map(str::trim_start);
        let dialect = after.find_map(|after| match after {
            _ if after.starts_with('=') => Some("olive"),
            _ => after.starts_with("cost").then_some("monoburg"),
        });
        let at = self.text.len() - block.len();
        self.dialect = Some((dialect.unwrap_or("monoburg or pburg"), self.span(at, at + 1)));
    }

    /// `7 (1);` gives the rule's number and its cost. Of a vector of costs, the first counts.
    fn iburg_ending(&mut self) -> Result<(&'a str, Word<'a>)> {
        let number = self.number("a rule number")?;
        let mut cost = self.take(|_| false);
        if self.eat("(") {
            cost = self.number("a cost")?;
            // It is decimal, whatever it starts with.
            cost.text = cost.text.trim_start_matches('0');
            while self.eat(",") {
                self.number("a cost")?;
            }
            self.expect(")")?;
        }
        self.expect(";")?;
        Ok((number.text, cost))
    }

    /// As in lburg, the next quote ends it, with or without a backslash.
    fn template(&mut self) -> Result<&'a str> {
        let start = self.at;
        self.at += 1;
        self.take(|c| c != '"' && c != '\n');
        if !self.eat("\"") {
            bail!(self.span(start, start + 1), "this template never ends");
        }
        Ok(&self.text[start..self.at])
    }

    fn pattern(&mut self, depth: usize) -> Result<Pattern<'a>> {
        let name = self.name("a pattern")?;
        limits::NESTING.at(name.span, depth)?;
        let (mut kids, mut end) = (Vec::new(), name.span);
        if self.eat("(") {
            kids.push(self.pattern(depth + 1)?);
            if self.eat(",") {
                kids.push(self.pattern(depth + 1)?);
            }
            if !self.eat(")") {
                return Err(self.expected(if kids.len() == 1 { "`,` or `)`" } else { "`)`" }));
            }
            end = self.span(self.at - 1, self.at);
        }
        Ok(Pattern { name, kids, end })
    }

    fn name(&mut self, what: &str) -> Result<Word<'a>> {
        if !self.rest().starts_with(char::is_alphabetic) {
            return Err(self.expected(what));
        }
        Ok(self.take(|c| c.is_alphanumeric() || c == '_'))
    }

    fn number(&mut self, what: &str) -> Result<Word<'a>> {
        self.rest();
        let word = self.take(|c| c.is_ascii_digit());
        if word.text.is_empty() {
            return Err(self.expected(what));
        }
        let large = || error!(word.span, "`{}` is not a 32-bit integer", word.text);
        word.text.parse::<u32>().map(|_| word).map_err(|_| large())
    }

    /// Goes past the next `closer`, for what opened at `start`.
    fn pass(&mut self, start: usize, closer: &str, fault: &str) -> Result<()> {
        let found = self.text[self.at..].find(closer);
        self.at = found.map_or(self.text.len(), |length| self.at + length + closer.len());
        found.map(drop).ok_or_else(|| Diagnostic::error(self.span(start, start + 2), fault))
    }

    fn rest_of_line(&mut self) -> Word<'a> {
        self.rest();
        let start = self.at;
        let text = self.take(|c| c != '\n').text.trim_end();
        Word { text, span: self.span(start, start + text.len()) }
    }

    /// What follows the blanks on this line.
    fn rest(&mut self) -> &'a str {
        self.take(|c| c.is_whitespace() && c != '\n' && c != '\r');
        &self.text[self.at..]
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> Word<'a> {
        let (start, rest) = (self.at, &self.text[self.at..]);
        self.at += rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        Word { text: &self.text[start..self.at], span: self.span(start, self.at) }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let rest = self.rest();
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '%').unwrap_or(rest.len());
        let (length, found) = match rest.chars().next() {
            None | Some('\n' | '\r') => (0, "the end of the line".into()),
            Some(first) => {
                let length = word.max(first.len_utf8());
                (length, format!("`{}`", &rest[..length]))
            }
        };
        error!(self.span(self.at, self.at + length), "expected {what}, found {found}")
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }
}
