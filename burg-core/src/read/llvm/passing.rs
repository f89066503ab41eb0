//! How LLVM's values become the IR's arguments and results.
//!
//! A front end has applied the platform's rules for structures already. What is left is LLVM's own
//! part: each scalar of a structure takes the next register, a short vector goes as a float, and an
//! array or a wide integer stays together, as the platform would keep an aggregate of its words.

use smallvec::{SmallVec, smallvec};

use super::attributes::Passing;
use super::body::{Body, Typed};
use super::cursor::Cursor;
use super::types::{Kind, Ty};
use crate::collections::Id;
use crate::ir::emit::Emit;
use crate::ir::multiword::Words;
use crate::ir::{
    AbiType, Aggregate, AggregateId, BlockId, Exit, Field, Node, Op, Placing, Type, Value, limits,
};
use crate::read::error::{Result, fault};

type Carriers = SmallVec<[Type; 4]>;

/// The float that carries a vector, and the integer of just its bits.
fn vector_carrier(ty: &Ty) -> Option<(Type, Ty)> {
    let bits = ty.lanes().and(ty.bits())?;
    Some((if bits > 32 { Type::F64 } else { Type::F32 }, Ty::Int(bits)))
}

/// The fields of an aggregate of `carriers`.
fn fields(carriers: &[Type]) -> impl Iterator<Item = Field> {
    carriers.iter().scan(0u32, |end, &ty| {
        let offset = end.next_multiple_of(ty.bytes());
        *end = offset + ty.bytes();
        Some(Field { offset, bytes: ty.bytes(), ty })
    })
}

impl<'a> Body<'_, 'a> {
    /// The types of the words that a value travels in.
    pub(super) fn carriers(&self, ty: &Ty) -> Carriers {
        let mut carriers = Carriers::new();
        match (vector_carrier(ty), ty.composite()) {
            (Some((float, _)), _) => carriers.push(float),
            (_, Some(whole)) => {
                whole.members().for_each(|(member, _)| carriers.extend(self.carriers(member)))
            }
            _ => ty.each_word(&mut |word| carriers.push(word)),
        }
        carriers
    }

    fn pack(&mut self, ty: &Ty, mut words: &[Value], is_signed: bool) -> Words {
        match (vector_carrier(ty), ty.composite(), ty.width()) {
            (Some((float, integer)), ..) => {
                let bits = self.bitcast(ty, words, &integer);
                smallvec![self.unary(Op::Bitcast, float, bits[0])]
            }
            (_, Some(whole), _) => {
                let members = whole.members().flat_map(|(member, _)| {
                    let own;
                    (own, words) = words.split_at(member.words());
                    self.pack(member, own, false)
                });
                members.collect()
            }
            (.., Some(width)) => self.integers(width).extended(words, is_signed),
            _ => words.into(),
        }
    }

    /// Not every compiler extends a narrow integer, so the receiver clears its high bits.
    pub(super) fn unpack(&mut self, ty: &Ty, words: &mut dyn Iterator<Item = Value>) -> Words {
        match (vector_carrier(ty), ty.composite(), ty.width()) {
            (Some((float, integer)), ..) => {
                let mut bits =
                    words.take(1).map(|word| self.unary(Op::Bitcast, float.integer(), word));
                let bits = bits.next();
                let bits = self.unpack(&integer, &mut bits.into_iter());
                self.bitcast(&integer, &bits, ty)
            }
            (_, Some(whole), _) => {
                whole.members().flat_map(|(member, _)| self.unpack(member, words)).collect()
            }
            (.., Some(width)) => self.integers(width).cleared(words.take(width.words()).collect()),
            _ => words.take(ty.words()).collect(),
        }
    }

    fn aggregate(
        &mut self,
        size: u32,
        align: u32,
        fields: Vec<Field>,
        placing: Placing,
        at: usize,
    ) -> Result<AbiType> {
        self.frame.add(size.into(), align).map_err(|cause| fault(at, cause))?;
        let fields = if size > Aggregate::LARGEST_IN_REGISTERS { Vec::new() } else { fields };
        self.aggregates.push(Aggregate {
            size,
            align,
            fields,
            opaque: false,
            union: false,
            placing,
        });
        Ok(AggregateId::new(self.aggregates.len() - 1).into())
    }

    fn together(
        &mut self,
        carriers: &[Type],
        align: u32,
        placing: Placing,
        at: usize,
    ) -> Result<AbiType> {
        let fields: Vec<_> = fields(carriers).collect();
        let align = fields.iter().map(|field| field.bytes).fold(align, u32::max);
        let size = fields.last().map_or(0, |last| last.offset + last.bytes);
        self.aggregate(size, align, fields, placing, at)
    }

    /// The one argument that stands for a value, unless each of its carriers is an argument.
    fn whole_argument(&mut self, ty: &Ty, passing: &Passing, at: usize) -> Result<Option<AbiType>> {
        if passing.is_result || passing.by_value.is_some() {
            self.agree(at, "this argument", ty, &Ty::Ptr)?;
        }
        if let Some(pointee) = &passing.by_value {
            let size = limits::size("the type", self.types().size(pointee).into())
                .map_err(|cause| fault(at, cause))?;
            let align = passing.align.unwrap_or(self.types().align(pointee));
            return self.aggregate(size, align, Vec::new(), Placing::Stack, at).map(Some);
        }
        let align = match ty {
            _ if passing.is_result => return Ok(Some(AbiType::ResultAddress)),
            Ty::Int(65..) => 16,
            Ty::Composite(whole) if whole.kind == Kind::Array && ty.words() > 0 => {
                passing.align.unwrap_or(1)
            }
            _ => return Ok(None),
        };
        self.together(&self.carriers(ty), align, Placing::Platform, at).map(Some)
    }

    /// The type of a result. One with several carriers is an aggregate.
    pub(super) fn result_abi(&mut self, ty: &Ty, at: usize) -> Result<Option<AbiType>> {
        match self.carriers(ty)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only.into())),
            ref several => self.together(several, 1, Placing::Scalars, at).map(Some),
        }
    }

    /// The address of a slot that holds `carried` as the fields of an aggregate.
    fn spill(&mut self, carried: &[Value], at: usize) -> Result<Value> {
        let carriers: Carriers = carried.iter().map(|&word| self.ty(word)).collect();
        let size = fields(&carriers).last().map_or(0, |last| last.offset + last.bytes);
        let slot = self.slot(size.into(), 8, at)?;
        for (field, &word) in fields(&carriers).zip(carried) {
            let address = self.offset(slot, field.offset.into());
            self.emit(Node::new(Op::Store, field.ty, &[address, word]));
        }
        Ok(slot)
    }

    /// The value of type `ty` that arrived as `value`.
    pub(super) fn received(&mut self, ty: &Ty, abi: Option<AbiType>, value: Value) -> Words {
        let carried: Words = match abi {
            Some(AbiType::Aggregate(_)) => fields(&self.carriers(ty))
                .map(|field| {
                    let address = self.offset(value, field.offset.into());
                    self.unary(Op::Load, field.ty, address)
                })
                .collect(),
            _ => smallvec![value],
        };
        self.unpack(ty, &mut carried.into_iter())
    }

    pub(super) fn pass(
        &mut self,
        value: &Typed,
        passing: &Passing,
        at: usize,
        args: &mut Vec<(AbiType, Value)>,
    ) -> Result<()> {
        let carried = self.pack(&value.ty, &value.words, passing.is_signed);
        match self.whole_argument(&value.ty, passing, at)? {
            Some(abi) if value.ty == Ty::Ptr => args.push((abi, carried[0])),
            Some(abi) => args.push((abi, self.spill(&carried, at)?)),
            None => args.extend(carried.into_iter().map(|word| (self.ty(word).into(), word))),
        }
        Ok(())
    }

    pub(super) fn parameters(&mut self) -> Result<()> {
        self.function.signature.result = self.result_abi(&self.result.clone(), self.cursor.at)?;
        self.cursor.expect(b'(')?;
        Cursor::list(self, b')', |this| {
            if this.function.signature.variadic {
                return Err(this.cursor.fault("nothing may follow `...`"));
            }
            this.function.signature.variadic = this.cursor.eat_word("...");
            if this.function.signature.variadic { Ok(()) } else { this.parameter() }
        })
    }

    fn parameter(&mut self) -> Result<()> {
        let (at, ty) = (self.cursor.at, self.value_type()?);
        let passing = Passing::read(&mut self.cursor, &self.unit.outline.types)?;
        let name =
            if self.cursor.peek() == b'%' { self.cursor.name(b'%')? } else { self.unnamed() };
        let add = |this: &mut Self, abi: AbiType| {
            this.function.signature.params.push(abi);
            this.function.add_param(BlockId::ENTRY, abi.carrier())
        };
        let words = match self.whole_argument(&ty, &passing, at)? {
            Some(abi) => {
                let param = add(self, abi);
                self.received(&ty, Some(abi).filter(|_| ty != Ty::Ptr), param)
            }
            None => {
                let params: Words =
                    self.carriers(&ty).into_iter().map(|word| add(self, word.into())).collect();
                self.unpack(&ty, &mut params.into_iter())
            }
        };
        // Some platforms want the address of the result back, and it harms no other.
        if passing.is_result && self.result == Ty::Void {
            (self.result_address, self.function.signature.result) =
                (Some(words[0]), Some(Type::I64.into()));
        }
        self.define(at, name, ty, words)
    }

    /// `ret`
    pub(super) fn give_result(&mut self) -> Result<()> {
        let (at, ty) = (self.cursor.at, self.result_type()?);
        self.agree(at, "this result", &ty, &self.result)?;
        let words = if ty == Ty::Void { Words::new() } else { self.operand(&ty)? };
        let value = match self.pack(&ty, &words, self.is_result_signed)[..] {
            [] => self.result_address,
            [only] => Some(only),
            ref several => Some(self.spill(several, at)?),
        };
        self.function.blocks[self.block].exit = Exit::Return(value);
        Ok(())
    }
}
