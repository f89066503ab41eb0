//! The bounded search. Each open need is rewritten by one axiom in every way, and the results are
//! covered, in rounds, so that one derived rule can build on another. Only a need that is still
//! open then is rewritten by a second axiom, and a third.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::{Cost, Coverer, Solution};
use super::needs::Need;
use super::plan::Plan;
use super::read::Axiom;
use super::term::TermId;
use crate::limits;
use crate::syntax::ast::Tokens;
use crate::tables::{OperatorId, Payload};

// These bound the time of the search. None is tuned: each is a round figure that lets the standard
// axioms complete the least machine that we test, `tests/axioms/spartan.burg`.

/// How many axioms in a row may be needed before the rules cover anything.
const DEPTH: usize = 3;
/// How long a chain of derived rules, each built on the last, can grow at one depth.
const ROUNDS: usize = 12;
/// How many trees the open needs share at each depth, and how many one has at the least.
const TREES: usize = 8_000;
const TREES_EACH: usize = 32;
/// How many steps a new node counts as. To try a rule, or one node of an axiom, is one.
const NODE: usize = 16;

/// A tree that equals a need.
struct Candidate {
    term: TermId,
    axioms: Vec<usize>,
    /// What it cost in the last round.
    cost: Option<Cost>,
}

struct Open {
    need: Need,
    /// The first is the need itself.
    candidates: Vec<Candidate>,
    /// How many of them have been rewritten.
    rewritten: usize,
    /// The cost of the cheapest plan so far.
    best: Option<Cost>,
}

pub(super) struct Search<'a> {
    coverer: Coverer<'a>,
    axioms: &'a [Axiom],
    /// The axioms, by the operator at the root of their patterns.
    by_root: FxHashMap<Option<OperatorId>, Vec<usize>>,
    /// `Trunc` and `ZExt32`, on a machine where no other rule leaves a word's high half set.
    narrowing: Option<[OperatorId; 2]>,
    has_actions: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(coverer: Coverer<'a>, axioms: &'a [Axiom], zeroing: bool) -> Self {
        let mut by_root = FxHashMap::<_, Vec<_>>::default();
        for (at, axiom) in axioms.iter().enumerate() {
            by_root.entry(coverer.terms.operator(axiom.pattern)).or_default().push(at);
        }
        let grammar = coverer.grammar;
        let find = |name| grammar.schema.find(name).filter(|_| zeroing).map(|found| found[0]);
        let narrowing = find("Trunc").zip(find("ZExt32")).map(Into::into);
        let has_actions =
            grammar.rules.iter().flat_map(|rule| &rule.written).any(|rule| rule.action.is_some());
        Search { coverer, axioms, by_root, narrowing, has_actions }
    }

    /// Gives back the coverer, which has learnt the solutions.
    pub(super) fn solve(mut self, needs: Vec<Need>) -> Coverer<'a> {
        let start = |need: Need| {
            let itself = Candidate { term: need.term, axioms: Vec::new(), cost: None };
            Open { need, candidates: vec![itself], rewritten: 0, best: None }
        };
        let mut open: Vec<_> = needs.into_iter().map(start).collect();
        for _ in 0..DEPTH {
            let unmet = open.iter().filter(|open| open.best.is_none()).count();
            let Some(share) = TREES.checked_div(unmet) else { break };
            for open in open.iter_mut().filter(|open| open.best.is_none()) {
                self.deepen(open, share.max(TREES_EACH));
            }
            for _ in 0..ROUNDS {
                if !self.round(&mut open) {
                    break;
                }
            }
        }
        self.coverer
    }

    /// Adds at most `share` trees that are one axiom further from the need.
    fn deepen(&mut self, open: &mut Open, share: usize) {
        let mut seen: FxHashSet<_> =
            open.candidates.iter().map(|candidate| candidate.term).collect();
        let end = open.candidates.len();
        for at in std::mem::replace(&mut open.rewritten, end)..end {
            if open.candidates.len() >= end + share || self.coverer.is_spent() {
                break;
            }
            for (axiom, term) in self.rewrites(open.candidates[at].term) {
                let term = self.cleaned(term);
                if self.coverer.terms.size(term) <= limits::STAGES.most && seen.insert(term) {
                    let axioms = [&open.candidates[at].axioms[..], &[axiom]].concat();
                    open.candidates.push(Candidate { term, axioms, cost: None });
                }
            }
        }
        open.candidates.truncate(end + share);
    }

    /// Every result of one axiom at one node of `term`.
    fn rewrites(&mut self, term: TermId) -> Vec<(usize, TermId)> {
        let (kids, mut found) = (self.coverer.terms.kids(term).to_vec(), self.at_root(term));
        let operator = self.coverer.terms.operator(term);
        if operator.is_some_and(|id| self.coverer.grammar.schema.operator(id).marks.commutative) {
            let swapped = self.coverer.terms.with_kids(term, vec![kids[1], kids[0]]);
            found.extend(self.at_root(swapped));
        }
        for (at, &kid) in kids.iter().enumerate() {
            let room = limits::SEARCH.most.saturating_sub(self.coverer.work) / NODE;
            for (axiom, new) in self.rewrites(kid).into_iter().take(room) {
                let mut kids = kids.clone();
                kids[at] = new;
                found.push((axiom, self.coverer.terms.with_kids(term, kids)));
            }
        }
        self.coverer.work += NODE * found.len();
        found
    }

    fn at_root(&mut self, term: TermId) -> Vec<(usize, TermId)> {
        let Coverer { terms, sorts, work, .. } = &mut self.coverer;
        let roots = terms.operator(term).map(Some).into_iter().chain([None]);
        let mut found = Vec::new();
        for &at in roots.filter_map(|root| self.by_root.get(&root)).flatten() {
            let Axiom { pattern, replacement, .. } = self.axioms[at];
            *work += terms.size(pattern);
            if *work <= limits::SEARCH.most
                && terms
                    .matches(pattern, term, |variable, found| sorts.fits(variable, found, terms))
            {
                *work += NODE * terms.size(replacement);
                found.push((at, terms.instantiate(replacement, term, &mut FxHashMap::default())));
            }
        }
        found
    }

    /// A derived rule must keep the machine's promise to clear the high half of a word.
    fn cleaned(&mut self, term: TermId) -> TermId {
        let terms = &mut self.coverer.terms;
        match self.narrowing {
            Some([narrow, widen]) if terms.operator(term) == Some(narrow) => {
                let wide = terms.node(widen, vec![Payload::Unknown], vec![term]);
                terms.with_kids(term, vec![wide])
            }
            _ => term,
        }
    }

    /// Whether it found a cheaper plan for some need.
    fn round(&mut self, open: &mut [Open]) -> bool {
        self.coverer.start_round();
        let found: Vec<_> = open.iter_mut().filter_map(|open| self.improve(open)).collect();
        let improved = !found.is_empty();
        found.into_iter().for_each(|solution| self.coverer.learn(solution));
        improved
    }

    /// A need that other derived rules meet as cheaply gets no rule of its own.
    fn improve(&mut self, open: &mut Open) -> Option<Solution> {
        let (need, mut found) = (open.need, None);
        for candidate in &mut open.candidates {
            let cost = if self.coverer.is_spent() {
                None
            } else {
                self.coverer.cost(candidate.term, need.goal)
            };
            if std::mem::replace(&mut candidate.cost, cost) == cost || cost.is_none() {
                continue;
            }
            let Some(mut plan) = Plan::of(candidate.term, need.goal, &mut self.coverer) else {
                continue;
            };
            if open.best.is_none_or(|best| plan.cost < best) && self.can_run(need, &plan) {
                open.best = Some(plan.cost);
                plan.axioms.splice(..0, candidate.axioms.iter().copied());
                found = (candidate.term != need.term).then_some(Solution { need, plan });
            }
        }
        found
    }

    /// Actions that return nothing must keep their values on a stack of their own.
    fn can_run(&self, need: Need, plan: &Plan) -> bool {
        let Coverer { terms, sorts, grammar, .. } = &self.coverer;
        let mut homes = terms.variables(need.term).filter_map(|operand| sorts.home(operand.sort));
        let is_named =
            |result: &Option<Tokens>| result.as_ref().is_some_and(|ty| ty.text() != "()");
        !self.has_actions
            || homes.all(|home| is_named(&grammar.nonterminals[home.index()].result))
            || plan.keeps_order(terms.variables(need.term).map(|operand| operand.path))
    }
}
