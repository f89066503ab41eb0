//! One run of a rule set: trying the rules at a node, counting the steps, and tracing them.

use std::fmt;
use std::ops::Range;

use burg_grammar::tables::Origin;
use burg_grammar::tables::rewrite::{AlternativeId, Group, Order, Set, VisitId};

use super::effects::Attempt;
use super::matches::{Matches, Trail};
use super::{Graph, Node, RewriteError, Rewriter, sweep, worklist};

const BUDGET: usize = 100_000;
const BUDGET_FOR_EACH_NODE: usize = 20;

/// A step can copy a whole list, so the nodes that a run makes have a limit too.
const NODES_FOR_EACH_STEP: usize = 40;
const MOST_NODES: usize = 1 << 26;

/// How many of the last steps before the budget ends are blamed, at most.
const BLAMED: usize = 1000;

/// One replacement. It prints as `file:line:column: before => after`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Where the rule is, as `file:line:column`.
    pub place: String,
    /// The rule, as it was written.
    pub rule: String,
    /// The subtree that it matched.
    pub before: String,
    /// The replacement.
    pub after: String,
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {} => {}", self.place, self.before, self.after)
    }
}

fn place(origin: &Origin) -> String {
    format!("{}:{}:{}", origin.file, origin.line, origin.column)
}

pub(super) struct Run<'a, R> {
    rewriter: &'a mut R,
    pub graph: &'a mut Graph<R>,
    pub set: &'static Set,
    pub steps: usize,
    budget: usize,
    /// The sizes that the store may have: at the start, and at most.
    sizes: Range<usize>,
    /// Steps after this many are traced or blamed.
    unnoted: usize,
    /// The rules of the last steps.
    blamed: Vec<u16>,
}

pub(super) fn run<R: Rewriter>(
    rewriter: &mut R,
    graph: &mut Graph<R>,
    set: &'static Set,
) -> Result<usize, RewriteError> {
    let budget = graph.budget.unwrap_or(BUDGET + BUDGET_FOR_EACH_NODE * graph.store.terms.len());
    let unnoted = if graph.trace.is_some() { 0 } else { first_blamed(budget) };
    let is_plain = set.local && set.order == Order::BottomUp && graph.cache.get_mut().is_empty();
    let (size, room) =
        (graph.store.terms.len(), budget.max(BUDGET).saturating_mul(NODES_FOR_EACH_STEP));
    let sizes = size..size + room.min(MOST_NODES);
    let mut run =
        Run { rewriter, graph, set, steps: 0, budget, sizes, unnoted, blamed: Vec::new() };
    match set.classes[..] {
        [class] if is_plain => sweep::sweep(&mut run, class),
        _ => worklist::work(&mut run),
    }
    run.graph.attempt = None;
    if run.steps > 0 {
        run.graph.ordered = 0;
    }
    if run.is_spent() { Err(run.blame()) } else { run.graph.checked(run.steps) }
}

fn first_blamed(budget: usize) -> usize {
    budget - BLAMED.min(budget / 2)
}

impl<R: Rewriter> Run<'_, R> {
    #[inline]
    pub(super) fn is_spent(&self) -> bool {
        self.steps > self.budget || self.graph.store.terms.len() > self.sizes.end
    }

    /// The replacement by the first rule of `class` that applies. The caller must make it.
    #[inline]
    pub(super) fn attempt(&mut self, class: Group, node: Node) -> Option<Node> {
        let (tables, term) = (R::tables(), &self.graph.store[node]);
        if term.is_hidden() {
            return None;
        }
        for id in tables.candidates(class, term.state) {
            let first_new = self.graph.store.terms.len();
            if tables.has_effects() {
                self.graph.attempt = Some(Attempt { alternative: id, node, first_new });
            }
            let replacement = match tables.alternatives[id.index()].part {
                None => self.rewriter.apply(self.graph, id.0, node, Trail::EMPTY),
                Some(part) => self.each_match(id, part, node),
            };
            if let Some(new) = replacement {
                let store = &mut self.graph.store;
                if store.values.has_kept && new.index() >= first_new {
                    store.replaced.insert(new, store.kept_fields(node));
                }
                return (new != node).then(|| self.count(id, node, new));
            }
        }
        None
    }

    #[inline(never)]
    fn each_match(&mut self, id: AlternativeId, part: VisitId, node: Node) -> Option<Node> {
        let mut matches = Matches::new(part, node);
        loop {
            let trail = matches.next(&self.graph.store)?;
            if let Some(new) = self.rewriter.apply(self.graph, id.0, node, trail) {
                return Some(new);
            }
        }
    }

    #[inline]
    fn count(&mut self, id: AlternativeId, old: Node, new: Node) -> Node {
        self.steps += 1;
        if self.steps > self.unnoted || self.is_crowded() {
            self.note(R::tables().alternatives[id.index()].rule, old, new);
        }
        new
    }

    /// Whether most of the room for nodes is used.
    #[inline]
    fn is_crowded(&self) -> bool {
        self.graph.store.terms.len() > self.sizes.end - self.sizes.len() / 8
    }

    #[cold]
    fn note(&mut self, rule: u16, old: Node, new: Node) {
        let is_late = self.steps > first_blamed(self.budget) || self.is_crowded();
        self.blamed.extend(is_late.then_some(rule));
        let (Graph { store, trace, .. }, origin) =
            (&mut *self.graph, &R::tables().origins[usize::from(rule)]);
        if let Some(trace) = trace {
            let (before, after) = (store.show(old), store.show(new));
            trace.push(Step { place: place(origin), rule: origin.text.to_string(), before, after });
        }
    }

    fn blame(mut self) -> RewriteError {
        self.blamed.sort_unstable();
        let mut runs: Vec<_> = self.blamed.chunk_by(PartialEq::eq).collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let origins = runs.iter().map(|run| &R::tables().origins[usize::from(run[0])]);
        let rules = origins.map(|origin| format!("{}: {}", place(origin), origin.text)).collect();
        let (set, nodes) =
            (self.set.name.to_string(), self.graph.store.terms.len() - self.sizes.start);
        match self.steps > self.budget {
            true => RewriteError::Budget { set, budget: self.budget, rules },
            false => RewriteError::Growth { set, nodes, limit: self.sizes.len(), rules },
        }
    }
}
