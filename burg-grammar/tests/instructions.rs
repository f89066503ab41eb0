//! `instructions { .. }`: what is refused, what is warned of, and the bits that come out.

use burg_grammar::isa::skeleton::Slot;
use burg_grammar::isa::{Decoder, Patterns, Spellings};
use burg_grammar::{Generator, Outcome};

/// Instructions of 16 bits, some with a second word.
const DECLARED: &str = r#"
instructions {
    set r = r0..r7;
    relocation abs16  v: u16 = S + A  bits v:16;
    address: "({b: r})"          mode = 0:2  base = b:3;
    address: "{k: s16}({b: r})"  mode = 1:2  base = b:3  more = k:16;
    address: "&{s: abs16}"       mode = 2:2  base = 0:3  more = s:16;
    format two(op, d, b) = op:10 d:3 b:3;
    "plus {d: r}, {b: r}"           bits two(1, d, b);
    "plus {d: r}, {k: s16}"         bits two(2, d, 0), k:16;
    "plus {d: r}, {k: 0..=28}"      bits 3:10 d:3 k[4:2];
    "copy {a: address}, {b: address}"  bits 0x3f:6 a.mode a.base b.mode b.base, a.more, b.more;
    "twice {d: r}, {k: s8}"         = "plus {d}, {2 * k}" "plus {d}, {d}";
}
"#;

/// A complete machine, none of whose own rules has a declared line.
fn with(more: &str) -> Outcome {
    let machine = std::fs::read_to_string("../examples/mips64.burg").unwrap();
    Generator::new().text("m.burg", &format!("{machine}{DECLARED}{more}"))
}

#[test]
fn the_shortest_encoding_that_fits_is_taken_and_decodes_again() {
    let machine = with("").into_tables().unwrap().1.unwrap();
    let (set, spellings) = (&machine.instructions, Spellings::new(&machine.registers));
    let patterns = Patterns::new(set);
    let cases: [(&str, &[u8], &str); 6] = [
        ("plus $1, $2", &[0x4a, 0], "plus $1, $2"),
        ("plus $1, 8", &[0xca, 0], "plus $1, 8"),
        ("PLUS $1,9", &[0x88, 0, 9, 0], "plus $1, 9"),
        ("plus $1, 0x10 - 18", &[0x88, 0, 0xfe, 0xff], "plus $1, -2"),
        ("copy 5($1), ( $2 )", &[0x22, 0xfd, 5, 0], "copy 5($1), ($2)"),
        ("twice $1, 4", &[0xca, 0, 0x49, 0], "plus $1, 8"),
    ];
    for (line, bytes, first) in cases {
        let (skeleton, slots) = spellings.lift(line);
        let operands: Vec<_> =
            slots.iter().map(|slot| if let Slot::Literal(k) = *slot { k } else { 0 }).collect();
        assert_eq!(set.encode(&set.read(&skeleton), &operands).unwrap().bytes(), bytes, "{line}");
        let (decoded, mut text) =
            (Decoder::new(set, &patterns).decode(bytes).next().unwrap(), String::new());
        set.spell(&decoded.reading, &machine.registers, &mut |_, _| {}, &mut text);
        assert_eq!(text, first);
    }
}

#[test]
fn a_faulty_declaration_gets_one_error() {
    let cases = [
        (
            r#""a {k: s8}" bits 9:9 k:7"#,
            "`k` goes from -128 to 127, which is too wide for its 7 bits",
        ),
        (r#""a {d: r}" bits 9:14 d:2"#, "`d` goes from 0 to 7, which is too wide for its 2 bits"),
        (r#""a {d: r}" bits 0x999:16"#, "`d` is in no field"),
        (r#""a {k: u4}" bits 9:13 k[3:2] k[0]"#, "bit 1 of `k` is in no field"),
        (r#""a" bits 0x100:8"#, "0x100 does not fit in 8 bits"),
        (
            r#""a {m: address}" bits 9:5 m.mode"#,
            "a unit is at most 8 whole bytes, and one here has 7 bits",
        ),
        (
            r#""minus {d: r}, {b: r}" bits two(1, d, b)"#,
            "`minus $0, $0` has the same bits as `plus $0, $0`",
        ),
        (r#""a {d: r}" bits two(9, d)"#, "`two` takes 3 arguments, but has 2 here"),
        (r#""a {d: reg}" bits d:8"#, "undefined set `reg`"),
        (r#""a {d: r}" = "a {d}""#, "this is no instruction that is declared before it"),
        (r#""a {s: symbol}" bits s:16"#, "`s` needs a relocation as its type"),
        (
            "relocation x v: s16 = S bits v:8",
            "`v` goes from -32768 to 32767, which is too wide for its 8 bits",
        ),
    ];
    for (declaration, message) in cases {
        let messages = with(&format!("instructions {{ {declaration}; }}")).diagnostics(false);
        let errors: Vec<_> =
            messages.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
        assert_eq!(errors, [message], "{declaration}");
    }
}

#[test]
fn a_rule_is_held_to_the_instructions_and_has_their_bytes() {
    let outcome = with(
        r#"instructions { "double {d: r}" bits 1:10 d:3 d:3 if d == 7; const s5 = 0..=1; }
        const s5 = 5;
        gpr: Xor.i64(a: gpr = out, k: 70000..=70001) "plus {out}, {k}";
        gpr: Xor.i64(a: gpr = out, 70002) "pluss {out}, {a}";
        gpr: Xor.i64(a: gpr = out, k: 70003..=70004) "plus {out}, {k - 70000}" "plus {out}, {out}";"#,
    );
    let messages = outcome.diagnostics(false);
    for part in [
        "warning: in `plus REGISTER, NUMBER`, 70000 does not fit: the field takes -32768..=32767",
        "warning: `pluss REGISTER, REGISTER` is no declared instruction",
        "did you mean `plus`?",
    ] {
        assert!(messages.contains(part), "no `{part}` in:\n{messages}");
    }
    let (tables, machine) = outcome.into_tables().unwrap();
    let rule = tables
        .rules
        .iter()
        .position(|rule| tables.origins[rule.origin as usize].text.contains("70003"))
        .unwrap();
    // For size, a cycle counts 1 and a byte 8.
    assert_eq!(
        (tables.costings[1].costs[rule], machine.unwrap().encodings[rule].bytes),
        (2 + 8 * 6, 6)
    );
}
