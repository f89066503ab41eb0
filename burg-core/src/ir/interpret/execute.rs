//! The interpreter's loop. Frames are kept in a vector, so a deep recursion needs no Rust stack.

use smallvec::SmallVec;

use super::memory::MEMORY_LIMIT;
use super::{Callee, Interpreter, Memory, Trap};
use crate::collections::Id;
use crate::ir::*;

/// The room for each variadic argument. A `va_list` is a pointer to the next one.
const WORD: u32 = 8;

/// An argument's type and bits.
type Argument = (AbiType, i64);

#[derive(Clone, Copy)]
struct Frame<'a> {
    function: &'a Function,
    block: &'a Block,
    /// The position in the block of the next node.
    next: usize,
    /// Where its values start in [`Thread::values`].
    base: usize,
    /// The height of the stack below its slots.
    height: usize,
    variadic_arguments: i64,
}

struct Thread<'i, 'a> {
    interpreter: &'i mut Interpreter<'a>,
    frame: Frame<'a>,
    /// Each stopped just after its `Invoke`.
    callers: Vec<Frame<'a>>,
    values: Vec<i64>,
}

pub(super) fn run<'a>(
    interpreter: &mut Interpreter<'a>,
    function: &'a Function,
    args: &[Argument],
) -> Result<i64, Trap> {
    let frame = Frame::new(function, 0, 0);
    let mut thread = Thread { interpreter, frame, callers: Vec::new(), values: Vec::new() };
    thread.enter(0, args)?;
    loop {
        let steps = &mut thread.interpreter.steps;
        *steps = steps.checked_sub(1).ok_or(Trap::OutOfSteps)?;
        let Frame { block, next, .. } = thread.frame;
        if let Some(&value) = block.body.get(next) {
            thread.frame.next += 1;
            thread.node(value)?;
        } else if let Some(result) = thread.exit(&block.exit)? {
            return Ok(result);
        }
    }
}

impl<'a> Frame<'a> {
    fn new(function: &'a Function, base: usize, height: usize) -> Self {
        let block = &function.blocks[BlockId::ENTRY];
        Frame { function, block, next: 0, base, height, variadic_arguments: 0 }
    }
}

impl Thread<'_, '_> {
    fn get(&self, value: Value) -> i64 {
        let Node { op, imm, .. } = self.frame.function.nodes[value];
        match op {
            Op::Const => imm,
            Op::Slot => Memory::stack_address(self.frame.height + imm as usize),
            _ if op.floats() => self.interpreter.addresses[Symbol(imm as u32)],
            _ => self.values[self.frame.base + value.index()],
        }
    }

    fn set(&mut self, value: Value, bits: i64) {
        self.values[self.frame.base + value.index()] =
            self.frame.function.nodes[value].ty.wrap(bits);
    }

    fn node(&mut self, value: Value) -> Result<(), Trap> {
        let nodes = &self.frame.function.nodes;
        let node @ &Node { op, ty, imm, .. } = &nodes[value];
        let operand = |at: usize| node.operands().get(at).map_or(0, |&operand| self.get(operand));
        let operands @ [a, b, c] = std::array::from_fn(operand);
        #[cfg(test)]
        if node.is_volatile() {
            self.interpreter.volatile_accesses.push((a, node.width(), op.is_store()));
        }
        let memory = &mut self.interpreter.memory;
        let bits = match op {
            Op::Invoke => return self.invoke(value, a),
            _ if op.is_store() => return memory.store(a, node.width(), b),
            Op::Blit => return memory.copy(a, b, imm as u32),
            Op::VaStart => return memory.store(a, WORD, self.frame.variadic_arguments),
            Op::Load | Op::LoadU8 | Op::LoadU16 | Op::LoadU32 => memory.load(a, node.width())?,
            Op::LoadS8 => (memory.load(a, 1)? as i8).into(),
            Op::LoadS16 => (memory.load(a, 2)? as i16).into(),
            Op::LoadS32 => (memory.load(a, 4)? as i32).into(),
            Op::Alloca => memory.push(a as u64)?,
            Op::SaveStack => memory.stack_height() as i64,
            Op::RestoreStack => {
                // A mark that is none must not free this frame's slots, or a caller's.
                memory
                    .pop_to((a as usize).max(self.frame.height + self.frame.function.slots.len()));
                return Ok(());
            }
            Op::Barrier | Op::Fence => return Ok(()),
            _ if op.is_atomic() => {
                let old = memory.load(a, node.width())?;
                let new = eval::atomic_update(op, ty, [old, b, c]).ok_or(Trap::Arithmetic)?;
                memory.store(a, node.width(), new).map(|()| old)?
            }
            Op::VaArg => {
                let argument = memory.load(a, WORD)?;
                memory.store(a, WORD, argument.wrapping_add(WORD.into()))?;
                memory.load(argument, WORD)?
            }
            _ => evaluate(op, ty, nodes[node.args[0]].ty, operands).ok_or(Trap::Arithmetic)?,
        };
        self.set(value, bits);
        Ok(())
    }

    /// Leaves a block. Gives the result if that ends the outermost call.
    fn exit(&mut self, exit: &Exit) -> Result<Option<i64>, Trap> {
        let operand = exit.operand().map(|value| self.get(value));
        let edge = match exit {
            Exit::Jump(edge) => edge,
            Exit::Return(_) => return self.leave(operand),
            _ => operand.and_then(|bits| exit.edge_for(bits)).ok_or(Trap::Halted)?,
        };
        let args: SmallVec<[i64; 8]> = edge.args.iter().map(|&arg| self.get(arg)).collect();
        (self.frame.block, self.frame.next) = (&self.frame.function.blocks[edge.to], 0);
        for (&param, bits) in self.frame.block.params.iter().zip(args) {
            self.set(param, bits);
        }
        Ok(None)
    }

    fn invoke(&mut self, value: Value, address: i64) -> Result<(), Trap> {
        let call = self.frame.function.call(value);
        let args: Vec<Argument> = call.args.iter().map(|&(ty, arg)| (ty, self.get(arg))).collect();
        let env = call.env.map_or(0, |env| self.get(env));
        // Each call site has one copy of its result, made before the callee's frame.
        if let (Some(size), 0) = (self.aggregate_size(call.result), self.get(value)) {
            let copy = self.interpreter.memory.push(size.into())?;
            self.set(value, copy);
        }
        let Interpreter { callees, memory, .. } = self.interpreter;
        match callees.get_mut(&address).ok_or(Trap::BadAddress(address))? {
            Callee::Function(function) => {
                self.callers.push(self.frame);
                self.frame = Frame::new(function, self.values.len(), memory.stack_height());
                self.enter(env, &args)
            }
            Callee::Host(function) => {
                let typed = |&(ty, bits): &Argument| Constant::from_bits(ty.carrier(), bits);
                let result = function(memory, &args.iter().map(typed).collect::<Vec<_>>())?;
                self.deliver(result.map(Constant::bits))
            }
            Callee::Undefined(name) => Err(Trap::Undefined(name.to_string())),
        }
    }

    /// Fills a new frame.
    fn enter(&mut self, env: i64, args: &[Argument]) -> Result<(), Trap> {
        let Frame { function, block, base, .. } = self.frame;
        let Signature { params, variadic, .. } = &function.signature;
        let given = args.iter().take(params.len()).map(|(ty, _)| ty.carrier());
        if !given.eq(params.iter().map(|ty| ty.carrier())) {
            let name = &self.interpreter.module.symbols[function.name].name;
            return Err(Trap::Arguments(name.to_string()));
        }
        if size_of_val(&self.values[..]) + size_of_val(&self.callers[..]) > MEMORY_LIMIT {
            return Err(Trap::OutOfMemory);
        }
        self.values.resize(base + function.nodes.len(), 0);
        for slot in function.slots.iter() {
            self.interpreter.memory.push(slot.size.into())?;
        }
        let (env_param, named) = block.params.split_at(function.signature.env.into());
        env_param.iter().for_each(|&param| self.set(param, env));
        for ((&param, &ty), &(_, mut bits)) in named.iter().zip(params).zip(args) {
            if let Some(size) = self.aggregate_size(Some(ty)) {
                let original =
                    std::mem::replace(&mut bits, self.interpreter.memory.push(size.into())?);
                self.interpreter.memory.copy(bits, original, size)?;
            }
            self.set(param, bits);
        }
        if *variadic {
            self.frame.variadic_arguments = self.spread(&args[params.len()..])?;
        }
        Ok(())
    }

    /// Puts variadic arguments in memory, and gives their address.
    fn spread(&mut self, args: &[Argument]) -> Result<i64, Trap> {
        let mut bytes = Vec::new();
        for &(ty, bits) in args {
            match self.aggregate_size(Some(ty)) {
                Some(size) => bytes.extend(self.interpreter.memory.read(bits, size as usize)?),
                None => bytes.extend(bits.to_le_bytes()),
            }
            bytes.resize(bytes.len().next_multiple_of(WORD as usize), 0);
        }
        let address = self.interpreter.memory.push(bytes.len() as u64)?;
        self.interpreter.memory.write(address, &bytes)?;
        Ok(address)
    }

    fn leave(&mut self, result: Option<i64>) -> Result<Option<i64>, Trap> {
        let Frame { function, base, height, .. } = self.frame;
        let Some(caller) = self.callers.pop() else {
            let Some((size, address)) = self.aggregate_size(function.signature.result).zip(result)
            else {
                return Ok(Some(result.unwrap_or(0)));
            };
            let copy = self.interpreter.memory.allocate(size.into())?;
            return self.interpreter.memory.copy(copy, address, size).map(|()| Some(copy));
        };
        self.frame = caller;
        self.deliver(result)?;
        self.values.truncate(base);
        self.interpreter.memory.pop_to(height);
        Ok(None)
    }

    /// Gives the latest `Invoke` its result.
    fn deliver(&mut self, result: Option<i64>) -> Result<(), Trap> {
        let value = self.frame.block.body[self.frame.next - 1];
        match (result, self.aggregate_size(self.frame.function.call(value).result)) {
            (Some(address), Some(size)) => {
                let copy = self.get(value);
                self.interpreter.memory.copy(copy, address, size)?;
            }
            (Some(bits), None) => self.set(value, bits),
            (None, _) => {}
        }
        Ok(())
    }

    fn aggregate_size(&self, ty: Option<AbiType>) -> Option<u32> {
        match ty? {
            AbiType::Aggregate(id) => Some(self.interpreter.module.aggregates[id].size),
            _ => None,
        }
    }
}
