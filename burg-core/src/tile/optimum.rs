//! Labelling by the automaton: a few array reads a node, and no costs.

use burg_grammar::tables::{Automaton, State, Tables, Transition};

use super::host::holds;
use super::{Forest, Host, NodeId};

pub(super) fn label(
    tables: &Tables,
    automaton: &Automaton,
    forest: &Forest,
    host: &mut impl Host,
    states: &mut Vec<State>,
) {
    states.resize(forest.size(), State(0));
    for (at, node) in forest.nodes.iter().enumerate().skip(1) {
        let transition =
            automaton.transition(node.symbol, node.kids.map(|kid| states[kid.index()]));
        states[at] = match transition.decision() {
            None => State(transition.0),
            Some(_) => decide(tables, automaton, forest, host, transition, NodeId::new(at)),
        };
    }
}

/// Out of line, so that the loop above stays small.
#[inline(never)]
fn decide(
    tables: &Tables,
    automaton: &Automaton,
    forest: &Forest,
    host: &mut impl Host,
    transition: Transition,
    node: NodeId,
) -> State {
    automaton.decide(transition, |guard| holds(tables, forest, host, guard, node))
}
