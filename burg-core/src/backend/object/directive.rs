//! All that assembly says besides instructions, and how the GNU assembler spells it.

use std::borrow::Cow;
use std::fmt::Write;

use super::{Binding, Contents, SectionName, SymbolKind, Visibility};

/// `N` names a symbol.
#[derive(Clone, Debug)]
pub(crate) enum Directive<'a, N> {
    Section(SectionName<'a>),
    /// Pads to a multiple of `bytes`, unless that takes more than `most`. With no `fill`, code is
    /// padded with instructions and data with zeros.
    Align {
        bytes: u64,
        most: Option<u64>,
        fill: Option<u8>,
    },
    Label(N),
    Bind(N, Binding),
    Hide(N, Visibility),
    Type(N, SymbolKind),
    Size(N, Sum<N>),
    /// Another name for an address or a number.
    Alias(N, Sum<N>),
    Common {
        name: N,
        size: u64,
        align: u64,
        thread_local: bool,
    },
    Bytes(Cow<'a, [u8]>),
    Zeros(u64),
    /// So many bytes that hold a sum.
    Value(u8, Sum<N>),
}

/// One address less another, and a constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum<N> {
    pub plus: Option<N>,
    pub minus: Option<N>,
    pub addend: i64,
}

/// A name may be spelt one way where it is declared, and another where it is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Declared,
    Used,
}

impl<N> Sum<N> {
    pub(crate) fn number(addend: i64) -> Sum<N> {
        Sum { plus: None, minus: None, addend }
    }

    pub(crate) fn address(symbol: N, addend: i64) -> Sum<N> {
        Sum { plus: Some(symbol), minus: None, addend }
    }

    pub(crate) fn distance(to: N, from: N) -> Sum<N> {
        Sum { plus: Some(to), minus: Some(from), addend: 0 }
    }

    fn write(&self, out: &mut String, spell: &impl Fn(&N, Role, &mut String)) {
        match &self.plus {
            Some(plus) => spell(plus, Role::Used, out),
            None => _ = write!(out, "{}", self.addend),
        }
        if let Some(minus) = &self.minus {
            out.push('-');
            spell(minus, Role::Used, out);
        }
        if self.plus.is_some() && self.addend != 0 {
            let _ = write!(out, "{:+}", self.addend);
        }
    }
}

impl<N> Directive<'_, N> {
    pub(crate) fn align(bytes: u64) -> Self {
        Directive::Align { bytes, most: None, fill: None }
    }

    /// Appends its lines. `spell` appends a name.
    pub(crate) fn write(&self, out: &mut String, spell: &impl Fn(&N, Role, &mut String)) {
        let mut declare = |directive: &str, name: &N, rest: &str| {
            out.push_str(directive);
            spell(name, Role::Declared, out);
            out.push_str(rest);
        };
        match self {
            Directive::Label(name) => declare("", name, ":"),
            Directive::Bind(name, Binding::Local) => declare("\t.local ", name, ""),
            Directive::Bind(name, Binding::Global) => declare("\t.globl ", name, ""),
            Directive::Bind(name, Binding::Weak) => declare("\t.weak ", name, ""),
            Directive::Hide(name, Visibility::Hidden) => declare("\t.hidden ", name, ""),
            Directive::Hide(name, Visibility::Protected) => declare("\t.protected ", name, ""),
            Directive::Type(name, SymbolKind::Function) => declare("\t.type ", name, ", %function"),
            Directive::Type(name, SymbolKind::Data) => declare("\t.type ", name, ", %object"),
            Directive::Type(name, SymbolKind::ThreadLocal) => {
                declare("\t.type ", name, ", %tls_object")
            }
            Directive::Size(name, sum) | Directive::Alias(name, sum) => {
                declare(
                    if let Directive::Size(..) = self { "\t.size " } else { "\t.set " },
                    name,
                    ", ",
                );
                sum.write(out, spell);
            }
            Directive::Common { name, size, align, thread_local } => {
                let directive = if *thread_local { "\t.tls_common " } else { "\t.comm " };
                declare(directive, name, &format!(", {size}, {align}"));
            }
            Directive::Value(bytes, sum) => {
                let _ = if *bytes == 1 {
                    write!(out, "\t.byte ")
                } else {
                    write!(out, "\t.{bytes}byte ")
                };
                sum.write(out, spell);
            }
            Directive::Section(section) => write_section(out, section),
            Directive::Bytes(bytes) => return write_bytes(out, bytes),
            Directive::Zeros(0)
            | Directive::Align { bytes: ..=1, .. }
            | Directive::Hide(_, Visibility::Default)
            | Directive::Type(_, SymbolKind::Unknown) => return,
            Directive::Zeros(count) => _ = write!(out, "\t.zero {count}"),
            Directive::Align { bytes, most, fill } => {
                let _ = write!(out, "\t.balign {bytes}");
                fill.inspect(|fill| _ = write!(out, ", {fill}"));
                most.inspect(|most| {
                    _ = write!(out, "{},{most}", if fill.is_some() { "" } else { "," })
                });
            }
        }
        out.push('\n');
    }
}

fn write_section(out: &mut String, SectionName { name, flags, contents, entry }: &SectionName) {
    out.push_str("\n\t");
    if flags.is_none() && matches!(&**name, ".text" | ".data" | ".bss") {
        return out.push_str(name);
    }
    out.push_str(".section ");
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    if is_plain && contents.is_some() {
        out.push_str(name)
    } else {
        write_string(out, name.as_bytes())
    }
    if let Some(flags) = flags {
        out.push(',');
        write_string(out, flags.as_bytes());
    }
    let word = Contents::ALL.iter().find(|(own, _)| Some(*own) == *contents);
    out.extend(word.into_iter().flat_map(|(_, word)| [",%", word]));
    if *entry > 0 {
        let _ = write!(out, ",{entry}");
    }
}

fn write_bytes(out: &mut String, bytes: &[u8]) {
    for line in bytes.chunks(64) {
        out.push_str("\t.ascii ");
        write_string(out, line);
        out.push('\n');
    }
}

pub(crate) fn write_string(out: &mut String, bytes: &[u8]) {
    out.push('"');
    for &byte in bytes {
        if (b' '..=b'~').contains(&byte) && byte != b'"' && byte != b'\\' {
            out.push(byte.into());
        } else {
            out.push('\\');
            out.extend([6, 3, 0].map(|shift| char::from(b'0' + (byte >> shift & 7))));
        }
    }
    out.push('"');
}

/// Whether a directive has no bearing on an object: it tells another assembler what the grammar
/// tells ours.
pub(crate) fn is_idle(directive: &str) -> bool {
    [".ident", ".option", ".arch", ".attribute", ".addrsig", ".addrsig_sym", ".cfi_sections"]
        .contains(&directive)
}
