//! The registers and memory of one case, and what the IR says that a tree makes of them.

use burg_core::for_verify::{OpFacts, TargetFacts, TypeFacts, evaluate, register_of};
use burg_core::ir::{Op, Type};
use burg_core::regalloc::Reg;
use fastrand::Rng;

use crate::expect::Setting;
use crate::session::{Word, World};
use crate::slots::Slots;
use crate::specimen::Node;
use crate::values;

/// Far enough from the slots to be clear of any frame that a test makes.
pub(super) const HEAP: i64 = 0x10_0000;

/// The bytes that an operator reads or writes in memory.
pub(super) fn width(node: &Node) -> Option<i64> {
    (node.op.is_access() || node.op.is_atomic()).then(|| node.op.width(node.ty).into())
}

/// Words about each access, so that one too wide or a little astray shows.
#[derive(Clone, Default)]
pub(super) struct Memory {
    pub words: Vec<Word>,
    pub big_endian: bool,
}

impl Memory {
    /// The word that holds a byte, and the byte's shift in it.
    fn locate(&self, address: i64) -> Option<(usize, i64)> {
        let word = self.words.iter().position(|&(start, _)| start == address & !7)?;
        Some((word, 8 * if self.big_endian { !address & 7 } else { address & 7 }))
    }

    /// The addresses of a value's bytes, each with its shift in the value.
    fn bytes(&self, address: i64, width: i64) -> impl Iterator<Item = (i64, i64)> + use<> {
        let big_endian = self.big_endian;
        (0..width).map(move |at| {
            (address.wrapping_add(at), 8 * if big_endian { width - 1 - at } else { at })
        })
    }

    pub(super) fn read(&self, address: i64, width: i64) -> Option<i64> {
        self.bytes(address, width).try_fold(0, |value, (address, place)| {
            let (word, shift) = self.locate(address)?;
            Some(value | (self.words[word].1 >> shift & 0xff) << place)
        })
    }

    pub(super) fn write(&mut self, address: i64, width: i64, value: i64) -> Option<()> {
        self.bytes(address, width).try_for_each(|(address, place)| {
            let (word, shift) = self.locate(address)?;
            let word = &mut self.words[word].1;
            *word = *word & !(0xff << shift) | (value >> place & 0xff) << shift;
            Some(())
        })
    }
}

pub(super) struct State<'s> {
    /// A `Reg` or a `Frame` holds the number of its machine register.
    pub nodes: &'s [Node],
    pub world: &'s World,
    pub slots: &'s Slots,
    pub registers: Vec<(Reg, i64)>,
    pub memory: Memory,
    /// Whether some access is not aligned, which a machine may refuse.
    pub unaligned: bool,
    /// The registers that some address relies on.
    pub pinned: Vec<Reg>,
}

impl<'s> State<'s> {
    /// With only the stack pointer, which is `frame` bytes under the slots.
    pub(super) fn new(nodes: &'s [Node], setting: Setting<'s>, frame: i64) -> Self {
        let Setting { target, slots, world, .. } = setting;
        let memory = Memory { words: Vec::new(), big_endian: world.big_endian };
        let registers = vec![(target.stack_pointer(), world.stack - frame)];
        State { nodes, world, slots, registers, memory, unaligned: false, pinned: Vec::new() }
    }

    pub(super) fn register(&self, register: Reg) -> Option<i64> {
        self.registers.iter().find(|&&(known, _)| known == register).map(|&(_, value)| value)
    }

    pub(super) fn set(&mut self, register: Reg, value: i64) {
        match self.registers.iter_mut().find(|(known, _)| *known == register) {
            Some((_, old)) => *old = value,
            None => self.registers.push((register, value)),
        }
    }

    /// None where the IR gives no value.
    pub(super) fn value(&self, at: usize) -> Option<i64> {
        let Node { op, ty, value, .. } = self.nodes[at];
        let bits = match op {
            Op::Const => value,
            Op::Reg | Op::Frame => self.register(register_of(value))?,
            _ if op.floats() => self.world.symbols[value as usize],
            _ if op.is_load() || op.is_atomic() => {
                let width = width(&self.nodes[at])?;
                let bits = self.memory.read(self.value(self.nodes[at].kids[0])?, width)?;
                let spare = 64 - 8 * width;
                if matches!(op, Op::LoadS8 | Op::LoadS16 | Op::LoadS32) {
                    bits << spare >> spare
                } else {
                    bits
                }
            }
            Op::DivRem => self.apply(Op::Div, at)?,
            Op::UDivRem => self.apply(Op::UDiv, at)?,
            _ => self.apply(op, at)?,
        };
        Some(ty.wrap(bits))
    }

    /// What `op` gives for the operands of a node.
    pub(super) fn apply(&self, op: Op, at: usize) -> Option<i64> {
        let (Node { ty, kids, .. }, mut operands) = (&self.nodes[at], [0; 3]);
        for (operand, &kid) in operands.iter_mut().zip(kids) {
            *operand = self.value(kid)?;
        }
        evaluate(op, *ty, self.nodes[*kids.first()?].ty, operands)
    }

    /// Whether arithmetic makes a NaN, whose bits are up to the machine.
    pub(super) fn makes_nan(&self) -> bool {
        use Op::*;
        self.nodes.iter().enumerate().any(|(at, node)| {
            (matches!(node.op, Add | Sub | Mul | Div | FExt | FTrunc | Sqrt)
                || matches!(node.op, Floor | Ceil | RoundToZero | RoundEven | Round))
                && node.ty.is_float()
                && self.value(at).is_some_and(|bits| values::is_nan(node.ty, bits))
        })
    }

    /// Changes registers until the address at a node is one that a test can have, and gives it.
    pub(super) fn settle(&mut self, at: usize, width: i64, rng: &mut Rng) -> Option<i64> {
        let free = self.free_registers(at);
        let goal = self.world.stack + HEAP + 64 * rng.i64(0..64) + (rng.i64(0..16) & -width);
        if !self.steer(at, goal, 64) {
            free.iter().for_each(|&(reg, _)| self.set(reg, width * rng.i64(-64..64)));
        }
        self.pinned.extend(free.iter().map(|&(reg, _)| reg));
        let address = self.value(at)?;
        self.unaligned |= address % width != 0;
        self.surround(address, rng).then_some(address)
    }

    /// Gives the words about `address` random values. False if they cannot be had.
    pub(super) fn surround(&mut self, address: i64, rng: &mut Rng) -> bool {
        let offset = address.wrapping_sub(self.world.stack);
        if !(1 << 16..1 << 47).contains(&address)
            || (-48..self.slots.limit() + 16).contains(&offset)
        {
            return false;
        }
        for word in [-8, 0, 8, 16].map(|by| (address & !7) + by) {
            if self.memory.locate(word).is_none() {
                self.memory.words.push((word, rng.i64(..)));
            }
        }
        true
    }

    /// Brings a node within `slack` of `goal`, by one register in which it is linear, or by what it loads.
    pub(super) fn steer(&mut self, at: usize, goal: i64, slack: u64) -> bool {
        if let (Node { op: Op::Load, kids, .. }, 0) = (&self.nodes[at], slack) {
            return self.value(kids[0]).and_then(|from| self.memory.write(from, 8, goal)).is_some();
        }
        let wide = self.free_registers(at).into_iter().filter(|&(_, ty)| ty == Type::I64);
        for (register, _) in wide {
            let Some(old) = self.register(register) else { continue };
            let mut value_with = |content| {
                self.set(register, content);
                self.value(at).unwrap_or(0)
            };
            let (origin, next) = (value_with(0), value_with(1));
            let content = goal.wrapping_sub(origin).checked_div(next.wrapping_sub(origin));
            if value_with(content.unwrap_or(old)).abs_diff(goal) <= slack {
                return true;
            }
            self.set(register, old);
        }
        self.value(at) == Some(goal)
    }

    /// The inputs under a node that no address relies on yet.
    fn free_registers(&self, at: usize) -> Vec<(Reg, Type)> {
        match &self.nodes[at] {
            &Node { op: Op::Reg, ty, value, .. } if !self.pinned.contains(&register_of(value)) => {
                vec![(register_of(value), ty)]
            }
            node => node.kids.iter().flat_map(|&kid| self.free_registers(kid)).collect(),
        }
    }
}
