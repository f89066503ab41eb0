//! Trees of the IR's operators, as a forest that the tilers can read.

use burg_grammar::tables::{Operator, OperatorId};

use crate::backend::frame::Address;
use crate::backend::target::Target;
use crate::ir::{Op, Type, Value};
use crate::regalloc::Reg;
use crate::tile::{Forest, Host, NodeId};

/// What a node of the forest stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Info {
    pub op: Op,
    /// The type of its result.
    pub ty: Type,
    /// Sethi and Ullman's count of the registers that its tree needs.
    pub need: u8,
    /// Whether its tree has the same value anywhere in the function.
    pub constant: bool,
    /// A constant's bits, or the number of a register or symbol. Jump table `n` is symbol `!n`.
    pub value: i64,
    /// The shared node that it is a copy of, if it is one.
    pub copy_of: Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Infos(pub Vec<Info>);

impl Default for Infos {
    /// A missing child reads as the constant 0.
    fn default() -> Self {
        Infos(vec![Info {
            op: Op::Const,
            ty: Type::I64,
            need: 0,
            constant: true,
            value: 0,
            copy_of: Value::NONE,
        }])
    }
}

/// The trees that are being tiled, as a forest over the machine's operators.
pub struct Trees<'a> {
    target: &'a Target,
    pub(crate) forest: Forest,
    pub(crate) infos: Infos,
}

impl<'a> Trees<'a> {
    pub(crate) fn new(target: &'a Target) -> Self {
        Trees { target, forest: Forest::default(), infos: Infos::default() }
    }

    pub(crate) fn clear(&mut self) {
        self.forest.clear();
        self.infos.0.truncate(1);
    }

    pub(crate) fn info(&self, node: NodeId) -> &Info {
        &self.infos.0[node.index()]
    }

    pub(super) fn info_mut(&mut self, node: NodeId) -> &mut Info {
        &mut self.infos.0[node.index()]
    }

    /// An operator with no children. `value` is its constant, symbol or register.
    pub fn leaf(&mut self, op: Op, ty: Type, value: i64) -> NodeId {
        let info = Info {
            op,
            ty,
            need: 0,
            constant: !matches!(op, Op::Reg | Op::Pop),
            value,
            copy_of: Value::NONE,
        };
        self.push(self.target.operator(op, ty), info, [NodeId::NONE; 2])
    }

    pub(crate) fn constant(&mut self, ty: Type, bits: i64) -> NodeId {
        self.leaf(Op::Const, ty, bits)
    }

    /// A value that is in a register already.
    pub fn register(&mut self, ty: Type, register: Reg) -> NodeId {
        self.leaf(Op::Reg, ty, register.0.into())
    }

    /// A move from a register.
    pub fn copy(&mut self, ty: Type, from: Reg) -> NodeId {
        let from = self.register(ty, from);
        self.node(Op::Copy, ty, &[from])
    }

    /// An address in the frame.
    pub fn address(&mut self, Address { base, offset }: Address) -> NodeId {
        let frame = self.leaf(Op::Frame, Type::I64, base.0.into());
        self.offset(frame, offset)
    }

    /// `base + offset`.
    pub fn offset(&mut self, base: NodeId, offset: i64) -> NodeId {
        if offset == 0 {
            return base;
        }
        let offset = self.constant(Type::I64, offset);
        self.node(Op::Add, Type::I64, &[base, offset])
    }

    /// An operator with up to three children. `ty` is that of its result, or of what it stores.
    pub fn node(&mut self, op: Op, ty: Type, kids: &[NodeId]) -> NodeId {
        let kids = match *kids {
            [] => [NodeId::NONE; 2],
            [only] => [only, NodeId::NONE],
            [left, right] => [left, right],
            [first, second, third, ..] => {
                [first, self.inner(Operator::REST, op, ty, [second, third])]
            }
        };
        let suffix = if op.is_comparison() { self.info(kids[0]).ty } else { ty };
        self.inner(self.target.operator(op, suffix), op, ty, kids)
    }

    pub(super) fn inner(
        &mut self,
        operator: OperatorId,
        op: Op,
        ty: Type,
        kids: [NodeId; 2],
    ) -> NodeId {
        let [left, right] = kids.map(|kid| self.info(kid));
        let need = left.need.max(right.need) + u8::from(left.need == right.need);
        let constant = op == Op::Add && left.constant && right.constant;
        self.push(operator, Info { op, ty, need, constant, value: 0, copy_of: Value::NONE }, kids)
    }

    fn push(&mut self, operator: OperatorId, info: Info, kids: [NodeId; 2]) -> NodeId {
        self.infos.0.push(info);
        self.forest.push(self.target.tables.operators[operator.index()].symbol(info.value), kids)
    }
}

impl Host for Infos {
    fn value(&self, node: NodeId) -> i64 {
        self.0[node.index()].value
    }

    /// A tree has one state of memory, so equal shapes over equal leaves have equal values.
    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        let mut kids = forest.kids(a).into_iter().zip(forest.kids(b));
        a == b
            || forest.symbol(a) == forest.symbol(b)
                && self.value(a) == self.value(b)
                && kids.all(|(a, b)| self.same(forest, a, b))
    }
}
