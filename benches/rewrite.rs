//! Rewriting against a hand-written `match` for the same rules, from 100,000 to 1,000,000 nodes.

mod support;

use std::hint::black_box;
use std::time::Duration;

use burg_core::rewrite::Graph;
use cpu_time::ThreadTime;
use fastrand::Rng;

use Exp::*;

const SIZES: [usize; 3] = [100_000, 300_000, 1_000_000];

/// Each way is timed this often, in turns, and its fastest time counts.
const ROUNDS: usize = 7;

#[derive(burg_core::Tree, Clone, Copy, PartialEq)]
#[burg(arena = Arena, id = Id, rewrite)]
enum Exp {
    Const(i64),
    Var(u32),
    Neg(Id),
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
}

#[derive(Clone, Copy, PartialEq)]
struct Id(u32);

/// Children come before their parents, and the root is last.
#[derive(Default, PartialEq)]
struct Arena(Vec<Exp>);

impl std::ops::Index<Id> for Arena {
    type Output = Exp;

    fn index(&self, id: Id) -> &Exp {
        &self.0[id.0 as usize]
    }
}

impl burg_core::rewrite::Arena<Exp> for Arena {
    type Id = Id;

    fn add(&mut self, exp: Exp) -> Id {
        self.push(exp)
    }
}

struct Rules;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Rules {
        tree exp = Const(i64) | Var(u32) | Neg(exp) | Add(exp, exp) | Sub(exp, exp) | Mul(exp, exp);

        for (name, order) in (upward, bottom_up), (downward, top_down) {
            rewrite name order {
                for (Op, with, unit) in (Add, +, 0), (Mul, *, 1) {
                    Op(Const(j), Const(k)) => j with k;
                    Op(c: Const(_), x) => Op(x, c);
                    Op(x, unit) => x;
                    Op(Op(x, Const(j)), Const(k)) => Op(x, j with k);
                }
                Add(a, Neg(b)) => Sub(a, b);
                Mul(_, 0) => 0;
                Sub(x, Const(k)) => Add(x, -k);
                Sub(a, Neg(b)) => Add(a, b);
                Sub(Var(v), Var(v)) => 0;
                Neg(Const(k)) => -k;
                Neg(Neg(x)) => x;
                Neg(Sub(a, b)) => Sub(b, a);
            }
        }
    }
}

impl Arena {
    fn push(&mut self, exp: Exp) -> Id {
        self.0.push(exp);
        self.root()
    }

    fn root(&self) -> Id {
        Id(self.0.len() as u32 - 1)
    }

    fn random(&mut self, rng: &mut Rng, size: usize) -> Id {
        let exp = match size {
            1 if rng.u8(..3) == 0 => Const(rng.i64(-2..14)),
            1 => Var(rng.u32(..8)),
            _ if size == 2 || rng.u8(..8) == 0 => Neg(self.random(rng, size - 1)),
            _ => {
                let left = rng.usize(1..size - 1);
                [Add, Add, Sub, Mul][rng.usize(..4)](
                    self.random(rng, left),
                    self.random(rng, size - 1 - left),
                )
            }
        };
        self.push(exp)
    }

    /// The same rules by hand: one pass, through a constructor that simplifies.
    fn by_hand(&self) -> (Arena, Id) {
        let (mut out, mut new) =
            (Arena(Vec::with_capacity(self.0.len())), Vec::with_capacity(self.0.len()));
        for &exp in &self.0 {
            let moved = |id: Id| new[id.0 as usize];
            new.push(out.simplified(match exp {
                Neg(a) => Neg(moved(a)),
                Add(a, b) => Add(moved(a), moved(b)),
                Sub(a, b) => Sub(moved(a), moved(b)),
                Mul(a, b) => Mul(moved(a), moved(b)),
                leaf => leaf,
            }));
        }
        (out, new[new.len() - 1])
    }

    fn simplified(&mut self, exp: Exp) -> Id {
        let simpler = match exp {
            Add(a, b) => match (self[a], self[b]) {
                (Const(j), Const(k)) => Const(j.wrapping_add(k)),
                (Const(_), _) => Add(b, a),
                (_, Const(0)) => return a,
                (Add(x, j), Const(k)) if let Const(j) = self[j] => {
                    Add(x, self.push(Const(j.wrapping_add(k))))
                }
                (_, Neg(b)) => Sub(a, b),
                _ => return self.push(exp),
            },
            Mul(a, b) => match (self[a], self[b]) {
                (Const(j), Const(k)) => Const(j.wrapping_mul(k)),
                (Const(_), _) => Mul(b, a),
                (_, Const(1)) => return a,
                (Mul(x, j), Const(k)) if let Const(j) = self[j] => {
                    Mul(x, self.push(Const(j.wrapping_mul(k))))
                }
                (_, Const(0)) => Const(0),
                _ => return self.push(exp),
            },
            Sub(a, b) => match (self[a], self[b]) {
                (_, Const(k)) => Add(a, self.push(Const(k.wrapping_neg()))),
                (_, Neg(b)) => Add(a, b),
                (Var(u), Var(v)) if u == v => Const(0),
                _ => return self.push(exp),
            },
            Neg(a) => match self[a] {
                Const(k) => Const(k.wrapping_neg()),
                Neg(x) => return x,
                Sub(a, b) => Sub(b, a),
                _ => return self.push(exp),
            },
            leaf => return self.push(leaf),
        };
        self.simplified(simpler)
    }
}

fn graph(arena: &Arena, root: Id) -> Graph<Rules> {
    Graph::new((arena, root)).expect("it is a tree")
}

/// Only the live nodes, in a fixed order.
fn written(graph: &Graph<Rules>) -> Arena {
    let mut arena = Arena::default();
    graph.tree_in(&mut arena).expect("an arena holds any graph");
    arena
}

fn timed<T>(best: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = ThreadTime::now();
    let result = black_box(work());
    *best = start.elapsed().min(*best);
    result
}

fn measure(size: usize, rounds: usize) {
    let mut input = Arena::default();
    let root = input.random(&mut Rng::with_seed(1), size);
    let [mut hand, mut upward, mut downward, mut read, mut write] = [Duration::MAX; 5];
    let mut steps = 0;
    for _ in 0..rounds {
        let (expected, expected_root) = timed(&mut hand, || input.by_hand());
        let mut ours = timed(&mut read, || graph(&input, root));
        steps = timed(&mut upward, || Rules.upward(&mut ours)).expect("the rules end");
        let found = timed(&mut write, || written(&ours));
        assert!(found == written(&graph(&expected, expected_root)), "the two ways differ");
        ours = graph(&input, root);
        timed(&mut downward, || Rules.downward(&mut ours)).expect("the rules end");
    }
    let [hand, upward, downward, read, write] =
        [hand, upward, downward, read, write].map(|time| time.as_secs_f64() * 1e9 / size as f64);
    let ratio = upward / hand;
    println!(
        "| {size} | {steps} | {hand:.1} | {upward:.1} | {ratio:.2} | {downward:.1} | {read:.1} | {write:.1} |"
    );
}

fn main() {
    println!("Nanoseconds of CPU time a node.\n");
    println!(
        "| Nodes | Steps | By hand | Bottom up | Ratio | Top down | Into a graph | Out of it |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    // `cargo test` only checks that the two ways agree.
    if support::is_measuring() {
        SIZES.into_iter().for_each(|size| measure(size, ROUNDS));
    } else {
        measure(10_000, 1);
    }
}
