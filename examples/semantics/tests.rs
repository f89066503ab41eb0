//! Runs the register transfers, and holds them to a direct evaluator.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;

use super::*;
use crate::denotation::Term;
use crate::reducer::Source;
use crate::syntax::{Exp, parse};

type Memory = BTreeMap<String, i64>;

fn evaluate(exp: &Exp, memory: &mut Memory) -> i64 {
    match exp {
        Exp::Number(number) => *number,
        Exp::Name(name) => memory[name],
        Exp::Plus(a, b) => evaluate(a, memory).wrapping_add(evaluate(b, memory)),
        Exp::Sequence(a, b) => (evaluate(a, memory), evaluate(b, memory)).1,
        Exp::If(test, a, b) => evaluate(if evaluate(test, memory) != 0 { a } else { b }, memory),
        Exp::Assign(name, value) => {
            let value = evaluate(value, memory);
            memory.insert(name.clone(), value);
            value
        }
        Exp::While(test, body) => {
            while evaluate(test, memory) != 0 {
                evaluate(body, memory);
            }
            0
        }
    }
}

/// It panics on a register that has not been set.
fn execute(code: &[Transfer], memory: &mut Memory) {
    let (mut registers, mut at) = (HashMap::<u32, i64>::new(), 0);
    let find = |label| code.iter().position(|own| *own == Transfer::Label(label)).unwrap();
    for _ in 0..1_000_000 {
        let Some(transfer) = code.get(at) else { return };
        match transfer {
            Transfer::Set(r, source) => {
                let value = match source {
                    Source::Constant(number) => *number,
                    Source::Register(a) => registers[a],
                    Source::Memory(name) => memory[name],
                    Source::Sum(a, b) => registers[a].wrapping_add(registers[b]),
                };
                registers.insert(*r, value);
            }
            Transfer::Store(name, r) => _ = memory.insert(name.clone(), registers[r]),
            Transfer::Goto(label) => at = find(*label),
            Transfer::IfZero(r, label) if registers[r] == 0 => at = find(*label),
            Transfer::IfZero(..) | Transfer::Label(_) => {}
        }
        at += 1;
    }
    panic!("the code does not end");
}

fn check(program: &str) {
    let (code, _) = compile(program, false).unwrap();
    for values in [[0, 0, 0], [1, 0, 7], [0, -3, 1], [i64::MAX, 2, 5]] {
        let mut expected: Memory =
            ["a", "b", "c"].map(String::from).into_iter().zip(values).collect();
        let mut found = expected.clone();
        evaluate(&parse(program).unwrap(), &mut expected);
        execute(&code, &mut found);
        assert_eq!(found, expected, "{program}");
    }
}

/// Each loop counts down a variable of its own, so that it ends.
fn random(rng: &mut Rng, depth: u32) -> String {
    let name = ["a", "b", "c"][rng.usize(..3)];
    let (choice, number) = (rng.u8(..if depth == 0 { 2 } else { 9 }), rng.i64(-1..3));
    let mut inner = || random(rng, depth - 1);
    match choice {
        0 => number.to_string(),
        1 => name.into(),
        2 | 3 => format!("({} + {})", inner(), inner()),
        4 | 5 => format!("({name} := {})", inner()),
        6 => format!("({}; {})", inner(), inner()),
        7 => format!("(if {} then {} else {})", inner(), inner(), inner()),
        _ => {
            format!("(n{depth} := 3; while {}; n{depth} := n{depth} + -1 do {})", inner(), inner())
        }
    }
}

#[test]
fn the_example_of_the_paper() {
    let (code, _) = compile("b := c + (a := 5)", false).unwrap();
    let lines: Vec<_> = code.iter().map(Transfer::to_string).collect();
    assert_eq!(lines, ["r0 := 5", "r1 := mem[c]", "r2 := r1 + r0", "mem[a] := r0", "mem[b] := r2"]);
}

#[test]
fn a_sum_of_constants_folds_in_two_steps() {
    let plus = |a: Term, b| Term::Plus(a.into(), Term::Num(b).into());
    let mut graph = Graph::new(&plus(plus(Term::Num(3), 4), 8)).unwrap();
    graph.start_trace();
    Reducer::default().reduce(&mut graph).unwrap();
    let results: Vec<_> = graph.trace().iter().map(|step| &step.after).collect();
    assert_eq!(results, ["Num(7)", "Num(15)", "Reg(0)"]);
}

#[test]
fn a_fetch_comes_before_the_store_that_ends_its_state() {
    check("b := a + (a := 5) + a");
    check("c := a + (if b then a := 1 else a := 2) + a");
    check("c := a + (b := 4; while b := b + -1 do a := a + a) + a");
}

#[test]
fn random_programs_leave_the_memory_that_they_should() {
    let mut rng = Rng::with_seed(1);
    (0..300).for_each(|_| check(&format!("result := {}", random(&mut rng, 4))));
}

#[test]
fn the_longest_programs_compile() {
    check(&format!("{}b", "a := ".repeat(199)));
    check(&format!("if c then ({}b)", "a := a + b; ".repeat(65)));
}

#[test]
fn a_faulty_program_gets_its_column() {
    for (program, message) in
        [("a := ", "column 6"), ("if a b", "column 6: expected `then`"), ("1 é", "column 3")]
    {
        assert!(parse(program).unwrap_err().starts_with(message), "{program}");
    }
    assert!(parse(&"1 + ".repeat(9999)).unwrap_err().contains("400 tokens"));
}
