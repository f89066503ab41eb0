//! The memory of one module. It is written while no page of it can run, and then sealed.

#![expect(unsafe_code, reason = "no safe interface makes memory executable")]

use std::sync::Arc;

use region::{Allocation, Protection};
use rustc_hash::FxHashMap;

use crate::backend::object::Contents;

// The C compiler's run-time library has these, and every Rust program on Linux links it.
unsafe extern "C" {
    fn __clear_cache(start: *const u8, end: *const u8);
    fn __register_frame(table: *const u8);
    fn __deregister_frame(table: *const u8);
}

pub(super) struct Image {
    memory: Allocation,
    /// The address of the unwind table that was registered.
    unwind_table: Option<usize>,
    pub exports: FxHashMap<Box<str>, usize>,
    /// The constructors and the destructors.
    pub listed: Vec<(Contents, usize)>,
    /// The earlier modules that it refers to.
    pub uses: Vec<Arc<Image>>,
}

// SAFETY: once it is shared, nothing but the program's own code touches the memory.
unsafe impl Send for Image {}
// SAFETY: as above.
unsafe impl Sync for Image {}

impl Image {
    /// At least so many bytes of zeros.
    pub(super) fn new(size: usize) -> Result<Image, String> {
        let memory = region::alloc(size.max(1), Protection::READ_WRITE);
        let memory = memory.map_err(|cause| format!("cannot map {size} bytes: {cause}"))?;
        let (exports, listed, uses) = Default::default();
        Ok(Image { memory, unwind_table: None, exports, listed, uses })
    }

    pub(super) fn start(&self) -> usize {
        self.memory.as_ptr::<u8>() as usize
    }

    /// Lets `write` fill the memory, and then makes its first `code` bytes executable and read-only.
    /// `unwind_table` is the offset of a table that ends with four bytes of zeros.
    pub(super) fn seal(
        &mut self,
        code: usize,
        unwind_table: Option<usize>,
        write: impl FnOnce(&mut [u8]) -> Result<(), String>,
    ) -> Result<(), String> {
        let (start, size) = (self.memory.as_mut_ptr::<u8>(), self.memory.len());
        assert!(code <= size && self.unwind_table.is_none());
        // SAFETY: the mapping is ours alone, and is writable until the next step.
        write(unsafe { std::slice::from_raw_parts_mut(start, size) })?;
        if code > 0 {
            // SAFETY: the range lies in the mapping, and no reference to it is left.
            unsafe {
                __clear_cache(start, start.add(code));
                region::protect(start, code, Protection::READ_EXECUTE)
            }
            .map_err(|cause| format!("cannot make the code executable: {cause}"))?;
        }
        self.unwind_table = unwind_table.map(|offset| self.start() + offset);
        // SAFETY: the table is whole, and stays until `drop` takes it back.
        self.unwind_table.inspect(|&table| unsafe { __register_frame(table as _) });
        Ok(())
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: `seal` registered it, and the memory goes only after this.
        self.unwind_table.inspect(|&table| unsafe { __deregister_frame(table as _) });
        // A long chain of modules that each use the last would otherwise overflow the stack.
        while let Some(used) = self.uses.pop() {
            if let Some(mut last) = Arc::into_inner(used) {
                self.uses.append(&mut last.uses);
            }
        }
    }
}
