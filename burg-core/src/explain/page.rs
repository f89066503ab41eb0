//! One self-contained HTML page of tilings.

use std::fmt;

use super::chart::Chart;
use super::picture::{self, Picture};
use super::{Escaped, Tile, Tiling};
use crate::tile::Strategy;

const NODES_SHOWN: usize = 24;

/// Trees with their tiles outlined, several tilers side by side. It displays as HTML that needs
/// no other file. Pointing at a tile lights up its rule and its instructions.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    tilers: Vec<Strategy>,
    charts: Vec<Chart>,
    trees: Vec<(String, Vec<Tiling>)>,
}

impl Page {
    /// An empty page, with a column for each tiler.
    pub fn new(title: impl Into<String>, tilers: &[Strategy]) -> Page {
        Page { title: title.into(), tilers: tilers.to_vec(), charts: Vec::new(), trees: Vec::new() }
    }

    /// Adds a chart above the trees. They are then taken for a sample, and are not summed.
    pub fn chart(&mut self, title: &str, bars: Vec<(Strategy, f64)>) {
        self.charts.push(Chart { title: title.into(), bars });
    }

    /// Adds a tree, with its tiling for each column.
    pub fn push(&mut self, heading: impl Into<String>, tilings: Vec<Tiling>) {
        self.trees.push((heading.into(), tilings));
    }

    fn header(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<header><h1>{}</h1>", Escaped(&self.title))?;
        if !self.charts.is_empty() {
            let charts: String = self.charts.iter().map(Chart::to_string).collect();
            return writeln!(f, r#"</header><div class="charts">{charts}</div>"#);
        }
        for (column, tiler) in self.tilers.iter().enumerate() {
            let tilings = self.trees.iter().filter_map(|(_, tilings)| tilings.get(column));
            let cost = tilings.fold(0u64, |sum, tiling| sum.saturating_add(tiling.cost));
            write!(f, "<span><b>{tiler}</b> costs {cost}</span>")?;
        }
        let count = self.trees.len();
        if count > 1 && self.tilers.len() > 1 {
            let differ = self.trees.iter().filter(|(_, tilings)| !agree(tilings)).count();
            let label = format!("only the {differ} of {count} trees whose costs differ");
            write!(f, r#"<label><input type="checkbox" id="differ"> {label}</label>"#)?;
        }
        writeln!(f, "</header>")
    }

    fn section(&self, f: &mut fmt::Formatter, heading: &str, tilings: &[Tiling]) -> fmt::Result {
        let tree = tilings.first().map_or(String::new(), |tiling| tiling.tree(NODES_SHOWN));
        let class = if agree(tilings) { "same" } else { "differs" };
        write!(
            f,
            r#"<section class="{class}"><h2>{}<code>{}</code></h2>"#,
            Escaped(heading),
            Escaped(&tree)
        )?;
        f.write_str(r#"<div class="sides">"#)?;
        let least = tilings.iter().map(|tiling| tiling.cost).min().unwrap_or(0);
        for (&asked, tiling) in self.tilers.iter().zip(tilings) {
            side(f, asked, tiling, tiling.cost - least)?;
        }
        writeln!(f, "</div></section>")
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
        writeln!(f, r#"<meta name="viewport" content="width=device-width">"#)?;
        writeln!(f, "<title>{}</title>", Escaped(&self.title))?;
        writeln!(f, "<style>\n{}{}</style>", picture::STYLE, include_str!("page.css"))?;
        self.header(f)?;
        self.trees.iter().try_for_each(|(heading, tilings)| self.section(f, heading, tilings))?;
        writeln!(f, "<script>\n{}</script>\n</html>", include_str!("page.js"))
    }
}

fn agree(tilings: &[Tiling]) -> bool {
    tilings.windows(2).all(|pair| pair[0].cost == pair[1].cost)
}

fn side(f: &mut fmt::Formatter, asked: Strategy, tiling: &Tiling, excess: u64) -> fmt::Result {
    write!(f, r#"<div class="side"><h3>{asked}"#)?;
    if tiling.tiler != asked {
        write!(f, ", falling back to {}", tiling.tiler)?;
    }
    write!(f, ": cost {}", tiling.cost)?;
    if excess > 0 {
        write!(f, " <em>+{excess}</em>")?;
    }
    let picture = Picture::new(tiling);
    let Picture { width, height, .. } = picture;
    // A wide tree shrinks to fit while it can be read, and then scrolls.
    let style = format!("width: clamp({}px, 100%, {width}px)", width * 2 / 3);
    write!(f, r#"</h3><div class="pane"><svg viewBox="0 0 {width} {height}" style="{style}">"#)?;
    write!(f, "{picture}</svg></div>")?;
    f.write_str(
        r#"<div class="pane"><table><tr><th>cost<th>rule<th>at<th>total<th>runner-up<th>"#,
    )?;
    if tiling.tiles.iter().any(|tile| !tile.assembly.is_empty()) {
        f.write_str("assembly")?;
    }
    tiling.tiles.iter().enumerate().try_for_each(|(at, tile)| row(f, at, tile))?;
    f.write_str("</table></div></div>")
}

fn row(f: &mut fmt::Formatter, at: usize, tile: &Tile) -> fmt::Result {
    let Tile { cost, total, rule, .. } = tile;
    write!(f, r#"<tr data-tile="{at}" tabindex="0"><td>{cost}<td>{}"#, Escaped(&rule.text))?;
    if !rule.derivation.is_empty() {
        f.write_str("<details><summary>derived</summary>")?;
        rule.derivation.iter().try_for_each(|line| write!(f, "<div>{}</div>", Escaped(line)))?;
        f.write_str("</details>")?;
    }
    write!(f, "<td>{}<td>{total}", Escaped(&rule.place()))?;
    let rival = tile.runner_up.as_ref().map_or("", |(rule, _)| &rule.text);
    write!(f, r#"<td title="{}">{}<td>"#, Escaped(rival), Escaped(&tile.runner_up_in_short()))?;
    tile.assembly.iter().try_for_each(|line| write!(f, "<div>{}</div>", Escaped(line)))
}
