//! How large a grammar may be. Each limit is far above real use, and keeps a refusal quick.

use crate::tables::Declaration;

/// A named bound, whose error gives the amount and the limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub what: &'static str,
    pub most: usize,
}

impl Limit {
    pub(crate) fn check(self, amount: usize) -> Result<(), String> {
        if amount > self.most { Err(self.passed(amount)) } else { Ok(()) }
    }

    pub(crate) fn passed(self, amount: usize) -> String {
        format!("too many {}: {amount}, and the limit is {}", self.what, self.most)
    }
}

pub(crate) const FILE_BYTES: Limit = Limit { what: "bytes in a grammar file", most: 16 << 20 };
pub(crate) const INCLUDES: Limit = Limit { what: "included files", most: 256 };
pub(crate) const NESTING: Limit = Limit { what: "levels of nesting", most: 48 };
pub(crate) const FAMILY_BYTES: Limit = Limit { what: "bytes of text from `for`", most: 4 << 20 };
pub(crate) const NAMES: Limit = Limit { what: "names in a `for`", most: 48 };
pub(crate) const FIELDS: Limit = Limit { what: "fields of an operator", most: 48 };
pub(crate) const TREES: Limit = Limit { what: "declared trees", most: 2_000 };
pub(crate) const DEFINITIONS: Limit = Limit { what: "`let` definitions", most: 10_000 };
pub(crate) const CASES: Limit =
    Limit { what: "operators and constants in all patterns", most: 10_000_000 };
pub(crate) const PATTERN_DEPTH: Limit = Limit { what: "levels in a pattern", most: 60 };
pub(crate) const PATTERN_NODES: Limit = Limit { what: "nodes in a pattern", most: 200 };
pub(crate) const VARIANTS: Limit = Limit { what: "orders of a rule's operands", most: 256 };
pub(crate) const KEPT: Limit = Limit { what: "goals of a tiler of graphs", most: 64 };
pub(crate) const RULES: Limit = Limit { what: "rules after expansion", most: 30_000 };
pub(crate) const AXIOMS: Limit = Limit { what: "axioms", most: 10_000 };
pub(crate) const AXIOM_NODES: Limit = Limit { what: "nodes in one side of an axiom", most: 60 };
pub(crate) const SEARCH: Limit = Limit { what: "steps to derive rules", most: 20_000_000 };
pub(crate) const STAGES: Limit = Limit { what: "rules in a derivation", most: 250 };
pub(crate) const SYMBOLS: Limit = Limit { what: "operators and constant classes", most: 10_000 };
pub(crate) const NAMED: Limit = Limit { what: "nonterminals", most: 2_000 };
pub(crate) const NONTERMINALS: Limit = Limit { what: "distinct subpatterns", most: 30_000 };
pub(crate) const PRODUCTIONS: Limit = Limit { what: "rules in normal form", most: 2_000_000 };
pub(crate) const TERMS: Limit = Limit { what: "terms in an expression", most: 2_000 };
pub(crate) const REGISTERS: Limit = Limit { what: "registers", most: 128 };
pub(crate) const STATES: Limit = Limit { what: "automaton states", most: 20_000 };
pub(crate) const DECISIONS: Limit = Limit { what: "guard tests in the automaton", most: 30_000 };
pub(crate) const GUARDS: Limit = Limit { what: "guards to test at one node", most: 200 };
pub(crate) const TRANSITIONS: Limit = Limit { what: "automaton transitions", most: 1_000_000 };
pub(crate) const WORK: Limit = Limit { what: "steps to build the automaton", most: 100_000_000 };
pub(crate) const CANDIDATES: Limit =
    Limit { what: "rewrite rules to try in all states", most: 60_000 };
pub(crate) const CHOICES: Limit =
    Limit { what: "pairs of a state and a pattern", most: 20_000_000 };
pub(crate) const DECLARATIONS: Limit = Limit { what: "instructions, forms or sets", most: 10_000 };
pub(crate) const OPERANDS: Limit =
    Limit { what: "operands of an instruction", most: Declaration::OPERANDS };
pub(crate) const FORMS: Limit = Limit {
    what: "forms in an instruction",
    most: (Declaration::VARIABLES - Declaration::OPERANDS) / Declaration::MEMBERS,
};
pub(crate) const MEMBERS: Limit = Limit { what: "members of a form", most: Declaration::MEMBERS };
pub(crate) const UNIT_BITS: Limit = Limit { what: "bits with no comma between them", most: 64 };
pub(crate) const LAYOUTS: Limit = Limit { what: "layouts of an instruction", most: 4_096 };
pub(crate) const PSEUDO_LINES: Limit = Limit { what: "lines of a pseudo-instruction", most: 8 };
pub(crate) const FORMAT_TOKENS: Limit = Limit { what: "tokens in a declaration", most: 4_000 };
pub(crate) const INSTRUCTION_BYTES: Limit =
    Limit { what: "bytes in an instruction", most: Declaration::BYTES };
