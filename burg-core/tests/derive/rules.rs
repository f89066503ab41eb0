//! What a rule can say.

use burg_core::{Strategy, TileError, Tiler, grammar};

use super::Exp::{Const, Var};
use super::{Exp, assign, mem, minus, name, plus};

#[derive(Default, Tiler)]
#[burg(tree = Exp, grammar = "tests/derive/text.burg")]
struct Text {
    near: Vec<String>,
}

fn text(value: Exp) -> String {
    Text { near: vec!["close".into()] }.tile_reg(&value).unwrap()
}

#[test]
fn classes_and_integer_guards_pick_a_constants_rule() {
    assert_eq!([0, 64, 65].map(|c| text(Const(c))), ["zero", "bit(6)", "li(65)"]);
    assert_eq!(text(plus(Var('x'), Const(127))), "addi(x, 127)");
    assert_eq!(text(minus(Var('x'), Const(129))), "sub(x, li(129))");
}

#[test]
fn a_rust_guard_sees_the_tiler_and_the_fields() {
    assert_eq!(text(plus(name("close"), name("far"))), "add(near(close), la(far))");
}

#[test]
fn only_commutative_operators_swap() {
    assert_eq!(text(mem(plus(Const(5), Var('x')))), "load(5[x])");
    assert_eq!(text(minus(Const(5), Var('x'))), "sub(li(5), x)");
}

#[test]
fn a_name_used_twice_means_equal_subtrees() {
    assert_eq!(text(minus(mem(name("a")), mem(name("a")))), "clear(load(la(a)))");
    assert_eq!(text(minus(mem(name("a")), mem(name("b")))), "sub(load(la(a)), load(la(b)))");
    let place = |offset| mem(plus(Var('p'), Const(offset)));
    let update = |from| Text::default().tile(&assign(place(3), plus(Var('v'), place(from))));
    assert_eq!(update(3).unwrap(), "addto(3[p], v)");
    assert_eq!(update(5).unwrap(), "store(3[p], add(v, load(5[p])))");
}

#[test]
fn every_strategy_gives_a_cover_and_says_so() {
    let tree = assign(mem(plus(Var('p'), Const(3))), Const(7));
    for &strategy in Strategy::ALL {
        let cover = Text::default().cover_with(strategy, &tree).unwrap();
        let (cost, code) = match strategy {
            Strategy::Expand => (7, "store(add(p, li(3)), li(7))"),
            _ => (4, "store(3[p], li(7))"),
        };
        assert_eq!((cover.strategy(), cover.cost()), (strategy, cost));
        assert_eq!(Text::default().tile_with(strategy, &tree).unwrap(), code);
        assert_eq!(Text::default().explain(strategy, &tree).unwrap().cost, cost);
    }
    let rules = "reg: Var(v)\naddress: Plus(a: reg, k: byte)\nreg: Const(c)\n\
                 stm: Move(Mem(a: address), v: reg)\n";
    assert_eq!(Text::default().cover(&tree).unwrap().to_string(), rules);
}

/// It declares no trees, and has no rule for most of them.
#[derive(Default)]
struct Machine {
    run: Vec<i64>,
}

grammar! {
    #[burg(tree = Exp, error = std::num::TryFromIntError)]
    impl Machine {
        byte -> u8;
        byte: Const(c)                { self.run.push(c); u8::try_from(c)? }
        byte: Plus(a: byte, b: byte)  { a.wrapping_add(b) }
        byte: Mem(Mem(byte));
        byte: Var(v)                  { self.tile(&Const(v as i64)).unwrap_or(0) }
    }
}

#[test]
fn a_failed_action_stops_the_later_ones() {
    let mut machine = Machine::default();
    assert_eq!(machine.tile(&plus(Const(1), mem(mem(Const(2))))), Ok(3));
    let error = machine.tile(&plus(Const(256), Const(4))).unwrap_err();
    assert!(matches!(error, TileError::Action(_)));
    assert_eq!(machine.run, [1, 2, 256]);
}

#[test]
fn an_action_can_tile_another_tree() {
    assert_eq!(Machine::default().tile(&plus(Var('a'), Const(2))), Ok(99));
}

#[test]
fn an_uncovered_tree_runs_no_action() {
    let mut machine = Machine::default();
    let mut error = |tree| machine.tile(&plus(Const(1), tree)).unwrap_err().to_string();
    assert_eq!(error(minus(Const(2), name("x"))), "no rule covers `Minus(Const(2), Name)`");
    assert_eq!(error(mem(Const(2))), "no rule covers `Plus(Const, Mem(Const))`");
    assert_eq!(machine.run, []);
}

/// A multiplication takes as long as its constant has bits.
struct Timed {
    longest: u64,
}

grammar! {
    #[burg(tree = Exp)]
    impl Timed {
        reg -> &'static str;
        reg: Const(_)             cost 5  { "constant" }
        reg: Plus(reg, reg)       cost 1  { "general" }
        reg: Plus(reg, Const(c))  cost { Some(c.count_ones().into()).filter(|&n| n <= self.longest) }
                                          { "special" }
        reg: Mem(r: reg)          cost { if let Const(_) = r { 1 } else { 2 } };
    }
}

#[test]
fn costs_computed_at_run_time_use_the_dynamic_tiler() {
    let tile = |longest, c| Timed { longest }.tile(&plus(Const(0), Const(c))).unwrap();
    assert_eq!([tile(64, 0x1f), tile(64, 0x7f), tile(4, 0x1f)], ["special", "general", "general"]);
    let cover = Timed { longest: 0 }.cover(&mem(mem(Const(0)))).unwrap();
    assert_eq!((cover.strategy(), cover.cost()), (Strategy::Dynamic, 8));
}

struct Diverging;

grammar! {
    #[burg(tree = Exp, dynamic)]
    impl Diverging {
        top -> char;
        top: Plus(a, a)  cost 3  { 'a' }
        top: Plus(b, b)  cost 0  { 'b' }
        a: Const(_);
        b: Const(_);
        a: Mem(a) cost 1;
        b: Mem(b) cost 2;
    }
}

#[test]
fn dynamic_serves_costs_that_diverge() {
    let tree = |depth| plus(Const(0), (0..depth).fold(Const(0), |below, _| mem(below)));
    assert_eq!([2, 4].map(|depth| Diverging.tile(&tree(depth))), [Ok('b'), Ok('a')]);
}

/// A tiler with parameters of its own, whose result borrows from the tree.
struct Leaves<'a, W> {
    out: &'a mut W,
}

grammar! {
    #[burg(tree = Exp, error = std::fmt::Error)]
    impl<'a, W> Leaves<'a, W> where W: std::fmt::Write {
        last -> &'tree Exp;
        last: leaf: Const(type)    { write!(self.out, "{} ", r#type)?; leaf }
        last: Plus(last, b: last)  { b }
    }
}

#[test]
fn a_name_can_stand_for_a_whole_subtree() {
    let (tree, mut out) = (plus(Const(1), Const(2)), String::new());
    assert!(matches!(Leaves { out: &mut out }.tile(&tree), Ok(Const(2))));
    assert_eq!(out, "1 2 ");
}
