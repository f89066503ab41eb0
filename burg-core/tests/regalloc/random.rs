//! Random functions that use every feature, run before and after allocation.

use burg_core::regalloc::{Constraint::*, Role::*, *};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any, prop_oneof};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::machine::{Inst, METHODS, Program, file, inst};

const VALUES: usize = 10;
const REGISTERS: u8 = 7;
const CALLER_SAVED: u8 = 3;

/// An instruction, with positions in place of temporaries, so that any of them is well formed.
#[derive(Clone, Debug)]
struct Sketch {
    kind: Kind,
    /// A role, a value and a constraint.
    operands: Vec<(usize, usize, u8)>,
    /// Values that it reads wherever they are.
    anywhere: Vec<usize>,
    clobbers: Option<u8>,
    is_safepoint: bool,
}

#[derive(Clone, Debug)]
struct Block {
    parameters: Vec<usize>,
    body: Vec<Sketch>,
    exit: Sketch,
    targets: Vec<(usize, [usize; 4])>,
}

fn sketch(kinds: &'static [Kind]) -> impl Strategy<Value = Sketch> {
    let operands = vec((0..5usize, 0..VALUES, 0..6u8), 0..4);
    let anywhere = prop_oneof![4 => vec(0..VALUES, 0..1), 1 => vec(0..VALUES, 0..12)];
    let clobbers = proptest::option::weighted(0.2, 0..16u8);
    let parts = (0..kinds.len(), operands, anywhere, clobbers, proptest::bool::weighted(0.2));
    parts.prop_map(|(kind, operands, anywhere, clobbers, is_safepoint)| Sketch {
        kind: kinds[kind],
        operands,
        anywhere,
        clobbers,
        is_safepoint,
    })
}

fn block() -> impl Strategy<Value = Block> {
    use Kind::*;
    let body = vec(sketch(&[Plain, Plain, Call, Copy, Constant, Commutative]), 0..5);
    let targets = vec((0..8usize, [0..VALUES, 0..VALUES, 0..VALUES, 0..VALUES]), 0..4);
    let parts = (vec(0..VALUES, 0..4), body, sketch(&[Jump, Plain, Call]), targets);
    parts.prop_map(|(mut parameters, body, exit, targets)| {
        parameters.sort_unstable();
        parameters.dedup();
        Block { parameters, body, exit, targets }
    })
}

fn instruction(sketch: &Sketch, values: &[Reg]) -> Inst {
    let operand = |at: usize, role: Role| {
        let (_, value, constraint) = sketch.operands.get(at).copied().unwrap_or((0, at, 0));
        // Each position has registers of its own to be fixed in.
        let fixed = [Fixed(Reg::machine(at as u8)), Fixed(Reg::machine(at as u8 + 3))];
        let choices = [Register, Register, Any, Any, fixed[0], fixed[1]];
        (role, values[value], choices[usize::from(constraint)])
    };
    let mut made = Inst { value: sketch.anywhere.len() as u64 + 7, ..inst(sketch.kind, &[]) };
    match sketch.kind {
        Kind::Jump => made.is_safepoint = false,
        Kind::Constant => made.operands = vec![operand(0, Def)],
        Kind::Copy => made.operands = vec![operand(0, Def), operand(1, Use)],
        Kind::Commutative => made.operands = vec![operand(0, Modify), operand(1, Use)],
        _ => {
            let roles = sketch.operands.iter().map(|it| [Use, Use, Def, Modify, EarlyDef][it.0]);
            made.operands.extend(roles.enumerate().map(|(at, role)| operand(at, role)));
            // What is written early must not be read afterwards, nor be in a clobbered register.
            let is_early = |it: &(Role, Reg, Constraint)| matches!(it.0, Modify | EarlyDef);
            let named = Vec::from_iter(made.operands.iter().map(|it| it.1));
            let is_alone = |reg: Reg| named.iter().filter(|&&other| other == reg).count() == 1;
            made.operands.retain(|it| !is_early(it) || is_alone(it.1));
            let anywhere = sketch.anywhere.iter().map(|&at| (Use, values[at], Any));
            made.operands.extend(anywhere.filter(|it| !named.contains(&it.1)));
            let set = |bits: u8| (0..4).filter(move |at| bits >> at & 1 == 1).map(Reg::machine);
            made.clobbers = sketch.clobbers.map(|bits| set(bits).collect());
            made.is_safepoint = sketch.is_safepoint;
        }
    }
    made
}

/// The function, its parameters, and its references.
fn function(
    blocks: &[Block],
    class: Class,
    marks: u16,
) -> (Function<Inst>, Vec<Vec<Reg>>, Vec<Reg>) {
    let mut function = Function::default();
    let values = [(); VALUES].map(|()| function.temporary(class));
    let regs = |positions: &[usize]| Vec::from_iter(positions.iter().map(|&at| values[at]));
    let mut parameters = vec![vec![]];
    parameters.extend(blocks.iter().map(|block| regs(&block.parameters)));
    let kinds = [Kind::Plain, Kind::Plain, Kind::Constant].into_iter().cycle();
    let start = values.iter().zip(kinds).map(|(&value, kind)| inst(kind, &[(Def, value)]));
    let enter = inst(Kind::Jump, &[]).to(1, &values[..parameters[1].len()]);
    function.blocks.push(start.chain([enter]).collect());
    for (block, number) in blocks.iter().zip(1..) {
        function.set_parameters(number, &parameters[number]);
        let mut exit = instruction(&block.exit, &values);
        for (target, arguments) in &block.targets {
            let target = 1 + target % blocks.len();
            exit = exit.to(target, &regs(&arguments[..parameters[target].len()]));
        }
        if exit.kind == Kind::Jump {
            exit.targets.truncate(1);
            exit.kind = if exit.targets.is_empty() { Kind::Plain } else { Kind::Jump };
        }
        let body = block.body.iter().map(|sketch| instruction(sketch, &values));
        function.blocks.push(body.chain([exit]).collect());
    }
    let references = regs(&Vec::from_iter((0..VALUES).filter(|at| marks >> at & 1 == 1)));
    references.iter().for_each(|&reg| function.mark_reference(reg));
    (function, parameters, references)
}

fn assert_constraints_hold(allocation: &Allocation<Inst>) {
    for &(_, reg, constraint) in allocation.blocks.iter().flatten().flat_map(|it| &it.operands) {
        match constraint {
            Fixed(fixed) => assert_eq!(reg, fixed),
            Any => assert!(reg.is_machine() || reg.number() < allocation.spill_slots, "{reg}"),
            _ => assert!(reg.is_machine(), "{reg}"),
        }
    }
}

fn check(blocks: &[Block], marks: u16, budget: u16, compact: bool) {
    let (file, class) = file(REGISTERS, CALLER_SAVED.into());
    let caller_saved = (0..CALLER_SAVED).map(Reg::machine).collect();
    let (function, parameters, references) = function(blocks, class, marks);
    let roots = &|_, _| references.clone();
    let source = Program { blocks: &function.blocks, parameters: &parameters, roots, caller_saved };
    for method in METHODS {
        let allocator = RegisterAllocator::new(file.clone()).method(method).budget(budget);
        let mut allocator = allocator.checked(true).strict(true).compact(compact);
        let allocation = allocator.allocate(function.clone()).unwrap();
        assert_constraints_hold(&allocation);
        assert!(!compact || allocation.blocks.iter().all(|block| !block.is_empty()));
        let roots = &|block, at| {
            let mut all = allocation.safepoints.iter();
            let safepoint = all.find(|it| (it.block, it.instruction) == (block, at)).unwrap();
            safepoint.references.iter().map(|&(_, place)| place).collect()
        };
        let allocated =
            Program { blocks: &allocation.blocks, parameters: &[], roots, caller_saved };
        assert_eq!(allocated.run(), source.run(), "{method:?}");
    }
}

#[test]
fn functions_with_every_feature_compute_what_their_sources_do() {
    let cases = std::env::var("BURG_CASES").map_or(200, |cases| cases.parse().unwrap());
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    let config = Config { cases, rng_seed, failure_persistence, ..Config::default() };
    let budgets = proptest::sample::select(&[100, 100, 0, 2]);
    let inputs = (vec(block(), 1..8), 0..1u16 << VALUES, budgets, any::<bool>());
    let result = TestRunner::new(config).run(&inputs, |(blocks, marks, budget, compact)| {
        check(&blocks, marks, budget, compact);
        Ok(())
    });
    result.unwrap();
}
