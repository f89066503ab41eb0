//! Arithmetic, memory and calls.

use super::{FunctionBuilder, Operand, Value};
use crate::ir::Type::{I32, I64};
use crate::ir::{AbiType, Call, Node, Op, Position, Signature, Type, limits, operand_types};

impl FunctionBuilder {
    /// Arithmetic, a shift, or a comparison, which gives an `I32` of 0 or 1.
    ///
    /// The operands have one type, except that the count of a shift may be any integer.
    #[track_caller]
    pub fn binary(&mut self, op: Op, a: impl Into<Operand>, b: impl Into<Operand>) -> Value {
        let (a, b) = (a.into(), b.into());
        let ty = a.common_type(&b);
        if op.arity() != 2
            || op.has_effect()
            || matches!(op, Op::MulHi | Op::UMulHi)
            || op.marks().paired
        {
            return self
                .fail(format!("`{op:?}` is not a binary operator that a front end may use"));
        }
        if op.is_shift() {
            let count = if b.ty() == I64 { self.unary(Op::Trunc, I32, b).into() } else { b };
            return self.compute(op, ty.max(a.ty()), [a, count]);
        }
        self.compute(op, if op.is_comparison() { I32 } else { ty }, [a, b])
    }

    /// An operator of one operand, whose result has type `ty`: `Neg`, a count of bits, a
    /// rounding, a conversion, a load, `Alloca`, `VaArg` and so on.
    #[track_caller]
    pub fn unary(&mut self, op: Op, ty: Type, operand: impl Into<Operand>) -> Value {
        if op.arity() != 1 || op.is_statement() || matches!(op, Op::Copy | Op::Invoke) {
            return self.fail(format!("`{op:?}` is not a unary operator that a front end may use"));
        }
        self.compute(op, ty, [operand.into()])
    }

    /// The value of type `ty` at `address`. For bytes and halves see [`unary`](Self::unary).
    #[track_caller]
    pub fn load(&mut self, ty: Type, address: impl Into<Operand>) -> Value {
        self.compute(Op::Load, ty, [address.into()])
    }

    /// Puts `value` at `address`.
    #[track_caller]
    pub fn store(&mut self, ty: Type, address: impl Into<Operand>, value: impl Into<Operand>) {
        self.compute(Op::Store, ty, [address.into(), value.into()]);
    }

    /// Puts the low byte of an `I32` at `address`.
    #[track_caller]
    pub fn store8(&mut self, address: impl Into<Operand>, value: impl Into<Operand>) {
        self.compute(Op::Store8, I32, [address.into(), value.into()]);
    }

    /// Puts the low two bytes of an `I32` at `address`.
    #[track_caller]
    pub fn store16(&mut self, address: impl Into<Operand>, value: impl Into<Operand>) {
        self.compute(Op::Store16, I32, [address.into(), value.into()]);
    }

    /// Makes volatile the loads and stores that `build` adds, as C's `volatile` does: each happens
    /// exactly once, at its width, and in order with the others. Variables are not affected.
    pub fn volatile<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_volatile, true);
        let result = build(self);
        self.is_volatile = outer;
        result
    }

    /// `AtomicSwap` or `AtomicAdd` of `value` at `address`, which gives what was there.
    #[track_caller]
    pub fn atomic(
        &mut self,
        op: Op,
        ty: Type,
        address: impl Into<Operand>,
        value: impl Into<Operand>,
    ) -> Value {
        if !matches!(op, Op::AtomicSwap | Op::AtomicAdd) {
            return self.fail(format!("`{op:?}` is not `AtomicSwap` or `AtomicAdd`"));
        }
        self.compute(op, ty, [address.into(), value.into()])
    }

    /// Puts `value` at `address`, in one order with all other atomic operations.
    #[track_caller]
    pub fn atomic_store(
        &mut self,
        ty: Type,
        address: impl Into<Operand>,
        value: impl Into<Operand>,
    ) {
        self.compute(Op::AtomicStore, ty, [address.into(), value.into()]);
    }

    /// Atomically puts `new` at `address` if `expected` is there, and gives what was there.
    #[track_caller]
    pub fn compare_swap(
        &mut self,
        ty: Type,
        address: impl Into<Operand>,
        expected: impl Into<Operand>,
        new: impl Into<Operand>,
    ) -> Value {
        self.compute(Op::CompareSwap, ty, [address.into(), expected.into(), new.into()])
    }

    /// Lets no other thread see an access after this point before one that comes before it.
    #[track_caller]
    pub fn fence(&mut self) {
        self.emit(Node::new(Op::Fence, I32, &[]));
    }

    /// Copies `size` bytes. The two places must be the same, or not overlap.
    #[track_caller]
    pub fn blit(&mut self, to: impl Into<Operand>, from: impl Into<Operand>, size: u64) {
        let operands = [self.operand(to.into(), I64), self.operand(from.into(), I64)];
        match limits::size("the blit", size.into()) {
            Ok(size) => self.emit(Node { imm: size.into(), ..Node::new(Op::Blit, I32, &operands) }),
            Err(cause) => self.fail(cause),
        };
    }

    /// Starts the `va_list` at `list`, for which 32 bytes aligned to 8 are enough on any machine.
    #[track_caller]
    pub fn va_start(&mut self, list: impl Into<Operand>) {
        if !self.function.signature.variadic {
            self.fail("only a variadic function can start a `va_list`");
        }
        self.compute(Op::VaStart, I32, [list.into()]);
    }

    /// Calls a function by its name or its address, and gives its result.
    ///
    /// The environment, if the signature has one, is the first argument. An aggregate is passed by
    /// its address, and returned as the address of a copy in the frame.
    #[track_caller]
    pub fn call(
        &mut self,
        callee: impl Into<Operand>,
        signature: &Signature,
        args: &[Value],
    ) -> Value {
        self.invoke(callee.into(), signature, args.iter().map(|&arg| arg.into()).collect())
    }

    #[track_caller]
    pub(in crate::ir) fn invoke(
        &mut self,
        callee: Operand,
        signature: &Signature,
        args: Vec<Operand>,
    ) -> Value {
        let (wanted, given) = (signature.carriers().count(), args.len());
        if given < wanted || (given > wanted && !signature.variadic) {
            return self.fail(format!("the callee takes {wanted} arguments, but is given {given}"));
        }
        let callee = self.operand(callee, I64);
        let named = signature.variadic.then_some(signature.params.len() as u32);
        let mut call = Call { named, result: signature.result, ..Call::default() };
        for arg in args {
            if signature.env && call.env.is_none() {
                call.env = Some(self.operand(arg, I64));
            } else {
                let declared = signature.params.get(call.args.len()).copied();
                let ty = declared.unwrap_or(AbiType::Scalar(arg.ty()));
                call.args.push((ty, self.operand(arg, ty.carrier())));
            }
        }
        let node = self.function.new_call(callee, call);
        self.emit(node)
    }

    /// Tells debuggers where the instructions that follow come from.
    #[track_caller]
    pub fn location(&mut self, file: &str, line: u32, column: u32) {
        if let Err(cause) = limits::position(line.max(column).into()) {
            self.fail(cause);
        }
        let file = self.files.insert_full(file.into()).0 as u32;
        self.function.set_position(Some(Position { file, line, column }));
    }

    /// Checks the operands of a node, and appends it.
    #[track_caller]
    pub(super) fn compute<const N: usize>(
        &mut self,
        op: Op,
        ty: Type,
        operands: [Operand; N],
    ) -> Value {
        let from = operands[0].common_type(&operands[N - 1]);
        let Some(types) = operand_types(op, ty, from) else {
            return self.fail(format!("`{op:?}` cannot give {ty} from {from}"));
        };
        let mut node = Node::new(op, ty, &[]);
        for (at, operand) in operands.into_iter().enumerate() {
            node.args[at] = self.operand(operand, types[at]);
        }
        self.emit(if self.is_volatile && op.is_access() { node.volatile() } else { node })
    }
}
