//! Short strings that are appended with no call to `memcpy`, which for a few bytes costs more than
//! the copy does.

const WIDTH: usize = 16;

/// A string, and spaces after it up to [`WIDTH`] bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Padded {
    text: Box<str>,
    len: u32,
}

impl From<&str> for Padded {
    fn from(text: &str) -> Padded {
        let padding = &"                "[text.len().min(WIDTH)..];
        Padded { text: [text, padding].concat().into(), len: text.len() as u32 }
    }
}

impl Padded {
    pub(crate) fn as_str(&self) -> &str {
        &self.text[..self.len as usize]
    }

    #[inline]
    pub(crate) fn append_to(&self, out: &mut String) {
        if self.text.len() == WIDTH {
            let end = out.len() + self.len as usize;
            out.push_str(&self.text);
            out.truncate(end);
        } else {
            out.push_str(&self.text);
        }
    }
}
