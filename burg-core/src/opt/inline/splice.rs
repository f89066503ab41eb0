//! Puts a copy of a function in place of a call to it.

use crate::ir::{
    AbiType, Aggregate, BlockId, Call, Edge, Exit, Function, Life, Node, Op, Slot, Type, Value,
};
use crate::opt::Context;
use crate::opt::edit::{Emit, Writer};

/// Whether `call` passes and expects just what `callee` takes and gives.
pub(crate) fn fits(call: &Call, callee: &Function) -> bool {
    let signature = &callee.signature;
    call.env.is_some() == signature.env
        && call.args.iter().map(|arg| &arg.0).eq(&signature.params)
        && (call.result.is_none() || call.result == signature.result)
}

/// Ends `block` with the work of `invoke`, and gives the block in which the caller goes on.
/// The slots that last only as long as the call get `life`.
pub(crate) fn splice(
    caller: &mut Function,
    block: BlockId,
    invoke: Value,
    callee: &Function,
    life: Life,
    Context { aggregates, .. }: &Context,
) -> BlockId {
    debug_assert!(fits(caller.call(invoke), callee));
    let mut call = std::mem::take(&mut caller.calls[caller.nodes[invoke].call()]);
    let entry = append(caller, callee, life);
    let after = caller.add_block(Exit::Trap);
    let mut writer = Writer { function: caller, block };
    for (ty, arg) in &mut call.args {
        if let AbiType::Aggregate(id) = *ty {
            let copy = allocate(&mut writer, &aggregates[id], life);
            blit(&mut writer, copy, std::mem::replace(arg, copy), &aggregates[id]);
        }
    }
    let buffer = match call.result {
        Some(AbiType::Aggregate(id)) => {
            Some((allocate(&mut writer, &aggregates[id], Life::WHOLE), id))
        }
        _ => None,
    };
    caller.blocks[block].exit = Exit::Jump(Edge { to: entry, args: call.operands().collect() });

    let ty = caller.nodes[invoke].ty;
    caller.nodes[invoke] = Node::new(Op::Param, ty, &[]);
    caller.blocks[after].params.extend(call.result.map(|_| invoke));
    for block in (entry.0..after.0).map(BlockId) {
        let Exit::Return(result) = caller.blocks[block].exit else { continue };
        let mut writer = Writer { function: caller, block };
        if let Some(((buffer, id), result)) = buffer.zip(result) {
            blit(&mut writer, buffer, result, &aggregates[id]);
        }
        let result = buffer.map(|(buffer, _)| buffer).or(result);
        let args = call.result.map(|_| result.unwrap_or_else(|| writer.constant(ty, 0)));
        caller.blocks[block].exit =
            Exit::Jump(Edge { to: after, args: args.into_iter().collect() });
    }
    after
}

fn allocate(writer: &mut Writer, aggregate: &Aggregate, life: Life) -> Value {
    let slot =
        writer.function.new_slot(Slot { life, ..Slot::new(aggregate.size, aggregate.align) });
    writer.emit(slot)
}

fn blit(writer: &mut Writer, to: Value, from: Value, aggregate: &Aggregate) {
    writer.emit(Node { imm: aggregate.size.into(), ..Node::new(Op::Blit, Type::I32, &[to, from]) });
}

/// Adds all of `callee` to the arenas of `caller`, and gives its entry there.
fn append(caller: &mut Function, callee: &Function, life: Life) -> BlockId {
    let (first_value, entry) = (caller.nodes.len() as u32, caller.blocks.len() as u32);
    let moved = |value: Value| Value(value.0 + first_value);
    let shift = |value: &mut Value| *value = moved(*value);
    caller.append_positions(callee);
    caller.nodes.items.extend(callee.nodes.iter().copied().map(|mut node| {
        node.operands_mut().iter_mut().for_each(shift);
        match node.op {
            Op::Slot => node.imm += caller.slots.len() as i64,
            Op::Invoke => node.imm += caller.calls.len() as i64,
            _ => {}
        }
        node
    }));
    caller.slots.items.extend(callee.slots.iter().map(|&slot| Slot { life, ..slot }));
    caller.calls.items.extend(callee.calls.iter().cloned().map(|mut call| {
        call.operands_mut().for_each(shift);
        call
    }));
    caller.blocks.items.extend(callee.blocks.iter().cloned().map(|mut block| {
        block.params.iter_mut().chain(&mut block.body).for_each(shift);
        block.exit.map_uses(moved);
        block.exit.edges_mut().iter_mut().for_each(|edge| edge.to.0 += entry);
        block
    }));
    BlockId(entry)
}
