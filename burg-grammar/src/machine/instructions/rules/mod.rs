//! Holds the lines of the rules to the declared instructions, and takes their sizes from those.
//!
//! What it finds are warnings: a grammar that extends a shipped one still gives good assembly.

mod constants;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::constants::Constants;
use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::isa::skeleton::{self, INTEGER, REGISTER, SYMBOL, Slot};
use crate::isa::{Reading, Spellings};
use crate::tables::{Machine, Nonterminal, Piece, RuleId, Tables};

/// How many texts of one operand are tried.
const MOST_TEXTS: usize = 64;

/// A text that a template can give, with the values to try in each of its holes.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Text {
    text: String,
    holes: Vec<Rc<[i64]>>,
}

struct Checker<'a> {
    tables: &'a Tables,
    machine: &'a Machine,
    spellings: Spellings,
    operands: FxHashMap<Nonterminal, Rc<[Text]>>,
    readings: FxHashMap<String, Vec<Reading>>,
    verdicts: FxHashMap<Text, Verdict>,
}

/// The usual bytes of a line, and the most.
type Verdict = Result<(u32, u32), Fault>;

#[derive(Clone)]
struct Fault {
    message: String,
    help: String,
    /// A register that an operand spells out may be one for a type that never meets this rule.
    is_doubtful: bool,
}

/// For each rule whose lines are all declared, their usual bytes and their most.
pub(crate) fn check_rules(
    grammar: &Grammar,
    tables: &Tables,
    machine: &Machine,
    report: &mut Diagnostics,
) -> Vec<Option<(u32, u32)>> {
    let (operands, readings, verdicts) = Default::default();
    let spellings = Spellings::new(&machine.registers);
    let mut checker = Checker { tables, machine, spellings, operands, readings, verdicts };
    let sizes = (0..tables.rules.len()).map(|at| {
        let rule = &grammar.rules[tables.rules[at].origin as usize];
        let warn = |Fault { message, help, .. }| {
            let warning = Diagnostic::warning(grammar.span(rule), message).help(help);
            report.push(warning.note("the rule still gives assembly, but not machine code"));
        };
        checker.rule(RuleId::new(at)).map_err(warn).ok()
    });
    sizes.collect()
}

impl Checker<'_> {
    /// Its usual size is that with its shortest operands, whose own rules pay for any more.
    fn rule(&mut self, rule: RuleId) -> Verdict {
        let (mut usual, mut most) = (0, 0);
        for line in self.machine.encodings[rule.index()].lines.split(|piece| *piece == Piece::End) {
            let (mut sizes, mut doubt) = (Vec::new(), None);
            for text in self.texts(rule, line) {
                let verdict = self.verdicts.get(&text).cloned().unwrap_or_else(|| self.line(&text));
                match self.verdicts.entry(text).or_insert(verdict).clone() {
                    Err(fault) if fault.is_doubtful => doubt = Some(fault),
                    verdict => sizes.push(verdict?),
                }
            }
            doubt.filter(|_| sizes.is_empty()).map_or(Ok(()), Err)?;
            usual += sizes.iter().map(|size| size.0).min().unwrap_or(0);
            most += sizes.iter().map(|size| size.1).max().unwrap_or(0);
        }
        Ok((usual, most))
    }

    fn line(&mut self, line: &Text) -> Verdict {
        let (set, text) = (&self.machine.instructions, line.text.trim());
        if text.is_empty() || text.ends_with(':') {
            return Ok((0, 0));
        }
        let (lifted, slots) = self.spellings.lift(text);
        let readings = self.readings.entry(lifted.clone()).or_insert_with(|| set.read(&lifted));
        let shown = || skeleton::show(text);
        if readings.is_empty() {
            let message = format!("`{}` is no declared instruction", shown());
            return Err(Fault { message, help: set.hint(&lifted), is_doubtful: false });
        }
        let literal =
            |slot: &Slot| if let Slot::Literal(value) = *slot { Some(value) } else { None };
        let known: Vec<_> = slots.iter().map(literal).collect();
        let mut trials = Vec::new();
        for (at, slot) in slots.iter().enumerate() {
            let Slot::Hole(hole) = *slot else { continue };
            let with = |&k: &i64| [&known[..at], &[Some(k)], &known[at + 1..]].concat();
            trials.extend(line.holes[hole].iter().map(with));
        }
        trials.extend(trials.is_empty().then_some(known));
        let mut size = (0, 0);
        for operands in &trials {
            if let Some(misfit) = set.misfit(readings, operands) {
                let cause = set.describe(&misfit, &self.machine.registers);
                let help =
                    "narrow what the rule takes, or declare an encoding that takes more".into();
                let message = format!("in `{}`, {cause}", shown());
                return Err(Fault { message, help, is_doubtful: set.is_register(&misfit) });
            }
            let (usual, most) = set.size(readings, operands).unwrap_or_default();
            size = (size.0.max(usual / 8), size.1.max(most / 8));
        }
        Ok(size)
    }

    /// What some pieces of a rule can give: each text of each operand, beside the first of the others.
    fn texts(&mut self, rule: RuleId, pieces: &[Piece]) -> Vec<Text> {
        let mut texts = vec![Text::default()];
        for piece in pieces {
            let (choices, base) = (self.choices(rule, piece), texts[0].clone());
            let Some((first, others)) = choices.split_first() else { return Vec::new() };
            texts.iter_mut().for_each(|text| text.append(first));
            others.iter().for_each(|other| texts.push_mut(base.clone()).append(other));
        }
        texts
    }

    fn choices(&mut self, rule: RuleId, piece: &Piece) -> Rc<[Text]> {
        let constants = || Constants::of(self.tables, rule);
        let (hole, values) = match *piece {
            Piece::Text(ref text) => {
                return [Text { text: text.to_string(), holes: Vec::new() }].into();
            }
            Piece::Integer(ref expr) => (INTEGER, constants().values(|node| expr.evaluate(node))),
            Piece::Node(path) => match constants().hole(path) {
                INTEGER => (INTEGER, constants().values(|node| node(path.0))),
                other => (other, Vec::new()),
            },
            Piece::Pool(_) | Piece::Label(_) => (SYMBOL, Vec::new()),
            Piece::Input(at, _) => {
                let is_class =
                    |leaf: &_| self.machine.classes.iter().any(|own| own.nonterminal == *leaf);
                match self.tables.rules[rule.index()].inputs().nth(at.into()) {
                    Some(leaf) if !is_class(&leaf) => return self.operand(leaf),
                    _ => (REGISTER, Vec::new()),
                }
            }
            _ => (REGISTER, Vec::new()),
        };
        [Text { text: hole.into(), holes: vec![values.into()] }].into()
    }

    /// The texts of an operand. One that is part of itself is tried without that part.
    fn operand(&mut self, nonterminal: Nonterminal) -> Rc<[Text]> {
        if let Some(known) = self.operands.get(&nonterminal) {
            return known.clone();
        }
        self.operands.insert(nonterminal, [].into());
        let mut all: Vec<Text> = Vec::new();
        let rules =
            self.tables.rules.iter().enumerate().filter(|(_, rule)| rule.lhs == nonterminal);
        for (at, _) in rules {
            for text in self.texts(RuleId::new(at), &self.machine.encodings[at].text) {
                if !all.contains(&text) && all.len() < MOST_TEXTS {
                    all.push(text);
                }
            }
        }
        self.operands.entry(nonterminal).insert_entry(all.into()).get().clone()
    }
}

impl Text {
    fn append(&mut self, other: &Text) {
        self.text += &other.text;
        self.holes.extend_from_slice(&other.holes);
    }
}
