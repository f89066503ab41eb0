//! Each grammar in `pass/` is clean. Each in `warn/` and `fail/` gives the messages beside it.

use std::path::{Path, PathBuf};

use burg_grammar::{Generator, Outcome};

fn check(folder: &str) -> Vec<(PathBuf, Outcome)> {
    let files = std::fs::read_dir(Path::new("tests").join(folder)).unwrap();
    let paths = files.map(|file| file.unwrap().path());
    let grammars = paths.filter(|path| path.extension().is_some_and(|end| end == "burg"));
    let outcomes: Vec<_> =
        grammars.map(|path| (path.clone(), Generator::new().file(path))).collect();
    assert!(!outcomes.is_empty());
    outcomes
}

fn assert_messages(folder: &str, succeeds: bool) {
    for (path, outcome) in check(folder) {
        let (name, messages) =
            (path.file_stem().unwrap().to_str().unwrap(), outcome.diagnostics(false));
        insta::with_settings!({
            snapshot_path => folder,
            prepend_module_to_snapshot => false,
            omit_expression => true,
        }, { insta::assert_snapshot!(name, messages.replace("tests\\", "tests/")) });
        assert_eq!(outcome.succeeded(), succeeds, "{name}");
    }
}

#[test]
fn sound_grammars_get_no_message() {
    for (_, outcome) in check("pass") {
        assert_eq!(outcome.diagnostics(false), "");
        assert!(outcome.into_tables().unwrap().0.costings[0].automaton.is_some());
    }
}

#[test]
fn warnings() {
    assert_messages("warn", true);
}

#[test]
fn errors() {
    assert_messages("fail", false);
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let text = std::fs::read_to_string("tests/fail/all_faults_at_once.burg").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a gramática.burg");
    let messages = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Generator::new().file(&path).diagnostics(false)
    };
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    let saved: [Vec<u8>; 8] = [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        marked.clone().into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(&text, u16::to_le_bytes),
        [text.as_bytes(), b"// caf\xe9"].concat(),
    ];
    let clean = messages(text.as_bytes());
    assert!(clean.contains("a gramática.burg:"));
    saved.iter().for_each(|bytes| assert_eq!(messages(bytes), clean));
}
