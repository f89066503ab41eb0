//! What a Koopa program prints.

use std::collections::HashMap;

use koopa::ir::entities::ValueData;
use koopa::ir::{BinaryOp, Function, Program, TypeKind, Value, ValueKind};

pub fn output(program: &Program) -> String {
    let mut machine = Machine {
        program,
        memory: HashMap::new(),
        globals: HashMap::new(),
        end: 0,
        output: String::new(),
    };
    let values = program.borrow_values();
    for global in program.inst_layout() {
        let ValueKind::GlobalAlloc(alloc) = values[global].kind() else { continue };
        let address = machine.allocate(&values[global]);
        machine.initialise(address, &values, alloc.init());
        machine.globals.insert(*global, address);
    }
    machine.call(*program.func_layout().last().unwrap(), Vec::new());
    machine.output
}

struct Machine<'a> {
    program: &'a Program,
    /// What has not been written is 0.
    memory: HashMap<i64, i64>,
    globals: HashMap<Value, i64>,
    end: i64,
    output: String,
}

fn stride(pointer: &ValueData) -> i64 {
    let TypeKind::Pointer(to) = pointer.ty().kind() else { panic!("not a pointer") };
    to.size() as i64
}

impl Machine<'_> {
    fn allocate(&mut self, pointer: &ValueData) -> i64 {
        self.end += stride(pointer);
        self.end - stride(pointer)
    }

    fn initialise(&mut self, address: i64, values: &HashMap<Value, ValueData>, constant: Value) {
        match values[&constant].kind() {
            ValueKind::Integer(it) => _ = self.memory.insert(address, it.value().into()),
            ValueKind::Aggregate(it) => (0..).zip(it.elems()).for_each(|(at, &each)| {
                self.initialise(address + at * values[&each].ty().size() as i64, values, each)
            }),
            _ => {}
        }
    }

    fn call(&mut self, function: Function, arguments: Vec<i64>) -> i64 {
        let (data, dfg) = (self.program.func(function), self.program.func(function).dfg());
        let Some(mut block) = data.layout().entry_bb() else {
            self.output += &format!("{}\n", arguments[0]);
            return 0;
        };
        let mut known = self.globals.clone();
        known.extend(data.params().iter().copied().zip(arguments));
        for (&value, data) in dfg.values() {
            if let ValueKind::Integer(it) = data.kind() {
                known.insert(value, it.value().into());
            }
        }
        loop {
            for &value in data.layout().bbs().node(&block).unwrap().insts().keys() {
                let all =
                    |values: &[Value]| values.iter().map(|value| known[value]).collect::<Vec<_>>();
                let (mut edge, data) = (None, dfg.value(value));
                let mut result = 0;
                match data.kind() {
                    ValueKind::Alloc(_) => result = self.allocate(data),
                    ValueKind::Load(it) => {
                        result = self.memory.get(&known[&it.src()]).copied().unwrap_or(0)
                    }
                    ValueKind::Store(it) => match known.get(&it.value()) {
                        Some(&stored) => _ = self.memory.insert(known[&it.dest()], stored),
                        None => self.initialise(known[&it.dest()], dfg.values(), it.value()),
                    },
                    ValueKind::GetPtr(it) => {
                        result = known[&it.src()] + known[&it.index()] * stride(data)
                    }
                    ValueKind::GetElemPtr(it) => {
                        result = known[&it.src()] + known[&it.index()] * stride(data)
                    }
                    ValueKind::Binary(it) => {
                        result =
                            binary(it.op(), known[&it.lhs()] as i32, known[&it.rhs()] as i32).into()
                    }
                    ValueKind::Call(it) => result = self.call(it.callee(), all(it.args())),
                    ValueKind::Jump(it) => edge = Some((it.target(), all(it.args()))),
                    ValueKind::Branch(it) if known[&it.cond()] != 0 => {
                        edge = Some((it.true_bb(), all(it.true_args())))
                    }
                    ValueKind::Branch(it) => edge = Some((it.false_bb(), all(it.false_args()))),
                    ValueKind::Return(it) => return it.value().map_or(0, |value| known[&value]),
                    other => panic!("{other:?} is no instruction"),
                }
                known.insert(value, result);
                if let Some((target, arguments)) = edge {
                    known.extend(dfg.bb(target).params().iter().copied().zip(arguments));
                    block = target;
                }
            }
        }
    }
}

fn binary(op: BinaryOp, a: i32, b: i32) -> i32 {
    match op {
        BinaryOp::NotEq => (a != b).into(),
        BinaryOp::Eq => (a == b).into(),
        BinaryOp::Gt => (a > b).into(),
        BinaryOp::Lt => (a < b).into(),
        BinaryOp::Ge => (a >= b).into(),
        BinaryOp::Le => (a <= b).into(),
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Sub => a.wrapping_sub(b),
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => a.wrapping_div(b),
        BinaryOp::Mod => a.wrapping_rem(b),
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
        BinaryOp::Shl => a.wrapping_shl(b as u32),
        BinaryOp::Shr => (a as u32).wrapping_shr(b as u32) as i32,
        BinaryOp::Sar => a.wrapping_shr(b as u32),
    }
}
