//! Has the selector turn a specimen's cover into code, with its registers still to be chosen.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::harness::Writer;
use super::shape::Sort;
use super::specimen::Specimen;
use crate::backend::select::{Content, Form, Listing, Tiler};
use crate::backend::target::Target;
use crate::ir::Op;
use crate::regalloc::{Class, Kind, Reg, RegSet, Role};
use crate::tile::{NodeId, Step};

#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub role: Role,
    pub class: Class,
    pub fixed: Option<Reg>,
    /// The input of the specimen that it reads.
    pub input: Option<(usize, Sort)>,
}

/// The code of a specimen. That of a derived rule has several parts, and is taken as one
/// instruction whose temporaries hold what passes between them.
pub(super) struct Instruction {
    /// The results come first.
    pub operands: Vec<Operand>,
    parts: Vec<Part>,
    pub early: bool,
    /// The registers that hold the frame, which no other operand may have.
    pub frames: RegSet,
}

struct Part {
    /// With its values. None for a copy.
    form: Option<(Rc<Form>, Vec<i64>)>,
    /// Positions in [`Instruction::operands`].
    operands: Vec<usize>,
}

impl Instruction {
    /// None if the frame's register would be copied to an operand, which is some other rule's work.
    pub(super) fn select(target: &Target, tiler: &mut Tiler, specimen: &Specimen) -> Option<Self> {
        let rule = specimen.instances[0].0.index();
        let is_derived =
            specimen.steps.iter().any(|&(rule, _)| target.tables.derivation(rule).is_some());
        let class = target.class_of(target.tables.rules[rule].lhs).filter(|_| is_derived);
        emit(target, tiler, specimen, class);
        let frames = specimen.nodes.iter().filter(|node| node.op == Op::Frame);
        let frames = frames.map(|node| Reg(node.value as u32)).collect();
        let early = target.machine.encodings[rule].early;
        let mut code = Instruction { operands: Vec::new(), parts: Vec::new(), early, frames };
        match is_derived {
            true => code.take_all(target, &tiler.listing, specimen, class),
            false => code.take_one(target, &tiler.listing, specimen)?,
        }
        Some(code)
    }

    /// Takes the one instruction, without the copies that bring its operands into place.
    fn take_one(&mut self, target: &Target, listing: &Listing, specimen: &Specimen) -> Option<()> {
        let inputs = specimen.inputs.iter().copied().enumerate();
        let mut holds: FxHashMap<_, _> =
            inputs.map(|input| (Reg::temporary(input.0), input)).collect();
        for (kind, operands, text) in listing.instructions() {
            if let (Kind::Copy, [to, from]) = (kind, operands) {
                holds.insert(to.reg, *holds.get(&from.reg)?);
                continue;
            }
            for found in operands {
                let input = holds.get(&found.reg).filter(|_| found.role.reads());
                self.add(target, listing, found.reg, found.role, input.copied());
            }
            self.parts.push(Part::new(listing, &text.content, (0..self.operands.len()).collect()));
            return Some(());
        }
        // The rule leaves its result where its operand is.
        let input = (0, *specimen.inputs.first()?);
        self.add(target, listing, Reg::temporary(0), Role::Modify, Some(input));
        Some(())
    }

    /// Takes every instruction. A temporary gives its operand up to another after its last use.
    fn take_all(
        &mut self,
        target: &Target,
        listing: &Listing,
        specimen: &Specimen,
        result: Option<Class>,
    ) {
        let mut places = FxHashMap::default();
        let out = result.map(|_| (specimen.inputs.len(), Role::EarlyDef, None));
        let inputs =
            specimen.inputs.iter().enumerate().map(|(at, &sort)| (at, Role::Use, Some((at, sort))));
        for (at, role, input) in out.into_iter().chain(inputs) {
            let reg = Reg::temporary(at);
            places.insert(reg, self.add(target, listing, reg, role, input));
        }
        let (lasting, mut free) = (places.len(), Vec::<usize>::new());
        for ((id, inst), text) in listing.code.insts.entries().zip(&listing.texts) {
            let mut operands = Vec::new();
            for reg in listing.code.operands_of(id).iter().map(|operand| operand.reg) {
                operands.push(*places.entry(reg).or_insert_with(|| {
                    let fits = |&at: &usize| {
                        !reg.is_machine() && self.operands[at].class == listing.code.class(reg)
                    };
                    let role = if self.frames.contains(reg) { Role::Use } else { Role::EarlyDef };
                    let reused = free.iter().position(fits).map(|at| free.swap_remove(at));
                    reused.unwrap_or_else(|| self.add(target, listing, reg, role, None))
                }));
            }
            let later = &listing.code.operands[inst.operands.end as usize..];
            let is_dead =
                |reg: &Reg| !reg.is_machine() && later.iter().all(|operand| operand.reg != *reg);
            let mut dead: Vec<_> = places
                .extract_if(|reg, at| *at >= lasting && is_dead(reg))
                .map(|(_, at)| at)
                .collect();
            dead.sort_unstable();
            free.extend(dead);
            self.parts.push(Part::new(listing, &text.content, operands));
        }
    }

    fn add(
        &mut self,
        target: &Target,
        listing: &Listing,
        reg: Reg,
        role: Role,
        input: Option<(usize, Sort)>,
    ) -> usize {
        let fixed = Some(reg).filter(|reg| reg.is_machine());
        let class = fixed
            .map_or_else(|| listing.code.class(reg), |reg| target.class(target.widest_in(reg)));
        self.operands.push(Operand { role, class, fixed, input });
        self.operands.len() - 1
    }

    /// How far it jumps, if it says so itself, and otherwise `u64::MAX`.
    pub(super) fn reach(&self) -> u64 {
        let forms = self.parts.iter().flat_map(|part| &part.form);
        forms.filter_map(|(form, _)| form.reach()).min().unwrap_or(u64::MAX)
    }

    /// Its lines, with its operands in `registers`.
    pub(super) fn write(&self, writer: &mut Writer, registers: &[Reg]) -> String {
        let start = writer.text.len();
        for Part { form, operands } in &self.parts {
            let registers: Vec<_> = operands.iter().map(|&at| registers[at]).collect();
            match form {
                Some((form, values)) => {
                    writer.text += &writer.snippet.instruction(form, values, &registers)
                }
                None => writer.copy(registers[0], registers[1]),
            }
        }
        writer.text.split_off(start)
    }
}

impl Part {
    fn new(listing: &Listing, content: &Content, operands: Vec<usize>) -> Part {
        let Content::Lines(form, first) = content else { return Part { form: None, operands } };
        Part { form: Some((form.clone(), listing.values[*first as usize..].into())), operands }
    }
}

/// Input `n` is temporary `n`. With `result`, the result goes to the temporary after those.
fn emit(target: &Target, tiler: &mut Tiler, specimen: &Specimen, result: Option<Class>) {
    let trees = &mut tiler.covering.trees;
    trees.clear();
    let mut ids: Vec<NodeId> = Vec::new();
    for node in &specimen.nodes {
        let kids: Vec<_> = node.kids.iter().map(|&kid| ids[kid]).collect();
        ids.push(match node.op {
            Op::Reg => trees.register(node.ty, Reg::temporary(node.value as usize)),
            _ if kids.is_empty() => trees.leaf(node.op, node.ty, node.value),
            _ => trees.node(node.op, node.ty, &kids),
        });
    }
    let steps = specimen.steps.iter().map(|&(rule, node)| Step { rule, node: ids[node] });
    tiler.covering.cover.steps = steps.collect();
    let goal = tiler.covering.adopt();
    tiler.listing.clear();
    let inputs = specimen.inputs.iter().map(|sort| target.class(sort.ty()));
    tiler.listing.code.classes.extend(inputs.chain(result));
    tiler.emit(goal, result.map(|_| Reg::temporary(specimen.inputs.len())));
}
