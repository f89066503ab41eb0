//! Gives an expression the unsigned operators where its operands come from a `u64`.

use crate::tables::{Binary, Expr, Postfix, Unary};

impl Expr {
    /// As in C, an operation is unsigned if either operand is.
    pub(crate) fn with_unsigned(self, is_unsigned: impl Fn(u64) -> bool) -> Expr {
        let mut stack = Vec::new();
        let terms = self.0.iter().map(|&term| {
            let operands = stack.split_off(stack.len() - term.operands());
            let (term, unsigned) = match term {
                Postfix::Variable(variable) => (term, is_unsigned(variable)),
                Postfix::Unary(Unary::Negate | Unary::Complement) => (term, operands[0]),
                Postfix::Integer(_) | Postfix::Unary(_) => (term, false),
                Postfix::Select => (term, operands[1] || operands[2]),
                Postfix::Binary(op) => binary(op, operands[0], operands[1]),
            };
            stack.push(unsigned);
            term
        });
        Expr(terms.collect())
    }
}

/// The operator for such operands, and whether its result is unsigned.
fn binary(op: Binary, left: bool, right: bool) -> (Postfix, bool) {
    use Binary::*;
    let (op, unsigned) = match op {
        Sar if left => (Shr, true),
        Shl | Sar | Shr | Rotate | ZeroExtend => (op, left),
        _ if !left && !right => (op, false),
        Lt => (ULt, false),
        Le => (ULe, false),
        Gt => (UGt, false),
        Ge => (UGe, false),
        Div => (UDiv, true),
        Rem => (URem, true),
        _ => (op, matches!(op, Add | Sub | Mul | And | Or | Xor)),
    };
    (Postfix::Binary(op), unsigned)
}
