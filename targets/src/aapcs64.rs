//! Aggregates and varargs under the Procedure Call Standard for the Arm 64-bit Architecture:
//! "Parameter passing rules", and the appendix on variable argument lists.

use burg_core::abi::{Code, Free, Part, Passing, Platform, Shape, Unnamed, Usage};
use burg_core::ir::{Type, Value};

use crate::varargs::Cursor;

pub(crate) struct Aapcs64;

/// The fields of a `va_list`.
const STACK: i64 = 0;
const GR_TOP: i64 = 8;
const VR_TOP: i64 = 16;
const GR_OFFS: i64 = 24;
const VR_OFFS: i64 = 28;

/// Where the eight integer registers end in the save area, and the eight float ones after them.
const GR_END: i64 = 8 * 8;
const VR_END: i64 = GR_END + 8 * 16;

impl Platform for Aapcs64 {
    fn name(&self) -> &str {
        "aapcs64"
    }

    fn classify(&self, shape: Shape, _: Usage, free: &mut Free) -> Passing {
        let floats = homogeneous(shape);
        if floats.is_none() && shape.size() > 16 {
            return Passing::Reference;
        }
        let left = if floats.is_some() { &mut free.floats } else { &mut free.integers };
        if floats.is_none() && shape.size() > 0 && shape.align() == 16 {
            // It starts at an even register.
            *left &= !1;
        }
        let parts = floats.unwrap_or_else(|| shape.words());
        if parts.len() as u32 <= *left {
            return Passing::Parts(parts);
        }
        // It is never split, and no later argument takes the registers that were too few for it.
        *left = 0;
        Passing::Memory
    }

    fn va_start(&self, code: &mut Code, list: Value, unnamed: &Unnamed) {
        let Free { integers, floats, .. } = unnamed.free;
        code.store(Type::I64, list, STACK, unnamed.stack);
        for (field, end) in [(GR_TOP, GR_END), (VR_TOP, VR_END)] {
            let top = code.offset(unnamed.registers, end);
            code.store(Type::I64, list, field, top);
        }
        for (field, bytes) in [(GR_OFFS, 8 * integers), (VR_OFFS, 16 * floats)] {
            let offset = code.constant(Type::I32, -i64::from(bytes));
            code.store(Type::I32, list, field, offset);
        }
    }

    fn va_arg(&self, code: &mut Code, list: Value, ty: Type) -> Value {
        let (offset, area, step) =
            if ty.is_float() { (VR_OFFS, VR_TOP, 16) } else { (GR_OFFS, GR_TOP, 8) };
        Cursor { offset, end: 0, step, area, stack: STACK }.next(code, list)
    }
}

/// The members of a homogeneous floating-point aggregate: one to four of a type, with no padding.
fn homogeneous(shape: Shape) -> Option<Vec<Part>> {
    let fields = shape.fields();
    let (first, count) = (*fields.first()?, fields.len() as u32);
    let alike = first.ty.is_float() && fields.iter().all(|field| field.ty == first.ty);
    (alike && count <= 4 && count * first.bytes == shape.size()).then_some(fields)
}
