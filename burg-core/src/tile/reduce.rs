//! Reduction: from the goal at the root down, the rule for each nonterminal that is needed.

use burg_grammar::tables::{Nonterminal, RuleId};

use super::{Forest, Grammar, Host, NodeId};

/// The tiles of one tree.
#[derive(Clone, Debug, Default)]
pub struct Cover {
    /// In the order that their actions run: each after those of its leaves, from left to right.
    pub steps: Vec<Step>,
    pub cost: u64,
}

/// A rule, applied with its root at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub rule: RuleId,
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    node: NodeId,
    nonterminal: Nonterminal,
    /// It lies in a repeated operand, so it is charged but not run.
    repeat: bool,
}

/// None if `choose` has no rule for some goal.
#[inline]
pub(super) fn reduce(
    grammar: Grammar,
    forest: &Forest,
    (node, nonterminal): (NodeId, Nonterminal),
    host: &mut impl Host,
    choose: impl Fn(NodeId, Nonterminal) -> Option<RuleId>,
    pending: &mut Vec<Goal>,
    cover: &mut Cover,
) -> Option<()> {
    cover.steps.clear();
    cover.cost = 0;
    pending.clear();
    pending.push(Goal { node, nonterminal, repeat: false });
    while let Some(Goal { node, nonterminal, repeat }) = pending.pop() {
        let id = choose(node, nonterminal)?;
        let rule = &grammar.tables.rules[id.index()];
        let cost = if rule.computed {
            host.cost(forest, id, node)?
        } else {
            grammar.costing.costs[id.index()]
        };
        cover.cost = cover.cost.saturating_add(cost);
        if !repeat {
            cover.steps.push(Step { rule: id, node });
        }
        for leaf in rule.leaves.iter() {
            let (node, repeat) = (forest.at(node, leaf.path), repeat || leaf.repeat);
            pending.push(Goal { node, nonterminal: leaf.nonterminal, repeat });
        }
    }
    // Parents came first and right came before left.
    cover.steps.reverse();
    Some(())
}
