//! Effects hold on trees too, for tilers and for rewriters.

use std::rc::Rc;

use burg_core::{Strategy, TileError, Tree, grammar};

#[derive(Tree, Debug, PartialEq)]
#[burg(rewrite)]
enum Exp {
    Const(i64),
    Read(char),
    Call(char),
    Sub(Rc<Exp>, Rc<Exp>),
    Mul(Rc<Exp>, Rc<Exp>),
    Div(Rc<Exp>, Rc<Exp>),
    Tuple(Vec<Rc<Exp>>),
}

fn leaf(exp: Exp) -> Rc<Exp> {
    exp.into()
}

fn node(
    operator: fn(Rc<Exp>, Rc<Exp>) -> Exp,
    a: impl Into<Rc<Exp>>,
    b: impl Into<Rc<Exp>>,
) -> Rc<Exp> {
    operator(a.into(), b.into()).into()
}

#[derive(Default)]
struct Selector(Vec<String>);

impl Selector {
    fn emit(&mut self, text: String) -> String {
        self.0.push(text);
        format!("r{}", self.0.len())
    }

    fn code(tree: &Exp) -> Vec<String> {
        let mut selector = Selector::default();
        selector.tile(tree).unwrap();
        selector.0
    }
}

grammar! {
    #[burg(tree = Exp)]
    impl Selector {
        tree value = Const(i64) | reads Read(char) | reads writes Call(char) | Sub(value, value)
                   | commutative Mul(value, value) | traps Div(value, value) | Tuple([value]);
        reg -> String; operand -> String;

        reg: Const(k)                 cost 1  { self.emit(format!("{k}")) }
        reg: Call(f)                  cost 1  { self.emit(format!("{f}()")) }
        reg: a: operand               cost 1  { self.emit(a) }
        reg: Sub(a: reg, b: reg)      cost 1  { self.emit(format!("{a} - {b}")) }
        reg: Sub(a: reg, a)                   { self.emit("0".into()) }
        reg: Div(a: reg, b: reg)      cost 1  { self.emit(format!("{a} / {b}")) }
        reg: Mul(a: reg, b: operand)  cost 1  { self.emit(format!("{a} * {b}")) }
        reg: Tuple(all: [reg..])              { all.join(" ") }
        operand: reg;
        operand: Read(x)                      { format!("[{x}]") }

        rewrite fold {
            Sub(x, x) => 0;
            Mul(_, 0) => 0 do { self.0.push("zero".into()) };
            Mul(x, 2) => Tuple([x, x]);
            Div(x, 1) => x;
            Div(0, _) => 0;
            Sub(a, Sub(b, c)) => Sub(Tuple([a, c]), b);
            Tuple([x, between, x]) => Tuple([x, between]);
        }
    }
}

#[test]
fn a_shared_call_is_made_once_and_two_calls_twice() {
    let call = leaf(Exp::Call('f'));
    assert_eq!(Selector::code(&node(Exp::Mul, call.clone(), call)), ["f()", "r1 * r1"]);
    assert_eq!(
        Selector::code(&node(Exp::Sub, Exp::Call('f'), Exp::Call('f'))),
        ["f()", "f()", "r1 - r2"]
    );
    assert_eq!(Selector::code(&node(Exp::Sub, Exp::Read('x'), Exp::Read('x'))), ["[x]", "0"]);
}

#[test]
fn a_read_is_folded_unless_it_would_pass_a_call() {
    assert_eq!(
        Selector::code(&node(Exp::Mul, Exp::Read('x'), Exp::Call('f'))),
        ["[x]", "f()", "r1 * r2"]
    );
    assert_eq!(
        Selector::code(&node(Exp::Mul, Exp::Call('f'), Exp::Read('x'))),
        ["f()", "r1 * [x]"]
    );
}

#[test]
fn a_graph_costs_what_its_nodes_do_however_many_its_paths() {
    let square = (0..60).fold(leaf(Exp::Const(3)), |x, _| node(Exp::Mul, x.clone(), x));
    assert_eq!(Selector::default().cover(&square).unwrap().cost(), 61);
    assert_eq!(Selector::code(&square).len(), 61);
    assert_eq!(Selector::default().explain(Strategy::Munch, &square).unwrap().len(), 60);
}

#[test]
fn a_rule_declines_where_it_would_drop_repeat_or_reorder_an_effect() {
    let (call, read, k) = (|| Exp::Call('f'), || Exp::Read('x'), Exp::Const);
    let divide = || node(Exp::Div, k(7), read());
    let refused = [
        node(Exp::Sub, call(), call()),
        node(Exp::Mul, call(), k(0)),
        node(Exp::Mul, divide(), k(0)),
        node(Exp::Mul, call(), k(2)),
        node(Exp::Div, k(0), divide()),
        node(Exp::Sub, k(5), node(Exp::Sub, read(), call())),
        leaf(Exp::Tuple([read(), call(), read()].map(leaf).into())),
    ];
    let mut selector = Selector::default();
    refused.iter().for_each(|tree| assert_eq!(&selector.fold(tree).unwrap(), tree));
    assert!(selector.0.is_empty(), "a rule that declines runs no action");

    let allowed = [
        (node(Exp::Sub, read(), read()), k(0)),
        (node(Exp::Mul, read(), k(0)), k(0)),
        (node(Exp::Div, call(), k(1)), call()),
        (node(Exp::Mul, node(Exp::Div, read(), k(1)), k(0)), k(0)),
    ];
    allowed
        .into_iter()
        .for_each(|(tree, simpler)| assert_eq!(selector.fold(&tree), Ok(leaf(simpler))));
}

/// A `Call` is no value here, so it can only be a part of its user.
struct Strict;

grammar! {
    #[burg(tree = Exp, graph)]
    impl Strict {
        tree value = Const(i64) | Read(char) | Sub(value, value) | Mul(value, value)
                   | Div(value, value) | Tuple([call]);
        tree call = writes Call(char);
        goal reg covers value;
        for Op in Sub, Mul, Div { reg: Op(reg, reg); }
        reg: Const(_);
        reg: Read(_);
        reg: Tuple([called..]);
        called: Call(_);
    }
}

#[test]
fn an_effect_that_cannot_be_kept_is_not_repeated() {
    let call = leaf(Exp::Call('f'));
    assert_eq!(Strict.tile(&Exp::Tuple(vec![call.clone()])), Ok(()));
    assert_eq!(
        Strict.tile(&Exp::Tuple(vec![call.clone(), call])),
        Err(TileError::Inseparable("Call".into()))
    );
}
