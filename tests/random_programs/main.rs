//! Random programs must print the same in the interpreter as they do once compiled.
//!
//! For a longer search, give a count or a range of seeds, and perhaps one target:
//!
//!     BURG_SEEDS=100..1000 BURG_TARGET=x86_64 cargo test --release --test random_programs

mod calls;
mod expressions;
mod generator;
mod oracle;
mod statements;
#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::ops::Range;
use std::path::Path;

use oracle::interpret;
use rayon::prelude::*;

/// Percentages of the compiler's budgets. Each program runs with the usual ones, and with one of these.
const USUAL: &str = "100";
const SHRUNKEN: [&str; 4] = ["0", "2", "10", "40"];
/// A huge program takes about as long as this many others.
const SEEDS_PER_HUGE: u64 = 8;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("BURG_SEEDS") else { return 0..4 };
    // Other tests of the workspace take a count.
    let (first, end) = range.split_once("..").unwrap_or(("0", &range));
    let [first, end] =
        [first, end].map(|seed| seed.parse().expect("BURG_SEEDS is as 100 or 0..100"));
    assert!(first < end, "BURG_SEEDS holds no seed");
    first..end
}

#[test]
fn compiled_code_agrees_with_the_interpreter() {
    seeds().into_par_iter().for_each(|seed| {
        let budgets = [USUAL, SHRUNKEN[seed as usize % SHRUNKEN.len()]];
        check(&format!("random-{seed}"), &generator::program(seed), &budgets);
    });
}

#[test]
fn so_do_functions_with_thousands_of_live_values() {
    seeds().into_par_iter().filter(|seed| seed % SEEDS_PER_HUGE == 0).for_each(|seed| {
        let program = generator::generate(
            seed,
            &[&[(0, 1)], &[(6, 8)], &[(1200, 60), (2000, 30), (3000, 10)]],
        );
        check(&format!("huge-{seed}"), &program, &[USUAL]);
    });
}

/// The file stays if the check fails.
fn check(name: &str, program: &str, budgets: &[&str]) {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.ssa"));
    std::fs::write(&file, program).unwrap();
    let expected = interpret(&file.to_string_lossy(), program);
    for budget in budgets {
        toolchain::assert_prints_with(&file, &["--checked", "--budget", budget], &expected);
    }
    std::fs::remove_file(file).unwrap();
}
