//! A crate with no standard library. It prints a few facts about the primes below 10,000.

#![no_std]

use core::ffi::{c_char, c_int};
use core::sync::atomic::{AtomicU32, Ordering};

unsafe extern "C" {
    fn printf(format: *const c_char, ...) -> c_int;
    fn abort() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe { abort() }
}

const LIMIT: usize = 10_000;
static FOUND: AtomicU32 = AtomicU32::new(0);

/// The sieve of Eratosthenes, with a bit for each number.
struct Sieve {
    composite: [u64; LIMIT.div_ceil(64)],
    next: usize,
}

impl Iterator for Sieve {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        let prime = (self.next..LIMIT).find(|n| self.composite[n / 64] >> (n % 64) & 1 == 0)?;
        (prime..LIMIT).step_by(prime).for_each(|n| self.composite[n / 64] |= 1 << (n % 64));
        self.next = prime + 1;
        FOUND.fetch_add(1, Ordering::Relaxed);
        Some(prime as u64)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn main() -> c_int {
    let primes = || Sieve { composite: [0; _], next: core::hint::black_box(2) };
    let bits: u32 = primes().map(u64::count_ones).sum();
    let count = FOUND.load(Ordering::SeqCst);
    let products = primes().scan(1u128, |product, prime| {
        *product = product.checked_mul(prime.into())?;
        Some(*product)
    });
    let (factors, product) = products.enumerate().last().unwrap_or_default();
    let format = c"%u primes with %u bits set; the first %zu multiply to %u digits\n";
    unsafe { printf(format.as_ptr(), count, bits, factors + 1, product.ilog10() + 1) };
    0
}
