//! Walks a `va_list` that goes through saved registers first, and then through the stack.

use burg_core::abi::Code;
use burg_core::ir::{Op, Type, Value};

/// How a `va_list` keeps its place in one bank of registers.
pub(crate) struct Cursor {
    /// The field with the signed 32-bit offset of the next register in the save area.
    pub offset: i64,
    /// The offset at which the registers have run out, and the bytes that each takes.
    pub end: i64,
    pub step: i64,
    /// The fields that point to the save area, and to the next argument on the stack.
    pub area: i64,
    pub stack: i64,
}

impl Cursor {
    /// Steps past an argument and gives its address. It masks rather than branches, since a
    /// platform writes straight-line code.
    pub(crate) fn next(&self, code: &mut Code, list: Value) -> Value {
        let offset = code.load(Type::I32, list, self.offset);
        let offset = code.op(Op::SExt32, Type::I64, &[offset]);
        let (area, stack) =
            (code.load(Type::I64, list, self.area), code.load(Type::I64, list, self.stack));
        let (left, top) = (code.offset(offset, -self.end), code.constant(Type::I32, 63));
        let in_register = code.op(Op::Sar, Type::I64, &[left, top]);
        let saved = code.op(Op::Add, Type::I64, &[area, offset]);
        let distance = code.op(Op::Sub, Type::I64, &[saved, stack]);
        let address = add_if(code, in_register, stack, distance);

        let step = code.constant(Type::I64, self.step);
        let next_offset = add_if(code, in_register, offset, step);
        let next_offset = code.op(Op::Trunc, Type::I32, &[next_offset]);
        code.store(Type::I32, list, self.offset, next_offset);

        let (past, back) = (code.offset(stack, 8), code.constant(Type::I64, -8));
        let next_stack = add_if(code, in_register, past, back);
        code.store(Type::I64, list, self.stack, next_stack);
        address
    }
}

/// `base + change` where `mask` is all ones, and `base` where it is zero.
fn add_if(code: &mut Code, mask: Value, base: Value, change: Value) -> Value {
    let change = code.op(Op::And, Type::I64, &[mask, change]);
    code.op(Op::Add, Type::I64, &[base, change])
}
