//! Finds instructions that a processor could not tell apart. One that is a special case of another,
//! as `nop` often is of an addition, is no clash.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::isa::{Decoded, Pattern};
use crate::source::Span;
use crate::tables::{Body, InstructionSet, Register};

/// What to try in the bits that neither instruction fixes.
const FILLINGS: [u128; 6] = [
    0,
    u128::MAX,
    u128::MAX / 3,
    u128::MAX / 3 * 2,
    0x6a09_e667_f3bc_c908_b2fb_1366_ea95_7d3e,
    0xbb67_ae85_84ca_a73b_2574_2d70_78b8_3b89,
];

/// A form stands for its shortest alternative, since its others have the same opcode round them.
pub(super) fn check(
    set: &InstructionSet,
    registers: &[Register],
    spans: &[Span],
    report: &mut Diagnostics,
) {
    let real = set.instructions().filter(|(_, one)| matches!(one.body, Body::Bits(_)));
    let patterns: Vec<_> = real.flat_map(|(id, _)| set.patterns(id, 1)).collect();
    let spell = |decoded: Decoded| {
        let mut text = String::new();
        set.spell(&decoded.reading, registers, &mut |_, out| out.push_str("label"), &mut text);
        text
    };
    let mut reported = None;
    for (at, later) in patterns.iter().enumerate() {
        let span = spans[later.owners[0].index()];
        let overlaps =
            |earlier: &&Pattern| (earlier.value ^ later.value) & earlier.mask & later.mask == 0;
        let mut overlapping = patterns[..at].iter().filter(overlaps);
        let found = overlapping.find_map(|earlier| Some((earlier, clash(set, earlier, later)?)));
        if let Some((earlier, both)) = found.filter(|_| reported.replace(span) != Some(span)) {
            let [theirs, own] = both.map(spell);
            let error = Diagnostic::error(span, format!("`{own}` has the same bits as `{theirs}`"))
                .note(format!("that is declared at {}", set.place(earlier.owners[0])))
                .help("if they are one instruction, declare this one with `=` and the other");
            report.push(error);
        }
    }
}

/// Two instructions with the same bits, unless all that one layout has is a part of the other.
fn clash(set: &InstructionSet, a: &Pattern, b: &Pattern) -> Option<[Decoded; 2]> {
    let common = a.mask & b.mask;
    let is_special = a.mask != b.mask && (common == a.mask || common == b.mask);
    if is_special || a.bytes() != b.bytes() || a.owners[0] == b.owners[0] {
        return None;
    }
    let mut found = None;
    for filling in FILLINGS {
        let bits = a.value | b.value | filling & !(a.mask | b.mask);
        match [a, b].map(|pattern| set.decode_as(pattern, bits)) {
            // Their relocations tell them apart.
            [Some(one), Some(other)] if one.fixups != other.fixups => return None,
            [Some(one), Some(other)] => found = found.or(Some([one, other])),
            [Some(_), None] | [None, Some(_)] if a.mask == b.mask => return None,
            _ => {}
        }
    }
    found
}
