//! A machine whose instructions can ask for all that the allocator offers, and its interpreter.

use std::collections::HashMap;

use burg_core::regalloc::*;

pub const METHODS: [Method; 2] = [Method::Coalescing, Method::Scan];

/// Writes a hash of its inputs to each result, and goes to the target that the hash picks.
#[derive(Clone, Debug, PartialEq)]
pub struct Inst {
    pub kind: Kind,
    pub operands: Vec<(Role, Reg, Constraint)>,
    pub targets: Vec<(usize, Vec<Reg>)>,
    pub clobbers: Option<RegSet>,
    pub is_safepoint: bool,
    /// The value of a constant.
    pub value: u64,
    pub edit: Option<Edit>,
}

pub fn inst(kind: Kind, operands: &[(Role, Reg)]) -> Inst {
    let operands = operands.iter().map(|&(role, reg)| (role, reg, Constraint::Register)).collect();
    let (targets, clobbers, is_safepoint, value, edit) = Default::default();
    Inst { kind, operands, targets, clobbers, is_safepoint, value, edit }
}

impl Inst {
    pub fn with(mut self, role: Role, reg: Reg, constraint: Constraint) -> Inst {
        self.operands.push((role, reg, constraint));
        self
    }

    pub fn to(mut self, block: usize, arguments: &[Reg]) -> Inst {
        self.targets.push((block, arguments.to_vec()));
        self
    }

    pub fn safepoint(self) -> Inst {
        Inst { is_safepoint: true, ..self }
    }
}

impl Instruction for Inst {
    fn operands(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        self.operands.iter_mut().for_each(|(role, reg, _)| visit(*role, reg));
    }

    fn targets(&mut self, mut visit: impl FnMut(&mut usize)) {
        self.targets.iter_mut().for_each(|(block, _)| visit(block));
    }

    fn kind(&self) -> Kind {
        self.kind
    }

    fn from_edit(edit: Edit) -> Inst {
        match edit {
            Edit::Jump(block) => inst(Kind::Jump, &[]).to(block, &[]),
            _ => Inst { edit: Some(edit), ..inst(Kind::Plain, &[]) },
        }
    }

    fn constraint(&self, operand: usize) -> Constraint {
        self.operands[operand].2
    }

    fn arguments(&self, target: usize) -> &[Reg] {
        &self.targets[target].1
    }

    fn clobbers(&self) -> Option<RegSet> {
        self.clobbers
    }

    fn is_safepoint(&self) -> bool {
        self.is_safepoint
    }
}

/// One class, whose first `caller_saved` registers calls destroy.
pub fn file(registers: u8, caller_saved: usize) -> (RegisterFile, Class) {
    let mut file = RegisterFile::default();
    let all = Vec::from_iter((0..registers).map(Reg::machine));
    let class = file.add_class(&all[..caller_saved], &all[caller_saved..]).unwrap();
    (file, class)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Reg(Reg),
    Slot(SpillSlot),
}

impl From<Reg> for Place {
    fn from(reg: Reg) -> Place {
        reg.spill_slot().map_or(Place::Reg(reg), Place::Slot)
    }
}

/// A function before or after allocation.
pub struct Program<'a> {
    pub blocks: &'a [Vec<Inst>],
    /// Each block's parameters. After allocation there are none.
    pub parameters: &'a [Vec<Reg>],
    /// What a collection at a block and an instruction moves.
    pub roots: &'a dyn Fn(usize, usize) -> Vec<Reg>,
    pub caller_saved: RegSet,
}

impl Program<'_> {
    /// The first hashes that a run computes. A collection changes every root, so a copy that it
    /// was not told of shows.
    pub fn run(&self) -> Vec<u64> {
        let (mut state, mut trace) = (HashMap::<Place, u64>::new(), Vec::new());
        let mut block = 0;
        // A cycle of jumps computes nothing, so blocks are counted too.
        for _ in 0..2000 {
            let mut hash = 0;
            for (at, inst) in self.blocks[block].iter().enumerate() {
                hash = self.step(inst, (block, at), &mut state, &mut trace);
            }
            let targets = &self.blocks[block].last().unwrap().targets;
            if targets.is_empty() || trace.len() >= 100 {
                break;
            }
            let (next, arguments) = &targets[hash as usize % targets.len()];
            let parameters = self.parameters.get(*next).into_iter().flatten();
            let passed = parameters.zip(arguments).map(|(&to, &it)| (to.into(), state[&it.into()]));
            state.extend(Vec::from_iter(passed));
            block = *next;
        }
        trace.truncate(100);
        trace
    }

    fn step(
        &self,
        inst: &Inst,
        (block, at): (usize, usize),
        state: &mut HashMap<Place, u64>,
        trace: &mut Vec<u64>,
    ) -> u64 {
        let having = |roles: &'static [Role]| {
            let operands = inst.operands.iter().filter(|(role, ..)| roles.contains(role));
            operands.map(|&(_, reg, _)| Place::from(reg))
        };
        let inputs = having(&[Role::Use, Role::Modify]).map(|place| state[&place]);
        let (to, from) = match inst.edit {
            Some(Edit::Move { to, from, .. }) => (to.into(), from.into()),
            Some(Edit::Spill { to, from, .. }) => (Place::Slot(to), from.into()),
            Some(Edit::Reload { to, from, .. }) => (to.into(), Place::Slot(from)),
            _ => {
                let mix = |sum: u64, x: u64| {
                    (sum ^ x).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
                };
                let value = match inst.kind {
                    Kind::Jump => 0,
                    Kind::Constant => inst.value,
                    Kind::Copy | Kind::Commutative => inputs.fold(0, u64::wrapping_add),
                    _ => *trace.push_mut(inputs.fold(trace.len() as u64 + 1, mix)),
                };
                for root in if inst.is_safepoint { (self.roots)(block, at) } else { vec![] } {
                    state.entry(root.into()).and_modify(|pointer| *pointer = mix(*pointer, 1));
                }
                let usual = if inst.kind == Kind::Call { self.caller_saved } else { RegSet::EMPTY };
                state.extend(inst.clobbers.unwrap_or(usual).iter().map(|reg| (reg.into(), 0xbad)));
                let results = having(&[Role::Def, Role::EarlyDef, Role::Modify]);
                state.extend(results.map(|place| (place, value)));
                return value;
            }
        };
        // What is never read again may be moved while it holds nothing.
        state.insert(to, state.get(&from).copied().unwrap_or(0xbad));
        0
    }
}
