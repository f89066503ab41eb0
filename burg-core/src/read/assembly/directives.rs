//! The directives: sections, symbols and data.

use super::Reader;
use super::cursor::Cursor;
use crate::backend::object::{
    Binding, Contents, Directive, SectionName, Sum, SymbolId, SymbolKind, Visibility, is_idle,
};
use crate::read::error::{Result, excerpt, fault};

/// The greatest alignment is 2 to this.
const ALIGN_BITS: u64 = 30;
/// The most bytes that one directive may fill with anything but zeros.
const MOST_FILL: u64 = 1 << 24;

/// The directives for integers whose size is the same on every machine.
const INTEGERS: [(&str, u8); 12] = [
    (".byte", 1),
    (".2byte", 2),
    (".short", 2),
    (".half", 2),
    (".hword", 2),
    (".value", 2),
    (".4byte", 4),
    (".long", 4),
    (".int", 4),
    (".8byte", 8),
    (".quad", 8),
    (".dword", 8),
];

impl Reader<'_, '_> {
    pub(super) fn directive(&mut self, cursor: &mut Cursor) -> Result<()> {
        if self.assignment(cursor)? {
            return Ok(());
        }
        let (at, whole) = (cursor.at(), cursor.clone());
        let (written, set) = (cursor.name()?, &self.target.machine().instructions);
        let synonym = set.directives.iter().rfind(|(own, _)| *own == written);
        let name = synonym.map_or(written, |(_, common)| common.clone());
        if is_idle(&name) {
            return Ok(());
        }
        if !(self.placement(&name, cursor)?
            || self.naming(&name, cursor)?
            || self.data(&name, cursor)?
            || self.debugging(&name, cursor)?)
        {
            // A machine may declare directives of its own, as it does instructions.
            if set.instructions().any(|(_, own)| own.syntax.split(' ').next() == Some(&name)) {
                return self.instruction(&mut whole.clone());
            }
            return Err(fault(at, format!("unknown directive `{}`", excerpt(name.as_bytes()))));
        }
        if cursor.rest().is_empty() { Ok(()) } else { Err(cursor.expected("the end of the line")) }
    }

    /// Reads `name = expression`, if that comes next.
    pub(super) fn assignment(&mut self, cursor: &mut Cursor) -> Result<bool> {
        let (at, mut ahead) = (cursor.at(), cursor.clone());
        let Some(name) = ahead.name().ok().filter(|_| ahead.eat("=")) else { return Ok(false) };
        self.assign(&name, &mut ahead, at)?;
        if ahead.rest().is_empty() { Ok(true) } else { Err(ahead.expected("the end of the line")) }
    }

    /// A number may be given again. It is a symbol too if it has been named as one.
    fn assign(&mut self, name: &str, cursor: &mut Cursor, at: usize) -> Result<()> {
        let sum = self.expression(cursor)?;
        if sum.plus.or(sum.minus).is_none()
            && (self.constants.insert(name.into(), sum.addend).is_some()
                || !self.symbols.contains_key(name))
        {
            return Ok(());
        }
        let symbol = self.symbol(name, at)?;
        self.apply(Directive::Alias(symbol, sum), at)
    }

    /// Sections and alignment. Like the two after it, it gives false if `name` is none of its own.
    fn placement(&mut self, name: &str, cursor: &mut Cursor) -> Result<bool> {
        let (at, current) = (cursor.at(), self.assembler.section());
        match name {
            ".text" | ".data" | ".bss" => {
                self.apply(Directive::Section(SectionName::usual(name)), at)?
            }
            ".section" | ".pushsection" => {
                self.stack.extend((name == ".pushsection").then_some(current));
                let section = self.section(cursor)?;
                self.apply(Directive::Section(section), at)?;
            }
            ".popsection" => self
                .assembler
                .resume(self.stack.pop().ok_or_else(|| fault(at, "no section was pushed"))?),
            ".previous" => self.assembler.resume(self.previous),
            ".balign" | ".p2align" => return self.align(name == ".p2align", cursor).map(|()| true),
            _ => return Ok(false),
        }
        self.previous = current;
        Ok(true)
    }

    /// `NAME, "FLAGS", @TYPE, ENTRY`
    fn section(&mut self, cursor: &mut Cursor) -> Result<SectionName<'static>> {
        let mut section = SectionName::default();
        let plain = cursor
            .rest()
            .split([',', ' ', '\t'])
            .next()
            .filter(|name| !name.is_empty() && !name.contains('"'));
        section.name = match plain {
            Some(name) => {
                cursor.skip(name.len());
                name.to_string().into()
            }
            None => cursor.name()?.into_owned().into(),
        };
        if cursor.eat(",") {
            section.flags = Some(String::from_utf8_lossy(&cursor.string()?).into_owned().into());
        }
        if cursor.eat(",") {
            section.contents = Some(marked(cursor, &Contents::ALL)?);
        }
        if cursor.eat(",") {
            section.entry = self.count(cursor, 1 << ALIGN_BITS)?;
        }
        Ok(section)
    }

    /// `BYTES, FILL, MOST`
    fn align(&mut self, is_power: bool, cursor: &mut Cursor) -> Result<()> {
        let at = cursor.at();
        let bytes =
            if is_power { 1 << self.count(cursor, ALIGN_BITS)? } else { self.alignment(cursor)? };
        let has_fill = cursor.eat(",") && !cursor.rest().starts_with(',');
        let fill = has_fill.then(|| self.count(cursor, 255)).transpose()?.map(|fill| fill as u8);
        let most = cursor.eat(",").then(|| self.count(cursor, 1 << ALIGN_BITS)).transpose()?;
        self.apply(Directive::Align { bytes, most, fill }, at)
    }

    fn alignment(&mut self, cursor: &mut Cursor) -> Result<u64> {
        let at = cursor.at();
        let bytes = self.count(cursor, 1 << ALIGN_BITS)?.max(1);
        if bytes.is_power_of_two() {
            Ok(bytes)
        } else {
            Err(fault(at, "an alignment is a power of two"))
        }
    }

    /// What is said of symbols.
    fn naming(&mut self, name: &str, cursor: &mut Cursor) -> Result<bool> {
        let attribute: fn(SymbolId) -> Directive<'static, SymbolId> = match name {
            ".globl" | ".global" => |symbol| Directive::Bind(symbol, Binding::Global),
            ".weak" => |symbol| Directive::Bind(symbol, Binding::Weak),
            ".local" => |symbol| Directive::Bind(symbol, Binding::Local),
            ".hidden" | ".internal" => |symbol| Directive::Hide(symbol, Visibility::Hidden),
            ".protected" => |symbol| Directive::Hide(symbol, Visibility::Protected),
            ".type" | ".size" | ".set" | ".equ" | ".weakref" | ".comm" | ".lcomm"
            | ".tls_common" => {
                return self.definition(name, cursor).map(|()| true);
            }
            _ => return Ok(false),
        };
        self.each(cursor, |this, cursor| {
            let at = cursor.at();
            let written = cursor.name()?;
            let is_new = !this.symbols.contains_key(&*written);
            let symbol = this.symbol(&written, at)?;
            this.locals.extend((name == ".local").then_some(symbol));
            if let Some(&value) = this.constants.get(&*written).filter(|_| is_new) {
                this.apply(Directive::Alias(symbol, Sum::number(value)), at)?;
            }
            this.apply(attribute(symbol), at)
        })
    }

    /// A directive that takes a name, a comma and more.
    fn definition(&mut self, directive: &str, cursor: &mut Cursor) -> Result<()> {
        const KINDS: [(SymbolKind, &str); 4] = [
            (SymbolKind::Function, "function"),
            (SymbolKind::Data, "object"),
            (SymbolKind::ThreadLocal, "tls_object"),
            (SymbolKind::Unknown, "notype"),
        ];
        let (at, name) = (cursor.at(), cursor.name()?);
        cursor.expect(",")?;
        let directive = match directive {
            ".set" | ".equ" => return self.assign(&name, cursor, at),
            ".weakref" => {
                let symbol = self.symbol(&cursor.name()?, at)?;
                let known = self.symbols.insert(name.into(), (symbol, at));
                return known.map_or(Ok(()), |_| {
                    Err(fault(at, "`.weakref` must come before any use of its name"))
                });
            }
            ".type" => Directive::Type(self.symbol(&name, at)?, marked(cursor, &KINDS)?),
            ".size" => Directive::Size(self.symbol(&name, at)?, self.expression(cursor)?),
            _ => {
                let (name, size) = (self.symbol(&name, at)?, self.count(cursor, i64::MAX as u64)?);
                // With none given, the alignment is the largest that a scalar of this size could need.
                let align = if cursor.eat(",") {
                    self.alignment(cursor)?
                } else {
                    size.clamp(1, 16).next_power_of_two()
                };
                if directive == ".lcomm" || self.locals.contains(&name) {
                    return self.reserve(name, size, align, at);
                }
                Directive::Common { name, size, align, thread_local: directive == ".tls_common" }
            }
        };
        self.apply(directive, at)
    }

    /// Makes room in `.bss`.
    fn reserve(&mut self, name: SymbolId, size: u64, align: u64, at: usize) -> Result<()> {
        let (current, bss) =
            (self.assembler.section(), Directive::Section(SectionName::usual(".bss")));
        let all = [
            bss,
            Directive::align(align),
            Directive::Label(name),
            Directive::Zeros(size),
            Directive::Size(name, Sum::number(size as i64)),
        ];
        all.into_iter().try_for_each(|directive| self.apply(directive, at))?;
        self.assembler.resume(current);
        Ok(())
    }

    fn data(&mut self, name: &str, cursor: &mut Cursor) -> Result<bool> {
        let (at, integer) = (cursor.at(), INTEGERS.iter().find(|(own, _)| *own == name));
        let item = |this: &mut Self, cursor: &mut Cursor| {
            let at = cursor.at();
            let directive = match (name, integer) {
                (_, Some(&(_, bytes))) => Directive::Value(bytes, this.expression(cursor)?),
                (".ascii", _) => Directive::Bytes(cursor.string()?.into()),
                (".asciz" | ".string", _) => {
                    Directive::Bytes([cursor.string()?, vec![0]].concat().into())
                }
                (".double", _) => {
                    Directive::Value(8, Sum::number(float::<f64>(cursor)?.to_bits() as i64))
                }
                _ => Directive::Value(4, Sum::number(float::<f32>(cursor)?.to_bits().into())),
            };
            this.apply(directive, at)
        };
        let mut bytes = Vec::new();
        match name {
            _ if integer.is_some() => return self.each(cursor, item),
            ".ascii" | ".asciz" | ".string" | ".float" | ".single" | ".double" => {
                return self.each(cursor, item);
            }
            ".nops" => self
                .target
                .machine()
                .instructions
                .pad(&mut bytes, self.count(cursor, MOST_FILL)? as usize),
            ".zero" | ".skip" | ".space" => {
                let most = if cursor.rest().contains(',') { MOST_FILL } else { i64::MAX as u64 };
                let count = self.count(cursor, most)?;
                match if cursor.eat(",") { self.count(cursor, 255)? } else { 0 } {
                    0 => return self.apply(Directive::Zeros(count), at).map(|()| true),
                    fill => bytes.resize(count as usize, fill as u8),
                }
            }
            _ => return Ok(false),
        }
        self.apply(Directive::Bytes(bytes.into()), at).map(|()| true)
    }

    /// Reads one item or more, with commas between them.
    fn each(
        &mut self,
        cursor: &mut Cursor,
        mut item: impl FnMut(&mut Self, &mut Cursor) -> Result<()>,
    ) -> Result<bool> {
        item(self, cursor)?;
        while cursor.eat(",") {
            item(self, cursor)?;
        }
        Ok(true)
    }
}

/// One of some words, after `@` or `%`.
fn marked<T: Copy>(cursor: &mut Cursor, choices: &[(T, &str)]) -> Result<T> {
    let _ = cursor.eat("@") || cursor.eat("%");
    let found = choices.iter().find(|(_, word)| cursor.eat(word));
    let words =
        || choices.iter().map(|(_, word)| format!("`%{word}`")).collect::<Vec<_>>().join(" or ");
    found.map(|&(choice, _)| choice).ok_or_else(|| cursor.expected(&words()))
}

fn float<T: std::str::FromStr>(cursor: &mut Cursor) -> Result<T> {
    let text = cursor.rest().split(',').next().unwrap_or("");
    let value = text.trim().parse().map_err(|_| cursor.expected("a number"))?;
    cursor.skip(text.len());
    Ok(value)
}
