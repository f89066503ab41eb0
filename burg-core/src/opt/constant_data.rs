//! Scalars that nothing can write become constants, as C's `static const` ones do.
//!
//! The IL has no such mark. But local data cannot change if loads are all that take its address.

use super::edit::Emit;
use super::reinterpret::as_loaded;
use crate::collections::IdVec;
use crate::ir::{Data, Datum, Function, Module, Node, Symbol, Type, Value};

/// The little-endian bytes of a scalar, and how many there are.
#[derive(Clone, Copy)]
struct Scalar {
    bits: i64,
    bytes: u32,
}

pub(super) struct ConstantData(IdVec<Symbol, Option<Scalar>>);

impl ConstantData {
    pub(super) fn new(module: &Module) -> ConstantData {
        let mut scalars = ConstantData(IdVec::filled(module.symbols.len(), None));
        module.data.iter().for_each(|data| scalars.0[data.name] = scalar(data));
        module.named_outside_code().for_each(|symbol| scalars.0[symbol] = None);
        module.functions.iter().for_each(|function| scalars.forget_escaping(function));
        scalars
    }

    fn forget_escaping(&mut self, function: &Function) {
        if function.nodes.iter().filter_map(Node::symbol).all(|symbol| self.0[symbol].is_none()) {
            return;
        }
        let mut escape = |value: Value| {
            if let Some(symbol) = function.nodes[value].symbol() {
                self.0[symbol] = None;
            }
        };
        for block in function.blocks.iter() {
            let others = block.body.iter().filter(|&&value| !function.nodes[value].op.is_load());
            others.for_each(|&value| function.for_each_operand(value, &mut escape));
            block.exit.for_each_use(&mut escape);
        }
    }

    /// What `load` gives, if that is known.
    pub(super) fn fold(&self, emit: &mut impl Emit, load: &Node) -> Option<Value> {
        let scalar = self.0[emit.node(load.args[0]).symbol()?]?;
        (load.width() <= scalar.bytes).then(|| {
            let bits = emit.constant(Type::I64, scalar.bits);
            as_loaded(emit, load, bits)
        })
    }
}

fn scalar(data: &Data) -> Option<Scalar> {
    let linkage = &data.linkage;
    // The linker's symbols for the ends of a section reach all that is in it.
    if linkage.export || linkage.common || linkage.section.is_some() {
        return None;
    }
    match data.items[..] {
        [Datum::Zeros(bytes @ ..=8)] => Some(Scalar { bits: 0, bytes: bytes as u32 }),
        [Datum::Bytes(ref bytes)] if bytes.len() <= 8 => {
            let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | i64::from(byte));
            Some(Scalar { bits, bytes: bytes.len() as u32 })
        }
        _ => None,
    }
}
