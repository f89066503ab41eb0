//! Constants that a tile wants in a register are made once for a run of code with no call in it,
//! and before a loop if they are used inside. The allocator remakes those that it has no room for.

use rustc_hash::FxHashMap;

use super::cover::Applied;
use super::listing::{Listing, Text};
use super::tiler::Tiler;
use super::trees::Trees;
use crate::ir::{Op, Type};
use crate::regalloc::{Inst, Kind, Reg};
use crate::tile::NodeId;

/// Where a constant can be shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    /// From the instruction with this number to the next call or the end of the block.
    Run(u32),
    /// Anywhere after the end of this block of the code.
    After(u32),
}

/// A leaf, and an offset from it.
pub(super) type Key = (Scope, Op, Type, i64, i64);

#[derive(Default)]
pub(super) struct Constants {
    /// None shares nothing.
    pub scope: Option<Scope>,
    made: FxHashMap<Key, Reg>,
    hoisted: Vec<(u32, Inst, Text)>,
}

impl Constants {
    #[inline]
    pub(super) fn key(&self, trees: &Trees, node: NodeId) -> Option<Key> {
        let scope = self.scope.filter(|_| trees.info(node).constant)?;
        let [left, right] = trees.forest.kids(node);
        let leaf = trees.info(if left == NodeId::NONE { node } else { left });
        let offset = trees.info(right);
        let key = (scope, leaf.op, leaf.ty, leaf.value, offset.value);
        (leaf.op != Op::Add && offset.op == Op::Const).then_some(key)
    }

    /// Puts each hoisted instruction before the one that leaves its block.
    pub(super) fn place(&mut self, listing: &mut Listing) {
        self.made.clear();
        if self.hoisted.is_empty() {
            return;
        }
        self.hoisted.sort_by_key(|&(block, ..)| block);
        let mut hoisted = self.hoisted.drain(..).peekable();
        let insts = std::mem::take(&mut listing.code.insts.items);
        let mut old = insts.into_iter().zip(std::mem::take(&mut listing.texts));
        for (block, at) in listing.code.blocks.iter_mut().zip(0..) {
            let start = listing.texts.len() as u32;
            let mut push = |(inst, text)| {
                listing.code.insts.push(inst);
                listing.texts.push(text);
            };
            old.by_ref().take(block.insts.len() - 1).for_each(&mut push);
            while let Some((_, inst, text)) = hoisted.next_if(|&(home, ..)| home == at) {
                push((inst, text));
            }
            old.by_ref().take(1).for_each(push);
            block.insts = start..listing.texts.len() as u32;
        }
    }
}

impl Tiler<'_> {
    pub(super) fn shared_constant(&mut self, applied: Applied, key: Key) -> Reg {
        if let Some(&made) = self.constants.made.get(&key) {
            return made;
        }
        let before = self.listing.len();
        let made = self.instruction(applied, None);
        let Listing { code, texts, .. } = &mut self.listing;
        // Only what the allocator can remake is worth keeping alive.
        if texts.len() as u32 == before + 1
            && code.insts.last().is_some_and(|inst| inst.kind == Kind::Constant)
        {
            self.constants.made.insert(key, made);
            if let Scope::After(block) = key.0 {
                let moved = code.insts.items.pop().zip(texts.pop());
                self.constants.hoisted.extend(moved.map(|(inst, text)| (block, inst, text)));
            }
        }
        made
    }
}
