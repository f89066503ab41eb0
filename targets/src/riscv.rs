//! Aggregates under the RISC-V ELF psABI's integer and hardware floating-point calling
//! conventions. Its `va_list` is the plain one.

use burg_core::abi::{Free, Part, Passing, Platform, Shape, Usage};

pub(crate) struct RiscV;

impl Platform for RiscV {
    fn name(&self) -> &str {
        "riscv"
    }

    fn classify(&self, shape: Shape, usage: Usage, free: &mut Free) -> Passing {
        let named = usage != Usage::Unnamed;
        if let Some(fields) = flattened(shape).filter(|fields| named && free.holds(fields)) {
            return Passing::Parts(fields);
        }
        if shape.size() > 16 {
            return Passing::Reference;
        }
        if !named && shape.size() > 0 && shape.align() == 16 {
            // It starts at an even register.
            free.integers &= !1;
        }
        // With one register left it is split. With none, it keeps its alignment on the stack.
        if free.integers > 0 { Passing::Parts(shape.words()) } else { Passing::Memory }
    }
}

/// The fields of a structure that is one float, two floats, or a float and an integer.
fn flattened(shape: Shape) -> Option<Vec<Part>> {
    let fields = shape.fields();
    let has_float = fields.iter().any(|field| field.ty.is_float());
    (has_float && fields.len() <= 2 && !shape.has_union()).then_some(fields)
}
