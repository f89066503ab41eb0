//! The trees of a function and their covers, kept for the tools that show and compare them.

use burg_grammar::tables::{Nonterminal, RuleId};

use super::cover::Covering;
use super::trees::Infos;
use crate::ir::{Constant, Op, Type};
use crate::regalloc::Reg;
use crate::tile::{Cover, Engine, Forest, Host, NodeId, Uncovered};

/// What became of one function.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// Its symbol, without the `$`.
    pub name: String,
    /// All its trees. They are the same whichever tiler covers them.
    pub forest: Forest,
    /// What the forest's leaves hold.
    pub leaves: Leaves,
    /// In the order that they were tiled.
    pub trees: Vec<RecordedTree>,
    /// The rules that were used after allocation: for moves, spills, jumps and the frame.
    pub glue: Vec<RuleId>,
    /// Lines of assembly, with the moves, the spill code and the frame, before the peephole pass.
    pub instructions: usize,
    /// Stores to spill slots and loads from them.
    pub spills: usize,
    /// For each step of all the covers, whether its rule is derived, and so has several instructions.
    derived: Vec<bool>,
}

/// One tree of a function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordedTree {
    /// Its root in [`Record::forest`].
    pub root: NodeId,
    /// What it was reduced to.
    pub goal: Nonterminal,
    /// Its tiles.
    pub cover: Cover,
    /// By step, its lines after allocation. An operand's rule is in its user's lines.
    pub assembly: Vec<Vec<String>>,
}

/// The [`Host`] of a record's forest.
#[derive(Clone, Debug, Default)]
pub struct Leaves {
    infos: Infos,
    labels: Vec<Option<String>>,
}

impl Leaves {
    /// What a leaf holds, as in `42`, `%7` or `$puts`.
    pub fn label(&self, node: NodeId) -> Option<&str> {
        self.labels.get(node.index())?.as_deref()
    }
}

impl Host for Leaves {
    fn value(&self, node: NodeId) -> i64 {
        self.infos.value(node)
    }

    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        self.infos.same(forest, a, b)
    }
}

impl Record {
    /// How many nodes its trees have.
    pub fn nodes(&self) -> usize {
        self.forest.size() - 1
    }

    /// Each use of a rule.
    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        let steps = self.trees.iter().flat_map(|tree| &tree.cover.steps);
        steps.map(|step| step.rule).chain(self.glue.iter().copied())
    }

    /// Labels the trees again, for whoever times it.
    pub fn label(&mut self, engine: &mut Engine) {
        engine.label(&self.forest, &mut self.leaves);
    }

    /// Reduces each tree again, once `engine` has labelled them.
    pub fn reduce(&mut self, engine: &mut Engine, cover: &mut Cover) -> Result<(), Uncovered> {
        let Record { forest, leaves, trees, .. } = self;
        trees
            .iter()
            .try_for_each(|tree| engine.reduce(forest, (tree.root, tree.goal), leaves, cover))
    }

    /// Copies the current tree and its cover.
    pub(super) fn add(&mut self, covering: &Covering, root: NodeId, ty: Option<Type>) {
        let mut moved = vec![NodeId::NONE; covering.trees.forest.size()];
        let root = self.copy(covering, root, &mut moved);
        let mut cover = covering.cover.clone();
        for step in &mut cover.steps {
            step.node = moved[step.node.index()];
            self.derived.push(covering.grammar.tables.derivation(step.rule).is_some());
        }
        let assembly = vec![Vec::new(); cover.steps.len()];
        self.trees.push(RecordedTree { root, goal: covering.target.goal(ty), cover, assembly });
    }

    fn copy(&mut self, covering: &Covering, node: NodeId, moved: &mut [NodeId]) -> NodeId {
        if node != NodeId::NONE {
            let kids = covering.trees.forest.kids(node).map(|kid| self.copy(covering, kid, moved));
            self.leaves.infos.0.push(*covering.trees.info(node));
            moved[node.index()] = self.forest.push(covering.trees.forest.symbol(node), kids);
        }
        moved[node.index()]
    }

    /// Names the leaves, and hands each step, counted over all the covers, its lines.
    pub(crate) fn finish(
        &mut self,
        lines: Vec<(u32, String)>,
        symbol: impl Fn(i64) -> String,
        register: impl Fn(Reg) -> String,
    ) {
        let label = |info: &super::Info| match info.op {
            Op::Const => Some(Constant::from_bits(info.ty, info.value).spelt()),
            Op::Reg | Op::Frame => Some(register(Reg(info.value as u32))),
            _ => info.op.floats().then(|| format!("${}", symbol(info.value))),
        };
        self.leaves.labels = self.leaves.infos.0.iter().map(label).collect();
        let mut steps: Vec<_> = self.trees.iter_mut().flat_map(|tree| &mut tree.assembly).collect();
        for (step, text) in lines {
            // A constant that is remade has run before.
            let is_new = |lines: &&mut &mut Vec<_>| lines.is_empty() || self.derived[step as usize];
            if let Some(lines) = steps.get_mut(step as usize).filter(is_new) {
                lines.extend(text.lines().map(|line| line.trim().to_string()));
            }
        }
    }
}
