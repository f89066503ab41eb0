//! Labels a tree, and tells which rule applies where.
//!
//! The rules are usually read straight from the labels. A cover is spelt out, step by step, only
//! for a tiler that has no labels, a rule that was derived from axioms, or someone who is watching.

use burg_grammar::tables::{Encoding, Leaf, Nonterminal, RuleId};

use super::trees::Trees;
use crate::backend::target::Target;
use crate::ir::Type;
use crate::regalloc::Class;
use crate::tile::{Cover, Engine, Grammar, NodeId, Step, Strategy, Uncovered};

/// A position in [`Covering::steps`].
pub(super) type StepId = usize;

/// Something to be reduced.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Labelled(NodeId, Nonterminal),
    Spelt(u32),
}

/// A goal's rule and node, and its step if it is spelt out.
#[derive(Clone, Copy)]
pub(super) struct Applied {
    pub rule: RuleId,
    pub node: NodeId,
    pub step: Option<u32>,
}

/// What is known of a step that is spelt out.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Where the steps for its inputs start in [`Covering::inputs`].
    pub inputs: u32,
    /// Itself, or the step of the derived rule that it is a stage of.
    pub owner: u32,
    /// The step that it stands for one use of, as in `Rem(a, b) => Sub(a, Mul(Div(a, b), b))`.
    pub reads: Option<u32>,
}

pub(crate) struct Covering<'a> {
    pub(super) target: &'a Target,
    pub(super) grammar: Grammar<'a>,
    pub trees: Trees<'a>,
    /// The last cover that was spelt out.
    pub cover: Cover,
    engine: Engine<'a>,
    /// By nonterminal.
    classes: Vec<Option<Class>>,
    pub(super) steps: Vec<Step>,
    pub(super) links: Vec<Link>,
    pub(super) inputs: Vec<StepId>,
}

impl<'a> Covering<'a> {
    pub(super) fn new(target: &'a Target, grammar: Grammar<'a>, strategy: Strategy) -> Self {
        let nonterminals = (0..target.tables.nonterminals.len()).map(Nonterminal::new);
        let classes = nonterminals.map(|nonterminal| target.class_of(nonterminal)).collect();
        let (trees, engine) = (Trees::new(target), Engine::new(grammar, strategy));
        let (cover, steps, links, inputs) = Default::default();
        Covering { target, grammar, trees, cover, engine, classes, steps, links, inputs }
    }

    /// Labels `root`, a statement or a value of type `ty`. With `spelt`, it fills in the cover too.
    pub(crate) fn label(
        &mut self,
        root: NodeId,
        ty: Option<Type>,
        spelt: bool,
    ) -> Result<Goal, Uncovered> {
        let goal = self.target.goal(ty);
        self.engine.label(&self.trees.forest, &mut self.trees.infos);
        self.forget();
        if !spelt && self.engine.rule(root, goal).is_some() {
            return Ok(Goal::Labelled(root, goal));
        }
        self.spell(root, goal).map(Goal::Spelt)
    }

    /// Takes the steps of [`Covering::cover`] as they stand, which the verifier fills in itself.
    #[cfg(feature = "verify")]
    pub(crate) fn adopt(&mut self) -> Goal {
        self.forget();
        Goal::Spelt(self.append())
    }

    fn forget(&mut self) {
        self.steps.clear();
        self.links.clear();
        self.inputs.clear();
    }

    #[cold]
    fn spell(&mut self, node: NodeId, goal: Nonterminal) -> Result<u32, Uncovered> {
        let Trees { forest, infos, .. } = &mut self.trees;
        self.engine.reduce(forest, (node, goal), infos, &mut self.cover)?;
        Ok(self.append())
    }

    /// Adds the steps of the cover, each linked to its inputs, and gives the last.
    fn append(&mut self) -> u32 {
        let (first, mut unused) = (self.steps.len(), Vec::new());
        self.steps.extend(&self.cover.steps);
        let steps = first..self.steps.len();
        for step in steps.clone() {
            self.links.push(Link {
                inputs: self.inputs.len() as u32,
                owner: step as u32,
                reads: None,
            });
            let count = self.encoding(self.steps[step].rule).inputs.len();
            self.inputs.extend(unused.drain(unused.len() - count..));
            unused.push(step);
        }
        self.expand_derived(steps.clone());
        steps.end as u32 - 1
    }

    /// The rule for a goal below the root, which may be a derived one.
    #[inline]
    pub(super) fn rule(&self, node: NodeId, goal: Nonterminal) -> RuleId {
        self.engine.rule(node, goal).expect("a label promises a cover")
    }

    /// The written rule for a goal.
    #[inline]
    pub(super) fn apply(&mut self, goal: Goal) -> Applied {
        let step = match goal {
            Goal::Spelt(step) => step,
            Goal::Labelled(node, goal) => match self.rule(node, goal) {
                rule if rule.index() < self.grammar.tables.written() => {
                    return Applied { rule, node, step: None };
                }
                _ => self.spell(node, goal).expect("a label promises a cover"),
            },
        };
        let Step { rule, node } = self.steps[step as usize];
        Applied { rule, node, step: Some(step) }
    }

    /// The leaves of a rule that are reduced.
    #[inline]
    pub(super) fn leaves(&self, rule: RuleId) -> impl Iterator<Item = &'a Leaf> + use<'a> {
        self.grammar.tables.rules[rule.index()].leaves.iter().filter(|leaf| !leaf.repeat)
    }

    /// The goal for the leaf at a position among [`Covering::leaves`], and its node.
    #[inline]
    pub(super) fn below(&self, applied: Applied, (at, leaf): (usize, &Leaf)) -> (Goal, NodeId) {
        let Some(step) = applied.step else {
            let node = self.trees.forest.at(applied.node, leaf.path);
            return (Goal::Labelled(node, leaf.nonterminal), node);
        };
        let input = self.input(step as StepId, at);
        (Goal::Spelt(input as u32), self.steps[input].node)
    }

    pub(super) fn input(&self, step: StepId, at: usize) -> StepId {
        self.inputs[self.links[step].inputs as usize + at]
    }

    pub(super) fn encoding(&self, rule: RuleId) -> &'a Encoding {
        &self.target.machine.encodings[rule.index()]
    }

    pub(super) fn class(&self, nonterminal: Nonterminal) -> Option<Class> {
        self.classes[nonterminal.index()]
    }
}
