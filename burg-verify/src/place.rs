//! Gives a specimen's instruction its registers, in every way that the allocator might.

use burg_core::Target;
use burg_core::for_verify::TargetFacts;
use burg_core::regalloc::{Reg, RegSet, Role};
use fastrand::Rng;

use crate::instruction::{Instruction, Operand};

/// The most ways of sharing registers that are listed for one instruction.
const MOST_SHARINGS: usize = 512;

/// For each operand, the one whose register it takes, which is itself if it shares with none.
pub(super) type Sharing = Vec<usize>;

impl Instruction {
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
            let members = target.class_info(target.widest(operand.class)).registers.iter();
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
