//! Turns the solutions of the search into rules of the tables.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cover::Solution;
use super::plan::{Plan, Source};
use super::read::Axiom;
use super::sorts::Sorts;
use super::term::{Term, TermId, Terms, Variable};
use crate::check::Grammar;
use crate::limits;
use crate::lower::{Lowered, Normaliser, Variant, Vector};
use crate::tables::{Built, Constraint, Derivation, Element, Encoding, Leaf, Machine};
use crate::tables::{Origin, Rule, RuleId, Stage, Tables};

pub(super) struct Installer<'a> {
    pub grammar: &'a Grammar,
    pub sorts: &'a Sorts,
    pub terms: &'a Terms,
    pub axioms: &'a [Axiom],
}

impl Installer<'_> {
    /// The error is that of a limit.
    pub(super) fn install(
        &self,
        solutions: Vec<Solution>,
        lowered: &mut Lowered,
        mut machine: Option<&mut Machine>,
    ) -> Result<(), String> {
        if solutions.is_empty() {
            return Ok(());
        }
        limits::RULES.check(lowered.tables.rules.len() + solutions.len())?;
        for mut solution in solutions {
            let mut leaves = self.leaves(solution.need.term);
            if let Some(machine) = &mut machine {
                leaves.iter_mut().for_each(|leaf| {
                    while self.widen(leaf, &mut solution.plan, &lowered.tables) {}
                });
                let inputs = vec![Constraint::Any; leaves.len()].into();
                machine.encodings.to_mut().push(Encoding { inputs, ..Encoding::default() });
            }
            self.add(&solution, leaves, lowered);
        }
        let tables = &mut lowered.tables;
        let mut normaliser = Normaliser::new(tables.nonterminals.len(), &lowered.symbols);
        for (id, rule) in tables.rules.iter().enumerate() {
            normaliser.add(rule.lhs, &rule.pattern, RuleId::new(id));
            normaliser.within_limits(Default::default()).map_err(|error| error.message)?;
        }
        tables.normal = normaliser.finish(&[]);
        Ok(())
    }

    fn leaves(&self, need: TermId) -> Vec<Leaf> {
        let leaf = |Variable { path, sort }| {
            Some(Leaf { path, nonterminal: self.sorts.home(sort)?, repeat: false })
        };
        self.terms.variables(need).filter_map(leaf).collect()
    }

    /// If a plan only turns an operand into an address, say, then the rule can take any address.
    /// An action is not moved like this, since it may set flags that a later one would change.
    fn widen(&self, leaf: &mut Leaf, plan: &mut Plan, tables: &Tables) -> bool {
        let operand = Source::Operand(leaf.path);
        let mut readers =
            plan.stages.iter().enumerate().filter(|(_, stage)| stage.inputs.contains(&operand));
        let (Some((at, stage)), None) = (readers.next(), readers.next()) else { return false };
        let rule = &tables.rules[stage.rule.index()];
        if !rule.is_chain() || self.sorts.is_home(rule.lhs) {
            return false;
        }
        leaf.nonterminal = rule.lhs;
        plan.stages.remove(at);
        for source in
            plan.stages.iter_mut().flat_map(|stage| &mut stage.inputs).chain(&mut plan.result)
        {
            match *source {
                Source::Stage(stage) if stage == at => *source = operand,
                Source::Stage(stage) if stage > at => *source = Source::Stage(stage - 1),
                _ => {}
            }
        }
        true
    }

    fn add(&self, Solution { need, plan }: &Solution, leaves: Vec<Leaf>, lowered: &mut Lowered) {
        let Lowered { tables, variants, vectors, symbols } = lowered;
        let nonterminal = |path| {
            leaves
                .iter()
                .find(|leaf| leaf.path == path)
                .map(|leaf| leaf.nonterminal)
                .unwrap_or_default()
        };
        let element = |(path, id)| match self.terms.operator(id) {
            Some(operator) => Element::Node(symbols.matching(&[operator], None).into()),
            None => Element::Leaf(nonterminal(path)),
        };
        let name = |variable: Variable| self.grammar.name(nonterminal(variable.path)).to_string();
        let text = format!(
            "{}: {}",
            self.grammar.name(need.goal),
            self.terms.show(need.term, &self.grammar.schema, &name)
        );
        let (derivation, origin) = (self.derivation(plan, &leaves), tables.origins.len() as u32);
        let pattern = self.terms.walk(need.term).map(element).collect();
        let costs = plan
            .stages
            .iter()
            .map(|stage| vectors[tables.rules[stage.rule.index()].origin as usize]);
        vectors.push(costs.fold(Vector::default(), Vector::plus));
        variants.push(Variant::default());
        tables.origins.to_mut().push(Origin { text: text.into(), ..derivation.axioms[0].clone() });
        tables.derivations.to_mut().push(derivation);
        tables.rules.to_mut().push(Rule {
            lhs: need.goal,
            pattern,
            leaves: leaves.into(),
            guard: None,
            origin,
            computed: false,
        });
    }

    fn derivation(&self, plan: &Plan, leaves: &[Leaf]) -> Derivation {
        let position = |source: &Source| match *source {
            Source::Operand(path) => {
                leaves.iter().take_while(|leaf| leaf.path != path).count() as u16
            }
            Source::Stage(at) => (leaves.len() + at) as u16,
        };
        let (mut nodes, mut placed) = (Vec::new(), FxHashMap::default());
        let stages = plan.stages.iter().map(|stage| Stage {
            rule: stage.rule,
            node: self.build(stage.node, &mut nodes, &mut placed),
            inputs: stage.inputs.iter().map(position).collect(),
        });
        let stages = stages.collect();
        let axioms: IndexSet<_> = plan.axioms.iter().map(|&at| &self.axioms[at].origin).collect();
        let result = plan.result.as_ref().map_or(0, position);
        let axioms = axioms.into_iter().cloned().collect();
        Derivation { nodes: nodes.into(), stages, result, axioms }
    }

    /// The position of a term among `nodes`, to which it is added once.
    fn build(
        &self,
        term: TermId,
        nodes: &mut Vec<Built>,
        placed: &mut FxHashMap<TermId, u16>,
    ) -> u16 {
        if let Some(&at) = placed.get(&term) {
            return at;
        }
        let built = match &self.terms[term] {
            Term::Variable(variable) => Built::Operand(variable.path),
            Term::Node(node) => {
                let kids = node.kids.iter().map(|&kid| self.build(kid, nodes, placed)).collect();
                Built::Node(node.operator, node.payloads.clone().into(), kids)
            }
        };
        nodes.push(built);
        *placed.entry(term).or_insert(nodes.len() as u16 - 1)
    }
}
