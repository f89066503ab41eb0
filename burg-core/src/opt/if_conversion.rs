//! If-conversion: a branch that only chooses between a few cheap values becomes `Select`s.

use super::Settings;
use super::edit::{Emit, Writer, prune};
use super::reinterpret::reinterpret;
use crate::collections::IdVec;
use crate::ir::{BlockId, Edge, Exit, Function, Node, Op, Value};

/// The most nodes that are run whether or not they are needed, and the most selections.
/// Together they cost well under a mispredicted branch. LLVM's limit for both is four.
const SPECULATED: usize = 3;
const SELECTIONS: usize = 2;

/// Says whether it changed anything. The blocks must be in order.
pub(super) fn convert(function: &mut Function, settings: Settings) -> bool {
    debug_assert!(crate::opt::edit::is_in_order(function));
    let arrivals = function.arrivals();
    let mut changed = false;
    for block in function.blocks.ids().rev() {
        let Some((test, arms)) = diamond(function, &arrivals, block, settings) else { continue };
        let [first, second] = arms.map(|(through, edge)| (through, edge.clone()));
        for arm in [first.0, second.0].into_iter().flatten() {
            let body = std::mem::take(&mut function.blocks[arm].body);
            function.blocks[block].body.extend(body);
        }
        let mut writer = Writer { function, block };
        let select = |(&x, &y): (&Value, &Value)| select(&mut writer, test, x, y);
        let args = first.1.args.iter().zip(&second.1.args).map(select).collect();
        function.blocks[block].exit = Exit::Jump(Edge { to: first.1.to, args });
        changed = true;
    }
    if changed {
        prune(function);
    }
    changed
}

fn select(writer: &mut Writer, test: Value, x: Value, y: Value) -> Value {
    let (ty, node) = (writer.ty(x), writer.node(test));
    let flag = match [x, y].map(|value| writer.function.constant(value)) {
        _ if x == y => return x,
        _ if ty.is_float() => return writer.emit(Node::new(Op::Select, ty, &[test, x, y])),
        [Some(1), Some(0)] if node.op.is_comparison() => test,
        [Some(1), Some(0)] => writer.with(Op::Ne, test, 0),
        [Some(0), Some(1)] => {
            let opposite =
                node.op.is_comparison().then(|| node.op.negated(writer.ty(node.args[0])));
            match opposite.flatten() {
                Some(op) => writer.emit(Node { op, ..node }),
                None => writer.with(Op::Eq, test, 0),
            }
        }
        _ => return writer.emit(Node::new(Op::Select, ty, &[test, x, y])),
    };
    reinterpret(writer, flag, ty)
}

/// The block that one side of a branch passes through, if any, and the edge to the join.
type Arm<'a> = (Option<BlockId>, &'a Edge);

fn diamond<'a>(
    function: &'a Function,
    arrivals: &IdVec<BlockId, u32>,
    block: BlockId,
    settings: Settings,
) -> Option<(Value, [Arm<'a>; 2])> {
    let Exit::Branch(test, edges) = &function.blocks[block].exit else { return None };
    let arms = edges.each_ref().map(|edge| match &function.blocks[edge.to].exit {
        Exit::Jump(onward) if arrivals[edge.to] == 1 && edge.args.is_empty() => {
            (Some(edge.to), onward)
        }
        _ => (None, edge),
    });
    let [(_, first), (_, second)] = arms;
    let work = arms.iter().filter_map(|arm| arm.0).flat_map(|arm| &function.blocks[arm].body);
    let mut choices = first.args.iter().zip(&second.args).filter(|(x, y)| x != y);
    let is_worthwhile = first.to == second.to
        && work.clone().nth(settings.budget.of(SPECULATED)).is_none()
        && work.into_iter().all(|&value| is_cheap(&function.nodes[value]))
        && choices.clone().nth(settings.budget.of(SELECTIONS)).is_none()
        && choices.all(|(&x, _)| settings.select[function.nodes[x].ty as usize]);
    is_worthwhile.then_some((*test, arms))
}

fn is_cheap(node: &Node) -> bool {
    let is_slow =
        node.ty.is_float() && node.op != Op::Neg || matches!(node.op, Op::MulHi | Op::UMulHi);
    node.op.is_speculable() && !is_slow
}
