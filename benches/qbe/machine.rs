//! The tools of each machine, native or emulated.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::Result;
use crate::support::process::output;

#[derive(Clone, Copy)]
pub struct Machine {
    pub name: &'static str,
    pub qbe_name: &'static str,
}

pub const MACHINES: [Machine; 3] = [
    Machine { name: "x86_64", qbe_name: "amd64_sysv" },
    Machine { name: "aarch64", qbe_name: "arm64" },
    Machine { name: "riscv64", qbe_name: "rv64" },
];

impl Machine {
    pub fn is_host(self) -> bool {
        self.name == std::env::consts::ARCH
    }

    /// `gcc` or one of the binutils.
    pub fn tool(self, name: &str) -> Command {
        let prefix =
            if self.is_host() { String::new() } else { format!("{}-linux-gnu-", self.name) };
        Command::new(prefix + name)
    }

    /// The command that runs a program. `options` are for the emulator.
    pub fn launch(self, executable: &Path, options: &[&str]) -> Command {
        if self.is_host() {
            return Command::new(executable);
        }
        let mut command = Command::new(format!("qemu-{}", self.name));
        command
            .arg("-L")
            .arg(format!("/usr/{}-linux-gnu", self.name))
            .args(options)
            .arg(executable);
        command
    }

    /// The total size of the `.text` sections.
    pub fn code_bytes(self, objects: &[PathBuf]) -> Result<u64> {
        let listing = String::from_utf8(output(self.tool("size").arg("-A").args(objects))?)?;
        let sections = listing.lines().filter(|line| line.starts_with(".text"));
        sections.map(|line| Ok(line.split_whitespace().nth(1).unwrap_or("").parse::<u64>()?)).sum()
    }

    /// How many instructions a run with no argument takes, the C library's among them.
    pub fn instructions(self, executable: &Path) -> Result<u64> {
        if self.is_host() {
            native_instructions(executable)
        } else {
            self.emulated_instructions(executable)
        }
    }

    /// The emulator logs each block's instructions when it translates them, and then a `Trace` line
    /// with the address of the translation each time that it runs.
    fn emulated_instructions(self, executable: &Path) -> Result<u64> {
        let mut command = self.launch(executable, &["-d", "in_asm,exec,nochain"]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
        let mut log = BufReader::new(child.stderr.take().ok_or("the emulator has no log")?);
        let mut lengths = HashMap::new();
        let (mut line, mut translated, mut total) = (String::new(), 0, 0);
        while log.read_line(&mut line)? > 0 {
            if line.starts_with("0x") {
                translated += 1;
            } else if let Some((block, _)) =
                line.strip_prefix("Trace").and_then(|l| l.split_once('['))
            {
                if translated > 0 {
                    lengths.insert(block.to_owned(), std::mem::take(&mut translated));
                }
                total += lengths.get(block).ok_or("the emulator's log has no disassembly")?;
            }
            line.clear();
        }
        if child.wait()?.success() { Ok(total) } else { Err("the emulated run failed".into()) }
    }
}

fn native_instructions(executable: &Path) -> Result<u64> {
    let report = tempfile::NamedTempFile::new()?;
    let mut command = Command::new("valgrind");
    command.args(["--tool=cachegrind", "--cache-sim=no"]);
    output(
        command.arg(format!("--cachegrind-out-file={}", report.path().display())).arg(executable),
    )?;
    let report = std::fs::read_to_string(report.path())?;
    let total = report.lines().find_map(|line| line.strip_prefix("summary:"));
    Ok(total.ok_or("Cachegrind gave no summary")?.trim().parse()?)
}
