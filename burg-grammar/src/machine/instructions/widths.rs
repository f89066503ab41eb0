//! Checks that each operand fits the bits that hold it, and that each unit is whole bytes.

use super::declaration::Operands;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::isa::{mask, units};
use crate::limits;
use crate::source::Span;
use crate::tables::{Body, Declaration, DeclarationId, Expr, Field, InstructionSet, Operand};

/// How some fields use one variable.
#[derive(Default)]
pub(super) struct Usage {
    /// The bits that they copy.
    copied: u64,
    /// Whether any field copies from it, if only no bits.
    is_placed: bool,
    /// Whether a field is worked out from it.
    is_derived: bool,
    /// Whether a condition tests it.
    is_tested: bool,
}

impl Usage {
    pub(super) fn of(variable: usize, fields: &[Field]) -> Usage {
        let mut usage = Usage::default();
        for field in fields {
            match field {
                &Field::Slice(own, low, width) if variable == own.into() => {
                    usage.copied |= mask(width) << low;
                    usage.is_placed = true;
                }
                Field::Derived(expr, _) => usage.is_derived |= mentions(expr, variable),
                Field::If(expr) => usage.is_tested |= mentions(expr, variable),
                _ => {}
            }
        }
        usage
    }

    /// The low bits that are left out, and so must be zero.
    pub(super) fn zeros(&self) -> u8 {
        if self.is_derived { 0 } else { self.copied.trailing_zeros() as u8 % 64 }
    }

    /// Why the bits cannot tell apart all the codes from `low` to `high`.
    pub(super) fn loses(&self, name: &str, (low, high): (i64, i64)) -> Option<String> {
        let top = 64 - self.copied.leading_zeros();
        let gaps = mask(top as u8) & !self.copied & !mask(self.zeros());
        let holds = |k: i64| k.unbounded_shr(top) == 0 || k >> (top - 1) == -1;
        if self.is_derived || self.is_tested || low == high && top == 0 {
            None
        } else if top == 0 {
            Some(format!("`{name}` is in no field"))
        } else if !holds(low) || !holds(high) {
            Some(format!(
                "`{name}` goes from {low} to {high}, which is too wide for its {top} bits"
            ))
        } else {
            (gaps != 0).then(|| format!("bit {} of `{name}` is in no field", gaps.trailing_zeros()))
        }
    }
}

fn mentions(expr: &Expr, variable: usize) -> bool {
    expr.variables().any(|own| own == variable)
}

/// Also notes which low bits of each operand must be zero. One that the guard tests is the guard's care.
pub(super) fn check_operands(
    set: &InstructionSet,
    operands: &mut Operands,
    body: &Body,
    guard: Option<&Expr>,
    span: Span,
) -> Result<()> {
    let (Body::Bits(fields) | Body::Members(_, fields)) = body else { return Ok(()) };
    for (at, (name, kind)) in operands.names.iter().zip(&mut operands.kinds).enumerate() {
        let (Some(name), usage) = (name, Usage::of(at, fields)) else { continue };
        let fault = match kind {
            Operand::Value { set: id, zeros, .. } => {
                *zeros = usage.zeros();
                let codes = set[*id].members().into_iter().map(|(_, code)| code);
                let range =
                    codes.fold((i64::MAX, i64::MIN), |(low, high), k| (low.min(k), high.max(k)));
                usage
                    .loses(&name.text, range)
                    .filter(|_| !guard.is_some_and(|own| mentions(own, at)))
            }
            Operand::Symbol(None) => {
                Some(format!("`{}` needs a relocation as its type", name.text))
            }
            Operand::Symbol(Some(_)) if !usage.is_placed => {
                Some(format!("`{0}` is in no field; mark where it goes, as in `{0}:32`", name.text))
            }
            Operand::Form(..) if matches!(body, Body::Members(..)) => {
                Some("an alternative of a form cannot take a form".into())
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(Diagnostic::error(span, fault));
        }
    }
    Ok(())
}

/// This comes last, since a form may gain alternatives after its users are declared.
pub(super) fn check_units(set: &InstructionSet, spans: &[Span], report: &mut Diagnostics) {
    for (id, declaration) in set.instructions().filter(|(_, one)| matches!(one.body, Body::Bits(_)))
    {
        if let Err(fault) = measure(set, declaration) {
            report.push(Diagnostic::error(spans[id.index()], fault));
        }
    }
}

fn measure(set: &InstructionSet, declaration: &Declaration) -> std::result::Result<(), String> {
    let (mut shortest, mut longest, mut layouts) = (0, 0, 1usize);
    for unit in units(declaration.fields()) {
        let (widths, is_optional) =
            (unit_widths(set, declaration, unit), matches!(unit[0], Field::If(_)));
        if let Some(bits) = widths.iter().find(|&&bits| bits % 8 != 0 || bits > 64) {
            return Err(format!("a unit is at most 8 whole bytes, and one here has {bits} bits"));
        }
        shortest += if is_optional { 0 } else { widths[0] };
        longest += widths[widths.len() - 1];
        layouts = layouts.saturating_mul(1 + usize::from(is_optional));
    }
    for operand in declaration.operands.iter() {
        if let Operand::Form(form, _) = operand {
            layouts = layouts.saturating_mul(set.forms[form.index()].len());
        }
    }
    if shortest == 0 {
        return Err("this instruction may have no bits".into());
    }
    limits::INSTRUCTION_BYTES.check(longest / 8).and(limits::LAYOUTS.check(layouts))
}

/// Each width that a unit can have, in rising order.
fn unit_widths(set: &InstructionSet, declaration: &Declaration, unit: &[Field]) -> Vec<usize> {
    let bits =
        |fields: &[Field]| fields.iter().map(|field| usize::from(field.width())).sum::<usize>();
    let mut widths = vec![bits(unit)];
    for &operand in declaration.operands.iter() {
        let Operand::Form(form, first) = operand else { continue };
        let members = unit.iter().filter_map(|field| match *field {
            Field::Member(at) => at.checked_sub(first),
            _ => None,
        });
        let added =
            |&id: &DeclarationId| members.clone().map(|at| bits(set[id].member(at))).sum::<usize>();
        let added = set.forms[form.index()].iter().map(added);
        widths = added.flat_map(|more| widths.iter().map(move |own| own + more)).collect();
        widths.sort_unstable();
        widths.dedup();
    }
    widths
}
