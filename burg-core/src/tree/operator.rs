//! What a tree type says of its operators. It is all `const`, so that a build can check it.

/// What a field of an operator holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// A subtree.
    Child,
    /// Any number of subtrees.
    List,
    /// The integer that constant classes and integer guards test. An operator has one at most.
    Integer,
    /// Anything else.
    Value,
}

/// The name and the fields of an operator of a [`Tree`](trait@super::Tree).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operator {
    name: &'static str,
    fields: &'static [Field],
    parts: Composition,
    /// How many operators it stands for.
    count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Composition {
    /// Each of these in turn.
    Any(&'static [Operator]),
    /// One of each of these, their names joined by dots. The last varies fastest.
    All(&'static [Operator]),
}

impl Operator {
    /// An operator that grammars call `name`.
    pub const fn new(name: &'static str, fields: &'static [Field]) -> Operator {
        Operator { name, fields, parts: Composition::All(&[]), count: 1 }
    }

    /// All the operators of a type, as one.
    #[doc(hidden)]
    pub const fn any(choices: &'static [Operator]) -> Operator {
        let (mut count, mut at) = (0, 0);
        while at < choices.len() {
            (count, at) = (count + choices[at].count, at + 1);
        }
        Operator { name: "", fields: &[], parts: Composition::Any(choices), count }
    }

    /// The operators of a type that only adds to a name.
    #[doc(hidden)]
    pub const fn suffix(choices: &'static [Operator]) -> Operator {
        let mut at = 0;
        while at < choices.len() {
            let plain = choices[at].fields.is_empty();
            assert!(plain, "the variants of a `#[burg(operator)]` cannot have fields");
            at += 1;
        }
        Operator::any(choices)
    }

    /// An operator for each choice of `parts`.
    #[doc(hidden)]
    pub const fn with(self, parts: &'static [Operator]) -> Operator {
        let (mut count, mut at) = (1, 0);
        while at < parts.len() {
            (count, at) = (count * parts[at].count, at + 1);
        }
        Operator { parts: Composition::All(parts), count, ..self }
    }

    #[doc(hidden)]
    pub const fn count(&self) -> usize {
        self.count
    }

    /// The name of the `index`th operator that this stands for.
    pub(crate) fn name(&self, index: usize) -> String {
        let mut name = Name::new();
        self.describe(index, &mut name);
        name.as_str().into()
    }

    /// Writes the name of the `index`th operator that this stands for, and gives its fields.
    pub(super) const fn describe<const N: usize>(
        &self,
        mut index: usize,
        name: &mut Text<N>,
    ) -> &'static [Field] {
        if !self.name.is_empty() {
            name.push(if name.len == 0 { "" } else { "." }).push(self.name);
        }
        let mut at = 0;
        match self.parts {
            Composition::Any(choices) if choices.len() == self.count => {
                choices[index].describe(0, name)
            }
            Composition::Any(choices) => {
                while index >= choices[at].count {
                    (index, at) = (index - choices[at].count, at + 1);
                }
                choices[at].describe(index, name)
            }
            Composition::All(parts) => {
                let (mut fields, mut stride) = (self.fields, self.count);
                while at < parts.len() {
                    stride /= parts[at].count;
                    let inner = parts[at].describe(index / stride % parts[at].count, name);
                    fields = if fields.is_empty() { inner } else { fields };
                    at += 1;
                }
                fields
            }
        }
    }
}

/// A string that a `const fn` can build. What does not fit is left out.
pub(super) struct Text<const N: usize> {
    bytes: [u8; N],
    len: usize,
}

pub(super) type Name = Text<256>;

impl<const N: usize> Text<N> {
    pub(super) const fn new() -> Self {
        Text { bytes: [0; N], len: 0 }
    }

    pub(super) const fn push(&mut self, text: &str) -> &mut Self {
        let (_, free) = self.bytes.split_at_mut(self.len);
        if let Some((place, _)) = free.split_at_mut_checked(text.len()) {
            place.copy_from_slice(text.as_bytes());
            self.len += text.len();
        }
        self
    }

    pub(super) const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    }
}
