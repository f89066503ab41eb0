//! Builds the contents of data.

use crate::ir::{Constant, Data, Linkage, Symbol, Type};

/// The contents of data, packed with no padding.
#[derive(Clone, Debug)]
#[must_use]
pub struct DataBuilder {
    /// Its addresses count in `symbols` until it joins a module.
    pub(super) data: Data,
    pub(super) symbols: Vec<Box<str>>,
    pub(super) align: u64,
}

impl DataBuilder {
    /// No bytes yet, at an address that is a multiple of `align`.
    pub fn aligned(align: u64) -> DataBuilder {
        let data = Data { name: Symbol(0), linkage: Linkage::LOCAL, align: 1, items: Vec::new() };
        DataBuilder { data, symbols: Vec::new(), align }
    }

    /// A C string: `text` and a NUL.
    pub fn string(text: impl AsRef<[u8]>) -> DataBuilder {
        DataBuilder::aligned(1).bytes(text).bytes([0])
    }

    /// Appends bytes.
    pub fn bytes(mut self, bytes: impl AsRef<[u8]>) -> DataBuilder {
        self.data.push_bytes(bytes.as_ref());
        self
    }

    /// Appends a number, in the size of its type.
    pub fn number(self, number: impl Into<Constant>) -> DataBuilder {
        let number = number.into();
        self.bytes(&number.bits().to_le_bytes()[..number.ty().bytes() as usize])
    }

    /// Appends `count` zero bytes.
    pub fn zeros(mut self, count: u64) -> DataBuilder {
        self.data.push_zeros(count);
        self
    }

    /// Appends the address of a symbol, plus `offset`.
    pub fn address(mut self, name: &str, offset: i64) -> DataBuilder {
        self.data.push_address(Symbol(self.symbols.len() as u32), offset, Type::I64.bytes() as u8);
        self.symbols.push(name.into());
        self
    }
}
