//! A writer that folds constants as it goes, so that general expansions give short code.

use super::emit::{Emit, Writer};
use super::{BlockId, Function, Node, Op, Value};

/// Appends nodes to a block, but for those whose value is plain from their operands.
pub(crate) struct Folding<'a> {
    pub function: &'a mut Function,
    pub block: BlockId,
}

impl Folding<'_> {
    /// An operand that is equal to `node`.
    fn identity(&self, node: &Node) -> Option<Value> {
        use Op::*;
        let [x, y, z] = node.args;
        let constant = |value| self.function.constant(value);
        match node.op {
            Select if y == z => Some(y),
            Select => constant(x).map(|test| if test != 0 { y } else { z }),
            Trunc => matches!(self.node(x).op, ZExt32 | SExt32).then(|| self.node(x).args[0]),
            _ if node.op.arity() != 2 || node.ty.is_float() => None,
            op => match (op, constant(x), constant(y)) {
                (Add | Sub | Or | Xor | Shl | Shr | Sar, _, Some(0)) => Some(x),
                (And, _, Some(-1)) | (Mul, _, Some(1)) => Some(x),
                (And | Mul | UMulHi | Shl | Shr, Some(0), _) => Some(x),
                (Add | Or | Xor, Some(0), _) | (And | Mul | UMulHi, _, Some(0)) => Some(y),
                _ => None,
            },
        }
    }

    /// Looks through an extension of which `node` reads only the bits that it kept.
    fn skip_extension(&self, node: &mut Node) {
        let (at, extension) = match node.op {
            Op::SExt8 | Op::ZExt8 => (0, Op::ZExt8),
            Op::SExt16 | Op::ZExt16 => (0, Op::ZExt16),
            Op::Store8 => (1, Op::ZExt8),
            Op::Store16 => (1, Op::ZExt16),
            _ => return,
        };
        let operand = self.node(node.args[at]);
        if operand.op == extension {
            node.args[at] = operand.args[0];
        }
    }
}

impl Emit for Folding<'_> {
    fn node(&self, value: Value) -> Node {
        self.function.nodes[value]
    }

    fn constant(&mut self, ty: super::Type, bits: i64) -> Value {
        self.function.nodes.push(Node::constant(ty, bits))
    }

    fn emit(&mut self, mut node: Node) -> Value {
        if let Some(bits) = node.folded(|operand| self.node(operand)) {
            return self.constant(node.ty, bits);
        }
        if let Some(operand) = self.identity(&node) {
            return operand;
        }
        self.skip_extension(&mut node);
        Writer { function: self.function, block: self.block }.emit(node)
    }
}
