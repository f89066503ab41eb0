//! The heads of functions, variables and aliases, and the symbols that they make.

use rustc_hash::FxHashMap;

use super::attributes::{self, Behaviour, Binding, checked_name};
use super::cursor::{Cursor, Name, unescape};
use super::outline::Outline;
use crate::collections::IdVec;
use crate::ir::{Op, Symbol, SymbolInfo, Visibility};
use crate::read::error::{Result, fault};

/// What a name with `@` stands for.
#[derive(Clone, Copy)]
pub(super) struct Global {
    pub symbol: Symbol,
    /// The operator for its address.
    pub op: Op,
    /// Not zero only for an alias.
    pub offset: i64,
    pub returns_twice: bool,
}

pub(super) enum Content<'a> {
    /// With its metadata for debuggers, if it has any.
    Function(Behaviour, Option<Cursor<'a>>),
    Variable,
    Alias,
}

/// A definition whose contents are not read yet.
pub(super) struct Definition<'a> {
    pub name: Name<'a>,
    pub symbol: Symbol,
    pub binding: Binding,
    pub content: Content<'a>,
    /// At its type.
    pub cursor: Cursor<'a>,
}

#[derive(Default)]
pub(super) struct Globals<'a> {
    pub by_name: FxHashMap<Name<'a>, Global>,
    pub symbols: IdVec<Symbol, SymbolInfo>,
    /// The declarations that may stay undefined.
    pub weak: Vec<Symbol>,
}

impl<'a> Globals<'a> {
    /// Reads the head that is at `cursor`, and gives the definition if it starts one.
    pub(super) fn declare(
        &mut self,
        mut cursor: Cursor<'a>,
        outline: &Outline<'a>,
    ) -> Result<Option<Definition<'a>>> {
        let (at, name, binding, content, rest) = if cursor.peek() == b'@' {
            let (at, name) = (cursor.at, cursor.name(b'@')?);
            cursor.expect(b'=')?;
            let (mut binding, keyword) = (Binding::read(&mut cursor)?, cursor);
            binding.linkage.constant = keyword.peek_word() == b"constant";
            let content = match cursor.word() {
                b"global" | b"constant" => Content::Variable,
                b"alias" => Content::Alias,
                b"ifunc" => return Err(keyword.fault("indirect functions are not supported")),
                _ => return Err(keyword.expected("`global`, `constant` or `alias`")),
            };
            binding.is_external |= matches!(content, Content::Variable) && binding.says_external;
            (at, name, binding, content, cursor)
        } else {
            let is_declaration = cursor.word() == b"declare";
            while cursor.peek() == b'!' {
                cursor.skip()?;
            }
            let (mut binding, rest) = (Binding::read(&mut cursor)?, cursor);
            outline.types.read(&mut cursor)?;
            let (at, name) = (cursor.at, cursor.name(b'@')?);
            let content = function_tail(&mut cursor, &mut binding, outline)?;
            binding.is_external |= is_declaration;
            (at, name, binding, content, rest)
        };
        let returns_twice =
            matches!(content, Content::Function(behaviour, _) if behaviour.returns_twice);
        let symbol = self.add(at, name, &binding, returns_twice)?;
        Ok((!binding.is_external).then_some(Definition {
            name,
            symbol,
            binding,
            content,
            cursor: rest,
        }))
    }

    fn add(
        &mut self,
        at: usize,
        name: Name<'a>,
        binding: &Binding,
        returns_twice: bool,
    ) -> Result<Symbol> {
        let Binding { ref linkage, is_private, is_external, is_dso_local, .. } = *binding;
        let spelling = match name {
            Name::Number(number) => format!("__unnamed_{number}").into_bytes(),
            Name::Text(text) => unescape(text),
        };
        // A first byte of 1 asks for the rest to be left as it is.
        let spelling = checked_name(at, spelling.strip_prefix(&[1]).unwrap_or(&spelling))?;
        let spelling = if is_private { format!(".L{spelling}").into() } else { spelling };
        let symbol = self
            .symbols
            .push(SymbolInfo { defined: !is_external, ..SymbolInfo::undefined(&spelling) });
        self.weak.extend((is_external && linkage.weak).then_some(symbol));
        let is_bound = is_dso_local || !linkage.export || linkage.visibility != Visibility::Default;
        let op = match (linkage.thread, is_bound && !is_external && !linkage.weak) {
            (false, true) => Op::Global,
            (false, false) => Op::Extern,
            (true, true) => Op::Thread,
            (true, false) => Op::ExternThread,
        };
        match self.by_name.insert(name, Global { symbol, op, offset: 0, returns_twice }) {
            Some(_) => Err(fault(at, format!("the symbol `@{name}` is defined twice"))),
            None => Ok(symbol),
        }
    }
}

/// Reads from a function's parameters, which it skips, to its body.
pub(super) fn function_tail<'a>(
    cursor: &mut Cursor<'a>,
    binding: &mut Binding,
    outline: &Outline<'a>,
) -> Result<Content<'a>> {
    if cursor.peek() != b'(' {
        return Err(cursor.expected("`(`"));
    }
    cursor.skip_group()?;
    let (mut behaviour, mut debug) = (Behaviour::default(), None);
    attributes::each(cursor, |word, cursor| {
        if word == b"personality" {
            outline.types.read(cursor)?;
            cursor.name(b'@')?;
        }
        binding.note(word, cursor)?;
        behaviour.note(word, cursor, |number| outline.groups.get(&number).copied())
    })?;
    while cursor.peek() == b'!' && !cursor.starts_line {
        if cursor.name(b'!')? == Name::Text(b"dbg") {
            debug = Some(*cursor);
        }
        cursor.skip()?;
    }
    Ok(Content::Function(behaviour, debug))
}
