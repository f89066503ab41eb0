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
        let program = generator::program(seed);
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("random-{seed}.ssa"));
        std::fs::write(&file, &program).unwrap();
        toolchain::assert_prints(&file, &interpret(&file.to_string_lossy(), &program));
        std::fs::remove_file(file).unwrap();
    });
}
