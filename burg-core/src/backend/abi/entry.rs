//! The receiving side: a function's parameters, and a call's result.

use burg_grammar::tables::Variadic;

use super::assign::{Assigner, Location, Plan};
use super::{Lowering, Unnamed, Usage};
use crate::ir::{AbiType, BlockId, Node, Op, Slot, Type, Value};
use crate::regalloc::Reg;

impl Lowering<'_> {
    pub(super) fn entry(&mut self) {
        let function = &mut *self.code.function;
        let mut params = std::mem::take(&mut function.blocks[BlockId::ENTRY].params).into_iter();
        let signature = function.signature.clone();
        let starts_list =
            signature.variadic && function.nodes.iter().any(|node| node.op == Op::VaStart);
        let (mut assigner, mut arrivals) = (Assigner::arguments(self.context), Vec::new());
        if let Some(env) = signature.env.then(|| params.next()).flatten() {
            let register = self.context.target.machine.convention.environment;
            let received = register.map(|register| receive(register.into(), Type::I64));
            self.code.define(env, received.unwrap_or(Node::constant(Type::I64, 0)));
        }
        if signature.result.is_some_and(|ty| Assigner::result(self.context, ty).is_none()) {
            let address = self.placeholder(Type::I64);
            arrivals.push((address, Type::I64.into(), Plan::Scalar(assigner.indirect())));
            self.result = Some(address);
        }
        let named = params.zip(signature.params);
        arrivals.extend(named.map(|(value, ty)| (value, ty, assigner.assign(ty, Usage::Named))));
        let spare = if starts_list { self.receive_spare(&assigner) } else { Vec::new() };
        self.receive_all(&arrivals);
        if starts_list {
            self.unnamed = Some(self.save_spare(&assigner, &spare));
        }
    }

    fn placeholder(&mut self, ty: Type) -> Value {
        self.code.function.nodes.push(Node::leaf(Op::Param, ty, 0))
    }

    /// Defines each value from where its plan says. Every register is read before any other
    /// instruction can overwrite it.
    pub(super) fn receive_all(&mut self, arrivals: &[(Value, AbiType, Plan)]) {
        let mut words = Vec::new();
        for (value, ty, plan) in arrivals.iter() {
            match *plan {
                Plan::Scalar(location) | Plan::Reference(location) => {
                    self.read(*value, ty.carrier(), location, &mut words)
                }
                Plan::Parts(ref parts) => {
                    for &(part, location) in parts {
                        let word = self.placeholder(part.ty);
                        self.read(word, part.ty, location, &mut words);
                    }
                }
                Plan::Memory(_) => {}
            }
        }
        for &(value, later) in &words {
            later.map(|node| self.code.define(value, node));
        }
        let mut words = words.into_iter().map(|(value, _)| value);
        for &(value, ty, ref plan) in arrivals {
            match (plan, ty) {
                (&Plan::Memory(offset), _) => {
                    _ = self.code.define(value, incoming_address(offset.into()))
                }
                (Plan::Parts(parts), AbiType::Aggregate(id)) => {
                    if self.code.function.nodes[value].op != Op::Slot {
                        let slot = self.code.slot_for(&self.context.aggregates[id]);
                        self.code.define(value, slot);
                    }
                    for (&(part, _), word) in parts.iter().zip(&mut words) {
                        self.code.store_part(value, part, word);
                    }
                }
                _ => _ = words.next(),
            }
        }
    }

    /// Reads a register now. If `value` takes more than that, its node goes in `words` for later.
    fn read(
        &mut self,
        value: Value,
        ty: Type,
        location: Location,
        words: &mut Vec<(Value, Option<Node>)>,
    ) {
        let later = match location {
            Location::Register(register, held) if held == ty => {
                self.code.define(value, receive(register, ty));
                None
            }
            Location::Register(register, held) => {
                Some(Node::new(Op::Bitcast, ty, &[self.code.push(receive(register, held))]))
            }
            Location::Stack(offset) => Some(Node::leaf(Op::Incoming, ty, offset.into())),
        };
        words.push((value, later));
    }

    /// The registers that may hold unnamed arguments: the integer ones, and then the float ones.
    fn receive_spare(&mut self, assigner: &Assigner) -> Vec<Value> {
        let banks = match self.context.target.machine.convention.variadic {
            Variadic::Stack => 0,
            Variadic::Integer => 1,
            Variadic::Named => 2,
        };
        let banks = assigner.banks.into_iter().zip([Type::I64, Type::F64]).take(banks);
        let registers = banks
            .flat_map(|(bank, ty)| bank.iter().map(move |&register| receive(register.into(), ty)));
        registers.map(|node| self.code.push(node)).collect()
    }

    /// With the plain rule they go just below the arguments on the stack, so that one pointer
    /// walks through all. Otherwise they go in a slot.
    fn save_spare(&mut self, assigner: &Assigner, spare: &[Value]) -> Unnamed {
        let (target, free) = (self.context.target, assigner.free());
        let convention = &target.machine.convention;
        let (mut stack, mut first) = (i64::from(assigner.stack), 0);
        if convention.variadic != Variadic::Named && !convention.home {
            stack -= 8 * spare.len() as i64;
            self.needs.home = (8 * spare.len() as u32).next_multiple_of(16);
        }
        let stack = self.code.push(incoming_address(stack));
        let mut registers = stack;
        let [integers, floats] =
            [Type::I64, Type::F64].map(|ty| target.class_info(ty).arguments.len() as u32);
        if convention.variadic == Variadic::Named {
            let slot = self.code.function.new_slot(Slot::new(8 * integers + 16 * floats, 16));
            (registers, first) = (self.code.push(slot), integers - free.integers);
        }
        let float_offsets = (floats - free.floats..floats).map(|at| 8 * integers + 16 * at);
        let offsets = (first..first + free.integers).map(|at| 8 * at).chain(float_offsets);
        for (&value, offset) in spare.iter().zip(offsets) {
            let address = self.code.offset(registers, offset.into());
            self.code.op(Op::Store, self.code.function.nodes[value].ty, &[address, value]);
        }
        Unnamed { stack, registers, free }
    }
}

fn receive(register: Reg, ty: Type) -> Node {
    Node::leaf(Op::Receive, ty, register.0.into())
}

fn incoming_address(offset: i64) -> Node {
    Node::leaf(Op::IncomingAddress, Type::I64, offset)
}
