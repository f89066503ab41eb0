//! The orders in which a pattern's commutative operators can take their operands.

use crate::check::{Pattern, Schema, Shape};
use crate::diagnostic::Result;
use crate::limits;
use crate::source::Span;

/// The order as written comes first.
pub(super) fn orders(pattern: &Pattern, schema: &Schema, span: Span) -> Result<Vec<Pattern>> {
    let swaps = pattern.nodes().filter(|node| commutes(node, schema)).count();
    let count = 1usize.checked_shl(swaps as u32).unwrap_or(usize::MAX);
    limits::VARIANTS.at(span, count)?;
    let order = |mut choice| {
        let mut pattern = pattern.clone();
        swap(&mut pattern, schema, &mut choice);
        pattern
    };
    Ok((0..count).map(order).collect())
}

fn commutes(pattern: &Pattern, schema: &Schema) -> bool {
    matches!(&pattern.shape, Shape::Node { operators, kids, .. }
        if kids.len() == 2 && operators.iter().all(|&id| schema.operator(id).marks.commutative))
}

/// Each commutative node takes one bit of `choice`.
fn swap(pattern: &mut Pattern, schema: &Schema, choice: &mut usize) {
    pattern.kids_mut().iter_mut().for_each(|kid| swap(kid, schema, choice));
    if commutes(pattern, schema) {
        if *choice & 1 == 1 {
            pattern.kids_mut().reverse();
        }
        *choice >>= 1;
    }
}
