//! The sending side: a call's arguments, and a function's result.

use burg_grammar::tables::Convention;
use smallvec::SmallVec;

use super::assign::{Assigner, Location, Plan};
use super::{Lowering, Usage};
use crate::ir::{AbiType, Call, Node, Op, Type, Value};
use crate::regalloc::Reg;

/// A copy of more bytes than this is a call to a loop.
const LONGEST_INLINE_COPY: u32 = 256;

/// Values and the registers that they go in, just before the call or return.
type Passes = SmallVec<[(Reg, Value); 8]>;

impl Lowering<'_> {
    pub(super) fn invoke(&mut self, value: Value) {
        let node = self.code.function.nodes[value];
        let call = std::mem::take(&mut self.code.function.calls[node.call()]);
        self.call(node.args[0], &call, value);
    }

    /// Defines `value` as the result, if there is one.
    fn call(&mut self, callee: Value, call: &Call, value: Value) {
        let (mut assigner, mut passes) = (Assigner::arguments(self.context), Passes::new());
        let result = call.result.and_then(|ty| Assigner::result(self.context, ty));
        if let Some(AbiType::Aggregate(id)) = call.result {
            let slot = self.code.slot_for(&self.context.aggregates[id]);
            self.code.define(value, slot);
            if result.is_none() {
                self.send(value, assigner.indirect(), &mut passes);
            }
        }
        let free = assigner.free();
        for (&(ty, argument), at) in call.args.iter().zip(0..) {
            let usage = if call.named.is_some_and(|named| at >= named) {
                Usage::Unnamed
            } else {
                Usage::Named
            };
            let plan = assigner.assign(ty, usage);
            self.send_planned(ty, argument, plan, &mut passes);
        }
        self.send_hidden(call, free.floats - assigner.free().floats, &mut passes);
        self.needs.outgoing = self.needs.outgoing.max(assigner.stack).max(self.home_end());
        self.note_callee(callee);
        let is_far = self.context.far_calls && self.code.function.nodes[callee].op == Op::Extern;
        let callee = if is_far { self.code.op(Op::Copy, Type::I64, &[callee]) } else { callee };
        self.pass(passes);
        let rest = self.code.function.calls.push(Call::default());
        self.code.push(Node { imm: rest.0.into(), ..Node::new(Op::Invoke, Type::I32, &[callee]) });
        if let (Some(ty), Some(plan)) = (call.result, result) {
            self.receive_all(&[(value, ty, plan)]);
        }
    }

    /// With `home`, a callee may use the room of every argument register, however few it was given.
    fn home_end(&self) -> u32 {
        let convention = &self.context.target.machine.convention;
        let registers = self.context.target.class_info(Type::I64).arguments.len() as u32;
        convention.reserved + if convention.home { 8 * registers } else { 0 }
    }

    /// The environment, and the count of float registers. If they share a register, the count must be 0.
    fn send_hidden(&mut self, call: &Call, floats: u32, passes: &mut Passes) {
        let convention = &self.context.target.machine.convention;
        let env = convention.environment.zip(call.env);
        passes.extend(env.map(|(register, env)| (register.into(), env)));
        let count = convention
            .float_count
            .filter(|&register| env.is_none_or(|(taken, _)| taken != register));
        self.needs.clash |= count != convention.float_count && call.named.is_some() && floats > 0;
        if let (Some(register), Some(_)) = (count, call.named) {
            passes.push((register.into(), self.code.constant(Type::I32, floats.into())));
        }
    }

    pub(super) fn give_result(&mut self, value: Option<Value>) {
        let (Some(value), Some(ty)) = (value, self.code.function.signature.result) else { return };
        let mut passes = Passes::new();
        if let Some(plan) = Assigner::result(self.context, ty) {
            self.send_planned(ty, value, plan, &mut passes);
        } else if let (Some(address), AbiType::Aggregate(id)) = (self.result, ty) {
            self.copy(address, value, self.context.aggregates[id].size);
            // Some platforms want the address back, and it harms no other.
            passes.push((self.context.target.class_info(Type::I64).results[0].into(), address));
        }
        self.pass(passes);
    }

    fn pass(&mut self, passes: Passes) {
        for (register, value) in passes {
            let ty = self.code.function.nodes[value].ty;
            self.code.push(Node { imm: register.0.into(), ..Node::new(Op::Pass, ty, &[value]) });
        }
    }

    fn send_planned(&mut self, ty: AbiType, value: Value, plan: Plan, passes: &mut Passes) {
        let aggregate =
            if let AbiType::Aggregate(id) = ty { Some(&self.context.aggregates[id]) } else { None };
        match (plan, aggregate) {
            (Plan::Parts(parts), _) => {
                for (part, location) in parts {
                    let part = self.code.load_part(value, part);
                    self.send(part, location, passes);
                }
            }
            (Plan::Memory(offset), Some(aggregate)) => {
                let to = self.outgoing(offset);
                self.copy(to, value, aggregate.size);
            }
            (Plan::Reference(location), Some(aggregate)) => {
                let slot = self.code.slot_for(aggregate);
                let copy = self.code.push(slot);
                self.copy(copy, value, aggregate.size);
                self.send(copy, location, passes);
            }
            (Plan::Scalar(location), _) => {
                let value = self.extended(ty, value);
                self.send(value, location, passes);
            }
            (Plan::Memory(_) | Plan::Reference(_), None) => {
                unreachable!("only aggregates go whole")
            }
        }
    }

    /// Some platforms count on the sender to extend what is narrower than a word.
    fn extended(&mut self, ty: AbiType, value: Value) -> Value {
        let op = match ty {
            AbiType::S8 => Op::SExt8,
            AbiType::U8 => Op::ZExt8,
            AbiType::S16 => Op::SExt16,
            AbiType::U16 => Op::ZExt16,
            _ => return value,
        };
        self.code.op(op, Type::I32, &[value])
    }

    fn send(&mut self, mut value: Value, location: Location, passes: &mut Passes) {
        let mut ty = self.code.function.nodes[value].ty;
        let Convention { zeroing, widening, .. } = self.context.target.machine.convention;
        match location {
            Location::Register(register, _) if ty == Type::I32 && widening => {
                passes.push((register, self.code.op(Op::SExt32, Type::I64, &[value])))
            }
            Location::Register(register, held) if held == ty => passes.push((register, value)),
            Location::Register(register, held) => {
                passes.push((register, self.code.op(Op::Bitcast, held, &[value])))
            }
            Location::Stack(offset) => {
                // A machine that keeps words sign-extended in registers expects that here too.
                if ty == Type::I32 && (widening || !zeroing) {
                    ty = Type::I64;
                    value = self.code.op(Op::SExt32, ty, &[value]);
                }
                let address = self.outgoing(offset);
                self.code.op(Op::Store, ty, &[address, value]);
            }
        }
    }

    fn outgoing(&mut self, offset: u32) -> Value {
        let stack = self.code.push(Node::leaf(Op::Slot, Type::I64, self.needs.arguments.0.into()));
        self.code.offset(stack, offset.into())
    }

    pub(super) fn copy(&mut self, to: Value, from: Value, size: u32) {
        let looped =
            if size > self.context.budget.of(LONGEST_INLINE_COPY) { size & !15 } else { 0 };
        if looped > 0 {
            let callee =
                self.code.push(Node::leaf(Op::Global, Type::I64, self.context.copier.0.into()));
            let count = self.code.constant(Type::I32, looped.into());
            let args =
                vec![(Type::I64.into(), to), (Type::I64.into(), from), (Type::I32.into(), count)];
            self.call(callee, &Call { args, ..Call::default() }, Value::NONE);
            self.needs.copier = true;
        }
        self.code.copy(to, from, looped..size);
    }
}
