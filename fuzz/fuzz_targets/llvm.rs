//! Any bytes as LLVM IR. What is read must be valid, and must compile; the allocator's checker runs too.

#![no_main]

use burg_core::{Level, Options};

const LEVELS: [Level; 4] = [Level::Quick, Level::Speed, Level::Full, Level::Size];

libfuzzer_sys::fuzz_target!(
    // On one thread, an input always takes the same paths.
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| compile(bytes)
);

/// The length picks the machine and the level.
fn compile(bytes: &[u8]) {
    let names = burg_targets::NAMES;
    let target = burg_targets::named(names[bytes.len() % names.len()]).unwrap();
    let module = match burg_core::llvm::read("fuzz.ll", bytes, &target.data_layout()) {
        Ok(module) => module,
        Err(error) => return assert!(error.to_string().contains("fuzz.ll:")),
    };
    assert_eq!(module.validate(), Ok(()));
    let options = Options::new().level(LEVELS[bytes.len() / names.len() % LEVELS.len()]);
    if let Err(error) = target.compile(module, &options) {
        assert!(error.to_string().contains("the limit is"), "{error}");
    }
}
