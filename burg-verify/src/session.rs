//! Talks to a running program of tests, in the words that `driver.c` describes.

use std::io::{self, Read, Write};

use crate::Tools;
use crate::harness::SYMBOLS;
use crate::slots::Slots;

/// What the driver passes to the function that it calls, after the address of the block.
pub(super) const INTEGER: i64 = 0x1122_3344_8899_aabb;
pub(super) const REAL: i64 = 0x4009_21fb_5444_2d18;

/// The signals that the driver catches.
const SIGNALS: [&str; 7] =
    ["SIGBUS", "SIGSEGV", "SIGILL", "SIGFPE", "SIGTRAP", "SIGABRT", "SIGSYS"];

/// The most words in a reply that is to be believed.
const LONGEST: i64 = 1 << 26;

/// The addresses in a running program.
#[derive(Clone, Debug, Default)]
pub(super) struct World {
    pub big_endian: bool,
    pub symbols: [i64; SYMBOLS.len()],
    pub landing: i64,
    /// The stack pointer of a test. There are 32 MiB of memory on each side.
    pub stack: i64,
}

/// An address and the word there.
pub(super) type Word = (i64, i64);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// With the words that changed.
    Returned(Vec<Word>),
    /// Its memory was not free, or others had hung.
    Skipped,
    Hung,
    Signalled(&'static str),
    /// It took the driver with it.
    Died,
}

/// What the slot at `offset` holds unless a case says otherwise. As an address, it is nowhere.
pub(super) fn canary(offset: i64) -> i64 {
    0x4ca0_0000_8000_0000
        | (offset + 1).wrapping_mul(0x1e37_79b9_7f4a_7c15) >> 8 & 0xf_ffff_ffff_ffff
}

pub(super) struct Session<T: Tools> {
    process: T::Process,
    pub world: World,
}

impl<T: Tools> Session<T> {
    pub(super) fn start(tools: &mut T, slots: &Slots) -> Result<Self, T::Error> {
        let mut session = Session { process: tools.start()?, world: World::default() };
        match session.greet(slots) {
            Ok(()) => Ok(session),
            Err(_) => Err(tools.cannot_run(session.process)),
        }
    }

    fn greet(&mut self, slots: &Slots) -> io::Result<()> {
        const WORDS: usize = SYMBOLS.len() + 2;
        let count = self.words(1)?[0];
        self.world.big_endian = count != WORDS as i64;
        if count != WORDS as i64 && count.swap_bytes() != WORDS as i64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let words = self.words(WORDS)?;
        self.world.symbols.copy_from_slice(&words[..SYMBOLS.len()]);
        (self.world.landing, self.world.stack) = (words[WORDS - 2], words[WORDS - 1]);
        let [block, entry, exit, first] =
            [-slots.pushed, slots.entry, slots.exit, slots.first].map(|at| self.world.stack + at);
        let mut setup = vec![block, INTEGER, REAL, entry, exit, first];
        setup.extend((slots.first..slots.end).step_by(8).map(canary));
        self.send(&setup)
    }

    /// Runs cases: each a test by its position, and words to put in memory first.
    pub(super) fn run<'c>(
        &mut self,
        cases: impl Iterator<Item = (usize, &'c [Word])>,
    ) -> Option<Vec<Ending>> {
        let (mut request, mut count) = (Vec::new(), 0);
        for (test, pokes) in cases {
            request.extend([test as i64, pokes.len() as i64]);
            request.extend(pokes.iter().flat_map(|&(address, value)| [address, value]));
            count += 1;
        }
        self.send(&request).ok()?;
        let length = Some(self.words(1).ok()?[0]).filter(|length| (0..LONGEST).contains(length))?;
        let reply = self.words(length as usize).ok()?;
        let mut rest = &reply[..];
        (0..count).map(|_| ending(&mut rest)).collect()
    }

    fn send(&mut self, words: &[i64]) -> io::Result<()> {
        let encode = if self.world.big_endian { i64::to_be_bytes } else { i64::to_le_bytes };
        let length = [words.len() as i64];
        let bytes: Vec<_> = length.iter().chain(words).map(|&word| encode(word)).collect();
        self.process.write_all(bytes.as_flattened())?;
        self.process.flush()
    }

    fn words(&mut self, count: usize) -> io::Result<Vec<i64>> {
        let decode = if self.world.big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
        let mut bytes = vec![[0; 8]; count];
        self.process.read_exact(bytes.as_flattened_mut())?;
        Ok(bytes.into_iter().map(decode).collect())
    }
}

fn ending(rest: &mut &[i64]) -> Option<Ending> {
    let &[status, count] = rest.split_off(..2)? else { return None };
    let changed = rest.split_off(..usize::try_from(count).ok()?.checked_mul(2)?)?;
    Some(match status {
        0 => Ending::Returned(changed.chunks(2).map(|pair| (pair[0], pair[1])).collect()),
        1 => Ending::Skipped,
        2 => Ending::Hung,
        _ => Ending::Signalled(SIGNALS.get((status as usize).wrapping_sub(3))?),
    })
}
