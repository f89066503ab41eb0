//! `assembler { .. }`: the tools, the directives, and how far branches reach.

use super::settings::{each_setting, match_setting, number};
use super::template::braced;
use crate::check::{Grammar, Rule};
use crate::diagnostic::{Diagnostic, Diagnostics, Result, nearest};
use crate::source::Span;
use crate::syntax::Cursor;
use crate::tables::{Assembler, List, Text};

pub(super) fn assembler(grammar: &Grammar, report: &mut Diagnostics) -> Assembler {
    let mut to = Assembler {
        function_align: 16,
        loop_align: 1,
        instruction: 4,
        branch_reach: u64::MAX,
        jump_reach: u64::MAX,
        ..Assembler::default()
    };
    each_setting(grammar, "assembler", report, |key, cursor| {
        cursor.expect("=")?;
        let alignment = |cursor| {
            number(grammar, cursor, "a power of two up to 4096", |n: u32| {
                n.is_power_of_two() && n <= 4096
            })
        };
        let reach = |cursor| number(grammar, cursor, "at least 256", |n: u64| n >= 256);
        let bytes = |cursor| number(grammar, cursor, "from 1 to 64", |n| (1..=64).contains(&n));
        match_setting!(key {
            "compiler" => to.compiler = strings(cursor)?,
            "runner" => to.runner = strings(cursor)?,
            "packages" => to.packages = strings(cursor)?,
            "header" => to.header = lines(cursor, false)?,
            "entry" => to.entry = lines(cursor, true)?,
            "prologue" => to.prologue = lines(cursor, true)?,
            "call_pad" => to.call_pad = lines(cursor, false)?,
            "jump_pad" => to.jump_pad = lines(cursor, false)?,
            "triple" => to.triple = cursor.quoted("a string")?.text.into(),
            "host" => to.host = cursor.quoted("a string")?.text.into(),
            "function_align" => to.function_align = alignment(cursor)?,
            "loop_align" => to.loop_align = alignment(cursor)?,
            "branch_reach" => to.branch_reach = reach(cursor)?,
            "jump_reach" => to.jump_reach = reach(cursor)?,
            "instruction" => to.instruction = bytes(cursor)?,
        });
        Ok(())
    });
    to
}

/// A jump of limited reach needs another to stand in for it.
pub(super) fn far_jumps(grammar: &Grammar, assembler: &Assembler, end: Span) -> Result<()> {
    let is_far = |rule: &Rule| {
        rule.pattern.operators().iter().any(|&id| grammar.schema.name(id) == "FarJump")
    };
    if assembler.jump_reach == u64::MAX || grammar.rules.iter().any(is_far) {
        return Ok(());
    }
    let place = grammar.sections.named(&["assembler"]).next().map_or(end, |section| section.span);
    Err(Diagnostic::warning(place, "there is a `jump_reach`, but no rule for `FarJump`").help(
        "for longer functions to compile, add `stm: FarJump \"..\";`, by way of a scratch register",
    ))
}

/// Lines of assembly. They keep their braces, except that a function's have `{name}` filled in.
fn lines(cursor: &mut Cursor, of_function: bool) -> Result<List<Text>> {
    let start = cursor.at;
    let lines = strings(cursor)?;
    if lines.iter().any(|line| line.contains(crate::isa::skeleton::is_hole)) {
        bail!(cursor.span_since(start), "this string has a control character");
    }
    let is_stray =
        |field: &&str| !(of_function && *field == "name") && nearest(field, ["name"]).is_some();
    let stray = lines.iter().flat_map(|line| braced(line)).find(is_stray);
    match stray {
        Some(field) => {
            Err(error!(cursor.span_since(start), "`{{{field}}}` would not be filled in")
                .note("the only field is `{name}`, in `entry` and `prologue`"))
        }
        None => Ok(lines),
    }
}

fn strings(cursor: &mut Cursor) -> Result<List<Text>> {
    let first = cursor.quoted("a string")?;
    Ok([first].into_iter().chain(cursor.strings()?).map(|string| string.text.into()).collect())
}
