//! Numbers, strings and the names of symbols.

use std::borrow::Cow;

use super::cursor::Cursor;
use crate::ir::limits;
use crate::read::error::{Result, fault};

impl<'a> Cursor<'a> {
    #[inline]
    pub(super) fn at_constant(&self) -> bool {
        matches!(self.rest(), [b'0'..=b'9' | b'-', ..] | [b's' | b'd', b'_', ..])
    }

    /// The bits of an integer or a float.
    #[inline]
    pub(super) fn constant(&mut self) -> Result<i64> {
        if matches!(self.peek(), b's' | b'd') { self.float() } else { self.integer() }
    }

    /// A decimal number that fits in 64 bits, signed or unsigned.
    #[inline]
    pub(super) fn integer(&mut self) -> Result<i64> {
        let rest = self.rest();
        let negative = self.peek() == b'-';
        let (mut length, mut magnitude) = (usize::from(negative), Some(0u64));
        while let Some(digit @ b'0'..=b'9') = rest.get(length) {
            magnitude =
                magnitude.and_then(|m| m.checked_mul(10)?.checked_add((digit - b'0').into()));
            length += 1;
        }
        if length == usize::from(negative) {
            return Err(self.expected("a number"));
        }
        let Some(magnitude) = magnitude.filter(|&m| !negative || m <= 1 << 63) else {
            return Err(self.blame(self.at, "number", "is out of range: it must fit in 64 bits"));
        };
        self.advance(length);
        Ok(if negative { magnitude.wrapping_neg() } else { magnitude } as i64)
    }

    /// A size or a count.
    pub(super) fn natural(&mut self) -> Result<u64> {
        if self.peek() == b'-' {
            return Err(self.blame(self.at, "number", "is out of range: it cannot be negative"));
        }
        Ok(self.integer()? as u64)
    }

    /// A natural number that `check` accepts.
    pub(super) fn checked<T>(&mut self, check: impl FnOnce(u64) -> Result<T, String>) -> Result<T> {
        let at = self.at;
        check(self.natural()?).map_err(|cause| fault(at, cause))
    }

    /// `align N`, if it is there, and any newlines round it.
    pub(super) fn alignment<T>(
        &mut self,
        check: fn(u64) -> Result<T, String>,
    ) -> Result<Option<T>> {
        if !self.skip_lines().eat_keyword("align") {
            return Ok(None);
        }
        let align = self.skip_lines().checked(check)?;
        self.skip_lines();
        Ok(Some(align))
    }

    fn float(&mut self) -> Result<i64> {
        let belongs = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let digits = &self.rest()[2..];
        let digits = String::from_utf8_lossy(&digits[..digits.iter().take_while(belongs).count()]);
        let bits = if self.peek() == b's' {
            let value = digits.parse().ok().or_else(|| Some(hexadecimal(&digits)? as f32));
            value.map(|value| value.to_bits().into())
        } else {
            digits.parse().ok().or_else(|| hexadecimal(&digits)).map(|value| value.to_bits() as i64)
        };
        let bits = bits.ok_or_else(|| self.expected("a floating-point number"))?;
        self.advance(2 + digits.len());
        Ok(bits)
    }

    /// A string, with its escapes read as the GNU assembler reads them.
    pub(super) fn string(&mut self) -> Result<Vec<u8>> {
        let Some(mut rest) = self.rest().strip_prefix(b"\"") else {
            return Err(self.expected("a string"));
        };
        let mut bytes = Vec::new();
        loop {
            let byte;
            (byte, rest) = match rest {
                [] => return Err(fault(self.at, "this string has no closing quote")),
                [b'"', ..] => break,
                [b'\\', first, rest @ ..] => escape(*first, rest),
                [b'\r', byte @ b'\n', rest @ ..] | [byte, rest @ ..] => (*byte, rest),
            };
            bytes.push(byte);
        }
        self.advance(self.rest().len() - rest.len() + 1);
        Ok(bytes)
    }

    /// A string that must be UTF-8.
    pub(super) fn unicode_string(&mut self) -> Result<String> {
        let at = self.at;
        String::from_utf8(self.string()?).map_err(|_| fault(at, "this name is not UTF-8"))
    }

    /// A string that names a symbol or a section.
    pub(super) fn quoted_name(&mut self) -> Result<String> {
        let at = self.at;
        let name = self.unicode_string()?;
        limits::name(&name).map_err(|cause| fault(at, cause))?;
        Ok(name)
    }

    /// `$name` or `$"name"`. The bytes are UTF-8.
    pub(super) fn symbol(&mut self) -> Result<Cow<'a, [u8]>> {
        if self.rest().starts_with(b"$\"") {
            self.at += 1;
            return Ok(Cow::Owned(self.quoted_name()?.into_bytes()));
        }
        Ok(Cow::Borrowed(self.name(b'$', "a `$symbol`")?.text))
    }
}

/// The byte that a backslash, `first` and some of `rest` stand for, and what is left of `rest`.
fn escape(first: u8, rest: &[u8]) -> (u8, &[u8]) {
    let number = |start: u8, radix: u8, most: usize| {
        let digits = rest.iter().take(most).map_while(|&b| char::from(b).to_digit(radix.into()));
        digits.fold((start, rest), |(value, rest), digit| {
            (value.wrapping_mul(radix).wrapping_add(digit as u8), &rest[1..])
        })
    };
    let byte = match first {
        b'0'..=b'7' => return number(first - b'0', 8, 2),
        b'x' | b'X' => return number(0, 16, usize::MAX),
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 11,
        b'f' => 12,
        b'r' => b'\r',
        _ => first,
    };
    (byte, rest)
}

/// A float as C's `%a` prints it, such as `-0x1.8p+3`.
fn hexadecimal(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let (sign, rest) = text.split_once("0x").filter(|(sign, _)| ["", "+", "-"].contains(sign))?;
    let (digits, exponent) = rest.split_once('p').unwrap_or((rest, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()? as f64;
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    // Two steps, since the whole power of two may be out of range where the result is not.
    let exponent = exponent.clamp(-2044, 2044);
    let power = |exponent: i64| f64::from_bits(((1023 + exponent) as u64) << 52);
    let value = mantissa * power(exponent / 2) * power(exponent - exponent / 2);
    Some(if sign == "-" { -value } else { value })
}
