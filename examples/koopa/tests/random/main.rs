//! Random programs print under qemu what an interpreter says that they should, with every tiler.

mod generator;
mod interpreter;
#[path = "../../../../tests/missing/mod.rs"]
mod missing;

use std::process::Command;

use burg_core::Strategy;

const RUNTIME: &str = "#include <stdio.h>\nvoid putint(int k) { printf(\"%d\\n\", k); }\n";

#[test]
fn random_programs_run_right_with_every_tiler() {
    let tools = ["riscv64-linux-gnu-gcc", "qemu-riscv64"];
    if let Some(tool) =
        tools.iter().find(|tool| Command::new(tool).arg("--version").output().is_err())
    {
        return missing::skip(&format!("{tool} is not installed"));
    }
    let work = tempfile::tempdir().unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(&work).output().unwrap();
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    std::fs::write(work.path().join("runtime.c"), RUNTIME).unwrap();
    run(tools[0], &["-c", "runtime.c"]);
    for seed in 0..std::env::var("BURG_CASES").map_or(4, |count| count.parse().unwrap()) {
        let program =
            koopa::front::Driver::from(generator::program(seed)).generate_program().unwrap();
        let expected = interpreter::output(&program);
        assert!(expected.lines().count() > 20);
        for &strategy in Strategy::ALL {
            let assembly = koopa_riscv::compile(&program, strategy).unwrap();
            std::fs::write(work.path().join("program.s"), assembly).unwrap();
            run(tools[0], &["-static", "program.s", "runtime.o"]);
            assert!(run(tools[1], &["./a.out"]) == expected, "{strategy} on seed {seed}");
        }
    }
}

#[test]
fn the_back_end_has_at_most_250_lines_of_rust() {
    let files = [
        include_str!("../../src/lib.rs"),
        include_str!("../../src/view.rs"),
        include_str!("../../src/main.rs"),
    ];
    assert!(files.concat().lines().count() <= 250);
}
