//! Tiling.
