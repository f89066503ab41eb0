//! LLVM's types, and how they are held in the IR's values.

use std::fmt;
use std::sync::Arc;

use crate::ir::Type;
use crate::ir::multiword::Width;

/// How deep types and constants may nest, which bounds each recursion over them.
pub(super) const DEEPEST: u32 = 100;
/// A product takes code in the square of the width.
const WIDEST_INTEGER: u32 = 1024;
/// The most members, of all depths, in an aggregate that is a value. Each needs a register.
const LARGEST_VALUE: u64 = 4096;
/// Front ends pass small structures in vectors of up to this size.
const VECTOR_BYTES: u64 = 8;

pub(super) const NO_VECTORS: &str = "give clang `-fno-vectorize -fno-slp-vectorize`, \
    or rustc `-C no-vectorize-loops -C no-vectorize-slp`";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Ty {
    Void,
    Int(u32),
    Ptr,
    Float(Type),
    Composite(Arc<Composite>),
    /// A float of this many bits that the IR lacks. It may still be a member that nothing touches.
    OtherFloat(u32),
    /// A type with no layout, such as `metadata`.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Structure,
    Array,
    Vector,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Composite {
    /// How many members it has at all depths, and one for itself. It is compared first, so that no
    /// comparison goes far into a type too large to be a value.
    weight: u64,
    pub kind: Kind,
    pub length: u64,
    pub size: u64,
    pub align: u32,
    pub depth: u32,
    /// Each field and its offset, or else the one type of the elements and the step between them.
    members: Vec<(Ty, u64)>,
}

impl Composite {
    /// The type and the offset of a member. An array's may be out of range.
    pub(super) fn member(&self, index: u64) -> Option<(&Ty, u64)> {
        match self.kind {
            Kind::Structure => self.members.get(index as usize).map(|(ty, offset)| (ty, *offset)),
            _ => self.members.first().map(|(ty, step)| (ty, step.wrapping_mul(index))),
        }
    }

    pub(super) fn members(&self) -> impl Iterator<Item = (&Ty, u64)> {
        (0..self.length).map_while(|index| self.member(index))
    }
}

impl Ty {
    pub(super) const BOOL: Ty = Ty::Int(1);

    /// How an integer or a pointer is held.
    #[inline]
    pub(super) fn width(&self) -> Option<Width> {
        match *self {
            Ty::Int(bits) => {
                Some(Width { bits, word: if bits <= 32 { Type::I32 } else { Type::I64 } })
            }
            Ty::Ptr => Some(Width::of(Type::I64)),
            _ => None,
        }
    }

    /// The bits of a scalar or a vector, with no padding.
    pub(super) fn bits(&self) -> Option<u32> {
        match (self, self.lanes()) {
            (_, Some((lane, count))) => Some(lane.bits()? * count as u32),
            (Ty::Float(ty), _) => Some(ty.bits()),
            _ => self.width().map(|width| width.bits),
        }
    }

    pub(super) fn composite(&self) -> Option<&Composite> {
        if let Ty::Composite(composite) = self { Some(composite) } else { None }
    }

    /// The type of a vector's lanes, and how many there are.
    #[inline]
    pub(super) fn lanes(&self) -> Option<(&Ty, usize)> {
        let vector = self.composite().filter(|composite| composite.kind == Kind::Vector)?;
        Some((&vector.members[0].0, vector.length as usize))
    }

    /// Itself, or the type of its lanes.
    pub(super) fn scalar(&self) -> &Ty {
        self.lanes().map_or(self, |(lane, _)| lane)
    }

    /// Visits the type of each word of a value, in order.
    pub(super) fn each_word(&self, visit: &mut impl FnMut(Type)) {
        match (self, self.width()) {
            (_, Some(width)) => (0..width.words()).for_each(|_| visit(width.word)),
            (Ty::Float(ty), _) => visit(*ty),
            (Ty::Composite(whole), _) => whole.members().for_each(|(ty, _)| ty.each_word(visit)),
            _ => {}
        }
    }

    pub(super) fn words(&self) -> usize {
        let mut count = 0;
        self.each_word(&mut |_| count += 1);
        count
    }

    /// Checks that there can be a value of this type.
    #[inline]
    pub(super) fn check_value(&self) -> Result<(), String> {
        match self {
            Ty::Int(..=WIDEST_INTEGER) | Ty::Ptr | Ty::Float(_) => Ok(()),
            _ => self.check_unusual(),
        }
    }

    fn check_unusual(&self) -> Result<(), String> {
        Err(match self {
            Ty::Int(bits) => {
                format!("this integer has {bits} bits, and the limit is {WIDEST_INTEGER}")
            }
            Ty::OtherFloat(16) => "floats of 16 bits are not supported".into(),
            Ty::OtherFloat(_) => {
                "a `long double` wider than `double` is not supported; use `double`, \
                or give clang `-mlong-double-64` where it has that"
                    .into()
            }
            Ty::Composite(whole) if whole.kind == Kind::Vector && whole.size > VECTOR_BYTES => {
                format!("vectors of more than {VECTOR_BYTES} bytes are not supported; {NO_VECTORS}")
            }
            Ty::Composite(whole) if whole.weight > LARGEST_VALUE => {
                format!("this value has {} members, and the limit is {LARGEST_VALUE}", whole.weight)
            }
            Ty::Composite(whole) => {
                return whole.members.iter().try_for_each(|(ty, _)| ty.check_value());
            }
            _ => format!("no value can have the type `{self}`"),
        })
    }
}

impl fmt::Display for Ty {
    /// A structure shows only its first fields, and of those only the scalars.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Void => f.write_str("void"),
            Ty::Int(bits) => write!(f, "i{bits}"),
            Ty::Ptr => f.write_str("ptr"),
            Ty::Float(ty) => f.write_str(if *ty == Type::F32 { "float" } else { "double" }),
            Ty::OtherFloat(bits) => write!(f, "fp{bits}"),
            Ty::Opaque => f.write_str("opaque"),
            Ty::Composite(whole) => match (whole.kind, &whole.members[..]) {
                (Kind::Array, [(ty, _)]) => write!(f, "[{} x {ty}]", whole.length),
                (Kind::Vector, [(ty, _)]) => write!(f, "<{} x {ty}>", whole.length),
                (_, fields) => {
                    let shown = fields.iter().take(8).map(|(ty, _)| match ty {
                        Ty::Composite(_) => "..".into(),
                        _ => ty.to_string(),
                    });
                    let more = if fields.len() > 8 { ", .." } else { "" };
                    write!(f, "{{ {}{more} }}", shown.collect::<Vec<_>>().join(", "))
                }
            },
        }
    }
}

pub(super) fn composite(
    kind: Kind,
    length: u64,
    size: u64,
    align: u32,
    members: Vec<(Ty, u64)>,
) -> Ty {
    let inner =
        members.iter().map(|(ty, _)| ty.composite().map_or((1, 0), |it| (it.weight, it.depth)));
    let (each, depth) =
        inner.fold((0u64, 0), |sum, it| (sum.0.saturating_add(it.0), sum.1.max(it.1)));
    let copies = if kind == Kind::Structure { 1 } else { length.max(1) };
    let weight = each.saturating_mul(copies).saturating_add(1);
    Ty::Composite(Arc::new(Composite {
        weight,
        kind,
        length,
        size,
        align,
        depth: depth + 1,
        members,
    }))
}
