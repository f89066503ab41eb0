//! Calling conventions.
//!
//! A grammar's `convention` says where scalars go. What it cannot say, how a platform splits a
//! structure among registers and what its `va_list` is, a [`Platform`] says in Rust. The built-in
//! `memory`, `reference` and `words` need none.

mod assign;
mod call;
mod code;
mod entry;
mod platform;

pub use code::Code;

pub use platform::{Free, Part, Passing, Platform, Shape, Unnamed, Usage};
pub(crate) use platform::{PLAIN, va_list_size};

use crate::backend::target::Target;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{
    Aggregate, AggregateId, BlockId, Exit, Function, Node, Op, Slot, SlotId, Symbol, SymbolInfo,
    Type, Value,
};

/// What lowering needs to know of the function's module.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub target: &'a Target,
    pub platform: &'a dyn Platform,
    pub symbols: &'a IdVec<Symbol, SymbolInfo>,
    pub aggregates: &'a IdVec<AggregateId, Aggregate>,
    /// The function that makes long copies.
    pub copier: Symbol,
    /// Whether functions keep the chain of frame records.
    pub frame_records: bool,
    pub budget: Budget,
    /// Whether a symbol that is defined elsewhere is called by way of its address.
    pub far_calls: bool,
}

/// What a lowered function asks of its frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// Stands for the stack pointer, where outgoing arguments go.
    pub arguments: SlotId,
    pub outgoing: u32,
    /// The bytes just below the incoming arguments that take those which came in registers.
    pub home: u32,
    pub calls: bool,
    /// The stack pointer moves, so the frame needs a pointer of its own.
    pub dynamic: bool,
    /// It joins the chain of frame records.
    pub record: bool,
    /// Some call may return twice, and some call is known to by its name.
    pub returns_twice: bool,
    pub names_setjmp: bool,
    pub copier: bool,
    /// Some call needs one register for both its environment and its count of floats.
    pub clash: bool,
}

/// Makes the calling convention explicit: afterwards there are no aggregates, parameters of the
/// entry, arguments, results, `Blit`s, `Alloca`s or varargs.
pub(crate) fn lower(function: &mut Function, context: Context) -> Needs {
    let arguments = function.slots.push(Slot::new(0, 1));
    let needs = Needs {
        arguments,
        outgoing: 0,
        home: 0,
        calls: false,
        dynamic: false,
        record: context.frame_records,
        returns_twice: function.may_resume,
        names_setjmp: false,
        copier: false,
        clash: false,
    };
    let code = Code { function, body: Vec::new() };
    let mut lowering =
        Lowering { code, context, needs, result: None, unnamed: None, allocas: Vec::new() };

    for block in lowering.code.function.blocks.ids() {
        lowering.block(block);
    }
    let Lowering { code, mut needs, allocas, .. } = lowering;
    needs.outgoing = needs.outgoing.next_multiple_of(16);
    allocas.into_iter().for_each(|offset| code.function.nodes[offset].imm = needs.outgoing.into());
    needs
}

struct Lowering<'a> {
    code: Code<'a>,
    context: Context<'a>,
    needs: Needs,
    /// Where the caller wants a result that goes in memory.
    result: Option<Value>,
    unnamed: Option<Unnamed>,
    /// Constants that must be the size of the outgoing arguments, once that is known.
    allocas: Vec<Value>,
}

impl Lowering<'_> {
    fn block(&mut self, block: BlockId) {
        let function = &mut *self.code.function;
        let special = |&value: &Value| {
            matches!(
                function.nodes[value].op,
                Op::Invoke
                    | Op::Blit
                    | Op::Alloca
                    | Op::VaStart
                    | Op::VaArg
                    | Op::SaveStack
                    | Op::RestoreStack
            )
        };
        let returns = matches!(function.blocks[block].exit, Exit::Return(_));
        if block != BlockId::ENTRY && !returns && !function.blocks[block].body.iter().any(special) {
            return;
        }
        let body = std::mem::take(&mut function.blocks[block].body);
        self.code.body.reserve(body.len() + 8);
        if block == BlockId::ENTRY {
            self.entry();
        }
        for value in body {
            self.code.function.set_position(self.code.function.positions.of(value));
            self.instruction(value);
        }
        self.code.function.set_position(self.code.function.blocks[block].position);
        if let Exit::Return(value) = &mut self.code.function.blocks[block].exit {
            let value = value.take();
            self.give_result(value);
        }
        self.code.function.set_position(None);
        self.code.function.blocks[block].body = std::mem::take(&mut self.code.body);
    }

    fn instruction(&mut self, value: Value) {
        let Node { op, ty, args: [first, second, _], imm } = self.code.function.nodes[value];
        let platform = self.context.platform;
        match op {
            Op::Invoke => self.invoke(value),
            Op::Blit => self.copy(first, second, imm as u32),
            Op::Alloca => self.alloca(value, first),
            Op::SaveStack => _ = self.code.define(value, Node::new(Op::GetStack, Type::I64, &[])),
            Op::RestoreStack => {
                self.code.op(Op::SetStack, Type::I64, &[first]);
                self.needs.dynamic = true;
            }
            Op::VaStart => {
                if let Some(unnamed) = &self.unnamed {
                    platform.va_start(&mut self.code, first, unnamed);
                }
            }
            Op::VaArg => {
                let address = platform.va_arg(&mut self.code, first, ty);
                self.code.define(value, Node::new(Op::Load, ty, &[address]));
            }
            _ => self.code.body.push(value),
        }
    }

    /// The new memory lies above the outgoing arguments, which move down with the stack pointer.
    fn alloca(&mut self, value: Value, size: Value) {
        let code = &mut self.code;
        let padded = code.offset(size, 15);
        let mask = code.constant(Type::I64, -16);
        let rounded = code.op(Op::And, Type::I64, &[padded, mask]);
        let old = code.op(Op::GetStack, Type::I64, &[]);
        let new = code.op(Op::Sub, Type::I64, &[old, rounded]);
        code.op(Op::SetStack, Type::I64, &[new]);
        let offset = code.constant(Type::I64, 0);
        code.define(value, Node::new(Op::Add, Type::I64, &[new, offset]));
        self.allocas.push(offset);
        self.needs.dynamic = true;
    }

    fn note_callee(&mut self, callee: Value) {
        let symbol = self.code.function.nodes[callee].symbol();
        self.needs.names_setjmp |=
            symbol.is_some_and(|to| self.context.symbols[to].returns_twice());
        self.needs.returns_twice |= self.needs.names_setjmp;
        self.needs.calls = true;
    }
}
