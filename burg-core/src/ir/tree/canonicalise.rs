//! Turns trees into instructions in blocks.
//!
//! Appel lifts each `ESEQ` and call out of its expression, and saves in a temporary any earlier
//! operand that it might change. In SSA form an operand that has been computed cannot change, so one
//! walk with a stack of operands does the same.

use super::{Effect, Exp, Item, Postfix, Stm};
use crate::ir::build::{FunctionBuilder, Operand, Value};
use crate::ir::{Op, Signature, Type};

impl FunctionBuilder {
    /// Appends the code of a statement.
    pub fn statement(&mut self, tree: Stm) {
        Walk::run(self, tree.0);
    }

    /// Appends the code of an expression, and gives its value.
    #[track_caller]
    pub fn expression(&mut self, tree: Exp) -> Value {
        let operand = Walk::run(self, tree.0).pop();
        self.get(operand)
    }
}

struct Walk<'f> {
    f: &'f mut FunctionBuilder,
    /// The operands that wait for their parents.
    stack: Vec<Operand>,
    /// How many of them are safe across blocks.
    saved: usize,
}

impl<'f> Walk<'f> {
    fn run(f: &'f mut FunctionBuilder, tree: Postfix) -> Self {
        let mut walk = Walk { f, stack: Vec::new(), saved: 0 };
        for (item, origin) in tree.0 {
            walk.f.origin = Some(origin);
            let result = walk.item(item);
            walk.stack.extend(result);
        }
        walk.f.origin = None;
        walk
    }

    fn item(&mut self, item: Item) -> Option<Operand> {
        let value = match item {
            Item::Leaf(operand) => return Some(operand),
            Item::Temp(variable) => self.f.get(variable),
            Item::Binop(op) => {
                let [left, right] = self.take();
                let value = self.f.binary(op, left, right);
                if op.is_comparison() { self.f.unary(Op::ZExt32, Type::I64, value) } else { value }
            }
            Item::Unop(op, ty) => {
                let operand = self.pop();
                self.f.unary(op, ty, operand)
            }
            Item::Mem(ty) => {
                let address = self.pop();
                self.f.load(ty, address)
            }
            Item::Call(signature, count) => self.call(signature.map(|boxed| *boxed), count),
            Item::Effect(effect) => {
                self.effect(effect);
                return None;
            }
        };
        Some(value.into())
    }

    fn call(&mut self, signature: Option<Signature>, count: usize) -> Value {
        let args = self.stack.split_off(self.stack.len() - count);
        let signature = signature.unwrap_or_else(|| {
            Signature::new(&args.iter().map(Operand::ty).collect::<Vec<_>>()).returning(Type::I64)
        });
        let callee = self.pop();
        self.f.invoke(callee, &signature, args)
    }

    fn effect(&mut self, effect: Effect) {
        match effect {
            Effect::SetTemp(variable) => {
                let value = self.pop();
                self.f.set(variable, value);
            }
            Effect::SetMem(ty) => {
                let [address, value] = self.take();
                self.f.store(ty, address, value);
            }
            Effect::Discard => drop(self.pop()),
            Effect::Label(label) => self.leave_block().place(label),
            Effect::Jump(label) => self.leave_block().jump(label),
            Effect::CJump(relation, yes, no) if relation.is_comparison() => {
                let [left, right] = self.take();
                let holds = self.f.binary(relation, left, right);
                self.leave_block().branch(holds, yes, no);
            }
            Effect::CJump(other, ..) => {
                self.take::<2>();
                self.f.fail(format!("a conditional jump needs a comparison, not `{other:?}`"));
            }
            Effect::Return => {
                let value = self.pop();
                self.leave_block().ret(value);
            }
            Effect::ReturnVoid => self.leave_block().ret_void(),
            Effect::SetOther => {
                self.f.fail("only a temporary or memory can be the target of a move");
            }
        }
    }

    /// Moves the waiting values to variables, since a jump may enter an expression from outside.
    fn leave_block(&mut self) -> &mut FunctionBuilder {
        for operand in self.stack[self.saved..].iter_mut().filter(|operand| operand.is_value()) {
            let variable = self.f.variable(operand.ty());
            self.f.set(variable, std::mem::replace(operand, variable.into()));
        }
        self.saved = self.stack.len();
        self.f
    }

    fn pop(&mut self) -> Operand {
        let operand = self.stack.pop().expect("each child of a tree leaves one operand");
        self.saved = self.saved.min(self.stack.len());
        operand
    }

    fn take<const N: usize>(&mut self) -> [Operand; N] {
        let mut operands = std::array::from_fn(|_| self.pop());
        operands.reverse();
        operands
    }
}
