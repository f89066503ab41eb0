//! The rules that look inside an operand, as `r{n}` does, or cannot tell a register from a number.
//! Such a rule is planned afresh for each window, with the registers and numbers written out.

use std::fmt::Write;

use burg_grammar::isa::skeleton::{self, SYMBOL, is_word};
use burg_grammar::tables::{Capture, Part, Peephole};

use super::plan::{self, Plan};
use crate::backend::emit::lines::{Inst, Lines};
use crate::backend::syntax::Hole;
use crate::backend::target::Target;

pub(super) fn is_needed(rule: &Peephole, target: &Target) -> bool {
    let registers = &target.machine.registers;
    let has_operand =
        |text: &str| !target.syntaxes().spellings.lift(&format!(" {text}")).1.is_empty();
    let spellings =
        || registers.iter().flat_map(|register| register.spellings.iter()).map(|(_, text)| &**text);
    // The text before a field, from where a register or a number could start.
    let starts_operand = |before: &str| {
        let word = before.trim_end_matches(is_word).len();
        let sign = before[..word].char_indices().next_back().map_or(0, |(at, _)| at);
        let is_number =
            before[word..].starts_with(|c: char| c.is_ascii_digit()) || before.ends_with('-');
        let is_register =
            |start: &str| !start.is_empty() && spellings().any(|text| text.starts_with(start));
        is_number || is_register(&before[word..]) || is_register(&before[sign..])
    };
    let splits = |(at, pair): (usize, &[Part])| match pair {
        [Part::Text(mnemonic), _] if at == 0 && !mnemonic.contains(' ') => false,
        [Part::Text(before), _] => starts_operand(before),
        // Where such a field ends depends on the operands.
        [Part::Capture(_, Capture::Any), Part::Text(after)] if has_operand(after) => true,
        [_, Part::Text(after)] => after.starts_with(is_word),
        _ => false,
    };
    let is_plain =
        |text: &str| text.chars().skip(1).all(is_word) && skeleton::integer(text).is_none();
    rule.pattern.iter().any(|parts| parts.windows(2).enumerate().any(splits))
        || !spellings().all(is_plain)
}

/// Only the symbols stay operands, and go in `operands`.
pub(super) fn plan(
    target: &Target,
    rule: &Peephole,
    lines: &Lines,
    window: &[Inst],
    operands: &mut Vec<i64>,
) -> Option<Plan> {
    let spell = |inst: &Inst| {
        let (skeleton, mut text) = (&lines.syntaxes[inst.syntax].skeleton, String::new());
        let mut holes = Hole::all(skeleton).zip(lines.operands_of(inst));
        for literal in skeleton.split(skeleton::is_hole) {
            text.push_str(literal);
            match holes.next() {
                Some((Hole::Register, &operand)) => {
                    text.extend(lines.syntaxes.register(operand).map(|name| name.as_str()))
                }
                Some((Hole::Integer, operand)) => _ = write!(text, "{operand}"),
                Some((Hole::Symbol, &operand)) => {
                    text.push(SYMBOL);
                    operands.push(operand);
                }
                None => {}
            }
        }
        text
    };
    let texts: Vec<_> = window.iter().map(spell).collect();
    plan::plan(rule, &texts.iter().map(String::as_str).collect::<Vec<_>>(), target.syntaxes())
}
