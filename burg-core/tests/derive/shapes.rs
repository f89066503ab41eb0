//! The shapes that IRs have.

use std::rc::Rc;

use burg_core::{Children, Field, Operator, Tree, grammar};

#[derive(Tree)]
#[burg(sorts(Stm, Exp, Test))]
enum Stm {
    Move {
        to: Exp,
        from: Rc<Exp>,
        #[burg(skip)]
        _line: u32,
    },
    If(Test, Box<Stm>, Box<Stm>),
    Block(Vec<Stm>),
    Return(Option<Exp>),
    #[burg(name = "Perform")]
    Call(Box<Exp>),
}

#[derive(Tree)]
#[burg(sorts(Stm, Exp, Test))]
enum Exp {
    Binop(#[burg(operator)] Op, #[burg(operator)] Width, Box<(Exp, Exp)>),
    Const(#[burg(operator)] Width, u8),
    Call { function: &'static str, arguments: Box<[Exp]> },
    Temp(Temp),
}

#[derive(Tree)]
#[burg(sorts(Stm, Exp, Test))]
struct Test([Box<Exp>; 2]);

#[derive(Clone, Debug, PartialEq)]
struct Temp(char);

#[derive(Tree)]
enum Op {
    Plus,
    Minus,
    Times,
}

#[derive(Tree)]
enum Width {
    Byte,
    Word,
}

struct Printer;

grammar! {
    #[burg(tree = Stm)]
    impl Printer {
        tree stm = Move(Temp(Temp), exp) | If(Test(exp, exp), stm, stm) | Block([stm])
                 | Return([exp]) | Perform(exp);
        tree exp = Const(u8) | Call(&str, [exp]) | Temp(Temp);

        goal s;
        goal e covers exp;
        s -> String;
        e -> String;
        for (O, o) in (Plus, "+"), (Minus, "-"), (Times, "*") {
            tree exp = Binop.O.Byte(exp, exp) | Binop.O.Word(exp, exp);
            e: Binop.O(a: e, b: e)  cost 2  { format!("({a} {o} {b})") }
        }
        e: Binop.Minus.Word(a: e, a)  { "0".into() }
        e: Const(c)                   { c.to_string() }
        e: Temp(t)                    { t.0.into() }
        e: Call(f, all: [e..])  cost 2  { format!("{f}({})", all.join(", ")) }
        e: Call(f, [a: e])      cost 1  { format!("{f} {a}") }

        s: Move(to: Temp(_), v: e)           { format!("{} := {v}", to.integer()) }
        s: If(Test(a: e, b: e), t: s, f: s)  { format!("if {a} = {b} then {t} else {f}") }
        s: Block(all: [s..])                 { format!("{{{}}}", all.join("; ")) }
        s: Return(v: [e..])                  { format!("return {v:?}") }
        s: Perform(e);
    }
}

fn temp(name: char) -> Exp {
    Exp::Temp(Temp(name))
}

#[test]
fn operators_in_fields_make_dotted_names() {
    let print = |op, width, b| Printer.tile_e(&Exp::Binop(op, width, (temp('a'), b).into()));
    assert_eq!(print(Op::Times, Width::Word, Exp::Const(Width::Byte, 200)).unwrap(), "(a * 200)");
    assert_eq!(print(Op::Plus, Width::Byte, Exp::Const(Width::Word, 1)).unwrap(), "(a + 1)");
    assert_eq!(print(Op::Minus, Width::Word, temp('b')).unwrap(), "(a - b)");
    assert_eq!(print(Op::Minus, Width::Byte, temp('a')).unwrap(), "(a - a)");
    assert_eq!(print(Op::Minus, Width::Word, temp('a')).unwrap(), "0");
}

#[test]
fn sorts_lists_and_many_children() {
    let call =
        |names: &str| Exp::Call { function: "f", arguments: names.chars().map(temp).collect() };
    let block = Stm::Block(vec![
        Stm::Move { to: temp('x'), from: call("abc").into(), _line: 1 },
        Stm::Call(call("d").into()),
        Stm::Return(Some(call(""))),
    ]);
    let test = Test([temp('p').into(), temp('q').into()]);
    assert_eq!(
        Printer.tile(&Stm::If(test, block.into(), Stm::Return(None).into())).unwrap(),
        r#"if p = q then {0 := f(a, b, c); f d; return ["f()"]} else return []"#
    );
}

#[derive(Tree)]
enum Borrowed<'a, T: Copy> {
    Leaf(T),
    Word(&'a str),
    Pair(&'a Borrowed<'a, T>, &'a Self),
}

struct Gather<T>(Vec<T>);

grammar! {
    #[burg(tree = Borrowed<'a, T>)]
    impl<T: Copy> Gather<T> {
        tree any = Leaf(T) | Word(&'a str) | Pair(any, any);
        word -> Option<&'a str>;
        word: Leaf(x)                 { self.0.push(x); None }
        word: Word(w)                 { Some(w) }
        word: Pair(a: word, b: word)  { a.or(b) }
    }
}

struct Count;

grammar! {
    #[burg(tree = Borrowed<'_, f32>)]
    impl Count {
        sum -> f32;
        sum: Leaf(x)               { x }
        sum: Word(w)               { w.len() as f32 }
        sum: Pair(a: sum, b: sum)  { a + b }
    }
}

#[test]
fn lifetimes_and_generics_serve_several_tilers() {
    let text = String::from("four");
    let (leaf, word) = (Borrowed::Leaf(0.5), Borrowed::Word(&text));
    let inner = Borrowed::Pair(&leaf, &word);
    let (tree, mut gather) = (Borrowed::Pair(&inner, &leaf), Gather(Vec::new()));
    assert_eq!(gather.tile(&tree), Ok(Some("four")));
    assert_eq!(gather.0, [0.5, 0.5]);
    assert_eq!(Gather(Vec::new()).tile(&Borrowed::Leaf('c')), Ok(None));
    assert_eq!(Count.tile(&Box::new(tree)), Ok(5.0));
}

#[derive(Tree)]
struct Typed {
    #[burg(operator)]
    width: Width,
    #[burg(flatten)]
    kind: Kind,
    line: u32,
}

type Pointer = Box<Typed>;

#[derive(Clone)]
struct Immediate(i16);

impl From<Immediate> for i64 {
    fn from(immediate: Immediate) -> i64 {
        immediate.0.into()
    }
}

#[derive(Tree)]
#[burg(sorts(Typed))]
enum Kind {
    Number(&'static str, #[burg(integer)] Immediate),
    Negate(#[burg(child = Typed)] Pointer),
}

struct Widths;

grammar! {
    #[burg(tree = Typed)]
    impl Widths {
        tree any = Number(&str, i64) | Negate.Byte(any) | Negate.Word(any);
        text -> String;
        text: Number(unit, n)  cost 1  { format!("{n}{unit}") }
        text: Number(_, 0)             { "nothing".into() }
        text: Negate.Byte(a: text)     { format!("negb {a}") }
        text: node: Negate.Word(a: text)  { format!("negw@{} {a}", node.line) }
    }
}

#[test]
fn a_struct_flattens_its_kind() {
    let node = |width, kind| Typed { width, kind, line: 7 };
    let tree = |n| {
        let number = node(Width::Word, Kind::Number("cm", Immediate(n)));
        node(Width::Word, Kind::Negate(node(Width::Byte, Kind::Negate(number.into())).into()))
    };
    assert_eq!(Widths.tile(&tree(-3)).unwrap(), "negw@7 negb -3cm");
    assert_eq!(Widths.tile(&tree(0)).unwrap(), "negw@7 negb nothing");
}

#[derive(Tree)]
struct Uniform {
    #[burg(operator)]
    op: Op,
    operands: Vec<Uniform>,
}

struct Evaluator;

grammar! {
    #[burg(tree = Uniform)]
    impl Evaluator {
        n -> i32;
        n: Plus(all: [n..])     { all.iter().sum() }
        n: Times(all: [n..])    { all.iter().product() }
        n: Minus([a: n, b: n])  { a - b }
    }
}

#[test]
fn a_struct_has_its_operator_in_a_field() {
    let node = |op, operands| Uniform { op, operands };
    let many = |count| node(Op::Plus, (0..count).map(|_| node(Op::Times, Vec::new())).collect());
    assert_eq!(Evaluator.tile(&node(Op::Minus, vec![many(50), many(8)])), Ok(42));
}

struct ByHand(u8, i32, Vec<ByHand>);

impl Tree for ByHand {
    type Arena = ();
    type Node<'t> = &'t ByHand;

    const OPERATORS: &[Operator] = &[
        Operator::new("Const", &[Field::Integer]),
        Operator::new("Plus", &[Field::Child, Field::Child]),
    ];

    fn operator(&self) -> usize {
        self.0.into()
    }

    fn integer(&self) -> i64 {
        self.1.into()
    }

    fn children<'t>(&'t self, _: &'t (), children: &mut Children<&'t ByHand>) {
        self.2.iter().for_each(|kid| children.push(kid));
    }
}

struct Adder;

grammar! {
    #[burg(tree = ByHand)]
    impl Adder {
        tree any = Const(i64) | Plus(any, any);
        n -> i64;
        n: Const(c)               { c }
        n: sum: Plus(a: n, b: n)  { a + b + i64::from(sum.1) }
    }
}

#[test]
fn a_hand_written_impl_serves() {
    let leaf = |value| ByHand(0, value, Vec::new());
    assert_eq!(Adder.tile(&ByHand(1, 100, vec![leaf(20), leaf(3)])), Ok(123));
}
