//! The costs and the weights that a machine's grammar need not state.

use crate::check::{Grammar, Pattern};
use crate::lower::{Lowered, Vector, Weights};
use crate::tables::Encoding;

/// For speed and for size, unless the grammar gives its own.
pub(crate) const WEIGHTS: [Weights; 2] = [Weights([4, 1, 2]), Weights([1, 8, 0])];

/// Gives each rule the usual bytes of its instructions, unless it states others, and notes their most.
pub(super) fn measure(
    sizes: &[Option<(u32, u32)>],
    lowered: &mut Lowered,
    encodings: &mut [Encoding],
) {
    for ((rule, encoding), size) in lowered.tables.rules.iter().zip(encodings).zip(sizes) {
        if let &Some((usual, most)) = size {
            lowered.vectors[rule.origin as usize].0[1].get_or_insert(usual);
            encoding.bytes = most;
        }
    }
}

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
