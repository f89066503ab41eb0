//! Writes a pattern out in prefix form, with a path to each leaf and each name.

use super::Symbols;
use crate::check::{Grammar, Pattern, Schema, Shape};
use crate::diagnostic::{Diagnostics, Result};
use crate::syntax::ast::{self, Constraint, Guard, Name};
use crate::tables::{Element, Expr, Leaf, OperatorId, Path};

/// What an action or a template needs to know of one variant of a rule.
#[derive(Debug, Default)]
pub(crate) struct Variant {
    pub bindings: Vec<Bound>,
    /// One for each leaf that is not a repeat.
    pub constraints: Vec<Option<Constraint>>,
}

#[derive(Debug)]
pub(crate) struct Bound {
    pub name: Name,
    pub path: Path,
    pub target: Target,
}

#[derive(Debug)]
pub(crate) enum Target {
    /// The result of a leaf, by its position among those that are not repeats.
    Input(usize),
    /// A subtree whose root is one of these operators.
    Subtree(Vec<OperatorId>),
    /// A field of such a node.
    Field(Vec<OperatorId>, usize),
}

impl Bound {
    /// Fails if `expr` uses the name, and its node has no integer.
    fn expect_integer(&self, expr: &ast::Expr, schema: &Schema) -> Result<()> {
        let has_integer = match &self.target {
            Target::Field(operators, _) | Target::Subtree(operators) => {
                operators.iter().all(|&id| schema.operator(id).value.is_some())
            }
            Target::Input(_) => false,
        };
        if has_integer || !expr.mentions(&self.name) {
            return Ok(());
        }
        Err(error!(expr.span, "`{}` is not an integer", self.name.text)
            .help("an expression can name a constant, as in `Const(k)` or `k: imm`"))
    }
}

impl Variant {
    /// In an integer expression, a name stands for the value of the node at its path.
    fn variables(&self) -> Vec<(&str, u64)> {
        self.bindings.iter().map(|bound| (bound.name.as_str(), bound.path.0)).collect()
    }

    /// An expression in a template.
    pub(crate) fn integer(&self, expr: &ast::Expr, grammar: &Grammar) -> Result<Expr> {
        self.bindings.iter().try_for_each(|bound| bound.expect_integer(expr, &grammar.schema))?;
        grammar.definitions.compile(expr, &self.variables())
    }

    /// An integer guard, in which the integer of a `u64` is unsigned.
    pub(super) fn compile(&self, guard: &ast::Expr, grammar: &Grammar) -> Result<Expr> {
        let schema = &grammar.schema;
        // `note_tested_fields` has seen to the fields.
        let mut nodes =
            self.bindings.iter().filter(|bound| !matches!(bound.target, Target::Field(..)));
        nodes.try_for_each(|bound| bound.expect_integer(guard, schema))?;
        let is_unsigned = |bound: &Bound| match &bound.target {
            Target::Field(operators, _) | Target::Subtree(operators) => {
                schema.widest(operators).is_some_and(|id| schema.operator(id).is_unsigned())
            }
            Target::Input(_) => false,
        };
        let at =
            |path| self.bindings.iter().any(|bound| bound.path.0 == path && is_unsigned(bound));
        Ok(grammar.definitions.compile(guard, &self.variables())?.with_unsigned(at))
    }
}

#[derive(Default)]
pub(super) struct Flat {
    pub elements: Vec<Element>,
    pub leaves: Vec<Leaf>,
    pub same: Vec<(Path, Path)>,
    pub variant: Variant,
    repeats: Vec<(Name, Path)>,
}

pub(super) fn flatten(pattern: &Pattern, symbols: &Symbols) -> Flat {
    let mut flat = Flat::default();
    flat.visit(pattern, Path::ROOT, false, symbols);
    for (name, path) in &flat.repeats {
        let first = flat.variant.bindings.iter().find(|bound| bound.name.text == name.text);
        flat.same.extend(first.map(|first| (first.path.min(*path), first.path.max(*path))));
    }
    flat.same.sort_unstable();
    flat
}

impl Flat {
    fn visit(&mut self, pattern: &Pattern, path: Path, inside_repeat: bool, symbols: &Symbols) {
        let repeat = inside_repeat || pattern.repeats.is_some();
        self.repeats.extend(pattern.repeats.clone().map(|name| (name, path)));
        for binding in &pattern.bindings {
            let target = match (&pattern.shape, binding.field) {
                (Shape::Node { operators, .. }, Some(field)) => {
                    Target::Field(operators.clone(), field)
                }
                (Shape::Node { operators, .. }, None) => Target::Subtree(operators.clone()),
                _ => Target::Input(self.variant.constraints.len()),
            };
            self.variant.bindings.push(Bound { name: binding.name.clone(), path, target });
        }
        match &pattern.shape {
            &Shape::Leaf(nonterminal, ref constraint) => {
                self.elements.push(Element::Leaf(nonterminal));
                self.leaves.push(Leaf { path, nonterminal, repeat });
                self.variant.constraints.extend((!repeat).then(|| constraint.clone()));
            }
            Shape::Node { operators, ranges, .. } => {
                self.elements
                    .push(Element::Node(symbols.matching(operators, ranges.as_ref()).into()));
                for (at, kid) in pattern.kids.iter().enumerate() {
                    self.visit(kid, path.child(at), repeat, symbols);
                }
            }
            _ => unreachable!("a tiling rule has only nodes and nonterminals"),
        }
    }
}

/// A field that an integer guard names must be its operator's integer.
pub(super) fn note_tested_fields(grammar: &mut Grammar, report: &mut Diagnostics) {
    for rule in &grammar.rules {
        let guard = rule.written.as_ref().and_then(|rule| rule.guard.as_ref());
        let Some(Guard::Integer(guard)) = guard else { continue };
        for node in rule.pattern.nodes() {
            let Shape::Node { operators, ranges, .. } = &node.shape else { continue };
            for binding in &node.bindings {
                if let Some(field) = binding.field.filter(|_| guard.mentions(&binding.name)) {
                    // A range has tested the integer of each operator already, wherever that is.
                    let operators = if ranges.is_some() { &operators[..1] } else { operators };
                    let test = |&id| grammar.schema.test_value(id, field, binding.name.span);
                    report.keep(operators.iter().try_for_each(test));
                }
            }
        }
    }
}
