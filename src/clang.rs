//! Turns C into LLVM IR, with clang.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use burg_core::Level;

use crate::failure::{Failure, Result};

/// The versions whose IR burg reads. Debian gives each a name of its own.
const VERSIONS: std::ops::RangeInclusive<u32> = 15..=22;

/// Vectors are not supported, and a fused multiplication would round differently on each machine.
const FLAGS: [&str; 7] =
    ["-S", "-emit-llvm", "-fno-vectorize", "-fno-slp-vectorize", "-ffp-contract=off", "-o", "-"];

#[derive(clap::Args)]
pub struct ClangArgs {
    /// Look for the headers of a .c file here too
    #[arg(short = 'I', value_name = "FOLDER")]
    include: Vec<PathBuf>,
    /// Define a macro for a .c file
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<OsString>,
    /// What turns a .c file into LLVM IR, with its flags [default: clang, or the latest clang-N]
    #[arg(long, value_name = "COMMAND")]
    clang: Option<String>,
}

impl ClangArgs {
    /// The flags for the preprocessor. Each is one argument, so that none can be taken for another flag.
    pub fn preprocessor(&self) -> impl Iterator<Item = OsString> {
        let folders = self.include.iter().map(|folder| ("-I", folder.as_os_str()));
        let flags = folders.chain(self.define.iter().map(|name| ("-D", name.as_os_str())));
        flags
            .filter(|(_, value)| !value.is_empty())
            .map(|(flag, value)| [flag.as_ref(), value].into_iter().collect())
    }

    /// The IR of `file`. What clang has to say of it goes to standard error.
    pub fn translate(
        &self,
        file: &Path,
        triple: Option<&str>,
        level: Level,
        freestanding: bool,
    ) -> Result<Vec<u8>> {
        let help = "add `assembler { triple = \"..\"; }`";
        let triple = triple.ok_or_else(|| {
            Failure::Fault(format!("the grammar names no triple for clang; {help}"))
        })?;
        let level = match level {
            Level::Quick => "-O0",
            Level::Size => "-Os",
            _ => "-O2",
        };
        let mut words = self.clang.iter().flat_map(|command| command.split_whitespace());
        let usual = ["clang".into()]
            .into_iter()
            .chain(VERSIONS.rev().map(|version| format!("clang-{version}")));
        let programs: Vec<String> =
            words.next().map_or_else(|| usual.collect(), |program| vec![program.into()]);
        for program in &programs {
            let mut command = Command::new(program);
            command
                .arg(format!("--target={triple}"))
                .arg(level)
                .args(FLAGS)
                .args(self.preprocessor());
            command.args(freestanding.then_some("-ffreestanding")).args(words.clone());
            // A leading `./` keeps a name from being read as a flag, or as a file of flags.
            let is_plain = !file.as_os_str().as_encoded_bytes().starts_with(b"-")
                && !file.to_string_lossy().starts_with('@');
            command.arg(Path::new(if is_plain { "" } else { "." }).join(file));
            match command.stdin(Stdio::null()).stderr(Stdio::inherit()).output() {
                Ok(output) if output.status.success() => return Ok(output.stdout),
                Ok(_) => {
                    return Err(Failure::Fault(format!(
                        "`{program}` could not compile `{}`",
                        file.display()
                    )));
                }
                Err(error) if error.kind() == ErrorKind::NotFound && programs.len() > 1 => {}
                Err(error) => {
                    return Err(Failure::Fault(format!("cannot run `{program}`: {error}")));
                }
            }
        }
        Err(Failure::Fault(
            "`clang` is not installed, and C needs it; on Debian: apt install clang".into(),
        ))
    }
}
