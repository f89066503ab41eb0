//! The code after each label of an object, in a form in which two assemblers' can be compared.

use burg_grammar::tables::{InstructionSet, Relocation as Kind};
use rustc_hash::FxHashMap;

use super::{Place, elf};
use crate::Target;

/// What lies between one label and the next.
#[derive(Debug, PartialEq, Eq)]
pub struct Labelled {
    /// Those that a linker will fill are zero.
    pub bytes: Vec<u8>,
    /// The offset, the kind and the addend of each. Kinds that differ only in number count as the first.
    relocations: Vec<(u64, usize, i64)>,
}

/// By the name of each label, but for temporary ones.
pub fn labelled(target: &Target, file: &[u8]) -> Result<FxHashMap<String, Labelled>, String> {
    let set = &target.machine.instructions;
    let object = elf::read(file, set)?.object;
    let named = object
        .symbols
        .iter()
        .filter(|symbol| !symbol.is_temporary() && !symbol.name.starts_with('$'));
    let mut labels: Vec<_> = named
        .filter_map(|symbol| {
            if let Place::In(section, at) = symbol.place {
                Some((section, at, &*symbol.name))
            } else {
                None
            }
        })
        .collect();
    labels.sort_unstable();
    let code = |(index, &(id, start, name)): (usize, &(_, u64, &str))| {
        let (section, next) =
            (&object.sections[id], labels.get(index + 1).filter(|next| next.0 == id));
        let end = next.map_or(section.size, |next| next.1);
        let mut code = Labelled {
            bytes: section.bytes.get(start as usize..end as usize)?.into(),
            relocations: Vec::new(),
        };
        let [first, last] =
            [start, end].map(|at| section.relocations.partition_point(|own| own.offset < at));
        for relocation in &section.relocations[first..last] {
            let (kind, offset) = (&set[relocation.kind], relocation.offset - start);
            let is_defined = object.symbols[relocation.symbol].place != Place::Undefined;
            // An assembler may fill in a branch, and still tell the linker of it.
            if !(is_defined && kind.is_relative() && kind.is_reversible()) {
                kind.place(
                    0,
                    code.bytes
                        .get_mut(offset as usize..)
                        .filter(|bytes| bytes.len() >= kind.size())?,
                );
                let is_alike =
                    |other: &Kind| (&other.value, &other.fields) == (&kind.value, &kind.fields);
                let addend = if is_defined { 0 } else { relocation.addend };
                code.relocations.push((offset, set.relocations.iter().position(is_alike)?, addend));
            }
        }
        Some((name.to_string(), code))
    };
    labels
        .iter()
        .enumerate()
        .map(code)
        .collect::<Option<_>>()
        .ok_or("a label or a relocation is out of place".into())
}

impl Labelled {
    /// Its bytes in hexadecimal, and its relocations.
    pub fn show(&self, set: &InstructionSet) -> String {
        let bytes = self.bytes.iter().map(|byte| format!("{byte:02x}"));
        let relocation = |&(at, kind, addend): &(u64, usize, i64)| {
            format!("(`{}` at {at}, {addend:+})", set.relocations[kind].name)
        };
        bytes.chain(self.relocations.iter().map(relocation)).collect::<Vec<_>>().join(" ")
    }
}
