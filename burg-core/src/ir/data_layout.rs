//! What a front end must know of a machine.

use super::Type;

/// How a machine lays out data. [`Target::data_layout`](crate::Target::data_layout) gives a
/// machine's; the default is the interpreter's, which takes IR for any 64-bit little-endian machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataLayout {
    pub(crate) triple: Option<Box<str>>,
    pub(crate) pointer: Type,
    pub(crate) big_endian: bool,
    /// The bytes in a `va_list`.
    pub(crate) va_list: u32,
}

impl DataLayout {
    /// What clang calls the machine, if its grammar says.
    pub fn triple(&self) -> Option<&str> {
        self.triple.as_deref()
    }
}

impl Default for DataLayout {
    fn default() -> Self {
        DataLayout {
            triple: None,
            pointer: Type::I64,
            big_endian: false,
            va_list: Type::I64.bytes(),
        }
    }
}
