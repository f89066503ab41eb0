//! Temporaries, copies and calls, on a small machine that the tests can run.

use std::collections::HashMap;

use burg_core::regalloc::*;
use fastrand::Rng;

const METHODS: [Method; 2] = [Method::Coalescing, Method::Scan];

#[derive(Clone, Debug, PartialEq)]
enum Op {
    Const(Reg, u64),
    Move(Reg, Reg),
    /// Writes a hash of its inputs to each of its results.
    Mix(Vec<Reg>, Vec<Reg>),
    /// Adds the second to the first.
    Add(Reg, Reg),
    /// Hashes `r0`, and leaves rubbish in the other caller-saved registers.
    Call(Reg, Reg),
    Store(usize, Reg),
    Load(Reg, usize),
    /// Goes to one of the blocks, by the hash of its inputs. With no blocks, it returns.
    Branch(Vec<Reg>, Vec<usize>),
}

use Op::*;

impl Instruction for Op {
    fn operands(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        let (results, inputs): (&mut [Reg], &mut [Reg]) = match self {
            Add(to, from) => {
                visit(Role::Modify, to);
                (&mut [], std::slice::from_mut(from))
            }
            Const(to, _) | Load(to, _) => (std::slice::from_mut(to), &mut []),
            Store(_, from) => (&mut [], std::slice::from_mut(from)),
            Move(to, from) | Call(to, from) => {
                (std::slice::from_mut(to), std::slice::from_mut(from))
            }
            Mix(results, inputs) => (results, inputs),
            Branch(inputs, _) => (&mut [], inputs),
        };
        inputs.iter_mut().for_each(|reg| visit(Role::Use, reg));
        results.iter_mut().for_each(|reg| visit(Role::Def, reg));
    }

    fn targets(&mut self, visit: impl FnMut(&mut usize)) {
        if let Branch(_, targets) = self {
            targets.iter_mut().for_each(visit);
        }
    }

    fn kind(&self) -> Kind {
        match self {
            Const(..) => Kind::Constant,
            Move(..) => Kind::Copy,
            Add(..) => Kind::Commutative,
            Call(..) => Kind::Call,
            _ => Kind::Plain,
        }
    }

    fn from_edit(edit: Edit) -> Op {
        match edit {
            Edit::Move { to, from, .. } => Move(to, from),
            Edit::Spill { to, from, .. } => Store(to.number(), from),
            Edit::Reload { to, from, .. } => Load(to, from.number()),
            Edit::Jump(block) => jump(block),
        }
    }
}

fn jump(block: usize) -> Op {
    Branch(vec![], vec![block])
}

fn mix(to: Reg, inputs: &[Reg]) -> Op {
    Mix(vec![to], inputs.to_vec())
}

fn ret(inputs: &[Reg]) -> Op {
    Branch(inputs.to_vec(), vec![])
}

const R0: Reg = Reg::machine(0);

/// A machine of one class, whose first `caller_saved` registers calls destroy.
fn machine(registers: u8, caller_saved: usize) -> (RegisterFile, Class) {
    let (mut file, all) =
        (RegisterFile::default(), Vec::from_iter((0..registers).map(Reg::machine)));
    let class = file.add_class(&all[..caller_saved], &all[caller_saved..]).unwrap();
    (file, class)
}

/// A function with no blocks yet, and `N` temporaries.
fn function<const N: usize>(class: Class) -> (Function<Op>, [Reg; N]) {
    let mut function = Function::default();
    let temporaries = [(); N].map(|()| function.temporary(class));
    (function, temporaries)
}

fn allocate(file: RegisterFile, function: Function<Op>) -> Result<Allocation<Op>, Error> {
    RegisterAllocator::new(file).checked(true).allocate(function)
}

fn count(ops: &[Op], wanted: fn(&Op) -> bool) -> usize {
    ops.iter().filter(|op| wanted(op)).count()
}

fn touches_memory(op: &Op) -> bool {
    matches!(op, Load(..) | Store(..))
}

/// The loads and stores of each block.
fn traffic(allocation: &Allocation<Op>) -> Vec<usize> {
    allocation.blocks.iter().map(|ops| count(ops, touches_memory)).collect()
}

/// The hashes that the first 200 mixes, calls and tests of a run compute.
fn run(blocks: &[Vec<Op>], caller_saved: u8) -> Vec<u64> {
    let (mut regs, mut slots) = (HashMap::from([(R0, 1)]), HashMap::new());
    let (mut trace, mut block) = (Vec::new(), Some(0));
    while let Some(now) = block.take().filter(|_| trace.len() < 200) {
        for op in &blocks[now] {
            let mut hash = |inputs: &[Reg]| {
                let fold = |sum: u64, reg| {
                    (sum ^ regs[reg]).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
                };
                trace.push(inputs.iter().fold(trace.len() as u64, fold));
                trace[trace.len() - 1]
            };
            match op {
                Const(to, value) => _ = regs.insert(*to, *value),
                Move(to, from) => _ = regs.insert(*to, regs[from]),
                Add(to, from) => _ = regs.insert(*to, regs[to].wrapping_add(regs[from])),
                Store(to, from) => _ = slots.insert(*to, regs[from]),
                Load(to, from) => _ = regs.insert(*to, slots[from]),
                Mix(results, inputs) => {
                    let value = hash(inputs);
                    regs.extend(results.iter().map(|&to| (to, value)));
                }
                Call(to, from) => {
                    let value = hash(&[*from]);
                    regs.extend((0..caller_saved).map(|number| (Reg::machine(number), 0xbad)));
                    regs.insert(*to, value);
                }
                Branch(inputs, targets) if inputs.is_empty() => block = targets.first().copied(),
                Branch(inputs, targets) => {
                    block = targets.get(hash(inputs) as usize % targets.len().max(1)).copied();
                }
            }
        }
    }
    trace
}

/// It has critical edges, irreducible loops and unreachable blocks.
fn random_function(rng: &mut Rng, class: Class) -> Function<Op> {
    let mut function = Function::default();
    let values: Vec<_> = (0..rng.usize(1..12)).map(|_| function.temporary(class)).collect();
    let start =
        values.iter().map(|&to| if rng.bool() { Const(to, rng.u64(..)) } else { mix(to, &[R0]) });
    function.blocks.push(start.chain([jump(1)]).collect());
    let blocks = rng.usize(2..12);
    for _ in 1..blocks {
        let mut body = Vec::new();
        for _ in 0..rng.usize(..6) {
            let [a, b, c] = [(); 3].map(|()| values[rng.usize(..values.len())]);
            match rng.u8(..6) {
                0 => body.push(Move(a, b)),
                1 => body.extend([Move(R0, b), Call(R0, R0), Move(a, R0)]),
                2 => body.extend([Move(a, b), Add(a, c)]),
                _ => body.push(mix(a, &[b, c])),
            }
        }
        let targets = (0..rng.usize(..12).div_ceil(4)).map(|_| rng.usize(1..blocks)).collect();
        body.push(Branch(vec![values[rng.usize(..values.len())]], targets));
        function.blocks.push(body);
    }
    function
}

#[test]
fn allocated_functions_compute_what_their_sources_do() {
    for method in METHODS {
        let (file, class) = machine(5, 3);
        let mut allocator = RegisterAllocator::new(file).method(method).checked(true);
        for seed in 0..300 {
            let function = random_function(&mut Rng::with_seed(seed), class);
            let expected = run(&function.blocks, 3);
            let allocation = allocator.allocate(function).unwrap();
            assert_eq!(run(&allocation.blocks, 3), expected, "seed {seed}, {method:?}");
            for mut op in allocation.blocks.concat() {
                op.operands(|_, reg| assert!(reg.is_machine()));
            }
        }
    }
}

/// Appel, Modern Compiler Implementation, Graph 11.1.
#[test]
fn appels_graph_takes_four_colours_with_both_moves_coalesced() {
    let (file, class) = machine(4, 4);
    let (mut function, [b, c, d, e, f, g, h, j, k, m]) = function(class);
    function.blocks.push(vec![
        Mix(vec![k, j], vec![]),
        mix(g, &[j]),
        mix(h, &[k]),
        mix(f, &[g, h]),
        mix(e, &[j]),
        mix(m, &[j]),
        mix(b, &[f]),
        mix(c, &[e]),
        Move(d, c),
        mix(k, &[m]),
        Move(j, b),
        ret(&[d, k, j]),
    ]);
    let ops = allocate(file, function).unwrap().blocks.concat();
    assert_eq!(ops.len(), 10, "{ops:?}");
    assert_eq!(count(&ops, |op| matches!(op, Mix(..))), 9);
}

/// Appel, Modern Compiler Implementation, Program 11.8.
#[test]
fn appels_program_with_three_registers_spills_only_c() {
    let (file, class) = machine(3, 3);
    let [r1, r2, r3] = [0, 1, 2].map(Reg::machine);
    let (mut function, [a, b, c, d, e]) = function(class);
    function.blocks = vec![
        vec![Move(c, r3), Move(a, r1), Move(b, r2), Const(d, 0), Move(e, a), jump(1)],
        vec![mix(d, &[d, b]), mix(e, &[e]), Branch(vec![e], vec![1, 2])],
        vec![Move(r1, d), Move(r3, c), ret(&[r1, r3])],
    ];
    let expected = [
        vec![Store(0, r3), Const(r3, 0), jump(1)],
        vec![mix(r3, &[r3, r2]), mix(r1, &[r1]), Branch(vec![r1], vec![1, 2])],
        vec![Move(r1, r3), Load(r3, 0), ret(&[r1, r3])],
    ];
    assert_eq!(allocate(file, function).unwrap().blocks, expected);
}

#[test]
fn a_value_that_a_loop_does_not_use_is_spilled_outside_it() {
    let (file, class) = machine(3, 3);
    let (mut function, [cold, hot, i, t]) = function(class);
    function.blocks = vec![
        vec![Mix(vec![cold, hot, i], vec![]), jump(1)],
        vec![mix(t, &[i, hot]), mix(i, &[i, t]), Branch(vec![i], vec![1, 2])],
        vec![ret(&[cold])],
    ];
    assert_eq!(traffic(&allocate(file, function).unwrap()), [1, 0, 1]);
}

#[test]
fn a_call_on_one_path_costs_the_other_path_nothing() {
    let (file, class) = machine(4, 2);
    let (mut function, [x]) = function(class);
    function.blocks = vec![
        vec![mix(x, &[]), Branch(vec![x], vec![1, 2])],
        vec![Const(R0, 0), Call(R0, R0), jump(2)],
        vec![ret(&[x])],
    ];
    let allocation = allocate(file, function).unwrap();
    assert_eq!(traffic(&allocation), [0, 2, 0]);
    assert!(allocation.to_save.is_empty());
}

#[test]
fn a_loop_does_not_store_what_only_later_calls_evict() {
    let (file, class) = machine(2, 2);
    let (mut function, [x]) = function(class);
    function.blocks = vec![
        vec![mix(x, &[]), jump(1)],
        vec![mix(x, &[x]), mix(x, &[x]), Branch(vec![x], vec![2, 3])],
        vec![Branch(vec![x], vec![1, 3])],
        vec![jump(4)],
        vec![Branch(vec![x], vec![5, 6])],
        vec![Const(R0, 0), Call(R0, R0), Branch(vec![R0], vec![4, 6])],
        vec![ret(&[x])],
    ];
    let blocks = allocate(file, function).unwrap().blocks;
    let stores = |block: usize| count(&blocks[block], |op| matches!(op, Store(..)));
    assert_eq!([1, 2, 4, 5].map(stores), [0; 4], "{blocks:?}");
}

#[test]
fn a_commutative_instruction_overwrites_the_input_that_dies() {
    let (file, class) = machine(3, 3);
    let (mut function, [a, b, sum]) = function(class);
    function.blocks =
        vec![vec![Mix(vec![a, b], vec![]), Move(sum, a), Add(sum, b), ret(&[a, sum])]];
    let ops = allocate(file, function).unwrap().blocks.concat();
    assert_eq!(count(&ops, |op| matches!(op, Move(..))), 0, "{ops:?}");
}

#[test]
fn constants_are_recomputed_and_slots_are_shared() {
    for method in METHODS {
        let (file, class) = machine(2, 2);
        let (mut function, [k, a, b]) = function(class);
        let over_a_call = |x| [mix(x, &[k]), Move(R0, x), Call(R0, R0), Mix(vec![], vec![x, k])];
        let body = [&[Const(k, 7)][..], &over_a_call(a), &over_a_call(b), &[ret(&[])]].concat();
        function.blocks.push(body);
        let allocation = RegisterAllocator::new(file).method(method).allocate(function).unwrap();
        let ops = allocation.blocks.concat();
        assert_eq!((allocation.spill_slots, count(&ops, touches_memory)), (1, 4), "{ops:?}");
    }
}

#[test]
fn callee_saved_registers_are_used_only_over_calls() {
    for (calls, method) in [0, 1].into_iter().flat_map(|calls| METHODS.map(|m| (calls, m))) {
        let (file, class) = machine(4, 2);
        let (mut function, [x]) = function(class);
        let call = vec![vec![mix(R0, &[x]), Call(R0, R0)]; calls * 3].concat();
        function.blocks.push([vec![mix(x, &[])], call, vec![ret(&[x])]].concat());
        let allocation = RegisterAllocator::new(file).method(method).allocate(function).unwrap();
        assert_eq!((allocation.to_save.len(), allocation.spill_slots), (calls, 0));
    }
}

#[test]
fn ill_formed_functions_are_refused_with_the_cause() {
    let (mut file, class) = machine(2, 2);
    let floats = file.add_class(&[Reg::machine(9)], &[]).unwrap();
    let (mut function, [a, b, c]) = function(class);
    let float = function.temporary(floats);
    let stranger = function.clone().temporary(class);
    let second = |ops: Vec<Op>| vec![vec![jump(2)], vec![], ops];
    let unknown = "block 2 has an instruction, number 0, that names neither a machine register \
                   below 128 nor a temporary of this function";
    let cases = [
        (vec![], "block 0 does not exist"),
        (second(vec![]), "block 2 is empty, so nothing leaves it"),
        (second(vec![jump(7)]), "block 2 goes to block 7, which does not exist"),
        (second(vec![jump(0), ret(&[])]), "block 2 branches before its last instruction"),
        (
            second(vec![Const(a, 0)]),
            "block 2 ends with a copy or a constant, which cannot leave it",
        ),
        (second(vec![ret(&[R0])]), "block 2 reads the machine register r0 before it writes it"),
        (second(vec![ret(&[stranger])]), unknown),
        (second(vec![ret(&[Reg::machine(129)])]), unknown),
        (
            second(vec![Move(a, float), ret(&[])]),
            "block 2 has an instruction, number 0, that is a copy, so its registers must be of one class",
        ),
        (
            second(vec![mix(a, &[]), ret(&[a, b, c])]),
            "instruction 1 of block 2 needs more registers than the class of t2 has left",
        ),
    ];
    for method in METHODS {
        let mut allocator = RegisterAllocator::new(file.clone()).method(method);
        for (blocks, expected) in &cases {
            function.blocks.clone_from(blocks);
            assert_eq!(allocator.allocate(function.clone()).unwrap_err().to_string(), *expected);
        }
    }
    function.blocks = vec![vec![ret(&[])]];
    let error = allocate(machine(2, 2).0, function).unwrap_err();
    assert_eq!(error.to_string(), "the class of t3 is not in the register file");
}

#[test]
fn ill_formed_classes_are_refused_with_the_cause() {
    let refusal = |regs: &[Reg]| machine(1, 1).0.add_class(regs, &[]).unwrap_err().to_string();
    assert_eq!(refusal(&[]), "a register class needs at least one register");
    assert_eq!(refusal(&[R0]), "a register class cannot hold r0, which is listed already");
    let too_high = refusal(&[Reg::machine(128)]);
    assert_eq!(too_high, "a register class may hold only machine registers below 128");
}
