//! Draws the cases of a trial, and works out what each must end with.

use burg_core::Target;
use burg_core::for_verify::{OpFacts, TypeFacts, register_of};
use burg_core::ir::{Op, Type};
use burg_core::regalloc::Reg;
use fastrand::Rng;

use crate::case::{Case, HighHalf, Wanted};
use crate::harness::SYMBOLS;
use crate::session::World;
use crate::shape::Sort;
use crate::slots::Slots;
use crate::specimen::Node;
use crate::state::{State, width};
use crate::trial::Trial;
use crate::values;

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

impl Trial {
    /// None if the inputs that were drawn give no result, or need memory that cannot be had.
    pub(super) fn case(&self, setting: Setting, rng: &mut Rng) -> Option<Case> {
        let mut state = State::new(&self.nodes, setting, self.frame);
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
                Some(Sort::Value(Type::I32)) => widen(value, setting.high, rng),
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
            let register = register_of(node.value);
            match (node.op, width(node)) {
                (Op::Reg | Op::Frame, _) if state.register(register).is_some() => {}
                (Op::Reg, _) if self.inputs.contains(&(register, Sort::Condition)) => {
                    state.set(register, rng.i64(0..2));
                }
                (Op::Reg, _) => state.set(register, values::draw(node.ty, &seen, rng)),
                (Op::Frame, _) => {
                    state.set(register, state.world.stack - 0x4000 - 16 * rng.i64(0..256))
                }
                (op, Some(width)) if op.is_load() || op.is_atomic() => {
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
        for node in self.nodes.iter().filter(|node| node.op.is_load() || node.op.is_atomic()) {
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
        let astray = if root.op == Op::TailCall { setting.slots.pushed } else { 0 };
        let (flag, stack) = (world.stack + setting.slots.flag + astray, world.stack - self.frame);
        if matches!(root.op, Op::Return | Op::TailCall) {
            case.wanted.push((world.stack + setting.slots.overrun(), Wanted::Overran(false)));
        }
        let kid = |state: &State, at: usize| state.value(root.kids[at]);
        let mut jumps = |jumps| case.wanted.push((flag, Wanted::Jumped(jumps)));
        match root.op {
            Op::Branch => jumps(kid(state, 0)? != 0),
            Op::Jump | Op::FarJump => jumps(true),
            Op::Return | Op::Fence => {}
            op if op.is_atomic() => {
                let (address, old) = (kid(state, 0)?, state.value(at)?);
                let [b, c] =
                    [1, 2].map(|at| root.kids.get(at).map_or(Some(0), |&kid| state.value(kid)));
                let new = burg_core::for_verify::atomic_update(op, root.ty, [old, b?, c?])?;
                (!state.unaligned).then_some(())?;
                store(state, case, (address, width(root)?), new)?;
                self.results(setting, case, &[old], false)?;
            }
            Op::Trap => case.traps = true,
            Op::JumpTo => jumps(state.steer(root.kids[0], world.landing, 0).then_some(true)?),
            Op::Call | Op::TailCall => {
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
