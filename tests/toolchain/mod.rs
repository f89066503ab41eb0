//! Runs IL through the `burg` command, at every level and on every target whose tools are installed.

#[path = "../missing/mod.rs"]
pub mod missing;

use std::path::Path;
use std::process::{Command, Output};
use std::sync::LazyLock;

pub const LEVELS: [&str; 4] = ["-O0", "-O1", "-O2", "-Os"];

/// A miscompiled program may never end.
const SECONDS_ALLOWED: &str = "120";

/// Those that can run here, or only the one that `BURG_TARGET` names.
pub static TARGETS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let mut targets = vec!["x86_64", "aarch64", "riscv64"];
    if let Ok(only) = std::env::var("BURG_TARGET") {
        assert!(targets.contains(&&*only), "BURG_TARGET must be one of {targets:?}");
        targets.retain(|target| *target == only);
    }
    targets.retain(|target| can_run(target));
    targets
});

fn can_run(target: &str) -> bool {
    let tools = [format!("{target}-linux-gnu-gcc"), format!("qemu-{target}")];
    let installed = |tool: &String| Command::new(tool).arg("--version").output().is_ok();
    if target == std::env::consts::ARCH || tools.iter().all(installed) {
        return true;
    }
    missing::skip(&format!("{target}, which needs {}", tools.join(" and ")));
    false
}

/// Asserts that the program in `file` succeeds and prints `expected`, however it is compiled.
#[allow(dead_code, reason = "some tests always give arguments")]
pub fn assert_prints(file: &Path, expected: &str) {
    assert_prints_with(file, &[], expected);
}

/// The same, with further `arguments` for `burg run`.
pub fn assert_prints_with(file: &Path, arguments: &[&str], expected: &str) {
    let mut failures = Vec::new();
    for target in TARGETS.iter() {
        for level in LEVELS {
            let mut command = Command::new("timeout");
            command.args([SECONDS_ALLOWED, env!("CARGO_BIN_EXE_burg"), "run", "-t", target, level]);
            if let Some(fault) =
                fault(&command.args(arguments).arg(file).output().unwrap(), expected)
            {
                let (arguments, file) = (arguments.join(" "), file.display());
                failures.push(format!("burg run -t {target} {level} {arguments} {file}: {fault}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn fault(output: &Output, expected: &str) -> Option<String> {
    if !output.status.success() {
        return Some(format!("{}\n{}", output.status, String::from_utf8_lossy(&output.stderr)));
    }
    let printed = String::from_utf8_lossy(&output.stdout);
    let same = printed.lines().zip(expected.lines()).take_while(|(a, b)| a == b).count();
    let (found, wanted) = (printed.lines().nth(same), expected.lines().nth(same));
    (printed != expected).then(|| format!("line {} is {found:?}, not {wanted:?}", same + 1))
}
