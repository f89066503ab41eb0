//! Any text as a grammar of iburg's or lburg's. What is imported must load again.

#![no_main]

use burg_grammar::Generator;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = if bytes.len().is_multiple_of(2) { "fuzz.brg" } else { "fuzz.md" };
    let outcome = Generator::new().text(name, &burg_grammar::text::decode(bytes.into()));
    assert!(outcome.succeeded() || outcome.diagnostics(false).contains("error"));
    if let Some(text) = outcome.imported().filter(|_| outcome.succeeded()) {
        let again = Generator::new().text("imported.burg", &text);
        assert!(again.succeeded(), "{}", again.diagnostics(false));
    }
});
