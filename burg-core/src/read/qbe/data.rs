//! Definitions of data.

use super::cursor::Cursor;
use super::symbols::Symbols;
use super::types::scalar;
use crate::ir::{Data, Linkage, limits};
use crate::read::error::{Result, fault};

const DEFAULT_ALIGNMENT: u32 = 8;

/// Reads what follows `data`.
pub(super) fn read<'a>(
    cursor: &mut Cursor<'a>,
    symbols: &mut Symbols<'a>,
    linkage: Linkage,
) -> Result<Data> {
    let at = cursor.skip_lines().at;
    let name = symbols.define(cursor, &linkage)?;
    cursor.skip_lines().expect(b'=')?;
    let align = cursor.alignment(limits::alignment)?.unwrap_or(DEFAULT_ALIGNMENT);
    let mut data = Data { name, linkage, align, items: Vec::new() };
    cursor.expect(b'{')?;
    while cursor.skip_lines().peek() != b'}' {
        field(cursor, symbols, &mut data)?;
        if !cursor.skip_lines().eat(b',') {
            break;
        }
    }
    cursor.expect(b'}')?;
    data.checked_size().map_err(|cause| fault(at, cause))?;
    Ok(data)
}

/// A type, and one or more items of it.
fn field<'a>(cursor: &mut Cursor<'a>, symbols: &mut Symbols<'a>, data: &mut Data) -> Result<()> {
    let at = cursor.at;
    let bytes = match cursor.word().text {
        b"z" => loop {
            data.push_zeros(cursor.skip_lines().natural()?);
            if !cursor.skip_lines().at_constant() {
                return Ok(());
            }
        },
        b"b" => 1,
        b"h" => 2,
        word => scalar(word).ok_or_else(|| cursor.expected_at(at, "a type or `z`"))?.bytes() as u8,
    };
    cursor.skip_lines();
    loop {
        match cursor.peek() {
            b'"' if bytes == 1 => data.push_bytes(&cursor.string()?),
            b'"' => return Err(fault(cursor.at, "a string must have the type `b`")),
            b'$' => {
                let symbol = symbols.intern(cursor.symbol()?);
                let offset = if cursor.eat(b'+') { cursor.integer()? } else { 0 };
                data.push_address(symbol, offset, bytes);
            }
            _ if cursor.at_constant() => {
                data.push_bytes(&cursor.constant()?.to_le_bytes()[..bytes.into()])
            }
            _ => return Err(cursor.expected("a number, a string or a `$symbol`")),
        }
        if !cursor.skip_lines().at_constant() && !matches!(cursor.peek(), b'"' | b'$') {
            return Ok(());
        }
    }
}
