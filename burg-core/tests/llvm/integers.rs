//! Every operation on integers, at odd and wide widths, against Rust's own arithmetic.

use burg_core::ir::Interpreter;
use fastrand::Rng;

const WIDTHS: [u32; 13] = [1, 7, 8, 16, 24, 32, 33, 48, 64, 65, 96, 127, 128];

/// An instruction on `%a` and `%b` of type `T`, and what it gives, unless that is poison.
type Case = (&'static str, fn(Operands) -> Option<u128>);

#[derive(Clone, Copy)]
struct Operands {
    bits: u32,
    a: u128,
    b: u128,
}

impl Operands {
    fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits)
    }

    fn signed(self) -> (i128, i128) {
        let extend = |value: u128| (value << (128 - self.bits)) as i128 >> (128 - self.bits);
        (extend(self.a), extend(self.b))
    }

    fn count(self) -> Option<u32> {
        (self.b < self.bits.into()).then_some(self.b as u32)
    }

    fn clamp(self, exact: i128) -> i128 {
        exact.clamp(!(self.mask() >> 1) as i128, (self.mask() >> 1) as i128)
    }

    fn overflows(self, checked: fn(i128, i128) -> Option<i128>) -> Option<u128> {
        Some(checked(self.signed().0, self.signed().1).is_none_or(|it| it != self.clamp(it)).into())
    }

    /// The interpreter has no run-time library to divide wider ones.
    fn divides(self) -> Option<(i128, i128)> {
        let (a, b) = self.signed();
        (self.bits <= 64 && b != 0 && self.clamp(a / b) == a / b).then_some((a, b))
    }
}

const CASES: &[Case] = &[
    ("add T %a, %b", |x| Some(x.a.wrapping_add(x.b))),
    ("sub T %a, %b", |x| Some(x.a.wrapping_sub(x.b))),
    ("mul T %a, %b", |x| Some(x.a.wrapping_mul(x.b))),
    ("xor T %a, %b", |x| Some(x.a ^ x.b)),
    ("udiv T %a, %b", |x| x.divides().map(|_| x.a / x.b)),
    ("sdiv T %a, %b", |x| x.divides().map(|(a, b)| (a / b) as u128)),
    ("srem T %a, %b", |x| x.divides().map(|(a, b)| (a % b) as u128)),
    ("shl T %a, %b", |x| Some(x.a << x.count()?)),
    ("lshr T %a, %b", |x| Some(x.a >> x.count()?)),
    ("ashr T %a, %b", |x| Some((x.signed().0 >> x.count()?) as u128)),
    ("icmp eq T %a, %b", |x| Some((x.a == x.b).into())),
    ("icmp ule T %a, %b", |x| Some((x.a <= x.b).into())),
    ("icmp sgt T %a, %b", |x| Some((x.signed().0 > x.signed().1).into())),
    ("icmp sle T %a, %b", |x| Some((x.signed().0 <= x.signed().1).into())),
    ("smin(T %a, T %b)", |x| Some(x.signed().0.min(x.signed().1) as u128)),
    ("umax(T %a, T %b)", |x| Some(x.a.max(x.b))),
    ("abs(T %a, i1 false)", |x| Some(x.signed().0.unsigned_abs())),
    ("ctlz(T %a, i1 false)", |x| Some((x.a.leading_zeros() + x.bits - 128).into())),
    ("cttz(T %a, i1 false)", |x| Some(x.a.trailing_zeros().min(x.bits).into())),
    ("ctpop(T %a)", |x| Some(x.a.count_ones().into())),
    ("bswap(T %a)", |x| (x.bits % 16 == 0).then(|| x.a.swap_bytes() >> (128 - x.bits))),
    ("bitreverse(T %a)", |x| Some(x.a.reverse_bits() >> (128 - x.bits))),
    ("fshl(T %a, T %b, T %b)", |x| {
        let count = (x.b % u128::from(x.bits)) as u32;
        Some(x.a << count | x.b.unbounded_shr(x.bits - count))
    }),
    ("fshr(T %a, T %a, T %b)", |x| {
        let count = (x.b % u128::from(x.bits)) as u32;
        Some(x.a >> count | x.a.unbounded_shl(x.bits - count))
    }),
    ("uadd.sat(T %a, T %b)", |x| Some(x.a.saturating_add(x.b).min(x.mask()))),
    ("ssub.sat(T %a, T %b)", |x| Some(x.clamp(x.signed().0.saturating_sub(x.signed().1)) as u128)),
    ("sadd.with.overflow(T %a, T %b)", |x| x.overflows(i128::checked_add)),
    ("ssub.with.overflow(T %a, T %b)", |x| x.overflows(i128::checked_sub)),
    ("smul.with.overflow(T %a, T %b)", |x| x.overflows(i128::checked_mul)),
    ("umul.with.overflow(T %a, T %b)", |x| {
        Some(x.a.checked_mul(x.b).is_none_or(|it| it > x.mask()).into())
    }),
];

/// A function that takes two operands from the 32 bytes at `%p`, and leaves its result there.
/// With `literal`, that is the second operand.
fn function(instruction: &str, bits: u32, literal: Option<u128>) -> String {
    let (work, result) = match instruction {
        _ if instruction.contains("overflow") => (
            format!(
                "%s = call {{ T, i1 }} @llvm.{instruction}\n%r = extractvalue {{ T, i1 }} %s, 1"
            ),
            "i1",
        ),
        _ if instruction.contains('(') => (format!("%r = call T @llvm.{instruction}"), "T"),
        _ => (
            format!("%r = {instruction}"),
            if instruction.starts_with("icmp") { "i1" } else { "T" },
        ),
    };
    let work = literal.map_or(work.clone(), |literal| work.replace("%b", &literal.to_string()));
    let text = format!(
        "define void @f(ptr %p) {{\n%q = getelementptr i8, ptr %p, i32 16\n%a = load T, ptr %p\n\
         %b = load T, ptr %q\n{work}\n%w = zext {result} %r to i200\nstore i200 %w, ptr %p\nret void\n}}"
    );
    text.replace('T', &format!("i{bits}"))
}

#[test]
fn integers_of_any_width_agree_with_rust() {
    let mut rng = Rng::with_seed(16);
    for (bits, &(instruction, expect)) in
        WIDTHS.into_iter().flat_map(|bits| CASES.iter().map(move |case| (bits, case)))
    {
        let mut draw = || {
            let (power, random) = (1u128 << rng.u32(..bits), rng.u128(..));
            let choices = [
                0,
                1,
                !0,
                1 << (bits - 1),
                power,
                power - 1,
                !power,
                random % u128::from(bits),
                random,
            ];
            rng.choice(choices).unwrap() & u128::MAX >> (128 - bits)
        };
        for literal in [None, Some(draw()), Some(draw() % u128::from(bits))] {
            let module = crate::read(function(instruction, bits, literal)).unwrap();
            let mut interpreter = Interpreter::new(&module).unwrap();
            let place = interpreter.memory().allocate(32).unwrap();
            for _ in 0..if literal.is_some() { 4 } else { 24 } {
                let operands @ Operands { a, b, .. } =
                    Operands { bits, a: draw(), b: literal.unwrap_or(draw()) };
                let Some(expected) = expect(operands) else { continue };
                interpreter
                    .memory()
                    .write(place, &[a.to_le_bytes(), b.to_le_bytes()].concat())
                    .unwrap();
                interpreter.call("f", &[place.into()]).unwrap();
                let found = interpreter.memory().read(place, 25).unwrap();
                let expected = [&(expected & operands.mask()).to_le_bytes()[..], &[0; 9]].concat();
                assert_eq!(found, expected, "{instruction} of {a:#x} and {b:#x} in {bits} bits");
            }
        }
    }
}
