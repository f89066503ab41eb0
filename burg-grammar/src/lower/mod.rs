//! From checked rules to the tables' rules: constant classes become symbols, commutative rules
//! become variants, and bindings become paths.

mod cost;
mod flatten;
mod normal;
mod symbols;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub(crate) use cost::{Vector, Weights};
pub(crate) use flatten::{Bound, Target, Variant};
pub(crate) use normal::Normaliser;
pub(crate) use symbols::Symbols;

use crate::check::{self, Grammar};
use crate::diagnostic::{Diagnostics, Result};
use crate::limits;
use crate::source::Sources;
use crate::syntax::ast;
use crate::tables::{
    Condition, Element, Guard, GuardId, Origin, Path, Rule, RuleId, Tables, Trees,
};

/// The tables but for their costings, and what else later phases need of each rule.
#[derive(Debug)]
pub(crate) struct Lowered {
    pub tables: Tables,
    /// By [`RuleId`].
    pub variants: Vec<Variant>,
    /// By origin, which for a written rule is also the position in [`Grammar::rules`].
    pub vectors: Vec<Vector>,
    pub symbols: Symbols,
}

pub(crate) fn lower(
    grammar: &mut Grammar,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Option<Lowered> {
    flatten::note_tested_fields(grammar, report);
    let grammar = &*grammar;
    let symbols = report
        .keep(Symbols::new(&grammar.schema, grammar.rules.iter().map(|rule| &rule.pattern)))?;
    let mut rules = Rules {
        grammar,
        symbols: &symbols,
        rules: vec![],
        variants: vec![],
        guards: IndexSet::new(),
        cases: 0,
    };
    let mut normaliser = Normaliser::new(grammar.nonterminals.len(), &symbols);
    let mut vectors = Vec::new();
    for (origin, rule) in grammar.rules.iter().enumerate() {
        let first = rules.rules.len();
        report.keep(rules.add(rule, origin as u32));
        vectors.push(report.keep(Vector::of(grammar, rule)).unwrap_or_default());
        for (id, variant) in rules.rules.iter().enumerate().skip(first) {
            normaliser.add(variant.lhs, &variant.pattern, RuleId::new(id));
        }
        report.keep(limits::RULES.at(grammar.span(rule), rules.rules.len()))?;
        report.keep(limits::CASES.at(grammar.span(rule), rules.cases))?;
        report.keep(normaliser.within_limits(grammar.span(rule)))?;
    }
    let Rules { rules, variants, guards, .. } = rules;
    debug_assert_eq!((rules.len(), vectors.len()), (variants.len(), grammar.rules.len()));
    let tables = Tables {
        operators: symbols.operators.clone().into(),
        symbols: symbols.operator_of.clone().into(),
        nonterminals: grammar.nonterminals.keys().map(|name| name.to_string().into()).collect(),
        goals: grammar.goals.iter().map(|goal| goal.nonterminal).collect(),
        rules: rules.into(),
        origins: grammar.rules.iter().map(|rule| origin(grammar, sources, rule)).collect(),
        derivations: Vec::new().into(),
        guards: guards.into_iter().collect(),
        normal: normaliser.finish(&[]),
        trees: Default::default(),
        costings: Vec::new().into(),
    };
    Some(Lowered { tables, variants, vectors, symbols })
}

impl Lowered {
    /// Adds the declared trees to the tables, once all the rules are there.
    pub(crate) fn add_trees(&mut self, grammar: &Grammar) -> Result<()> {
        let (schema, mut normaliser) = (&grammar.schema, Normaliser::new(0, &self.symbols));
        let covered = grammar
            .goals
            .iter()
            .flat_map(|goal| goal.sorts.iter().map(|&sort| (goal.nonterminal, sort)));
        let goals = covered.map(|(goal, sort)| (goal, normaliser.sort(sort))).collect();
        normaliser.define_sorts(schema, |id| self.tables.arrives(id))?;
        let values = schema.operators.values().map(|info| info.values().into_inner()).collect();
        self.tables.trees = Trees { normal: normaliser.finish(&[]), goals, values };
        Ok(())
    }
}

fn origin(grammar: &Grammar, sources: &Sources, rule: &check::Rule) -> Origin {
    let span = grammar.span(rule);
    match &rule.written {
        Some(written) => sources.origin(span, written.text.clone()),
        None => {
            Origin { line: 0, column: 0, ..sources.origin(span, grammar.name(rule.lhs).into()) }
        }
    }
}

/// The tables' rules so far.
struct Rules<'a> {
    grammar: &'a Grammar,
    symbols: &'a Symbols,
    rules: Vec<Rule>,
    variants: Vec<Variant>,
    guards: IndexSet<Guard>,
    /// The symbols of every order of every pattern so far.
    cases: usize,
}

impl Rules<'_> {
    /// Adds a variant for each order of operands that can match something new.
    fn add(&mut self, rule: &check::Rule, origin: u32) -> Result<()> {
        let written = rule.written.as_deref();
        let guard = written.and_then(|rule| rule.guard.as_ref());
        let computed =
            matches!(written.and_then(|rule| rule.cost.as_ref()), Some(ast::Cost::Rust(_)));
        let mut seen = FxHashSet::default();
        for pattern in rule.pattern.orders() {
            let flat = flatten::flatten(&pattern, self.symbols);
            let cases =
                |element: &Element| if let Element::Node(all) = element { all.len() } else { 1 };
            self.cases += flat.elements.iter().map(cases).sum::<usize>();
            limits::CASES.at(self.grammar.span(rule), self.cases)?;
            let mut condition = match guard {
                Some(ast::Guard::Integer(expr)) => {
                    Some(Condition::Integer(flat.variant.compile(expr, self.grammar)?))
                }
                _ => None,
            };
            // Rust code can tell any two bindings apart.
            let in_rust = matches!(guard, Some(ast::Guard::Rust(_)));
            let places = flat.variant.bindings.iter().filter(|_| in_rust || computed);
            let places: Vec<(_, Path)> =
                places.map(|bound| (bound.name.text.clone(), bound.path)).collect();
            if !seen.insert((flat.elements.clone(), flat.same.clone(), condition.clone(), places)) {
                continue;
            }
            if in_rust {
                condition = Some(Condition::Rust(RuleId::new(self.rules.len())));
            }
            let guard = (condition.is_some() || !flat.same.is_empty())
                .then(|| self.guards.insert_full(Guard { same: flat.same.into(), condition }).0)
                .map(GuardId::new);
            let (pattern, leaves) = (flat.elements.into(), flat.leaves.into());
            self.rules.push(Rule { lhs: rule.lhs, pattern, leaves, guard, origin, computed });
            self.variants.push(flat.variant);
        }
        Ok(())
    }
}
