//! Branch relaxation: every branch starts short, and grows only if it does not reach. Sizes never
//! shrink, so this ends.

use burg_grammar::tables::InstructionSet;

use crate::backend::object::SymbolId;
use crate::backend::object::fragment::{Choice, Fragment, Position, Span};

/// Real code settles in a few passes. In a chain where each branch pushes just one more out of
/// reach, those that are still short after so many are all made long.
const MOST_PASSES: usize = 40;

/// The size of each span of a fragment.
pub(crate) struct Layout {
    /// The bytes of all the spans before each, and then of all.
    before: Vec<u64>,
    /// For each span that is a branch, its position in [`Fragment::choices`].
    chosen: Vec<u32>,
}

/// A branch that may yet grow.
struct Open {
    span: usize,
    longest: u32,
    target: Position,
}

impl Layout {
    /// `near` gives the position of a symbol that a short branch may go to.
    pub(crate) fn new(
        set: &InstructionSet,
        fragment: &Fragment,
        near: impl Fn(SymbolId) -> Option<Position>,
    ) -> Layout {
        let (mut chosen, mut open) = (vec![0; fragment.spans.len()], Vec::new());
        for (span, (_, kind)) in fragment.spans.iter().enumerate() {
            if let Span::Branch { choices, symbol, .. } = kind {
                let (target, longest) = (near(*symbol), choices.end - 1);
                chosen[span] = if target.is_some() { choices.start } else { longest };
                open.extend(target.map(|target| Open { span, longest, target }));
            }
        }
        let mut layout = Layout { before: vec![0; chosen.len() + 1], chosen };
        for _ in 0..MOST_PASSES {
            layout.measure(fragment);
            if !layout.grow(set, fragment, &mut open) {
                return layout;
            }
        }
        open.iter().for_each(|branch| layout.chosen[branch.span] = branch.longest);
        layout.measure(fragment);
        layout
    }

    fn measure(&mut self, fragment: &Fragment) {
        let mut total = 0u64;
        for (index, &(at, ref span)) in fragment.spans.iter().enumerate() {
            let size = match *span {
                Span::Branch { .. } => self.choice(fragment, index).length.into(),
                Span::Zeros(count) => count,
                Span::Align { bytes, most, .. } => {
                    Some((total + at as u64).wrapping_neg() & (bytes - 1))
                        .filter(|&gap| gap <= most)
                        .unwrap_or(0)
                }
            };
            // No machine has room for more, and no address can then overflow.
            total = total.saturating_add(size).min(1 << 62);
            self.before[index + 1] = total;
        }
    }

    /// Whether any branch had to grow.
    fn grow(&mut self, set: &InstructionSet, fragment: &Fragment, open: &mut Vec<Open>) -> bool {
        let mut grew = false;
        open.retain(|&Open { span, longest, target }| {
            let choice = self.choice(fragment, span);
            let from = self.before[span] + fragment.spans[span].0 as u64 + u64::from(choice.at);
            let distance =
                (self.address(target).wrapping_sub(from) as i64).wrapping_add(choice.addend);
            if !set[choice.kind].fits(distance) {
                self.chosen[span] += 1;
                grew = true;
            }
            self.chosen[span] < longest
        });
        grew
    }

    pub(crate) fn address(&self, at: Position) -> u64 {
        at.bytes as u64 + self.before[at.spans as usize]
    }

    pub(crate) fn size(&self, span: usize) -> u64 {
        self.before[span + 1] - self.before[span]
    }

    pub(super) fn choice<'f>(&self, fragment: &'f Fragment, span: usize) -> &'f Choice {
        &fragment.choices[self.chosen[span] as usize]
    }
}
