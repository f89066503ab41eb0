//! The limits on a program's sizes and names, for the reader and the builder alike.

use super::{AbiType, Aggregate, AggregateId};
use crate::collections::IdVec;

/// Frames, types and data are reached by signed 32-bit offsets. This leaves room for spills.
const LARGEST_SIZE: u64 = 2_000_000_000;
const LARGEST_ALIGNMENT: u64 = 1 << 28;

/// Checks the size of `what`, a phrase such as "the frame".
pub(crate) fn size(what: &str, bytes: u128) -> Result<u32, String> {
    if bytes > LARGEST_SIZE.into() {
        return Err(format!("{what} takes {bytes} bytes, and the limit is {LARGEST_SIZE}"));
    }
    Ok(bytes as u32)
}

pub(crate) fn alignment(bytes: u64) -> Result<u32, String> {
    if !bytes.is_power_of_two() {
        return Err(format!("an alignment must be a power of two, and {bytes} is not"));
    }
    if bytes > LARGEST_ALIGNMENT {
        return Err(format!("the alignment is {bytes}, and the limit is {LARGEST_ALIGNMENT}"));
    }
    Ok(bytes as u32)
}

/// Checks the number of a line or a column.
pub(crate) fn position(number: u64) -> Result<u32, String> {
    if i32::try_from(number).is_err() {
        return Err(format!("{number} is out of range: the limit is {}", i32::MAX));
    }
    Ok(number as u32)
}

/// Checks that an assembler can spell the name of a symbol or a section.
pub(crate) fn name(name: &str) -> Result<(), String> {
    if name.is_empty() || name.contains(['\0', '\n']) {
        return Err("a name cannot be empty, or hold a newline or a NUL".into());
    }
    Ok(())
}

/// Counts the bytes that a function asks of its frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameSize(u32);

impl FrameSize {
    pub(crate) fn add(&mut self, bytes: u64, align: u32) -> Result<(), String> {
        let start = u128::from(self.0).next_multiple_of(align.into());
        self.0 = size("the frame", start + u128::from(bytes))?;
        Ok(())
    }

    /// Counts a copy of each aggregate among `types`, which are those of parameters or of a call.
    pub(crate) fn add_copies(
        &mut self,
        types: impl IntoIterator<Item = AbiType>,
        aggregates: &IdVec<AggregateId, Aggregate>,
    ) -> Result<(), String> {
        for ty in types {
            if let AbiType::Aggregate(id) = ty {
                self.add(aggregates[id].size.into(), aggregates[id].align)?;
            }
        }
        Ok(())
    }
}
