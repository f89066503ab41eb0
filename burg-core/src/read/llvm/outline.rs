//! The first pass, which finds where each definition is, and skips its text.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::attributes::{self, Behaviour};
use super::cursor::{Cursor, Name};
use super::layout::{Alignments, check_triple};
use super::metadata::Metadata;
use super::type_table::Types;
use crate::ir::DataLayout;
use crate::read::error::{Result, fault};

#[derive(Default)]
pub(super) struct Outline<'a> {
    pub types: Types<'a>,
    pub metadata: Metadata<'a>,
    /// By the number after `#`.
    pub groups: FxHashMap<u64, Behaviour>,
    /// The start of each function, variable and alias.
    pub symbols: Vec<Cursor<'a>>,
    /// In order, each function and label that a `blockaddress` names.
    pub labels: Vec<(Name<'a>, Name<'a>)>,
}

impl<'a> Outline<'a> {
    pub(super) fn read(text: &'a [u8], machine: &DataLayout) -> Result<Self> {
        let (mut this, mut cursor) = (Outline::default(), Cursor::new(text, 0));
        if text.starts_with(b"BC\xc0\xde") {
            return Err(fault(0, "this is bitcode; give clang `-S` with `-emit-llvm`, for text"));
        }
        let mut named = Vec::new();
        while !cursor.at_end() {
            named.extend((cursor.peek() == b'%').then_some(cursor));
            this.entity(&mut cursor, machine)?;
        }
        // In the file's order, so that a fault in a type does not depend on which thread needs it first.
        named.iter_mut().try_for_each(|name| this.types.read(name).map(drop))?;
        let addresses = memchr::memmem::find_iter(text, "blockaddress");
        this.labels =
            addresses.filter_map(|at| block_address(&mut Cursor::new(text, at)).ok()).collect();
        this.labels.sort_unstable();
        this.labels.dedup();
        Ok(this)
    }

    fn entity(&mut self, cursor: &mut Cursor<'a>, machine: &DataLayout) -> Result<()> {
        let start = *cursor;
        match cursor.peek() {
            b'!' => self.metadata.define(cursor),
            b'$' | b'^' => cursor.skip_line(),
            b'%' => {
                let name = cursor.name(b'%')?;
                cursor.expect(b'=')?;
                cursor.expect_word("type")?;
                if self.types.named.insert(name, (*cursor, OnceLock::new())).is_some() {
                    return Err(start.fault(format!("the type `%{name}` is defined twice")));
                }
                skip_rest(cursor)?;
            }
            b'@' => {
                self.symbols.push(start);
                skip_rest(cursor)?;
            }
            _ => match cursor.word() {
                b"declare" => {
                    self.symbols.push(start);
                    skip_rest(cursor)?;
                }
                b"define" => {
                    self.symbols.push(start);
                    // The result may be a structure, so the body's brace is the first after the name.
                    for end in [b'@', b'{'] {
                        while cursor.peek() != end {
                            if cursor.at_end() || cursor.peek_word() == b"define" {
                                return Err(
                                    start.fault("this function needs a name, and a body in braces")
                                );
                            }
                            cursor.skip()?;
                        }
                    }
                    cursor.skip_group()?;
                }
                b"attributes" => self.group(cursor)?,
                b"target" => self.target(cursor, machine)?,
                b"module" => {
                    cursor.expect_word("asm")?;
                    if !cursor.quoted()?.trim_ascii().is_empty() {
                        return Err(start.fault(super::call::NO_ASSEMBLY));
                    }
                }
                b"source_filename" | b"uselistorder" | b"uselistorder_bb" => cursor.skip_line(),
                _ => return Err(start.expected("a definition or a declaration")),
            },
        }
        Ok(())
    }

    fn group(&mut self, cursor: &mut Cursor<'a>) -> Result<()> {
        cursor.expect(b'#')?;
        let (number, mut behaviour) = (cursor.number()?, Behaviour::default());
        cursor.expect(b'=')?;
        cursor.expect(b'{')?;
        while !cursor.eat(b'}') {
            let before = cursor.at;
            cursor.starts_line = false;
            attributes::each(cursor, |word, cursor| behaviour.note(word, cursor, |_| None))?;
            if cursor.at == before {
                cursor.number().map_err(|_| cursor.expected("an attribute or `}`"))?;
            }
        }
        self.groups.insert(number, behaviour);
        Ok(())
    }

    fn target(&mut self, cursor: &mut Cursor<'a>, machine: &DataLayout) -> Result<()> {
        let is_triple = cursor.eat_word("triple");
        if !is_triple {
            cursor.expect_word("datalayout")?;
        }
        cursor.expect(b'=')?;
        if is_triple {
            return check_triple(cursor, machine);
        }
        Alignments::read(cursor, machine).map(|alignments| self.types.alignments = alignments)
    }
}

/// Skips to the first new line that is in no bracket.
fn skip_rest(cursor: &mut Cursor) -> Result<()> {
    loop {
        cursor.skip()?;
        if cursor.starts_line || cursor.at_end() {
            return Ok(());
        }
    }
}

/// `blockaddress(@function, %label)`
pub(super) fn block_address<'a>(cursor: &mut Cursor<'a>) -> Result<(Name<'a>, Name<'a>)> {
    cursor.expect_word("blockaddress")?;
    cursor.expect(b'(')?;
    let function = cursor.name(b'@')?;
    cursor.expect(b',')?;
    let label = cursor.name(b'%')?;
    cursor.expect(b')').map(|()| (function, label))
}
