//! Directives: the start and end of a file, the head of a definition, and data.

use std::fmt::Write;

use super::names::{Names, write_string};
use crate::backend::target::Target;
use crate::ir::{Data, Datum, Linkage, Module, Symbol};

pub(crate) fn file_start(out: &mut String, target: &Target, module: &Module, names: &Names) {
    target.machine.assembler.header.iter().for_each(|line| _ = writeln!(out, "\t{line}"));
    for (file, number) in module.files.iter().zip(names.first_file..) {
        let _ = write!(out, "\t.file {number} ");
        write_string(out, file);
        out.push('\n');
    }
    names.write_aliases(out, module);
}

/// Without this note the linker makes the stack executable.
pub fn file_end(out: &mut String) {
    out.push_str("\t.section .note.GNU-stack,\"\",%progbits\n");
}

/// Opens the section, which is `usual` unless the linkage names one, and writes the label.
pub(super) fn head(
    out: &mut String,
    names: &Names,
    symbol: Symbol,
    linkage: &Linkage,
    (usual, kind): (&str, &str),
    align: u32,
) {
    let name = names.defined(symbol);
    out.push_str("\n\t");
    match &linkage.section {
        None => out.push_str(usual),
        Some((section, flags)) => {
            out.push_str(".section ");
            write_string(out, section.as_bytes());
            // The assembler knows the flags of its usual sections, and gives any other none.
            let implied =
                (linkage.thread.then_some("awT")).or((kind == "function").then_some("ax"));
            if let Some(flags) = flags.as_deref().or(implied) {
                out.push(',');
                write_string(out, flags.as_bytes());
            }
        }
    }
    out.push('\n');
    if align > 1 {
        let _ = writeln!(out, "\t.balign {align}");
    }
    if linkage.export {
        out.extend(["\t.globl ", name, "\n"]);
    }
    out.extend(["\t.type ", name, ", %", kind, "\n", name, ":\n"]);
    if names.is_local(symbol) && names.operand(symbol) != name {
        out.extend([names.operand(symbol), ":\n"]);
    }
}

pub(super) fn tail(out: &mut String, names: &Names, symbol: Symbol) {
    let name = names.defined(symbol);
    out.extend(["\t.size ", name, ", .-", names.operand(symbol), "\n"]);
}

pub(crate) fn data(out: &mut String, data: &Data, names: &Names) {
    let zeros = data.is_zero().then(|| data.size());
    if let (true, Some(size)) = (data.linkage.common, zeros) {
        let directive = if data.linkage.thread { ".tls_common" } else { ".comm" };
        let _ = writeln!(out, "\t{directive} {}, {size}, {}", names.defined(data.name), data.align);
        return;
    }
    // Zeros that are spelt out stay with their neighbours, as a program may count on the order.
    let is_blank = data.items.iter().all(|item| matches!(item, Datum::Zeros(_)));
    let section = match (data.linkage.thread, is_blank) {
        (true, true) => ".section .tbss,\"awT\",%nobits",
        (true, false) => ".section .tdata,\"awT\",%progbits",
        (false, true) => ".bss",
        (false, false) => ".data",
    };
    head(out, names, data.name, &data.linkage, (section, "object"), data.align);
    match zeros {
        Some(size) => datum(out, &Datum::Zeros(size), names),
        None => data.items.iter().for_each(|item| datum(out, item, names)),
    }
    tail(out, names, data.name);
    if is_among_code(&data.linkage) {
        // Assemblers take code to be aligned already, and pad it only if they are given a filler.
        out.push_str("\t.balign 4, 0\n");
    }
}

fn is_among_code(linkage: &Linkage) -> bool {
    linkage.section.as_ref().is_some_and(|(name, flags)| {
        name.starts_with(".text") || flags.as_ref().is_some_and(|flags| flags.contains('x'))
    })
}

fn datum(out: &mut String, item: &Datum, names: &Names) {
    match *item {
        Datum::Zeros(0) => {}
        Datum::Zeros(count) => _ = writeln!(out, "\t.zero {count}"),
        Datum::Address { symbol, offset, bytes } => {
            let size = if bytes == 1 { String::new() } else { bytes.to_string() };
            let _ = writeln!(out, "\t.{size}byte {}{offset:+}", names.operand(symbol));
        }
        Datum::Bytes(ref bytes) => {
            for line in bytes.chunks(64) {
                out.push_str("\t.ascii ");
                write_string(out, line);
                out.push('\n');
            }
        }
    }
}
