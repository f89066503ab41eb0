//! Thread-locals with no help from the loader, which cannot make room for them once threads run.
//!
//! As with gcc's emulated thread-locals, each has a control block, from which a routine of the C
//! compiler's run-time library finds or makes the calling thread's copy.

use crate::collections::IdSet;
use crate::ir::{BlockId, Call, Data, Linkage, Module, Node, Op, Symbol, SymbolInfo, Type};

/// What a control block's name has before its variable's.
pub(super) const PREFIX: &str = "__emutls_v.";
const ROUTINE: &str = "__emutls_get_address";

pub(super) fn emulate(module: &mut Module) {
    let mut renamed = IdSet::default();
    for at in 0..module.data.len() {
        if module.data[at].linkage.thread {
            renamed.insert(module.data[at].name);
            add_control_block(module, at);
        }
    }
    let mut routine = None;
    for function in &mut module.functions {
        for value in function.nodes.ids() {
            let node @ Node { op: Op::Thread | Op::ExternThread, .. } = function.nodes[value]
            else {
                continue;
            };
            renamed.extend(node.symbol());
            let routine =
                *routine.get_or_insert_with(|| module.symbols.push(SymbolInfo::undefined(ROUTINE)));
            let [callee, block] = [routine.0.into(), node.imm]
                .map(|symbol| function.nodes.push(Node::leaf(Op::Global, Type::I64, symbol)));
            let call = Call {
                args: vec![(Type::I64.into(), block)],
                result: Some(Type::I64.into()),
                ..Call::default()
            };
            // The address was available everywhere, so its call goes first of all.
            function.nodes[value] = function.new_call(callee, call);
            function.blocks[BlockId::ENTRY].body.insert(0, value);
        }
    }
    for symbol in renamed.iter() {
        module.symbols[symbol].name = format!("{PREFIX}{}", module.symbols[symbol].name).into();
    }
}

/// The block takes the variable's symbol, and holds its size, its alignment, a word for the
/// routine, and the address of its first value.
fn add_control_block(module: &mut Module, at: usize) {
    let data = &mut module.data[at];
    let name = format!("__emutls_t.{}", module.symbols[data.name].name).into();
    let first: Symbol = module.symbols.push(SymbolInfo { name, defined: true });
    let linkage = Linkage {
        thread: false,
        constant: false,
        common: false,
        section: None,
        ..std::mem::take(&mut data.linkage)
    };
    let mut block = Data {
        name: std::mem::replace(&mut data.name, first),
        linkage,
        align: 8,
        items: Vec::new(),
    };
    [data.size(), data.align.into(), 0]
        .iter()
        .for_each(|word| block.push_bytes(&word.to_le_bytes()));
    block.push_address(first, 0, 8);
    module.data.push(block);
}
