//! Cranelift's IR is tiled in place, through the same trait as any other.

#![cfg(test)]

use burg_core::{Handle, Strategy};
use cranelift_codegen::ir::{DataFlowGraph, Inst, InstructionData, Opcode, Value, ValueDef};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Inst(Inst),
    /// A block's parameter, or one result of an instruction that has several.
    Value(Value),
}

impl Handle<Op, DataFlowGraph> for Node {
    fn view(self, dfg: &DataFlowGraph) -> Op {
        let operand = |value: &Value| match dfg.value_def(*value) {
            ValueDef::Result(inst, _) if dfg.inst_results(inst).len() == 1 => Node::Inst(inst),
            _ => Node::Value(*value),
        };
        let inst = match self {
            Node::Inst(inst) => inst,
            Node::Value(value) => match dfg.value_def(value) {
                ValueDef::Result(inst, at) => return Op::Result(at, Node::Inst(inst)),
                _ => return Op::Parameter(value),
            },
        };
        let (data, all): (_, Vec<_>) =
            (dfg.insts[inst], dfg.inst_args(inst).iter().map(operand).collect());
        match (data.opcode(), data) {
            (Opcode::Iconst, InstructionData::UnaryImm { imm, .. }) => Op::Const(imm.bits()),
            (Opcode::Iadd, _) => Op::Add(all[0], all[1]),
            (Opcode::Imul, _) => Op::Mul(all[0], all[1]),
            (Opcode::UaddOverflow, _) => Op::AddCarry(all[0], all[1]),
            (Opcode::Load, _) => Op::Load(all[0]),
            (Opcode::Store, _) => Op::Store(all[1], all[0]),
            (Opcode::Return, _) => Op::Return(all),
            (other, _) => panic!("the test has no `{other}`"),
        }
    }
}

#[derive(Default)]
struct Selector(Vec<String>);

impl Selector {
    fn emit(&mut self, text: String) -> String {
        self.0.push(format!("t{} = {text}", self.0.len()));
        format!("t{}", self.0.len() - 1)
    }
}

burg_core::grammar! {
    #[burg(tree = Op, handle = Node)]
    impl Selector {
        tree statement = writes Store(value, value) | Return([value]);
        tree value = Parameter(Value) | Const(i64) | reads Load(value) | Result(usize, sum)
                   | commutative Add(value, value) | commutative Mul(value, value);
        tree sum = AddCarry(value, value);
        goal stm covers statement;
        goal reg covers value;
        goal pair covers sum;
        reg -> String; address -> String; pair -> String;

        address: a: reg                                { format!("[{a}]") }
        address: Add(a: reg, Const(k))                 { format!("[{a} + {k}]") }
        reg: Parameter(v)                              { v.to_string() }
        reg: Const(k)                          cost 1  { self.emit(k.to_string()) }
        reg: Load(a: address)                  cost 1  { self.emit(a) }
        reg: Add(a: reg, b: reg)               cost 1  { self.emit(format!("{a} + {b}")) }
        reg: Mul(a: reg, b: reg)               cost 3  { self.emit(format!("{a} * {b}")) }
        reg: Mul(a: reg, Load(b: address))     cost 3  { self.emit(format!("{a} * {b}")) }
        pair: AddCarry(a: reg, b: reg)         cost 1  { self.emit(format!("carry {a} + {b}")) }
        reg: Result(at, p: pair)                       { format!("{p}.{at}") }
        stm: Store(a: address, v: reg)         cost 1  { self.0.push(format!("{a} = {v}")) }
        stm: Return(all: [reg..])              cost 1  { self.0.push(format!("return {}", all.join(", "))) }
    }
}

const FUNCTION: &str = "
function %f(i64, i64) -> i64, i8 {
block0(v0: i64, v1: i64):
    v2 = iconst.i64 8
    v3 = iadd v0, v2
    v4 = load.i64 v3
    store v1, v3
    v5 = load.i64 v3
    v6 = imul v5, v4
    v7, v8 = uadd_overflow v6, v1
    return v7, v8
}";

#[test]
fn clif_is_tiled_in_place() {
    let function = &cranelift_reader::parse_functions(FUNCTION).unwrap()[0];
    let (layout, mut selector) = (&function.layout, Selector::default());
    let blocks = layout.blocks().map(|block| layout.block_insts(block).map(Node::Inst));
    selector.tile_blocks(Strategy::Optimum, &function.dfg, blocks, |_, _| {}).unwrap();
    // The address is copied into all three users, and only the load after the store is folded.
    let expected = [
        "t0 = [v0 + 8]",
        "[v0 + 8] = v1",
        "t2 = t0 * [v0 + 8]",
        "t3 = carry t2 + v1",
        "return t3.0, t3.1",
    ];
    assert_eq!(selector.0, expected);
}
