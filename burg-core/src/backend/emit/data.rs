//! The directives for data, and those round any definition.

use super::lines::{Label, Name};
use crate::backend::object::{Binding, Contents, Directive, SectionName, Sum, SymbolKind};
use crate::ir::{Alias, Data, Datum, Linkage, Module, Symbol};

pub(super) type Directives<'a> = Vec<Directive<'a, Name>>;

/// Without this note the linker makes the stack executable.
pub(super) fn file_end() -> Directive<'static, Name> {
    Directive::Section(SectionName::new(".note.GNU-stack", "", Contents::Bytes))
}

/// Opens the section, which is `usual` unless the linkage names one, and defines the symbol.
pub(super) fn head(
    out: &mut Directives,
    symbol: Symbol,
    linkage: &Linkage,
    (usual, kind): (SectionName<'static>, SymbolKind),
    align: u32,
) {
    let section = linkage.section.as_ref().map_or(usual, |(name, flags)| {
        // The assembler knows the flags of its usual sections, and gives any other none.
        let implied =
            (linkage.thread.then_some("awT")).or((kind == SymbolKind::Function).then_some("ax"));
        let flags = flags.as_deref().or(implied).map(|flags| flags.to_string().into());
        SectionName { name: name.to_string().into(), flags, ..SectionName::default() }
    });
    let name = symbol.into();
    out.extend([Directive::Section(section), Directive::align(align.max(linkage.align).into())]);
    bind(out, name, linkage);
    out.extend([Directive::Type(name, kind), Directive::Label(name)]);
}

fn bind(out: &mut Directives, name: Name, linkage: &Linkage) {
    if linkage.export {
        let binding = if linkage.weak { Binding::Weak } else { Binding::Global };
        out.extend([Directive::Bind(name, binding), Directive::Hide(name, linkage.visibility)]);
    }
}

/// The symbols that have no contents of their own: aliases, and those that may stay undefined.
pub(super) fn bare_symbols(module: &Module) -> Directives<'static> {
    let weak = module.weak.iter().filter(|&&symbol| !module.symbols[symbol].defined);
    let mut out: Directives =
        weak.map(|&symbol| Directive::Bind(symbol.into(), Binding::Weak)).collect();
    for &Alias { name, ref linkage, target, offset } in &module.aliases {
        bind(&mut out, name.into(), linkage);
        out.push(Directive::Alias(name.into(), Sum::address(target.into(), offset)));
    }
    out
}

pub(super) fn tail(out: &mut Directives, symbol: Symbol) {
    out.push(Directive::Size(symbol.into(), Sum::distance(Name::HERE, symbol.into())));
}

/// The constants that a function reads from memory, in a section where the linker merges them.
pub(super) fn pool(out: &mut Directives, constants: impl ExactSizeIterator<Item = i64>) {
    if constants.len() > 0 {
        let section =
            SectionName { entry: 8, ..SectionName::new(".rodata.cst8", "aM", Contents::Bytes) };
        out.extend([Directive::Section(section), Directive::align(8)]);
    }
    for (value, at) in constants.zip(0..) {
        out.extend([
            Directive::Label(Label(at, "c").into()),
            Directive::Value(8, Sum::number(value)),
        ]);
    }
}

pub(super) fn data<'a>(out: &mut Directives<'a>, data: &'a Data) {
    let (zeros, linkage) = (data.is_zero().then(|| data.size()), &data.linkage);
    if let (true, Some(size)) = (linkage.common, zeros) {
        let (name, align) = (data.name.into(), data.align.into());
        return out.push(Directive::Common { name, size, align, thread_local: linkage.thread });
    }
    // Zeros that are spelt out stay with their neighbours, as a program may count on the order.
    let is_blank = data.items.iter().all(|item| matches!(item, Datum::Zeros(_)));
    let section = match (linkage.thread, is_blank) {
        (true, true) => SectionName::new(".tbss", "awT", Contents::Zeros),
        (true, false) => SectionName::new(".tdata", "awT", Contents::Bytes),
        _ if linkage.constant && data.has_addresses() => {
            SectionName::new(".data.rel.ro", "aw", Contents::Bytes)
        }
        _ if linkage.constant => SectionName::new(".rodata", "a", Contents::Bytes),
        (false, true) => SectionName::usual(".bss"),
        (false, false) => SectionName::usual(".data"),
    };
    head(out, data.name, linkage, (section, SymbolKind::Data), data.align);
    match zeros {
        Some(size) => out.push(Directive::Zeros(size)),
        None => out.extend(data.items.iter().map(datum)),
    }
    tail(out, data.name);
    if is_among_code(linkage) {
        // Assemblers take code to be aligned already, and pad it only if they are given a filler.
        out.push(Directive::Align { bytes: 4, most: None, fill: Some(0) });
    }
}

fn is_among_code(linkage: &Linkage) -> bool {
    linkage.section.as_ref().is_some_and(|(name, flags)| {
        name.starts_with(".text") || flags.as_ref().is_some_and(|flags| flags.contains('x'))
    })
}

fn datum(item: &Datum) -> Directive<'_, Name> {
    match *item {
        Datum::Zeros(count) => Directive::Zeros(count),
        Datum::Address { symbol, offset, bytes } => {
            Directive::Value(bytes, Sum::address(symbol.into(), offset))
        }
        Datum::Distance { symbol, offset } => {
            Directive::Value(4, Sum { addend: offset, ..Sum::distance(symbol.into(), Name::HERE) })
        }
        Datum::Bytes(ref bytes) => Directive::Bytes(bytes.into()),
    }
}
