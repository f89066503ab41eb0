//! Loads and stores that touch just the bytes of an integer, the least significant first.

use super::{Integers, Words};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::{Chunk, Node, Op, Type, Value};

impl Integers<'_> {
    /// Where word `at` starts, and the accesses that cover it.
    fn chunks(&self, at: usize) -> (u32, impl Iterator<Item = Chunk> + use<>) {
        let size = self.width.word.bytes();
        let start = at as u32 * size;
        (start, Chunk::cover(start, self.width.bits.div_ceil(8).min(start + size)))
    }

    pub(crate) fn load(&mut self, base: Value, offset: i64, is_volatile: bool) -> Words {
        let ty = self.width.word;
        let words = (0..self.width.words()).map(|at| {
            let ((start, chunks), mut word) = (self.chunks(at), None);
            for chunk in chunks {
                let address = self.code.offset(base, offset + i64::from(chunk.offset));
                let op = if (chunk.bytes, ty) == (4, Type::I64) { Op::LoadU32 } else { chunk.load };
                let piece = self.code.access(Node::new(op, ty, &[address]), is_volatile);
                word = Some(word.map_or(piece, |low| {
                    let high = self.code.with(Op::Shl, piece, (8 * (chunk.offset - start)).into());
                    self.code.binary(Op::Or, low, high)
                }));
            }
            word.expect("a word has a byte")
        });
        let words = words.collect();
        if self.width.bits.is_multiple_of(8) { words } else { self.cleared(words) }
    }

    pub(crate) fn store(&mut self, words: &[Value], base: Value, offset: i64, is_volatile: bool) {
        for (at, &word) in words.iter().enumerate() {
            let (start, chunks) = self.chunks(at);
            for Chunk { offset: within, ty, store, .. } in chunks {
                let address = self.code.offset(base, offset + i64::from(within));
                let piece = match within - start {
                    0 => word,
                    skipped => self.code.with(Op::Shr, word, (8 * skipped).into()),
                };
                let piece = reinterpret(&mut self.code, piece, ty);
                self.code.access(Node::new(store, ty, &[address, piece]), is_volatile);
            }
        }
    }
}
