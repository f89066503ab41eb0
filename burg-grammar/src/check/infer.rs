//! Works out the operators of a grammar that declares none, from how its patterns use them.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Field, Grammar};
use crate::diagnostic::Diagnostics;
use crate::syntax::ast::{Item, Name, Pattern, Shape};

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

struct Inference<'a> {
    grammar: &'a Grammar,
    classes: FxHashSet<&'a str>,
    operators: IndexMap<&'a str, (&'a Name, Vec<Evidence>)>,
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
            inference.visit(&rule.pattern);
        }
    }
    let found = inference.operators.into_values().map(|(name, evidence)| {
        let constant = constants.contains(&name.as_str());
        (name.clone(), evidence.iter().map(|evidence| evidence.field(constant)).collect())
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
    fn visit(&mut self, pattern: &'a Pattern) -> Evidence {
        match &pattern.shape {
            Shape::Name(name) if self.grammar.nonterminal(&name.text).is_some() => Evidence::Child,
            Shape::Name(name) if self.classes.contains(name.as_str()) => Evidence::Constant,
            Shape::Name(name) if name.text.starts_with(char::is_uppercase) => self.operator(name, &[]),
            Shape::Name(name) if name.as_str() == "_" => Evidence::Ignored,
            // `a: regg` can only be meant as a child.
            Shape::Name(_) if pattern.binding.is_some() => Evidence::Child,
            Shape::Name(_) => Evidence::Bound,
            Shape::Ranges(_) => Evidence::Constant,
            Shape::Operator(name, fields) => self.operator(name, fields),
            Shape::Each(_) => Evidence::List,
            Shape::List(elements) => {
                elements.iter().for_each(|element| _ = self.visit(element));
                Evidence::List
            }
        }
    }

    fn operator(&mut self, name: &'a Name, fields: &'a [Pattern]) -> Evidence {
        let blank = || (name, vec![Evidence::Ignored; fields.len()]);
        self.operators.entry(name.as_str()).or_insert_with(blank);
        for (at, field) in fields.iter().enumerate() {
            let lone = fields.len() == 1 && matches!(field.shape, Shape::Ranges(_));
            let evidence = if lone { Evidence::LoneLiteral } else { self.visit(field) };
            if let Some(known) = self.operators[name.as_str()].1.get_mut(at) {
                *known = evidence.max(*known);
            }
        }
        Evidence::Child
    }
}
