//! The formatter. It changes only the blanks between tokens, and neither joins nor breaks a line.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::align::{self, Row};
use crate::Outcome;
use crate::source::Span;
use crate::syntax::ast::{File, Item, RewriteRule, Rule, Section};
use crate::syntax::{self, Kind};

const INDENT: usize = 4;

/// A token or a comment, and the blanks before it.
pub(super) struct Atom<'a> {
    pub start: u32,
    pub text: &'a str,
    pub gap: String,
    pub is_comment: bool,
}

/// Where the parts of a rule or an axiom start.
struct Layout {
    /// Up to here it is a pattern.
    head: u32,
    /// The pattern and the body of a tiling rule. Any other has an arrow after its head.
    columns: Option<(u32, Option<u32>)>,
}

/// Indents a grammar, and aligns the patterns, clauses and bodies of neighbouring rules. It reads no
/// other file. Messages call this one `name`, and the error has those of its syntax.
pub fn format(name: &str, text: &str) -> Result<String, Box<Outcome>> {
    let mut outcome = Box::<Outcome>::default();
    let (mark, body) = text.split_at(if text.starts_with('\u{feff}') { 3 } else { 0 });
    let id = outcome.sources.add(name.into(), None, body.into());
    let source = &outcome.sources.file(id).text;
    let parsed = syntax::read(id, source, &mut outcome.report);
    let Some(file) = parsed.filter(|_| outcome.succeeded()) else { return Err(outcome) };
    let mut atoms = atoms(&file, source);
    let lines = lines(&atoms);
    let rows = indent(&mut atoms, &lines, &file);
    align::align(&mut atoms, &rows);
    let ending = if source.contains("\r\n") { "\r\n" } else { "\n" };
    let mut out: String =
        atoms.iter().map(|atom| atom.gap.replace('\n', ending) + atom.text).collect();
    out += if atoms.is_empty() { "" } else { ending };
    Ok(mark.to_string() + &if source == body { out } else { out.replace('\n', "\r") })
}

fn atoms<'a>(file: &File, text: &'a str) -> Vec<Atom<'a>> {
    let tokens =
        file.tokens.iter().filter(|token| token.kind != Kind::End).map(|token| (token.span, false));
    let mut spans: Vec<_> = tokens.chain(file.comments.iter().map(|&span| (span, true))).collect();
    spans.sort_unstable();
    let mut last = 0;
    let atom = |(Span { start, end, .. }, is_comment)| {
        let own = text[start as usize..end as usize].trim_end();
        let gap = &text[std::mem::replace(&mut last, start as usize + own.len())..start as usize];
        Atom { start, text: own, gap: gap.into(), is_comment }
    };
    spans.into_iter().map(atom).collect()
}

fn lines(atoms: &[Atom]) -> Vec<Range<usize>> {
    let mut start = 0;
    let lines = atoms.chunk_by(|_, next| !next.gap.contains('\n'));
    lines.map(|line| (start..start + line.len(), start += line.len()).0).collect()
}

/// Gives each line its indentation, and each rule its spacing. The other lines of an item move with
/// its first, and a comment goes with the line after it.
fn indent(atoms: &mut [Atom], lines: &[Range<usize>], file: &File) -> Vec<Option<Row>> {
    let (layouts, mut rows) = (layouts(file), Vec::new());
    let (mut column, mut shift) = (0, 0);
    for line in lines {
        let first = &atoms[line.start];
        let blanks = first.gap.rsplit('\n').next().unwrap_or("").chars();
        let old: usize = blanks.map(|blank| if blank == '\t' { INDENT } else { 1 }).sum();
        let code = atoms[line.start..].iter().find(|atom| !atom.is_comment);
        let depth = code.map_or(Some(0), |code| {
            let depth = *file.depths.get(&code.start)?;
            Some(depth + usize::from(first.is_comment && code.text == "}"))
        });
        let layout = layouts.get(&first.start);
        // A rule may have an `#[allow(..)]` on the line before it.
        if let Some(wanted) = depth.map(|depth| INDENT * depth).or(layout.map(|_| column)) {
            (column, shift) = (wanted, wanted as isize - old as isize);
        }
        let breaks = if line.start == 0 { 0 } else { first.gap.matches('\n').count().min(2) };
        let new = old.saturating_add_signed(shift);
        let is_comment = atoms[line.clone()].iter().all(|atom| atom.is_comment);
        atoms[line.start].gap = "\n".repeat(breaks) + &" ".repeat(new);
        rows.extend((breaks == 2).then_some(None));
        rows.extend(
            (!is_comment).then(|| layout.map(|layout| row(atoms, line.clone(), new, layout))),
        );
    }
    rows
}

/// Spaces the first line of a rule, but for its Rust, and finds its columns.
fn row(atoms: &mut [Atom], line: Range<usize>, indent: usize, layout: &Layout) -> Row {
    let (mut cells, mut braces) = ([Some(line.start), None, None, None, None], 0usize);
    for at in line.start + 1..line.end {
        let (before, atom) = (atoms[at - 1].text, &mut atoms[at]);
        braces =
            braces.saturating_add_signed(isize::from(before == "{") - isize::from(before == "}"));
        let in_head = atom.start < layout.head;
        let cell = match layout.columns {
            _ if atom.is_comment => Some(4).filter(|_| at + 1 == line.end),
            _ if braces > 0 || atom.text == ";" => None,
            Some((pattern, _)) if in_head => (atom.start == pattern).then_some(1),
            Some((_, body)) => {
                Some(if body.is_some_and(|body| atom.start >= body) { 3 } else { 2 })
            }
            None => (!in_head && matches!(atom.text, "=>" | "=")).then_some(1),
        };
        cell.into_iter().for_each(|cell: usize| _ = cells[cell].get_or_insert(at));
        if braces == 0 && !atom.is_comment && !before.ends_with("*/") {
            atom.gap = " ".repeat(spaces(before, atom, in_head));
        }
    }
    Row { atoms: line, indent, cells, is_tiling: layout.columns.is_some() }
}

fn spaces(before: &str, atom: &Atom, in_head: bool) -> usize {
    match (before, atom.text) {
        ("(" | "[", _) | (_, ")" | "]" | "," | ";") => 0,
        (_, ":") if in_head => 0,
        ("," | "=>" | "=", _) => 1,
        (":", _) if in_head => 1,
        _ => atom.gap.len().min(if in_head { 1 } else { 2 }),
    }
}

/// By where each rule and each axiom starts.
fn layouts(file: &File) -> FxHashMap<u32, Layout> {
    let token_before = |span: Span| {
        let at = file.tokens.partition_point(|token| token.span.start < span.start);
        file.tokens[at.saturating_sub(1)].span.start
    };
    let tiling = |rule: &Rule| {
        let code = rule.action.as_ref().map(|code| code.span).or(rule
            .assembly
            .lines
            .first()
            .map(|line| line.span));
        let body = code.map(|span| span.start).or(rule
            .assembly
            .text
            .as_ref()
            .map(|text| token_before(text.span)));
        (
            rule.span.start,
            Layout { head: rule.span.end, columns: Some((rule.pattern.span.start, body)) },
        )
    };
    let arrowed = |start, head: Span| (start, Layout { head: head.end, columns: None });
    let rewrites = |rules: &[RewriteRule]| {
        rules.iter().map(|rule| arrowed(rule.pattern.span.start, rule.pattern.span)).collect()
    };
    let each = |item: &Item| match item {
        Item::Rule(rule) => vec![tiling(rule)],
        Item::Section(Section::RuleSet(set)) => rewrites(&set.rules),
        Item::Section(Section::Attribute(attribute)) => rewrites(&attribute.rules),
        Item::Section(Section::Axiom(axiom)) => {
            vec![arrowed(token_before(axiom.span), axiom.sides[0].span)]
        }
        _ => Vec::new(),
    };
    file.items.iter().flat_map(each).collect()
}
