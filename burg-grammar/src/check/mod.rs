//! Resolves the names of a grammar and checks its shapes.

mod dialect;
mod expr;
mod graph;
mod infer;
mod iterators;
mod pattern;
mod repeat;
mod resolve;
mod schema;
mod slips;
mod trees;
mod unsigned;
mod values;

use std::rc::Rc;

use indexmap::IndexMap;

pub(crate) use dialect::Dialect;
pub(crate) use expr::Definitions;
pub(crate) use pattern::{Binding, Pattern, Shape};
pub(crate) use schema::{Declared, Field, INTEGERS, Schema, SortId, pair_up};

use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::load::Program;
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name, Sections, Tokens};
use crate::tables::{Nonterminal, Operator, OperatorId};

/// The warnings that a rule can turn off.
const WARNINGS: [&str; 3] = ["never_chosen", "unreachable", "chain_cycle"];

/// A grammar whose names all mean something.
#[derive(Debug, Default)]
pub(crate) struct Grammar {
    pub schema: Schema,
    pub nonterminals: IndexMap<Rc<str>, NonterminalInfo>,
    pub classes: IndexMap<Rc<str>, ConstantClass>,
    pub definitions: Definitions,
    pub goals: Vec<Goal>,
    pub rules: Vec<Rule>,
    /// `pattern leaf = Const(_) | Var(_);`
    pub types: IndexMap<Rc<str>, Vec<Pattern>>,
    /// `pattern Shift = Shl | Shr;`
    pub operator_sets: IndexMap<Rc<str>, Vec<OperatorId>>,
    pub identities: Vec<crate::axiom::Identity>,
    /// In a tiler of graphs, the leaf for each goal's kept results, and the position of its rule.
    pub kept: Vec<(OperatorId, usize)>,
    /// What later phases have yet to read.
    pub sections: Sections,
}

#[derive(Debug)]
pub(crate) struct NonterminalInfo {
    /// Where it first stands on the left.
    pub span: Span,
    /// The Rust type of its actions.
    pub result: Option<Tokens>,
    /// For `[reg..]`, `reg`.
    pub each: Option<Nonterminal>,
}

#[derive(Debug)]
pub(crate) struct ConstantClass {
    pub operators: Vec<OperatorId>,
    pub ranges: ast::Ranges,
}

#[derive(Debug)]
pub(crate) struct Goal {
    pub nonterminal: Nonterminal,
    /// The trees that it must cover.
    pub sorts: Vec<SortId>,
    /// If not, it is the left side of the first rule.
    pub declared: bool,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub lhs: Nonterminal,
    pub pattern: Pattern,
    /// None for the two rules that make up `[reg..]`, and for that of a kept result.
    pub written: Option<Box<ast::Rule>>,
}

impl Rule {
    pub(crate) fn allows(&self, warning: &str) -> bool {
        self.written
            .as_ref()
            .is_none_or(|rule| rule.allowed.iter().any(|name| name.as_str() == warning))
    }
}

pub(crate) fn check(program: Program, report: &mut Diagnostics) -> Grammar {
    let mut grammar = Grammar::default();
    grammar.name_nonterminals(&program, report);
    grammar.schema = Schema::declare(&program.items, report);
    if grammar.schema.is_empty() {
        infer::operators(&mut grammar, &program.items, report);
    }
    grammar.refuse_operator_names(report);
    grammar.schema.annotate(&program.items, report);
    grammar.sections = program.sections;
    let mut rules = Vec::new();
    for item in program.items {
        match item {
            Item::Rule(rule) => rules.push(rule),
            item => _ = report.keep(grammar.declare(item)),
        }
    }
    grammar.default_goal();
    grammar.add_rules(rules, report);
    grammar
}

impl Grammar {
    pub(crate) fn nonterminal(&self, name: &str) -> Option<Nonterminal> {
        self.nonterminals.get_index_of(name).map(Nonterminal::new)
    }

    pub(crate) fn name(&self, nonterminal: Nonterminal) -> &str {
        self.nonterminals.get_index(nonterminal.index()).map_or("", |(name, _)| name)
    }

    /// Where to report a fault of a rule.
    pub(crate) fn span(&self, rule: &Rule) -> Span {
        rule.written.as_ref().map_or(self.nonterminals[rule.lhs.index()].span, |rule| rule.span)
    }

    /// What can follow a label in a rewrite rule: the types, the trees and the constant classes.
    pub(crate) fn type_names(&self) -> impl Iterator<Item = &str> {
        self.types
            .keys()
            .chain(self.schema.sorts.keys())
            .chain(self.classes.keys())
            .map(|name| &**name)
    }

    fn resolve(&self, name: &Name) -> Result<Nonterminal> {
        self.nonterminal(&name.text)
            .ok_or_else(|| name.undefined("nonterminal", self.nonterminals.keys()))
    }

    /// A name is a nonterminal by standing on the left of a rule. A goal is one even with no rule
    /// yet if there are trees for it to cover, since the proof then says what to write.
    fn name_nonterminals(&mut self, program: &Program, report: &mut Diagnostics) {
        let sides = program.items.iter().filter_map(|item| match item {
            Item::Rule(rule) => Some(&rule.lhs),
            Item::Goal(name, trees) if !trees.is_empty() => Some(name),
            _ => None,
        });
        for name in sides.chain(&program.broken) {
            if report.keep(self.add_nonterminal(name, None)).is_none() {
                return report.excuse_all();
            }
        }
    }

    /// In a pattern, a nonterminal would hide a bare operator of its name.
    fn refuse_operator_names(&self, report: &mut Diagnostics) {
        for (text, info) in self.nonterminals.iter().filter(|(name, _)| self.schema.is_bare(name)) {
            report.push(Diagnostic::defined_twice(&Name { text: text.clone(), span: info.span }));
        }
    }

    fn add_nonterminal(&mut self, name: &Name, each: Option<Nonterminal>) -> Result<Nonterminal> {
        let entry = self.nonterminals.entry(name.text.clone());
        limits::NAMED.at(name.span, entry.index() + 1)?;
        let nonterminal = Nonterminal::new(entry.index());
        entry.or_insert(NonterminalInfo { span: name.span, result: None, each });
        Ok(nonterminal)
    }

    fn declare(&mut self, item: Item) -> Result<()> {
        match item {
            Item::Const(class) => self.constant_class(class)?,
            Item::Let(definition) => self.definitions.define(&definition)?,
            Item::Goal(name, trees) => {
                let sorts =
                    trees.iter().map(|tree| self.schema.sort(tree)).collect::<Result<_>>()?;
                self.goals.push(Goal {
                    nonterminal: self.resolve(&name)?,
                    sorts,
                    declared: true,
                    span: name.span,
                });
            }
            Item::ResultType(name, ty) => {
                let nonterminal = self.resolve(&name)?;
                if self.nonterminals[nonterminal.index()].result.replace(ty).is_some() {
                    bail!(name.span, "`{name}` has a result type already");
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn constant_class(&mut self, class: ast::Const) -> Result<()> {
        let ast::Const { name, operators, ranges } = class;
        limits::SYMBOLS.at(name.span, ranges.len())?;
        let taken = self.nonterminals.contains_key(&name.text) || self.schema.is_bare(&name.text);
        if taken || self.classes.contains_key(&name.text) {
            return Err(Diagnostic::defined_twice(&name));
        }
        // It is defined even if faulty, so that its uses give no further errors.
        let named = !operators.is_empty();
        let operators = self.schema.constant_operators(&operators, name.span);
        // One that names no operator can be meant for the fields of others than the default.
        let fits = match &operators {
            Ok(operators) if named => self.schema.expect_ends(operators, &ranges, name.span),
            _ => Ok(()),
        };
        let class = ConstantClass { operators: operators.clone().unwrap_or_default(), ranges };
        self.classes.insert(name.text, class);
        operators.and(fits)
    }

    /// The goal is the first rule's left side unless one is named, and the first goal covers the
    /// outermost tree unless it says otherwise.
    fn default_goal(&mut self) {
        if let (true, Some((_, first))) = (self.goals.is_empty(), self.nonterminals.first()) {
            self.goals.push(Goal {
                nonterminal: Nonterminal(0),
                sorts: Vec::new(),
                declared: false,
                span: first.span,
            });
        }
        if let Some(goal) = self.goals.first_mut().filter(|goal| goal.sorts.is_empty()) {
            goal.sorts.extend(self.schema.outermost());
        }
    }

    fn add_rules(
        &mut self,
        rules: impl IntoIterator<Item = Box<ast::Rule>>,
        report: &mut Diagnostics,
    ) {
        let mut cases = 0;
        for (count, rule) in (1..).zip(rules) {
            let (span, before) = (rule.span, self.rules.len());
            self.rule(rule, report);
            cases += self.rules[before..].iter().map(|rule| rule.pattern.cases()).sum::<usize>();
            let within = limits::RULES.at(span, count).and(limits::CASES.at(span, cases));
            if report.keep(within).is_none() || report.is_full() {
                // Later phases would only pass the limit again.
                return self.rules.clear();
            }
        }
    }

    fn rule(&mut self, rule: Box<ast::Rule>, report: &mut Diagnostics) {
        for name in rule.allowed.iter().filter(|name| !WARNINGS.contains(&name.as_str())) {
            report.push(name.undefined("warning", WARNINGS));
        }
        let Some(lhs) = self.nonterminal(&rule.lhs.text) else { return };
        if let Some(pattern) = self.tiling_pattern(lhs, &rule, report) {
            self.check_unused_names(&pattern, &rule, report);
            self.rules.push(Rule { lhs, pattern, written: Some(rule) });
        }
    }

    fn tiling_pattern(
        &mut self,
        lhs: Nonterminal,
        rule: &ast::Rule,
        report: &mut Diagnostics,
    ) -> Option<Pattern> {
        let (written, mut faults) = (&rule.pattern, Diagnostics::default());
        let pattern = self.pattern(written, Dialect::Tiling, &mut faults);
        report.extend(self.merge_bare_operands(rule, faults));
        let mut pattern = pattern?;
        self.narrow(lhs, &mut pattern);
        report.keep(repeat::fill(&mut pattern, &self.schema))?;
        report.keep(limits::PATTERN_NODES.at(written.span, pattern.nodes().count()))?;
        report.keep(limits::PATTERN_DEPTH.at(written.span, pattern.depth()))?;
        report.keep(pattern.count_orders()).map(|()| pattern)
    }

    /// In a rule for a goal, `Load` stands only for the `Load.T` that the goal covers.
    fn narrow(&self, lhs: Nonterminal, pattern: &mut Pattern) {
        if let Shape::Node { operators, commutes, .. } = &mut pattern.shape
            && operators.len() > 1
        {
            let goals = self.goals.iter().filter(|goal| goal.nonterminal == lhs);
            let roots =
                self.schema.roots(&goals.flat_map(|goal| goal.sorts.clone()).collect::<Vec<_>>());
            if operators.iter().any(|&operator| roots[operator]) {
                operators.retain(|&operator| roots[operator]);
                *commutes = self.schema.commute(operators);
            }
        }
    }

    /// `Const(imn)` binds any constant, where `Const(imm)` tests it.
    fn check_unused_names(&self, pattern: &Pattern, rule: &ast::Rule, report: &mut Diagnostics) {
        let untested =
            pattern.nodes().filter(|node| matches!(node.shape, Shape::Node { ranges: None, .. }));
        let fields = untested.flat_map(|node| &node.bindings).filter(|bound| bound.field.is_some());
        for Binding { name, .. } in fields.filter(|bound| !rule.mentions(&bound.name)) {
            if self.nonterminals.contains_key(&name.text) {
                report.push(
                    Diagnostic::matches_anything(name, "a nonterminal")
                        .note("this field is a value, not a subtree"),
                );
                continue;
            }
            let known = self.classes.keys().map(|known| &**known);
            report.extend(Diagnostic::unused_name(name, known));
        }
    }

    /// The nonterminal `[each..]`, which derives a list of any length.
    fn list_of(&mut self, each: &Name) -> Result<Nonterminal> {
        let element = self.resolve(each)?;
        let name = Name { text: format!("[{}..]", each.text).into(), span: each.span };
        if let Some(list) = self.nonterminal(&name.text) {
            return Ok(list);
        }
        let lhs = self.add_nonterminal(&name, Some(element))?;
        let leaf = |of| Pattern::new(Shape::Leaf(of, None), Vec::new(), each.span);
        for (operator, kids) in
            [(Operator::NIL, Vec::new()), (Operator::CONS, vec![leaf(element), leaf(lhs)])]
        {
            let pattern = Pattern::hidden(operator, kids, each.span);
            self.rules.push(Rule { lhs, pattern, written: None });
        }
        Ok(lhs)
    }
}
