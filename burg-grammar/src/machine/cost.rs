//! The costs and the weights that a machine's grammar need not state.

use crate::check::{Grammar, Pattern};
use crate::lower::{Vector, Weights};

/// For speed and for size, unless the grammar gives its own.
pub(crate) const WEIGHTS: [Weights; 2] = [Weights([4, 1, 2]), Weights([1, 8, 0])];

/// Unless a rule says otherwise, a line takes a cycle and `instruction` bytes, and each load or
/// store in the pattern is a reference to memory.
pub(super) fn fill_in(grammar: &Grammar, instruction: u32, vectors: &mut [Vector]) {
    let is_access = |node: &&Pattern| {
        let mut names = node.operators().iter().map(|&id| grammar.schema.name(id));
        names.any(|name| name.starts_with("Load") || name.starts_with("Store"))
    };
    for (rule, Vector([cycles, bytes, references])) in grammar.rules.iter().zip(vectors) {
        let lines = rule.written.as_ref().map_or(0, |rule| rule.assembly.lines.len()) as u32;
        cycles.get_or_insert(lines);
        bytes.get_or_insert(lines * instruction);
        references.get_or_insert(rule.pattern.nodes().filter(is_access).count() as u32);
    }
}
