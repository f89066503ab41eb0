//! Draws trees that match each rule, applies it, and holds the result to the interpreter's
//! definition of each operator, on boundary values and random ones.

use burg_grammar::tables::{Nonterminal, Normal, Production, Symbol};
use fastrand::Rng;

use super::terms::OPERATORS;
use super::*;
use crate::ir::bits::possible_bits;
use crate::ir::operand_types;

/// How many times each rule must apply, in how many draws at most, and on how many inputs.
const FIRINGS: usize = 60;
const DRAWS: usize = 60_000;
const INPUTS: usize = 40;

/// Values that are numbered, and not simplified.
#[derive(Default)]
struct Arena {
    nodes: Vec<(Node, u64, State)>,
}

impl Emit for Arena {
    fn node(&self, value: Value) -> Node {
        self.nodes[value.0 as usize].0
    }

    fn emit(&mut self, node: Node) -> Value {
        let known = self.nodes.iter().position(|known| known.0 == node);
        Value(known.unwrap_or_else(|| {
            let constant = |x| Some(self.node(x)).filter(|x| x.op == Op::Const).map(|x| x.imm);
            self.nodes.push((
                node,
                possible_bits(&node, |x| self.possible_bits(x), constant),
                label(self, &node),
            ));
            self.nodes.len() - 1
        }) as u32)
    }
}

impl Graph for Arena {
    fn possible_bits(&self, value: Value) -> u64 {
        self.nodes[value.0 as usize].1
    }

    fn state(&self, value: Value) -> State {
        self.nodes.get(value.0 as usize).map_or(State(0), |known| known.2)
    }
}

impl Arena {
    fn is_well_typed(&self, node: &Node) -> bool {
        let first = node.operands().first().map_or(I32, |&x| self.ty(x));
        let types = operand_types(node.op, node.ty, first);
        types
            .is_some_and(|types| node.operands().iter().zip(types).all(|(&x, ty)| self.ty(x) == ty))
    }

    /// The bits of each node, or None where it traps. A store gives what it would write, and memory
    /// holds at each address the low bits of that address.
    fn run(&self, rng: &mut Rng) -> Vec<Option<[i64; 2]>> {
        let mut results: Vec<Option<[i64; 2]>> = Vec::new();
        for (node, ..) in &self.nodes {
            let operand = |at| {
                node.operands().get(at).map_or(Some(0), |x: &Value| Some(results[x.0 as usize]?[0]))
            };
            let first = node.operands().first().map_or(I32, |&x| self.ty(x));
            let mut result = || {
                let operands @ [a, b, _] = [operand(0)?, operand(1)?, operand(2)?];
                let op = match node.op {
                    Op::Param => return Some([sample(rng, node.ty), 0]),
                    Op::Const => return Some([node.imm, 0]),
                    Op::Store => return Some([a, b]),
                    Op::Store8 => return Some([a, b & 0xff]),
                    Op::Store16 => return Some([a, b & 0xffff]),
                    Op::LoadS8 => Op::SExt8,
                    Op::LoadS16 => Op::SExt16,
                    op => op,
                };
                Some([evaluate(op, node.ty, first, operands)?, 0])
            };
            let result = result();
            results.push(result);
        }
        results
    }

    /// Whether `new` is a well-typed equal of `old`, and traps exactly when that does.
    fn agree(&self, old: Value, new: Value, rng: &mut Rng) -> bool {
        let (before, after) = (self.node(old), self.node(new));
        let types_agree =
            before.ty == after.ty || before.op.is_store() && before.ty.bits() == after.ty.bits();
        let values_agree = |_| {
            let results = self.run(rng);
            let at = |value: &Value| results[value.0 as usize];
            before.operands().iter().any(|x| at(x).is_none()) || at(&old) == at(&new)
        };
        types_agree
            && self.nodes.iter().all(|known| self.is_well_typed(&known.0))
            && (0..INPUTS).all(values_agree)
    }

    fn show(&self, value: Value) -> String {
        let node = self.node(value);
        let operands: Vec<_> = node.operands().iter().map(|&x| self.show(x)).collect();
        let inside = if operands.is_empty() { node.imm.to_string() } else { operands.join(", ") };
        format!("{:?}.{:?}({inside})", node.op, node.ty)
    }
}

/// A value of a type, most often one at which something changes.
fn sample(rng: &mut Rng, ty: Type) -> i64 {
    const FLOATS: [f64; 9] = [0.0, 1.0, 0.5, 3.0, 1e-40, 1e38, 1e-310, f64::INFINITY, f64::NAN];
    let float = FLOATS[rng.usize(..FLOATS.len())] * [1.0, -1.0][rng.usize(..2)];
    let edge = [7, 8, 15, 16, 31, 32, 63, 5, 6, rng.u32(..64)][rng.usize(..10)];
    ty.wrap(match (rng.u8(..8), ty) {
        (0, _) => rng.i64(..),
        (_, F32) => (float as f32).to_bits().into(),
        (_, Type::F64) => float.to_bits() as i64,
        (1 | 2, _) => rng.i64(-2..=2),
        (3, _) => rng.i64(0..70),
        _ => (1i64 << edge).wrapping_add(rng.i64(-1..=1)).wrapping_mul([1, 1, -1][rng.usize(..3)]),
    })
}

/// Derives random trees from the patterns in normal form.
struct Drawer {
    normal: Normal,
    /// By nonterminal.
    productions: Vec<Vec<(Symbol, Production)>>,
    anything: Nonterminal,
    rng: Rng,
}

impl Drawer {
    fn new() -> Drawer {
        let normal = Tables::normal();
        let mut productions = vec![Vec::new(); normal.nonterminals.into()];
        for (symbol, list) in normal.productions.iter().enumerate() {
            list.iter()
                .for_each(|&own| productions[own.lhs.index()].push((Symbol::new(symbol), own)));
        }
        let anything =
            Nonterminal::new(productions.iter().position(|own| !own.is_empty()).unwrap());
        Drawer { normal, productions, anything, rng: Rng::with_seed(1) }
    }

    fn production(&mut self, mut goal: Nonterminal) -> (Symbol, Production) {
        while self.productions[goal.index()].is_empty() {
            let chains: Vec<_> =
                self.normal.chains.iter().filter(|chain| chain.lhs == goal).collect();
            goal = self.rng.choice(chains).unwrap().from;
        }
        let all = &self.productions[goal.index()];
        all[self.rng.usize(..all.len())]
    }

    /// None if the choices went wrong, as they often do.
    fn tree(&mut self, arena: &mut Arena, goal: Nonterminal, ty: Type) -> Option<Value> {
        if goal == self.anything {
            return Some(self.operand(arena, ty));
        }
        let ((symbol, production), tables) = (self.production(goal), Tables::tables());
        let id = tables.symbols[symbol.index()];
        let (op, (least, most)) =
            (OPERATORS.ops[id.index()]?, tables.operators[id.index()].class(symbol));
        let mut node = Node::new(op, ty, &[]);
        if op == Op::Const {
            let tries = std::iter::repeat_with(|| sample(&mut self.rng, ty)).take(20);
            node.imm = tries
                .into_iter()
                .find(|k| (least..=most).contains(k))
                .unwrap_or(0.clamp(least, most));
        }
        let [first, second] = production.kids;
        let goals = match op {
            Op::Select if second != self.anything => {
                [first, self.production(second).1.kids[0], self.production(second).1.kids[1]]
            }
            _ => [first, second, second],
        };
        let types = operand_types(op, ty, Type::ALL[self.rng.usize(..4)])?;
        for at in 0..op.arity() {
            node.args[at] = self.tree(arena, goals[at], types[at])?;
        }
        let is_meant = super::terms::operator(arena, &node) == id && ty.wrap(node.imm) == node.imm;
        is_meant.then(|| arena.emit(node))
    }

    /// One of a few variables, so that some are equal, and often with bits that are known to be clear.
    fn operand(&mut self, arena: &mut Arena, ty: Type) -> Value {
        let variable = arena.emit(Node::leaf(Op::Param, ty, self.rng.i64(0..2)));
        match self.rng.u8(..8) {
            0 => arena.constant(ty, sample(&mut self.rng, ty)),
            1..=3 if !ty.is_float() => arena.with(Op::And, variable, sample(&mut self.rng, ty)),
            _ => variable,
        }
    }

    /// Applies a rule to a tree that it matches, unless a rule before it applies too.
    fn try_rule(&mut self, alternative: u16) -> Option<(Arena, Value, Value)> {
        let (tables, mut arena) = (Tables::tables(), Arena::default());
        let (goal, ty) =
            (Nonterminal(tables.automaton.width + alternative), Type::ALL[self.rng.usize(..4)]);
        let old = self.tree(&mut arena, goal, ty)?;
        let (subject, mut candidates) =
            (&arena.node(old), tables.candidates(Group(0), arena.state(old)));
        let fired = candidates
            .find_map(|id| Some((id.0, Rules { graph: &mut arena, subject, ty }.fire(id.0)?)));
        fired.filter(|&(id, _)| id == alternative).map(|(_, new)| (arena, old, new))
    }
}

#[test]
fn every_rule_applies_and_keeps_the_value() {
    let (tables, mut drawer, mut rng) = (Tables::tables(), Drawer::new(), Rng::with_seed(2));
    for (alternative, id) in tables.alternatives.iter().zip(0..) {
        let origin = &tables.origins[usize::from(alternative.rule)];
        let mut firings = 0;
        for (arena, old, new) in (0..DRAWS).filter_map(|_| drawer.try_rule(id)).take(FIRINGS) {
            let is_sound = arena.agree(old, new, &mut rng);
            assert!(
                is_sound,
                "line {}: {} is not {}",
                origin.line,
                arena.show(old),
                arena.show(new)
            );
            firings += 1;
        }
        assert_eq!(firings, FIRINGS, "line {}: `{}` seldom applies", origin.line, origin.text);
    }
}

#[test]
fn unsound_identities_would_be_caught() {
    let (mut arena, mut rng) = (Arena::default(), Rng::with_seed(3));
    let [b, x] = [I32, F32].map(|ty| arena.emit(Node::leaf(Op::Param, ty, 0)));
    let unsound = [
        (arena.binary(Op::Div, b, b), arena.constant(I32, 1)),
        (arena.with(Op::Add, x, 0), x),
        (arena.binary(Op::Sub, x, x), arena.constant(F32, 0)),
        (arena.binary(Op::Eq, x, x), arena.constant(I32, 1)),
        (arena.with(Op::Div, b, 2), arena.with(Op::Sar, b, 1)),
    ];
    for (old, new) in unsound {
        assert!(!(0..FIRINGS).all(|_| arena.agree(old, new, &mut rng)), "{}", arena.show(old));
    }
}

#[test]
fn constants_gather_at_the_end_of_a_sum() {
    let mut arena = Arena::default();
    let (b, two) = (arena.emit(Node::leaf(Op::Param, I32, 0)), arena.constant(I32, 2));
    let inner = simplify(&mut arena, &Node::new(Op::Add, I32, &[two, b])).unwrap();
    let five = arena.constant(I32, 5);
    let sum = simplify(&mut arena, &Node::new(Op::Add, I32, &[inner, five])).unwrap();
    assert_eq!(sum, arena.with(Op::Add, b, 7));
}
