//! Decides where each argument and result goes. The caller and the callee both ask here.

use burg_grammar::tables::{Convention, Positions, RegisterId, Variadic};

use super::{Context, Free, Part, Passing, Shape, Usage};
use crate::ir::{AbiType, AggregateId, Placing, Type};
use crate::regalloc::Reg;

#[derive(Clone, Copy, Debug)]
pub(super) enum Location {
    /// With the type that it holds, which is an integer's for a float in an integer register.
    Register(Reg, Type),
    /// An offset from the stack pointer at the call.
    Stack(u32),
}

#[derive(Debug)]
pub(super) enum Plan {
    Scalar(Location),
    Parts(Vec<(Part, Location)>),
    /// The offset of the whole aggregate on the stack.
    Memory(u32),
    Reference(Location),
}

const INTEGERS: usize = 0;
const FLOATS: usize = 1;

pub(super) struct Assigner<'a> {
    context: Context<'a>,
    convention: &'a Convention,
    /// The integer registers and the float ones that are left.
    pub banks: [&'a [RegisterId]; 2],
    /// The next offset on the stack.
    pub stack: u32,
}

impl<'a> Assigner<'a> {
    pub(super) fn arguments(context: Context<'a>) -> Self {
        let convention = &context.target.machine.convention;
        let banks = [Type::I64, Type::F64].map(|ty| &*context.target.class_info(ty).arguments);
        Assigner { context, convention, banks, stack: convention.reserved }
    }

    /// Where a result goes, or None if that is memory.
    pub(super) fn result(context: Context<'a>, ty: AbiType) -> Option<Plan> {
        let banks = [Type::I64, Type::F64].map(|ty| &*context.target.class_info(ty).results);
        let plan = Assigner { banks, ..Assigner::arguments(context) }.assign(ty, Usage::Result);
        let in_register = |location: &Location| matches!(location, Location::Register(..));
        match &plan {
            Plan::Scalar(_) => Some(plan),
            Plan::Parts(parts) if parts.iter().all(|(_, location)| in_register(location)) => {
                Some(plan)
            }
            _ => None,
        }
    }

    /// Where the address of a result in memory goes. It is asked first.
    pub(super) fn indirect(&mut self) -> Location {
        match self.convention.indirect {
            Some(register) => Location::Register(register.into(), Type::I64),
            None => self.scalar(Type::I64, Usage::Named),
        }
    }

    pub(super) fn free(&self) -> Free {
        Free {
            integers: self.banks[INTEGERS].len() as u32,
            floats: self.banks[FLOATS].len() as u32,
        }
    }

    pub(super) fn assign(&mut self, ty: AbiType, usage: Usage) -> Plan {
        match ty {
            AbiType::Aggregate(id) => self.aggregate(id, usage),
            AbiType::ResultAddress => Plan::Scalar(self.indirect()),
            _ => Plan::Scalar(self.scalar(ty.carrier(), usage)),
        }
    }

    fn aggregate(&mut self, id: AggregateId, usage: Usage) -> Plan {
        let (aggregate, mut free) = (&self.context.aggregates[id], self.free());
        let passing = match aggregate.placing {
            Placing::Platform => self.context.platform.classify(Shape(aggregate), usage, &mut free),
            Placing::Scalars if !aggregate.fields.is_empty() => {
                Passing::Parts(Shape(aggregate).fields())
            }
            Placing::Scalars | Placing::Stack => Passing::Memory,
        };
        for (bank, left) in self.banks.iter_mut().zip([free.integers, free.floats]) {
            *bank = &bank[bank.len().saturating_sub(left as usize)..];
        }
        match passing {
            Passing::Reference => Plan::Reference(self.scalar(Type::I64, usage)),
            Passing::Memory => {
                let offset = self.stack.next_multiple_of(aggregate.align.clamp(8, 16));
                self.stack = offset + aggregate.size.next_multiple_of(8);
                Plan::Memory(offset)
            }
            Passing::Parts(parts) => {
                let place = |part: Part| {
                    let part =
                        if part.ty.is_float() { part } else { Part { ty: Type::I64, ..part } };
                    (part, self.scalar(part.ty, usage))
                };
                Plan::Parts(parts.into_iter().map(place).collect())
            }
        }
    }

    fn scalar(&mut self, ty: Type, usage: Usage) -> Location {
        let register = self.register(ty, usage);
        let offset = self.stack;
        if register.is_none() || self.convention.home {
            self.stack += 8;
        }
        register.unwrap_or(Location::Stack(offset))
    }

    fn register(&mut self, ty: Type, usage: Usage) -> Option<Location> {
        let Convention { variadic, positions, floats_overflow, .. } = *self.convention;
        let rule = if usage == Usage::Unnamed { variadic } else { Variadic::Named };
        let own_class = self.context.target.class(ty) != self.context.target.class(Type::I64);
        let overflows =
            self.banks[FLOATS].is_empty() && (floats_overflow || usage == Usage::Result);
        let bank = match rule {
            Variadic::Stack => return None,
            Variadic::Named if own_class && !overflows => FLOATS,
            _ => INTEGERS,
        };
        let &register = self.banks[bank].split_off_first()?;
        let both =
            positions == Positions::Shared || positions == Positions::Shadowed && bank == FLOATS;
        if both && usage != Usage::Result {
            self.banks[1 - bank].split_off_first();
        }
        let held = if own_class && bank == INTEGERS { ty.integer() } else { ty };
        Some(Location::Register(register.into(), held))
    }
}
