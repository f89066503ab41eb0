//! Tilers and rewriters over graphs, handles and effects.

mod blocks;
mod effects;
mod optimum;
#[cfg(feature = "regalloc")]
mod templates;
