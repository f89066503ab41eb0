//! Each rule's instances: its pattern with types and constants that it takes.

use std::sync::Arc;

use burg_core::Target;
use burg_core::for_verify::TargetFacts;
use burg_core::ir::{Op, Type};
use burg_grammar::tables::{Alias, Condition, Expr, Nonterminal, Path, Postfix, Rule, RuleId};
use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::constants::{Problem, Solver, Unknown};
use crate::shape::{self, Content, Sort, TypedPattern};

/// How many constants a rule gets besides those at its edges, and how many if it only makes one.
const EXTRA: (usize, usize) = (10, 120);

pub(super) struct Instance {
    pub rule: RuleId,
    /// Its position among those of its rule.
    pub number: u32,
    pub shape: Arc<TypedPattern>,
    pub constants: Vec<(Path, i64)>,
}

pub(super) struct Catalogue<'a> {
    pub target: &'a Target,
    /// By rule. Those of one shape are together.
    pub instances: Vec<Vec<Instance>>,
    /// The rules that make a nonterminal part of its user's instruction.
    pub operands: FxHashMap<Nonterminal, Vec<RuleId>>,
    /// The rules that have a nonterminal among their leaves.
    pub users: FxHashMap<Nonterminal, Vec<RuleId>>,
    /// By type, the rule for a value that is in a register already.
    pub registers: [RuleId; 4],
}

impl<'a> Catalogue<'a> {
    pub(super) fn new(target: &'a Target, seed: u64) -> Self {
        let ids: Vec<_> = (0..target.tables().rules.len()).map(RuleId::new).collect();
        let solver = Solver::new(seed);
        let instances = ids.par_iter().map(|&id| instances(target, id, &solver, seed)).collect();
        let (operands, users, registers) = Default::default();
        let mut catalogue = Catalogue { target, instances, operands, users, registers };
        for (rule, id) in target.tables().rules.iter().zip(ids) {
            if let Some(ty) = catalogue.register_type(id) {
                catalogue.registers[ty as usize] = id;
            } else if catalogue.is_operand(id) {
                catalogue.operands.entry(rule.lhs).or_default().push(id);
            }
            for leaf in rule.leaves.iter().filter(|leaf| !leaf.repeat) {
                catalogue.users.entry(leaf.nonterminal).or_default().push(id);
            }
        }
        catalogue
    }

    pub(super) fn rule(&self, id: RuleId) -> &'a Rule {
        &self.target.tables().rules[id.index()]
    }

    /// Whether a rule makes no instruction of its own, and so needs a user.
    pub(super) fn is_operand(&self, id: RuleId) -> bool {
        let lhs = self.rule(id).lhs;
        self.target.machine().encodings[id.index()].alias == Some(Alias::Root)
            || lhs != self.target.goal(None) && self.target.class_of(lhs).is_none()
    }

    /// The type, if this is a rule that the generator supplies for a value in a register.
    pub(super) fn register_type(&self, id: RuleId) -> Option<Type> {
        let is_class = self.target.class_of(self.rule(id).lhs).is_some();
        match self.instances[id.index()].first()?.shape.part {
            Content::Operator(Op::Reg, ty) if is_class => Some(ty),
            _ => None,
        }
    }

    /// The rules that can stand for `nonterminal` inside an instruction.
    pub(super) fn operands(&self, nonterminal: Nonterminal) -> &[RuleId] {
        self.operands.get(&nonterminal).map_or(&[], Vec::as_slice)
    }
}

/// A generator for one rule. It stays the same when other rules change.
pub(super) fn rng(target: &Target, rule: RuleId, seed: u64) -> Rng {
    let (rules, origin) = (&target.tables().rules, target.tables().rules[rule.index()].origin);
    let variant = rules[..rule.index()].iter().rev().take_while(|r| r.origin == origin).count();
    let text = target.tables().origin(rule).text.bytes().map(u64::from);
    let mix = |hash: u64, byte: u64| (hash ^ byte).wrapping_mul(0x100_0000_01b3);
    Rng::with_seed(text.chain([variant as u64]).fold(!seed, mix))
}

fn instances(target: &Target, id: RuleId, solver: &Solver, seed: u64) -> Vec<Instance> {
    let (tables, mut rng) = (target.tables(), rng(target, id, seed));
    let rule = &tables.rules[id.index()];
    let guard = rule.guard.map(|guard| &tables.guards[guard.index()]);
    let same = guard.map_or(&[][..], |guard| &guard.same);
    let condition = match guard.and_then(|guard| guard.condition.as_ref()) {
        Some(Condition::Integer(expr)) => Some(expr),
        _ => None,
    };
    let mut all = Vec::new();
    let shapes =
        sorts(target, rule).into_iter().flat_map(|s| shape::shapes(tables, &rule.pattern, s));
    for shape in shapes.filter(|shape| twins_agree(shape, same)).map(Arc::new) {
        let (places, problem) = problem(&shape, same, condition);
        let is_whole = rule.pattern.len() == 1 && target.class_of(rule.lhs).is_some();
        let extra = if is_whole { EXTRA.1 } else { EXTRA.0 };
        for values in solver.solve(problem, extra, &mut rng) {
            let placed = places.iter().zip(values);
            let constants =
                placed.flat_map(|(paths, value)| paths.iter().map(move |&p| (p, value)));
            let (number, constants) = (all.len() as u32, constants.collect());
            all.push(Instance { rule: id, number, shape: shape.clone(), constants });
        }
    }
    all
}

/// What the root of a rule may be. `i32` admits a comparison too, but a lone leaf must be told.
fn sorts(target: &Target, rule: &Rule) -> Vec<Sort> {
    if rule.lhs == target.goal(None) {
        return vec![Sort::Statement];
    }
    let class = target.class_of(rule.lhs);
    let fits = |sort: &Sort| match sort {
        Sort::Value(ty) => class.is_none_or(|class| target.class(*ty) == class),
        _ => class.is_none() && rule.is_chain(),
    };
    burg_core::for_verify::TYPES
        .map(Sort::Value)
        .into_iter()
        .chain([Sort::Condition])
        .filter(fits)
        .collect()
}

/// Whether the places of each repeated name have one type.
fn twins_agree(shape: &TypedPattern, same: &[(Path, Path)]) -> bool {
    let nodes = shape.nodes();
    let ty = |path| nodes.iter().find(|node| node.path == path).map(|node| node.sort.ty());
    same.iter().all(|&(a, b)| ty(a) == ty(b))
}

/// The places that must hold the same tree as `path`, with `path` itself.
pub(super) fn twins(path: Path, same: &[(Path, Path)]) -> Vec<Path> {
    let mut all = vec![path];
    for &(a, b) in same.iter().chain(same) {
        match (all.contains(&a), all.contains(&b)) {
            (true, false) => all.push(b),
            (false, true) => all.push(a),
            _ => {}
        }
    }
    all
}

/// The constants of a shape and its guard, with the places where each constant stands.
fn problem(
    shape: &TypedPattern,
    same: &[(Path, Path)],
    guard: Option<&Expr>,
) -> (Vec<Vec<Path>>, Problem) {
    let (mut places, mut unknowns) = (Vec::<Vec<Path>>::new(), Vec::new());
    for node in shape.nodes() {
        if let Content::Constant(ranges) = &node.part
            && !places.iter().any(|paths| paths.contains(&node.path))
        {
            places.push(twins(node.path, same));
            unknowns.push(Unknown { ty: node.sort.ty(), ranges: ranges.clone() });
        }
    }
    let renamed = |term: &Postfix| match *term {
        Postfix::Variable(path) => Postfix::Variable(
            places.iter().take_while(|paths| !paths.contains(&Path(path))).count() as u64,
        ),
        other => other,
    };
    let guard = guard.map(|guard| Expr(guard.0.iter().map(renamed).collect()));
    (places, Problem { unknowns, guard })
}
