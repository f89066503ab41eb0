//! Which rules can match each sequence of syntaxes. The trie grows as sequences are met, and serves
//! every thread and every later module.

use std::sync::{Arc, RwLock};

use rustc_hash::FxHashMap;

use super::plan::{self, Plan};
use super::spelt;
use crate::backend::syntax::{SyntaxId, cached};
use crate::backend::target::Target;

pub(crate) struct Trie {
    nodes: boxcar::Vec<Node>,
    /// By the syntaxes that lead to each.
    by_path: RwLock<FxHashMap<Box<[SyntaxId]>, usize>>,
    /// By rule: whether it must see operands as text.
    is_spelt: Vec<bool>,
}

/// What is known once some consecutive syntaxes are.
pub(super) struct Node {
    pub id: u32,
    path: Vec<SyntaxId>,
    /// The rules whose lines have all been seen, in order. One that must see text has no plan.
    pub plans: Vec<(usize, Option<Arc<Plan>>)>,
    /// The rules that have matched so far, and have more lines.
    pending: Vec<usize>,
}

impl Node {
    /// Whether further instructions could add no rule.
    #[inline]
    pub(super) fn is_final(&self) -> bool {
        self.pending.is_empty()
    }
}

impl Trie {
    pub(crate) fn new(target: &Target) -> Trie {
        let is_spelt = target.machine.peepholes.iter().map(|rule| spelt::is_needed(rule, target));
        Trie { nodes: boxcar::Vec::new(), by_path: RwLock::default(), is_spelt: is_spelt.collect() }
    }

    /// The node for `next` after `from`, or at the start.
    pub(super) fn step<'a>(target: &'a Target, from: Option<&Node>, next: SyntaxId) -> &'a Node {
        let trie = target.peepholes();
        let path = [from.map_or(&[][..], |from| &from.path), &[next]].concat();
        let make = || trie.nodes.push_with(|id| trie.node(target, from, path.clone(), id as u32));
        &trie.nodes[cached(&trie.by_path, &path[..], make)]
    }

    fn node(&self, target: &Target, from: Option<&Node>, path: Vec<SyntaxId>, id: u32) -> Node {
        let (rules, syntaxes) = (&target.machine.peepholes, target.syntaxes());
        let skeletons: Vec<_> = path.iter().map(|&id| &*syntaxes[id].skeleton).collect();
        let (last, mut pending) = (skeletons[path.len() - 1], Vec::new());
        let mut plans = from.map_or(Vec::new(), |from| from.plans.clone());
        let open = from.map_or_else(|| (0..rules.len()).collect(), |from| from.pending.clone());
        for at in
            open.into_iter().filter(|&at| plan::may_start(&rules[at].pattern[path.len() - 1], last))
        {
            let plan = || plan::plan(&rules[at], &skeletons, syntaxes);
            match (path.len() < rules[at].pattern.len(), self.is_spelt[at]) {
                (true, is_spelt) => pending.extend((is_spelt || plan().is_some()).then_some(at)),
                (false, true) => plans.push((at, None)),
                (false, false) => plans.extend(plan().map(|plan| (at, Some(plan.into())))),
            }
        }
        plans.sort_by_key(|&(at, _)| at);
        Node { id, path, plans, pending }
    }
}
