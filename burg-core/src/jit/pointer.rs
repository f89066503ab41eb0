//! The Rust types that stand for the IR's types and signatures.

use std::ffi::c_void;

use crate::ir::{AbiType, Signature, Type};

mod sealed {
    use super::{AbiType, Signature, c_void};

    pub trait Result {
        const TYPE: Option<AbiType>;
    }

    pub trait Pointer: Copy {
        fn signature() -> Signature;
        fn at(address: *const c_void) -> Self;
    }
}

/// An integer of up to 64 bits, a float or a raw pointer.
pub trait Scalar: sealed::Result {}

/// `unsafe extern "C" fn`, or `"C-unwind"`, of up to twelve [`Scalar`]s, which gives one or nothing.
pub trait FunctionPointer: sealed::Pointer {}

impl sealed::Result for () {
    const TYPE: Option<AbiType> = None;
}

macro_rules! scalars {
    ($($rust:ty $(where $parameter:ident)? => $ir:expr,)*) => {$(
        impl<$($parameter)?> Scalar for $rust {}

        impl<$($parameter)?> sealed::Result for $rust {
            const TYPE: Option<AbiType> = Some($ir);
        }
    )*};
}

const WORD: AbiType = AbiType::Scalar(Type::I32);
const LONG: AbiType = AbiType::Scalar(Type::I64);

scalars! {
    i8 => AbiType::S8, u8 => AbiType::U8, i16 => AbiType::S16, u16 => AbiType::U16,
    i32 => WORD, u32 => WORD, i64 => LONG, u64 => LONG, isize => LONG, usize => LONG,
    f32 => AbiType::Scalar(Type::F32), f64 => AbiType::Scalar(Type::F64),
    *const T where T => LONG, *mut T where T => LONG,
}

macro_rules! pointers {
    ($abi:literal: $($parameter:ident)*) => {
        impl<R: sealed::Result, $($parameter: Scalar),*> FunctionPointer for unsafe extern $abi fn($($parameter),*) -> R {}

        impl<R: sealed::Result, $($parameter: Scalar),*> sealed::Pointer for unsafe extern $abi fn($($parameter),*) -> R {
            fn signature() -> Signature {
                let params: &[Option<AbiType>] = &[$($parameter::TYPE),*];
                Signature { params: params.iter().flatten().copied().collect(), result: R::TYPE, ..Signature::default() }
            }

            #[expect(unsafe_code)]
            fn at(address: *const c_void) -> Self {
                assert!(!address.is_null());
                // SAFETY: any address but null is a valid function pointer, and calling this is unsafe.
                unsafe { std::mem::transmute::<*const c_void, Self>(address) }
            }
        }
    };
    ($($first:ident $($rest:ident)*)?) => {
        pointers!("C": $($first $($rest)*)?);
        pointers!("C-unwind": $($first $($rest)*)?);
        $(pointers!($($rest)*);)?
    };
}

pointers!(A B C D E F G H I J K L);
