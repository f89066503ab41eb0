//! Replaces each step of a derived rule by the written rules that it stands for.

use burg_grammar::tables::{Built, Derivation, OperatorId, Payload};
use smallvec::SmallVec;

use super::cover::{Covering, Link, StepId};
use crate::ir::{Op, Type};
use crate::tile::{NodeId, Step};

impl Covering<'_> {
    pub(super) fn expand_derived(&mut self, steps: std::ops::Range<StepId>) {
        let tables = self.grammar.tables;
        if tables.derivations.is_empty() {
            return;
        }
        for step in steps {
            if let Some(derivation) = tables.derivation(self.steps[step].rule) {
                self.expand(step, derivation);
            }
        }
    }

    fn expand(&mut self, step: StepId, derivation: &Derivation) {
        let nodes = self.graft(self.steps[step].node, derivation);
        let leaves = 0..self.encoding(self.steps[step].rule).inputs.len();
        let mut results: SmallVec<[StepId; 16]> = leaves.map(|at| self.input(step, at)).collect();
        for stage in derivation.stages.iter() {
            let link = Link { inputs: self.inputs.len() as u32, ..self.links[step] };
            for &input in stage.inputs.iter() {
                let source = results[usize::from(input)];
                let own = if derivation.uses(input) > 1 { self.reader(source) } else { source };
                self.inputs.push(own);
            }
            results.push(
                self.add(Step { rule: stage.rule, node: nodes[usize::from(stage.node)] }, link),
            );
        }
        let last = results[usize::from(derivation.result)];
        (self.steps[step], self.links[step]) = (self.steps[last], self.links[last]);
    }

    fn add(&mut self, step: Step, link: Link) -> StepId {
        self.steps.push(step);
        self.links.push(link);
        self.links.len() - 1
    }

    /// Each use needs a step of its own, since each has its own place among the operands.
    fn reader(&mut self, source: StepId) -> StepId {
        let link = Link { reads: Some(source as u32), ..self.links[source] };
        self.add(self.steps[source], link)
    }

    /// Builds the derivation's nodes over the operands of the tree at `root`.
    fn graft(&mut self, root: NodeId, derivation: &Derivation) -> SmallVec<[NodeId; 16]> {
        let mut nodes = SmallVec::<[NodeId; 16]>::new();
        for built in derivation.nodes.iter() {
            nodes.push(match built {
                Built::Operand(path) => self.trees.forest.at(root, *path),
                Built::Node(operator, payloads, kids) => {
                    let kid = |at| {
                        kids.get(at).map_or(NodeId::NONE, |&kid: &u16| nodes[usize::from(kid)])
                    };
                    let ((op, ty), kids) = (self.typed(*operator), [kid(0), kid(1)]);
                    match payloads.first() {
                        _ if kids[0] != NodeId::NONE => self.trees.inner(*operator, op, ty, kids),
                        Some(&Payload::Integer(value)) => self.trees.leaf(op, ty, ty.wrap(value)),
                        Some(&Payload::Field(path, _)) => {
                            let value = self.trees.info(self.trees.forest.at(root, path)).value;
                            self.trees.leaf(op, ty, value)
                        }
                        _ => self.trees.leaf(op, ty, 0),
                    }
                }
            });
        }
        nodes
    }

    /// An operator of the grammar as one of the IR, with the type of its result.
    fn typed(&self, operator: OperatorId) -> (Op, Type) {
        // Only a `Select` has a hidden node below it.
        let parsed =
            crate::backend::target::parse(&self.grammar.tables.operators[operator.index()]);
        let (op, suffix) = parsed.unwrap_or((Op::Select, None));
        let ty = match op {
            _ if op.is_comparison() => Type::I32,
            Op::Trunc | Op::Branch | Op::Store8 | Op::Store16 => Type::I32,
            Op::FTrunc => Type::F32,
            Op::FExt => Type::F64,
            _ => suffix.unwrap_or(Type::I64),
        };
        (op, ty)
    }
}
