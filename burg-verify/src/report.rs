//! What verification found, and how it reads.

use std::fmt;

use burg_grammar::tables::{RuleId, Tables};

use crate::HighHalf;

/// The most lines of code that a report shows.
const LINES: usize = 16;

/// What [`verify`](crate::verify) found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the grammar.
    pub faults: Vec<Fault>,
    /// The rules that no test ran, each with the reason.
    pub untested: Vec<(Place, &'static str)>,
    /// The fault is in a rule that every test needs, so no other was tested.
    pub stopped: bool,
    /// How many rules ran, counting each member of a family.
    pub rules: usize,
    /// How many peephole rules ran.
    pub peepholes: usize,
    /// How many declared instructions had the bits that the machine's assembler gives.
    pub instructions: usize,
    /// How many lines were assembled to see.
    pub lines: usize,
    /// How many pieces of code were assembled.
    pub tests: usize,
    /// How many times they ran, with different inputs.
    pub cases: usize,
    /// The convention for words that the rules were held to.
    pub high: HighHalf,
}

/// A rule, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// As the grammar names it.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// Its nonterminal and its pattern.
    pub text: String,
}

impl Place {
    pub(super) fn of(tables: &Tables, rule: RuleId) -> Place {
        let origin = tables.origin(rule);
        let (file, text) = (origin.file.to_string(), origin.text.to_string());
        Place { file, line: origin.line, column: origin.column, text }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}: `{}`", self.file, self.line, self.column, self.text)
    }
}

/// A rule that is wrong. It prints with the test that shows it.
#[derive(Debug)]
pub struct Fault {
    /// The rule.
    pub place: Place,
    pub(super) evidence: Evidence,
    /// The other rules in the test that is shown.
    pub(super) others: Vec<Place>,
    /// How many tests it is blamed for.
    pub(super) failures: usize,
}

/// A test that failed. What does not apply is empty.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    pub tree: String,
    /// The lines that a peephole rule replaced.
    pub before: String,
    pub code: String,
    pub inputs: String,
    pub expected: String,
    pub actual: String,
    pub complaint: String,
}

impl Evidence {
    /// That of code which the assembler or the linker refused.
    pub(super) fn refusal(complaint: &str) -> Evidence {
        Evidence { complaint: complaint.into(), ..Evidence::default() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Evidence { tree, before, code, inputs, expected, actual, complaint } = &self.evidence;
        let verdict = if complaint.is_empty() { "is wrong" } else { "does not assemble" };
        let tests = if self.failures == 1 { "test" } else { "tests" };
        writeln!(f, "{} {verdict} ({} {tests})", self.place, self.failures)?;
        let others: Vec<_> = self.others.iter().map(Place::to_string).collect();
        let rows = [
            ("tree", tree),
            ("replaces", before),
            ("code", code),
            ("inputs", inputs),
            ("expected", expected),
            ("actual", actual),
            ("assembler", complaint),
            ("with", &others.join("\n")),
        ];
        for (name, text) in rows {
            for (at, line) in text.lines().take(LINES).enumerate() {
                writeln!(f, "  {:>9}  {}", if at == 0 { name } else { "" }, line.trim())?;
            }
        }
        Ok(())
    }
}
