//! Works out the operators of a grammar that declares none, from how its patterns use them.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Field, Grammar};
use crate::diagnostic::{Diagnostics, nearest};
use crate::syntax::ast::{Form, Item, Name, Pattern, Rule};

/// What a use says of a field. The strongest wins, and uses that disagree are reported later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Ignored,
    /// `Number(0)` tests a field, but in `Mem(imm)` and `Plus(reg, 0)` the constant is a child.
    LoneLiteral,
    Constant,
    Bound,
    Child,
    List,
}

struct Uses<'a> {
    first: &'a Name,
    count: usize,
    fields: Vec<Evidence>,
}

struct Inference<'a> {
    grammar: &'a Grammar,
    classes: FxHashSet<&'a str>,
    /// By name, and then by how many fields it is given.
    operators: IndexMap<&'a str, IndexMap<usize, Uses<'a>>>,
}

pub(super) fn operators(grammar: &mut Grammar, items: &[Item], report: &mut Diagnostics) {
    let (mut classes, mut constants) = (FxHashSet::default(), vec!["Const"]);
    for item in items {
        match item {
            Item::Const(class) => {
                classes.insert(class.name.as_str());
                constants.extend(class.operators.iter().map(Name::as_str));
            }
            Item::Constants(names) => constants.extend(names.iter().map(Name::as_str)),
            _ => {}
        }
    }
    let mut inference = Inference { grammar, classes, operators: IndexMap::new() };
    for item in items {
        if let Item::Rule(rule) = item {
            inference.visit(&rule.pattern, rule);
        }
    }
    let found = inference.operators.into_values().filter_map(|arities| {
        // The uses that most others disagree with are the faulty ones.
        let Uses { first: name, fields: evidence, .. } =
            arities.into_values().rev().max_by_key(|uses| uses.count)?;
        let constant = constants.contains(&name.as_str());
        Some((name.clone(), evidence.iter().map(|evidence| evidence.field(constant)).collect()))
    });
    for (name, fields) in found.collect::<Vec<_>>() {
        report.keep(grammar.schema.add(&name, fields));
    }
}

impl Evidence {
    fn field(self, of_constant: bool) -> Field {
        match self {
            Evidence::List => Field::List,
            Evidence::Child => Field::Child,
            Evidence::Constant if !of_constant => Field::Child,
            _ => Field::Payload(None),
        }
    }
}

impl<'a> Inference<'a> {
    fn visit(&mut self, pattern: &'a Pattern, rule: &Rule) -> Evidence {
        match &pattern.form {
            Form::Name(name) if self.grammar.nonterminal(&name.text).is_some() => Evidence::Child,
            Form::Name(name) if self.classes.contains(name.as_str()) => Evidence::Constant,
            Form::Name(name) if name.text.starts_with(char::is_uppercase) => {
                self.operator(name, &[], rule)
            }
            Form::Name(name) if name.as_str() == "_" => Evidence::Ignored,
            // `a: regg` can only be meant as a child.
            Form::Name(name) if pattern.label.is_some() || self.is_misspelt(name, rule) => {
                Evidence::Child
            }
            Form::Name(_) => Evidence::Bound,
            Form::Ranges(_) => Evidence::Constant,
            Form::Node(names) => self.operator(&names[0], &pattern.parts, rule),
            Form::List => {
                pattern.parts.iter().for_each(|element| _ = self.visit(element, rule));
                Evidence::List
            }
            _ => Evidence::Ignored,
        }
    }

    /// Whether a bare name is too like a nonterminal's to be meant for a value that goes unused.
    fn is_misspelt(&self, name: &Name, rule: &Rule) -> bool {
        let known = self.grammar.nonterminals.keys().map(|known| &**known);
        name.text.len() > 2 && !rule.mentions(name) && nearest(&name.text, known).is_some()
    }

    fn operator(&mut self, name: &'a Name, fields: &'a [Pattern], rule: &Rule) -> Evidence {
        let blank =
            || Uses { first: name, count: 0, fields: vec![Evidence::Ignored; fields.len()] };
        self.operators
            .entry(name.as_str())
            .or_default()
            .entry(fields.len())
            .or_insert_with(blank)
            .count += 1;
        let mut after_child = false;
        for (at, field) in fields.iter().enumerate() {
            let evidence = match (self.visit(field, rule), &field.form) {
                (_, Form::Ranges(_)) if fields.len() == 1 => Evidence::LoneLiteral,
                // In `Plus(reg, other)`, `other` is an undefined nonterminal.
                (Evidence::Bound, Form::Name(name)) if after_child && !rule.mentions(name) => {
                    Evidence::Child
                }
                (evidence, _) => evidence,
            };
            after_child |= evidence == Evidence::Child;
            let known = &mut self.operators[name.as_str()][&fields.len()].fields[at];
            *known = evidence.max(*known);
        }
        Evidence::Child
    }
}
