//! The unwind table, `.eh_frame`.

use burg_grammar::tables::{Convention, Machine};
use gimli::write::{
    CallFrameInstruction as Rule, CommonInformationEntry, EhFrame, FrameDescriptionEntry,
    FrameTable,
};
use gimli::{DW_EH_PE_pcrel, DW_EH_PE_sdata4, Register};

use super::writer::{self, Writer};
use super::{Cfi, Note};
use crate::backend::object::Object;

/// A saved register's offset is stored as a multiple of this.
const SAVE_UNIT: i8 = -4;

pub(super) fn add(object: &mut Object, machine: &Machine) -> Result<(), String> {
    let Some(common) = common_entry(&machine.convention) else { return Ok(()) };
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for (id, section) in object.sections.entries() {
        for function in section.notes.split_inclusive(|&(_, note)| note == Note::End) {
            let start = function.iter().position(|&(_, note)| note == Note::Start);
            let Some([(start, _), body @ .., (end, Note::End)]) = start.map(|at| &function[at..])
            else {
                continue;
            };
            let mut entry =
                FrameDescriptionEntry::new(writer::address(id, *start), (end - start) as u32);
            for &(offset, note) in body {
                if let Note::Unwind(change) = note {
                    entry.add_instruction((offset - start) as u32, rule(change));
                }
            }
            table.add_fde(common, entry);
        }
    }
    let mut section = EhFrame(Writer::default());
    table.write_eh_frame(&mut section).map_err(|cause| format!("in the unwind table: {cause}"))?;
    writer::add_sections(
        object,
        &machine.instructions,
        vec![(gimli::SectionId::EhFrame, section.0)],
    )
}

/// The rules as every function starts. None if the grammar does not number its registers.
fn common_entry(convention: &Convention) -> Option<CommonInformationEntry> {
    let back = Register(convention.dwarf_return?);
    let stack = Register(convention.dwarf[usize::from(convention.stack.0)]?);
    let mut entry = CommonInformationEntry::new(writer::encoding(1), 1, SAVE_UNIT, back);
    entry.fde_address_encoding = DW_EH_PE_pcrel | DW_EH_PE_sdata4;
    entry.add_instruction(Rule::Cfa(stack, convention.pushed_by_call()));
    if convention.link.is_none() {
        entry.add_instruction(Rule::Offset(back, -convention.pushed_by_call()));
    }
    Some(entry)
}

fn rule(change: Cfi) -> Rule {
    match change {
        Cfi::Cfa(base, offset) => Rule::Cfa(Register(base), offset),
        Cfi::CfaRegister(base) => Rule::CfaRegister(Register(base)),
        Cfi::CfaOffset(offset) => Rule::CfaOffset(offset),
        Cfi::Saved(register, offset) => Rule::Offset(Register(register), offset),
        Cfi::Restored(register) => Rule::Restore(Register(register)),
        Cfi::Undefined(register) => Rule::Undefined(Register(register)),
        Cfi::Remember => Rule::RememberState,
        Cfi::Recall => Rule::RestoreState,
    }
}
