//! Chooses the tests of a rule.

use burg_core::for_verify::OpFacts;
use burg_core::ir::Op;
use burg_grammar::tables::RuleId;
use fastrand::Rng;

use crate::catalogue::{self, Catalogue, Instance};
use crate::harness::Writer;
use crate::instruction::Instruction;
use crate::place::Sharing;
use crate::program::Stub;
use crate::shape::Content;
use crate::specimen::{Node, Specimen, Spine};
use crate::trial::Trial;

/// The cases of the first test of each shape, and of any other.
const CASES: (u32, u32) = (160, 10);
/// With no inputs, only the flags differ from case to case.
const BARE_CASES: u32 = 5;
/// The fewest tests of a shape, since some registers of a class may be special.
const FEWEST: usize = 6;
/// The users that each instance of an operand gets.
const USERS: usize = 3;
/// How many specimens the plainest is chosen from.
const DRAWS: usize = 12;
/// The most ways of sharing registers that one specimen is tried in.
const SHARINGS: usize = 16;

/// A rule that had a part in a test, with the number of its instance if it is in the specimen.
pub(super) type Suspect = (RuleId, Option<u32>);

pub(super) struct Test {
    pub stub: Stub,
    pub trial: Trial,
    /// The lines of the instruction alone.
    pub code: String,
    pub suspects: Vec<Suspect>,
    pub cases: u32,
    pub seed: u64,
}

pub(super) struct Planner<'p, 'a> {
    catalogue: &'p Catalogue<'a>,
    writer: &'p mut Writer<'a>,
    rule: RuleId,
    rng: Rng,
    tests: Vec<Test>,
    /// Whether the next test jumps as far as it can.
    far: bool,
}

impl<'p, 'a> Planner<'p, 'a> {
    pub(super) fn new(
        catalogue: &'p Catalogue<'a>,
        writer: &'p mut Writer<'a>,
        rule: RuleId,
        seed: u64,
    ) -> Self {
        let rng = catalogue::rng(catalogue.target, rule, seed);
        Planner { catalogue, writer, rule, rng, tests: Vec::new(), far: false }
    }

    fn shapes(&self) -> impl Iterator<Item = &'p [Instance]> + use<'p> {
        let instances = &self.catalogue.instances[self.rule.index()];
        instances.chunk_by(|a, b| std::sync::Arc::ptr_eq(&a.shape, &b.shape))
    }

    /// A few tests of each shape.
    pub(super) fn sample(mut self) -> Vec<Test> {
        for instances in self.shapes().flat_map(|instances| [instances; 2]) {
            let instance = &instances[self.rng.usize(..instances.len())];
            let specimen = self.catalogue.specimen(&[(instance, None)], &mut self.rng);
            self.add(specimen, 1, 2 * CASES.1);
        }
        self.tests
    }

    /// Every instance, every rule for each leaf, and for those every sharing of registers.
    pub(super) fn thorough(mut self) -> Vec<Test> {
        let tables = self.catalogue.target.tables();
        // A long jump makes a large program, so only the first of a family takes one.
        let line = |rule: usize| tables.origin(RuleId::new(rule)).line;
        self.far = (0..self.rule.index()).all(|other| line(other) != line(self.rule.index()));
        let users = if self.catalogue.is_operand(self.rule) { USERS } else { 1 };
        for instances in self.shapes() {
            let cases = (CASES.0 / instances.len() as u32).max(CASES.1);
            for at in 0..instances.len().max(FEWEST) * users {
                let spine = [(&instances[at % instances.len()], None)];
                let (specimen, cases) = match at < instances.len() {
                    true => (self.plainest(&spine), cases),
                    false => (self.catalogue.specimen(&spine, &mut self.rng), CASES.1),
                };
                self.add(specimen, if at == 0 { SHARINGS } else { 1 }, cases);
            }
            self.operands(instances);
        }
        self.tests
    }

    /// A specimen with few constants and fixed addresses, which could hide a fault as a zero does.
    fn plainest(&mut self, spine: &Spine) -> Option<Specimen> {
        let is_fixed = |node: &&Node| node.op.floats() || node.op == Op::Frame;
        let drawn = (0..DRAWS).filter_map(|_| self.catalogue.specimen(spine, &mut self.rng));
        drawn.min_by_key(|specimen| specimen.nodes.iter().filter(is_fixed).count())
    }

    fn operands(&mut self, instances: &'p [Instance]) {
        for node in instances[0].shape.nodes() {
            let Content::Leaf(leaf) = node.part else { continue };
            let rules = self.catalogue.operands(leaf).iter();
            for (&rule, sharings) in rules.flat_map(|rule| [(rule, SHARINGS / 2), (rule, 1)]) {
                let instance = &instances[self.rng.usize(..instances.len())];
                if let Some(operand) = self.catalogue.fitting(rule, node.sort, &mut self.rng) {
                    let spine = [(instance, Some(node.path)), (operand, None)];
                    let specimen = self.catalogue.specimen(&spine, &mut self.rng);
                    self.add(specimen, sharings, CASES.1);
                }
            }
        }
    }

    /// Tests one specimen in up to `most` sharings. If several, none share in the first.
    fn add(&mut self, specimen: Option<Specimen>, most: usize, cases: u32) -> Option<()> {
        let specimen = specimen?;
        let instruction =
            Instruction::select(self.catalogue.target, &mut self.writer.snippet, &specimen)?;
        let mut sharings = instruction.sharings();
        let keeps_first = most > 1 || cases > CASES.1 || self.rng.bool();
        self.rng.shuffle(&mut sharings[usize::from(keeps_first)..]);
        for (at, sharing) in sharings.iter().take(most).enumerate() {
            self.test(&specimen, &instruction, sharing, if at == 0 { cases } else { CASES.1 });
        }
        Some(())
    }

    fn test(
        &mut self,
        specimen: &Specimen,
        instruction: &Instruction,
        sharing: &Sharing,
        cases: u32,
    ) -> Option<()> {
        let (target, writer) = (self.catalogue.target, &mut *self.writer);
        let registers = instruction.assign(target, sharing, &mut self.rng)?;
        let trial = Trial::new(target, specimen, instruction, &registers, &mut self.rng)?;
        let name = format!("burg_{}_{}", self.rule.index(), self.tests.len());
        writer.start(&name);
        let code = instruction.write(writer, &registers);
        let far = std::mem::take(&mut self.far).then(|| instruction.reach());
        trial.write(writer, &name, &code, far);
        let stub =
            Stub { name, text: writer.finish(), is_function: false, group: self.rule.index() };
        let suspects = self.suspects(specimen);
        let cases = if trial.has_inputs() { cases } else { BARE_CASES };
        self.tests.push(Test { stub, trial, code, suspects, cases, seed: self.rng.u64(..) });
        Some(())
    }

    /// The specimen's own rules, and then those that they stand for and that wrote the last stub.
    fn suspects(&self, specimen: &Specimen) -> Vec<Suspect> {
        let tables = self.catalogue.target.tables();
        let own = specimen.instances.iter().map(|&(rule, number)| (rule, Some(number)));
        let derivations = specimen.steps.iter().filter_map(|&(rule, _)| tables.derivation(rule));
        let stages = derivations.flat_map(|derivation| derivation.stages.iter());
        let helpers = stages.map(|stage| stage.rule).chain(self.writer.rules.iter().copied());
        let helpers = helpers.filter(|&rule| self.catalogue.register_type(rule).is_none());
        own.chain(helpers.map(|rule| (rule, None))).collect()
    }
}
