//! The routines of the C library and of the compiler's run-time library that stand in for operators.

use rustc_hash::FxHashMap;

use super::Legal;
use crate::ir::emit::Emit;
use crate::ir::{Call, Folding, Module, Node, Op, Symbol, SymbolInfo, Type, Value};

/// The symbols for those that a module may need.
#[derive(Default)]
pub(crate) struct Routines(FxHashMap<(Op, Type), Symbol>);

impl Routines {
    /// Adds their names to `module`, which is optimised already.
    pub(crate) fn declare(module: &mut Module, legal: &Legal) -> Routines {
        let mut routines = Routines::default();
        let splits = legal.splits(Type::I64);
        let nodes = module.functions.iter().flat_map(|function| function.nodes.iter());
        for &Node { op, ty, .. } in nodes.filter(|node| splits || legal.lacks(node.op, node.ty)) {
            if let Some(name) = name(op, ty) {
                routines.0.entry((op, ty)).or_insert_with(|| {
                    let known = module.symbols.entries().find(|(_, info)| *info.name == *name);
                    let known = known.map(|(symbol, _)| symbol);
                    known.unwrap_or_else(|| module.symbols.push(SymbolInfo::undefined(name)))
                });
            }
        }
        routines
    }

    /// A call that does the work of `node`, if some routine does.
    pub(super) fn call(&self, code: &mut Folding, node: &Node) -> Option<Value> {
        let symbol = self.0.get(&(node.op, node.ty))?;
        let callee = code.emit(Node::leaf(Op::Global, Type::I64, symbol.0.into()));
        let args = node.operands().iter().map(|&arg| (code.ty(arg).into(), arg)).collect();
        let call = Call { args, result: Some(node.ty.into()), ..Call::default() };
        let call = code.function.new_call(callee, call);
        Some(code.emit(call))
    }
}

fn name(op: Op, ty: Type) -> Option<&'static str> {
    use Op::*;
    let [single, double] = match (op, ty) {
        (Sqrt, _) => ["sqrtf", "sqrt"],
        (Floor, _) => ["floorf", "floor"],
        (Ceil, _) => ["ceilf", "ceil"],
        (RoundToZero, _) => ["truncf", "trunc"],
        (RoundEven, _) => ["rintf", "rint"],
        (Round, _) => ["roundf", "round"],
        (I64ToFloat, _) => ["__floatdisf", "__floatdidf"],
        (U64ToFloat, _) => ["__floatundisf", "__floatundidf"],
        (Div, Type::I64) => return Some("__divdi3"),
        (UDiv, Type::I64) => return Some("__udivdi3"),
        (Rem, Type::I64) => return Some("__moddi3"),
        (URem, Type::I64) => return Some("__umoddi3"),
        (F32ToInt, Type::I64) => return Some("__fixsfdi"),
        (F64ToInt, Type::I64) => return Some("__fixdfdi"),
        (F32ToUInt, Type::I64) => return Some("__fixunssfdi"),
        (F64ToUInt, Type::I64) => return Some("__fixunsdfdi"),
        _ => return None,
    };
    Some(if ty == Type::F32 { single } else { double })
}
