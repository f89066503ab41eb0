//! Reads a cover out as a straight line of written rules.

use rustc_hash::FxHashMap;

use super::cover::{Cost, Coverer, Solution, Way};
use super::term::TermId;
use crate::limits;
use crate::tables::{Nonterminal, Path, RuleId};

/// Written rules in the order that they run.
#[derive(Clone, Default)]
pub(super) struct Plan {
    pub stages: Vec<Stage>,
    pub result: Option<Source>,
    /// The axioms behind it, by position.
    pub axioms: Vec<usize>,
    pub cost: Cost,
}

#[derive(Clone)]
pub(super) struct Stage {
    pub rule: RuleId,
    pub node: TermId,
    pub inputs: Vec<Source>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Operand(Path),
    Stage(usize),
}

impl Plan {
    /// The cheapest cover, with each derived rule replaced by its own plan.
    pub(super) fn of(term: TermId, goal: Nonterminal, coverer: &mut Coverer) -> Option<Plan> {
        coverer.cost(term, goal)?;
        let mut planner = Planner { coverer, plan: Plan::default(), made: FxHashMap::default() };
        let result = Some(planner.derive(term, goal, 0)?);
        Some(Plan { result, ..planner.plan })
    }

    /// Whether a stack machine can run it, with `operands` pushed in this order.
    pub(super) fn keeps_order(&self, operands: impl Iterator<Item = Path>) -> bool {
        let mut stack: Vec<_> = operands.map(Source::Operand).collect();
        for (at, stage) in self.stages.iter().enumerate() {
            if !stack.ends_with(&stage.inputs) {
                return false;
            }
            stack.truncate(stack.len() - stage.inputs.len());
            stack.push(Source::Stage(at));
        }
        stack.into_iter().eq(self.result)
    }
}

struct Planner<'c, 'a> {
    coverer: &'c mut Coverer<'a>,
    plan: Plan,
    /// The values that are in registers already.
    made: FxHashMap<(TermId, Nonterminal), Source>,
}

impl Planner<'_, '_> {
    fn derive(&mut self, term: TermId, goal: Nonterminal, depth: usize) -> Option<Source> {
        if let Some(&made) = self.made.get(&(term, goal)) {
            return Some(made);
        }
        limits::STAGES.check(depth).ok()?;
        let source = match self.coverer.way(term, goal)? {
            Way::Operand(path) => Source::Operand(path),
            Way::Derived(at) => self.replay(at, term, depth)?,
            Way::Written(rule) => {
                let leaves = self.coverer.lowered.tables.rules[rule.index()].leaves.iter();
                let inputs = leaves.map(|leaf| {
                    self.derive(self.coverer.terms.at(term, leaf.path), leaf.nonterminal, depth + 1)
                });
                let inputs = inputs.collect::<Option<_>>()?;
                self.push(Stage { rule, node: term, inputs })?
            }
        };
        // An addressing mode or a flag is part of the instruction that uses it.
        if self.coverer.sorts.is_home(goal) {
            self.made.insert((term, goal), source);
        }
        Some(source)
    }

    /// Runs the plan of a solution whose need `term` matches.
    fn replay(&mut self, solution: usize, term: TermId, depth: usize) -> Option<Source> {
        let Solution { need, plan } = self.coverer.solutions[solution].clone();
        let (mut sources, mut nodes) = (Vec::new(), FxHashMap::default());
        for operand in self.coverer.terms.variables(need.term).collect::<Vec<_>>() {
            let subtree = self.coverer.terms.at(term, operand.path);
            let home = self.coverer.sorts.home(operand.sort)?;
            sources.push((Source::Operand(operand.path), self.derive(subtree, home, depth + 1)?));
        }
        let find = |sources: &[(Source, Source)], old| {
            sources.iter().find(|pair| pair.0 == old).map(|pair| pair.1)
        };
        for (at, stage) in plan.stages.iter().enumerate() {
            let inputs =
                stage.inputs.iter().map(|&input| find(&sources, input)).collect::<Option<_>>()?;
            let node = self.coverer.terms.instantiate(stage.node, term, &mut nodes);
            sources.push((Source::Stage(at), self.push(Stage { rule: stage.rule, node, inputs })?));
        }
        self.plan.axioms.extend(plan.axioms);
        find(&sources, plan.result?)
    }

    fn push(&mut self, stage: Stage) -> Option<Source> {
        self.plan.cost = self.plan.cost.saturating_add(self.coverer.costs[stage.rule.index()]);
        self.plan.stages.push(stage);
        limits::STAGES
            .check(self.plan.stages.len())
            .ok()
            .map(|()| Source::Stage(self.plan.stages.len() - 1))
    }
}
