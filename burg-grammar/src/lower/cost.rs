//! Cost vectors, after Nieuwenhout: cycles, bytes and memory references, which weights combine.

use rustc_hash::FxHashSet;

use crate::check::{Grammar, Rule};
use crate::diagnostic::Result;
use crate::syntax::ast::{self, Cost};

/// What a rule gives of its cycles, bytes and memory references.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vector(pub [Option<u32>; 3]);

/// What a cycle, a byte and a memory reference are each worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Weights(pub [u16; 3]);

impl Vector {
    pub(super) fn of(grammar: &Grammar, rule: &Rule) -> Result<Vector> {
        match rule.written.as_ref().and_then(|rule| rule.cost.as_ref()) {
            Some(Cost::Vector(parts)) => three(grammar, parts, "cost").map(Vector),
            _ => Ok(Vector::default()),
        }
    }

    pub(crate) fn plus(self, other: Vector) -> Vector {
        let sum = |at: usize| self.0[at].unwrap_or(0).saturating_add(other.0[at].unwrap_or(0));
        Vector([0, 1, 2].map(sum).map(Some))
    }

    pub(crate) fn weighted(self, Weights(weights): Weights) -> u64 {
        let product =
            |(part, weight): (Option<u32>, u16)| u64::from(part.unwrap_or(0)) * u64::from(weight);
        self.0.into_iter().zip(weights).map(product).sum()
    }
}

impl Weights {
    /// A plain cost is a count of cycles.
    pub(crate) const CYCLES: Weights = Weights([1, 0, 0]);

    /// `weights speed = 4, 1, 2;` and `weights size = ..;`, each in place of its default.
    /// Only a machine has the second, and a file gives each once.
    pub(crate) fn declared(
        grammar: &Grammar,
        machine: Option<[Weights; 2]>,
    ) -> Result<[Weights; 2]> {
        let (mut both, mut given) = (machine.unwrap_or([Weights::CYCLES; 2]), FxHashSet::default());
        for &ast::Weights { for_size, ref parts, span } in &grammar.sections.weights {
            if for_size && machine.is_none() {
                return Err(error!(span, "only a machine's grammar has `weights size`")
                    .help("write `weights speed`"));
            }
            if !given.insert((for_size, span.file)) {
                bail!(span, "this file gives these weights twice");
            }
            both[usize::from(for_size)] =
                Weights(three(grammar, parts, "weight")?.map(Option::unwrap_or_default));
        }
        Ok(both)
    }
}

fn three<T: TryFrom<i64>>(
    grammar: &Grammar,
    parts: &[ast::Expr],
    what: &str,
) -> Result<[Option<T>; 3]> {
    if let Some(extra) = parts.get(3) {
        bail!(extra.span, "a {what} has three parts at most: cycles, bytes and memory references");
    }
    let mut values = [None, None, None];
    for (slot, part) in values.iter_mut().zip(parts) {
        let value = grammar.definitions.constant(part)?;
        let most = u64::MAX >> (64 - 8 * size_of::<T>());
        let fault = |_| error!(part.span, "a {what} is from 0 to {most}, not {value}");
        *slot = Some(T::try_from(value).map_err(fault)?);
    }
    Ok(values)
}
