//! The reader of QBE IL.
