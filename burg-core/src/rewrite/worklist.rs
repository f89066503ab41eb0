//! Rewriting from a queue for each priority class, after Appel's reducer.
//!
//! A step relabels the parents of what it replaced, and goes on up only while a state changes or
//! something has looked at the subtree: an attribute, or a guard that failed.

use std::collections::BTreeSet;

use burg_grammar::tables::rewrite::Order;

use super::links::Links;
use super::run::Run;
use super::{Graph, Node, Rewriter};

/// A node's place in the order of the set. A replacement takes the position of what it replaced, and the other two
/// numbers order the nodes of one position.
type Rank = (u32, u32, u32);

#[derive(Default)]
struct Class {
    ready: BTreeSet<(Rank, Node)>,
    /// Nodes whose guards failed for a reason that lies outside them.
    waiting: BTreeSet<(Rank, Node)>,
    /// How many steps there had been when those were last tried.
    retried: usize,
    has_begun: bool,
}

struct Worklist<'a, 'r, R> {
    run: &'a mut Run<'r, R>,
    links: Links,
    /// By node.
    ranks: Vec<Rank>,
    classes: Vec<Class>,
}

pub(super) fn work<R: Rewriter>(run: &mut Run<R>) {
    let (links, set) = (Links::new(&run.graph.store, run.graph.root), run.set);
    let classes = set.classes.iter().map(|_| Class::default()).collect();
    let mut worklist = Worklist { run, links, ranks: Vec::new(), classes };
    match set.order {
        Order::Simultaneous => while worklist.round() && !set.once {},
        Order::BottomUp | Order::TopDown => worklist.drain(),
    }
}

impl<R: Rewriter> Worklist<'_, '_, R> {
    /// The live nodes, from left to right and in the order of the set.
    fn order(&self) -> Vec<Node> {
        let Graph { store, root, .. } = &*self.run.graph;
        match self.run.set.order {
            Order::TopDown => store.preorder(*root),
            Order::BottomUp | Order::Simultaneous => store.postorder(*root),
        }
    }

    fn may_go_on(&self) -> bool {
        !self.run.is_spent() && !self.run.graph.cache.borrow().has_failed()
    }

    /// Chooses a replacement for each node of the graph as it is, and only then makes them.
    fn round(&mut self) -> bool {
        let mut chosen = Vec::new();
        for node in self.order() {
            let mut classes = self.run.set.classes.iter();
            if self.may_go_on() {
                chosen.extend(
                    classes.find_map(|&class| self.run.attempt(class, node)).map(|new| (node, new)),
                );
            }
        }
        // A replacement may hold nodes that are to be replaced too, so the outermost goes first.
        for &(old, new) in chosen.iter().rev() {
            if self.links.is_live(old) {
                self.replace(old, new);
            }
        }
        !chosen.is_empty()
    }

    fn drain(&mut self) {
        // If each node has one turn, it gets that whatever its state is now.
        self.rank_all().into_iter().for_each(|node| self.enqueue(node, self.run.set.once));
        while let Some((class, node)) = self.next().filter(|_| self.may_go_on()) {
            if self.links.is_live(node) {
                match self.run.attempt(self.run.set.classes[class], node) {
                    Some(new) => self.replace(node, new),
                    None if self.run.set.once => {}
                    None => self.wait(class, node),
                }
            }
        }
    }

    /// Gives each live node the rank of its place in the graph as it is now, and lists them.
    fn rank_all(&mut self) -> Vec<Node> {
        let order = self.order();
        let age = if self.run.set.order == Order::BottomUp { u32::MAX } else { 0 };
        self.ranks.resize(self.run.graph.store.terms.len(), Rank::default());
        for (node, position) in order.iter().zip(0..) {
            self.ranks[node.index()] = (position, age, 0);
        }
        let classes = self.classes.iter_mut();
        for queue in classes.flat_map(|class| [&mut class.ready, &mut class.waiting]) {
            *queue = queue.iter().map(|&(_, node)| (self.ranks[node.index()], node)).collect();
        }
        order
    }

    /// The most urgent class that has work, and its next node.
    fn next(&mut self) -> Option<(usize, Node)> {
        let steps = self.run.steps;
        let class = self.classes.iter_mut().position(|class| {
            if class.ready.is_empty() && std::mem::replace(&mut class.retried, steps) != steps {
                std::mem::swap(&mut class.ready, &mut class.waiting);
            }
            !class.ready.is_empty()
        })?;
        // Earlier classes may have moved things far, so each begins with the true order.
        if !std::mem::replace(&mut self.classes[class].has_begun, true) && steps > 0 {
            self.rank_all();
        }
        self.classes[class].ready.pop_first().map(|(_, node)| (class, node))
    }

    fn enqueue(&mut self, node: Node, always: bool) {
        let term = &self.run.graph.store[node];
        for (class, &group) in self.classes.iter_mut().zip(self.run.set.classes.iter()) {
            if !term.is_hidden() && (always || R::tables().matches(group, term.state)) {
                class.ready.insert((self.ranks[node.index()], node));
            }
        }
    }

    /// Sees that a node is tried again once a rule that declined it might not.
    fn wait(&mut self, class: usize, node: Node) {
        let (tables, graph) = (R::tables(), &mut *self.run.graph);
        let mut declined =
            tables.candidates(self.run.set.classes[class], graph.store[node].state).peekable();
        if declined.peek().is_some() {
            graph.cache.get_mut().watch(&graph.store, node);
        }
        if declined.any(|id| !tables.alternatives[id.index()].local) {
            self.classes[class].waiting.insert((self.ranks[node.index()], node));
        }
    }

    fn replace(&mut self, old: Node, new: Node) {
        let (graph, set) = (&mut *self.run.graph, self.run.set);
        let (mut revived, mut changed) = (Vec::new(), Vec::new());
        self.links.replace(&mut graph.store, old, new, &mut revived, &mut changed);
        if graph.root == old {
            graph.root = new;
        }
        graph.cache.get_mut().outdate_everything();
        // A node that was dead may come back, and have missed some steps.
        revived.iter().for_each(|&node| _ = self.refresh(node));
        let again = !set.once && set.order != Order::Simultaneous;
        if again {
            self.rank_new(&revived, self.ranks[old.index()].0);
        }
        while let Some(node) = changed.pop() {
            if self.refresh(node) {
                changed.extend(self.links.parents(node));
            }
            if again {
                self.enqueue(node, false);
            }
        }
    }

    /// Brings a node up to date with a change below it, and says whether its parents must hear.
    fn refresh(&mut self, node: Node) -> bool {
        let graph = &mut *self.run.graph;
        graph.store.relabel(node)
            | graph.cache.get_mut().outdate(node, R::tables().attributes.len())
    }

    /// New nodes lie below the older ones of their position.
    fn rank_new(&mut self, revived: &[Node], position: u32) {
        self.ranks.resize(self.run.graph.store.terms.len(), Rank::default());
        let step = self.run.steps as u32;
        for (&node, at) in revived.iter().zip(0..) {
            self.ranks[node.index()] = match self.run.set.order {
                Order::BottomUp => (position, !step, at),
                _ => (position, step, !at),
            };
            self.enqueue(node, false);
        }
    }
}
