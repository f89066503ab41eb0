//! How a rule that was derived from axioms is carried out by the written rules.

use super::{List, OperatorId, Origin, Path, RuleId, Tables};

table! {
    /// A tree that equals a rule's pattern, and its cover.
    ///
    /// Its *results* are those of the rule's leaves, from left to right, and then those of its
    /// stages. One that is read twice is made once.
    pub struct Derivation {
        /// Children come before their parents.
        pub nodes: List<Built>,
        /// In the order that they run.
        pub stages: List<Stage>,
        /// Which result is the rule's own.
        pub result: u16,
        /// The axioms that lead to the tree.
        pub axioms: List<Origin>,
    }

    pub enum Built {
        /// The subtree that a leaf of the pattern matched.
        Operand(Path),
        /// With a payload for each field, and the positions of its children.
        Node(OperatorId, List<Payload>, List<u16>),
    }

    /// What a field of a built node holds.
    #[derive(Copy)]
    pub enum Payload {
        /// A child, or a value that no rule reads.
        Unknown,
        Integer(i64),
        /// A field of the node at a path in the pattern.
        Field(Path, u8),
    }

    /// A written rule, at one of the nodes, with a result for each of its leaves.
    pub struct Stage {
        pub rule: RuleId,
        pub node: u16,
        pub inputs: List<u16>,
    }
}

impl Tables {
    /// None for a rule that was written.
    #[inline]
    pub fn derivation(&self, rule: RuleId) -> Option<&Derivation> {
        self.derivations.get(rule.index().checked_sub(self.written())?)
    }

    /// How many of the rules were not derived. They come first.
    #[inline]
    pub fn written(&self) -> usize {
        self.rules.len() - self.derivations.len()
    }
}

impl Derivation {
    /// How many times a result is read.
    pub fn uses(&self, result: u16) -> usize {
        let inputs = self.stages.iter().flat_map(|stage| stage.inputs.iter());
        inputs.chain([&self.result]).filter(|&&input| input == result).count()
    }

    /// The node at `path` below one of the nodes.
    pub fn at(&self, node: u16, path: Path) -> &Built {
        path.follow(&self.nodes[usize::from(node)], |built, kid| match built {
            Built::Node(_, _, kids) => &self.nodes[usize::from(kids[kid])],
            Built::Operand(_) => built,
        })
    }

    /// A line for each axiom, and then one for each stage.
    pub fn account(&self, tables: &Tables) -> Vec<String> {
        let line = |word, Origin { file, line, text, .. }: &Origin| {
            format!("{word} {text}  ({}:{line})", file.rsplit(['/', '\\']).next().unwrap_or(file))
        };
        let axioms = self.axioms.iter().map(|axiom| line("axiom", axiom));
        axioms
            .chain(self.stages.iter().map(|stage| line("rule ", tables.origin(stage.rule))))
            .collect()
    }
}
