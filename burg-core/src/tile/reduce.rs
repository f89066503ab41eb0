//! Reduction: from the goal at the root down, the rule for each nonterminal that is needed.

use burg_grammar::tables::{Nonterminal, RuleId};

use super::{Forest, Grammar, Host, NodeId, Strategy};

/// The tiles of one tree.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cover {
    /// In the order that their actions run: each after those of its leaves, from left to right.
    pub steps: Vec<Step>,
    /// The sum of their costs.
    pub cost: u64,
    /// The tiler that found it.
    pub tiler: Strategy,
}

/// A rule, applied with its root at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The rule.
    pub rule: RuleId,
    /// Where its pattern's root lies.
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug)]
struct Subgoal {
    node: NodeId,
    nonterminal: Nonterminal,
    /// It lies in a repeated operand, so it is charged but not run.
    repeat: bool,
}

#[derive(Debug)]
pub(super) struct Reducer<'a> {
    pub grammar: Grammar<'a>,
    pending: Vec<Subgoal>,
}

impl<'a> Reducer<'a> {
    pub(super) fn new(grammar: Grammar<'a>) -> Self {
        Reducer { grammar, pending: Vec::new() }
    }

    /// Asks `choose` for parents first, and right before left. None if it has no rule for some goal.
    #[inline]
    pub(super) fn reduce(
        &mut self,
        forest: &Forest,
        (node, nonterminal): (NodeId, Nonterminal),
        host: &mut impl Host,
        mut choose: impl FnMut(NodeId, Nonterminal) -> Option<RuleId>,
        cover: &mut Cover,
    ) -> Option<()> {
        let (rules, costs) = (&*self.grammar.tables.rules, &*self.grammar.costing.costs);
        let (mut next, mut total) = (Some(Subgoal { node, nonterminal, repeat: false }), 0u64);
        cover.steps.clear();
        self.pending.clear();
        while let Some(Subgoal { node, nonterminal, repeat }) =
            next.take().or_else(|| self.pending.pop())
        {
            let id = choose(node, nonterminal)?;
            let rule = &rules[id.index()];
            let cost = if rule.computed { host.cost(forest, id, node)? } else { costs[id.index()] };
            total = total.saturating_add(cost);
            if !repeat {
                cover.steps.push(Step { rule: id, node });
            }
            for leaf in rule.leaves.iter() {
                let (node, repeat) = (forest.at(node, leaf.path), repeat || leaf.repeat);
                if let Some(left) =
                    next.replace(Subgoal { node, nonterminal: leaf.nonterminal, repeat })
                {
                    self.pending.push(left);
                }
            }
        }
        cover.steps.reverse();
        cover.cost = total;
        Some(())
    }
}
