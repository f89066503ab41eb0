//! Runs the command in a folder of its own.

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub const TARGETS: [&str; 3] = ["x86_64", "aarch64", "riscv64"];

pub const SAMPLE: &str = include_str!("../../benches/tilers/sample.ssa");

/// Munch takes the large tile on line 5, though two small ones are cheaper.
pub const GREEDY: &str = "\
reg: A cost 0;
reg: B cost 1;
reg: MEM(reg) cost 2;
reg: ADD(reg, reg) cost 1;
reg: ADD(MEM(reg), reg) cost 6;
";

/// On x86-64 munch folds the load into the `add`, and so needs a register for the constant.
pub const FIELD: &str = "\
export function l $field(l %p) {
@start
    %q =l add %p, 8
    %v =l loadl %q
    %w =l add %v, 16
    ret %w
}
";

pub struct Folder(tempfile::TempDir);

#[derive(Clone, Debug, PartialEq)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code(), out, err }
    }
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("NO_COLOR", "1");
        command.env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// What a command that succeeds prints.
    #[track_caller]
    pub fn out(&self, line: &str) -> String {
        let Ran { status, out, err } = self.run(line);
        assert_eq!(status, Some(0), "burg {line}\n{err}");
        out
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.out(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, complaints: &[&str]) {
        let ran = self.run(line);
        assert_eq!((ran.status, &*ran.out), (Some(status), ""), "burg {line}\n{}", ran.err);
        assert_has(&ran.err, complaints);
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

pub fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().unwrap().iter()
}

/// The sum of a field over an array of objects.
pub fn sum(array: &Value, key: &str) -> u64 {
    items(array).map(|item| item[key].as_u64().unwrap()).sum()
}
