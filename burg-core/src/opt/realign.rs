//! A slot that must be more aligned than the stack is gets room to spare, and its address is
//! rounded up.

use super::dead_code::eliminate;
use super::edit::{Emit, Writer};
use crate::ir::{BlockId, Function, Node, Op, Slot, Type};

pub(crate) fn realign(function: &mut Function, stack_align: u32) {
    if function.slots.iter().all(|slot| slot.align <= stack_align) {
        return;
    }
    let rest = std::mem::take(&mut function.blocks[BlockId::ENTRY].body);
    let mut writer = Writer { function, block: BlockId::ENTRY };
    for value in writer.function.nodes.ids() {
        let node = writer.node(value);
        let slot = (node.op == Op::Slot).then(|| writer.function.slots[node.slot()]);
        let Some(Slot { align, .. }) = slot.filter(|slot| slot.align > stack_align) else {
            continue;
        };
        let start = writer.emit(node);
        let past = writer.with(Op::Add, start, (align - stack_align).into());
        let mask = writer.constant(Type::I64, -i64::from(align));
        writer.function.nodes[value] = Node::new(Op::And, Type::I64, &[past, mask]);
        writer.function.blocks[BlockId::ENTRY].body.push(value);
    }
    function.blocks[BlockId::ENTRY].body.extend(rest);
    for slot in function.slots.iter_mut().filter(|slot| slot.align > stack_align) {
        *slot = Slot::new(slot.size + slot.align - stack_align, stack_align);
    }
    eliminate(function);
}
