//! Finds each way in which a pattern with iterators matches a node.
//!
//! The states say which branch of each choice can succeed, so the search meets no dead end.

use burg_grammar::tables::rewrite::{Branch, Slot, Visit, VisitId};

use super::store::{Node, Store};

/// The slots that a match has passed, in order, each with its node.
#[derive(Clone, Default)]
pub struct Trail(pub(super) Vec<(Slot, Node)>);

impl Trail {
    pub(super) const EMPTY: &Trail = &Trail(Vec::new());

    /// What is bound to the last slot of `path`, inside the iterators before it.
    pub fn get<T: Bound>(&self, path: &[u16]) -> T {
        T::read(&self.0, path)
    }
}

/// A node, or lists of them to any depth.
pub trait Bound {
    fn read(trail: &[(Slot, Node)], path: &[u16]) -> Self;
}

impl Bound for Node {
    fn read(trail: &[(Slot, Node)], path: &[u16]) -> Node {
        trail.iter().find(|(slot, _)| slot.0 == path[0]).expect("a match binds every name").1
    }
}

impl<T: Bound> Bound for Vec<T> {
    fn read(trail: &[(Slot, Node)], path: &[u16]) -> Vec<T> {
        let repetitions = trail.split(|(slot, _)| slot.0 == path[0]).skip(1);
        repetitions.map(|repetition| T::read(repetition, &path[1..])).collect()
    }
}

/// The length of some lists, if they all have one.
pub fn common_length(lengths: &[usize]) -> Option<usize> {
    lengths.iter().all(|&length| length == lengths[0]).then_some(lengths[0])
}

/// A part that is still to be done, in a list whose tails the choices share.
#[derive(Clone, Copy)]
struct Continuation {
    part: VisitId,
    node: Node,
    then: Option<usize>,
}

pub(super) struct Matches {
    goals: Vec<Continuation>,
    /// The branches not yet taken, each with the lengths of `goals` and `trail` at its choice.
    choices: Vec<(Continuation, usize, usize)>,
    trail: Trail,
}

impl Matches {
    /// The state of `node` must say that the pattern matches.
    pub(super) fn new(part: VisitId, node: Node) -> Matches {
        Matches {
            goals: Vec::new(),
            choices: vec![(Continuation { part, node, then: None }, 0, 0)],
            trail: Trail::default(),
        }
    }

    /// In the first match, each iterator repeats as often as it can.
    pub(super) fn next(&mut self, store: &Store) -> Option<&Trail> {
        let (mut goal, goals, trail) = self.choices.pop()?;
        self.goals.truncate(goals);
        self.trail.0.truncate(trail);
        loop {
            goal = match store.tables.parts[goal.part.index()] {
                Visit::Skip => match goal.then {
                    Some(next) => self.goals[next],
                    None => return Some(&self.trail),
                },
                Visit::Bind(slot, part) => {
                    self.trail.0.push((slot, goal.node));
                    Continuation { part, ..goal }
                }
                Visit::Children(left, right, last) => {
                    let kid = |at: usize, then| Continuation {
                        part: [left, right][at],
                        node: store[goal.node].kids[at],
                        then,
                    };
                    self.goals.push(kid(last.into(), goal.then));
                    kid(usize::from(1 - last), Some(self.goals.len() - 1))
                }
                Visit::Either(first, second) => self.choose(store, goal, first, second),
            }
        }
    }

    fn choose(
        &mut self,
        store: &Store,
        goal: Continuation,
        first: Branch,
        second: Branch,
    ) -> Continuation {
        let allows = |branch: Branch| {
            store.tables.automaton.rule(store[goal.node].state, branch.derives).is_some()
        };
        let (other, both) = (Continuation { part: second.part, ..goal }, allows(second));
        if !allows(first) {
            return other;
        }
        self.choices.extend(both.then_some((other, self.goals.len(), self.trail.0.len())));
        Continuation { part: first.part, ..goal }
    }
}
