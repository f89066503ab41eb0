//! What debuggers and unwinders are told of the code: notes between instructions, which become
//! directives in assembly and DWARF's tables in an object.

mod frames;
mod lines;
mod writer;

use std::fmt::Write;

use burg_grammar::tables::Machine;

use super::Object;
use crate::ir::Position;

/// It holds from its place in the code on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Note {
    /// The ends of a function that can be unwound.
    Start,
    End,
    Unwind(Cfi),
    /// Its file is numbered from 1, over the whole output.
    Line(Position),
}

/// A change in DWARF's call frame information. A register is its DWARF number.
///
/// The *canonical frame address* (CFA) is where the stack pointer was before the call. An unwinder
/// is told how to compute it at each instruction, and where from it each saved register lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cfi {
    /// The CFA is a register plus an offset.
    Cfa(u16, i32),
    /// Only one of the two changes.
    CfaRegister(u16),
    CfaOffset(i32),
    /// The caller's value of a register is at this offset from the CFA.
    Saved(u16, i32),
    /// It is in the register again, or is lost.
    Restored(u16),
    Undefined(u16),
    /// Keeps all the rules, for the code that follows an epilogue.
    Remember,
    Recall,
}

impl Note {
    /// Appends its directive.
    pub(crate) fn write(self, out: &mut String) {
        let (name, numbers): (_, &[i64]) = match self {
            Note::Start => ("cfi_startproc", &[]),
            Note::End => ("cfi_endproc", &[]),
            Note::Line(Position { file, line, column }) => {
                let _ = writeln!(out, "\t.loc {file} {line} {column}");
                return;
            }
            Note::Unwind(Cfi::Cfa(base, offset)) => ("cfi_def_cfa", &[base.into(), offset.into()]),
            Note::Unwind(Cfi::CfaRegister(base)) => ("cfi_def_cfa_register", &[base.into()]),
            Note::Unwind(Cfi::CfaOffset(offset)) => ("cfi_def_cfa_offset", &[offset.into()]),
            Note::Unwind(Cfi::Saved(own, offset)) => ("cfi_offset", &[own.into(), offset.into()]),
            Note::Unwind(Cfi::Restored(own)) => ("cfi_restore", &[own.into()]),
            Note::Unwind(Cfi::Undefined(own)) => ("cfi_undefined", &[own.into()]),
            Note::Unwind(Cfi::Remember) => ("cfi_remember_state", &[]),
            Note::Unwind(Cfi::Recall) => ("cfi_restore_state", &[]),
        };
        out.extend(["\t.", name]);
        for (separator, &number) in [" ", ", "].into_iter().zip(numbers) {
            out.extend([separator, itoa::Buffer::new().format(number)]);
        }
        out.push('\n');
    }
}

impl Object {
    /// Adds the sections that its notes call for.
    pub(crate) fn add_tables(&mut self, machine: &Machine) -> Result<(), String> {
        frames::add(self, machine)?;
        lines::add(self, &machine.instructions)
    }
}
