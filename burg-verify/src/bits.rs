//! Holds each declared instruction to the machine's own assembler: both assemble the same lines,
//! whose operands are at the edges of what the declaration takes, and must agree on the bytes and
//! on the relocations.

use std::collections::BTreeMap;
use std::fmt::Write;

use burg_core::Target;
use burg_core::for_verify::{Labelled, labelled};
use burg_grammar::isa::skeleton::{SYMBOL, Slot};
use burg_grammar::isa::{Code, Reading, Spellings};
use burg_grammar::tables::{Body, DeclarationId, Input, InstructionSet, RelocationId};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::report::{Evidence, Fault, Place, Report};
use crate::{Settings, Tools};

/// How often to drop the lines that the assembler refuses, and ask again.
const ROUNDS: usize = 4;

/// A line to assemble.
struct Sample {
    text: String,
    /// The declaration that it was made from, and the alternatives of its forms.
    owners: Vec<DeclarationId>,
    /// The bytes of each encoding that it has, with the declaration.
    encodings: Vec<(DeclarationId, Vec<u8>)>,
    /// What the machine's assembler said, if it refused.
    refusal: Option<String>,
}

/// How a declaration fared.
#[derive(Default)]
struct Tally {
    tried: usize,
    agreed: usize,
    wrong: Vec<usize>,
}

pub(super) fn test<T: Tools>(
    target: &Target,
    settings: &Settings,
    tools: &mut T,
    report: &mut Report,
) -> Result<(), T::Error> {
    let set = &target.machine().instructions;
    let is_chosen = |&id: &DeclarationId| {
        settings.chooses(target, &set.files[usize::from(set[id].file)], set[id].line)
    };
    let mut samples = samples(target, |owners| owners.iter().any(is_chosen));
    if samples.is_empty() || set.elf.is_none() {
        return Ok(());
    }
    let theirs = assemble(target, &mut samples, tools)?;
    let ours = target
        .assemble("samples.s", file(target, &samples).as_bytes())
        .map_err(|error| T::fault(error.to_string()))?;
    let (theirs, ours) =
        (labelled(target, &theirs).map_err(T::fault)?, labelled(target, &ours).map_err(T::fault)?);
    let pair = |at: usize| ours.get(&label(at)).zip(theirs.get(&label(at)));
    let mut tallies: BTreeMap<DeclarationId, Tally> = BTreeMap::new();
    for (at, sample) in samples.iter().enumerate() {
        // The assembler may pick another of our encodings, which shows nothing either way.
        let maker = |code: &Labelled| {
            sample.encodings.iter().find(|(_, bytes)| *bytes == code.bytes).map(|&(id, _)| id)
        };
        let is_wrong = pair(at).is_some_and(|(ours, theirs)| {
            ours != theirs && (ours.bytes == theirs.bytes || maker(theirs).is_none())
        });
        let own = pair(at).and_then(|(ours, _)| maker(ours)).unwrap_or(sample.owners[0]);
        for &id in [own].iter().chain(&sample.owners[1..]) {
            let tally = tallies.entry(id).or_default();
            tally.tried += 1;
            tally.agreed += usize::from(pair(at).is_some_and(|(ours, theirs)| ours == theirs));
            tally.wrong.extend(is_wrong.then_some(at));
        }
    }
    report.instructions = tallies
        .iter()
        .filter(|(id, tally)| tally.agreed > 0 && !matches!(set[**id].body, Body::Members(..)))
        .count();
    report.lines = samples.len();
    let show = |code: &Labelled| code.show(set);
    for (id, at, failures) in culprits(set, &tallies) {
        let (actual, expected) =
            pair(at).map(|(ours, theirs)| (show(ours), show(theirs))).unwrap_or_default();
        let evidence =
            Evidence { code: samples[at].text.clone(), expected, actual, ..Evidence::default() };
        report.faults.push(Fault { place: place(set, id), evidence, others: Vec::new(), failures });
    }
    refusals(set, &samples, report);
    let is_unseen =
        |(_, tally): &(&DeclarationId, &Tally)| tally.agreed == 0 && tally.wrong.is_empty();
    let unseen =
        tallies.iter().filter(is_unseen).filter(|(id, _)| matches!(set[**id].body, Body::Bits(_)));
    let unseen = unseen
        .map(|(&id, _)| place(set, id))
        .filter(|place| report.faults.iter().all(|fault| fault.place != *place));
    report
        .untested
        .extend(unseen.map(|place| (place, "the assembler always chooses another encoding")));
    Ok(())
}

/// Each wrong line is blamed on that one of its declarations which is wrong most often. Gives each
/// line of the grammar that is blamed, with one such sample and their count.
fn culprits(
    set: &InstructionSet,
    tallies: &BTreeMap<DeclarationId, Tally>,
) -> Vec<(DeclarationId, usize, usize)> {
    let mut suspects: Vec<_> =
        tallies.iter().filter(|(_, tally)| !tally.wrong.is_empty()).collect();
    suspects.sort_by(|(_, a), (_, b)| (b.wrong.len() * a.tried).cmp(&(a.wrong.len() * b.tried)));
    let (mut explained, mut lines) = (FxHashSet::default(), BTreeMap::new());
    for (&id, tally) in suspects {
        for &at in tally.wrong.iter().filter(|&&at| explained.insert(at)) {
            lines.entry((set[id].file, set[id].line)).or_insert((id, at, 0)).2 += 1;
        }
    }
    lines.into_values().collect()
}

/// A declaration of which the assembler takes nothing is wrong. Assemblers differ over rare operands.
fn refusals(set: &InstructionSet, samples: &[Sample], report: &mut Report) {
    for own in samples.chunk_by(|a, b| a.owners[0] == b.owners[0]) {
        let place = place(set, own[0].owners[0]);
        if let Some(complaint) = &own[0].refusal
            && own.iter().all(|sample| sample.refusal.is_some())
            && report
                .faults
                .iter()
                .all(|fault| (&fault.place.file, fault.place.line) != (&place.file, place.line))
        {
            let evidence = Evidence { code: own[0].text.clone(), ..Evidence::refusal(complaint) };
            report.faults.push(Fault { place, evidence, others: Vec::new(), failures: own.len() });
        }
    }
}

fn place(set: &InstructionSet, id: DeclarationId) -> Place {
    let (file, text) =
        (set.files[usize::from(set[id].file)].to_string(), set[id].syntax.replace('\0', "_"));
    Place { file, line: set[id].line, column: 1, text }
}

fn label(sample: usize) -> String {
    format!("sample{sample}")
}

/// Sample `n` is on the `n`th line after the header.
fn file(target: &Target, samples: &[Sample]) -> String {
    let mut text = String::new();
    target.machine().assembler.header.iter().for_each(|line| _ = writeln!(text, "\t{line}"));
    for (at, sample) in samples.iter().enumerate() {
        let _ = if sample.refusal.is_none() {
            writeln!(text, "{}: {}", label(at), sample.text)
        } else {
            writeln!(text)
        };
    }
    text
}

/// The object of those samples that the machine's assembler takes.
fn assemble<T: Tools>(
    target: &Target,
    samples: &mut [Sample],
    tools: &mut T,
) -> Result<Vec<u8>, T::Error> {
    let (first, mut said) = (target.machine().assembler.header.len() + 1, String::new());
    for _ in 0..ROUNDS {
        said = match tools.assemble(&file(target, samples))? {
            Ok(object) => return Ok(object),
            Err(said) => said,
        };
        for complaint in said.lines().filter(|line| line.to_lowercase().contains("error")) {
            let number = complaint
                .split_once(".s:")
                .and_then(|(_, rest)| rest.split(':').next()?.parse::<usize>().ok());
            if let Some(sample) =
                number.and_then(|number| samples.get_mut(number.checked_sub(first)?))
            {
                sample.refusal = Some(complaint.into());
            }
        }
    }
    Err(T::fault(format!("the assembler refuses the samples of the instructions:\n{said}")))
}

fn samples(target: &Target, is_wanted: impl Fn(&[DeclarationId]) -> bool + Sync) -> Vec<Sample> {
    let machine = target.machine();
    let (set, spellings) = (&machine.instructions, &Spellings::new(&machine.registers));
    let lines = |known: &mut FxHashMap<String, Vec<Reading>>, reading: Reading| {
        let (owners, mut text, mut kind) = (reading.owners(), String::new(), None);
        let own = set.encode_as(&reading, &[]).filter(|_| is_wanted(&owners))?;
        let mut hole = |relocation: Option<RelocationId>, out: &mut String| {
            kind = kind.or(relocation);
            out.push(SYMBOL);
        };
        set.spell(&reading, &machine.registers, &mut hole, &mut text);
        let (skeleton, slots) = spellings.lift(&text);
        let operands: Vec<_> = slots
            .iter()
            .map(|slot| if let Slot::Literal(value) = *slot { value } else { 0 })
            .collect();
        let readings = known.entry(skeleton).or_insert_with_key(|skeleton| set.read(skeleton));
        let encode = |one: &Reading| {
            Some((one.declaration, set.encode_as(one, &operands)?.bytes().to_vec()))
        };
        let encodings: Vec<_> = readings.iter().filter_map(encode).collect();
        let symbols = match set.choices(readings, &operands).count() {
            0 => Vec::new(),
            // A pseudo-instruction for a branch, whose long forms are tested in their own right.
            2.. if kind.is_none() => vec![".+64".into()],
            _ => symbols(set, kind, &own, text.ends_with(SYMBOL)),
        };
        let sample = |symbol: String| Sample {
            text: text.replace(SYMBOL, &symbol),
            owners: owners.clone(),
            encodings: encodings.clone(),
            refusal: None,
        };
        Some(symbols.into_iter().map(sample).collect::<Vec<_>>())
    };
    set.samples().into_par_iter().map_init(FxHashMap::default, lines).flatten().flatten().collect()
}

/// What to write for a line's symbol: one that is elsewhere, and in a branch a distance, which
/// varies with its other bytes.
fn symbols(
    set: &InstructionSet,
    kind: Option<RelocationId>,
    code: &Code,
    is_last: bool,
) -> Vec<String> {
    let kind = kind.map(|kind| &set[kind]);
    let is_thread_local =
        kind.is_some_and(|kind| kind.uses(Input::Thread) || kind.uses(Input::GotThread));
    let mut symbols = vec![if is_thread_local { "thread_local" } else { "elsewhere" }.to_string()];
    if let Some((kind, fixup)) = kind
        .zip(code.fixups().next())
        .filter(|(kind, _)| is_last && kind.is_relative() && kind.is_reversible())
    {
        // In a pair of instructions, a shorter first one would leave the second further to go.
        let (step, slack) = (1 << kind.zeros, if kind.from_end { 0 } else { fixup.at.into() });
        let bits = (kind.zeros..32).map(|bit| 1 << bit).chain([
            kind.range.0 + slack,
            (kind.range.1 - slack) & -step,
            -step,
        ]);
        // Assemblers differ over whether a distance may pass 2 GiB on its way to a field that holds it.
        let values = bits.filter(|&value| kind.fits(value) && value.unsigned_abs() <= 1 << 30);
        symbols.extend(
            values.map(|value| format!(".{:+}", value + i64::from(fixup.at) - fixup.addend)),
        );
    }
    symbols
}
