//! Slots, addresses, loads, stores and copies.

use smallvec::smallvec;

use super::attributes;
use super::body::{Body, Typed};
use super::types::{Kind, Ty};
use crate::ir::Type::{I32, I64};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::Words;
use crate::ir::{Chunk, Node, Op, Slot, Value, limits};
use crate::read::error::{Result, fault};

/// What the IR's `Alloca` is aligned to.
const STACK_ALIGN: u32 = 16;
/// Past this many bytes, the C library's copy is faster than one in line.
const LONGEST_COPY: i64 = 128;

impl Body<'_, '_> {
    pub(super) fn slot(&mut self, size: u64, align: u32, at: usize) -> Result<Value> {
        self.frame.add(size, align).map_err(|cause| fault(at, cause))?;
        let slot = self.function.new_slot(Slot::new(size as u32, align));
        Ok(self.emit(slot))
    }

    pub(super) fn alloca(&mut self, at: usize) -> Result<Typed> {
        let ty = self.any_type()?;
        let size = self.types().size(&ty);
        limits::size("the type", size.into()).map_err(|cause| fault(at, cause))?;
        let count =
            if self.cursor.more_operands() { self.index(false)? } else { self.constant(I64, 1) };
        let mut after = self.cursor;
        let is_aligned = after.eat(b',') && after.eat_word("align");
        let align =
            if is_aligned { attributes::alignment(&mut after)? } else { self.types().align(&ty) };
        let address = match self.function.constant(count).filter(|_| self.control.is_in_entry()) {
            Some(count) => self.slot(size.saturating_mul(count as u64).max(1), align, at)?,
            None => {
                let spare = i64::from(align.saturating_sub(STACK_ALIGN));
                let bytes = self.scaled(count, size as i64);
                let bytes = self.offset(bytes, spare);
                let start = self.unary(Op::Alloca, I64, bytes);
                let past = self.offset(start, spare);
                self.with(Op::And, past, if spare > 0 { -i64::from(align) } else { -1 })
            }
        };
        Ok(Typed { ty: Ty::Ptr, words: smallvec![address] })
    }

    fn scaled(&mut self, index: Value, step: i64) -> Value {
        match (step as u64).is_power_of_two() {
            true => self.with(Op::Shl, index, step.trailing_zeros().into()),
            false => self.with(Op::Mul, index, step),
        }
    }

    /// `getelementptr`. The constant parts are added last, where an addressing mode can take them.
    pub(super) fn element_address(&mut self) -> Result<Typed> {
        let whole = self.any_type()?;
        self.cursor.expect(b',')?;
        let (mut address, mut offset, mut inside) = (self.pointer()?, 0i64, None::<&Ty>);
        while self.cursor.more_operands() {
            self.flags()?;
            let (at, index) = (self.cursor.at, self.index(true)?);
            let constant = self.function.constant(index);
            let is_field =
                inside.and_then(Ty::composite).is_some_and(|it| it.kind == Kind::Structure);
            // The first index steps over whole objects. For the others, find one field or one step.
            let (member, bytes) = match inside {
                None => (&whole, self.types().size(&whole)),
                Some(ty) => {
                    let position = if is_field { constant.unwrap_or(-1) as u64 } else { 1 };
                    let member = ty.composite().and_then(|whole| whole.member(position));
                    member
                        .ok_or_else(|| fault(at, format!("this index names no member of `{ty}`")))?
                }
            };
            match if is_field { Some(1) } else { constant } {
                Some(count) => offset = offset.wrapping_add(count.wrapping_mul(bytes as i64)),
                None => {
                    let distance = self.scaled(index, bytes as i64);
                    address = self.binary(Op::Add, address, distance);
                }
            }
            inside = Some(member);
        }
        Ok(Typed { ty: Ty::Ptr, words: smallvec![self.offset(address, offset)] })
    }

    pub(super) fn load(&mut self) -> Result<Typed> {
        let (is_atomic, is_volatile) =
            (self.cursor.eat_word("atomic"), self.cursor.eat_word("volatile"));
        let (at, ty) = (self.cursor.at, self.value_type()?);
        self.cursor.expect(b',')?;
        let (address, mut words) = (self.pointer()?, Words::new());
        match is_atomic {
            true => words.push(self.atomic_load(&ty, address, at)?),
            false => self.load_from(&ty, (address, 0), is_volatile, &mut words),
        }
        Ok(Typed { ty, words })
    }

    pub(super) fn load_from(
        &mut self,
        ty: &Ty,
        (base, offset): (Value, i64),
        is_volatile: bool,
        words: &mut Words,
    ) {
        match (ty, ty.width()) {
            (_, Some(width)) if !width.is_native() => {
                words.extend(self.integers(width).load(base, offset, is_volatile))
            }
            (Ty::Composite(_), _) if let Some(integer) = as_integer(ty) => {
                let mut bits = Words::new();
                self.load_from(&integer, (base, offset), is_volatile, &mut bits);
                words.extend(self.bitcast(&integer, &bits, ty));
            }
            (Ty::Composite(whole), _) => whole.members().for_each(|(member, within)| {
                self.load_from(member, (base, offset + within as i64), is_volatile, words)
            }),
            _ => ty.each_word(&mut |ty| {
                let address = self.offset(base, offset);
                words.push(self.access(Node::new(Op::Load, ty, &[address]), is_volatile));
            }),
        }
    }

    pub(super) fn store(&mut self) -> Result<()> {
        let (is_atomic, is_volatile) =
            (self.cursor.eat_word("atomic"), self.cursor.eat_word("volatile"));
        let (at, Typed { ty, words }) = (self.cursor.at, self.typed()?);
        self.cursor.expect(b',')?;
        let address = self.pointer()?;
        if is_atomic {
            return self.atomic_store(&ty, &words, address, at);
        }
        self.store_to(&ty, &words, (address, 0), is_volatile);
        Ok(())
    }

    pub(super) fn store_to(
        &mut self,
        ty: &Ty,
        mut words: &[Value],
        (base, offset): (Value, i64),
        is_volatile: bool,
    ) {
        match (ty, ty.width()) {
            (_, Some(width)) if !width.is_native() => {
                self.integers(width).store(words, base, offset, is_volatile)
            }
            (Ty::Composite(_), _) if let Some(integer) = as_integer(ty) => {
                let bits = self.bitcast(ty, words, &integer);
                self.store_to(&integer, &bits, (base, offset), is_volatile);
            }
            (Ty::Composite(whole), _) => {
                for (member, within) in whole.members() {
                    let own;
                    (own, words) = words.split_at(member.words());
                    self.store_to(member, own, (base, offset + within as i64), is_volatile);
                }
            }
            _ => {
                let address = self.offset(base, offset);
                self.access(
                    Node::new(Op::Store, self.ty(words[0]), &[address, words[0]]),
                    is_volatile,
                );
            }
        }
    }

    /// `memcpy`, `memmove` or `memset`. The source of the last is a byte, in an `I32`.
    pub(super) fn copy(
        &mut self,
        name: &'static str,
        [to, source, size]: [Value; 3],
        is_volatile: bool,
        at: usize,
    ) -> Result<()> {
        let size = reinterpret(self, size, I64);
        match self.function.constant(size).filter(|size| (0..=LONGEST_COPY).contains(size)) {
            Some(size) if name == "memcpy" && !is_volatile => {
                self.emit(Node { imm: size, ..Node::new(Op::Blit, I32, &[to, source]) });
            }
            Some(size) => self.copy_in_line([to, source], size as u32, is_volatile),
            None => {
                let args = [to, source, size].map(|word| Typed {
                    ty: Ty::Int(self.ty(word).bits()),
                    words: smallvec![word],
                });
                self.routine(name, &args, &Ty::Ptr, at)?;
            }
        }
        Ok(())
    }

    /// Every load comes first, so the two areas may overlap.
    fn copy_in_line(&mut self, [to, source]: [Value; 2], size: u32, is_volatile: bool) {
        let fill = (self.ty(source) == I32).then(|| {
            let byte = reinterpret(self, source, I64);
            self.with(Op::Mul, byte, (u64::MAX / 0xff) as i64)
        });
        let load = |chunk: Chunk| match fill {
            Some(fill) => (chunk, reinterpret(self, fill, chunk.ty)),
            None => {
                let address = self.offset(source, chunk.offset.into());
                (chunk, self.access(Node::new(chunk.load, chunk.ty, &[address]), is_volatile))
            }
        };
        for (chunk, bits) in Chunk::cover(0, size).map(load).collect::<Vec<_>>() {
            let address = self.offset(to, chunk.offset.into());
            self.access(Node::new(chunk.store, chunk.ty, &[address, bits]), is_volatile);
        }
    }

    pub(super) fn va_arg(&mut self) -> Result<Typed> {
        let list = self.pointer()?;
        self.cursor.expect(b',')?;
        let (at, ty) = (self.cursor.at, self.value_type()?);
        let [carrier] = self.carriers(&ty)[..] else {
            return Err(fault(at, format!("`va_arg` cannot take a value of type `{ty}`")));
        };
        let word = self.unary(Op::VaArg, carrier, list);
        Ok(Typed { words: self.unpack(&ty, &mut [word].into_iter()), ty })
    }
}

/// The integer that stands in memory for a vector whose lanes are not whole bytes, with no gaps.
fn as_integer(ty: &Ty) -> Option<Ty> {
    let bits = ty.lanes()?.0.bits()?;
    (bits < 8 || !bits.is_power_of_two()).then_some(Ty::Int(ty.bits()?))
}
