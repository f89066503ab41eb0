//! Changes to the IR that depend on what the machine has.

use rustc_hash::FxHashMap;

use crate::backend::target::Target;
use crate::collections::{IdSet, IdVec};
use crate::ir::bits::possible_bits;
use crate::ir::{Block, Exit, Function, Node, Op, Value};

/// Makes a quotient and a remainder of the same operands in one block a single `DivRem`, where the
/// first of them stood. It has the quotient's value, and the remainder's in `imm`.
pub(super) fn pair_divisions(function: &mut Function, target: &Target) {
    let Function { nodes, blocks, .. } = function;
    for block in blocks.iter_mut() {
        let mut waiting = FxHashMap::default();
        for at in 0..block.body.len() {
            let (value, node) = (block.body[at], nodes[block.body[at]]);
            let (both, other) = match node.op {
                Op::Div => (Op::DivRem, Op::Rem),
                Op::Rem => (Op::DivRem, Op::Div),
                Op::UDiv => (Op::UDivRem, Op::URem),
                Op::URem => (Op::UDivRem, Op::UDiv),
                _ => continue,
            };
            if node.ty.is_float() || !target.covers(both, node.ty) {
                continue;
            }
            // Equal constants need not be one node.
            let operands = [node.args[0], node.args[1]].map(|operand| match nodes[operand] {
                Node { op: Op::Const, imm, .. } => (Value::NONE, imm),
                _ => (operand, 0),
            });
            let Some(first) = waiting.remove(&(other, node.ty, operands)) else {
                waiting.insert((node.op, node.ty, operands), at);
                continue;
            };
            let pair = [block.body[first], value];
            let [quotient, remainder] =
                if matches!(other, Op::Div | Op::UDiv) { pair } else { [pair[1], pair[0]] };
            (nodes[quotient].op, nodes[quotient].imm) = (both, remainder.0.into());
            (block.body[first], block.body[at]) = (quotient, Value::NONE);
        }
        block.body.retain(|&value| value != Value::NONE);
    }
}

/// On a machine whose instructions for words clear the high half, a `ZExt32` is needed only for a
/// word that some other function made, or that `Trunc` did.
///
/// Gives the indexes of switches that need no extension either, in order.
pub(super) fn drop_extensions(function: &mut Function) -> Vec<Value> {
    let index =
        |block: &Block| if let Exit::Switch(index, _) = block.exit { Some(index) } else { None };
    let mut indexes: Vec<_> = function.blocks.iter().filter_map(index).collect();
    if indexes.is_empty() && !function.nodes.iter().any(|node| node.op == Op::ZExt32) {
        return indexes;
    }
    let dirty = dirty_words(function);
    for value in function.blocks.iter().flat_map(|block| &block.body) {
        let operand = function.nodes[*value].args[0];
        if function.nodes[*value].op == Op::ZExt32
            && !dirty[operand]
            && !function.nodes[operand].op.floats()
        {
            function.nodes[*value].op = Op::Widen;
        }
    }
    indexes.retain(|&index| !dirty[index]);
    indexes.sort_unstable();
    indexes
}

/// On any other machine a word may be held sign-extended, so that is the better way to extend one
/// whose top bit is clear.
pub(super) fn prefer_sign_extensions(function: &mut Function) {
    if !function.nodes.iter().any(|node| node.op == Op::ZExt32) {
        return;
    }
    let leaf = |node: &Node| match node.op {
        Op::Const => node.imm as u64,
        _ => u64::MAX,
    };
    let mut bits: IdVec<Value, u64> = function.nodes.iter().map(leaf).collect();
    for &value in function.blocks.iter().flat_map(|block| &block.body) {
        let node = function.nodes[value];
        let of = |x: Value| bits[x] & function.nodes[x].ty.mask();
        bits[value] = possible_bits(&node, of, |x| function.constant(x));
        if node.op == Op::ZExt32 && bits[value] <= i32::MAX as u64 {
            function.nodes[value].op = Op::SExt32;
        }
    }
}

/// The values whose high halves may not be zero: those, and the parameters that they flow to.
fn dirty_words(function: &Function) -> IdSet<Value> {
    let is_source = |op| matches!(op, Op::Receive | Op::Trunc | Op::Copy);
    let mut dirty = IdSet::new(function.nodes.len());
    dirty.extend(function.nodes.ids().filter(|&value| is_source(function.nodes[value].op)));
    let mut flows: Vec<_> = function.arguments().into_iter().map(|(to, from)| (from, to)).collect();
    flows.sort_unstable();
    let mut pending: Vec<Value> =
        flows.iter().map(|&(from, _)| from).filter(|&from| dirty[from]).collect();
    pending.dedup();
    while let Some(value) = pending.pop() {
        let first = flows.partition_point(|&(from, _)| from < value);
        for &(_, to) in flows[first..].iter().take_while(|&&(from, _)| from == value) {
            if dirty.insert(to) {
                pending.push(to);
            }
        }
    }
    dirty
}
