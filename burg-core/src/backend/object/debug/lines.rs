//! The line table, and the one compilation unit by which a debugger finds it.

use burg_grammar::tables::InstructionSet;
use gimli::write::{
    Address, AttributeValue, DwarfUnit, LineProgram, LineString, Range, RangeList, Sections,
};
use gimli::{
    DW_AT_language, DW_AT_low_pc, DW_AT_name, DW_AT_ranges, DW_LANG_Mips_Assembler, LineEncoding,
};

use super::Note;
use super::writer::{self, Writer};
use crate::backend::object::Object;

const VERSION: u16 = 4;

pub(super) fn add(object: &mut Object, set: &InstructionSet) -> Result<(), String> {
    // This version ends its list of files with an empty name.
    let spelt = |name: &[u8]| if name.is_empty() { b"?".to_vec() } else { name.to_vec() };
    let Some(first) = object.files.first().map(|name| spelt(name)) else { return Ok(()) };
    let mut dwarf = DwarfUnit::new(writer::encoding(VERSION));
    let [folder, name] = [b".".to_vec(), first.clone()].map(LineString::String);
    let mut program = LineProgram::new(
        writer::encoding(VERSION),
        LineEncoding::default(),
        folder,
        None,
        name,
        None,
    );
    let folder = program.default_directory();
    let add_file = |name| program.add_file(LineString::String(name), folder, None);
    let files: Vec<_> = object.files.iter().map(|name| spelt(name)).map(add_file).collect();
    let mut ranges = Vec::new();
    for (id, section) in object.sections.entries() {
        let mut start = None;
        for &(offset, note) in &section.notes {
            let Note::Line(position) = note else { continue };
            let start = *start.get_or_insert_with(|| {
                program.begin_sequence(Some(writer::address(id, offset)));
                offset
            });
            let row = program.row();
            (row.address_offset, row.file) = (offset - start, files[position.file as usize - 1]);
            (row.line, row.column) = (position.line.into(), position.column.into());
            program.generate_row();
        }
        let Some(start) = start else { continue };
        let length = section.size - start;
        program.end_sequence(length);
        ranges.extend(
            (length > 0).then(|| Range::StartLength { begin: writer::address(id, start), length }),
        );
    }
    if ranges.is_empty() {
        return Ok(());
    }
    let unit = &mut dwarf.unit;
    unit.line_program = program;
    let (root, ranges) = (unit.root(), unit.ranges.add(RangeList(ranges)));
    let root = unit.get_mut(root);
    root.set(DW_AT_name, AttributeValue::String(first));
    root.set(DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    root.set(DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    // As assemblers say, whatever the machine, when they know only lines.
    root.set(DW_AT_language, AttributeValue::Language(DW_LANG_Mips_Assembler));
    let (mut sections, mut tables) = (Sections::new(Writer::default()), Vec::new());
    dwarf.write(&mut sections).map_err(|cause| format!("in the line table: {cause}"))?;
    sections.for_each_mut(|name, table| {
        tables.push((name, std::mem::take(table)));
        Ok::<_, String>(())
    })?;
    writer::add_sections(object, set, tables)
}
