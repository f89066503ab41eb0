//! Generated cases, coverage and explanations, on a type of the user's.

use burg_core::study::{self, Cases, Coverage};
use burg_core::{Strategy, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Temp(usize);

#[derive(Tree, Debug, Clone, Copy)]
enum Width {
    Byte,
    Word,
}

#[derive(Tree, Debug)]
#[burg(sorts(Stm, Exp), rewrite)]
enum Stm {
    Set(Temp, Exp),
    Call(String, Vec<Exp>),
    Store(Exp, Exp),
}

#[derive(Tree, Debug)]
#[burg(sorts(Stm, Exp), rewrite)]
enum Exp {
    Const(i16),
    Get(Temp),
    Load(#[burg(operator)] Width, Box<Exp>),
    Add(Box<Exp>, Box<Exp>),
    Mul(Box<Exp>, Box<Exp>),
}

#[derive(Default)]
struct Selector(Vec<String>);

impl Selector {
    fn op(&mut self, line: &str) {
        self.0.push(line.into());
    }
}

burg_core::grammar! {
    #[burg(tree = Stm)]
    impl Selector {
        tree stm = Set(Temp, exp) | Call(String, [exp]) | Store(exp, exp);
        tree exp = Const(i16) | Get(Temp) | Load(exp) | commutative Add(exp, exp) | Mul(exp, exp);
        const short = -8..=7;

        stm: Set(_, reg)                          cost 1 { self.op("move") }
        stm: Call(f, [reg..])                     cost 1 { self.op(&format!("call {f}")) }
        stm: Store(reg, reg)                      cost 3;
        stm: Store(a: reg, Add(Load(a), 1))       cost 1;
        reg: Get(_);
        reg: Const(k)                             cost 1 { self.op(&format!("li {k}")) }
        reg: Load(addr)                           cost 2;
        reg: Mul(reg, Const(k)) if popcount(k) == 1 && k > 16 cost 1;
        reg: Mul(reg, Const(k)) if { k % 16 == 15 }           cost 2;
        addr: reg;
        addr: Add(reg, short);
        for (Op, op) in (Add, "add"), (Mul, "mul") {
            reg: Op(reg, reg)                     cost 3 { self.op("{op}") }
        }
        #[allow(never_chosen)]
        reg: Add(reg, 0)                          cost 9;
    }
}

fn cases() -> Vec<(String, Vec<study::Case<Stm>>)> {
    let cases = Cases::<Stm>::new(study::rules::<Selector>()).with(Temp);
    let all = cases.generate(|case| Selector::default().explain(Strategy::Optimum, &case.tree));
    all.unwrap().into_iter().map(|(rule, cases)| (rule.text, cases)).collect()
}

#[test]
fn the_cases_use_every_rule_that_can_be_chosen() {
    let mut coverage = Coverage::new(study::rules::<Selector>());
    for (rule, cases) in cases() {
        assert_eq!(cases.is_empty(), rule == "reg: Add(reg, 0)", "{rule}");
        for case in cases {
            let tiling = Selector::default().explain(Strategy::Optimum, &case.tree).unwrap();
            assert!(tiling.tiles.iter().any(|tile| tile.rule.text == rule), "{}", case.text);
            coverage.add(&tiling);
        }
    }
    let unused: Vec<_> = coverage.unused().into_iter().map(|rule| rule.text).collect();
    assert_eq!(unused, ["reg: Add(reg, 0)"]);
}

#[test]
fn the_cases_reach_the_ends_of_classes_guards_and_types_and_each_member_of_a_family() {
    let all = cases();
    for (rule, parts) in [
        ("addr: Add(reg, short)", &["Const(-8)", "Const(7)", "Load(Byte", "Load(Word"][..]),
        ("reg: Const(k)", &["Const(-32768)", "Const(32767)", "Const(0)"]),
        ("reg: Mul(reg, Const(k))", &["Const(32)", "Const(16384)", "Const(15)", "Const(32767)"]),
    ] {
        let cases = all.iter().filter(|(text, _)| text == rule).flat_map(|(_, cases)| cases);
        let shown: String = cases.map(|case| format!("{:?}\n", case.tree)).collect();
        parts.iter().for_each(|part| assert!(shown.contains(part), "no {part} in\n{shown}"));
    }
}

#[test]
fn a_field_that_cannot_be_made_is_named() {
    let cases = Cases::<Stm>::new(study::rules::<Selector>());
    let error = cases.generate(|case| Selector::default().explain(Strategy::Optimum, &case.tree));
    assert!(error.err().unwrap().to_string().contains("study::Temp`"));
}

#[test]
fn an_explanation_shows_the_values_and_the_instructions() {
    let sum = Exp::Add(Exp::Get(Temp(4)).into(), Exp::Const(-9).into());
    let call = Stm::Call("print".into(), vec![sum]);
    let take = |selector: &mut Selector| std::mem::take(&mut selector.0);
    let tiling = Selector::default().explain_actions(Strategy::Optimum, &call, take).unwrap();
    assert_eq!(tiling.tree(9), r#"Call("print", Add(Get(Temp(4)), Const(-9)))"#);
    let lines: Vec<_> = tiling.tiles.iter().map(|tile| tile.assembly.concat()).collect();
    assert_eq!(lines, ["", "li -9", "add", "call print"]);
    let picture = burg_core::explain::svg(&[tiling]);
    assert!(picture.contains(">Get Temp(4)<") && picture.contains(">li -9<"));
}

#[derive(Tree)]
#[burg(arena = Vec<Node>, id = usize, rewrite)]
enum Node {
    Const(u8),
    Pick(usize, usize, usize),
}

struct Picker;

burg_core::grammar! {
    #[burg(tree = Node)]
    impl Picker {
        operator Const(u8), Pick(_, _, _);
        reg -> u8;
        reg: Const(k)                      { k }
        reg: Pick(c: reg, a: reg, b: reg)  cost 2 { if c == 0 { b } else { a } }
        reg: Pick(reg, a: reg, a)          cost 1 { a }
    }
}

#[test]
fn each_case_in_an_arena_has_its_own() {
    let explain =
        |case: &study::Case<Node>| Picker.explain(Strategy::Optimum, (&case.arena, case.tree));
    let all = Cases::new(study::rules::<Picker>()).generate(explain).unwrap();
    fn value(arena: &[Node], id: usize) -> u8 {
        match arena[id] {
            Node::Const(k) => k,
            Node::Pick(c, a, b) => value(arena, if value(arena, c) == 0 { b } else { a }),
        }
    }
    assert!(all.len() == 3 && all.iter().all(|(_, cases)| cases.len() > 1));
    for case in all.iter().flat_map(|(_, cases)| cases) {
        assert_eq!(case.arena.len(), case.text.matches('(').count(), "{}", case.text);
        assert_eq!(Picker.tile((&case.arena, case.tree)), Ok(value(&case.arena, case.tree)));
    }
}
