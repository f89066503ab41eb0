//! A tiling as text: a line for each tile.

use std::collections::HashSet;
use std::fmt;

use super::escape::printable;
use super::{Tile, Tiling};

/// Tiles deeper than this are indented no further.
const INDENTS: usize = 12;
const NODES_SHOWN: usize = 60;

impl fmt::Display for Tiling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let clean = |text: &str| text.trim_end().chars().map(printable).collect::<String>();
        writeln!(f, "{}", clean(&self.tree(NODES_SHOWN)))?;
        writeln!(f, "{}: cost {}", self.tiler, self.cost)?;
        let assembled = self.tiles.iter().any(|tile| !tile.assembly.is_empty());
        let head =
            ["cost", "total", "rule", "at", "runner-up", if assembled { "assembly" } else { "" }];
        let rows: Vec<_> =
            [head.map(String::from)].into_iter().chain(self.tiles.iter().map(row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        // A formatter takes no wider padding than this.
        let [a, b, c, d, e] =
            [0, 1, 2, 3, 4].map(|column| width(column).unwrap_or(0).min(u16::MAX.into()));
        rows.iter().try_for_each(|[cost, total, rule, at, runner_up, assembly]| {
            let line = format!(
                "  {cost:>a$}  {total:>b$}  {rule:c$}  {at:d$}  {runner_up:e$}  {assembly}"
            );
            writeln!(f, "{}", clean(&line))
        })?;
        let mut shown = HashSet::new();
        let derived =
            self.tiles.iter().map(|tile| &tile.rule).filter(|rule| !rule.derivation.is_empty());
        for rule in derived.filter(|rule| shown.insert(&rule.text)) {
            writeln!(f, "  `{}` is derived:", clean(&rule.text))?;
            rule.derivation.iter().try_for_each(|line| writeln!(f, "    {}", clean(line)))?;
        }
        Ok(())
    }
}

fn row(tile: &Tile) -> [String; 6] {
    [
        tile.cost.to_string(),
        tile.total.to_string(),
        format!("{}{}", " ".repeat(tile.depth.min(INDENTS)), tile.rule.text),
        tile.rule.place(),
        tile.runner_up_in_short(),
        tile.assembly.join("; "),
    ]
}

impl Tile {
    /// Its total and its place, or nothing.
    pub(super) fn runner_up_in_short(&self) -> String {
        match &self.runner_up {
            None => String::new(),
            Some((rule, total)) if rule.file == self.rule.file => {
                format!("{total} by line {}", rule.line)
            }
            Some((rule, total)) => format!("{total} by {}", rule.place()),
        }
    }
}
