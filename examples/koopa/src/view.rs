//! Koopa's values as the grammar's operators.

use std::collections::HashMap;

use burg_core::{Handle, assembly::Label, regalloc::Reg};
use koopa::ir::{BasicBlock, BinaryOp, Program, TypeKind, Value, ValueKind};
use koopa::ir::{dfg::DataFlowGraph, entities::ValueData};

use crate::Op;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Value(Value),
    /// A way out of a jump or a branch: the one that a true condition takes, or the other.
    Edge(Value, bool),
}

pub struct Context<'a> {
    pub program: &'a Program,
    pub dfg: &'a DataFlowGraph,
    pub labels: HashMap<BasicBlock, Label>,
    pub registers: HashMap<Value, Reg>,
    /// Where each `alloc` is, from the top of the frame.
    pub offsets: HashMap<Value, i64>,
}

impl Handle<Op, Context<'_>> for Node {
    fn view(self, context: &Context) -> Op {
        let (dfg, v) = (context.dfg, Node::Value);
        let all = |values: &[Value]| values.iter().copied().map(v).collect();
        let edge = |to, arguments| Op::Edge(context.labels[&to], all(arguments));
        let (Node::Value(value) | Node::Edge(value, _)) = self;
        if value.is_global() {
            return Op::Global(symbol(&context.program.borrow_value(value)).into());
        }
        let data = dfg.value(value);
        let is_word = |value: Value| !value.is_global() && dfg.value(value).ty().is_i32();
        match (data.kind(), self) {
            (ValueKind::Jump(it), Node::Edge(..)) => edge(it.target(), it.args()),
            (ValueKind::Branch(it), Node::Edge(_, true)) => edge(it.true_bb(), it.true_args()),
            (ValueKind::Branch(it), Node::Edge(..)) => edge(it.false_bb(), it.false_args()),
            (ValueKind::Jump(_), _) => Op::Jump(Node::Edge(value, true)),
            (ValueKind::Branch(it), _) => {
                Op::Branch(v(it.cond()), Node::Edge(value, true), Node::Edge(value, false))
            }
            _ if let Some(&register) = context.registers.get(&value) => Op::Register(register),
            (ValueKind::FuncArgRef(it), _) => Op::Argument(8 * (it.index() as i64 - 8)),
            (ValueKind::Alloc(_), _) => Op::Frame(context.offsets[&value]),
            (ValueKind::Integer(it), _) => Op::Const(it.value()),
            (ValueKind::Load(it), _) if is_word(value) => Op::LoadWord(v(it.src())),
            (ValueKind::Load(it), _) => Op::LoadPointer(v(it.src())),
            (ValueKind::Store(it), _) => match (v(it.dest()), it.value()) {
                (to, from) if is_word(from) => Op::StoreWord(to, v(from)),
                (to, from) if !from.is_global() && dfg.value(from).kind().is_const() => {
                    Op::Fill(to, words(dfg.values(), from))
                }
                (to, from) => Op::StorePointer(to, v(from)),
            },
            (ValueKind::GetPtr(it), _) => Op::Index(v(it.src()), v(it.index()), pointee(data)),
            (ValueKind::GetElemPtr(it), _) => Op::Index(v(it.src()), v(it.index()), pointee(data)),
            (ValueKind::Binary(it), _) => binary(it.op())(v(it.lhs()), v(it.rhs())),
            (ValueKind::Call(it), _) => {
                Op::Call(context.program.func(it.callee()).name()[1..].into(), all(it.args()))
            }
            (ValueKind::Return(it), _) => Op::Return(it.value().map(v)),
            _ => Op::Const(0), // `zeroinit` and `undef`
        }
    }
}

fn binary(op: BinaryOp) -> fn(Node, Node) -> Op {
    match op {
        BinaryOp::NotEq => Op::Ne,
        BinaryOp::Eq => Op::Eq,
        BinaryOp::Lt => Op::Lt,
        BinaryOp::Le => Op::Le,
        BinaryOp::Gt => |a, b| Op::Lt(b, a),
        BinaryOp::Ge => |a, b| Op::Le(b, a),
        BinaryOp::Add => Op::Add,
        BinaryOp::Sub => Op::Sub,
        BinaryOp::Mul => Op::Mul,
        BinaryOp::Div => Op::Div,
        BinaryOp::Mod => Op::Mod,
        BinaryOp::And => Op::And,
        BinaryOp::Or => Op::Or,
        BinaryOp::Xor => Op::Xor,
        BinaryOp::Shl => Op::Shl,
        BinaryOp::Shr => Op::Shr,
        BinaryOp::Sar => Op::Sar,
    }
}

/// The size of what a pointer points to.
pub fn pointee(pointer: &ValueData) -> i64 {
    if let TypeKind::Pointer(to) = pointer.ty().kind() { to.size() as i64 } else { 0 }
}

pub fn symbol(global: &ValueData) -> &str {
    &global.name().as_deref().expect("a parsed global has a name")[1..]
}

pub fn words(values: &HashMap<Value, ValueData>, constant: Value) -> Vec<i32> {
    match values[&constant].kind() {
        ValueKind::Integer(it) => vec![it.value()],
        ValueKind::Aggregate(it) => it.elems().iter().flat_map(|&e| words(values, e)).collect(),
        _ => vec![0; values[&constant].ty().size() / 4],
    }
}
