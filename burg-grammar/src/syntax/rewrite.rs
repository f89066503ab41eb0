//! Parses `rewrite` and `attribute` sections, and axioms.

use super::ast::{Guard, Name, Pattern, Tokens};
use super::block::Parser;
use super::{Cursor, Kind, Token};
use crate::diagnostic::Result;
use crate::source::Span;
use crate::tables::rewrite::Order;

const MODES: [&str; 4] = ["bottom_up", "top_down", "simultaneous", "once"];

/// `rewrite fold top_down once { .. }`
#[derive(Debug)]
pub(crate) struct RuleSet<Rules = Vec<RewriteRule>> {
    pub name: Name,
    pub order: Order,
    pub once: bool,
    pub rules: Rules,
}

/// `attribute all uses -> Temp { .. }`
#[derive(Debug)]
pub(crate) struct Attribute<Rules = Vec<RewriteRule>> {
    pub name: Name,
    /// Whether every match gives a value, and not only the first.
    pub all: bool,
    pub ty: Tokens,
    pub rules: Rules,
}

/// A rewrite rule, or an equation of an attribute.
#[derive(Debug)]
pub(crate) struct RewriteRule {
    pub allowed: Vec<Name>,
    pub pattern: Pattern,
    pub guard: Option<Guard>,
    pub effect: Effect,
    pub priority: i64,
    pub text: String,
}

#[derive(Debug)]
pub(crate) enum Effect {
    /// `replacement do { action }`
    Replace(Pattern, Option<Tokens>),
    /// `value`, or `attribute(node) = value`.
    Define(Option<Name>, Tokens),
}

/// `axiom left = right;` is used `both` ways, and `axiom left => right;` in one.
#[derive(Debug)]
pub(crate) struct Axiom {
    pub sides: [Pattern; 2],
    pub both: bool,
    pub text: String,
    pub span: Span,
}

impl Parser<'_> {
    pub(super) fn rule_set(&mut self, cursor: &mut Cursor) -> Result<RuleSet> {
        let name = cursor.word("a name for these rules")?;
        let (mut order, mut once) = (None, false);
        while !cursor.peek().is("{") {
            let mode = cursor.word("`{`")?;
            let repeated = match mode.as_str() {
                "bottom_up" => order.replace(Order::BottomUp).is_some(),
                "top_down" => order.replace(Order::TopDown).is_some(),
                "simultaneous" => order.replace(Order::Simultaneous).is_some(),
                "once" => std::mem::replace(&mut once, true),
                _ => return Err(mode.undefined("order", MODES)),
            };
            if repeated {
                bail!(mode.span, "these rules have an order already");
            }
        }
        let rules = self.priority_class(cursor, 0)?;
        Ok(RuleSet { name, order: order.unwrap_or(Order::BottomUp), once, rules })
    }

    fn priority_class(&mut self, cursor: &mut Cursor, priority: i64) -> Result<Vec<RewriteRule>> {
        self.block(cursor, |parser, cursor| {
            let numbered = cursor.ahead(1).kind == Kind::Number || cursor.ahead(1).is("-");
            if numbered && cursor.eat("priority") {
                return cursor.integer().and_then(|inner| parser.priority_class(cursor, inner));
            }
            let rule = cursor.rewrite_rule(priority, |cursor| {
                let replacement = cursor.replacement()?;
                let action = cursor.eat("do").then(|| cursor.braced()).transpose()?;
                Ok(Effect::Replace(replacement, action))
            });
            Ok(vec![rule?])
        })
    }

    pub(super) fn attribute(&mut self, cursor: &mut Cursor) -> Result<Attribute> {
        let all = cursor.ahead(1).kind == Kind::Name && cursor.eat("all");
        let name = cursor.word("the name of an attribute")?;
        cursor.expect("->")?;
        let ty = cursor.until("a type", &["{"], false)?;
        let rules = self.block(cursor, |_, cursor| {
            cursor.rewrite_rule(0, |cursor| cursor.equation(&name.text)).map(Some)
        })?;
        Ok(Attribute { name, all, ty, rules })
    }
}

impl Cursor<'_> {
    fn rewrite_rule(
        &mut self,
        priority: i64,
        effect: impl FnOnce(&mut Self) -> Result<Effect>,
    ) -> Result<RewriteRule> {
        let allowed = self.allowed()?;
        let (start, pattern) = (self.at, self.pattern()?);
        let guard = self.eat("if").then(|| self.guard()).transpose()?;
        self.expect("=>")?;
        let (effect, text) = (effect(self)?, Token::join(self.since(start)));
        self.expect(";")?;
        Ok(RewriteRule { allowed, pattern, guard, effect, priority, text })
    }

    fn equation(&mut self, attribute: &str) -> Result<Effect> {
        let mut target = None;
        let inherited = [(0, attribute), (1, "("), (3, ")"), (4, "=")];
        if inherited.iter().all(|&(by, text)| self.ahead(by).is(text)) {
            self.at += 2;
            target = Some(self.word("a name")?);
            self.at += 2;
        }
        Ok(Effect::Define(target, self.until("a value", &[";"], false)?))
    }

    pub(super) fn axiom(&mut self) -> Result<Axiom> {
        let (start, left) = (self.at, self.pattern()?);
        let both = self.eat("=");
        if !both && !self.eat("=>") {
            return Err(self.expected("`=` or `=>`"));
        }
        let sides = [left, self.pattern()?];
        Ok(Axiom {
            sides,
            both,
            text: Token::join(self.since(start)),
            span: self.span_since(start),
        })
    }
}
