//! Gives a specimen's instruction its registers, in every way that the allocator might.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::shape::Sort;
use super::specimen::Specimen;
use crate::ir::Op;
use crate::regalloc::{Class, Kind, Reg, RegSet, Role};
use crate::select::{Piece, Tiler};
use crate::target::Target;
use crate::tile::{NodeId, Step};

/// The most ways of sharing registers that are listed for one instruction.
const MOST_SHARINGS: usize = 512;

#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub role: Role,
    class: Class,
    fixed: Option<Reg>,
    /// The input of the specimen that it reads.
    pub input: Option<(usize, Sort)>,
}

/// The one instruction of a specimen, as the selector makes it. Its results come first.
pub(super) struct Instruction<'a> {
    pub operands: Vec<Operand>,
    pub pieces: Vec<Piece<'a>>,
    early: bool,
    /// The registers that hold the frame, which no other operand may have.
    frames: RegSet,
}

/// For each operand, the one whose register it takes, which is itself if it shares with none.
pub(super) type Sharing = Vec<usize>;

impl<'a> Instruction<'a> {
    /// None if the frame's register would be copied to an operand, which is some other rule's work.
    pub(super) fn select(
        target: &Target,
        tiler: &mut Tiler<'a>,
        specimen: &Specimen,
    ) -> Option<Self> {
        emit(target, tiler, specimen);
        let listing = &tiler.listing;
        let frames = specimen.nodes.iter().filter(|node| node.op == Op::Frame);
        let frames: RegSet = frames.map(|node| Reg(node.value as u32)).collect();
        let inputs = specimen.inputs.iter().copied().enumerate();
        let mut holds: FxHashMap<_, _> =
            inputs.map(|input| (Reg::temporary(input.0), input)).collect();
        let early = target.machine.encodings[specimen.instances[0].0.index()].early;
        for (inst, text) in listing.code.insts.iter().zip(&listing.texts) {
            if let (Kind::Copy, [to, from]) = (inst.kind, listing.operands_of(inst)) {
                holds.insert(to.reg, *holds.get(&from.reg)?);
                continue;
            }
            let operands = listing.operands_of(inst).iter().map(|&found| {
                let (role, fixed) = (found.role, Some(found.reg).filter(|reg| reg.is_machine()));
                let class = fixed.map(|reg| target.class(target.widest_in(reg)));
                let class = class.unwrap_or_else(|| listing.class(found.reg));
                let input =
                    holds.get(&found.reg).filter(|_| matches!(role, Role::Use | Role::Modify));
                Operand { role, class, fixed, input: input.copied() }
            });
            let (operands, pieces) = (operands.collect(), listing.pieces_of(text).into());
            return Some(Instruction { operands, pieces, early, frames });
        }
        // The rule leaves its result where its operand is.
        let &sort = specimen.inputs.first()?;
        let (class, input) = (target.class(sort.ty()), Some((0, sort)));
        let operands = vec![Operand { role: Role::Modify, class, fixed: None, input }];
        Some(Instruction { operands, pieces: Vec::new(), early, frames })
    }

    /// Every way for the operands to share registers. In the first, none do.
    pub(super) fn sharings(&self) -> Vec<Sharing> {
        let count = self.operands.len();
        let mut all = vec![(0..count).collect::<Sharing>()];
        for guest in (0..count).filter(|&at| self.operands[at].fixed.is_none()) {
            for host in (0..count).filter(|&at| at < guest || self.operands[at].fixed.is_some()) {
                let admits = |sharing: &&Sharing| {
                    let mut lodgers = (0..count).filter(|&at| sharing[at] == host);
                    sharing[guest] == guest
                        && sharing[host] == host
                        && lodgers.all(|lodger| self.may_share(guest, lodger))
                        && self.fixed_with(host).all(|other| self.may_share(guest, other))
                };
                let joined = |sharing: &Sharing| {
                    [&sharing[..guest], &[host], &sharing[guest + 1..]].concat()
                };
                let more: Vec<_> = all.iter().filter(admits).map(joined).collect();
                all.extend(more);
                all.truncate(MOST_SHARINGS);
            }
        }
        all
    }

    /// The operands that are fixed in the same register as `at`.
    fn fixed_with(&self, at: usize) -> impl Iterator<Item = usize> {
        let fixed = self.operands[at].fixed;
        (0..self.operands.len())
            .filter(move |&other| fixed.is_some() && self.operands[other].fixed == fixed)
    }

    fn may_share(&self, a: usize, b: usize) -> bool {
        let (a, b) = (self.operands[a], self.operands[b]);
        let one_value = a.input.zip(b.input).is_some_and(|((_, a), (_, b))| a == b);
        a.class == b.class
            && match (a.role, b.role) {
                (Role::Use, Role::Use) => one_value,
                (Role::Use, Role::Modify) | (Role::Modify, Role::Use) => one_value && !self.early,
                (Role::Use, Role::Def) | (Role::Def, Role::Use) => a.input.or(b.input).is_some(),
                _ => false,
            }
    }

    /// A register for each operand. None if a class has too few.
    pub(super) fn assign(
        &self,
        target: &Target,
        sharing: &Sharing,
        rng: &mut Rng,
    ) -> Option<Vec<Reg>> {
        let fixed: RegSet = self.operands.iter().filter_map(|operand| operand.fixed).collect();
        let mut taken = fixed | self.frames;
        let mut choose = |operand: &Operand| {
            let members = target.machine.classes[usize::from(operand.class.0)].registers.iter();
            let free = members.map(|&id| Reg::from(id)).filter(|&reg| !taken.contains(reg));
            rng.choice(free.collect::<Vec<_>>()).inspect(|&reg| taken.insert(reg))
        };
        let own = |(at, operand): (usize, &Operand)| match operand.fixed {
            None if sharing[at] == at => choose(operand),
            fixed => fixed,
        };
        let own: Vec<_> = self.operands.iter().enumerate().map(own).collect();
        sharing.iter().map(|&host| own[host]).collect()
    }
}

/// Has the selector turn the specimen's cover into instructions. Input `n` is temporary `n`.
fn emit(target: &Target, tiler: &mut Tiler, specimen: &Specimen) {
    tiler.trees.clear();
    tiler.listing.clear();
    tiler.listing.code.classes.extend(specimen.inputs.iter().map(|sort| target.class(sort.ty())));
    let mut ids: Vec<NodeId> = Vec::new();
    for node in &specimen.nodes {
        let kids: Vec<_> = node.kids.iter().map(|&kid| ids[kid]).collect();
        ids.push(match node.op {
            Op::Reg => tiler.trees.register(node.ty, Reg::temporary(node.value as usize)),
            _ if kids.is_empty() => tiler.trees.leaf(node.op, node.ty, node.value),
            _ => tiler.trees.node(node.op, node.ty, &kids),
        });
    }
    let steps = specimen.steps.iter().map(|&(rule, node)| Step { rule, node: ids[node] });
    tiler.cover.steps = steps.collect();
    let last = tiler.link();
    tiler.emit(last, None);
}
