//! `relocation jal elf 17  v: s21 = S + A - P  bits ..;` and `padding ..;`

use std::cmp::Reverse;

use super::fields::Scope;
use super::widths::Usage;
use super::{Declarer, Type};
use crate::diagnostic::{Diagnostic, Result};
use crate::isa::units;
use crate::syntax::Cursor;
use crate::tables::{Expr, Field, Input, Relocation, RelocationId, RelocationKind, Set};

impl Declarer<'_> {
    /// What follows `relocation`. One with no bits only marks a place for the linker.
    pub(super) fn relocation(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("the name of a relocation")?;
        let elf = if cursor.eat("elf") { self.number(cursor, "an ELF type")? } else { 0 };
        let variable = cursor.word("a name for its value")?;
        let range = if cursor.eat(":") { Some(self.range(cursor)?) } else { None };
        cursor.expect("=")?;
        let inputs = Input::ALL.map(|(input, name)| (name, input as u64));
        let value = self.definitions.compile(&cursor.expr()?, &inputs)?;
        let from_end = cursor.eat("from_end");
        let variables = &[(variable.text.to_string(), 0)];
        let scope = Scope { definitions: &self.definitions, variables, keeps: true };
        let fields = if cursor.eat("bits") { whole_units(&scope, cursor)? } else { Vec::new() };
        let usage = Usage::of(0, &fields);
        if let Some(fault) = range.and_then(|range| usage.loses(&variable.text, range)) {
            return Err(Diagnostic::error(variable.span, fault));
        }
        self.define(&name, Type::Relocation(RelocationId::new(self.made.relocations.len())))?;
        self.made.relocations.to_mut().push(Relocation {
            name: name.text.to_string().into(),
            elf,
            kind: kind(&value),
            value,
            range: range.unwrap_or((i64::MIN, i64::MAX)),
            zeros: usage.zeros(),
            fields: fields.into(),
            from_end,
        });
        Ok(())
    }

    fn range(&mut self, cursor: &mut Cursor) -> Result<(i64, i64)> {
        let span = cursor.peek().span;
        if let Type::Set(set) = self.operand_type(cursor)?
            && let Set::Ranges(ranges) = &self.made[set]
            && let [only] = **ranges
        {
            return Ok(only);
        }
        Err(Diagnostic::error(span, "the value of a relocation has one range, such as `s21`"))
    }

    /// What follows `padding`: the bits of an instruction that does nothing.
    pub(super) fn padding(&mut self, cursor: &mut Cursor) -> Result<()> {
        let span = cursor.peek().span;
        let scope = Scope { definitions: &self.definitions, variables: &[], keeps: false };
        let mut bytes = Vec::new();
        for field in whole_units(&scope, cursor)? {
            if let Field::Constant(bits, width) = field {
                bytes.extend(&bits.to_le_bytes()[..usize::from(width / 8)]);
            }
        }
        if bytes.is_empty() {
            return Err(Diagnostic::error(span, "this padding has no bits"));
        }
        let padding = self.made.padding.to_mut();
        padding.push(bytes.into());
        padding.sort_by_key(|bytes| Reverse(bytes.len()));
        Ok(())
    }
}

/// Units that are always there.
fn whole_units(scope: &Scope, cursor: &mut Cursor) -> Result<Vec<Field>> {
    let start = cursor.at;
    let fields = scope.units(cursor)?;
    let is_whole = |unit: &[Field]| unit.iter().map(Field::width).sum::<u8>() % 8 == 0;
    if units(&fields).all(|unit| is_whole(unit) && !matches!(unit[0], Field::If(_))) {
        return Ok(fields);
    }
    Err(Diagnostic::error(
        cursor.span_since(start),
        "each unit here must be whole bytes, with no `when`",
    ))
}

/// Tells by trying it on addresses that are unlike in every way.
fn kind(value: &Expr) -> RelocationKind {
    const TRIALS: [[i64; 3]; 2] =
        [[0x1357_9bdf_2468_ace1, 0x7531, -0x0fed_cba9_8765_4327], [3, -8, 0x1006]];
    let is = |wanted: fn([i64; 3]) -> i64| {
        TRIALS.iter().all(|&trial @ [symbol, addend, place]| {
            let input = |variable: u64| match Input::ALL[variable as usize].0 {
                Input::Symbol | Input::Stub => symbol,
                Input::Addend => addend,
                Input::Place => place,
                _ => 0x5a5a,
            };
            value.evaluate(input) == wanted(trial)
        })
    };
    if is(|[symbol, addend, _]| symbol + addend) {
        RelocationKind::Absolute
    } else if is(|[symbol, addend, place]| symbol + addend - place) {
        RelocationKind::Relative
    } else {
        RelocationKind::Other
    }
}
