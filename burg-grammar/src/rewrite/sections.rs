//! Reads `pattern`, `rewrite` and `attribute`, and recovers after a faulty rule.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;

use super::pattern::{Pattern, Reader};
use super::rule::Rule;
use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::syntax::ast::{Name, Tokens};
use crate::syntax::{Cursor, Kind};
use crate::tables::OperatorId;
use crate::tables::rewrite::Order;

const MODES: [&str; 4] = ["bottom_up", "top_down", "simultaneous", "once"];

#[derive(Debug, Default)]
pub(crate) struct Rules {
    /// `pattern leaf = Const(_) | Var(_);`
    pub types: IndexMap<Rc<str>, Vec<Pattern>>,
    /// `pattern Shift = Shl | Shr;`
    pub operators: IndexMap<Rc<str>, Vec<OperatorId>>,
    pub sets: Vec<Set>,
    pub attributes: Vec<Attribute>,
    /// Rewrite rules and equations alike.
    pub rules: Vec<Rule>,
}

#[derive(Debug)]
pub(crate) struct Set {
    pub name: Name,
    pub order: Order,
    pub once: bool,
    pub rules: Range<usize>,
}

#[derive(Debug)]
pub(crate) struct Attribute {
    pub name: Name,
    /// Whether every match gives a value, and not only the first.
    pub all: bool,
    pub ty: Tokens,
    pub rules: Range<usize>,
}

impl Rules {
    pub(crate) fn is_empty(&self) -> bool {
        self.sets.is_empty() && self.attributes.is_empty()
    }

    /// What can follow `name:` in a pattern: the types, the trees and the constant classes.
    pub(super) fn pattern_names<'a>(
        &'a self,
        grammar: &'a Grammar,
    ) -> impl Iterator<Item = &'a str> {
        let declared = grammar.schema.sorts.keys().chain(grammar.classes.keys());
        self.types.keys().chain(declared).map(|name| &**name)
    }

    /// Each set and each attribute becomes a method of this name.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.sets.iter().map(|set| &set.name).chain(self.attributes.iter().map(|own| &own.name))
    }
}

/// Where a rule stands.
#[derive(Clone, Copy)]
pub(super) enum Within<'a> {
    Priority(i64),
    Attribute(&'a Name),
}

pub(super) fn read(grammar: &mut Grammar, report: &mut Diagnostics) -> Rules {
    let named = |keyword| grammar.sections(keyword).cloned().collect::<Vec<_>>();
    let (types, sets, attributes) = (named("pattern"), named("rewrite"), named("attribute"));
    let mut sections = Sections { grammar, report, read: Rules::default(), expanded: 0 };
    let Some(first) = types.iter().chain(&sets).chain(&attributes).next() else {
        return sections.read;
    };
    if sections.grammar.schema.is_empty() {
        let error = Diagnostic::error(first.span, "these patterns have no operators to match");
        sections
            .report
            .push(error.help("declare them, as in `tree exp = Const(i64) | Plus(exp, exp);`"));
        return sections.read;
    }
    // Types can be recursive, so all are named before any is read.
    sections.each(&types, Sections::name);
    sections.each(&types, Sections::pattern_type);
    sections.each(&sets, Sections::set);
    sections.each(&attributes, Sections::attribute);
    sections.read
}

struct Sections<'a> {
    grammar: &'a mut Grammar,
    report: &'a mut Diagnostics,
    read: Rules,
    /// The bytes of all families so far.
    expanded: usize,
}

impl Sections<'_> {
    fn each(&mut self, sections: &[Tokens], read: fn(&mut Self, &mut Cursor) -> Result<()>) {
        for section in sections {
            let result = read(self, &mut section.cursor());
            self.report.keep(result);
        }
    }

    fn name(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("a name")?;
        cursor.expect("=")?;
        let Grammar { schema, classes, .. } = &*self.grammar;
        let Rules { types, operators, .. } = &self.read;
        let text = &name.text;
        limits::NAMED.at(name.span, types.len() + operators.len() + 1)?;
        let ours = types.contains_key(text) || operators.contains_key(text);
        if ours
            || schema.find(text).is_some()
            || schema.sorts.contains_key(text)
            || classes.contains_key(text)
        {
            return Err(Diagnostic::defined_twice(&name));
        }
        if !text.starts_with(char::is_uppercase) {
            self.read.types.insert(name.text, Vec::new());
            return Ok(());
        }
        cursor.eat("|");
        let operators = Reader::new(self.grammar, &self.read).alternation(cursor);
        let operators = operators.inspect_err(|_| self.report.excuse([name.as_str()]))?;
        self.read.operators.insert(name.text, operators);
        cursor.expect_end()
    }

    fn pattern_type(&mut self, cursor: &mut Cursor) -> Result<()> {
        let Some(index) = self.read.types.get_index_of(&cursor.peek().text) else { return Ok(()) };
        cursor.advance();
        cursor.expect("=")?;
        cursor.eat("|");
        let alternative =
            |cursor: &mut Cursor| Reader::new(self.grammar, &self.read).alternative(cursor);
        self.read.types[index] = cursor.separated("|", alternative)?;
        cursor.expect_end()
    }

    /// `rewrite fold top_down once { .. }`
    fn set(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = self.fresh(cursor, "a name for these rules")?;
        let (mut order, mut once) = (None, false);
        while !cursor.peek().is("{") {
            let mode = cursor.word("`{`")?;
            let repeated = match mode.as_str() {
                "bottom_up" => order.replace(Order::BottomUp).is_some(),
                "top_down" => order.replace(Order::TopDown).is_some(),
                "simultaneous" => order.replace(Order::Simultaneous).is_some(),
                "once" => std::mem::replace(&mut once, true),
                other => return Err(Diagnostic::undefined(mode.span, "order", other, MODES)),
            };
            if repeated {
                return Err(Diagnostic::error(mode.span, "these rules have an order already"));
            }
        }
        let rules = self.body(&cursor.braced()?, Within::Priority(0), 0);
        self.read.sets.push(Set { name, order: order.unwrap_or(Order::BottomUp), once, rules });
        Ok(())
    }

    /// `attribute all uses -> Temp { .. }`
    fn attribute(&mut self, cursor: &mut Cursor) -> Result<()> {
        let all = cursor.ahead(1).kind == Kind::Name && cursor.eat("all");
        let name = self.fresh(cursor, "the name of an attribute")?;
        cursor.expect("->")?;
        let ty = cursor.until("a type", &["{"], false)?;
        let rules = self.body(&cursor.braced()?, Within::Attribute(&name), 0);
        self.read.attributes.push(Attribute { name, all, ty, rules });
        Ok(())
    }

    fn fresh(&self, cursor: &mut Cursor, what: &str) -> Result<Name> {
        let name = cursor.word(what)?;
        limits::NAMED.at(name.span, self.read.sets.len() + self.read.attributes.len() + 1)?;
        if self.read.names().any(|known| known.text == name.text) {
            Err(Diagnostic::defined_twice(&name))
        } else {
            Ok(name)
        }
    }

    fn body(&mut self, body: &Tokens, within: Within, depth: usize) -> Range<usize> {
        let (mut cursor, first) = (body.cursor(), self.read.rules.len());
        while !cursor.at_end() && !self.gave_up() {
            let start = cursor.at;
            if let Err(error) = self.item(&mut cursor, within, depth) {
                self.report.push(error);
                skip(&mut cursor, start);
            }
        }
        first..self.read.rules.len()
    }

    fn gave_up(&self) -> bool {
        let too_many = self.read.rules.len() > limits::RULES.most;
        too_many || self.report.is_full() || self.expanded > limits::FAMILY_BYTES.most
    }

    fn item(&mut self, cursor: &mut Cursor, within: Within, depth: usize) -> Result<()> {
        limits::NESTING.at(cursor.peek().span, depth)?;
        let numbered = cursor.ahead(1).kind == Kind::Number || cursor.ahead(1).is("-");
        let is_class = matches!(within, Within::Priority(_)) && numbered;
        if is_class && cursor.eat("priority") {
            let class = Within::Priority(cursor.integer()?);
            self.body(&cursor.braced()?, class, depth + 1);
        } else if cursor.eat("for") {
            let family = cursor.family()?;
            for row in &family.rows {
                let member = family.member(row, &mut self.expanded)?;
                self.body(&member, within, depth + 1);
            }
        } else if !cursor.eat(";") {
            let rule = Reader::new(self.grammar, &self.read).rule(cursor, within)?;
            let span = rule.span;
            self.warn_of_misspellings(&rule);
            self.read.rules.push(rule);
            limits::RULES.at(span, self.read.rules.len())?;
        }
        Ok(())
    }

    fn warn_of_misspellings(&mut self, rule: &Rule) {
        let (used, target) = (rule.used(), rule.target());
        for (at, binding) in rule.captures.bindings.iter().enumerate() {
            let is_unused = !used.contains(&at) && Some(binding.slot) != target;
            let Some(name) = binding.name.as_ref().filter(|_| is_unused) else { continue };
            let operators = self.grammar.schema.operators.iter();
            let bare =
                operators.filter(|(_, info)| info.fields.is_empty()).map(|(name, _)| &**name);
            let known = self.read.pattern_names(self.grammar).chain(bare);
            self.report.extend(Diagnostic::unused_name(name, known));
        }
    }
}

/// Passes over the item at `start`: a rule to its `;`, or a family or a class to its `}`.
fn skip(cursor: &mut Cursor, start: usize) {
    cursor.at = start;
    let is_block = cursor.peek().is("for") || cursor.peek().is("priority");
    while !cursor.at_end() && !cursor.eat(";") {
        match cursor.braced() {
            Ok(_) if is_block => return,
            Ok(_) => {}
            Err(_) => cursor.advance(),
        }
    }
}
