//! Innermost rewriting by rules that look only at what they match. A node is tried once its
//! children are final, so no parent needs finding, and the worklist is just a stack.

use burg_grammar::tables::rewrite::Group;

use super::run::Run;
use super::store::StoredNode;
use super::{Node, Rewriter};

const UNKNOWN: Node = Node(u32::MAX);

enum SweepTask {
    /// Finds the final form of a subtree.
    Enter(Node),
    /// The same, once its children have theirs.
    Try(Node),
    /// The first has the final form of the second, which replaced it.
    Follow(Node, Node),
}

struct Sweep<'a, 'r, R> {
    run: &'a mut Run<'r, R>,
    class: Group,
    /// By node, its final form.
    results: Vec<Node>,
    tasks: Vec<SweepTask>,
}

pub(super) fn sweep<R: Rewriter>(run: &mut Run<R>, class: Group) {
    let (root, size) = (run.graph.root, run.graph.store.terms.len());
    let mut results = std::mem::take(&mut run.graph.store.results);
    results.clear();
    results.reserve(run.graph.store.terms.capacity());
    results.resize(size, UNKNOWN);
    results[Node::NONE.index()] = Node::NONE;
    let mut sweep = Sweep { run, class, results, tasks: Vec::new() };
    if sweep.run.graph.ordered == size {
        for node in 1..size as u32 {
            sweep.settle(Node(node));
        }
    } else {
        sweep.tasks.push(SweepTask::Enter(root));
        sweep.finish_tasks();
    }
    sweep.run.graph.root = sweep.results[root.index()];
    sweep.run.graph.store.results = sweep.results;
}

impl<R: Rewriter> Sweep<'_, '_, R> {
    /// Finds the final form of a node whose children have theirs.
    #[inline(always)]
    fn settle(&mut self, node: Node) {
        self.step(node);
        if !self.tasks.is_empty() {
            self.finish_tasks();
        }
    }

    fn finish_tasks(&mut self) {
        while let Some(task) = self.tasks.pop() {
            match task {
                SweepTask::Follow(old, new) => {
                    self.results[old.index()] = self.results[new.index()]
                }
                SweepTask::Enter(node) => self.enter(node),
                SweepTask::Try(node) if self.results[node.index()] == UNKNOWN => self.step(node),
                SweepTask::Try(_) => {}
            }
        }
    }

    #[inline]
    fn enter(&mut self, node: Node) {
        if self.results[node.index()] == UNKNOWN {
            self.tasks.push(SweepTask::Try(node));
            for kid in self.run.graph.store[node].kids.into_iter().rev() {
                if self.results[kid.index()] == UNKNOWN {
                    self.tasks.push(SweepTask::Enter(kid));
                }
            }
        }
    }

    #[inline(always)]
    fn step(&mut self, node: Node) {
        let (tables, store) = (R::tables(), &mut self.run.graph.store);
        let StoredNode { symbol, kids, .. } = store[node];
        let kids = kids.map(|kid| self.results[kid.index()]);
        let state = store.label(tables, symbol, kids);
        (store[node].kids, store[node].state) = (kids, state);
        store.update_effects(tables, node);
        self.results[node.index()] = node;
        // Once the budget is spent, the sweep only brings the graph up to date.
        if tables.matches(self.class, state)
            && !self.run.is_spent()
            && let Some(new) = self.run.attempt(self.class, node)
        {
            self.replace(node, new);
        }
    }

    #[inline]
    fn replace(&mut self, old: Node, new: Node) {
        if self.run.set.once {
            return self.results[old.index()] = new;
        }
        if let Some(&result) = self.results.get(new.index()).filter(|&&result| result != UNKNOWN) {
            return self.results[old.index()] = result;
        }
        // A replacement can contain what it replaces, which is then tried again.
        self.results[old.index()] = UNKNOWN;
        let known = self.results.len();
        self.results.resize(self.run.graph.store.terms.len(), UNKNOWN);
        // Most new nodes have final children and match no rule, and so are final themselves.
        let StoredNode { kids, state, .. } = self.run.graph.store[new];
        let is_final = |kid: &Node| self.results[kid.index()] == *kid;
        if kids.iter().all(is_final)
            && new.index() >= known
            && !R::tables().matches(self.class, state)
        {
            self.results[new.index()] = new;
            return self.results[old.index()] = new;
        }
        self.tasks.push(SweepTask::Follow(old, new));
        self.enter(new);
    }
}
