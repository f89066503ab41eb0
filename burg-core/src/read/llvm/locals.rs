//! The names inside a function. A value may be used before the text defines it, and must be
//! dominated by its definition.

use rustc_hash::FxHashMap;

use super::body::Body;
use super::cursor::Name;
use super::types::Ty;
use crate::collections::IdVec;
use crate::flow::{Cfg, Dominators};
use crate::ir::multiword::Words;
use crate::ir::{BlockId, Node, Op, Value};
use crate::read::error::{Result, fault};

/// Gives each name an id. Numbers, which are most names, need no hashing.
pub(super) struct Scope<'a, I> {
    numbered: Vec<Option<I>>,
    others: FxHashMap<Name<'a>, Option<I>>,
}

impl<I> Default for Scope<'_, I> {
    fn default() -> Self {
        Scope { numbered: Vec::new(), others: FxHashMap::default() }
    }
}

impl<'a, I: Copy> Scope<'a, I> {
    /// Past this, a stray number would take too much memory to be an index.
    const LARGEST_INDEX: u32 = 1 << 17;

    #[inline]
    pub(super) fn entry(&mut self, name: Name<'a>) -> &mut Option<I> {
        match name {
            Name::Number(number) if number < Self::LARGEST_INDEX => {
                let at = number as usize;
                if at >= self.numbered.len() {
                    self.numbered.resize((2 * at).max(64), None);
                }
                &mut self.numbered[at]
            }
            _ => self.others.entry(name).or_default(),
        }
    }
}

id!(pub(super) LocalId);

struct Local {
    ty: Ty,
    /// Until it is defined, these are placeholders.
    words: Words,
    home: Option<BlockId>,
}

/// A use whose definition may not dominate it.
struct Use {
    local: LocalId,
    block: BlockId,
    at: usize,
    is_early: bool,
}

#[derive(Default)]
pub(super) struct Locals<'a> {
    scope: Scope<'a, LocalId>,
    all: IdVec<LocalId, Local>,
    uses: Vec<Use>,
    /// What each placeholder turned out to be, which may be another. There is no cycle.
    replaced: FxHashMap<Value, Value>,
}

impl Locals<'_> {
    fn replacement(&mut self, mut value: Value) -> Value {
        while let Some(&next) = self.replaced.get(&value) {
            // Halving each path keeps long chains cheap.
            if let Some(&further) = self.replaced.get(&next) {
                self.replaced.insert(value, further);
            }
            value = next;
        }
        value
    }
}

impl<'a> Body<'_, 'a> {
    /// Reads the name of a value of type `ty`, which `block` uses.
    #[inline]
    pub(super) fn local(&mut self, ty: &Ty, block: BlockId) -> Result<Words> {
        let (at, name) = (self.cursor.at, self.cursor.name(b'%')?);
        let Locals { scope, all, uses, .. } = &mut self.locals;
        let id = *scope.entry(name).get_or_insert_with(|| {
            let (nodes, mut words) = (&mut self.function.nodes, Words::new());
            ty.each_word(&mut |ty| words.push(nodes.push(Node::leaf(Op::Param, ty, 0))));
            all.push(Local { ty: ty.clone(), words, home: None })
        });
        let local = &all[id];
        if local.home != Some(block) && local.home != Some(BlockId::ENTRY) {
            uses.push(Use { local: id, block, at, is_early: local.home.is_none() });
        }
        let local = &self.locals.all[id];
        self.agree(at, format_args!("`%{name}`"), &local.ty, ty)?;
        Ok(Words::from_slice(&local.words))
    }

    pub(super) fn define(&mut self, at: usize, name: Name<'a>, ty: Ty, words: Words) -> Result<()> {
        debug_assert_eq!(words.len(), ty.words());
        self.count(name);
        let new = Local { ty, words, home: Some(self.block) };
        let entry = self.locals.scope.entry(name);
        let Some(id) = *entry else {
            *entry = Some(self.locals.all.push(new));
            return Ok(());
        };
        let old = std::mem::replace(&mut self.locals.all[id], new);
        if old.home.is_some() {
            return Err(fault(at, format!("the value `%{name}` is defined twice")));
        }
        self.agree(at, format_args!("`%{name}`"), &self.locals.all[id].ty, &old.ty)?;
        for (placeholder, word) in old.words.into_iter().zip(self.locals.all[id].words.clone()) {
            let word = self.locals.replacement(word);
            self.locals.replaced.extend((word != placeholder).then_some((placeholder, word)));
        }
        Ok(())
    }

    /// Checks every use, and replaces the placeholders. It empties the blocks that cannot be reached,
    /// in which LLVM lets a value depend on itself.
    pub(super) fn resolve_locals(&mut self) -> Result<()> {
        if self.locals.uses.is_empty() && self.function.blocks.len() == 1 {
            return Ok(());
        }
        let cfg = Cfg::new(&self.function);
        let dominators = Dominators::new(&cfg);
        for &Use { local, block, at, is_early } in &self.locals.uses {
            let problem = match self.locals.all[local].home {
                None => "is never defined",
                _ if !cfg.is_reachable(block) => continue,
                Some(home) if home == block && is_early => "is used before it is defined",
                Some(home) if cfg.is_reachable(home) && dominators.dominates(home, block) => {
                    continue;
                }
                Some(_) => "is not defined on every path to this use",
            };
            let name = super::cursor::Cursor::new(self.cursor.text, at).name(b'%')?;
            return Err(fault(at, format!("the value `%{name}` {problem}")));
        }
        for id in self.function.blocks.ids().filter(|&id| !cfg.is_reachable(id)) {
            let block = &mut self.function.blocks[id];
            (block.body, block.exit) = Default::default();
        }
        if !self.locals.replaced.is_empty() {
            let mut replacement = |value| self.locals.replacement(value);
            self.function
                .nodes
                .ids()
                .for_each(|value| self.function.map_operands(value, &mut replacement));
            self.function.blocks.iter_mut().for_each(|block| block.exit.map_uses(&mut replacement));
        }
        Ok(())
    }
}
