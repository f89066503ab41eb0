//! What the C library's routines are known to do.

use super::Settings;
use super::copies::expand_call;
use super::edit::Emit;
use super::reinterpret::reinterpret;
use crate::collections::IdVec;
use crate::ir::bits::sign_bit;
use crate::ir::{Call, Module, Node, Op, Symbol, SymbolInfo, Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Routine {
    Copy,
    Fill,
    /// The absolute value of a number of this type.
    Magnitude(Type),
    NeverReturns,
    ReturnsTwice,
}

impl Routine {
    /// Does the work of `call` in line, in at most `limit` stores, and gives its result.
    pub(super) fn expand(self, emit: &mut impl Emit, call: &Call, limit: u64) -> Option<Value> {
        let Routine::Magnitude(ty) = self else { return expand_call(emit, self, call, limit) };
        let [(argument_type, argument)] = call.args[..] else { return None };
        (argument_type == ty.into() && call.result == Some(argument_type)).then(|| {
            if !ty.is_float() {
                let sign = emit.with(Op::Sar, argument, (ty.bits() - 1).into());
                let flipped = emit.binary(Op::Xor, argument, sign);
                return emit.binary(Op::Sub, flipped, sign);
            }
            let bits = reinterpret(emit, argument, ty.integer());
            let bits = emit.with(Op::And, bits, !sign_bit(ty) as i64);
            reinterpret(emit, bits, ty)
        })
    }
}

/// The routines among the symbols that a module uses and does not define.
pub(super) struct Library {
    routines: IdVec<Symbol, Option<Routine>>,
}

impl Library {
    pub(super) fn new(module: &Module, settings: Settings) -> Library {
        Library {
            routines: module.symbols.iter().map(|symbol| routine(symbol, settings)).collect(),
        }
    }

    /// The routine that `callee` is the address of.
    pub(super) fn routine(&self, callee: &Node) -> Option<Routine> {
        self.routines[callee.symbol()?]
    }
}

fn routine(symbol: &SymbolInfo, settings: Settings) -> Option<Routine> {
    Some(match &*symbol.name {
        _ if symbol.defined => return None,
        _ if symbol.returns_twice() => Routine::ReturnsTwice,
        _ if settings.freestanding => return None,
        "memcpy" | "memmove" => Routine::Copy,
        "memset" => Routine::Fill,
        "abs" => Routine::Magnitude(Type::I32),
        "labs" | "llabs" => Routine::Magnitude(Type::I64),
        "fabs" => Routine::Magnitude(Type::F64),
        "fabsf" => Routine::Magnitude(Type::F32),
        "abort" | "exit" | "_exit" | "_Exit" | "__assert_fail" => Routine::NeverReturns,
        "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" => Routine::NeverReturns,
        _ => return None,
    })
}
