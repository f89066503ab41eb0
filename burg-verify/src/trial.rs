//! A specimen with its registers: the code that runs it, and its cases.

use std::fmt::Write;

use burg_core::Target;
use burg_core::for_verify::{OpFacts, TargetFacts, TypeFacts};
use burg_core::ir::{Op, Type};
use burg_core::regalloc::{Reg, RegSet, Role};
use fastrand::Rng;

use crate::harness::{SYMBOLS, Writer};
use crate::instruction::Instruction;
use crate::shape::Sort;
use crate::slots::Slots;
use crate::specimen::{Node, Specimen};
use crate::state::width;

/// Sizes of frame, on both sides of the usual limits of an offset.
const FRAMES: [i64; 12] =
    [112, 128, 144, 2032, 2048, 2064, 4080, 4096, 4112, 0x8000, 0x12340, 0x100_0010];

/// The most bytes that a test jumps over.
const FARTHEST: u64 = 1 << 21;

pub(super) struct Trial {
    /// A `Reg` holds the number of its machine register.
    pub nodes: Vec<Node>,
    pub inputs: Vec<(Reg, Sort)>,
    pub results: Vec<Reg>,
    /// What the instruction may leave anything in.
    pub spoilt: RegSet,
    /// The registers that hold an `f32` before or after, by their slots.
    pub singles: Vec<Reg>,
    /// How far the stack pointer is lowered for the instruction.
    pub frame: i64,
}

impl Trial {
    /// None if it has more `f32`s than there are slots for.
    pub(super) fn new(
        target: &Target,
        specimen: &Specimen,
        instruction: &Instruction,
        registers: &[Reg],
        rng: &mut Rng,
    ) -> Option<Trial> {
        let operands = || instruction.operands.iter().zip(registers.iter().copied());
        let mut nodes = specimen.nodes.clone();
        for node in nodes.iter_mut().filter(|node| node.op == Op::Reg) {
            let reads =
                |input: Option<(usize, Sort)>| input.is_some_and(|(at, _)| at as i64 == node.value);
            node.value = operands().find(|(operand, _)| reads(operand.input))?.1.number() as i64;
        }
        let inputs: Vec<_> = operands().filter_map(|(o, reg)| Some((reg, o.input?.1))).collect();
        let (rule, root) = (specimen.instances[0].0.index(), specimen.root());
        let gives = usize::from(target.tables().rules[rule].lhs != target.goal(None));
        let results =
            &registers[..gives + usize::from(target.machine().encodings[rule].second.is_some())];
        let spoilt: RegSet =
            operands().filter(|(o, _)| o.role != Role::Use).map(|(_, reg)| reg).collect();
        let singles = inputs.iter().filter(|(_, sort)| sort.ty() == Type::F32).map(|(reg, _)| reg);
        let singles: RegSet =
            singles.chain(results.iter().filter(|_| root.ty == Type::F32)).copied().collect();
        let frame = frame(target, specimen, rng);
        let is_call = matches!(root.op, Op::Call | Op::TailCall);
        let spoilt = if is_call { spoilt | spoilt_by_call(target) } else { spoilt };
        let (results, singles): (_, Vec<_>) = (results.into(), singles.iter().collect());
        let fits = singles.len() <= Slots::SINGLES;
        fits.then_some(Trial { nodes, inputs, results, spoilt, singles, frame })
    }

    pub(super) fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// Whether it reads or makes an `i32` in a register.
    pub(super) fn has_word(&self) -> bool {
        self.inputs.iter().any(|(_, sort)| sort.ty() == Type::I32)
            || self.root().ty == Type::I32 && !self.results.is_empty()
    }

    /// Whether there is anything to vary from case to case.
    pub(super) fn has_inputs(&self) -> bool {
        self.nodes.iter().any(|node| node.op == Op::Reg || width(node).is_some())
    }

    /// Writes the stub round `code`. With `far`, which is [`Instruction::reach`], a jump goes as far as it may.
    pub(super) fn write(&self, writer: &mut Writer, name: &str, code: &str, far: Option<u64>) {
        let (op, slots) = (self.root().op, writer.slots);
        let leaves = matches!(op, Op::Return | Op::TailCall);
        writer.trusted(Writer::arrive);
        for (at, &register) in self.singles.iter().enumerate() {
            if self.inputs.contains(&(register, Sort::Value(Type::F32))) {
                writer.load(Type::F32, register, writer.slot(writer.slots.single(at)));
            }
        }
        writer.move_stack(-self.frame);
        if leaves {
            writer.trusted(Writer::aim);
        }
        writer.text += code;
        self.finish(writer, leaves.then(|| slots.overrun()));
        if matches!(op, Op::Branch | Op::Jump | Op::FarJump) {
            if let Some(reach) = far {
                let _ = writeln!(writer.text, "\t.skip {}", distance(writer.target, op, reach));
            }
            let _ = writeln!(writer.text, ".L{name}_0:");
            self.finish(writer, Some(slots.flag));
        }
    }

    fn finish(&self, writer: &mut Writer, mark: Option<i64>) {
        let pushed = match self.root().op {
            Op::Push => 8,
            Op::Pop => -8,
            _ => 0,
        };
        writer.move_stack(self.frame + pushed);
        for (at, &register) in self.singles.iter().enumerate() {
            writer.store(Type::F32, register, writer.slot(writer.slots.single(at)));
        }
        if let Some(slot) = mark {
            writer.trusted(|writer| writer.mark(slot));
        }
        writer.trusted(Writer::depart);
    }

    /// The tree, in the notation of patterns.
    pub(super) fn show(&self, target: &Target) -> String {
        self.show_node(target, self.root())
    }

    fn show_node(&self, target: &Target, node: &Node) -> String {
        let suffix = if node.op.is_comparison() { self.nodes[node.kids[0]].ty } else { node.ty };
        let name = &target.tables().operators[target.operator(node.op, suffix).index()].name;
        let register = || &target.machine().registers[node.value as usize].name;
        let kids: Vec<_> =
            node.kids.iter().map(|&kid| self.show_node(target, &self.nodes[kid])).collect();
        match node.op {
            Op::Reg => register().to_string(),
            Op::Frame => format!("{name}({})", register()),
            Op::Const if node.value.unsigned_abs() < 1 << 16 => format!("{name}({})", node.value),
            Op::Const => {
                format!("{name}({:#x})", node.value as u64 & node.ty.mask())
            }
            op if op.floats() => format!("{name}({})", SYMBOLS[node.value as usize]),
            _ if kids.is_empty() => name.to_string(),
            _ => format!("{name}({})", kids.join(", ")),
        }
    }
}

/// How far to lower the stack pointer: by some awkward size, if the instruction uses it and comes back.
fn frame(target: &Target, specimen: &Specimen, rng: &mut Rng) -> i64 {
    let stack = target.stack_pointer().number() as i64;
    let uses_stack = |node: &Node| {
        matches!(node.op, Op::Push | Op::Pop) || (node.op, node.value) == (Op::Frame, stack)
    };
    match specimen.root().op {
        Op::Call | Op::TailCall | Op::JumpTo => 0,
        _ if specimen.nodes.iter().any(uses_stack) => FRAMES[rng.usize(..FRAMES.len())],
        _ => 0,
    }
}

/// A call must bring its callee every argument, and keep what the callee keeps.
fn spoilt_by_call(target: &Target) -> RegSet {
    let (machine, convention) = (target.machine(), &target.machine().convention);
    let arguments = machine.classes.iter().flat_map(|class| class.arguments.iter().copied());
    let extras = [convention.environment, convention.indirect, convention.float_count];
    let passed: RegSet = arguments.chain(extras.into_iter().flatten()).map(Reg::from).collect();
    (target.call_clobbers() - passed) | convention.link.into_iter().map(Reg::from).collect()
}

/// The bytes to jump over: nearly all that the grammar says that `op` reaches, or its rule with `own`.
fn distance(target: &Target, op: Op, own: u64) -> u64 {
    let reach = match op {
        Op::Branch if own != u64::MAX => own,
        Op::Branch => target.machine().assembler.branch_reach,
        Op::Jump => target.machine().assembler.jump_reach,
        _ => FARTHEST,
    };
    let reach = if reach == u64::MAX { 1 << 16 } else { reach.min(FARTHEST) };
    reach.saturating_sub(256) & !15
}
