//! Parses a rule: its left side, pattern, clauses, and action or assembly.

use super::ast::{Cost, Guard, Name, Quoted, Rule};
use super::{Cursor, Kind, Token};
use crate::diagnostic::Result;

const CLAUSES: [&str; 5] = ["cost", "if", "clobbers", "temp", "also"];

impl Cursor<'_> {
    pub(super) fn rule(&mut self) -> Result<Rule> {
        let allowed = self.allowed()?;
        let start = self.at;
        let lhs = self.word("a nonterminal")?;
        let output = self.fixed()?;
        self.expect(":")?;
        let pattern = self.pattern()?;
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
    pub(super) fn allowed(&mut self) -> Result<Vec<Name>> {
        if !self.eat("#") {
            return Ok(Vec::new());
        }
        ["[", "allow", "("].into_iter().try_for_each(|text| self.expect(text))?;
        let names = self.list(")", |cursor| cursor.word("the name of a warning"))?;
        self.expect("]")?;
        Ok(names)
    }

    pub(super) fn fixed(&mut self) -> Result<Option<Name>> {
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
            bail!(keyword.span, "this rule has `{keyword}` twice");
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
}
