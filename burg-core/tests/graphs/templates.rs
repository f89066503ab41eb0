//! Templates over a user's own trees, with each kind of constraint.

use burg_core::assembly::{Assembly, Label, Text};
use burg_core::regalloc::{Edit, Error, Reg};
use burg_core::{Handle, Strategy, grammar};

impl Handle<Op, [fn() -> Op]> for usize {
    fn view(self, code: &[fn() -> Op]) -> Op {
        code[self]()
    }
}

struct Selector {
    code: Assembly,
}

grammar! {
    #[burg(tree = Op, handle = usize, assembly = code)]
    impl Selector {
        registers (64, 32) { a b c d = "r{name}x" "e{name}x"; }
        class reg: value = a c d b;
        convention { saved = b; }

        tree statement = Return(value) | Branch(value, Label, Label) | Jump(Label, [value]);
        tree value = Const.i32(i32) | Const.i8(i32) | Sub(value, value) | reads Load(String, i32)
                   | paired Divide(value, value) | Second(value);
        goal stm covers statement;

        reg: Const(k)                           "mov {out:32}, {k + 1}";
        reg: Sub(a: reg = out, b: source)       "sub {out}, {b}";
        reg: m: source                          "mov {out}, {m}";
        reg@a: Divide(reg@a, b: reg) also reg@d "cqo" "idiv {b}";
        reg: Second(first: reg)                 { self.code.second(first).unwrap() }
        source: r: reg                          = r;
        source: Load(name, k) temp t: reg       "lea {t}, {name}" = "[{t} + {k}]";
        stm: Return(reg@a) clobbers b           "ret";
        stm: Branch(c: reg, yes, no)            "test {c}, {c}" "jnz {yes}" "jmp {no}";
        stm: Jump(to, all: [reg..])             { self.code.push(Text::new("jmp ").target(to, all)) }
    }
}

fn compile(code: &[fn() -> Op], blocks: &[&[usize]]) -> Result<String, Error> {
    let mut selector = Selector { code: Selector::assembly(blocks.len()) };
    let blocks = blocks.iter().map(|block| block.iter().copied());
    selector
        .tile_blocks(Strategy::Optimum, code, blocks, |own, block| own.code.enter(block))
        .unwrap();
    let listing = selector.code.allocate()?;
    let text = listing.print("L", |edit| match edit {
        Edit::Move { to, from, .. } => format!("mov {}, {}", listing.name(to), listing.name(from)),
        Edit::Jump(block) => format!("jmp L{block}"),
        other => panic!("{other:?}"),
    });
    assert_eq!(listing.to_save().collect::<Vec<_>>(), [Reg::machine(1)]);
    Ok(text.replace("\n\t", "; ").replace('\n', " "))
}

#[test]
fn operands_go_where_their_rules_say() {
    let code: &[fn() -> Op] = &[
        || Op::ConstI32(99),
        || Op::ConstI8(6),
        || Op::Divide(0, 1),
        || Op::Second(2),
        || Op::Sub(2, 3),
        || Op::Load("table".into(), 8),
        || Op::Sub(4, 5),
        || Op::Branch(6, Label(2), Label(1)),
        || Op::Return(6),
        || Op::Return(0),
    ];
    let expected = "L0:; mov eax, 100; mov ecx, 7; cqo; idiv rcx; sub rax, rdx; lea rcx, table; \
                    sub rax, [rcx + 8]; test rax, rax; jnz L2 L1:; ret L2:; mov eax, 100; ret ";
    assert_eq!(compile(code, &[&[2, 3, 4, 5, 6, 7], &[8], &[9]]).unwrap(), expected);
}

#[test]
fn an_edge_must_give_each_parameter_one_argument() {
    let code: &[fn() -> Op] =
        &[|| Op::ConstI32(1), || Op::Jump(Label(1), vec![0]), || Op::Return(0)];
    let error = compile(code, &[&[1], &[2]]).unwrap_err().to_string();
    assert!(error.contains("passes 1 to the 0 parameters of block 1"), "{error}");
}

#[test]
fn a_faulty_template_is_reported_at_its_rule() {
    let start = "registers { r0..r3; } class reg: value = r0..r2;\ntree value = Const(i64);\n";
    let cases = [
        ("reg: Const(k) \"li {out}, {j}\";", "`j`"),
        ("reg: Const(k) \"li r0, {k}\";", "no instruction of this rule writes `{out}`"),
        ("reg@r3: Const(k) \"li r3, {k}\";", "register `r3` is not in this operand's class"),
        ("reg: Const(k) clobbers r1 { todo!() }", "only a rule with a template can name registers"),
        ("reg: Const(k) \"li {out}, {k}\"; convention { stack = r3; }", "setting `stack`"),
    ];
    for (rule, message) in cases {
        let outcome = burg_grammar::Generator::new().text("own.burg", &format!("{start}{rule}"));
        let messages = outcome.diagnostics(false);
        assert!(messages.contains(message) && messages.contains("own.burg:3:"), "{messages}");
    }
}
