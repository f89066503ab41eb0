//! Folds extensions and bit casts into the loads that feed them.

use crate::collections::IdVec;
use crate::ir::{Function, Node, Op, Type, Value};

/// Replaces each load whose only use is an extension by a load that extends.
pub(super) fn fold_extensions(function: &mut Function) {
    let uses = function.use_counts();
    let mut folded: IdVec<Value, Value> = IdVec::default();
    let nodes = &mut function.nodes;
    for block in function.blocks.iter_mut().rev() {
        block.body.retain(|&value| {
            let Node { op, ty, args: [load, ..], .. } = nodes[value];
            let is_sole = op.arity() == 1 && uses[load] == 1;
            let Some(op) = is_sole.then(|| extending_load(op, &nodes[load])).flatten() else {
                return true;
            };
            nodes[value] = Node { op, ty, ..nodes[load] };
            folded.items.resize(nodes.len(), Value::NONE);
            folded[load] = value;
            false
        });
    }
    // The extension takes the place of the load, so that memory is read at the same time.
    for block in function.blocks.iter_mut().filter(|_| !folded.is_empty()) {
        for value in &mut block.body {
            while folded[*value] != Value::NONE {
                *value = folded[*value];
            }
        }
    }
}

fn extending_load(extension: Op, load: &Node) -> Option<Op> {
    use Op::*;
    Some(match (extension, load.op) {
        (Bitcast, Load) => Load,
        _ if load.ty != Type::I32 => return None,
        (SExt32, Load) => LoadS32,
        (ZExt32, Load) => LoadU32,
        (SExt32, LoadS8 | LoadS16) | (SExt32 | ZExt32, LoadU8 | LoadU16) => load.op,
        (SExt8, LoadU8) => LoadS8,
        (ZExt8, LoadS8) => LoadU8,
        (SExt16, LoadU16) => LoadS16,
        (ZExt16, LoadS16) => LoadU16,
        _ => return None,
    })
}
