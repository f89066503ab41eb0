//! A file's `target datalayout` and `target triple`, which must be those of the machine.

use super::cursor::{Cursor, decimal};
use crate::ir::DataLayout;
use crate::read::error::{Result, excerpt, fault};

/// The alignments of scalars, in bytes.
pub(super) struct Alignments {
    pub pointer: u32,
    /// By width in bits, in order. An integer goes by the first that is as wide, or else the last.
    integers: Vec<(u32, u32)>,
    /// A float that is not here is aligned to its size.
    floats: Vec<(u32, u32)>,
}

impl Default for Alignments {
    /// For a file that gives no layout: each scalar is aligned to its size.
    fn default() -> Self {
        let integers = [1, 2, 4, 8, 16].map(|bytes| (8 * bytes, bytes)).into();
        Alignments { pointer: 8, integers, floats: Vec::new() }
    }
}

impl Alignments {
    pub(super) fn integer(&self, bits: u32) -> u32 {
        let fit = self.integers.iter().find(|&&(width, _)| width >= bits);
        fit.or(self.integers.last()).map_or(1, |&(_, align)| align)
    }

    pub(super) fn float(&self, bits: u32) -> u32 {
        let given = self.floats.iter().rfind(|&&(width, _)| width == bits);
        given.map_or(bits.next_power_of_two() / 8, |&(_, align)| align)
    }

    /// Reads the string of a layout.
    pub(super) fn read(cursor: &mut Cursor, machine: &DataLayout) -> Result<Alignments> {
        let (at, text) = (cursor.at, cursor.quoted()?);
        if text.is_empty() {
            return Ok(Alignments::default());
        }
        // These are LLVM's defaults.
        let integers = vec![(8, 1), (16, 2), (32, 4), (64, 4)];
        let mut this = Alignments { integers, ..Alignments::default() };
        let (mut big_endian, mut pointer_bits, mut is_elf) = (false, 64, true);
        for part in text.split(|&byte| byte == b'-') {
            let mut numbers = part.get(1..).unwrap_or_default().split(|&byte| byte == b':');
            let mut next = || {
                let number = numbers.next().and_then(decimal).filter(|&bits| bits < 1 << 16);
                number.map(|bits| bits as u32)
            };
            let malformed =
                || fault(at, format!("`{}` makes no sense in a data layout", excerpt(part)));
            let pair = |size: Option<u32>, align: Option<u32>| {
                let align = align.filter(|&bits| bits >= 8 && bits.is_power_of_two());
                size.zip(align.map(|bits| bits / 8)).ok_or_else(malformed)
            };
            match part {
                b"e" | b"E" => big_endian = part == b"E",
                [b'm', b':', style] => is_elf = b"em".contains(style),
                [b'p', b':', ..] | [b'p', b'0', b':', ..] => {
                    next();
                    (pointer_bits, this.pointer) = pair(next(), next())?;
                }
                [b'i', ..] => {
                    let (bits, align) = pair(next(), next())?;
                    this.integers.retain(|&(width, _)| width != bits);
                    this.integers
                        .insert(this.integers.partition_point(|it| it.0 < bits), (bits, align));
                }
                [b'f', ..] => this.floats.push(pair(next(), next())?),
                [b'p' | b'v' | b'a' | b'n' | b'S' | b'F' | b'P' | b'A' | b'G', ..] => {}
                _ => return Err(malformed()),
            }
        }
        let difference = match () {
            _ if big_endian != machine.big_endian => "its bytes are in the other order".into(),
            _ if pointer_bits != machine.pointer.bits() => {
                format!("its pointers have {pointer_bits} bits, not {}", machine.pointer.bits())
            }
            _ if !is_elf => "it is not for ELF".into(),
            _ => return Ok(this),
        };
        Err(fault(
            at,
            format!("this data layout is not the target's: {difference}{}", advice(machine)),
        ))
    }
}

/// Reads the string of a triple. Front ends lower calls and `va_arg` for one architecture, so even
/// one with the same data layout will not do.
pub(super) fn check_triple(cursor: &mut Cursor, machine: &DataLayout) -> Result<()> {
    let (at, triple) = (cursor.at, String::from_utf8_lossy(cursor.quoted()?));
    let (theirs, Some(ours)) = (architecture(&triple), machine.triple().map(architecture)) else {
        return Ok(());
    };
    if theirs.is_empty() || theirs == ours {
        return Ok(());
    }
    let theirs = excerpt(theirs.as_bytes());
    Err(fault(at, format!("this IR is for {theirs}, and the target is {ours}{}", advice(machine))))
}

fn architecture(triple: &str) -> &str {
    triple.split('-').next().unwrap_or_default()
}

fn advice(machine: &DataLayout) -> String {
    machine.triple().map_or(String::new(), |triple| format!("; give clang `--target={triple}`"))
}
