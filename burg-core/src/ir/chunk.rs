//! Cuts a block of memory into what single loads and stores can move.

use super::{Op, Type};

/// As much as one load or store moves.
#[derive(Clone, Copy)]
pub(crate) struct Chunk {
    pub offset: u32,
    pub bytes: u32,
    /// The type that carries it from `load` to `store`.
    pub ty: Type,
    pub load: Op,
    pub store: Op,
}

impl Chunk {
    /// The largest at `offset` that has no more than `most` bytes.
    pub(crate) fn at(offset: u32, most: u32) -> Chunk {
        let (bytes, ty, load, store) = match most {
            8.. => (8, Type::I64, Op::Load, Op::Store),
            4.. => (4, Type::I32, Op::Load, Op::Store),
            2.. => (2, Type::I32, Op::LoadU16, Op::Store16),
            _ => (1, Type::I32, Op::LoadU8, Op::Store8),
        };
        Chunk { offset, bytes, ty, load, store }
    }

    /// The fewest that cover the bytes from `start` up to `end`.
    pub(crate) fn cover(mut start: u32, end: u32) -> impl Iterator<Item = Chunk> {
        std::iter::from_fn(move || {
            let chunk = (start < end).then(|| Chunk::at(start, end - start))?;
            start += chunk.bytes;
            Some(chunk)
        })
    }
}
