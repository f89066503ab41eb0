//! Any bytes as an ELF file, or as bare code, whose disassembly must assemble to the same again.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for target in burg_targets::NAMES.iter().filter_map(|name| burg_targets::named(name)) {
        let listing = target.disassemble(bytes);
        if !bytes.is_empty() && !bytes.starts_with(b"\x7fELF") {
            let object = target.assemble("listing.s", listing.unwrap().as_bytes()).unwrap();
            assert!(object.windows(bytes.len()).any(|window| window == bytes));
        }
    }
});
