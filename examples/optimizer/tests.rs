//! Interprets programs before and after.

use std::collections::HashMap;

use fastrand::Rng;

use super::*;

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

struct Machine {
    variables: HashMap<String, i64>,
    printed: Vec<i64>,
    operations: usize,
}

impl Machine {
    /// It panics on a variable that has not been set.
    fn run(program: &Stm, inputs: [i64; 4]) -> Machine {
        let variables = NAMES.map(String::from).into_iter().zip(inputs).collect();
        let mut machine = Machine { variables, printed: Vec::new(), operations: 0 };
        machine.execute(program);
        machine
    }

    fn evaluate(&mut self, exp: &Exp) -> i64 {
        let (op, a, b) = match exp {
            Exp::Const(value) => return *value,
            Exp::Var(name) => return self.variables[name],
            Exp::Binary(op, a, b) => (op, self.evaluate(a), self.evaluate(b)),
        };
        self.operations += 1;
        assert!(self.operations < 100_000, "the program does not end");
        match op {
            Op::Add => a.wrapping_add(b),
            Op::Mul => a.wrapping_mul(b),
            Op::Less => (a < b).into(),
        }
    }

    fn execute(&mut self, stm: &Stm) {
        match stm {
            Stm::Skip => {}
            Stm::Block(body) => body.iter().for_each(|stm| self.execute(stm)),
            Stm::If(test, then, _) if self.evaluate(test) != 0 => self.execute(then),
            Stm::If(_, _, otherwise) => self.execute(otherwise),
            Stm::Assign(name, exp) => {
                let value = self.evaluate(exp);
                self.variables.insert(name.clone(), value);
            }
            Stm::Print(exp) => {
                let value = self.evaluate(exp);
                self.printed.push(value);
            }
            Stm::While(test, body) => {
                while self.evaluate(test) != 0 {
                    self.execute(body);
                }
            }
        }
    }
}

fn var(name: &str) -> Exp {
    Exp::Var(name.into())
}

/// Runs `body` three times.
fn counted(counter: &str, body: Stm) -> Stm {
    let step = Stm::Assign(counter.into(), Exp::binary(Op::Add, var(counter), Exp::Const(1)));
    let test = Exp::binary(Op::Less, var(counter), Exp::Const(3));
    Stm::Block(vec![
        Stm::Assign(counter.into(), Exp::Const(0)),
        Stm::While(test, Stm::Block(vec![body, step]).into()),
    ])
}

/// There are few expressions, so that they recur.
fn random(rng: &mut Rng, depth: u32) -> Stm {
    let [x, y] = [(); 2].map(|()| NAMES[rng.usize(..4)]);
    let (op, left) = ([Op::Add, Op::Mul][rng.usize(..2)], var(NAMES[rng.usize(..2)]));
    let block =
        |rng: &mut Rng| Stm::Block((0..rng.u8(..4)).map(|_| random(rng, depth - 1)).collect());
    match rng.u8(..if depth == 0 { 7 } else { 11 }) {
        0 => Stm::Assign(x.into(), Exp::Const(rng.i64(0..3))),
        1 => Stm::Assign(x.into(), var(y)),
        2..=4 => Stm::Assign(x.into(), Exp::binary(op, left, var("b"))),
        5 | 6 => Stm::Print(var(x)),
        7..=9 => {
            Stm::If(Exp::binary(Op::Less, var(x), var(y)), block(rng).into(), block(rng).into())
        }
        _ => counted(&format!("i{depth}"), block(rng)),
    }
}

#[test]
fn random_programs_print_the_same_with_no_more_work() {
    let (mut rng, mut saved) = (Rng::with_seed(1), 0);
    for _ in 0..80 {
        let program = Stm::Block((0..6).map(|_| random(&mut rng, 2)).collect());
        let optimized = optimize(&program).unwrap();
        for inputs in [[1, 2, 3, 4], [4, 3, 2, 1], [0, -5, 7, 0], [9, 9, -1, 3]] {
            let [before, after] = [&program, &optimized].map(|own| Machine::run(own, inputs));
            assert_eq!(after.printed, before.printed, "{program}\n{optimized}");
            saved +=
                before.operations.checked_sub(after.operations).expect("no path does more work");
        }
    }
    assert!(saved > 0);
}

#[test]
fn the_sample_loses_its_copy_its_dead_store_and_its_second_product() {
    let expected = "{ if a { `(a * b)` := (a * b) print `(a * b)` } \
                    else { print b `(a * b)` := (a * b) } print `(a * b)` }";
    let text = optimize(&sample()).unwrap().to_string();
    assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn what_is_wanted_in_and_after_a_loop_is_computed_once_before_it() {
    let show = || {
        Stm::Block(vec![
            Stm::Assign("c".into(), Exp::binary(Op::Mul, var("a"), var("b"))),
            Stm::Print(var("c")),
        ])
    };
    let program = Stm::Block(vec![counted("i", show()), show()]);
    let [before, after] =
        [&program, &optimize(&program).unwrap()].map(|own| Machine::run(own, [2, 3, 0, 0]));
    assert_eq!((before.operations - after.operations, after.printed), (3, vec![6; 4]));
}

#[test]
fn a_variable_is_live_around_the_loop_that_reads_it() {
    let body = Stm::Block(vec![Stm::Print(var("a")), Stm::Assign("a".into(), var("b"))]);
    let graph = Graph::new(&Stm::While(var("c"), body.into())).unwrap();
    let assignment = graph.children(graph.children(graph.root())[1])[1];
    let live = |names: &[&str]| Ok(names.iter().map(|name| name.to_string()).collect());
    assert_eq!(Optimizer.live_in(&graph, assignment), live(&["b", "c"]));
    assert_eq!(Optimizer.live_out(&graph, assignment), live(&["a", "b", "c"]));
}
