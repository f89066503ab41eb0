//! Covers described and drawn.
