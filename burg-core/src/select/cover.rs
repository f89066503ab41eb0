//! Finds the cover of a tree, and its plan.
//!
//! Most trees of a program have one of a few hundred shapes. A tree's symbols and states decide its
//! whole cover, so the plan of a small one is kept for the next tree that is labelled alike.

use std::rc::Rc;

use burg_grammar::tables::{Encoding, Nonterminal};
use rustc_hash::FxHashMap;

use super::plan::Source;
use super::trees::Trees;
use crate::ir::Type;
use crate::regalloc::Class;
use crate::target::Target;
use crate::tile::{Cover, Engine, Grammar, NodeId, Strategy, Uncovered};

/// A larger tree is unlikely to come again.
const MOST_NODES: usize = 16;
const MOST_PLANS: usize = 4096;

/// A position in the cover's steps.
pub(super) type StepId = usize;

/// What is known of a step.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    /// Where the steps for its inputs start in [`Covering::inputs`].
    pub inputs: u32,
    /// Itself, or the step of the derived rule that it is a stage of.
    pub owner: u32,
    /// The step that it stands for one use of, as in `Rem(a, b) => Sub(a, Mul(Div(a, b), b))`.
    pub reads: Option<StepId>,
    /// For a class, its position among the operands of the instruction that uses it.
    pub operand: u16,
    /// The position of its first temporary among the operands.
    pub temporaries: u16,
}

pub(crate) struct Plan<'a> {
    pub cover: Cover,
    /// By step, the first of the steps that it rests on.
    pub(super) firsts: Vec<StepId>,
    pub(super) root: Source<'a>,
}

pub(crate) struct Covering<'a> {
    pub(super) target: &'a Target,
    pub(super) grammar: Grammar<'a>,
    pub trees: Trees<'a>,
    engine: Engine<'a>,
    /// By nonterminal.
    classes: Vec<Option<Class>>,
    plans: FxHashMap<Vec<u64>, Rc<Plan<'a>>>,
    key: Vec<u64>,
    // These describe the plan that is being made.
    pub(crate) cover: Cover,
    pub(super) links: Vec<Link>,
    pub(super) inputs: Vec<StepId>,
    pub(super) reused: FxHashMap<StepId, Rc<Source<'a>>>,
}

impl<'a> Covering<'a> {
    pub(super) fn new(target: &'a Target, grammar: Grammar<'a>, strategy: Strategy) -> Self {
        let nonterminals = (0..target.tables.nonterminals.len()).map(Nonterminal::new);
        let (plans, key, cover, links, inputs, reused) = Default::default();
        Covering {
            target,
            grammar,
            trees: Trees::new(target),
            engine: Engine::new(grammar, strategy),
            classes: nonterminals.map(|nonterminal| target.class_of(nonterminal)).collect(),
            plans,
            key,
            cover,
            links,
            inputs,
            reused,
        }
    }

    /// The plan for `root`, a statement or a value of type `ty`.
    pub(crate) fn plan(
        &mut self,
        root: NodeId,
        ty: Option<Type>,
    ) -> Result<Rc<Plan<'a>>, Uncovered> {
        let (goal, size) = (self.target.goal(ty), self.trees.forest.size());
        self.engine.label(&self.trees.forest, &mut self.trees.infos);
        let keyed = self.fill_key(root, goal);
        if let Some(plan) = keyed.then(|| self.plans.get(&self.key)).flatten() {
            return Ok(plan.clone());
        }
        let plan = Rc::new(self.make(root, goal)?);
        // A derived rule adds nodes, which the next tree would lack.
        if keyed && self.trees.forest.size() == size && self.plans.len() < MOST_PLANS {
            self.plans.insert(self.key.clone(), plan.clone());
        }
        Ok(plan)
    }

    /// False if the tree is large, or its tiler has no states.
    fn fill_key(&mut self, root: NodeId, goal: Nonterminal) -> bool {
        let forest = &self.trees.forest;
        let Some(states) = self.engine.states().filter(|_| forest.size() <= MOST_NODES) else {
            return false;
        };
        let word = |at: usize| {
            let (symbol, [left, right]) =
                (forest.symbol(NodeId::new(at)), forest.kids(NodeId::new(at)));
            let kids = (left.index() << 16 | right.index()) as u64;
            kids << 32 | u64::from(symbol.0) << 16 | u64::from(states[at].0)
        };
        self.key.clear();
        self.key.extend((0..forest.size()).map(word));
        self.key[0] = (root.index() << 16 | goal.index()) as u64;
        true
    }

    fn make(&mut self, root: NodeId, goal: Nonterminal) -> Result<Plan<'a>, Uncovered> {
        let Trees { forest, infos, .. } = &mut self.trees;
        self.engine.reduce(forest, (root, goal), infos, &mut self.cover)?;
        Ok(self.plan_cover())
    }

    /// The plan of [`Covering::cover`], which the verifier fills in itself.
    pub(crate) fn plan_cover(&mut self) -> Plan<'a> {
        let (cover, firsts) = (self.cover.clone(), self.link());
        self.expand_derived();
        self.reused.clear();
        Plan { root: self.source(firsts.len() - 1), cover, firsts }
    }

    /// Finds the inputs of each step, and gives the first step that each rests on.
    fn link(&mut self) -> Vec<StepId> {
        let mut firsts: Vec<StepId> = Vec::with_capacity(self.cover.steps.len());
        self.links.clear();
        self.inputs.clear();
        for step in 0..self.cover.steps.len() {
            let (start, mut first) = (self.inputs.len(), step);
            for _ in self.encoding(step).inputs.iter() {
                self.inputs.push(first - 1);
                first = firsts[first - 1];
            }
            self.inputs[start..].reverse();
            self.links.push(Link { inputs: start as u32, owner: step as u32, ..Link::default() });
            firsts.push(first);
        }
        firsts
    }

    pub(super) fn encoding(&self, step: StepId) -> &'a Encoding {
        &self.target.machine.encodings[self.cover.steps[step].rule.index()]
    }

    pub(super) fn class(&self, step: StepId) -> Option<Class> {
        self.class_of(self.cover.steps[step])
    }

    pub(super) fn class_of(&self, step: crate::tile::Step) -> Option<Class> {
        self.classes[self.grammar.tables.rules[step.rule.index()].lhs.index()]
    }

    /// The step for an input of `step`.
    pub(super) fn input(&self, step: StepId, input: usize) -> StepId {
        self.inputs[self.links[step].inputs as usize + input]
    }
}
