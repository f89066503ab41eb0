//! The smallest tree that reaches each state of an automaton without guards, by Knuth's
//! generalisation of Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::automaton::{Builder, Root, Table};
use crate::set::IdSet;
use crate::tables::State;

pub(super) struct Smallest {
    /// By state, the root and the children of its tree.
    pub origins: Vec<Root>,
    /// By size, the smallest tree for each transition.
    pub trees: Vec<Tree>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tree {
    size: u64,
    /// Any of its symbols can be the root.
    pub table: usize,
    pub kids: [State; 2],
    pub state: State,
}

/// A representer, with its smallest tree.
#[derive(Clone, Copy, Default)]
struct Reached {
    representer: usize,
    size: u64,
    state: State,
}

struct Search<'a> {
    builder: &'a Builder<'a>,
    /// By projection: the tables that use it, each with the side.
    users: Vec<Vec<(usize, usize)>>,
    /// By projection, in order, and then the set of their representers.
    reached: Vec<(Vec<Reached>, IdSet<usize>)>,
    queue: BinaryHeap<Reverse<Tree>>,
}

impl Smallest {
    pub(super) fn find(builder: &Builder) -> Smallest {
        let count = builder.states.len();
        let (mut origins, mut trees) = (vec![Default::default(); count], Vec::new());
        let (mut search, mut done) = (Search::new(builder), IdSet::new(count));
        while let Some(Reverse(tree @ Tree { size, table, kids, state })) = search.queue.pop() {
            trees.push(tree);
            if done.insert(state) {
                origins[state.index()] = (builder.tables[table].symbols[0], kids);
                search.settle(state, size);
            }
        }
        Smallest { origins, trees }
    }
}

impl<'a> Search<'a> {
    /// Starts from the leaves. Projection 0 stands for a child that is not there.
    fn new(builder: &'a Builder<'a>) -> Self {
        let reached = builder.projections.iter().map(|_| Default::default()).collect();
        let users = vec![Vec::new(); builder.projections.len()];
        let mut search = Search { builder, users, reached, queue: BinaryHeap::new() };
        search.reached[0] = (vec![Reached::default()], IdSet::from_iter([0]));
        for (at, table) in builder.tables.iter().enumerate() {
            (0..2).for_each(|side| search.users[table.projections[side]].push((at, side)));
            if table.arity == 0 {
                let state = State(table.cells[0][0].0);
                search.queue.push(Reverse(Tree { size: 1, table: at, kids: [State(0); 2], state }));
            }
        }
        search
    }

    /// Offers every tree that has the one for `state` as a child.
    fn settle(&mut self, state: State, size: u64) {
        let Some((key, _)) = self.builder.states.get_index(state.index()) else { return };
        for (projection, &representer) in key.representers.iter().enumerate() {
            let new = Reached { representer: representer.into(), size, state };
            let (reached, known) = &mut self.reached[projection];
            if !known.insert(new.representer) {
                continue;
            }
            reached.push(new);
            for &(table, side) in &self.users[projection] {
                let Table { projections, cells, .. } = &self.builder.tables[table];
                for &other in &self.reached[projections[1 - side]].0 {
                    let [left, right] = if side == 0 { [new, other] } else { [other, new] };
                    let size = left.size.saturating_add(right.size).saturating_add(1);
                    let state = State(cells[left.representer][right.representer].0);
                    let kids = [left.state, right.state];
                    self.queue.push(Reverse(Tree { size, table, kids, state }));
                }
            }
        }
    }
}
