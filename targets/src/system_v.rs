//! Aggregates and varargs under the System V ABI for x86-64, sections 3.2.3 and 3.5.7.

use burg_core::abi::{Code, Free, Part, Passing, Platform, Shape, Unnamed, Usage};
use burg_core::ir::{Type, Value};

pub(crate) struct SystemV;

/// The fields of a `va_list`.
const GP_OFFSET: i64 = 0;
const FP_OFFSET: i64 = 4;
const OVERFLOW_ARG_AREA: i64 = 8;
const REG_SAVE_AREA: i64 = 16;

/// Where the six integer registers end in the save area, and the eight float ones after them.
const GP_END: i64 = 6 * 8;
const FP_END: i64 = GP_END + 8 * 16;

impl Platform for SystemV {
    fn name(&self) -> &str {
        "system_v"
    }

    fn classify(&self, shape: Shape, _: Usage, free: &mut Free) -> Passing {
        let fields = shape.fields();
        let unaligned = fields.iter().any(|field| field.offset % field.bytes != 0);
        if shape.size() > 16 || shape.is_opaque() || unaligned {
            return Passing::Memory;
        }
        let words = shape.words().into_iter();
        let parts: Vec<_> = words.filter_map(|word| eightbyte(word, &fields)).collect();
        if free.holds(&parts) { Passing::Parts(parts) } else { Passing::Memory }
    }

    fn va_start(&self, code: &mut Code, list: Value, unnamed: &Unnamed) {
        let Free { integers, floats, .. } = unnamed.free;
        let gp_offset = code.constant(Type::I32, GP_END - 8 * i64::from(integers));
        let fp_offset = code.constant(Type::I32, FP_END - 16 * i64::from(floats));
        code.store(Type::I32, list, GP_OFFSET, gp_offset);
        code.store(Type::I32, list, FP_OFFSET, fp_offset);
        code.store(Type::I64, list, OVERFLOW_ARG_AREA, unnamed.stack);
        code.store(Type::I64, list, REG_SAVE_AREA, unnamed.registers);
    }

    fn va_arg(&self, code: &mut Code, list: Value, ty: Type) -> Value {
        let (field, end, step) =
            if ty.is_float() { (FP_OFFSET, FP_END, 16) } else { (GP_OFFSET, GP_END, 8) };
        let cursor = crate::varargs::Cursor {
            offset: field,
            end,
            step,
            area: REG_SAVE_AREA,
            stack: OVERFLOW_ARG_AREA,
        };
        cursor.next(code, list)
    }
}

/// A word goes in a float register if it holds only floats, and in none if it is all padding.
fn eightbyte(word: Part, fields: &[Part]) -> Option<Part> {
    let mut inside = fields.iter().filter(|field| field.offset / 8 == word.offset / 8).peekable();
    inside.peek()?;
    let float = if word.bytes == 4 { Type::F32 } else { Type::F64 };
    let ty = if inside.all(|field| field.ty.is_float()) { float } else { Type::I64 };
    Some(Part::new(word.offset, word.bytes, ty))
}
