//! Constant folding and the algebraic identities: `rules.burg`, and what its guards ask.

mod terms;
#[cfg(test)]
mod tests;

pub(super) use burg_grammar::tables::State;
use burg_grammar::tables::rewrite::Group;

use super::edit::Emit;
use crate::ir::Type::{F32, I32, I64};
use crate::ir::bits::sign_bit;
use crate::ir::{Node, Op, Type, Value, evaluate};
use terms::Operand;
pub(super) use terms::label;

/// The values that rules look at and add to. What a rule emits is simplified in its turn.
pub(super) trait Graph: Emit {
    /// A mask of the bits of `value` that may be set.
    fn possible_bits(&self, value: Value) -> u64;

    /// What [`label`] gave for its node. Any state will do for [`Value::NONE`].
    fn state(&self, value: Value) -> State;
}

/// A simpler value equal to `node`, whose operands are simplified already.
#[inline]
pub(super) fn simplify(graph: &mut impl Graph, node: &Node) -> Option<Value> {
    if let Some(bits) = node.folded(|operand| graph.node(operand)) {
        return Some(graph.constant(node.ty, bits));
    }
    let state = label(graph, node);
    if !Tables::tables().matches(Group(0), state) {
        return None;
    }
    let mut rules = Rules { graph, subject: node, ty: node.ty };
    Tables::tables().candidates(Group(0), state).find_map(|alternative| rules.fire(alternative.0))
}

/// The derive gives this the automaton of the rules.
struct Tables;

#[derive(crate::Rewriter)]
#[burg(terms = "src/opt/simplify/rules.burg")]
struct Rules<'a, G>
where
    G: Graph,
{
    graph: &'a mut G,
    /// The node to simplify, which is not yet a value.
    subject: &'a Node,
    ty: Type,
}

impl<G: Graph> Rules<'_, G> {
    #[inline]
    fn fire(&mut self, alternative: u16) -> Option<Value> {
        let result = self.apply(alternative, Operand::Subject)?;
        Some(self.value(result, self.ty))
    }

    /// The bits of an operand that may be set.
    fn bits(&self, x: Operand) -> u64 {
        if let Operand::Value(value) = x { self.graph.possible_bits(value) } else { u64::MAX }
    }

    fn fits(&self, x: Operand, mask: i64) -> bool {
        self.bits(x) & !mask as u64 == 0
    }

    fn is_natural(&self, x: Operand) -> bool {
        self.bits(x) & sign_bit(self.node(x).ty) == 0
    }

    /// Whether it is a word that is 0 or 1.
    fn is_flag(&self, x: Operand) -> bool {
        self.node(x).ty == I32 && self.bits(x) == 1
    }

    fn is_constant(&self, x: Operand) -> bool {
        self.node(x).op == Op::Const
    }

    fn may_equal(&self, x: Operand, k: i64) -> bool {
        k as u64 & self.node(x).ty.mask() & !self.bits(x) == 0
    }

    /// Whether it may be an address, to which neither the linker nor the frame adds for free.
    fn may_be_displaced(&self, x: Operand) -> bool {
        self.ty == I64 && !self.node(x).op.floats()
    }

    fn last_bit(&self) -> i64 {
        i64::from(self.ty.bits()) - 1
    }

    /// How far a shift by `k` goes.
    fn count(&self, k: i64) -> i64 {
        k & self.last_bit()
    }

    /// The bits that a shift left by `k` keeps.
    fn low_bits(&self, k: i64) -> i64 {
        (self.ty.mask() >> self.count(k)) as i64
    }

    /// The logarithm of a power of two.
    fn log2(&self, k: i64) -> Option<i64> {
        let bits = k as u64 & self.ty.mask();
        bits.is_power_of_two().then(|| bits.ilog2().into())
    }

    /// The reciprocal of a float that is a power of two.
    fn exact_reciprocal(&self, bits: i64) -> Option<i64> {
        let (fraction, bias) = if self.ty == F32 { (23, 127) } else { (52, 1023) };
        let exponent = bits >> fraction;
        let is_exact = exponent << fraction == bits && (1..2 * bias).contains(&exponent);
        is_exact.then(|| (2 * bias - exponent) << fraction)
    }

    /// An ordering of `x` and `k` that gives one answer at both ends of the range of `x` always gives it.
    fn decided(&self, ordering: Operand, x: Operand, k: i64) -> Option<Operand> {
        let (op, ty) = (self.node(ordering).op, self.node(x).ty);
        let [least, most] =
            [0, self.bits(x)].map(|end| evaluate(op, I32, ty, [ty.wrap(end as i64), k, 0]));
        least.filter(|_| least == most).map(Operand::Literal)
    }

    fn negated(&mut self, comparison: Operand) -> Option<Operand> {
        let node = self.node(comparison);
        let op = node.op.negated(self.graph.ty(node.args[0]))?;
        Some(Operand::Value(self.graph.emit(Node { op, ..node })))
    }

    /// A word, extended if the result is wider.
    fn extended(&mut self, extension: Op, x: Operand) -> Operand {
        let word = self.value(x, I32);
        Operand::Value(if self.ty == I64 { self.graph.unary(extension, I64, word) } else { word })
    }
}
