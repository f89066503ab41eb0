//! What is wrong with a program in the IR.

use std::fmt;
use std::panic::Location;

/// A program that is ill-formed, as the builder or the validator finds it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    pub(super) cause: String,
    /// The function or data at fault.
    pub(super) name: Option<Box<str>>,
    pub(super) caller: Option<&'static Location<'static>>,
}

impl Error {
    pub(super) fn at(caller: &'static Location<'static>, cause: impl Into<String>) -> Error {
        Error { cause: cause.into(), name: None, caller: Some(caller) }
    }

    #[track_caller]
    pub(super) fn here(cause: impl Into<String>) -> Error {
        Error::at(Location::caller(), cause)
    }

    pub(super) fn within(self, name: &str) -> Error {
        Error { name: Some(name.into()), ..self }
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The place in your Rust source of the call to the builder that was at fault.
    pub fn caller(&self) -> Option<&'static Location<'static>> {
        self.caller
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(caller) = self.caller {
            write!(f, "{caller}: ")?;
        }
        if let Some(name) = &self.name {
            write!(f, "in `{}`: ", name.escape_debug())?;
        }
        f.write_str(&self.cause)
    }
}
