//! The interpreter's memory: separate objects, each with its bounds checked.

use std::ops::Range;

use super::Trap;

/// The most bytes that the stack, or the rest of memory, may hold.
pub(super) const MEMORY_LIMIT: usize = 1 << 29;

/// The memory of an [`Interpreter`](super::Interpreter).
///
/// The high half of an address names an object, and the low half is an offset in it. So a program
/// that strays out of an object traps.
#[derive(Debug, Default)]
pub struct Memory {
    /// What lasts, and the stack. An object's number is odd if it is on the stack.
    arenas: [Arena; 2],
}

const LASTING: usize = 0;
const STACK: usize = 1;

#[derive(Debug, Default)]
struct Arena {
    bytes: Vec<u8>,
    objects: Vec<Range<usize>>,
}

impl Memory {
    /// Makes a zeroed object that is never freed, and gives its address.
    pub fn allocate(&mut self, size: u64) -> Result<i64, Trap> {
        self.allocate_in(LASTING, size)
    }

    /// The `size` bytes at `address`.
    pub fn read(&self, address: i64, size: usize) -> Result<&[u8], Trap> {
        let (arena, range) = self.locate(address)?;
        self.arenas[arena].bytes[range].get(..size).ok_or(Trap::BadAddress(address))
    }

    /// The bytes from `address` up to the next NUL.
    pub fn read_string(&self, address: i64) -> Result<&[u8], Trap> {
        let (arena, range) = self.locate(address)?;
        let bytes = &self.arenas[arena].bytes[range];
        memchr::memchr(0, bytes).map(|end| &bytes[..end]).ok_or(Trap::BadAddress(address))
    }

    /// Puts `bytes` at `address`.
    pub fn write(&mut self, address: i64, bytes: &[u8]) -> Result<(), Trap> {
        let (arena, range) = self.locate(address)?;
        let place = self.arenas[arena].bytes[range].get_mut(..bytes.len());
        place.ok_or(Trap::BadAddress(address))?.copy_from_slice(bytes);
        Ok(())
    }

    /// A little-endian number, zero-extended.
    pub(super) fn load(&self, address: i64, size: u32) -> Result<i64, Trap> {
        let mut bytes = [0; 8];
        bytes[..size as usize].copy_from_slice(self.read(address, size as usize)?);
        Ok(i64::from_le_bytes(bytes))
    }

    pub(super) fn store(&mut self, address: i64, size: u32, bits: i64) -> Result<(), Trap> {
        self.write(address, &bits.to_le_bytes()[..size as usize])
    }

    pub(super) fn copy(&mut self, to: i64, from: i64, size: u32) -> Result<(), Trap> {
        if size == 0 {
            return Ok(());
        }
        let bytes = self.read(from, size as usize)?.to_vec();
        self.write(to, &bytes)
    }

    pub(super) fn push(&mut self, size: u64) -> Result<i64, Trap> {
        self.allocate_in(STACK, size)
    }

    /// How many objects are on the stack.
    pub(super) fn stack_height(&self) -> usize {
        self.arenas[STACK].objects.len()
    }

    pub(super) fn pop_to(&mut self, height: usize) {
        let stack = &mut self.arenas[STACK];
        stack.objects.truncate(height);
        stack.bytes.truncate(stack.objects.last().map_or(0, |top| top.end));
    }

    /// The address of the object that is `index`th on the stack.
    pub(super) fn stack_address(index: usize) -> i64 {
        address(STACK, index)
    }

    fn allocate_in(&mut self, which: usize, size: u64) -> Result<i64, Trap> {
        let Arena { bytes, objects } = &mut self.arenas[which];
        let used = bytes.len() + size_of_val(&objects[..]);
        if size.saturating_add(used as u64) > MEMORY_LIMIT as u64 {
            return Err(Trap::OutOfMemory);
        }
        let end = bytes.len() + size as usize;
        objects.push(bytes.len()..end);
        bytes.resize(end, 0);
        Ok(address(which, objects.len() - 1))
    }

    /// The arena of `address`, and the bytes from there to the end of its object.
    fn locate(&self, address: i64) -> Result<(usize, Range<usize>), Trap> {
        let (number, offset) = ((address >> 32) as u32 as usize, address as u32 as usize);
        let object = self.arenas[number % 2].objects.get((number / 2).wrapping_sub(1));
        match object {
            Some(object) if offset <= object.len() => {
                Ok((number % 2, object.start + offset..object.end))
            }
            _ => Err(Trap::BadAddress(address)),
        }
    }
}

/// Objects count from 1, so that null is in none.
fn address(arena: usize, index: usize) -> i64 {
    ((2 * (index + 1) + arena) as i64) << 32
}
