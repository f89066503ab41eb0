//! How the command takes `.c` and `.ll` files.

use std::process::{Command, Stdio};

use crate::{burg, clang, ours, scratch};

fn written(name: &str, text: &str) -> std::path::PathBuf {
    std::fs::write(scratch(name), text).unwrap();
    scratch(name)
}

/// What the command says as it fails with status 1.
fn complaint(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

fn compile() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
    command.arg("compile");
    command
}

#[test]
fn c_goes_through_clang_with_its_headers_and_macros() {
    let Some(clang) = clang() else { return };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("base.h"), "#define BASE 1200\n").unwrap();
    let file = written("macro.c", "#include <base.h>\nint answer(void) { return BASE + MORE; }\n");
    let command = |name: &str, tool: &str| {
        burg(&[
            &name,
            &"-t",
            &"riscv64",
            &"--clang",
            &tool,
            &"-I",
            &folder.path(),
            &"-DMORE=34",
            &file,
        ])
    };
    assert!(command("compile", &clang).contains("1234"));
    assert!(command("explain", &clang).contains("answer"));
    assert!(command("compare", &clang).contains("munch"));
    assert!(command("coverage", &clang).contains("riscv64.burg"));
    assert!(command("compile", &format!("{clang} -g")).contains(".loc 1 2 "));
    assert!(
        complaint(compile().args(["--clang", &clang]).arg(&file))
            .contains("'base.h' file not found")
    );
}

#[test]
fn a_missing_clang_gets_the_name_of_its_package() {
    let (file, empty) = (written("lone.c", "int lone;\n"), tempfile::tempdir().unwrap());
    assert!(complaint(compile().arg(file).env("PATH", empty.path())).contains("apt install clang"));
}

#[test]
fn ir_is_known_on_standard_input() {
    let file = written("piped", "; A comment.\ndefine i32 @seven() {\n  ret i32 7\n}\n");
    let output =
        compile().stdin(std::fs::File::open(file).unwrap()).stderr(Stdio::inherit()).output();
    assert!(String::from_utf8(output.unwrap().stdout).unwrap().contains("seven:"));
}

#[test]
fn ir_for_another_machine_is_refused() {
    let file = written("foreign.ll", "target triple = \"aarch64-unknown-linux-gnu\"\n");
    let said = complaint(compile().args(["-t", "riscv64"]).arg(file));
    assert!(
        said.contains("foreign.ll:1:17") && said.contains("--target=riscv64-linux-gnu"),
        "{said}"
    );
}

#[test]
fn an_atomic_is_refused_by_a_machine_with_no_rule_for_it() {
    let file = written("fence.ll", "\ndefine void @wait() {\n  fence seq_cst\n  ret void\n}\n");
    let said = complaint(compile().arg("--grammar").arg(ours("examples/mips64.burg")).arg(file));
    assert!(said.contains("fence.ll:2: in `$wait`: the grammar has no rule for `Fence`"), "{said}");
}

#[test]
fn files_compiled_together_keep_one_definition_of_a_weak_symbol() {
    let number = |linkage, n| format!("define {linkage} i32 @number() {{\n  ret i32 {n}\n}}\n");
    let main = "@own = alias i32 (), ptr @number\n@format = private constant [7 x i8] c\"%d %d\\0A\\00\"\n\
                declare i32 @printf(ptr, ...)\n\
                define i32 @main() {\n  %a = call i32 @number()\n  %b = call i32 @own()\n  \
                call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)\n  ret i32 0\n}\n";
    let (weak, strong) =
        (written("weak.ll", &(number("weak", 1) + main)), written("strong.ll", &number("", 2)));
    assert_eq!(burg(&[&"run", &weak, &written("weak-too.ll", &number("linkonce", 3))]), "1 1\n");
    assert_eq!(burg(&[&"run", &weak, &strong]), "2 1\n");
    assert!(complaint(compile().args([&strong, &strong])).contains("exported by an earlier file"));
}

#[test]
fn hints_reach_the_inliner_and_the_layout() {
    let callee = |name, attribute| {
        let sums: String =
            (1..40).map(|n| format!("  %v{n} = mul i32 %v{}, %v0\n", n - 1)).collect();
        let body = if attribute == "noinline" {
            "  ret i32 %v0\n".into()
        } else {
            sums + "  ret i32 %v39\n"
        };
        format!("define dso_local i32 @{name}(i32 %v0) {attribute} {{\n{body}}}\n")
    };
    let caller = |weights| {
        format!(
            "declare void @left()\ndeclare void @right()\ndefine i32 @f(i32 %x, i1 %c) {{\n  \
             %a = call i32 @small(i32 %x)\n  %b = call i32 @large(i32 %a)\n  %d = call i32 @large(i32 %b)\n  \
             br i1 %c, label %l, label %r, !prof !0\nl:\n  call void @left()\n  ret i32 %d\n\
             r:\n  call void @right()\n  ret i32 %b\n}}\n!0 = !{{!\"branch_weights\", {weights}}}\n"
        )
    };
    for (weights, left_first) in [("i32 1, i32 2000", false), ("i32 2000, i32 1", true)] {
        let text =
            callee("small", "noinline") + &callee("large", "alwaysinline") + &caller(weights);
        let assembly = burg(&[&"compile", &"-t", &"aarch64", &written("hints.ll", &text)]);
        assert!(assembly.contains("\tbl small") && !assembly.contains("\tbl large"), "{assembly}");
        assert_eq!(
            assembly.find("\tbl left") < assembly.find("\tbl right"),
            left_first,
            "{assembly}"
        );
    }
}
