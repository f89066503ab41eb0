//! Splits each integer that is wider than the machine's word into words.
//!
//! What stays whole is what the calling convention and the data layout decide: parameters, arguments,
//! results and addresses. Such a value is cut into words where it is made, and joined where it is used.

use smallvec::smallvec;

use super::Legaliser;
use crate::collections::IdVec;
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Integers, Width, Words};
use crate::ir::{BlockId, Exit, Folding, Function, Node, Op, Type, Value};

struct Splitter<'a> {
    function: &'a mut Function,
    legaliser: Legaliser<'a>,
    block: BlockId,
    /// What stands for each value: its words if it is wide, and otherwise one value. It is empty for
    /// one that floats, or is as it was.
    words: IdVec<Value, Words>,
}

pub(super) fn split(function: &mut Function, legaliser: Legaliser) {
    let words = IdVec::filled(function.nodes.len(), Words::new());
    let mut splitter = Splitter { function, legaliser, block: BlockId::ENTRY, words };
    for block in splitter.function.blocks.ids() {
        splitter.block = block;
        let body = std::mem::take(&mut splitter.function.blocks[block].body);
        splitter.parameters();
        body.into_iter().for_each(|value| splitter.instruction(value));
        splitter.exit();
    }
}

impl Splitter<'_> {
    fn code(&mut self) -> Folding<'_> {
        Folding { function: self.function, block: self.block }
    }

    fn integers(&mut self, bits: u32) -> Integers<'_> {
        Integers { width: Width { bits, word: self.legaliser.legal.word }, code: self.code() }
    }

    fn is_wide(&self, value: Value) -> bool {
        self.legaliser.legal.splits(self.function.nodes[value].ty)
    }

    fn cut(&mut self, whole: Value) -> Words {
        if !self.is_wide(whole) {
            return smallvec![whole];
        }
        let (word, mut code) = (self.legaliser.legal.word, self.code());
        let starts = (0..code.ty(whole).bits()).step_by(word.bits() as usize);
        let words = starts.map(|start| {
            let shifted = code.with(Op::Shr, whole, start.into());
            reinterpret(&mut code, shifted, word)
        });
        words.collect()
    }

    fn words(&mut self, value: Value) -> Words {
        if self.words[value].is_empty() { self.cut(value) } else { self.words[value].clone() }
    }

    fn whole(&mut self, value: Value) -> Value {
        let (words, ty) = (self.words[value].clone(), self.function.nodes[value].ty);
        let mut code = self.code();
        let joined = words.into_iter().rev().reduce(|high, word| {
            let [high, low] = [high, word].map(|part| reinterpret(&mut code, part, ty));
            let high = code.with(Op::Shl, high, code.ty(word).bits().into());
            code.binary(Op::Or, high, low)
        });
        joined.unwrap_or(value)
    }

    fn parameters(&mut self) {
        if self.block == BlockId::ENTRY {
            return;
        }
        for param in std::mem::take(&mut self.function.blocks[self.block].params) {
            if !self.is_wide(param) {
                self.function.blocks[self.block].params.push(param);
                continue;
            }
            let width = self.integers(self.function.nodes[param].ty.bits()).width;
            let words = (0..width.words()).map(|_| self.function.add_param(self.block, width.word));
            self.words[param] = words.collect();
        }
    }

    fn exit(&mut self) {
        let mut exit: Exit = std::mem::take(&mut self.function.blocks[self.block].exit);
        if let Some(operand) = exit.operand_mut() {
            *operand = self.whole(*operand);
        }
        for edge in exit.edges_mut() {
            edge.args = edge.args.iter().flat_map(|&arg| self.words(arg)).collect();
        }
        self.function.blocks[self.block].exit = exit;
    }

    fn instruction(&mut self, value: Value) {
        let mut node = self.function.nodes[value];
        let is_wide = self.is_wide(value) || node.operands().iter().any(|&it| self.is_wide(it));
        if let Some(words) = is_wide.then(|| self.in_words(&node)).flatten() {
            self.words[value] = words;
            return;
        }
        node.operands_mut().iter_mut().for_each(|operand| *operand = self.whole(*operand));
        if node.op == Op::Invoke {
            let mut call = std::mem::take(&mut self.function.calls[node.call()]);
            call.operands_mut().for_each(|operand| *operand = self.whole(*operand));
            self.function.calls[node.call()] = call;
        }
        let routines = self.legaliser.routines;
        if let Some(result) = is_wide.then(|| routines.call(&mut self.code(), &node)).flatten() {
            self.words[value] = self.cut(result);
        } else {
            self.function.nodes[value] = node;
            self.function.blocks[self.block].body.push(value);
        }
    }

    /// The words of the result, unless the node stays whole.
    fn in_words(&mut self, node: &Node) -> Option<Words> {
        use Op::*;
        let Node { op, ty, args: [first, second, _], .. } = *node;
        if op.is_access() {
            return self.legaliser.legal.splits(ty).then(|| self.access(node));
        }
        if ty.is_float() || op.has_effect() || op.marks().traps || op == Bitcast {
            return None;
        }
        let operands: Vec<_> = node.operands().iter().map(|&operand| self.words(operand)).collect();
        let from = self.function.nodes[if op == Select { second } else { first }].ty.bits();
        let to = self.integers(ty.bits()).width;
        let mut integers = self.integers(from);
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        Some(match op {
            Copy => a.clone(),
            Select => integers.select(a[0], &operands[1], b),
            Trunc | ZExt32 | SExt32 => integers.resize(a, to, op == SExt32),
            ZExt8 | ZExt16 | SExt8 | SExt16 => {
                let low = integers.code.unary(op, Type::I32, a[0]);
                integers.resize(&[low], to, matches!(op, SExt8 | SExt16))
            }
            Neg => {
                let zero = integers.constant(0);
                integers.wrapping(Sub, &zero, a)
            }
            Shl | Shr | Sar => integers.shift(op, a, b[0]),
            RotL | RotR => integers.funnel(op, a, a, b),
            Clz | Ctz | Popcount => integers.count_bits(op, a),
            ByteSwap => integers.reverse(a, false),
            MulHi | UMulHi => {
                let double = Width { bits: 2 * to.bits, ..to };
                let [a, b] = [a, b].map(|words| integers.resize(words, double, op == MulHi));
                self.integers(double.bits).wrapping(Mul, &a, &b)[to.words()..].into()
            }
            _ if op.is_comparison() => smallvec![integers.compare(op, a, b)],
            _ if let Some((arithmetic, is_signed)) = op.overflow_of() => {
                let result = integers.wrapping(arithmetic, a, b);
                let flag = integers.overflows(arithmetic, is_signed, [a, b, &result]);
                integers.small(flag)
            }
            _ => integers.binary(op, a, b)?,
        })
    }

    fn access(&mut self, node: &Node) -> Words {
        let (address, bits) = (self.whole(node.args[0]), 8 * node.width());
        if node.op.is_store() {
            let words = self.words(node.args[1]);
            self.integers(bits).store(&words, address, 0, node.is_volatile());
            return Words::new();
        }
        let to = self.integers(node.ty.bits()).width;
        let words = self.integers(bits).load(address, 0, node.is_volatile());
        let is_signed = matches!(node.op, Op::LoadS8 | Op::LoadS16 | Op::LoadS32);
        self.integers(bits).resize(&words, to, is_signed)
    }
}
