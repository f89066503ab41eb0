//! Cuts a grammar into statements, closely enough to know which rules a change can reach.

use std::ops::Range;

const SECTIONS: [&str; 6] = ["use", "include", "registers", "class", "convention", "assembler"];
const DEFINITIONS: [&str; 2] = ["const", "let"];

pub struct Statement {
    pub range: Range<usize>,
    /// Its first word.
    pub keyword: String,
    pub line: usize,
    /// For a `for`, the end of its body.
    end: usize,
}

impl Statement {
    pub fn is_rule(&self) -> bool {
        !DEFINITIONS.contains(&&*self.keyword) && self.keyword != "for"
    }
}

/// The text with spaces for its comments.
pub fn uncommented(text: &str) -> String {
    let blank = |line: &str| match line.find("//") {
        Some(at) => format!("{}{}\n", &line[..at], " ".repeat(line.len() - at)),
        None => format!("{line}\n"),
    };
    text.lines().map(blank).collect()
}

/// The rules, definitions and heads of families.
pub fn statements(text: &str) -> Vec<Statement> {
    let (mut all, mut open, mut start, mut quoted) =
        (Vec::<Statement>::new(), Vec::new(), 0, false);
    for (at, mark) in text.char_indices() {
        quoted ^= mark == '"';
        if quoted || !"{};".contains(mark) {
            continue;
        }
        let first = at - text[start..at].trim_start().len();
        let keyword = words(&text[first..at]).next().unwrap_or_default().to_string();
        let is_wanted = !SECTIONS.contains(&&*keyword) && !open.contains(&None) && first < at;
        match mark {
            '{' => open.push(is_wanted.then_some(all.len())),
            '}' => open.pop().flatten().into_iter().for_each(|head| all[head].end = at),
            _ => {}
        }
        let line = text[..first].matches('\n').count() + 1;
        all.extend(is_wanted.then_some(Statement { range: first..at, keyword, line, end: at }));
        start = at + 1;
    }
    all
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The lines of the rules that a change to `changed` can affect.
pub fn reach(text: &str, all: &[Statement], changed: &Statement) -> Vec<usize> {
    if !DEFINITIONS.contains(&&*changed.keyword) {
        let inside =
            |rule: &&Statement| (changed.range.start..changed.end).contains(&rule.range.start);
        return all
            .iter()
            .filter(|rule| rule.is_rule())
            .filter(inside)
            .map(|rule| rule.line)
            .collect();
    }
    let name = words(&text[changed.range.clone()]).nth(1);
    let uses = |user: &&Statement| {
        user.range.start > changed.range.start
            && words(&text[user.range.clone()]).any(|word| Some(word) == name)
    };
    all.iter().filter(uses).flat_map(|user| reach(text, all, user)).collect()
}
