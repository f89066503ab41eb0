//! Any bytes as IL. What is read must be valid, and must compile; the allocator's checker runs too.

#![no_main]

use burg_core::{Level, Options, Strategy};

const LEVELS: [Level; 4] = [Level::Quick, Level::Speed, Level::Full, Level::Size];

/// The only grounds on which a shipped machine may refuse valid IL.
const REFUSALS: [&str; 2] = ["the limit is", "cannot also have an `env`"];

libfuzzer_sys::fuzz_target!(
    // On one thread, an input always takes the same paths.
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| match burg_core::qbe::read("fuzz.ssa", bytes) {
        Ok(module) => compile(module, bytes.len()),
        Err(error) => assert!(error.to_string().contains("fuzz.ssa:")),
    }
);

/// `choice` picks the machine, the level and the tiler.
fn compile(module: burg_core::ir::Module, choice: usize) {
    assert_eq!(module.validate(), Ok(()));
    let names = burg_targets::NAMES;
    let target = burg_targets::named(names[choice % names.len()]).unwrap();
    let level = LEVELS[choice / names.len() % LEVELS.len()];
    let options = Options::new().level(level).strategy(Strategy::ALL[choice % Strategy::ALL.len()]);
    if let Err(error) = target.compile(module, &options) {
        let message = error.to_string();
        assert!(REFUSALS.iter().any(|refusal| message.contains(refusal)), "{message}");
    }
}
