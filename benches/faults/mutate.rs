//! The faults that can be seeded into a statement. They go by its text, and know no machine.

use std::ops::Range;

/// Replaces a range of a statement.
pub type Edit = (Range<usize>, String);

/// Gives the edits of one kind for a statement, given every template of the grammar.
pub type Kind = fn(&str, &[&str]) -> Vec<Edit>;

pub const KINDS: [(&str, Kind); 7] = [
    ("wrong mnemonic", mnemonics),
    ("swapped operands", swaps),
    ("range too wide", ranges),
    ("dropped constraint", constraints),
    ("wrong width", widths),
    ("dropped line", lines),
    ("wrong family member", members),
];

/// The insides of its strings.
pub fn strings(text: &str) -> Vec<Range<usize>> {
    let quotes: Vec<_> = text.match_indices('"').map(|(at, _)| at).collect();
    quotes.chunks_exact(2).map(|pair| pair[0] + 1..pair[1]).collect()
}

/// The strings that are written out: not the pattern of a peephole rule, nor a family's values.
fn templates(text: &str) -> Vec<Range<usize>> {
    let start = if text.starts_with("for ") { text.len() } else { text.find("=>").unwrap_or(0) };
    strings(text).into_iter().filter(|string| string.start > start).collect()
}

/// Takes the most similar mnemonics that have as many operands, so that most faults assemble.
fn mnemonics(text: &str, all: &[&str]) -> Vec<Edit> {
    let parts =
        |line| str::split_once(line, ' ').map(|(head, rest)| (head, rest.matches(',').count()));
    let mut edits = Vec::new();
    for template in templates(text) {
        let Some((own, operands)) = parts(&text[template.clone()]) else { continue };
        let fields = |head: &str| head.find('{').map(|at| head[at..].to_string());
        let fits = |&(head, count): &(&str, usize)| {
            count == operands && head != own && fields(head) == fields(own)
        };
        let mut others: Vec<_> =
            all.iter().filter_map(|line| parts(line)).filter(fits).map(|(head, _)| head).collect();
        let shared = |head: &str| own.chars().filter(|&letter| head.contains(letter)).count();
        others.sort_by_key(|&head| (own.len().max(head.len()) - shared(head), head));
        others.dedup();
        let head = template.start..template.start + own.len();
        edits.extend(others.into_iter().take(2).map(|other| (head.clone(), other.into())));
    }
    edits
}

fn swaps(text: &str, _: &[&str]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for template in templates(text) {
        let Some((head, rest)) = text[template.clone()].split_once(' ') else { continue };
        let operands: Vec<_> = rest.split(", ").collect();
        for at in (1..operands.len()).filter(|&at| operands[at - 1] != operands[at]) {
            let mut swapped = operands.clone();
            swapped.swap(at - 1, at);
            edits.push((template.clone(), format!("{head} {}", swapped.join(", "))));
        }
    }
    edits
}

/// Moves an end of a range, or lets a comparison of a guard hold when its sides are equal.
fn ranges(text: &str, _: &[&str]) -> Vec<Edit> {
    let in_number = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    let mut edits = Vec::new();
    for (at, _) in text.match_indices("..=") {
        let low = text[..at].trim_end_matches(in_number).len()..at;
        let high = at + 3..text.len() - text[at + 3..].trim_start_matches(in_number).len();
        for (end, by) in [(low, -1), (high, 1)] {
            edits.extend(number(&text[end.clone()]).map(|value| (end, (value + by).to_string())));
        }
    }
    for (from, to) in
        [(" < ", " <= "), (" > ", " >= "), (" <= ", " <= 1 + "), (" >= ", " >= -1 + ")]
    {
        edits.extend(text.match_indices(from).map(|(at, _)| (at..at + from.len(), to.into())));
    }
    edits
}

fn number(text: &str) -> Option<i128> {
    let digits = text.trim_start_matches('-').replace('_', "");
    let magnitude =
        digits.strip_prefix("0x").map_or(digits.parse(), |hex| i128::from_str_radix(hex, 16));
    Some(magnitude.ok()? * if text.starts_with('-') { -1 } else { 1 })
}

/// Drops a clobber, a fixed register, a tie, or a condition of a guard, or has `out` do for a temporary.
fn constraints(text: &str, _: &[&str]) -> Vec<Edit> {
    let word_end =
        |from: usize| text.len() - text[from..].trim_start_matches(char::is_alphanumeric).len();
    let outside = |at: &usize| strings(text).iter().all(|string| !string.contains(at));
    let places = |mark| text.match_indices(mark).map(|(at, _)| at).filter(outside);
    let mut edits = Vec::new();
    for mark in ["clobbers ", "@", " = out"] {
        edits.extend(places(mark).map(|at| (at..word_end(at + mark.len()), String::new())));
    }
    for at in places(" && ") {
        let ends = [" && ", "  ", "\n", ";", " =>"].map(|end| text[at + 4..].find(end));
        edits.extend(ends.into_iter().flatten().min().map(|end| (at..at + 4 + end, String::new())));
    }
    for at in places("temp ") {
        let name = &text[at + 5..word_end(at + 5)];
        let rest = text[at..]
            .replace(&format!("{{{name}}}"), "{out}")
            .replace(&format!("{{{name}:"), "{out:");
        edits.push((at..text.len(), rest));
    }
    edits
}

fn widths(text: &str, _: &[&str]) -> Vec<Edit> {
    let changes = [
        (":8}", ":16}"),
        (":16}", ":8}"),
        (":32}", ":64}"),
        (":64}", ":32}"),
        (".i32", ".i64"),
        (".i64", ".i32"),
    ];
    let places = |(from, to): (&str, &str)| {
        text.match_indices(from).map(|(at, _)| (at..at + from.len(), to.into())).collect::<Vec<_>>()
    };
    changes.into_iter().flat_map(places).filter(|_| !text.starts_with("peephole")).collect()
}

fn lines(text: &str, _: &[&str]) -> Vec<Edit> {
    let mut all = templates(text);
    all.retain(|template| !text[..template.start - 1].ends_with("= "));
    let whole = |template: &Range<usize>| (template.start - 1..template.end + 1, String::new());
    all.iter().filter(|_| all.len() > 1).map(whole).collect()
}

/// Gives a member of a family a string of the next member, such as its condition code.
fn members(text: &str, _: &[&str]) -> Vec<Edit> {
    let all = if text.starts_with("for ") { strings(text) } else { Vec::new() };
    let each = all.len() / text.matches('(').count().saturating_sub(1).max(1);
    let pairs = all.iter().zip(all.iter().cycle().skip(each.max(1)));
    let differ = pairs.filter(|(own, next)| text[(*own).clone()] != text[(*next).clone()]);
    differ.map(|(own, next)| (own.clone(), text[next.clone()].into())).collect()
}
