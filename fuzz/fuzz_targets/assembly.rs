//! Any bytes as assembly. What assembles must disassemble, and assemble again.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let names = burg_targets::NAMES;
    let target = burg_targets::named(names[bytes.len() % names.len()]).unwrap();
    match target.assemble("fuzz.s", bytes) {
        Ok(object) => {
            target.assemble("listing.s", target.disassemble(&object).unwrap().as_bytes()).unwrap();
        }
        Err(error) => assert!(error.to_string().contains("fuzz.s:"), "{error}"),
    }
});
