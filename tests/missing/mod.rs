//! What a test does when a tool that it needs is not installed.

use std::io::Write;

/// Says what was left untested and why, or fails the test if `CI` is set.
#[track_caller]
pub fn skip(reason: &str) {
    assert!(std::env::var_os("CI").is_none(), "{reason}");
    let note = format!("not tested: {}\n", reason.trim_end());
    // Unlike `eprintln`, this is shown when the test passes.
    std::io::stderr().write_all(note.as_bytes()).unwrap();
}
