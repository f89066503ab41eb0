//! Labelling by the automaton: a few array reads a node, and no costs.

use burg_grammar::tables::{Automaton, State, Tables, Transition};

use super::forest::Node;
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
    let (nodes, step) = (&forest.nodes[..], automaton.stepper());
    let states = &mut states[..nodes.len()];
    for at in 1..nodes.len() {
        let Node { symbol, kids: [left, right] } = nodes[at];
        let transition = step(symbol, [states[left.index()], states[right.index()]]);
        states[at] = match transition.decision() {
            None => State(transition.0),
            Some(_) => decide(tables, automaton, forest, host, transition, NodeId::new(at)),
        };
    }
}

/// Out of line, so that the loop above stays small.
#[cold]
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
