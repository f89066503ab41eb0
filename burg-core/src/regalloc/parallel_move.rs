//! A parallel move as a sequence of moves.

use rustc_hash::FxHashMap;

use super::Reg;

/// Up to this many moves, comparing every pair (66 at most) is quicker than building a table.
const FEW: usize = 12;

/// Emits `moves`, each `(to, from)` with no `to` repeated, so that they act as if all at once, and
/// leaves the vector empty. `spare` gives an unused register like its argument, to break a cycle.
pub(crate) fn sequence_moves(
    moves: &mut Vec<(Reg, Reg)>,
    mut spare: impl FnMut(Reg) -> Reg,
    mut emit: impl FnMut(Reg, Reg),
) {
    moves.retain(|(to, from)| to != from);
    let read_later = |at: usize| moves[at + 1..].iter().any(|&(_, from)| from == moves[at].0);
    if moves.len() <= FEW && !(0..moves.len()).any(read_later) {
        return moves.drain(..).for_each(|(to, from)| emit(to, from));
    }
    // For each register yet to be written: its source, and how many moves must read it first.
    let mut pending: FxHashMap<_, _> = moves.iter().map(|&(to, from)| (to, (from, 0))).collect();
    for (_, from) in &*moves {
        pending.entry(*from).and_modify(|(_, readers)| *readers += 1);
    }
    for &(mut to, _) in &*moves {
        while let Some(&(from, 0)) = pending.get(&to) {
            emit(to, from);
            pending.remove(&to);
            pending.entry(from).and_modify(|(_, readers)| *readers -= 1);
            to = from;
        }
    }
    // Only cycles are left.
    for (first, _) in moves.drain(..) {
        if pending.contains_key(&first) {
            let (saved, mut to) = (spare(first), first);
            emit(saved, first);
            while let Some((from, _)) = pending.remove(&to) {
                emit(to, if from == first { saved } else { from });
                to = from;
            }
        }
    }
}
