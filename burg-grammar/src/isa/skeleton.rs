//! A skeleton is a line of assembly with a hole for each register, integer and symbol, as in
//! `movq ␂(␁), ␁`. Lines that differ only in their operands share one.

use std::collections::HashMap;

use crate::tables::Register;

/// The hole for a register, whose operand is a [`Spelt`].
pub const REGISTER: char = '\u{1}';
/// The hole for an integer.
pub const INTEGER: char = '\u{2}';
/// The hole for a symbol or a label, whose operand only the owner of the line can interpret.
pub const SYMBOL: char = '\u{3}';

/// Whether it is a hole, of a skeleton or of a declaration.
pub fn is_hole(c: char) -> bool {
    c <= SYMBOL
}

/// Whether it can be part of a mnemonic, a name or a number.
pub fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.') || !c.is_ascii()
}

/// A register, and which of its spellings names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spelt(pub u16);

impl Spelt {
    /// A machine has at most 128 registers.
    const REGISTER_BITS: u16 = 7;

    /// The register at a width. Widths that are spelt alike give the same.
    pub fn new(registers: &[Register], register: usize, bits: u8) -> Spelt {
        let text = registers[register].spelling(bits);
        let spelling = registers[register].spellings.iter().position(|(_, own)| own == text);
        Spelt((spelling.unwrap_or(0) as u16) << Spelt::REGISTER_BITS | register as u16)
    }

    /// Its position among the machine's registers.
    #[inline]
    pub fn register(self) -> usize {
        usize::from(self.0 % (1 << Spelt::REGISTER_BITS))
    }

    pub fn text(self, registers: &[Register]) -> &str {
        &registers[self.register()].spellings[usize::from(self.0 >> Spelt::REGISTER_BITS)].1
    }

    /// Every spelling of every register.
    pub fn all(registers: &[Register]) -> impl Iterator<Item = Spelt> {
        registers.iter().enumerate().flat_map(move |(at, register)| {
            register.spellings.iter().map(move |&(bits, _)| Spelt::new(registers, at, bits))
        })
    }
}

/// What fills a hole of a skeleton that [`Spellings::lift`] made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The text had this hole already, after so many others.
    Hole(usize),
    /// The text had this register or integer.
    Literal(i64),
}

/// Finds a machine's registers in text.
#[derive(Debug)]
pub struct Spellings(HashMap<Box<str>, Spelt>);

impl Spellings {
    pub fn new(registers: &[Register]) -> Spellings {
        Spellings(
            Spelt::all(registers).map(|spelt| (spelt.text(registers).into(), spelt)).collect(),
        )
    }

    /// The skeleton of a line that may have some holes already. Filling it gives the line back.
    pub fn lift(&self, line: &str) -> (String, Vec<Slot>) {
        let (mut skeleton, mut slots) = (String::with_capacity(line.len()), Vec::new());
        let (mut rest, mut holes) = (line, 0..);
        while !rest.is_empty() {
            let ends_term = |c| is_word(c) || is_hole(c) || c == ')';
            let as_integer = || integer(rest).filter(|_| !skeleton.ends_with(ends_term));
            // A mnemonic may be spelt as a register is.
            let as_register = || self.register(rest).filter(|_| !skeleton.is_empty());
            let literal =
                as_integer().map(|(value, length)| (INTEGER, value, length)).or_else(|| {
                    as_register().map(|(spelt, length)| (REGISTER, spelt.0.into(), length))
                });
            let length = if let Some((hole, value, length)) = literal {
                skeleton.push(hole);
                slots.push(Slot::Literal(value));
                length
            } else {
                let token = &rest[..run(rest).max(1)];
                skeleton.push_str(token);
                slots.extend(token.matches(is_hole).zip(&mut holes).map(|(_, at)| Slot::Hole(at)));
                token.len()
            };
            rest = &rest[length..];
        }
        (skeleton, slots)
    }

    /// The register that `text` starts with, and its length. It may have a sign such as `%`.
    pub fn register(&self, text: &str) -> Option<(Spelt, usize)> {
        let sign = usize::from(text.starts_with(|c: char| c.is_ascii_punctuation() && !is_word(c)));
        let length = sign + run(&text[sign..]);
        Some((*self.0.get(&text[..length])?, length))
    }
}

/// The integer that `text` starts with, and its length, if it is written as it would be printed.
pub fn integer(text: &str) -> Option<(i64, usize)> {
    let sign = usize::from(text.starts_with('-'));
    let written = &text[..sign + run(&text[sign..])];
    let is_padded = written[sign..].starts_with('0') && written != "0";
    written.parse().ok().filter(|_| !is_padded).map(|value| (value, written.len()))
}

/// The length of the word that `text` starts with, holes and all.
fn run(text: &str) -> usize {
    text.find(|c| !is_word(c) && !is_hole(c)).unwrap_or(text.len())
}

/// The integer that `text` starts with, in any of C's bases, and its length. One above `i64::MAX`
/// stands for its bits.
pub fn number(text: &str) -> Option<(i64, usize)> {
    let (radix, prefix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, 2),
        [b'0', b'b' | b'B', b'0' | b'1', ..] => (2, 2),
        [b'0', b'0'..=b'9', ..] => (8, 1),
        _ => (10, 0),
    };
    let digits = &text[prefix..];
    let digits = &digits[..digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len())];
    Some((u64::from_str_radix(digits, radix).ok()? as i64, prefix + digits.len()))
}

/// The symbol that `text` starts with: a name, or a local label such as `1f`.
pub fn name(text: &str) -> Option<&str> {
    let word = &text[..text.find(|c| !is_word(c) && c != '$').unwrap_or(text.len())];
    let rest = word.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_name = rest.len() == word.len() && word.starts_with(is_word);
    (is_name || matches!(rest, "f" | "b")).then_some(word)
}

/// A skeleton for a message, with a word for each hole.
pub fn show(skeleton: &str) -> String {
    let holes = [(REGISTER, "REGISTER"), (INTEGER, "NUMBER"), (SYMBOL, "SYMBOL")];
    holes.iter().fold(skeleton.into(), |text: String, &(hole, word)| text.replace(hole, word))
}
