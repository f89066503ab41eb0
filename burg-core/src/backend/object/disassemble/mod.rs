//! Prints a file as assembly, from which the assembler makes the same bytes again.

mod code;
mod names;

use std::fmt::Write;

use burg_grammar::isa::skeleton::SYMBOL;
use burg_grammar::tables::RelocationKind;

use self::code::{Item, Sweep};
use self::names::{Names, Target};
use super::elf::{self, Loaded};
use super::{
    Binding, Contents, Directive, Flags, Place, Relocation, Section, SectionId, SectionName, Sum,
    SymbolId,
};

/// `file` is in ELF, or else is bare code.
pub(crate) fn disassemble(file: &[u8], target: &crate::Target) -> Result<String, String> {
    let (machine, syntaxes) = (target.machine(), target.syntaxes());
    let loaded = if file.starts_with(b"\x7fELF") {
        elf::read(file, &machine.instructions)?
    } else {
        bare(file)
    };
    let mut names = Names::new(&loaded, &syntaxes.spellings);
    let mut sweep = Sweep::new(machine, syntaxes, &loaded);
    let items: Vec<_> =
        loaded.object.sections.ids().map(|id| sweep.section(id, &mut names)).collect();
    let mut printer = Printer { machine, loaded: &loaded, names: &names, out: String::new() };
    for (id, items) in loaded.object.sections.ids().zip(&items) {
        printer.section(id, items);
    }
    printer.strays();
    Ok(printer.out)
}

fn bare(code: &[u8]) -> Loaded {
    let (mut loaded, text) = (Loaded::default(), SectionName::usual(".text"));
    let (flags, size) = (text.resolve().unwrap_or_default(), code.len() as u64);
    loaded.object.sections.push(Section {
        notes: Vec::new(),
        name: text.name.into(),
        flags,
        align: 1,
        bytes: code.into(),
        size,
        relocations: Vec::new(),
    });
    loaded
}

struct Printer<'a> {
    machine: &'a burg_grammar::tables::Machine,
    loaded: &'a Loaded,
    names: &'a Names<'a>,
    out: String,
}

impl Printer<'_> {
    fn directive(&mut self, directive: Directive<Target>) {
        directive.write(&mut self.out, &|target, _, out| self.names.write(target, out));
    }

    fn section(&mut self, id: SectionId, items: &[Item]) {
        let Section { name, flags, align, size, .. } = &self.loaded.object.sections[id];
        let letters: String = Flags::LETTERS.chars().filter(|&letter| flags.has(letter)).collect();
        self.directive(Directive::Section(SectionName {
            entry: flags.entry,
            ..SectionName::new(name, &letters, flags.contents)
        }));
        self.directive(Directive::align(*align));
        let mut at = 0;
        for item in items {
            self.data(id, at, item.offset);
            self.labels(id, item.offset);
            self.instruction(id, item);
            at = item.offset + item.length;
        }
        self.data(id, at, *size);
        self.labels(id, *size);
        for (_, offset, number) in self.loaded.unknown.iter().filter(|(own, ..)| *own == id) {
            let comment = &self.machine.instructions.comment;
            let _ = writeln!(
                self.out,
                "\t{comment} the relocation at offset {offset} has type {number}, which is not declared"
            );
        }
    }

    fn labels(&mut self, section: SectionId, offset: u64) {
        let Some(labels) = self.names.labels.get(&(section, offset)) else { return };
        for &symbol in &labels.symbols {
            self.attributes(symbol);
            self.directive(Directive::Label(Target::Symbol(symbol, 0)));
        }
        if labels.is_made_up {
            self.directive(Directive::Label(Target::Label(section, offset, 0)));
        }
    }

    fn attributes(&mut self, id: SymbolId) {
        let (symbol, name) = (&self.loaded.object.symbols[id], Target::Symbol(id, 0));
        if symbol.binding != Binding::Local {
            self.directive(Directive::Bind(name, symbol.binding));
        }
        self.directive(Directive::Hide(name, symbol.visibility));
        self.directive(Directive::Type(name, symbol.kind));
        if symbol.size > 0 {
            self.directive(Directive::Size(name, Sum::number(symbol.size as i64)));
        }
    }

    /// The symbols that are in no section. One that is only used needs no mention.
    fn strays(&mut self) {
        for (id, symbol) in
            self.loaded.object.symbols.entries().filter(|(_, symbol)| !symbol.name.is_empty())
        {
            let name = Target::Symbol(id, 0);
            match symbol.place {
                Place::Common(align) => {
                    let thread_local = symbol.kind == super::SymbolKind::ThreadLocal;
                    self.directive(Directive::Common {
                        name,
                        size: symbol.size,
                        align,
                        thread_local,
                    });
                }
                Place::Absolute(value) => {
                    self.attributes(id);
                    self.directive(Directive::Alias(name, Sum::number(value)));
                }
                Place::Undefined if symbol.binding == Binding::Weak => self.attributes(id),
                _ => {}
            }
        }
    }

    fn instruction(&mut self, section: SectionId, item: &Item) {
        self.out.push('\t');
        if item.is_pinned {
            let bytes = &self.loaded.object.sections[section].bytes[item.offset as usize..]
                [..item.length as usize];
            let bytes: Vec<_> = bytes.iter().map(|byte| format!("{byte:#04x}")).collect();
            let _ = write!(
                self.out,
                ".byte {}  {} ",
                bytes.join(", "),
                self.machine.instructions.comment
            );
        }
        let mut targets = item.targets.iter();
        for (at, text) in item.text.split(SYMBOL).enumerate() {
            targets
                .by_ref()
                .take(at.min(1))
                .for_each(|target| self.names.write(target, &mut self.out));
            self.out.push_str(text);
        }
        self.out.push('\n');
    }

    /// What lies between two offsets and is no instruction, with its labels and relocations.
    fn data(&mut self, id: SectionId, mut at: u64, end: u64) {
        let section = &self.loaded.object.sections[id];
        while at < end {
            self.labels(id, at);
            let stop = self.names.next_label(id, at).min(end);
            let later =
                &section.relocations[section.relocations.partition_point(|own| own.offset < at)..];
            let mut values = later
                .iter()
                .take_while(|own| own.offset < stop)
                .filter_map(|own| self.value(own, stop));
            at += match values.next() {
                Some((offset, bytes, sum)) if offset == at => {
                    self.directive(Directive::Value(bytes, sum));
                    bytes.into()
                }
                next => self.bytes(section, at, next.map_or(stop, |(offset, ..)| offset)),
            };
        }
    }

    /// A relocation as an item of data that ends by `stop`: its offset, its size and its value.
    fn value(&self, relocation: &Relocation, stop: u64) -> Option<(u64, u8, Sum<Target>)> {
        let kind = &self.machine.instructions[relocation.kind];
        let plus = Some(self.names.target(relocation.symbol, relocation.addend));
        let minus = kind.is_relative().then_some(Target::Here(0));
        let is_data = kind.kind != RelocationKind::Other
            && kind.is_whole()
            && relocation.offset + kind.size() as u64 <= stop;
        is_data.then_some((relocation.offset, kind.size() as u8, Sum { plus, minus, addend: 0 }))
    }

    fn bytes(&mut self, section: &Section, from: u64, to: u64) -> u64 {
        let bytes = section.bytes.get(from as usize..to as usize).unwrap_or_default();
        let is_blank =
            section.flags.contents == Contents::Zeros || bytes.iter().all(|&byte| byte == 0);
        self.directive(if is_blank {
            Directive::Zeros(to - from)
        } else {
            Directive::Bytes(bytes.into())
        });
        to - from
    }
}
