//! Operands: names, literals and constant expressions.

use smallvec::smallvec;

use super::body::{Body, Typed};
use super::cursor::{Cursor, decimal};
use super::outline::block_address;
use super::types::{DEEPEST, Kind, Ty};
use crate::ir::emit::Emit;
use crate::ir::multiword::{Width, Words};
use crate::ir::{Node, Type, Value};
use crate::read::error::{Result, fault};

/// Whether a keyword starts a constant, and so is no attribute.
pub(super) fn starts_constant(word: &[u8]) -> bool {
    matches!(word, b"true" | b"false" | b"null" | b"undef" | b"poison" | b"zeroinitializer" | b"c")
        || matches!(word, b"blockaddress" | b"splat" | b"dso_local_equivalent" | b"no_cfi")
        || super::instruction::Pure::named(word).is_some()
}

impl<'a> Body<'_, 'a> {
    /// A type, and a value of it.
    #[inline]
    pub(super) fn typed(&mut self) -> Result<Typed> {
        let ty = self.value_type()?;
        Ok(Typed { words: self.operand(&ty)?, ty })
    }

    /// The same, where the type must be `wanted`.
    #[inline]
    pub(super) fn typed_as(&mut self, wanted: &Ty) -> Result<Words> {
        let (at, ty) = (self.cursor.at, self.value_type()?);
        self.agree(at, "this operand", &ty, wanted)?;
        self.operand(&ty)
    }

    pub(super) fn pointer(&mut self) -> Result<Value> {
        Ok(self.typed_as(&Ty::Ptr)?[0])
    }

    /// An integer of any width, as one of the width of an address.
    pub(super) fn index(&mut self, is_signed: bool) -> Result<Value> {
        let (at, Typed { ty, words }) = (self.cursor.at, self.typed()?);
        let width = integer(at, &ty)?;
        Ok(self.integers(width).resize(&words, Width::of(Type::I64), is_signed)[0])
    }

    /// A value of type `ty`, which values can have.
    #[inline]
    pub(super) fn operand(&mut self, ty: &Ty) -> Result<Words> {
        match self.cursor.peek() {
            b'%' if self.depth == 0 => self.local(ty, self.block),
            b'0'..=b'9' | b'-' | b'+' => self.number(ty),
            b'@' => self.global(ty),
            _ if self.depth > DEEPEST => {
                Err(self.cursor.fault(format!("constants nest more than {DEEPEST} deep")))
            }
            _ => {
                self.depth += 1;
                let words = self.other_constant(ty);
                self.depth -= 1;
                words
            }
        }
    }

    fn global(&mut self, ty: &Ty) -> Result<Words> {
        let (at, name) = (self.cursor.at, self.cursor.name(b'@')?);
        let undefined = || fault(at, format!("the symbol `@{name}` is never declared"));
        let global = self.unit.globals.by_name.get(&name).ok_or_else(undefined)?;
        self.agree(at, format_args!("`@{name}`"), &Ty::Ptr, ty)?;
        let address = self.emit(Node::leaf(global.op, Type::I64, global.symbol.0.into()));
        Ok(smallvec![self.offset(address, global.offset)])
    }

    fn number(&mut self, ty: &Ty) -> Result<Words> {
        let (start, rest) = (self.cursor, self.cursor.rest());
        let is_inside = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let text = &rest[..rest.iter().take_while(is_inside).count()];
        self.cursor.advance(text.len());
        let words = match (ty, ty.width()) {
            (&Ty::Float(ty), _) => float(text, ty).map(|bits| smallvec![self.constant(ty, bits)]),
            (Ty::Int(_), Some(width)) => {
                limbs(text, width.bits).map(|limbs| self.integers(width).literal(&limbs))
            }
            _ => None,
        };
        words.ok_or_else(|| start.expected(format_args!("a value of type `{ty}`")))
    }

    fn other_constant(&mut self, ty: &Ty) -> Result<Words> {
        let (start, mut words) = (self.cursor, Words::new());
        if let Some(bytes) = self.string(ty)? {
            return Ok(bytes
                .into_iter()
                .map(|byte| self.constant(Type::I32, byte.into()))
                .collect());
        }
        match (self.cursor.word(), ty) {
            (b"", Ty::Composite(_)) => self.members(ty, |this, member, _| {
                this.operand(member).map(|member| words.extend(member))
            })?,
            (b"undef" | b"poison" | b"zeroinitializer", _)
            | (b"null", Ty::Ptr)
            | (b"false", Ty::Int(1)) => words = self.zeros(ty),
            (b"true", Ty::Int(1)) => words.push(self.constant(Type::I32, 1)),
            (b"dso_local_equivalent" | b"no_cfi", _) => words = self.global(ty)?,
            (b"blockaddress", Ty::Ptr) => {
                self.cursor = start;
                let (function, label) = block_address(&mut self.cursor)?;
                let token = self
                    .label_token(function, label)
                    .filter(|_| self.unit.globals.by_name.contains_key(&function));
                let undefined =
                    || start.fault(format!("the symbol `@{function}` is never declared"));
                words.push(self.constant(Type::I64, token.ok_or_else(undefined)?));
            }
            (b"splat", _) if let Some((lane, count)) = ty.lanes() => {
                self.cursor.expect(b'(')?;
                words = smallvec![self.typed_as(lane)?[0]; count];
                self.cursor.expect(b')')?;
            }
            (word, _) => {
                let pure = super::instruction::Pure::named(word);
                let pure =
                    pure.ok_or_else(|| start.expected(format_args!("a value of type `{ty}`")))?;
                let found = self.pure(pure, start.at)?;
                self.cursor.expect(b')')?;
                self.agree(start.at, "this constant", &found.ty, ty)?;
                words = found.words;
            }
        }
        Ok(words)
    }

    pub(super) fn zeros(&mut self, ty: &Ty) -> Words {
        let mut words = Words::new();
        ty.each_word(&mut |ty| words.push(self.constant(ty, 0)));
        words
    }

    /// Reads the brackets of a composite constant and the type of each member, whose value is left
    /// to `read`, with its type and its offset.
    pub(super) fn members(
        &mut self,
        ty: &Ty,
        mut read: impl FnMut(&mut Self, &Ty, u64) -> Result<()>,
    ) -> Result<()> {
        let start = self.cursor;
        let malformed = || start.expected(format_args!("a value of type `{ty}`"));
        let whole = ty.composite().ok_or_else(malformed)?;
        let is_packed = whole.kind == Kind::Structure && self.cursor.eat(b'<');
        let [open, close] = match whole.kind {
            Kind::Structure => *b"{}",
            Kind::Array => *b"[]",
            Kind::Vector => *b"<>",
        };
        self.cursor.expect(open).map_err(|_| malformed())?;
        let mut members = whole.members();
        let miscounted =
            || start.fault(format!("a value of type `{ty}` has {} members", whole.length));
        Cursor::list(self, close, |this| {
            let (member, offset) = members.next().ok_or_else(miscounted)?;
            let (at, written) = (this.cursor.at, this.any_type()?);
            this.agree(at, "this member", &written, member)?;
            read(this, member, offset)
        })?;
        if members.next().is_some() {
            return Err(miscounted());
        }
        if is_packed { self.cursor.expect(b'>') } else { Ok(()) }
    }
}

/// How `ty`, which is at `at`, is held, if it is an integer.
#[inline]
pub(super) fn integer(at: usize, ty: &Ty) -> Result<Width> {
    let width = ty.width().filter(|_| *ty != Ty::Ptr);
    width.ok_or_else(|| fault(at, format!("this needs an integer, not `{ty}`")))
}

/// The two's complement of a decimal number that fits `bits` as a signed or an unsigned one.
#[inline]
fn limbs(text: &[u8], bits: u32) -> Option<smallvec::SmallVec<[i64; 3]>> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let mut limbs: smallvec::SmallVec<[u64; 3]> = smallvec![0; bits as usize / 64 + 2];
    digits.first()?;
    // The most digits that a limb can hold.
    for run in digits.chunks(19) {
        let (scale, mut carry) = (10u128.pow(run.len() as u32), u128::from(decimal(run)?));
        for limb in &mut limbs {
            carry += u128::from(*limb) * scale;
            (*limb, carry) = (carry as u64, carry >> 64);
        }
        (carry == 0).then_some(())?;
    }
    let top = limbs.iter().rposition(|&limb| limb != 0);
    let length = top.map_or(0, |at| 64 * at as u32 + limbs[at].ilog2() + 1);
    let mut borrow = digits.len() < text.len();
    let is_negative = borrow;
    let limbs = limbs.into_iter().map(|limb| {
        let negated = (!limb).wrapping_add(borrow.into());
        borrow &= limb == 0;
        (if is_negative { negated } else { limb }) as i64
    });
    (length <= bits).then(|| limbs.collect())
}

/// The bits of a float. In hexadecimal, even a single is written as a double.
fn float(text: &[u8], ty: Type) -> Option<i64> {
    let text = str::from_utf8(text).ok()?;
    let bits = match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok()?,
        None => text.parse::<f64>().ok()?.to_bits(),
    };
    Some(match (ty, f64::from_bits(bits)) {
        (Type::F64, _) => bits as i64,
        // A conversion would make a signalling NaN quiet.
        (_, value) if value.is_nan() => {
            (bits >> 63 << 31 | 0xff << 23 | bits >> 29 & 0x7f_ffff) as i64
        }
        (_, value) => (value as f32).to_bits().into(),
    })
}
