//! How a command fails, and what it says on standard error.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

const RED: &str = "\x1b[1;91m";
const YELLOW: &str = "\x1b[1;33m";
const PLAIN: &str = "\x1b[0m";

#[derive(Debug)]
pub enum Failure {
    /// Faulty input, or a tool that failed: status 1.
    Fault(String),
    /// Wrong usage: status 2.
    Usage(String),
    /// Status 1, with nothing more to say.
    Reported,
    /// Whoever read our output has stopped, which is no fault.
    ClosedPipe,
}

pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn fault(cause: impl Display) -> Failure {
        Failure::Fault(cause.to_string())
    }

    /// An error that may show its place as rustc does, and so say `error` itself.
    fn rendered(error: impl Display) -> Failure {
        let text = error.to_string();
        Failure::fault(text.strip_prefix("error: ").unwrap_or(&text))
    }

    pub fn report(self) -> ExitCode {
        if let Failure::Fault(cause) | Failure::Usage(cause) = &self {
            say(format_args!("{RED}error{PLAIN}: {}\n", cause.trim_end()));
        }
        match self {
            Failure::Fault(_) | Failure::Reported => ExitCode::FAILURE,
            Failure::Usage(_) => ExitCode::from(2),
            Failure::ClosedPipe => ExitCode::SUCCESS,
        }
    }
}

impl From<burg_core::CompileError> for Failure {
    fn from(error: burg_core::CompileError) -> Failure {
        Failure::rendered(error)
    }
}

impl From<burg_core::qbe::Error> for Failure {
    fn from(error: burg_core::qbe::Error) -> Failure {
        Failure::rendered(error)
    }
}

pub fn warn(cause: impl Display) {
    say(format_args!("{YELLOW}warning{PLAIN}: {cause}\n"));
}

/// Writes to standard error, with colours only where they are wanted. If that is closed, there is
/// no one left to tell.
pub fn say(text: impl Display) {
    let _ = anstream::stderr().write_all(text.to_string().as_bytes());
}
