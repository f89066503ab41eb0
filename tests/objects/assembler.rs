//! Files of assembly: labels, data, the sizes of branches, and bad lines.

use std::process::Command;

use crate::toolchain::TARGETS;
use crate::{cc, named, printed, run, sections};

fn text(target: &str, source: &str) -> Vec<u8> {
    sections(&named(target).assemble("a.s", source.as_bytes()).unwrap()).remove(".text").unwrap().0
}

const DIRECTIVES: &str = r#"
    COUNT = 2 * (1 + 2)   /* a comment */
    .set MASK, ~0 << 4 & 0xff
    .data
first: .byte 1, -1, 'A', COUNT, MASK, 0b101, 017 ; .2byte 0xbeef
    .balign 8, 0x55
"odd name": .quad first + 3, elsewhere - 8, 2f - 1f
1:  .ascii "a;b#c\t\"\101\x42"
    .asciz "x", "y"
    .pushsection .rodata, "a", %progbits
    .double 1.5
    .float -2
    .popsection
2:  .long elsewhere - ., 2b - first
    .skip 3, 9
    .align 4
    .word 0x1234
    .p2align 4,,2
    .zero 100
"#;

#[test]
fn directives_give_what_the_gnu_assembler_gives() {
    for &target in TARGETS.iter().filter(|&&target| target != "riscv64") {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.s"), DIRECTIVES).unwrap();
        printed(cc(target, folder.path()).args(["-c", "a.s"]));
        let ours = named(target).assemble("a.s", DIRECTIVES.as_bytes()).unwrap();
        assert_eq!(sections(&ours), sections(&std::fs::read(folder.path().join("a.o")).unwrap()));
    }
}

#[test]
fn files_of_assembly_and_of_il_share_their_global_symbols_and_keep_their_local_ones() {
    let main = "data $own = { b \"%d\\n\", b 0 }\nexport function w $main() {\n@start\n%r =w call $sum(w 9)\n\
                call $printf(l $own, ..., w %r)\nret 0\n}\n";
    let bodies = [
        ("x86_64", "xor %eax, %eax\n1: add %edi, %eax\n decl %edi\n jnz 1b\n ret", "jmp count"),
        (
            "aarch64",
            "mov w1, #0 // none yet\n1: add w1, w1, w0\n subs w0, w0, #1\n b.ne 1b\n mov w0, w1\n ret",
            "b count",
        ),
        (
            "riscv64",
            "li a1, 0\n1: add a1, a1, a0\n addi a0, a0, -1\n bnez a0, 1b\n mv a0, a1\n ret",
            "tail count",
        ),
    ];
    for (target, count, jump) in bodies.into_iter().filter(|(target, ..)| TARGETS.contains(target))
    {
        let folder = tempfile::tempdir().unwrap();
        let [sum, count] = [("sum", jump), ("count", count)]
            .map(|(name, body)| format!(".globl {name}\nown:\n{name}: {body}\n"));
        for (name, text) in [("main.ssa", main), ("sum.s", &sum), ("count.s", &count)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut burg = Command::new(env!("CARGO_BIN_EXE_burg"));
        burg.args([
            "compile", "--emit", "obj", "-t", target, "-o", "a.o", "sum.s", "main.ssa", "count.s",
        ]);
        printed(burg.current_dir(folder.path()));
        printed(cc(target, folder.path()).arg("a.o"));
        assert_eq!(run(target, folder.path(), "a.out"), "45\n");
    }
}

#[test]
fn a_branch_is_as_short_as_reaches() {
    let over = |target, branch: &str, gap: usize| {
        text(target, &format!("{branch} 1f\n.zero {gap}\n1:")).len() - gap
    };
    assert_eq!([127, 128].map(|gap| over("x86_64", "jne", gap)), [2, 6]);
    assert_eq!([252, 254, 4090, 4092].map(|gap| over("riscv64", "bnez a0,", gap)), [2, 4, 4, 6]);
    assert_eq!([4090, 4092].map(|gap| over("riscv64", "bgt a0, a1,", gap)), [4, 8]);
    assert_eq!(text("x86_64", "1: .zero 126\njmp 1b")[126..], [0xeb, 0x80]);
    assert_eq!(text("x86_64", ".weak f\nf: jmp f").len(), 5);
}

/// Each jump just reaches over the next, until the last grows.
#[test]
fn a_long_chain_of_branches_that_push_each_other_out_of_reach_settles() {
    for count in [10, 200] {
        let link = |at: usize| format!("jmp .L{at}\n.zero 25\n.L{}:\n.zero 75\n", at - 1);
        let source = (1..=count).map(link).collect::<String>() + &format!(".zero 100\n.L{count}:");
        assert_eq!(text("x86_64", &source).len(), count * 105 + 100);
    }
}

#[test]
fn a_bad_line_gets_its_place_and_cause() {
    let cases = [
        ("riscv64", "nop\n  adid a0, a0, 1", "2:3", "did you mean `addi`?"),
        ("riscv64", "addi a0, a0", "1:1", "`addi` takes other operands"),
        (
            "riscv64",
            "f: addi a0, a0, 2048",
            "1:4",
            "2048 does not fit: the field takes -2048..=2047",
        ),
        ("aarch64", "add x0, x1, d2", "1:1", "has no encoding"),
        ("aarch64", "and x0, x1, 5", "1:1", "5 has no encoding here"),
        ("aarch64", "tbz x0, 1, 1f\n.zero 40000\n1:", "1:1", "the distance is 40004 bytes"),
        ("x86_64", "a:\nret\na:", "3:1", "`a` is defined twice"),
        ("x86_64", "ret\njmp .Lnowhere", "2:5", "the label `.Lnowhere` is not defined"),
        ("x86_64", "jmp 1f", "1:1", "no label `1:` comes after"),
        ("x86_64", ".byte 1, 256", "1:10", "256 does not fit in 8 bits"),
        ("x86_64", ".ascii \"open", "1:8", "this string never ends"),
        ("x86_64", ".balign 3", "1:9", "a power of two"),
        ("x86_64", ".macro m", "1:1", "unknown directive `.macro`"),
        ("x86_64", ".bss\n.byte 1", "2:1", "can hold only zeros"),
        ("x86_64", ".zero 1 << 40", "1:1", "too many"),
        ("x86_64", "a = b\nb = a", "1:1", "an alias must be"),
        ("x86_64", ".long a - b", "1:1", "a distance must be within one section"),
    ];
    for (target, source, place, cause) in cases {
        let error = named(target).assemble("a.s", source.as_bytes()).unwrap_err().to_string();
        assert!(
            error.contains(&format!("a.s:{place}\n")) && error.contains(cause),
            "{source}\n{error}"
        );
    }
}

#[test]
fn mangled_assembly_is_refused_or_assembled() {
    let source = [DIRECTIVES, "\n.text\nf: movq -8(%rbp,%rax,4), %rdi\n jne f\n call g@PLT\n addl $COUNT, first+4(%rip)\n"].concat();
    let (mut random, mut refused) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..400 {
        let mut bytes = source.clone().into_bytes();
        let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
        bytes[at] = if random.bool() { bytes[from] } else { random.u8(..) };
        if let Err(error) = named("x86_64").assemble("a.s", &bytes) {
            assert!(error.to_string().contains("a.s:"), "{error}");
            refused += 1;
        }
    }
    assert!((100..390).contains(&refused), "{refused}");
}
