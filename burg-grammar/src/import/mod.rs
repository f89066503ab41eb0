//! Reads iburg's and lburg's grammars.

use crate::diagnostic::Diagnostics;
use crate::load::Program;
use crate::source::{FileId, Sources};

/// The declarations of `file`, or None if it is in burg's own syntax.
pub(crate) fn load(_file: FileId, _sources: &mut Sources, _report: &mut Diagnostics) -> Option<Program> {
    None
}
