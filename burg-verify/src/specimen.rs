//! Grows a tree together with its cover, so that any rule can be forced, whatever it costs.

use burg_core::for_verify::{OpFacts, TargetFacts};
use burg_core::ir::{Op, Type};
use burg_grammar::tables::{Nonterminal, Path, RuleId};
use fastrand::Rng;
use smallvec::SmallVec;

use crate::catalogue::{self, Catalogue, Instance};
use crate::harness::Named;
use crate::shape::{Content, Sort, TypedPattern, admits};

/// How deep operands may nest, and how often a random choice may lead nowhere.
const DEPTH: usize = 8;
const TRIES: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub op: Op,
    pub ty: Type,
    pub kids: SmallVec<[usize; 3]>,
    /// A constant's bits, a symbol, a machine register for `Frame`, or for `Reg` an input.
    pub value: i64,
}

/// A tree that one instruction covers. Its leaves are registers.
#[derive(Clone, Debug, Default)]
pub(super) struct Specimen {
    /// Children first.
    pub nodes: Vec<Node>,
    pub inputs: Vec<Sort>,
    /// The rules with their nodes, in the order of a cover.
    pub steps: Vec<(RuleId, usize)>,
    /// The rules with the numbers of their instances, the outermost first.
    pub instances: Vec<(RuleId, u32)>,
}

impl Specimen {
    pub(super) fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }
}

/// Instances that a specimen must have, from the root down, each with the leaf that holds the next.
pub(super) type Spine<'c> = [(&'c Instance, Option<Path>)];

/// A subtree, with the steps that cover it.
type Covered = (usize, Vec<(RuleId, usize)>);

impl Catalogue<'_> {
    /// A specimen that has `spine`, inside some user if it is an operand, and is random elsewhere.
    pub(super) fn specimen(&self, spine: &Spine, rng: &mut Rng) -> Option<Specimen> {
        (0..TRIES * TRIES).find_map(|_| {
            let mut spine = spine.to_vec();
            while self.is_operand(spine[0].0.rule) {
                spine.insert(0, self.user(spine[0].0, rng).filter(|_| spine.len() < DEPTH)?);
            }
            let mut grower = Grower { catalogue: self, rng, specimen: Specimen::default() };
            let (_, steps) = grower.instance(&spine, &[], 0)?;
            let mut specimen = Specimen { steps, ..grower.specimen };
            name_callee(&mut specimen);
            Some(specimen)
        })
    }

    /// An instance with a leaf that `operand` fits.
    fn user(&self, operand: &Instance, rng: &mut Rng) -> Option<(&Instance, Option<Path>)> {
        let lhs = self.rule(operand.rule).lhs;
        let users = self.users.get(&lhs)?;
        (0..users.len().clamp(TRIES, TRIES * TRIES)).find_map(|_| {
            let rule = rng.choice(users)?;
            let user = rng.choice(&self.instances[rule.index()])?;
            let fits = |node: &&TypedPattern| {
                matches!(node.part, Content::Leaf(leaf) if leaf == lhs)
                    && admits(node.sort, operand.shape.sort)
            };
            let leaves: Vec<_> = user.shape.nodes().into_iter().filter(fits).collect();
            Some((user, Some(rng.choice(leaves)?.path)))
        })
    }

    /// An instance of `rule` that can stand where `sort` is wanted.
    pub(super) fn fitting(&self, rule: RuleId, sort: Sort, rng: &mut Rng) -> Option<&Instance> {
        let all = self.instances[rule.index()].iter();
        rng.choice(all.filter(|found| admits(sort, found.shape.sort)).collect::<Vec<_>>())
    }
}

/// What is called must be a function.
fn name_callee(specimen: &mut Specimen) {
    let root = specimen.root();
    let mut pending = if matches!(root.op, Op::Call | Op::TailCall) {
        root.kids.clone()
    } else {
        SmallVec::new()
    };
    while let Some(at) = pending.pop() {
        let node = &mut specimen.nodes[at];
        match node.op {
            Op::Global => node.value = Named::Function as i64,
            Op::Extern => node.value = Named::ExternFunction as i64,
            op if !op.is_load() => pending.extend(node.kids.clone()),
            _ => {}
        }
    }
}

struct Grower<'g, 'a> {
    catalogue: &'g Catalogue<'a>,
    rng: &'g mut Rng,
    specimen: Specimen,
}

/// An instance whose tree is being grown.
struct Growing<'s, 'c> {
    spine: &'s Spine<'c>,
    /// The nonterminals at its root so far. No tiler goes round a cycle of chain rules.
    chain: Vec<Nonterminal>,
    depth: usize,
    grown: Vec<(Path, Covered)>,
}

impl Grower<'_, '_> {
    fn instance(&mut self, spine: &Spine, chain: &[Nonterminal], depth: usize) -> Option<Covered> {
        let instance = spine[0].0;
        let rule = self.catalogue.rule(instance.rule);
        self.specimen.instances.push((instance.rule, instance.number));
        let chain = [chain, &[rule.lhs]].concat();
        let mut growing = Growing { spine, chain, depth, grown: Vec::new() };
        let node = self.shape(&instance.shape, &mut growing)?;
        let mut steps = Vec::new();
        for leaf in rule.leaves.iter().filter(|leaf| !leaf.repeat) {
            steps.extend(&growing.grown.iter().find(|(path, _)| *path == leaf.path)?.1.1);
        }
        steps.push((instance.rule, node));
        Some((node, steps))
    }

    fn shape(&mut self, shape: &TypedPattern, growing: &mut Growing) -> Option<usize> {
        let (instance, tables) = (growing.spine[0].0, self.catalogue.target.tables());
        let guard = self.catalogue.rule(instance.rule).guard;
        let same = guard.map_or(&[][..], |guard| &tables.guards[guard.index()].same);
        let twins = catalogue::twins(shape.path, same);
        let twin = growing.grown.iter().find(|(path, _)| twins.contains(path));
        let covered = match (twin, &shape.part) {
            (Some((_, covered)), _) => covered.clone(),
            (_, &Content::Leaf(nonterminal)) => {
                let is_forced = growing.spine[0].1.is_some_and(|path| twins.contains(&path));
                let chain = if shape.path == Path::ROOT { &growing.chain[..] } else { &[] };
                match (chain.contains(&nonterminal), is_forced) {
                    (true, _) => None,
                    (_, true) => self.instance(&growing.spine[1..], chain, growing.depth + 1),
                    _ => self.leaf(nonterminal, shape.sort, chain, growing.depth + 1),
                }?
            }
            (_, Content::Constant(_)) => {
                let &(_, value) =
                    instance.constants.iter().find(|(path, _)| *path == shape.path)?;
                (self.push(Op::Const, shape.sort.ty(), SmallVec::new(), value), Vec::new())
            }
            (_, &Content::Operator(op, ty)) => {
                let kids = shape.kids.iter().map(|kid| self.shape(kid, growing));
                let (kids, value) = (kids.collect::<Option<_>>()?, self.payload(op)?);
                (self.push(op, ty, kids, value), Vec::new())
            }
        };
        let node = covered.0;
        growing.grown.push((shape.path, covered));
        Some(node)
    }

    /// A register for a class, and otherwise any of the nonterminal's rules.
    fn leaf(
        &mut self,
        leaf: Nonterminal,
        sort: Sort,
        chain: &[Nonterminal],
        depth: usize,
    ) -> Option<Covered> {
        let (catalogue, target) = (self.catalogue, self.catalogue.target);
        if let Some(class) = target.class_of(leaf) {
            (class == target.class(sort.ty())).then_some(())?;
            self.specimen.inputs.push(sort);
            let input = self.specimen.inputs.len() as i64 - 1;
            let node = self.push(Op::Reg, sort.ty(), SmallVec::new(), input);
            return Some((node, vec![(catalogue.registers[sort.ty() as usize], node)]));
        }
        let mut rules = catalogue.operands(leaf).to_vec();
        self.rng.shuffle(&mut rules);
        let fitting = rules.into_iter().find_map(|rule| catalogue.fitting(rule, sort, self.rng));
        self.instance(&[(fitting.filter(|_| depth < DEPTH)?, None)], chain, depth)
    }

    /// What a node of `op` carries. None if it is only for the selector to make.
    fn payload(&mut self, op: Op) -> Option<i64> {
        let convention = &self.catalogue.target.machine().convention;
        Some(match op {
            Op::Reg => return None,
            Op::Frame if self.rng.u8(..3) == 0 => convention.frame.0.into(),
            Op::Frame => convention.stack.0.into(),
            Op::Global => Named::Data as i64,
            Op::Extern => Named::ExternData as i64,
            Op::Thread => Named::Thread as i64,
            Op::ExternThread => Named::ExternThread as i64,
            _ => 0,
        })
    }

    fn push(&mut self, op: Op, ty: Type, kids: SmallVec<[usize; 3]>, value: i64) -> usize {
        self.specimen.nodes.push(Node { op, ty, kids, value });
        self.specimen.nodes.len() - 1
    }
}
