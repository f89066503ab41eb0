//! How to compile.

use crate::budget::Budget;
use crate::opt::Watch;
use crate::{Level, Strategy};

/// How [`Target::compile`](crate::Target::compile) works. The default is `-O1` with the optimum tiler.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) level: Level,
    pub(crate) strategy: Strategy,
    pub(crate) budget: Budget,
    checked: bool,
    pub(crate) omit_frame_pointer: bool,
    pub(crate) volatile: bool,
    pub(crate) freestanding: bool,
    /// Whether a symbol that is defined elsewhere is called by way of its address.
    pub(crate) far_calls: bool,
    pub(crate) cut_shared: bool,
    pub(crate) time: bool,
    pub(crate) dump: Option<String>,
    pub(crate) skip: Vec<String>,
    pub(crate) record: bool,
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// How hard to work, and toward what.
    pub fn level(self, level: Level) -> Options {
        Options { level, ..self }
    }

    /// Which tiler chooses the instructions.
    pub fn strategy(self, strategy: Strategy) -> Options {
        Options { strategy, ..self }
    }

    /// Makes every load and store volatile, but for those of slots whose address does not escape.
    pub fn volatile(self, volatile: bool) -> Options {
        Options { volatile, ..self }
    }

    /// Assumes nothing of what a function does from its name, for a program with no C library.
    pub fn freestanding(self, freestanding: bool) -> Options {
        Options { freestanding, ..self }
    }

    /// Scales every limit on the compiler's effort to `percent` of the usual. It is for testing: at
    /// 0, small functions take the paths that otherwise only huge ones do.
    pub fn budget(self, percent: u16) -> Options {
        Options { budget: Budget(percent), ..self }
    }

    /// Has the compiler check its own work, as a debug build always does.
    pub fn checked(self, checked: bool) -> Options {
        Options { checked, ..self }
    }

    pub(super) fn watch(&self) -> Watch {
        let mut watch = Watch::default();
        (watch.is_timed, watch.is_checked) = (self.time, self.is_checked());
        (watch.dumped, watch.skipped) = (self.dump.clone(), self.skip.clone());
        watch
    }

    pub(crate) fn is_checked(&self) -> bool {
        self.checked || cfg!(debug_assertions)
    }

    #[cfg(feature = "jit")]
    pub(crate) fn with_far_calls(&self) -> Options {
        Options { far_calls: true, ..self.clone() }
    }

    /// Frees the frame pointer for other values, at the price of the chain of frame records that
    /// profilers walk.
    pub fn omit_frame_pointer(self, omit: bool) -> Options {
        Options { omit_frame_pointer: omit, ..self }
    }

    /// Cuts the graph at every shared node, to measure what covering it as a graph gains.
    pub fn cut_shared(self, cut_shared: bool) -> Options {
        Options { cut_shared, ..self }
    }

    /// Times each pass.
    pub fn time(self, time: bool) -> Options {
        Options { time, ..self }
    }

    /// Keeps each function as it is after one of the [`passes`](super::passes).
    pub fn dump(self, pass: Option<String>) -> Options {
        Options { dump: pass, ..self }
    }

    /// Leaves out some of the [`optional_passes`](super::optional_passes).
    pub fn skip(self, passes: Vec<String>) -> Options {
        Options { skip: passes, ..self }
    }

    /// Keeps each function's trees and covers.
    pub fn record(self, record: bool) -> Options {
        Options { record, ..self }
    }
}
