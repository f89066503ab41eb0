//! Where among a function's final instructions its unwind steps and source lines go.

use super::lines::Lines;
use crate::backend::object::Note;
use crate::backend::syntax::{Kind, SyntaxId};
use crate::ir::Position;

/// Notes in order, each with the number of instructions before it.
pub(super) struct Notes(std::iter::Peekable<std::vec::IntoIter<(usize, Note)>>);

impl Notes {
    /// `first_file` is the number of the module's first source file, if the function has positions.
    pub(super) fn new(lines: &Lines, unwinds: bool, first_file: Option<u32>) -> Notes {
        let (insts, mut notes) = (&lines.insts, Vec::with_capacity(lines.unwind.len() + 2));
        notes.extend(unwinds.then_some((0, Note::Start)));
        for &(mut before, change) in &lines.unwind {
            // If a peephole rule merged the step's instruction with later ones, it is done with those.
            while (1..insts.len()).contains(&before)
                && insts[before - 1].syntax == SyntaxId::NOTHING
            {
                before += 1;
            }
            notes.push((before, Note::Unwind(change)));
        }
        if let Some(first_file) = first_file {
            let numbered = |own: Position| Position { file: first_file + own.file, ..own };
            notes.extend(changes(lines).map(|(at, position)| (at, Note::Line(numbered(position)))));
            notes.sort_by_key(|&(before, _)| before);
        }
        notes.extend(unwinds.then_some((insts.len(), Note::End)));
        Notes(notes.into_iter().peekable())
    }

    /// Takes the next, if it comes before the instruction at `at`.
    #[inline]
    pub(super) fn before(&mut self, at: usize) -> Option<Note> {
        self.0.next_if(|&(before, _)| before <= at).map(|(_, note)| note)
    }
}

/// The instructions at which the position changes. The body's first is always one, since a debugger
/// takes a function's second entry for the end of its prologue.
fn changes(lines: &Lines) -> impl Iterator<Item = (usize, Position)> {
    let mut last = None;
    lines.insts.iter().enumerate().filter_map(move |(at, inst)| {
        last = last.filter(|_| at != lines.body);
        let is_new = inst.position != last && lines.syntaxes[inst.syntax].kind == Kind::Instruction;
        Some((at, *last.insert(inst.position.filter(|_| is_new)?)))
    })
}
