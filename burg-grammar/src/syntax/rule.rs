//! Parses a rule: its left side, pattern, clauses, and action or assembly.

use super::ast::{Constraint, Cost, Guard, Name, Pattern, Quoted, Rule, Shape};
use super::{Cursor, Kind, Token};
use crate::diagnostic::{Diagnostic, Result};

const CLAUSES: [&str; 5] = ["cost", "if", "clobbers", "temp", "also"];

impl Cursor<'_> {
    pub(super) fn rule(&mut self) -> Result<Rule> {
        let allowed = self.allowed()?;
        let start = self.at;
        let lhs = self.word("a nonterminal")?;
        let output = self.fixed()?;
        self.expect(":")?;
        let pattern = self.pattern(false)?;
        let mut rule = Rule {
            lhs,
            pattern,
            guard: None,
            cost: None,
            action: None,
            assembly: Default::default(),
            allowed,
            text: Token::join(self.since(start)),
            span: self.span_since(start),
        };
        rule.assembly.output = output;
        while self.at_clause() {
            self.clause(&mut rule)?;
        }
        self.body(&mut rule)?;
        Ok(rule)
    }

    /// `#[allow(never_chosen)]`
    pub(crate) fn allowed(&mut self) -> Result<Vec<Name>> {
        if !self.eat("#") {
            return Ok(Vec::new());
        }
        ["[", "allow", "("].into_iter().try_for_each(|text| self.expect(text))?;
        let names = self.list(")", |cursor| cursor.word("the name of a warning"))?;
        self.expect("]")?;
        Ok(names)
    }

    fn fixed(&mut self) -> Result<Option<Name>> {
        self.eat("@").then(|| self.word("a register")).transpose()
    }

    fn at_clause(&self) -> bool {
        CLAUSES.iter().any(|word| self.peek().is(word)) && !self.ahead(1).is(":")
    }

    fn clause(&mut self, rule: &mut Rule) -> Result<()> {
        let keyword = self.word("a clause")?;
        let assembly = &mut rule.assembly;
        let repeated = match keyword.as_str() {
            "cost" => rule.cost.replace(self.cost()?).is_some(),
            "if" => rule.guard.replace(self.guard()?).is_some(),
            "also" => assembly.second.replace((self.word("a class")?, self.fixed()?)).is_some(),
            "temp" => {
                assembly.temporaries.extend(self.separated(",", Self::temporary)?);
                false
            }
            _ => {
                assembly.clobbers.extend(self.registers_until(Self::at_clause)?);
                false
            }
        };
        if repeated {
            let message = format!("this rule has `{}` twice", keyword.text);
            return Err(Diagnostic::error(keyword.span, message));
        }
        Ok(())
    }

    fn temporary(&mut self) -> Result<(Name, Name)> {
        let name = self.word("a name")?;
        self.expect(":")?;
        Ok((name, self.word("a class")?))
    }

    fn cost(&mut self) -> Result<Cost> {
        if self.peek().is("{") {
            return self.braced().map(Cost::Rust);
        }
        self.separated(",", Self::expr).map(Cost::Vector)
    }

    pub(crate) fn guard(&mut self) -> Result<Guard> {
        if self.peek().is("{") {
            self.braced().map(Guard::Rust)
        } else {
            self.expr().map(Guard::Integer)
        }
    }

    fn body(&mut self, rule: &mut Rule) -> Result<()> {
        if self.peek().is("{") {
            rule.action = Some(self.braced()?);
            return Ok(());
        }
        rule.assembly.lines = self.strings()?;
        if self.eat("=") {
            rule.assembly.text = Some(if self.peek().kind == Kind::Name {
                let name = self.word("a name")?;
                Quoted { text: format!("{{{}}}", name.text), span: name.span }
            } else {
                self.quoted("a template or a name").map_err(|error| match rule.guard {
                    Some(_) => error.help("to compare in a guard, write `==`"),
                    None => error,
                })?
            });
        }
        if self.eat(";") {
            return Ok(());
        }
        let bare = rule.assembly.lines.is_empty() && rule.assembly.text.is_none();
        Err(self.expected(match (bare, &rule.cost) {
            (true, None) => "`cost`, `if`, an action, a template or `;`",
            (true, Some(_)) => "an action, a template or `;`",
            (false, _) => "`;`",
        }))
    }

    /// The `name:` before a pattern, if there is one.
    pub(crate) fn label(&mut self) -> Result<Option<Name>> {
        if self.peek().kind != Kind::Name || !self.ahead(1).is(":") {
            return Ok(None);
        }
        let name = self.word("a name")?;
        if name.as_str() == "_" {
            return Err(Diagnostic::error(name.span, "`_` is not a name")
                .help("a pattern needs none, so leave out `_:`"));
        }
        self.advance();
        Ok(Some(name))
    }

    /// Only an `inner` pattern can be tied: after the whole pattern, `=` starts the rule's text.
    pub(crate) fn pattern(&mut self, inner: bool) -> Result<Pattern> {
        let start = self.at;
        let binding = self.label()?;
        let shape = self.nested(Self::shape)?;
        let mut constraint = self.fixed()?.map(Constraint::Fixed);
        if inner && constraint.is_none() && self.eat("=") {
            self.expect("out")?;
            constraint = Some(Constraint::Tied);
        }
        Ok(Pattern { binding, shape, constraint, span: self.span_since(start) })
    }

    fn shape(&mut self) -> Result<Shape> {
        let inner = |cursor: &mut Self| cursor.pattern(true);
        if self.at_ranges() {
            return self.ranges().map(Shape::Ranges);
        }
        if !self.eat("[") {
            let is_rust =
                matches!(self.peek().kind, Kind::String | Kind::Rust) || self.peek().is("{");
            let name = self.name("a pattern").map_err(|error| match is_rust {
                true => error.help("give the value a name, and test that in a guard: `if { .. }`"),
                false => error,
            })?;
            let fields = self.eat("(").then(|| self.list(")", inner)).transpose()?;
            return Ok(match fields {
                Some(fields) => Shape::Operator(name, fields),
                None => Shape::Name(name),
            });
        }
        if self.peek().kind == Kind::Name && self.ahead(1).is("..") {
            let each = self.word("a nonterminal")?;
            self.advance();
            return self.expect("]").map(|()| Shape::Each(each));
        }
        self.list("]", inner).map(Shape::List)
    }
}
