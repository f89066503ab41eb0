//! The types that each operator takes and gives.

use super::Type::{F32, F64, I32, I64};
use super::{Op, Type};

/// The types of the operands of `op` in a node of type `ty`, or `None` if there is no such node.
/// Only the first [`Op::arity`] of them count. A comparison's operands have type `compared`.
#[inline]
pub(crate) fn operand_types(op: Op, ty: Type, compared: Type) -> Option<[Type; 3]> {
    use Op::*;
    let (integer, float) = (!ty.is_float(), ty.is_float());
    let (allowed, first, rest) = match op {
        Const | Param | Add | Sub | Mul | Div | Neg | Copy => (true, ty, ty),
        Global | Extern | Thread | ExternThread | Slot | Alloca => (ty == I64, I64, I64),
        UDiv | Rem | URem | And | Or | Xor => (integer, ty, ty),
        MulHi | UMulHi | LoadS32 | LoadU32 => (ty == I64, I64, I64),
        Shl | Shr | Sar => (integer, ty, I32),
        Eq | Ne | Lt | Le | Gt | Ge => (ty == I32, compared, compared),
        ULt | ULe | UGt | UGe => (ty == I32 && !compared.is_float(), compared, compared),
        Ordered | Unordered => (ty == I32 && compared.is_float(), compared, compared),
        SExt8 | ZExt8 | SExt16 | ZExt16 => (integer, I32, I32),
        SExt32 | ZExt32 => (ty == I64, I32, I32),
        Trunc | Blit | VaStart | Location => (ty == I32, I64, I64),
        FExt => (ty == F64, F32, F32),
        FTrunc => (ty == F32, F64, F64),
        Bitcast => (true, same_size(ty), ty),
        F32ToInt | F32ToUInt => (integer, F32, F32),
        F64ToInt | F64ToUInt => (integer, F64, F64),
        I32ToFloat | U32ToFloat => (float, I32, I32),
        I64ToFloat | U64ToFloat => (float, I64, I64),
        Select => (true, I32, ty),
        Load | Store | Invoke | VaArg => (true, I64, ty),
        LoadS8 | LoadU8 | LoadS16 | LoadU16 => (integer, I64, I64),
        Store8 | Store16 => (ty == I32, I64, I32),
        // The rest are made only by the selector, from nodes that have been checked.
        _ => return None,
    };
    allowed.then_some([first, rest, rest])
}

fn same_size(ty: Type) -> Type {
    match ty {
        I32 => F32,
        I64 => F64,
        F32 => I32,
        F64 => I64,
    }
}
