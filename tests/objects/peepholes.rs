//! Peephole rules mean what their text says, though they are matched on syntaxes and operands.

use burg_core::Options;

const PROGRAM: &str =
    "export function l $f(l %a) {\n@start\n%b =l xor %a, 1234\ncall $g(l %b)\nret 0\n}\n";

/// The lines of the program on a machine with no `instructions`, whose rule for the `xor` gives `lines`.
fn compiled(lines: &str, peepholes: &str) -> String {
    let base = include_str!("../../examples/mips64.burg");
    let target = crate::load(&format!(
        "{base}\ngpr: Xor.i64(a: gpr, k: 1234) cost 0, 0 {lines};\n{peepholes}"
    ));
    target
        .compile(burg_core::qbe::read("f.ssa", PROGRAM.as_bytes()).unwrap(), &Options::new())
        .unwrap()
}

#[test]
fn a_rule_may_spell_out_an_operand_or_take_one_apart() {
    let rules = r#"
        peephole "one $4, -1234" => "spelt";
        peephole "one $5, {k}" => "wrong";
        peephole "two ${n:int}, -{k:int}" if n == 4 => "apart {n + k}";
        peephole "three {x}, 0" "three {x}, 9" => "same {x}";
        peephole "four {r:64}, {k:int}({r})" => "zero {k + 7}";"#;
    let lines = r#""one {out}, {-k}" "two {out}, {-k}" "three [{out}, {k}], 0" "three [$4, 1234], 9" "four {out}, ({out})""#;
    let text = compiled(lines, rules);
    assert!(text.contains("\tspelt\n\tapart 1238\n\tsame [$4, 1234]\n\tzero 7\n"), "{text}");
}
