//! Any text as a grammar. If it is a machine's, a program is compiled with it.

#![no_main]

use burg_core::{Options, Target};
use burg_grammar::Generator;

const PROGRAM: &[u8] = include_bytes!("../../examples/collatz.ssa");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = burg_grammar::text::decode(bytes.into());
    // It would read whatever file it names.
    if text.contains("include") {
        return;
    }
    let outcome = Generator::new().text("fuzz.burg", &text);
    assert!(outcome.succeeded() || outcome.diagnostics(false).contains("error"));
    if let Ok(tidy) = burg_grammar::editor::format("fuzz.burg", &text) {
        assert!(
            tidy.chars()
                .filter(|c| !c.is_whitespace())
                .eq(text.chars().filter(|c| !c.is_whitespace()))
        );
    }
    if let Ok(target) = Target::load(outcome, burg_targets::PLATFORMS) {
        let module = burg_core::qbe::read("collatz.ssa", PROGRAM).unwrap();
        let _ = target.compile(module, &Options::new());
    }
});
