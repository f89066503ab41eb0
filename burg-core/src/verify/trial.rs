//! A specimen with its registers: the code that runs it, and its cases.

use std::fmt::Write;

use fastrand::Rng;

use super::case::{Case, HighHalf, Wanted};
use super::harness::{SYMBOLS, Slots, Writer};
use super::place::Instruction;
use super::session::World;
use super::shape::Sort;
use super::specimen::{Node, Specimen};
use super::state::{Memory, State, width};
use super::values;
use crate::ir::{Op, Type};
use crate::regalloc::{Reg, RegSet, Role};
use crate::target::Target;

/// Sizes of frame, on both sides of the usual limits of an offset.
const FRAMES: [i64; 12] =
    [112, 128, 144, 2032, 2048, 2064, 4080, 4096, 4112, 0x8000, 0x12340, 0x100_0010];

/// The most bytes that a test jumps over.
const FARTHEST: u64 = 1 << 21;

pub(super) struct Trial {
    /// A `Reg` holds the number of its machine register.
    nodes: Vec<Node>,
    inputs: Vec<(Reg, Sort)>,
    results: Vec<Reg>,
    /// What the instruction may leave anything in.
    spoilt: RegSet,
    /// The registers that hold an `f32` before or after, by their slots.
    pub singles: Vec<Reg>,
    /// How far the stack pointer is lowered for the instruction.
    frame: i64,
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
            node.value = operands().find(|(operand, _)| reads(operand.input))?.1.0.into();
        }
        let inputs: Vec<_> = operands().filter_map(|(o, reg)| Some((reg, o.input?.1))).collect();
        let (rule, root) = (specimen.instances[0].0.index(), specimen.root());
        let gives = usize::from(target.tables.rules[rule].lhs != target.goal(None));
        let results =
            &registers[..gives + usize::from(target.machine.encodings[rule].second.is_some())];
        let spoilt: RegSet =
            operands().filter(|(o, _)| o.role != Role::Use).map(|(_, reg)| reg).collect();
        let singles = inputs.iter().filter(|(_, sort)| sort.ty() == Type::F32).map(|(reg, _)| reg);
        let singles: RegSet =
            singles.chain(results.iter().filter(|_| root.ty == Type::F32)).copied().collect();
        let stack = i64::from(target.stack_pointer().0);
        let uses_stack = |node: &Node| {
            matches!(node.op, Op::Push | Op::Pop) || (node.op, node.value) == (Op::Frame, stack)
        };
        let frame = match root.op {
            Op::Call | Op::JumpTo => 0,
            _ if nodes.iter().any(uses_stack) => FRAMES[rng.usize(..FRAMES.len())],
            _ => 0,
        };
        let spoilt = if root.op == Op::Call { spoilt | spoilt_by_call(target) } else { spoilt };
        let (results, singles): (_, Vec<_>) = (results.into(), singles.iter().collect());
        (singles.len() <= Slots::SINGLES).then_some(Trial {
            nodes,
            inputs,
            results,
            spoilt,
            singles,
            frame,
        })
    }

    fn root(&self) -> &Node {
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

    /// Writes the stub round `code`. With `far`, a jump goes as far as the grammar says that it can.
    pub(super) fn write(&self, writer: &mut Writer, name: &str, code: &str, far: bool) {
        let op = self.root().op;
        writer.trusted(Writer::arrive);
        for (at, &register) in self.singles.iter().enumerate() {
            if self.inputs.contains(&(register, Sort::Value(Type::F32))) {
                writer.load(Type::F32, register, writer.slot(writer.slots.single(at)));
            }
        }
        writer.move_stack(-self.frame);
        if op == Op::Return {
            writer.trusted(Writer::aim);
        }
        writer.text += code;
        self.finish(writer, op == Op::Return);
        if matches!(op, Op::Branch | Op::Jump | Op::FarJump) {
            if far {
                let _ = writeln!(writer.text, "\t.skip {}", distance(writer.target, op));
            }
            let _ = writeln!(writer.text, ".L{name}_0:");
            self.finish(writer, true);
        }
    }

    fn finish(&self, writer: &mut Writer, raise_flag: bool) {
        let pushed = match self.root().op {
            Op::Push => 8,
            Op::Pop => -8,
            _ => 0,
        };
        writer.move_stack(self.frame + pushed);
        for (at, &register) in self.singles.iter().enumerate() {
            writer.store(Type::F32, register, writer.slot(writer.slots.single(at)));
        }
        if raise_flag {
            writer.trusted(|writer| writer.raise_flag(0));
        }
        writer.trusted(Writer::depart);
    }

    /// None if the inputs that were drawn give no result, or need memory that cannot be had.
    pub(super) fn case(&self, setting: Setting, rng: &mut Rng) -> Option<Case> {
        let Setting { target, slots, world, high } = setting;
        let memory = Memory { words: Vec::new(), big_endian: world.big_endian };
        let registers = vec![(target.stack_pointer(), world.stack - self.frame)];
        let (nodes, pinned) = (&self.nodes[..], Vec::new());
        let mut state = State { nodes, world, slots, registers, memory, unaligned: false, pinned };
        let mut case = Case::default();
        self.draw(&mut state, &mut case, rng)?;
        self.expect(setting, &mut state, &mut case, rng)?;
        let mut inputs = Vec::new();
        for &(register, value) in &state.registers[1..] {
            let sort = self.inputs.iter().find(|input| input.0 == register).map(|input| input.1);
            let single =
                self.single(setting, register).filter(|_| sort == Some(Sort::Value(Type::F32)));
            let word = match sort {
                Some(Sort::Value(Type::F32)) => value << 32 | value & 0xffff_ffff,
                Some(Sort::Value(Type::I32)) => widen(value, high, rng),
                _ => value,
            };
            let address = single.unwrap_or(setting.slot(register));
            case.pokes.push((address, word));
            case.wanted.extend(
                single
                    .filter(|_| !self.spoilt.contains(register))
                    .map(|at| (at, Wanted::Single(value))),
            );
            inputs.push((address, if single.is_some() { 4 } else { 8 }, word));
        }
        case.inputs.splice(..0, inputs);
        let singles = self.singles.iter().filter_map(|&register| self.single(setting, register));
        let spoilt =
            self.spoilt.iter().chain(self.singles.iter().copied()).map(|reg| setting.slot(reg));
        case.wanted.extend(spoilt.chain(singles).map(|address| (address, Wanted::Anything)));
        case.pokes.extend(state.memory.words);
        Some(Case { unaligned: state.unaligned, ..case })
    }

    fn single(&self, setting: Setting, register: Reg) -> Option<i64> {
        let at = self.singles.iter().position(|&known| known == register)?;
        Some(setting.world.stack + setting.slots.single(at))
    }

    /// Gives each input a value, and each access its memory.
    fn draw(&self, state: &mut State, case: &mut Case, rng: &mut Rng) -> Option<()> {
        let constants = self.nodes.iter().filter(|node| node.op == Op::Const);
        let mut seen: Vec<_> = constants.map(|node| node.value).collect();
        for (at, node) in self.nodes.iter().enumerate() {
            let register = Reg(node.value as u32);
            match (node.op, width(node)) {
                (Op::Reg | Op::Frame, _) if state.register(register).is_some() => {}
                (Op::Reg, _) if self.inputs.contains(&(register, Sort::Condition)) => {
                    state.set(register, rng.i64(0..2));
                }
                (Op::Reg, _) => state.set(register, values::draw(node.ty, &seen, rng)),
                (Op::Frame, _) => {
                    state.set(register, state.world.stack - 0x4000 - 16 * rng.i64(0..256))
                }
                (op, Some(width)) if op.is_load() => {
                    let (address, value) = (
                        state.settle(node.kids[0], width, rng)?,
                        values::draw(node.ty, &seen, rng),
                    );
                    state.memory.write(address, width, value)?;
                }
                (_, Some(width)) => _ = state.settle(node.kids[0], width, rng)?,
                _ => {}
            }
            if node.op != Op::Const && !node.op.floats() {
                seen.extend(state.value(at));
            }
        }
        for node in self.nodes.iter().filter(|node| node.op.is_load()) {
            let (address, width) = (state.value(node.kids[0])?, width(node)?);
            case.inputs.push((address, width, state.memory.read(address, width)?));
        }
        Some(())
    }

    /// Says what the root must do, and makes what else it needs.
    fn expect(
        &self,
        setting: Setting,
        state: &mut State,
        case: &mut Case,
        rng: &mut Rng,
    ) -> Option<()> {
        let (root, world, at) = (self.root(), setting.world, self.nodes.len() - 1);
        let (flag, stack) = (world.stack + setting.slots.flag, world.stack - self.frame);
        let kid = |state: &State, at: usize| state.value(root.kids[at]);
        let mut jumps = |jumps| case.wanted.push((flag, Wanted::Jumped(jumps)));
        match root.op {
            Op::Branch => jumps(kid(state, 0)? != 0),
            Op::Jump | Op::FarJump => jumps(true),
            Op::Return => jumps(false),
            Op::Trap => case.traps = true,
            Op::JumpTo => jumps(state.steer(root.kids[0], world.landing, 0).then_some(true)?),
            Op::Call => {
                let callees = &world.symbols[SYMBOLS.len() - 2..];
                jumps(callees.iter().any(|&to| state.steer(root.kids[0], to, 0)).then_some(true)?);
            }
            Op::Push => {
                state.surround(stack - 8, rng).then_some(())?;
                store(state, case, (stack - 8, 8), kid(state, 0)?)?;
            }
            Op::Pop => {
                state.surround(stack, rng).then_some(())?;
                self.results(setting, case, &[state.memory.read(stack, 8)?], false)?;
            }
            op if op.is_store() => {
                (!state.makes_nan()).then_some(())?;
                store(state, case, (kid(state, 0)?, width(root)?), kid(state, 1)?)?;
            }
            Op::DivRem | Op::UDivRem => {
                let rest =
                    state.apply(if root.op == Op::DivRem { Op::Rem } else { Op::URem }, at)?;
                self.results(setting, case, &[state.value(at)?, rest], false)?;
            }
            _ => self.results(setting, case, &[state.value(at)?], state.makes_nan())?,
        }
        Some(())
    }

    /// None if the bits of a NaN that the machine chose could show in an integer.
    fn results(
        &self,
        setting: Setting,
        case: &mut Case,
        values: &[i64],
        makes_nan: bool,
    ) -> Option<()> {
        let Node { op, ty, .. } = *self.root();
        for (&register, &value) in self.results.iter().zip(values) {
            let wanted = match (ty, setting.high) {
                _ if makes_nan && values::is_nan(ty, value) => Wanted::Nan(ty),
                _ if makes_nan && self.nodes.iter().any(|node| node.op == Op::Bitcast) => {
                    return None;
                }
                (Type::F32, _) => Wanted::Single(value),
                (Type::I32, HighHalf::Ignored) => Wanted::Low(value),
                (Type::I32, HighHalf::Cleared) if matches!(op, Op::Trunc | Op::Copy) => {
                    Wanted::Low(value)
                }
                (Type::I32, HighHalf::Cleared | HighHalf::Zero) => {
                    Wanted::Exactly(value & 0xffff_ffff)
                }
                _ => Wanted::Exactly(value),
            };
            let single = self.single(setting, register).filter(|_| ty == Type::F32);
            case.wanted.push((single.unwrap_or(setting.slot(register)), wanted));
        }
        Some(())
    }

    /// The tree, in the notation of patterns.
    pub(super) fn show(&self, target: &Target) -> String {
        self.show_node(target, self.root())
    }

    fn show_node(&self, target: &Target, node: &Node) -> String {
        let suffix = if node.op.is_comparison() { self.nodes[node.kids[0]].ty } else { node.ty };
        let name = &target.tables.operators[target.operator(node.op, suffix).index()].name;
        let register = || &target.machine.registers[node.value as usize].name;
        let kids: Vec<_> =
            node.kids.iter().map(|&kid| self.show_node(target, &self.nodes[kid])).collect();
        match node.op {
            Op::Reg => register().to_string(),
            Op::Frame => format!("{name}({})", register()),
            Op::Const if node.value.unsigned_abs() < 1 << 16 => format!("{name}({})", node.value),
            Op::Const => {
                format!("{name}({:#x})", node.value as u64 & u64::MAX >> (64 - node.ty.bits()))
            }
            op if op.floats() => format!("{name}({})", SYMBOLS[node.value as usize]),
            _ if kids.is_empty() => name.to_string(),
            _ => format!("{name}({})", kids.join(", ")),
        }
    }
}

/// Where and how cases run.
#[derive(Clone, Copy)]
pub(super) struct Setting<'s> {
    pub target: &'s Target,
    pub slots: &'s Slots,
    pub world: &'s World,
    pub high: HighHalf,
}

impl Setting<'_> {
    pub(super) fn slot(&self, register: Reg) -> i64 {
        self.world.stack + self.slots.register(register)
    }
}

/// Wants the words that a store touches to change, and no others.
fn store(state: &State, case: &mut Case, (address, width): (i64, i64), value: i64) -> Option<()> {
    let mut after = state.memory.clone();
    after.write(address, width, value)?;
    let touched =
        after.words.into_iter().filter(|(word, _)| (address - 7..address + width).contains(word));
    case.wanted.extend(touched.map(|(word, value)| (word, Wanted::Exactly(value))));
    Some(())
}

/// All that a register holds with an `i32` in it.
fn widen(value: i64, high: HighHalf, rng: &mut Rng) -> i64 {
    match high {
        HighHalf::Sign => Type::I32.wrap(value),
        HighHalf::Zero => value & 0xffff_ffff,
        _ => value & 0xffff_ffff | [0, -1, rng.i64(..), rng.i64(..)][rng.usize(..4)] << 32,
    }
}

/// A call must bring its callee every argument, and keep what the callee keeps.
fn spoilt_by_call(target: &Target) -> RegSet {
    let (machine, convention) = (&target.machine, &target.machine.convention);
    let arguments = machine.classes.iter().flat_map(|class| class.arguments.iter().copied());
    let extras = [convention.environment, convention.indirect, convention.float_count];
    let passed: RegSet = arguments.chain(extras.into_iter().flatten()).map(Reg::from).collect();
    (target.call_clobbers() - passed) | convention.link.into_iter().map(Reg::from).collect()
}

/// The bytes to jump over: nearly all that the grammar says that `op` reaches.
fn distance(target: &Target, op: Op) -> u64 {
    let assembler = &target.machine.assembler;
    let reach = match op {
        Op::Branch => assembler.branch_reach,
        Op::Jump => assembler.jump_reach,
        _ => FARTHEST,
    };
    (if reach == 0 { 1 << 16 } else { reach.min(FARTHEST) } - 256) & !15
}
