//! Each test validates after every pass, and interprets the program before and after.

mod control;
mod loops;
mod memory;
mod random;
mod scalar;

use super::*;
use crate::ir::{Constant, Interpreter, Node, Op, Trap};

const LEVELS: [Level; 4] = [Level::Quick, Level::Size, Level::Speed, Level::Full];

/// Data that programs may write, and that is compared afterward.
const MEMORY: &str = "export data $memory = align 8 { z 256 }\n";

fn settings(level: Level) -> Settings {
    let machine =
        Settings { select: [true; 4], multiply_high: true, switch: true, ..Settings::default() };
    Settings { level, registers: 14, ..machine }
}

fn optimised(module: &Module, settings: Settings) -> Module {
    let mut module = module.clone();
    let mut watch = Watch::default();
    watch.is_checked = true;
    optimise(&mut module, settings, &watch);
    if settings.level == Level::Quick {
        module.functions.iter_mut().for_each(|function| quick(function, settings, &watch));
    }
    module
}

/// An interpreter with the routines that the optimiser knows.
fn interpreter(module: &Module) -> Interpreter<'_> {
    let mut interpreter = Interpreter::new(module).unwrap();
    interpreter.supply("memmove", |memory, args| {
        let bytes = memory.read(args[1].bits(), args[2].bits() as usize)?.to_vec();
        memory.write(args[0].bits(), &bytes).map(|()| Some(args[0]))
    });
    interpreter.supply("memset", |memory, args| {
        let bytes = vec![args[1].bits() as u8; args[2].bits() as usize];
        memory.write(args[0].bits(), &bytes).map(|()| Some(args[0]))
    });
    interpreter.supply("abort", |_, _| Err(Trap::Halted));
    interpreter.set_steps(10_000_000);
    interpreter
}

/// What a call gives, what it leaves in memory, and its volatile accesses there.
type Effect = Result<(Option<i64>, Vec<u8>, Vec<(i64, u32, bool)>), Trap>;

/// The effect of `$f(l $memory, l x, l y)`, for each pair in turn.
fn behaviour(module: &Module, inputs: &[[i64; 2]]) -> Vec<Effect> {
    let mut interpreter = interpreter(module);
    let memory = interpreter.address("memory").unwrap();
    let pattern: Vec<u8> = (0..=255).map(|at: u8| at.wrapping_mul(73)).collect();
    let mut run = |&[x, y]: &[i64; 2]| {
        interpreter.memory().write(memory, &pattern)?;
        let result = interpreter.call("f", &[memory, x, y].map(Constant::I64))?;
        let mut accesses = std::mem::take(&mut interpreter.volatile_accesses);
        accesses.retain(|(address, ..)| (memory..memory + 256).contains(address));
        Ok((result.map(Constant::bits), interpreter.memory().read(memory, 256)?.to_vec(), accesses))
    };
    inputs.iter().map(&mut run).collect()
}

fn read(il: &str) -> Module {
    crate::read::qbe::read("test.ssa", il.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

/// Holds `il` to its behaviour at every level, and gives it as `level` leaves it.
fn check_at(level: Level, il: &str, inputs: &[[i64; 2]]) -> Module {
    let module = read(&format!("{MEMORY}{il}"));
    assert_behaviour_kept(&module, settings(level), inputs);
    optimised(&module, settings(level))
}

/// At every level, with the other `settings` as given.
fn assert_behaviour_kept(module: &Module, settings: Settings, inputs: &[[i64; 2]]) {
    let mut marked = module.clone();
    marked
        .functions
        .iter_mut()
        .filter(|_| settings.volatile)
        .for_each(volatile::mark_shared_memory);
    let expected = behaviour(&marked, inputs);
    assert!(expected.iter().any(Result::is_ok), "{:?} in\n{module}", expected[0]);
    for level in LEVELS {
        let settings = Settings { level, ..settings };
        let after = optimised(module, settings);
        assert_eq!(behaviour(&after, inputs), expected, "{settings:?} made of\n{module}\n{after}");
    }
}

/// Checks the `body` of `$f(l %p, l %x, l %y)`, in which `;` also ends a line.
fn check(body: &str, inputs: &[[i64; 2]]) -> Module {
    check_at(Level::Speed, &function(body), inputs)
}

fn function(body: &str) -> String {
    format!("export function l $f(l %p, l %x, l %y) {{\n@start\n{}\n}}\n", body.replace(';', "\n"))
}

fn nodes(module: &Module) -> impl Iterator<Item = &Node> {
    module.functions.iter().flat_map(|function| {
        function.blocks.iter().flat_map(|block| &block.body).map(|&value| &function.nodes[value])
    })
}

fn count(module: &Module, op: Op) -> usize {
    nodes(module).filter(|node| node.op == op).count()
}

/// The operators in the blocks that are inside loops.
fn in_loops(module: &Module) -> Vec<Op> {
    let function = &module.functions[0];
    let loops = crate::flow::Nest::new(function).loops;
    let blocks = function.blocks.entries().filter(|&(id, _)| loops.depth(id) > 0);
    blocks.flat_map(|(_, block)| &block.body).map(|&value| function.nodes[value].op).collect()
}

const SMALL: &[[i64; 2]] = &[[0, 0], [1, 0], [0, 1], [3, 3], [2, 7], [9, 4]];
