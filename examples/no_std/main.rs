//! Compiles a `no_std` crate with rustc's front end and burg's back end, and runs it.

use std::error::Error;
use std::process::Command;

use burg_core::{Options, llvm};

const CRATE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/no_std/primes.rs");

/// Link-time optimisation, which runs only with `link`, puts what the crate uses of `core` in its IR.
const FLAGS: [&str; 8] = [
    "--edition=2024",
    "--crate-type=staticlib",
    "--emit=llvm-ir,link",
    "-Copt-level=2",
    "-Clto",
    "-Cpanic=abort",
    "-Cno-vectorize-loops",
    "-Cno-vectorize-slp",
];

fn output(command: &mut Command) -> Result<Vec<u8>, Box<dyn Error>> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}

fn run() -> Result<String, Box<dyn Error>> {
    let target = burg_targets::named(std::env::consts::ARCH).ok_or("burg lacks this machine")?;
    let folder = tempfile::tempdir()?;
    output(Command::new("rustc").args(FLAGS).arg("--out-dir").arg(folder.path()).arg(CRATE))?;
    let ir = std::fs::read(folder.path().join("primes.ll"))?;
    let module = llvm::read("primes.ll", &ir, &target.data_layout())?;

    let (assembly, program) = (folder.path().join("primes.s"), folder.path().join("primes"));
    std::fs::write(&assembly, target.compile(module, &Options::new())?)?;
    output(Command::new("cc").arg(assembly).arg("-o").arg(&program))?;
    Ok(String::from_utf8(output(&mut Command::new(program))?)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", run()?);
    Ok(())
}

#[test]
fn the_crate_runs() {
    let expected = "1229 primes with 8437 bits set; the first 26 multiply to 39 digits\n";
    assert_eq!(run().unwrap(), expected);
}
