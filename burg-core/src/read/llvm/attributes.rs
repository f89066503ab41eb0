//! The words that qualify definitions, parameters and calls. Most are promises that only an
//! optimiser could use, and are skipped, so that those of later versions do no harm.

use super::cursor::{Cursor, unescape};
use super::type_table::{self, Types};
use super::types::Ty;
use crate::ir::{Inlining, Linkage, Visibility, limits};
use crate::read::error::{Result, excerpt, fault};

/// Calls `found` with each attribute up to a type, a value or the end of the line, and with the
/// cursor after its name. What it leaves of an argument in brackets is skipped.
#[inline]
pub(super) fn each<'a>(
    cursor: &mut Cursor<'a>,
    mut found: impl FnMut(&'a [u8], &mut Cursor<'a>) -> Result<()>,
) -> Result<()> {
    while !cursor.starts_line {
        match cursor.peek() {
            b'"' | b'=' => cursor.skip()?,
            b'#' => {
                cursor.at += 1;
                found(b"#", cursor)?;
                if cursor.text[cursor.at - 1] == b'#' {
                    cursor.number()?;
                }
            }
            b'a'..=b'z' => {
                let (at, word) = (cursor.at, cursor.peek_word());
                if ends_attributes(word) {
                    break;
                }
                if is_refused(word) {
                    return Err(fault(at, format!("`{}` is not supported", excerpt(word))));
                }
                cursor.advance(word.len());
                let after = cursor.at;
                found(word, cursor)?;
                if cursor.at == after && (cursor.peek() == b'(' || word == b"align") {
                    cursor.skip()?;
                }
            }
            _ => break,
        }
    }
    Ok(())
}

pub(super) fn skip(cursor: &mut Cursor) -> Result<()> {
    each(cursor, |_, _| Ok(()))
}

fn ends_attributes(word: &[u8]) -> bool {
    matches!(word, b"global" | b"constant" | b"alias" | b"ifunc" | b"ret" | b"br")
        || type_table::keyword(word).is_some()
        || super::operand::starts_constant(word)
}

/// Whether it changes how a function is called, in a way that we do not follow. `fastcc` and
/// `coldcc` are for calls within a module, where any convention will do.
fn is_refused(word: &[u8]) -> bool {
    matches!(word, b"inalloca" | b"preallocated" | b"nest" | b"naked" | b"prefix" | b"prologue")
        || word.ends_with(b"cc") && !matches!(word, b"ccc" | b"fastcc" | b"coldcc")
}

/// The number after `align`, in any of its spellings.
pub(super) fn alignment(cursor: &mut Cursor) -> Result<u32> {
    let (bracketed, _) = (cursor.eat(b'('), cursor.eat(b'='));
    let (at, bytes) = (cursor.at, cursor.number()?);
    if bracketed {
        cursor.expect(b')')?;
    }
    limits::alignment(bytes).map_err(|cause| fault(at, cause))
}

/// How an argument or a result travels.
#[derive(Default)]
pub(super) struct Passing {
    pub is_signed: bool,
    /// It points to where the result goes.
    pub is_result: bool,
    /// It points to one of these, which is copied to the stack.
    pub by_value: Option<Ty>,
    pub align: Option<u32>,
}

impl Passing {
    pub(super) fn read<'a>(cursor: &mut Cursor<'a>, types: &Types<'a>) -> Result<Passing> {
        let mut this = Passing::default();
        each(cursor, |word, cursor| {
            match word {
                b"signext" => this.is_signed = true,
                b"sret" => this.is_result = true,
                b"align" | b"alignstack" => this.align = Some(alignment(cursor)?),
                b"byval" => {
                    cursor.expect(b'(')?;
                    this.by_value = Some(types.read(cursor)?);
                    cursor.expect(b')')?;
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(this)
    }
}

/// What the attributes of a function or of a call say of its behaviour.
#[derive(Clone, Copy, Default)]
pub(super) struct Behaviour {
    pub inlining: Inlining,
    pub returns_twice: bool,
}

impl Behaviour {
    /// `group` gives the behaviour that `#number` stands for.
    pub(super) fn note(
        &mut self,
        word: &[u8],
        cursor: &mut Cursor,
        group: impl Fn(u64) -> Option<Behaviour>,
    ) -> Result<()> {
        match word {
            b"noinline" => self.inlining = Inlining::Never,
            b"alwaysinline" => self.inlining = Inlining::Always,
            b"returns_twice" => self.returns_twice = true,
            b"#" => {
                let group = group(cursor.number()?).unwrap_or_default();
                self.inlining = self.inlining.max(group.inlining);
                self.returns_twice |= group.returns_twice;
            }
            _ => {}
        }
        Ok(())
    }
}

/// What the words round a symbol's name say of it.
#[derive(Clone)]
pub(super) struct Binding {
    pub linkage: Linkage,
    /// Its name need not reach the object file.
    pub is_private: bool,
    /// Its definition is in another file, whatever is written here.
    pub is_external: bool,
    /// It has the word `external`, which makes a declaration only of a variable.
    pub says_external: bool,
    /// No definition in another shared object can take its place.
    pub is_dso_local: bool,
    /// Of a function's result.
    pub is_signed: bool,
}

impl Binding {
    pub(super) fn read(cursor: &mut Cursor) -> Result<Binding> {
        let mut this = Binding {
            linkage: Linkage::EXPORT,
            is_private: false,
            is_external: false,
            says_external: false,
            is_dso_local: false,
            is_signed: false,
        };
        each(cursor, |word, cursor| this.note(word, cursor))?;
        Ok(this)
    }

    pub(super) fn note(&mut self, word: &[u8], cursor: &mut Cursor) -> Result<()> {
        let linkage = &mut self.linkage;
        match word {
            b"private" => (linkage.export, self.is_private) = (false, true),
            b"internal" => linkage.export = false,
            b"external" => self.says_external = true,
            b"available_externally" => self.is_external = true,
            b"extern_weak" => (linkage.weak, self.is_external) = (true, true),
            b"weak" | b"weak_odr" | b"linkonce" | b"linkonce_odr" => linkage.weak = true,
            b"common" => linkage.common = true,
            b"hidden" => linkage.visibility = Visibility::Hidden,
            b"protected" => linkage.visibility = Visibility::Protected,
            b"dso_local" => self.is_dso_local = true,
            b"thread_local" => linkage.thread = true,
            b"signext" => self.is_signed = true,
            b"align" => linkage.align = alignment(cursor)?,
            b"section" => {
                let at = cursor.at;
                linkage.section = Some((checked_name(at, &unescape(cursor.quoted()?))?, None));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The name of a symbol or a section.
pub(super) fn checked_name(at: usize, bytes: &[u8]) -> Result<Box<str>> {
    let name = str::from_utf8(bytes).map_err(|_| fault(at, "a name must be UTF-8"))?;
    limits::name(name).map(|()| name.into()).map_err(|cause| fault(at, cause))
}
