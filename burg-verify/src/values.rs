//! Inputs that are likely to tell a right instruction from a wrong one.

use burg_core::for_verify::TypeFacts;
use burg_core::ir::Type;
use fastrand::Rng;

/// The powers of two at which some width of integer ends.
const WIDTHS: [u32; 10] = [0, 1, 5, 6, 7, 8, 15, 16, 31, 32];

const FLOATS: [f64; 14] = [
    0.0,
    0.5,
    1.0,
    1.5,
    2.5,
    16_777_217.0,
    2_147_483_648.0,
    4_294_967_296.0,
    9_223_372_036_854_775_808.0,
    18_446_744_073_709_551_616.0,
    f64::MIN_POSITIVE,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

/// The bits of a value, often close to one that has been `seen`, since comparisons turn there.
pub(super) fn draw(ty: Type, seen: &[i64], rng: &mut Rng) -> i64 {
    let bits = match rng.choice(seen).filter(|_| rng.u8(..5) < 2) {
        Some(&other) => near(other, ty, rng),
        None if ty.is_float() => float(ty, rng),
        None => integer(ty, rng),
    };
    quiet(ty, ty.wrap(bits))
}

pub(super) fn is_nan(ty: Type, bits: i64) -> bool {
    match ty {
        Type::F32 => f32::from_bits(bits as u32).is_nan(),
        Type::F64 => f64::from_bits(bits as u64).is_nan(),
        _ => false,
    }
}

/// Some machines widen a single as they load it, which changes a signalling NaN.
fn quiet(ty: Type, bits: i64) -> i64 {
    if ty == Type::F32 && is_nan(ty, bits) { bits | 1 << 22 } else { bits }
}

fn near(other: i64, ty: Type, rng: &mut Rng) -> i64 {
    match rng.u8(..12) {
        0..4 => other,
        4 => other.wrapping_add(1),
        5 => other.wrapping_sub(1),
        6 => other.wrapping_neg(),
        7 => !other,
        8 => !other & rng.i64(..),
        9 => other ^ 1 << (ty.bits() - 1),
        10 => other ^ rng.i64(..) << [8, 16, 32][rng.usize(..3)],
        _ => other ^ 1 << rng.u32(..ty.bits()),
    }
}

fn integer(ty: Type, rng: &mut Rng) -> i64 {
    let magnitude = match rng.u8(..10) {
        0 => 0,
        1 => rng.i64(0..70),
        2 => (1i64 << (ty.bits() - 1)).wrapping_add(rng.i64(-1..=1)),
        3 | 4 => (1i64 << WIDTHS[rng.usize(..WIDTHS.len())]) + rng.i64(-1..=1),
        5 => rng.i64(..) >> rng.u8(..64),
        // Halfway between two floats, or just past that, where rounding shows.
        6 => {
            let half = 1i64 << [38, 39, 9, 10, 6, 7][rng.usize(..6)];
            rng.i64(..) & -half | half | [0, 1, 1 << rng.u8(..6)][rng.usize(..3)]
        }
        _ => return rng.i64(..),
    };
    if rng.u8(..4) == 0 { magnitude.wrapping_neg() } else { magnitude }
}

fn float(ty: Type, rng: &mut Rng) -> i64 {
    let (magnitude, step) = match rng.u8(..10) {
        0 => return rng.i64(..),
        1 => (f64::NAN, 0),
        2..5 => (FLOATS[rng.usize(..FLOATS.len())], [0, 0, 1, -1][rng.usize(..4)]),
        5 => ((1.0 + rng.f64()) * f64::from([30, 31, 62, 63][rng.usize(..4)]).exp2(), 0),
        6 | 7 => (rng.f64() * 100.0, 0),
        _ => (rng.f64() * f64::from(rng.u8(..66)).exp2(), 0),
    };
    let value = if rng.u8(..3) == 0 { -magnitude } else { magnitude };
    let bits =
        if ty == Type::F32 { (value as f32).to_bits().into() } else { value.to_bits() as i64 };
    bits.wrapping_add(step)
}
