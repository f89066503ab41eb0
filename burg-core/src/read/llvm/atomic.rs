//! Atomic operations. Every ordering but the relaxed ones is made sequentially consistent.

use smallvec::smallvec;

use super::body::{Body, Typed};
use super::types::Ty;
use crate::ir::Type::{I32, I64};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Width, Words};
use crate::ir::{Edge, Exit, Node, Op, Value};
use crate::read::error::{Result, fault};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Relaxed,
    /// Only against the handlers of signals in this thread, so only the compiler need keep it.
    Signals,
    Threads,
}

/// The integer that holds the bits of an atomic value of type `ty`.
fn width(ty: &Ty, at: usize) -> Result<Width> {
    let bits = ty.bits().filter(|bits| [8, 16, 32, 64].contains(bits) && ty.lanes().is_none());
    let unsupported = || fault(at, format!("atomic operations on `{ty}` are not supported"));
    bits.and_then(|bits| Ty::Int(bits).width()).ok_or_else(unsupported)
}

impl Body<'_, '_> {
    fn order(&mut self) -> Result<Order> {
        let mut scope = Order::Threads;
        if self.cursor.eat_word("syncscope") {
            self.cursor.expect(b'(')?;
            if self.cursor.quoted()? == b"singlethread" {
                scope = Order::Signals;
            }
            self.cursor.expect(b')')?;
        }
        let start = self.cursor;
        match self.cursor.word() {
            b"unordered" | b"monotonic" => Ok(Order::Relaxed),
            b"acquire" | b"release" | b"acq_rel" | b"seq_cst" => Ok(scope),
            _ => Err(start.expected("an ordering, such as `seq_cst`")),
        }
    }

    pub(super) fn fence(&mut self) -> Result<()> {
        self.order().map(|order| self.keep_order(order))
    }

    fn keep_order(&mut self, order: Order) {
        match order {
            Order::Relaxed => {}
            Order::Signals => self.barrier(None),
            Order::Threads => _ = self.emit(Node::new(Op::Fence, I32, &[])),
        }
    }

    /// Keeps the compiler from moving any access past this point, and from knowing what is at `address`.
    pub(super) fn barrier(&mut self, address: Option<Value>) {
        let address = address.unwrap_or_else(|| self.constant(I64, 0));
        self.emit(Node::new(Op::Barrier, I32, &[address]));
    }

    /// An aligned access is atomic by itself, so one with no instruction of its own needs only fences.
    pub(super) fn atomic_load(&mut self, ty: &Ty, address: Value, at: usize) -> Result<Value> {
        let (width, order) = (width(ty, at)?, self.order()?);
        if order == Order::Threads && width.is_native() {
            let bits = self.unary(Op::AtomicLoad, width.word, address);
            return Ok(self.bitcast(&Ty::Int(width.bits), &[bits], ty)[0]);
        }
        let mut words = Words::new();
        self.keep_order(order);
        self.load_from(ty, (address, 0), true, &mut words);
        self.keep_order(order);
        Ok(words[0])
    }

    pub(super) fn atomic_store(
        &mut self,
        ty: &Ty,
        words: &[Value],
        address: Value,
        at: usize,
    ) -> Result<()> {
        let (width, order) = (width(ty, at)?, self.order()?);
        if order == Order::Threads && width.is_native() {
            let bits = reinterpret(self, words[0], width.word);
            self.emit(Node::new(Op::AtomicStore, width.word, &[address, bits]));
            return Ok(());
        }
        self.keep_order(order);
        self.store_to(ty, words, (address, 0), true);
        self.keep_order(order);
        Ok(())
    }

    /// `atomicrmw`
    pub(super) fn read_modify_write(&mut self) -> Result<Typed> {
        self.cursor.eat_word("volatile");
        let (start, name) = (self.cursor, self.cursor.word());
        let address = self.pointer()?;
        self.cursor.expect(b',')?;
        let (at, Typed { ty, words }) = (self.cursor.at, self.typed()?);
        let (width, _) = (width(&ty, at)?, self.order()?);
        let operand = reinterpret(self, words[0], width.word);
        let op = match (name, matches!(ty, Ty::Float(_))) {
            (b"xchg", _) => Op::Copy,
            (b"add", false) | (b"fadd", true) => Op::Add,
            (b"sub", false) | (b"fsub", true) => Op::Sub,
            (b"min", false) | (b"fmin", true) => Op::Min,
            (b"max", false) | (b"fmax", true) => Op::Max,
            (b"and" | b"nand", false) => Op::And,
            (b"or", false) => Op::Or,
            (b"xor", false) => Op::Xor,
            (b"umin", false) => Op::UMin,
            (b"umax", false) => Op::UMax,
            _ => return Err(start.expected(format_args!("an atomic operation on `{ty}`"))),
        };
        let direct = |this: &mut Self, op, operand| {
            this.emit(Node::new(op, width.word, &[address, operand]))
        };
        let old = match (op, &ty) {
            (Op::Copy, _) if width.is_native() => direct(self, Op::AtomicSwap, operand),
            (Op::Copy, _) => self.update(width, address, |_, _| operand),
            (_, &Ty::Float(float)) => self.update(width, address, |this, old| {
                let old = reinterpret(this, old, float);
                let new = this.binary(op, old, words[0]);
                reinterpret(this, new, width.word)
            }),
            (Op::Add | Op::Sub, _) if width.is_native() => {
                let addend =
                    if op == Op::Sub { self.unary(Op::Neg, width.word, operand) } else { operand };
                direct(self, Op::AtomicAdd, addend)
            }
            _ => self.update(width, address, |this, old| {
                let mut integers = this.integers(width);
                let new = integers.binary(op, &[old], &[operand]).expect("it is no division");
                let flips = integers.constant(if name == b"nand" { -1 } else { 0 });
                integers.bitwise(Op::Xor, &new, &flips)[0]
            }),
        };
        Ok(Typed { words: self.bitcast(&Ty::Int(width.bits), &[old], &ty), ty })
    }

    /// `cmpxchg`, which never fails spuriously.
    pub(super) fn compare_exchange(&mut self) -> Result<Typed> {
        ["weak", "volatile"].iter().for_each(|word| _ = self.cursor.eat_word(word));
        let address = self.pointer()?;
        self.cursor.expect(b',')?;
        let (at, Typed { ty, words }) = (self.cursor.at, self.typed()?);
        self.cursor.expect(b',')?;
        let (new, expected) = (self.typed_as(&ty)?, words);
        let width =
            ty.width().map_or_else(|| super::operand::integer(at, &ty), |_| width(&ty, at))?;
        self.order().and_then(|_| self.order())?;
        let old = match width.is_native() {
            true => {
                self.emit(Node::new(Op::CompareSwap, width.word, &[address, expected[0], new[0]]))
            }
            false => self.update(width, address, |this, old| {
                let is_expected = this.binary(Op::Eq, old, expected[0]);
                this.select(is_expected, new[0], old)
            }),
        };
        let words = smallvec![old, self.binary(Op::Eq, old, expected[0])];
        Ok(Typed { ty: self.types().structure(vec![ty, Ty::BOOL], false), words })
    }

    /// Replaces what is at `address` by `change` of it, and gives the old value. It is a loop round a
    /// `CompareSwap` of the aligned word that holds the value.
    fn update(
        &mut self,
        width: Width,
        address: Value,
        change: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let within = if width.is_native() { 0 } else { i64::from(width.word.bytes()) - 1 };
        let (place, byte) =
            (self.with(Op::And, address, !within), self.with(Op::And, address, within));
        let byte = reinterpret(self, byte, I32);
        let shift = self.with(Op::Shl, byte, 3);
        let first = self.access(Node::new(Op::Load, width.word, &[place]), true);

        let [again, done] = [(); 2].map(|()| self.function.add_block(Exit::Trap));
        self.function.blocks[self.block].exit =
            Exit::Jump(Edge { to: again, args: smallvec![first] });
        self.block = again;
        let word = self.function.add_param(again, width.word);
        let old = self.binary(Op::Shr, word, shift);
        let old = self.integers(width).cleared(smallvec![old])[0];
        let mut new = change(self, old);
        if !width.is_native() {
            let flips = self.binary(Op::Xor, old, new);
            let flips = self.binary(Op::Shl, flips, shift);
            new = self.binary(Op::Xor, word, flips);
        }
        let seen = self.emit(Node::new(Op::CompareSwap, width.word, &[place, word, new]));
        let succeeded = self.binary(Op::Eq, seen, word);
        let edges = [Edge::to(done), Edge { to: again, args: smallvec![seen] }];
        (self.function.blocks[again].exit, self.block) = (Exit::Branch(succeeded, edges), done);
        old
    }
}
