//! Has the selector turn a specimen's cover into code, with its registers still to be chosen.

use burg_core::Target;
use burg_core::for_verify::{Lines, Selected, Snippet, TargetFacts, Trees, register_of, temporary};
use burg_core::ir::Op;
use burg_core::regalloc::{Class, Reg, RegSet, Role};
use burg_core::tile::{NodeId, Step};
use rustc_hash::FxHashMap;

use crate::harness::Writer;
use crate::shape::Sort;
use crate::specimen::Specimen;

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
    parts: Vec<Placed>,
    pub early: bool,
    /// The registers that hold the frame, which no other operand may have.
    pub frames: RegSet,
}

struct Placed {
    /// None for a copy.
    lines: Option<Lines>,
    /// Positions in [`Instruction::operands`].
    operands: Vec<usize>,
}

impl Instruction {
    /// None if the frame's register would be copied to an operand, which is some other rule's work.
    pub(super) fn select(
        target: &Target,
        snippet: &mut Snippet,
        specimen: &Specimen,
    ) -> Option<Self> {
        let rule = specimen.instances[0].0.index();
        let is_derived =
            specimen.steps.iter().any(|&(rule, _)| target.tables().derivation(rule).is_some());
        let class = target.class_of(target.tables().rules[rule].lhs).filter(|_| is_derived);
        let inputs: Vec<_> = specimen.inputs.iter().map(|sort| target.class(sort.ty())).collect();
        let selected = snippet.select(|trees| cover(specimen, trees), &inputs, class);
        let frames = specimen.nodes.iter().filter(|node| node.op == Op::Frame);
        let frames = frames.map(|node| register_of(node.value)).collect();
        let early = target.machine().encodings[rule].early;
        let mut code = Instruction { operands: Vec::new(), parts: Vec::new(), early, frames };
        match is_derived {
            true => code.take_all(&selected, specimen, &inputs, class),
            false => code.take_one(&selected, specimen, &inputs)?,
        }
        Some(code)
    }

    /// Takes the one instruction, without the copies that bring its operands into place.
    fn take_one(
        &mut self,
        code: &[Selected],
        specimen: &Specimen,
        classes: &[Class],
    ) -> Option<()> {
        let inputs = specimen.inputs.iter().copied().enumerate();
        let mut holds: FxHashMap<_, _> = inputs.map(|input| (temporary(input.0), input)).collect();
        for Selected { operands, lines } in code {
            if let (None, [(to, ..), (from, ..)]) = (lines, &operands[..]) {
                holds.insert(*to, *holds.get(from)?);
                continue;
            }
            for &operand @ (reg, role, _) in operands {
                self.add(
                    operand,
                    holds.get(&reg).filter(|_| matches!(role, Role::Use | Role::Modify)).copied(),
                );
            }
            let operands = (0..self.operands.len()).collect();
            self.parts.push(Placed { lines: lines.clone(), operands });
            return Some(());
        }
        // The rule leaves its result where its operand is.
        let input = (0, *specimen.inputs.first()?);
        self.add((temporary(0), Role::Modify, classes[0]), Some(input));
        Some(())
    }

    /// Takes every instruction. A temporary gives its operand up to another after its last use.
    fn take_all(
        &mut self,
        code: &[Selected],
        specimen: &Specimen,
        classes: &[Class],
        result: Option<Class>,
    ) {
        let mut places = FxHashMap::default();
        let out = result.map(|class| (classes.len(), Role::EarlyDef, class, None));
        let inputs = specimen.inputs.iter().zip(classes).enumerate();
        let inputs = inputs.map(|(at, (&sort, &class))| (at, Role::Use, class, Some((at, sort))));
        for (at, role, class, input) in out.into_iter().chain(inputs) {
            places.insert(temporary(at), self.add((temporary(at), role, class), input));
        }
        let (lasting, mut free) = (places.len(), Vec::<usize>::new());
        for (position, selected) in code.iter().enumerate() {
            let mut operands = Vec::new();
            for &(reg, _, class) in &selected.operands {
                operands.push(*places.entry(reg).or_insert_with(|| {
                    let fits = |&at: &usize| !reg.is_machine() && self.operands[at].class == class;
                    let role = if self.frames.contains(reg) { Role::Use } else { Role::EarlyDef };
                    let reused = free.iter().position(fits).map(|at| free.swap_remove(at));
                    reused.unwrap_or_else(|| self.add((reg, role, class), None))
                }));
            }
            let later = || code[position + 1..].iter().flat_map(|selected| &selected.operands);
            let is_dead = |reg: &Reg| !reg.is_machine() && later().all(|later| later.0 != *reg);
            let dead = places.extract_if(|reg, at| *at >= lasting && is_dead(reg));
            let mut dead: Vec<_> = dead.map(|(_, at)| at).collect();
            dead.sort_unstable();
            free.extend(dead);
            self.parts.push(Placed { lines: selected.lines.clone(), operands });
        }
    }

    fn add(
        &mut self,
        (reg, role, class): (Reg, Role, Class),
        input: Option<(usize, Sort)>,
    ) -> usize {
        let fixed = Some(reg).filter(|reg| reg.is_machine());
        self.operands.push(Operand { role, class, fixed, input });
        self.operands.len() - 1
    }

    /// How far it jumps, if it says so itself, and otherwise `u64::MAX`.
    pub(super) fn reach(&self) -> u64 {
        self.parts.iter().filter_map(|part| part.lines.as_ref()?.reach()).min().unwrap_or(u64::MAX)
    }

    /// Its lines, with its operands in `registers`.
    pub(super) fn write(&self, writer: &mut Writer, registers: &[Reg]) -> String {
        let start = writer.text.len();
        for Placed { lines, operands } in &self.parts {
            let registers: Vec<_> = operands.iter().map(|&at| registers[at]).collect();
            match lines {
                Some(lines) => writer.text += &writer.snippet.instruction(lines, &registers),
                None => writer.copy(registers[0], registers[1]),
            }
        }
        writer.text.split_off(start)
    }
}

/// Builds a specimen's tree, in which input `n` is temporary `n`, and gives the steps of its cover.
fn cover(specimen: &Specimen, trees: &mut Trees) -> Vec<Step> {
    let mut ids: Vec<NodeId> = Vec::new();
    for node in &specimen.nodes {
        let kids: Vec<_> = node.kids.iter().map(|&kid| ids[kid]).collect();
        ids.push(match node.op {
            Op::Reg => trees.register(node.ty, temporary(node.value as usize)),
            _ if kids.is_empty() => trees.leaf(node.op, node.ty, node.value),
            _ => trees.node(node.op, node.ty, &kids),
        });
    }
    specimen.steps.iter().map(|&(rule, node)| Step { rule, node: ids[node] }).collect()
}
