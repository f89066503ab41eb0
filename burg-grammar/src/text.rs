//! Turns the bytes of a file into text, however an editor saved them.

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Bytes of any other code page become
/// U+FFFD, which only a comment accepts.
pub fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(normalise(bytes))
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes stay as they are.
pub fn normalise(mut bytes: Vec<u8>) -> Vec<u8> {
    match bytes[..] {
        [0xef, 0xbb, 0xbf, ..] => bytes.split_off(3),
        [0xff, 0xfe, ref rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, ref rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        // With no mark, the zero half of an ASCII first character gives the order away.
        [1..=0x7f, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
        [0, 1..=0x7f, ..] => from_utf16(&bytes, u16::from_be_bytes),
        _ => bytes,
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}
