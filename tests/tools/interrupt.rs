//! A command that a signal ends.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::support::Folder;

#[test]
fn an_interrupted_run_leaves_no_files_and_no_program() {
    let waits = r#"data $line = { b "up\n" }
        export function w $main() {
        @start
            call $write(w 1, l $line, l 3)
            call $sleep(w 600)
            ret 0
        }"#;
    let folder = Folder::with(&[("a.ssa", waits)]);
    let temporary = folder.path("tmp");
    std::fs::create_dir(&temporary).unwrap();
    let mut command = folder.command("run a.ssa");
    let mut burg = command.env("TMPDIR", &temporary).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(burg.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    assert_eq!(temporary.read_dir().unwrap().count(), 1);
    let kill = format!("kill -TERM {}", burg.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(burg.wait().unwrap().code(), None);
    assert_eq!(temporary.read_dir().unwrap().count(), 0);
    // The pipe closes only once the program is gone too.
    assert_eq!(output.read(&mut [0]).unwrap(), 0);
}
