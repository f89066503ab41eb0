//! What the C library's routines are known to do, and the code that replaces a call of one.

use smallvec::SmallVec;

use super::Settings;
use super::edit::Emit;
use super::reinterpret::reinterpret;
use crate::collections::IdVec;
use crate::ir::bits::sign_bit;
use crate::ir::{AbiType, Call, Chunk, Module, Node, Op, Symbol, SymbolInfo, Type, Value};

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
        const ADDRESS: AbiType = AbiType::Scalar(Type::I64);
        const WORD: AbiType = AbiType::Scalar(Type::I32);
        let is_plain = call.result.is_none_or(|result| result == ADDRESS);
        let size = |size| Some(emit.node(size)).filter(|it| is_plain && it.op == Op::Const);
        match (self, &call.args[..]) {
            (Routine::Copy, &[(ADDRESS, to), (ADDRESS, from), (ADDRESS, bytes)]) => {
                let size = size(bytes)?.imm as u64;
                expand_copy(emit, to, from, size, limit)
            }
            (Routine::Fill, &[(ADDRESS, to), (WORD, byte), (ADDRESS, bytes)]) => {
                for chunk in chunks(size(bytes)?.imm as u64, limit)? {
                    let byte = emit.unary(Op::ZExt8, chunk.ty, byte);
                    let bits = emit.with(Op::Mul, byte, i64::from_le_bytes([1; 8]));
                    write(emit, chunk, to, bits);
                }
                Some(to)
            }
            (Routine::Magnitude(ty), &[(given, x)]) => {
                (given == ty.into() && call.result == Some(given)).then(|| magnitude(emit, x, ty))
            }
            _ => None,
        }
    }
}

fn magnitude(emit: &mut impl Emit, number: Value, ty: Type) -> Value {
    if !ty.is_float() {
        let sign = emit.with(Op::Sar, number, (ty.bits() - 1).into());
        let flipped = emit.binary(Op::Xor, number, sign);
        return emit.binary(Op::Sub, flipped, sign);
    }
    let bits = reinterpret(emit, number, ty.integer());
    let bits = emit.with(Op::And, bits, !sign_bit(ty) as i64);
    reinterpret(emit, bits, ty)
}

/// Expands a copy if it takes at most `limit` stores. Every load comes first, so the two areas
/// may overlap.
pub(super) fn expand_copy(
    emit: &mut impl Emit,
    to: Value,
    from: Value,
    size: u64,
    limit: u64,
) -> Option<Value> {
    let load = |chunk: Chunk| {
        let address = emit.with(Op::Add, from, chunk.offset.into());
        (chunk, emit.unary(chunk.load, chunk.ty, address))
    };
    let loaded: SmallVec<[_; 8]> = chunks(size, limit)?.map(load).collect();
    loaded.into_iter().for_each(|(chunk, bits)| write(emit, chunk, to, bits));
    Some(to)
}

fn write(emit: &mut impl Emit, chunk: Chunk, base: Value, bits: Value) {
    let address = emit.with(Op::Add, base, chunk.offset.into());
    emit.emit(Node::new(chunk.store, chunk.ty, &[address, bits]));
}

/// The fewest chunks that cover `size` bytes, unless that is over `limit`.
fn chunks(size: u64, limit: u64) -> Option<impl Iterator<Item = Chunk>> {
    let count = size / 8 + u64::from((size % 8).count_ones());
    (count <= limit).then(|| Chunk::cover(0, size as u32))
}

/// The routines among the symbols that a module uses and does not define.
pub(super) struct Library {
    routines: IdVec<Symbol, Option<Routine>>,
    /// Whether a call of an unknown name may return twice without saying so.
    pub hides_returns_twice: bool,
}

impl Library {
    pub(super) fn new(module: &Module, settings: Settings) -> Library {
        Library {
            routines: module.symbols.iter().map(|symbol| routine(symbol, settings)).collect(),
            hides_returns_twice: !module.marks_returns_twice,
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
