//! The IR's nodes as the rules see them: without types, which a replacement gets from its operands.

use std::sync::LazyLock;

use burg_grammar::tables::rewrite::Rewriting;
use burg_grammar::tables::{Operator, OperatorId, State, Symbol};

use super::{Graph, Rules, Tables};
use crate::ir::Type::{I32, I64};
use crate::ir::{Node, Op, Type, Value};
use crate::rewrite::__derive::Terms;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Subject,
    Value(Value),
    /// A constant that has no type until it is used.
    Literal(i64),
    /// The last two operands of a `Select`.
    Pair(Value, Value),
}

/// How the operators of the rules and those of the IR correspond.
pub(super) struct OperatorMap {
    /// By [`Op`], its first symbol on integers and on floats.
    symbols: [[Symbol; 2]; Op::ALL.len()],
    /// By the operator of the rules.
    pub ops: Vec<Option<Op>>,
}

impl OperatorMap {
    fn new(tables: &Rewriting) -> OperatorMap {
        let other = tables.operators.iter().find(|operator| operator.name == "Other");
        let other = other.expect("the rules declare it").first;
        let mut names = OperatorMap { symbols: [[other; 2]; Op::ALL.len()], ops: Vec::new() };
        for Operator { name, first, .. } in tables.operators.iter() {
            let op = Op::named(name.trim_end_matches(".float"));
            if let Some(op) = op {
                // A twin is declared second.
                names.symbols[op as usize][usize::from(name.ends_with(".float"))..].fill(*first);
            }
            names.ops.push(op);
        }
        names
    }
}

pub(super) static OPERATORS: LazyLock<OperatorMap> =
    LazyLock::new(|| OperatorMap::new(Tables::tables()));

#[inline(always)]
fn first_symbol(graph: &impl Graph, node: &Node) -> Symbol {
    let ty = if node.op.is_comparison() { graph.ty(node.args[0]) } else { node.ty };
    OPERATORS.symbols[node.op as usize][usize::from(ty.is_float())]
}

pub(super) fn operator(graph: &impl Graph, node: &Node) -> OperatorId {
    Tables::tables().symbols[first_symbol(graph, node).index()]
}

/// The state of a node in the automaton of the rules.
#[inline(always)]
pub(in crate::opt) fn label(graph: &impl Graph, node: &Node) -> State {
    let (tables, [x, y, z]) = (Tables::tables(), node.args);
    let right = match node.op {
        Op::Const => return tables.label(operator(graph, node), node.imm, [State(0); 2]),
        Op::Select => tables.label(Operator::REST, 0, [graph.state(y), graph.state(z)]),
        _ => graph.state(y),
    };
    // Only constants have classes, so any other operator has one symbol.
    State(tables.automaton.transition(first_symbol(graph, node), [graph.state(x), right]).0)
}

impl<G: Graph> Rules<'_, G> {
    /// The node of a term that a pattern matched.
    #[inline(always)]
    pub(super) fn node(&self, term: Operand) -> Node {
        if let Operand::Value(value) = term { self.graph.node(value) } else { *self.subject }
    }

    /// A literal takes the type `ty`.
    #[inline]
    pub(super) fn value(&mut self, term: Operand, ty: Type) -> Value {
        match term {
            Operand::Value(value) => value,
            Operand::Literal(bits) => self.graph.constant(ty, bits),
            Operand::Subject | Operand::Pair(..) => {
                unreachable!("a rule gave back the node that it matched")
            }
        }
    }

    /// The type of the first that has one, or else that of the subject.
    fn common_type(&self, terms: &[Operand]) -> Type {
        let typed = terms.iter().find(|term| matches!(term, Operand::Value(_)));
        typed.map_or(self.ty, |&term| self.node(term).ty)
    }

    #[inline(never)]
    fn emit(&mut self, op: Op, operands: &[Operand]) -> Value {
        let node = match *operands {
            [x] => {
                let x = self.value(x, self.ty);
                let ty = match op {
                    Op::Neg => self.graph.ty(x),
                    Op::Trunc => I32,
                    Op::SExt32 | Op::ZExt32 => I64,
                    _ => self.ty,
                };
                Node::new(op, ty, &[x])
            }
            [test, Operand::Pair(x, y)] => {
                Node::new(op, self.graph.ty(x), &[self.value(test, I32), x, y])
            }
            [x, y] => {
                let (left, right, ty) =
                    match (op, self.common_type(&[x]), self.common_type(operands)) {
                        (Op::Shl | Op::Shr | Op::Sar, ty, _) => (ty, I32, ty),
                        _ if op.is_store() => (I64, self.ty, self.common_type(&[y])),
                        (.., ty) => (ty, ty, if op.is_comparison() { I32 } else { ty }),
                    };
                Node::new(op, ty, &[self.value(x, left), self.value(y, right)])
            }
            _ => unreachable!("the only leaves that rules make are constants"),
        };
        self.graph.emit(node)
    }
}

impl<G: Graph> Terms for Rules<'_, G> {
    type Node = Operand;

    #[inline]
    fn operator(&self, term: Operand) -> u16 {
        operator(self.graph, &self.node(term)).0
    }

    #[inline]
    fn integer(&self, term: Operand) -> i64 {
        self.node(term).imm
    }

    #[inline(always)]
    fn kid(&self, term: Operand, at: usize) -> Operand {
        match (term, self.node(term)) {
            (Operand::Pair(x, y), _) => Operand::Value([x, y][at]),
            (_, Node { op: Op::Select, args: [_, x, y], .. }) if at == 1 => Operand::Pair(x, y),
            (_, node) => Operand::Value(node.args[at]),
        }
    }

    /// Value numbering has made equal values one.
    #[inline]
    fn same(&self, a: Operand, b: Operand) -> bool {
        a == b
    }

    #[inline]
    fn make(&mut self, operator: u16, integer: i64, kids: &[Operand]) -> Operand {
        match (kids, OPERATORS.ops[usize::from(operator)]) {
            ([], _) => Operand::Literal(integer),
            (_, Some(op)) => Operand::Value(self.emit(op, kids)),
            (_, None) => {
                let ty = self.common_type(kids);
                Operand::Pair(self.value(kids[0], ty), self.value(kids[1], ty))
            }
        }
    }
}
