//! What a function takes and gives.

use super::{AggregateId, Type};

/// What a function takes and gives.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    pub(crate) env: bool,
    pub(crate) params: Vec<AbiType>,
    pub(crate) variadic: bool,
    pub(crate) result: Option<AbiType>,
}

impl Signature {
    /// Takes `params`, and gives nothing.
    pub fn new(params: &[Type]) -> Signature {
        Signature { params: params.iter().map(|&ty| ty.into()).collect(), ..Signature::default() }
    }

    /// Takes one more parameter, which may be an aggregate or smaller than a word.
    #[must_use]
    pub fn taking(mut self, param: impl Into<AbiType>) -> Signature {
        self.params.push(param.into());
        self
    }

    /// Gives a result.
    #[must_use]
    pub fn returning(self, result: impl Into<AbiType>) -> Signature {
        Signature { result: Some(result.into()), ..self }
    }

    /// Takes any further arguments, as C's `...` does.
    #[must_use]
    pub fn variadic(self) -> Signature {
        Signature { variadic: true, ..self }
    }

    /// Takes, before all the others, an `I64` that C does not see: the environment of a closure.
    #[must_use]
    pub fn with_env(self) -> Signature {
        Signature { env: true, ..self }
    }

    /// The types of the entry block's parameters.
    pub(crate) fn carriers(&self) -> impl Iterator<Item = Type> {
        self.env.then_some(Type::I64).into_iter().chain(self.params.iter().map(|ty| ty.carrier()))
    }
}

/// The type of an argument or a result, as the calling convention needs to know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AbiType {
    /// A plain value.
    Scalar(Type),
    /// A `signed char` in the low bits of an `I32`.
    S8,
    /// An `unsigned char` in the low bits of an `I32`.
    U8,
    /// A `short` in the low bits of an `I32`.
    S16,
    /// An `unsigned short` in the low bits of an `I32`.
    U16,
    /// A structure or union, passed by value. In the IR it is its address.
    Aggregate(AggregateId),
    /// As a first parameter, the address at which the callee is to put its result. It goes where
    /// the platform passes that for a large structure.
    ResultAddress,
}

impl AbiType {
    /// The type of the value that stands for it in the IR.
    pub fn carrier(self) -> Type {
        match self {
            AbiType::Scalar(ty) => ty,
            AbiType::Aggregate(_) | AbiType::ResultAddress => Type::I64,
            AbiType::S8 | AbiType::U8 | AbiType::S16 | AbiType::U16 => Type::I32,
        }
    }
}

impl From<AggregateId> for AbiType {
    fn from(id: AggregateId) -> Self {
        AbiType::Aggregate(id)
    }
}

impl From<Type> for AbiType {
    fn from(ty: Type) -> Self {
        AbiType::Scalar(ty)
    }
}
