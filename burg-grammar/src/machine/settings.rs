//! `convention { .. }` and `assembler { .. }`. A later setting replaces an earlier one, so that a
//! grammar can adjust one that it includes.

use super::registers::Registers;
use crate::check::{Grammar, Rule, Shape};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::Span;
use crate::syntax::Cursor;
use crate::syntax::ast::Name;
use crate::tables::{Assembler, Class, Convention, List, Positions, RegisterId, Text, Variadic};

const CONVENTION: [&str; 19] = [
    "arguments",
    "results",
    "saved",
    "always_saved",
    "scratch",
    "stack",
    "frame",
    "link",
    "environment",
    "indirect",
    "float_count",
    "aggregates",
    "positions",
    "variadic",
    "floats_overflow",
    "home",
    "reserved",
    "zeroing",
    "widening",
];
const ASSEMBLER: [&str; 12] = [
    "compiler",
    "runner",
    "packages",
    "host",
    "header",
    "entry",
    "prologue",
    "function_align",
    "loop_align",
    "instruction",
    "branch_reach",
    "jump_reach",
];

/// The platforms that need no Rust.
const PLAIN: [&str; 3] = ["memory", "reference", "words"];

const EXAMPLE: &str = "convention { arguments gpr = r2..r7; results gpr = r2; saved = r8..r15; stack = sp; frame = r15; }";

/// Calls `set` with the key of each setting, to read the rest. Gives the keys that were set.
fn each_setting(
    grammar: &Grammar,
    keyword: &str,
    known: &[&str],
    report: &mut Diagnostics,
    mut set: impl FnMut(&Name, &mut Cursor) -> Result<()>,
) -> Vec<Name> {
    let mut keys = Vec::new();
    for section in grammar.sections(keyword) {
        let Some(body) = report.keep(section.cursor().braced()) else { continue };
        let mut cursor = body.cursor();
        while !cursor.at_end() {
            let result = cursor.word("a setting").and_then(|key| {
                if !known.contains(&key.as_str()) {
                    return Err(Diagnostic::undefined(
                        key.span,
                        "setting",
                        &key.text,
                        known.iter().copied(),
                    ));
                }
                keys.push(key.clone());
                set(&key, &mut cursor)?;
                cursor.expect(";")
            });
            if report.keep(result).is_none() {
                while !cursor.at_end() && !cursor.eat(";") {
                    cursor.advance();
                }
            }
        }
    }
    keys
}

pub(super) fn convention(
    grammar: &Grammar,
    registers: &Registers,
    classes: &mut [Class],
    end: Span,
    report: &mut Diagnostics,
) -> Convention {
    let convention = Convention { align: 16, aggregates: "memory".into(), ..Convention::default() };
    let mut reader = ConventionReader { grammar, registers, classes, convention };
    let keys = each_setting(grammar, "convention", &CONVENTION, report, |key, cursor| {
        reader.set(key, cursor)
    });
    let place = grammar.sections("convention").next().map_or(end, |section| section.span);
    let missing = ["stack", "frame", "results"]
        .into_iter()
        .find(|wanted| keys.iter().all(|key| key.as_str() != *wanted));
    if let Some(key) = missing {
        let error = Diagnostic::error(place, format!("the `convention` does not give `{key}`"));
        report.push(error.help(format!("the least that serves is like `{EXAMPLE}`")));
    } else if let (Some(fault), false) = (reader.fault(), report.failed()) {
        report.push(Diagnostic::error(place, fault));
    }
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
        if matches!(key.as_str(), "arguments" | "results") {
            return self.of_class(key, cursor);
        }
        cursor.expect("=")?;
        let (grammar, registers, to) = (self.grammar, self.registers, &mut self.convention);
        let one = |cursor: &mut Cursor| registers.resolve(&cursor.word("a register")?);
        match key.as_str() {
            "saved" => to.saved = registers.list(cursor)?.into(),
            "always_saved" => to.always_saved = registers.list(cursor)?.into(),
            "scratch" => to.scratch = registers.list(cursor)?.into(),
            "frame" => to.frame = one(cursor)?,
            "link" => to.link = Some(one(cursor)?),
            "environment" => to.environment = Some(one(cursor)?),
            "indirect" => to.indirect = Some(one(cursor)?),
            "float_count" => to.float_count = Some(one(cursor)?),
            "aggregates" => {
                to.aggregates = cursor.word("the name of a platform")?.text.to_string().into()
            }
            "positions" => {
                let all = [
                    ("separate", Positions::Separate),
                    ("shared", Positions::Shared),
                    ("shadowed", Positions::Shadowed),
                ];
                to.positions = choice(cursor, &all)?;
            }
            "variadic" => {
                let all = [
                    ("integer", Variadic::Integer),
                    ("named", Variadic::Named),
                    ("stack", Variadic::Stack),
                ];
                to.variadic = choice(cursor, &all)?;
            }
            "floats_overflow" => to.floats_overflow = flag(cursor)?,
            "home" => to.home = flag(cursor)?,
            "widening" => to.widening = flag(cursor)?,
            "zeroing" => to.zeroing = flag(cursor)?,
            "reserved" => {
                to.reserved = number(grammar, cursor, "a multiple of 8 up to 4096", |n| {
                    n % 8 == 0 && n <= 4096
                })?
            }
            _ => {
                to.stack = one(cursor)?;
                if cursor.eat("align") {
                    to.align = number(grammar, cursor, "16", |n| n == 16)?;
                }
            }
        }
        Ok(())
    }

    fn of_class(&mut self, key: &Name, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("a class")?;
        let at = class_named(self.grammar, self.classes, &name)?;
        cursor.expect("=")?;
        let (class, list) = (&mut self.classes[usize::from(at)], self.registers.list(cursor)?);
        if let Some(&stray) = list.iter().find(|id| !class.registers.contains(id)) {
            let message = format!(
                "register `{}` is not in class `{}`",
                self.registers.name(stray),
                name.text
            );
            return Err(Diagnostic::error(name.span, message));
        }
        *if key.as_str() == "results" { &mut class.results } else { &mut class.arguments } =
            list.into();
        Ok(())
    }

    /// What the settings, each sound alone, get wrong together.
    fn fault(&self) -> Option<String> {
        let Convention { stack, scratch, saved, frame, .. } = &self.convention;
        let name = |id: RegisterId| self.registers.name(id);
        let allocated =
            |id: &RegisterId| self.classes.iter().any(|class| class.registers.contains(id));
        let carries = |id: &RegisterId| {
            self.classes
                .iter()
                .any(|class| class.arguments.contains(id) || class.results.contains(id))
        };
        let extras =
            [self.convention.environment, self.convention.indirect, self.convention.float_count];
        let integers = self.classes.iter().find(|class| class.types & 1 != 0)?;
        if let Some(&id) = scratch.iter().chain([stack]).find(|id| allocated(id)) {
            Some(format!(
                "`{}` is the stack pointer or a scratch register, so it cannot be in a class",
                name(id)
            ))
        } else if let Some(&id) = saved.iter().chain([frame]).find(|id| carries(id)) {
            Some(format!(
                "`{}` carries an argument or a result, so it cannot be saved or be the frame pointer",
                name(id)
            ))
        } else if let Some(&id) = self
            .convention
            .always_saved
            .iter()
            .find(|id| allocated(id) || scratch.contains(id) || *id == frame)
        {
            Some(format!(
                "`{}` is always saved, so it cannot be in a class, scratch, or the frame pointer",
                name(id)
            ))
        } else if let Some(&id) =
            scratch.iter().find(|&&id| saved.contains(&id) || Some(id) == self.convention.link)
        {
            Some(format!(
                "`{}` is scratch, so it cannot be saved or hold the return address",
                name(id)
            ))
        } else if !saved.contains(frame) {
            Some(format!(
                "the frame pointer `{}` must be among the `saved` registers",
                name(*frame)
            ))
        } else if let Some(id) = extras
            .into_iter()
            .flatten()
            .find(|id| !integers.registers.contains(id) || saved.contains(id))
        {
            Some(format!(
                "`{}` is passed to a callee, so it must be in the integer class and not saved",
                name(id)
            ))
        } else if integers.results.is_empty() {
            Some(format!(
                "the convention needs `results {} = ..;`",
                self.grammar.name(integers.nonterminal)
            ))
        } else {
            None
        }
    }
}

/// The position of a class.
pub(super) fn class_named(grammar: &Grammar, classes: &[Class], name: &Name) -> Result<u8> {
    let names = classes.iter().map(|class| grammar.name(class.nonterminal));
    let position = names.clone().position(|known| known == name.as_str());
    position
        .map(|at| at as u8)
        .ok_or_else(|| Diagnostic::undefined(name.span, "class", &name.text, names))
}

pub(super) fn assembler(grammar: &Grammar, report: &mut Diagnostics) -> Assembler {
    let mut to = Assembler {
        function_align: 16,
        loop_align: 1,
        instruction: 4,
        branch_reach: u64::MAX,
        jump_reach: u64::MAX,
        ..Assembler::default()
    };
    each_setting(grammar, "assembler", &ASSEMBLER, report, |key, cursor| {
        cursor.expect("=")?;
        let alignment = |cursor| {
            number(grammar, cursor, "a power of two up to 4096", |n: u32| {
                n.is_power_of_two() && n <= 4096
            })
        };
        let reach = |cursor| number(grammar, cursor, "at least 256", |n: u64| n >= 256);
        match key.as_str() {
            "compiler" => to.compiler = strings(cursor)?,
            "runner" => to.runner = strings(cursor)?,
            "packages" => to.packages = strings(cursor)?,
            "header" => to.header = strings(cursor)?,
            "entry" => to.entry = strings(cursor)?,
            "prologue" => to.prologue = strings(cursor)?,
            "host" => to.host = cursor.quoted("a string")?.text.into(),
            "function_align" => to.function_align = alignment(cursor)?,
            "loop_align" => to.loop_align = alignment(cursor)?,
            "branch_reach" => to.branch_reach = reach(cursor)?,
            "jump_reach" => to.jump_reach = reach(cursor)?,
            _ => {
                to.instruction = number(grammar, cursor, "from 1 to 64", |n| (1..=64).contains(&n))?
            }
        }
        Ok(())
    });
    to
}

/// A jump of limited reach needs another to stand in for it.
pub(super) fn far_jumps(grammar: &Grammar, assembler: &Assembler, end: Span) -> Result<()> {
    let is_far = |rule: &Rule| match &rule.pattern.shape {
        Shape::Node { operators, .. } => {
            operators.iter().any(|&id| grammar.schema.name(id) == "FarJump")
        }
        _ => false,
    };
    if assembler.jump_reach == u64::MAX || grammar.rules.iter().any(is_far) {
        return Ok(());
    }
    let place = grammar.sections("assembler").next().map_or(end, |section| section.span);
    Err(Diagnostic::warning(place, "there is a `jump_reach`, but no rule for `FarJump`").help(
        "for longer functions to compile, add `stm: FarJump \"..\";`, by way of a scratch register",
    ))
}

fn strings(cursor: &mut Cursor) -> Result<List<Text>> {
    let first = cursor.quoted("a string")?;
    Ok([first].into_iter().chain(cursor.strings()?).map(|string| string.text.into()).collect())
}

fn choice<T: Copy>(cursor: &mut Cursor, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| cursor.eat(name));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("`{name}`")).collect();
        cursor.expected(&names.join(" or "))
    })
}

fn flag(cursor: &mut Cursor) -> Result<bool> {
    choice(cursor, &[("true", true), ("false", false)])
}

fn number<T: TryFrom<i64> + Copy>(
    grammar: &Grammar,
    cursor: &mut Cursor,
    wanted: &str,
    sound: impl Fn(T) -> bool,
) -> Result<T> {
    let expr = cursor.expr()?;
    let value = grammar.definitions.constant(&expr)?;
    let number = T::try_from(value).ok().filter(|&number| sound(number));
    number
        .ok_or_else(|| Diagnostic::error(expr.span, format!("this must be {wanted}, not {value}")))
}
