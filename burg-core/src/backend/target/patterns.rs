//! What a machine's patterns say of the IR's operators.

use burg_grammar::tables::{self, Constraint, Element, Machine, OperatorId, Rule, TYPES, Tables};

use crate::collections::IdSet;
use crate::ir::{Op, Type};

/// The IR's operator, and the suffix if it has one.
pub fn parse(operator: &tables::Operator) -> Option<(Op, Option<Type>)> {
    let (stem, suffix) = operator.name.split_once('.').unwrap_or((&operator.name, ""));
    Some((Op::named(stem)?, TYPES.iter().position(|ty| *ty == suffix).map(|at| Type::ALL[at])))
}

/// The grammar's operator for each of the IR's, at each type.
pub(super) fn operators(tables: &Tables) -> Vec<[OperatorId; Type::ALL.len()]> {
    let mut operators = vec![[OperatorId::default(); Type::ALL.len()]; Op::ALL.len()];
    for (at, operator) in tables.operators.iter().enumerate() {
        match parse(operator) {
            Some((op, Some(ty))) => operators[op as usize][ty as usize] = OperatorId::new(at),
            Some((op, None)) => operators[op as usize].fill(OperatorId::new(at)),
            None => {}
        }
    }
    operators
}

/// The operators that may stand at one place of a pattern.
fn ops_at<'t>(tables: &'t Tables, element: &'t Element) -> impl Iterator<Item = Op> + 't {
    let symbols = if let Element::Node(symbols) = element { &symbols[..] } else { &[] };
    let runs = symbols.chunk_by(|a, b| tables.symbols[a.index()] == tables.symbols[b.index()]);
    runs.filter_map(|run| parse(tables.operator(run[0]))).map(|(op, _)| op)
}

/// An operator is absorbed below the root of a pattern, and at the root of a rule for an operand.
pub(super) fn absorbed(tables: &Tables, machine: &Machine) -> IdSet<usize> {
    let mut absorbed = IdSet::default();
    for rule in tables.rules.iter() {
        let is_whole = rule.lhs == tables.goals[0]
            || machine.classes.iter().any(|class| class.nonterminal == rule.lhs);
        let inner = rule.pattern[usize::from(is_whole)..].iter();
        absorbed.extend(inner.flat_map(|element| ops_at(tables, element)).map(|op| op as usize));
    }
    absorbed
}

/// Whether no rule that can make a constant or a fixed address names a machine register.
pub(super) fn has_plain_constants(tables: &Tables, machine: &Machine) -> bool {
    let makes_constant = |rule: &Rule| {
        let is_fixed = |op: Op| op.floats() || matches!(op, Op::Frame | Op::Add);
        rule.is_chain() || ops_at(tables, &rule.pattern[0]).any(is_fixed)
    };
    tables.rules.iter().zip(machine.encodings.iter()).all(|(rule, encoding)| {
        let fixed = encoding.inputs.iter().any(|input| matches!(input, Constraint::Fixed(_)));
        !(fixed || encoding.output.is_some() || !encoding.clobbers.is_empty())
            || !makes_constant(rule)
    })
}
