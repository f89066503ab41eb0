//! Random blocks with loads, stores and calls mean the same whichever tiler covers them.

use burg_core::{Handle, Strategy, TileError, grammar};
use fastrand::Rng;

/// An opcode, a constant and the positions of the operands.
type Code = [(&'static str, i64, Vec<usize>)];

impl Handle<Op, Code> for usize {
    fn view(self, code: &Code) -> Op {
        let (opcode, k, operands) = &code[self];
        match (*opcode, &operands[..]) {
            ("const", _) => Op::Const(*k),
            ("add", &[a, b]) => Op::Add(a, b),
            ("mul", &[a, b]) => Op::Mul(a, b),
            ("divide", &[a, b]) => Op::Divide(a, b),
            ("quotient", &[pair]) => Op::Quotient(pair),
            ("remainder", &[pair]) => Op::Remainder(pair),
            ("load", &[a]) => Op::Load(a),
            ("store", &[a, b]) => Op::Store(a, b),
            ("call", _) => Op::Call(operands.clone()),
            _ => Op::Return(operands.first().copied()),
        }
    }
}

/// It runs each instruction as it is selected. Memory is small, so that addresses often meet.
#[derive(Default, PartialEq, Debug)]
struct Machine {
    memory: [i64; 4],
    events: Vec<(&'static str, Vec<i64>)>,
    products: usize,
}

impl Machine {
    fn load(&self, address: i64) -> i64 {
        self.memory[address as usize % 4]
    }

    fn store(&mut self, address: i64, value: i64) {
        self.events.push(("store", vec![address, value]));
        self.memory[address as usize % 4] = value;
    }

    fn call(&mut self, arguments: Vec<i64>) -> i64 {
        self.events.push(("call", arguments));
        self.memory = self.memory.map(|word| word.wrapping_mul(3).wrapping_add(1));
        self.memory[0]
    }

    fn divide(&mut self, a: i64, b: i64) -> (i64, i64) {
        self.events.push(("may trap", vec![a, b]));
        (a.checked_div(b).unwrap_or(0), a.checked_rem(b).unwrap_or(0))
    }

    fn multiply(&mut self, a: i64, b: i64) -> i64 {
        self.products += 1;
        a.wrapping_mul(b)
    }

    fn interpret(&mut self, code: &Code) {
        let mut values: Vec<(i64, i64)> = Vec::new();
        for (opcode, k, operands) in code {
            let all: Vec<_> = operands.iter().map(|&at| values[at].0).collect();
            values.push(match (*opcode, &all[..]) {
                ("const", _) => (*k, 0),
                ("add", &[a, b]) => (a.wrapping_add(b), 0),
                ("mul", &[a, b]) => (self.multiply(a, b), 0),
                ("divide", &[a, b]) => self.divide(a, b),
                ("quotient", &[quotient]) => (quotient, 0),
                ("remainder", _) => (values[operands[0]].1, 0),
                ("load", &[a]) => (self.load(a), 0),
                ("call", _) => (self.call(all), 0),
                ("store", &[a, b]) => {
                    self.store(a, b);
                    (0, 0)
                }
                _ => {
                    self.events.push(("return", all));
                    (0, 0)
                }
            });
        }
    }
}

grammar! {
    #[burg(tree = Op, handle = usize)]
    impl Machine {
        tree statement = writes Store(value, value) | Return(Option<value>);
        tree value = Const(i64) | commutative Add(value, value) | commutative Mul(value, value)
                   | reads Load(value) | reads writes Call([value]) | Quotient(division) | Remainder(division);
        tree division = traps Divide(value, value);
        goal stm covers statement;
        goal reg covers value;
        goal pair covers division;
        reg -> i64; address -> i64; memory -> i64; pair -> (i64, i64);

        address: reg;
        address: Add(a: reg, Const(k))     { a.wrapping_add(k) }
        // The load happens only in the instruction that takes the operand.
        memory: Load(address);
        reg: m: memory                     cost 2  { self.load(m) }
        reg: Const(k)                      cost 1  { k }
        reg: Add(a: reg, b: reg)           cost 1  { a.wrapping_add(b) }
        reg: Add(m: memory, b: reg)        cost 2  { self.load(m).wrapping_add(b) }
        reg: Mul(a: reg, b: reg)           cost 3  { self.multiply(a, b) }
        reg: Mul(a: reg, a)                cost 2  { self.multiply(a, a) }
        reg: Call(all: [reg..])            cost 5  { self.call(all) }
        pair: Divide(a: reg, b: reg)       cost 9  { self.divide(a, b) }
        pair: Divide(m: memory, b: reg)    cost 9  { self.divide(self.load(m), b) }
        reg: Quotient(p: pair)                     { p.0 }
        reg: Remainder(p: pair)                    { p.1 }
        stm: Store(a: address, v: reg)     cost 2  { self.store(a, v) }
        stm: Store(a: address, Call([]))   cost 5  { let v = self.call(vec![]); self.store(a, v) }
        stm: Store(a: address, Add(Load(a), v: reg))  cost 2  { self.store(a, self.load(a).wrapping_add(v)) }
        stm: Return(all: [reg..])                  { self.events.push(("return", all)) }
    }
}

fn random(rng: &mut Rng) -> Vec<(&'static str, i64, Vec<usize>)> {
    let (mut code, mut values) = (vec![("const", 1, vec![])], vec![0]);
    for _ in 0..rng.usize(1..30) {
        let mut pick = || values[values.len() - 1 - rng.usize(..values.len().min(5))];
        let (a, b, next) = (pick(), pick(), code.len());
        code.extend(match rng.u8(..12) {
            0 | 1 => vec![("const", rng.i64(..), vec![])],
            2 | 3 => vec![("add", 0, vec![a, b])],
            4 => vec![("mul", 0, vec![a, b])],
            5 | 6 => vec![("load", 0, vec![a])],
            7 => vec![("store", 0, vec![a, b])],
            8 => vec![("call", 0, [a, b][..rng.usize(..3)].into())],
            9 => vec![
                ("load", 0, vec![a]),
                ("add", 0, vec![next, b]),
                ("store", 0, vec![a, next + 1]),
            ],
            10 => vec![
                ("load", 0, vec![a]),
                ("call", 0, vec![]),
                ("load", 0, vec![a]),
                ("mul", 0, vec![next, next + 2]),
            ],
            _ => vec![
                ("divide", 0, vec![a, b]),
                ("quotient", 0, vec![next]),
                ("remainder", 0, vec![next]),
            ],
        });
        values.extend((next..code.len()).filter(|&at| !matches!(code[at].0, "store" | "divide")));
    }
    code.push(("return", 0, values.last().copied().into_iter().collect()));
    code
}

#[test]
fn every_tiler_keeps_the_meaning_of_random_blocks() {
    let mut used = std::collections::BTreeSet::new();
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let (code, mut expected) = (random(&mut rng), Machine::default());
        expected.interpret(&code);
        let split = rng.usize(..code.len());
        let blocks = [0..split, split..split, split..code.len()];
        for &strategy in Strategy::ALL {
            let (mut found, mut entered) = (Machine::default(), Vec::new());
            found
                .tile_blocks(strategy, &code[..], blocks.clone(), |_, block| entered.push(block))
                .unwrap();
            assert_eq!(
                (&found.events, found.memory),
                (&expected.events, expected.memory),
                "{strategy} on seed {seed}"
            );
            assert!(
                found.products <= expected.products,
                "{strategy} repeats a value on seed {seed}"
            );
            assert_eq!(entered, [0, 1, 2]);
        }
        used.extend(expected.cover_blocks(Strategy::Optimum, &code[..], blocks).unwrap().rules());
    }
    assert_eq!(used.len(), 18, "the blocks must try every rule: {used:#?}");
}

#[test]
fn a_value_must_come_before_its_uses() {
    let code = [("const", 1, vec![]), ("load", 0, vec![0]), ("return", 0, vec![1])];
    for blocks in [[vec![2], vec![1]], [vec![1, 2], vec![1]]] {
        let mut machine = Machine::default();
        let found = machine
            .tile_blocks(Strategy::Optimum, &code[..], blocks, |_, _| panic!("no action runs"));
        assert_eq!(found, Err(TileError::OutOfOrder("Load".into())));
    }
    let cycle = [("load", 0, vec![0])];
    assert_eq!(Machine::default().tile_reg((&cycle[..], 0)), Err(TileError::Cycle("Load".into())));
}

#[test]
fn a_deep_graph_with_exponentially_many_paths_takes_no_stack() {
    let sums = (0..20_000).map(|below| ("add", 0, vec![below, if below < 40 { below } else { 0 }]));
    let code: Vec<_> = [("const", 1, vec![])].into_iter().chain(sums).collect();
    assert_eq!(Machine::default().tile_reg((&code[..], 20_000)), Ok((1 << 40) + 19_960));
}
