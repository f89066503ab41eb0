//! Derived rules run the actions of the written ones.

use burg_core::{TileError, Tree, grammar};

#[derive(Tree)]
#[expect(dead_code, reason = "some operators appear only in derivations")]
enum Exp {
    Const(i32),
    Local(String),
    Address(String),
    Group(Box<Exp>),
    Load(Box<Exp>),
    Neg(Box<Exp>),
    Minus(Box<Exp>, Box<Exp>),
    Less(Box<Exp>, Box<Exp>),
    Greater(Box<Exp>, Box<Exp>),
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    Unless(Box<Exp>, Box<Exp>, Box<Exp>),
}

fn number(value: i32) -> Box<Exp> {
    Exp::Const(value).into()
}

/// It lists each instruction, whose result is its position.
#[derive(Default)]
struct Listing(Vec<String>);

impl Listing {
    fn emit(&mut self, line: String) -> usize {
        self.0.push(line);
        self.0.len() - 1
    }
}

grammar! {
    #[burg(tree = Exp, error = String)]
    impl Listing {
        tree value = Const(i32) | Local(String) | Address(String) | Group(value) | Load(value)
                   | Neg(value) | Minus(value, value) | Less(value, value) | Greater(value, value)
                   | If(value, value, value) | Unless(value, value, value);
        reg -> usize;

        reg: Const(c)                  cost 2 { self.emit(format!("li {c}")) }
        reg: Minus(Const(c), a: reg)   if c % 2 == 0 cost 1 { self.emit(format!("rsub {c} %{a}")) }
        reg: Minus(a: reg, b: reg)     cost 1 { self.emit(format!("sub %{a} %{b}")) }
        reg: Less(a: reg, b: reg)      cost 1 { self.emit(format!("lt %{a} %{b}")) }
        reg: Load(a: reg)              cost 1 { self.emit(format!("load %{a}")) }
        reg: If(c: reg, a: reg, b: reg) cost 1 { self.emit(format!("if %{c} %{a} %{b}")) }
        reg: Address(name)             cost 1 {
            if name.is_empty() { Err("no name")? }
            self.emit(format!("la {name}"))
        }

        axiom Neg(a) = Minus(0, a);
        axiom Less(a, b) = Greater(b, a);
        axiom Local(name) = Load(Address(name));
        axiom Group(a) => a;
        axiom Unless(c, a, b) = If(c, b, a);
    }
}

fn listing(tree: Exp) -> Vec<String> {
    let mut listing = Listing::default();
    assert_eq!(listing.tile(&tree).unwrap() + 1, listing.0.len());
    listing.0
}

#[test]
fn a_constant_of_an_axiom_passes_a_guard_and_reaches_the_action() {
    assert_eq!(listing(Exp::Neg(number(7))), ["li 7", "rsub 0 %0"]);
}

#[test]
fn operands_run_in_the_order_of_the_tree() {
    assert_eq!(listing(Exp::Greater(number(1), number(2))), ["li 1", "li 2", "lt %1 %0"]);
    let unless = Exp::Unless(number(1), number(2), number(3));
    assert_eq!(listing(unless), ["li 1", "li 2", "li 3", "if %0 %2 %1"]);
}

#[test]
fn a_field_is_carried_to_another_operator_whose_action_can_fail() {
    assert_eq!(listing(Exp::Local("x".into())), ["la x", "load %0"]);
    let failed = Listing::default().tile(&Exp::Local(String::new()));
    assert!(matches!(failed, Err(TileError::Action(message)) if message == "no name"));
}

#[test]
fn a_derived_rule_costs_what_its_stages_do() {
    let cost = |tree| Listing::default().cover(&tree).unwrap().cost();
    assert_eq!(cost(Exp::Group(number(1))), 2);
    assert_eq!(cost(Exp::Local("x".into())), 2);
    assert_eq!(listing(Exp::Group(number(1))), ["li 1"]);
}

#[derive(Tree)]
enum Term {
    Const(i64),
    Neg(Box<Term>),
    Minus(Box<Term>, Box<Term>),
    Times(Box<Term>, Box<Term>),
}

struct Stack(Vec<i64>);

impl Stack {
    fn apply(&mut self, op: fn(i64, i64) -> i64) {
        let (b, a) = (self.0.pop().unwrap(), self.0.pop().unwrap());
        self.0.push(op(a, b));
    }
}

grammar! {
    #[burg(tree = Term)]
    impl Stack {
        tree value = Const(i64) | Neg(value) | Minus(value, value) | Times(value, value);

        top: Const(c)         cost 1 { self.0.push(c) }
        top: Minus(top, top)  cost 1 { self.apply(|a, b| a - b) }
        top: Times(top, top)  cost 9 { self.apply(|a, b| a * b) }

        // The first is cheaper, but its zero would be pushed too late.
        axiom Neg(a) => Minus(0, a);
        axiom Neg(a) => Times(a, -1);
    }
}

#[test]
fn actions_with_no_results_keep_the_order_of_their_stack() {
    let mut stack = Stack(Vec::new());
    let five = Term::Minus(Term::Const(7).into(), Term::Const(2).into());
    stack.tile(&Term::Neg(Term::Times(five.into(), Term::Const(1).into()).into())).unwrap();
    assert_eq!(stack.0, [-5]);
}
