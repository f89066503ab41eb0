//! The tilers, and the description of their covers, on grammars loaded at run time.

mod classic;
mod explain;
mod import;
mod model;
mod random;
mod study;
mod support;
