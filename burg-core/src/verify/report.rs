//! What verification found, and how it reads.

use std::fmt;

use burg_grammar::tables::{RuleId, Tables};

use super::HighHalf;

/// The most lines of code that a report shows.
const LINES: usize = 16;

#[derive(Debug, Default)]
pub struct Report {
    /// In the order of the grammar.
    pub faults: Vec<Fault>,
    /// The rules that no test ran, each with the reason.
    pub untested: Vec<(Place, &'static str)>,
    /// The fault is in a rule that every test needs, so no other was tested.
    pub stopped: bool,
    /// How many rules ran, counting each member of a family, and how many peephole rules.
    pub rules: usize,
    pub peepholes: usize,
    pub tests: usize,
    pub cases: usize,
    pub high: HighHalf,
}

/// A rule, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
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

#[derive(Debug)]
pub struct Fault {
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
