//! Which functions can be reached through a pointer, and so need a landing pad.

use crate::collections::IdSet;
use crate::ir::{Module, Op, Symbol, Value};

/// The symbols that the linker sees, or whose address is used for more than a call.
pub(super) fn taken(module: &Module) -> IdSet<Symbol> {
    let exported = module.definitions().filter(|(_, linkage)| linkage.export);
    let mut taken: IdSet<_> = exported.map(|(symbol, _)| symbol).collect();
    taken.extend(module.named_outside_code());
    for function in &module.functions {
        let mut note = |value: Value| taken.extend(function.nodes[value].symbol());
        for block in function.blocks.iter() {
            for &value in &block.body {
                match function.nodes[value].op {
                    Op::Invoke => function.call(value).operands().for_each(&mut note),
                    _ => function.for_each_operand(value, &mut note),
                }
            }
            let arguments = block.exit.edges().iter().flat_map(|edge| &edge.args);
            arguments.copied().chain(block.exit.operand()).for_each(&mut note);
        }
    }
    taken
}
