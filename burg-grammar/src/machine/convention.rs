//! `convention { .. }`: how functions call each other.

use super::classes::{INTEGER_TYPES, class_named};
use super::dwarf;
use super::registers::Registers;
use super::settings::{choice, each_setting, flag, match_setting, number};
use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::Span;
use crate::syntax::Cursor;
use crate::syntax::ast::Name;
use crate::tables::{Class, Convention, Positions, RegisterId, Variadic};

const POSITIONS: [(&str, Positions); 3] = [
    ("separate", Positions::Separate),
    ("shared", Positions::Shared),
    ("shadowed", Positions::Shadowed),
];
const VARIADIC: [(&str, Variadic); 3] =
    [("integer", Variadic::Integer), ("named", Variadic::Named), ("stack", Variadic::Stack)];

/// The platforms that need no Rust.
const PLAIN: [&str; 3] = ["memory", "reference", "words"];

const EXAMPLE: &str = "convention { arguments gpr = r2..r7; results gpr = r2; saved = r8..r15; stack = sp; frame = r15; }";

pub(super) fn convention(
    grammar: &Grammar,
    registers: &Registers,
    classes: &mut [Class],
    end: Span,
    report: &mut Diagnostics,
) -> Convention {
    let convention = Convention {
        align: 16,
        aggregates: "memory".into(),
        save_reach: 496,
        ..Convention::default()
    };
    let mut reader = ConventionReader { grammar, registers, classes, convention };
    let keys = each_setting(grammar, "convention", report, |key, cursor| reader.set(key, cursor));
    let place = grammar.sections.named(&["convention"]).last().map_or(end, |section| section.span);
    let missing = ["stack", "frame", "results"]
        .into_iter()
        .find(|wanted| keys.iter().all(|key| key.as_str() != *wanted));
    if let Some(key) = missing {
        let error = error!(place, "the `convention` does not give `{key}`");
        report.push(error.help(format!("the least that serves is like `{EXAMPLE}`")));
    } else if let (Some(fault), false) = (reader.fault(), report.failed()) {
        report.push(Diagnostic::error(place, fault));
    }
    report.keep(dwarf::complete(&mut reader.convention, registers, place));
    let Convention { variadic, aggregates, .. } = &reader.convention;
    if *variadic == Variadic::Named && PLAIN.contains(&&**aggregates) {
        let message = format!(
            "with `variadic = named`, the `va_list` of `aggregates = {aggregates}` misses arguments in registers"
        );
        report.push(
            Diagnostic::warning(place, message)
                .note("calls to variadic functions work, but `vaarg` does not"),
        );
    }
    reader.convention
}

struct ConventionReader<'a> {
    grammar: &'a Grammar,
    registers: &'a Registers,
    classes: &'a mut [Class],
    convention: Convention,
}

impl ConventionReader<'_> {
    fn set(&mut self, key: &Name, cursor: &mut Cursor) -> Result<()> {
        if !matches!(key.as_str(), "arguments" | "results") {
            cursor.expect("=")?;
        }
        let (grammar, registers, to) = (self.grammar, self.registers, &mut self.convention);
        let one = |cursor: &mut Cursor| registers.resolve(&cursor.word("a register")?);
        let is_probe = |n: u32| n.is_power_of_two() && n >= 16;
        let is_reserved = |n: u32| n.is_multiple_of(8) && n <= 4096;
        match_setting!(key {
            "arguments" | "results" => self.of_class(key, cursor)?,
            "saved" => to.saved = registers.list(cursor)?.into(),
            "always_saved" => to.always_saved = registers.list(cursor)?.into(),
            "scratch" => to.scratch = registers.list(cursor)?.into(),
            "frame" => to.frame = one(cursor)?,
            "frame_record" => to.frame_record = Some(number(grammar, cursor, "0 or -16", |n| n == 0 || n == -16)?),
            "probe" => to.probe = Some(number(grammar, cursor, "a power of two, at least 16", is_probe)?),
            "save_reach" => to.save_reach = number(grammar, cursor, "a number of bytes", |_| true)?,
            "dwarf" => to.dwarf = dwarf::numbers(registers, cursor)?,
            "dwarf_return" => to.dwarf_return = Some(dwarf::number(cursor)?),
            "link" => to.link = Some(one(cursor)?),
            "environment" => to.environment = Some(one(cursor)?),
            "indirect" => to.indirect = Some(one(cursor)?),
            "float_count" => to.float_count = Some(one(cursor)?),
            "aggregates" => to.aggregates = cursor.word("the name of a platform")?.text.to_string().into(),
            "positions" => to.positions = choice(cursor, &POSITIONS)?,
            "variadic" => to.variadic = choice(cursor, &VARIADIC)?,
            "floats_overflow" => to.floats_overflow = flag(cursor)?,
            "home" => to.home = flag(cursor)?,
            "widening" => to.widening = flag(cursor)?,
            "zeroing" => to.zeroing = flag(cursor)?,
            "reserved" => to.reserved = number(grammar, cursor, "a multiple of 8 up to 4096", is_reserved)?,
            "stack" => {
                to.stack = one(cursor)?;
                if cursor.eat("align") {
                    to.align = number(grammar, cursor, "16", |n| n == 16)?;
                }
            },
        });
        Ok(())
    }

    fn of_class(&mut self, key: &Name, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("a class")?;
        let at = class_named(self.grammar, self.classes, &name)?;
        cursor.expect("=")?;
        let (class, list) = (&mut self.classes[usize::from(at)], self.registers.list(cursor)?);
        if let Some(&stray) = list.iter().find(|id| !class.registers.contains(id)) {
            bail!(
                name.span,
                "register `{}` is not in class `{}`",
                self.registers.name(stray),
                name.text
            );
        }
        match key.as_str() {
            "results" => class.results = list.into(),
            _ => class.arguments = list.into(),
        }
        Ok(())
    }

    /// What the settings, each sound alone, get wrong together.
    fn fault(&self) -> Option<String> {
        let integers = self.classes.iter().find(|class| class.types & INTEGER_TYPES != 0)?;
        if let Some((id, cause)) = self.misused_register(integers) {
            return Some(format!("`{}` {cause}", self.registers.name(id)));
        }
        let Convention { saved, frame, .. } = &self.convention;
        if !saved.contains(frame) {
            let frame = self.registers.name(*frame);
            return Some(format!(
                "the frame pointer `{frame}` must be among the `saved` registers"
            ));
        }
        if self.convention.frame_record == Some(-16) && self.convention.link.is_none() {
            return Some("a frame record under a pushed return address is at 0, not -16".into());
        }
        let class = self.grammar.name(integers.nonterminal);
        integers.results.is_empty().then(|| format!("the convention needs `results {class} = ..;`"))
    }

    /// A register that has two roles at odds, and what they are.
    fn misused_register(&self, integers: &Class) -> Option<(RegisterId, &'static str)> {
        let Convention { stack, scratch, saved, always_saved, frame, link, .. } = &self.convention;
        let Convention { environment, indirect, float_count, .. } = &self.convention;
        let classes = || self.classes.iter();
        let is_allocated = |id: &&_| classes().any(|class| class.registers.contains(id));
        let carries =
            |id: &&_| classes().any(|to| to.arguments.contains(id) || to.results.contains(id));
        let extras = || [environment, indirect, float_count].into_iter().flatten();
        let suspects = [
            (
                scratch.iter().chain([stack]).find(is_allocated),
                "is the stack pointer or a scratch register, so it cannot be in a class",
            ),
            (
                saved.iter().chain([frame]).find(carries),
                "carries an argument or a result, so it cannot be saved or be the frame pointer",
            ),
            (
                always_saved
                    .iter()
                    .find(|id| is_allocated(id) || scratch.contains(id) || *id == frame),
                "is always saved, so it cannot be in a class, scratch, or the frame pointer",
            ),
            (
                scratch.iter().find(|&&id| saved.contains(&id) || Some(id) == *link),
                "is scratch, so it cannot be saved or hold the return address",
            ),
            (
                extras().find(|id| !integers.registers.contains(id) || saved.contains(id)),
                "is passed to a callee, so it must be in the integer class and not saved",
            ),
            (
                extras().find(|id| integers.arguments.contains(id)),
                "carries an argument, so it cannot be passed to a callee for anything else",
            ),
            (
                [stack, frame].into_iter().find(|&&id| Some(id) == *link),
                "holds the return address, so it cannot point into the stack",
            ),
        ];
        suspects.into_iter().find_map(|(id, cause)| Some((*id?, cause)))
    }
}
