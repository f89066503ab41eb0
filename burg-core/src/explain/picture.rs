//! Draws a tree with its tiles outlined, as SVG.

use std::fmt::{self, Write};

use super::{Escaped, Node, Tiling};

pub(super) const STYLE: &str = include_str!("picture.css");

// In pixels. The fonts are monospaced, so a width is a count of characters.
const CHARACTER: usize = 8;
const SMALL_CHARACTER: usize = 6;
const MARGIN: usize = 36;
const LEVEL: usize = 66;
const TOP: usize = 44;
const HEADING: usize = 28;
const LINE: usize = 18;

/// A longer label is cut short.
const LABEL_CHARACTERS: usize = 28;

/// A picture of some tilings side by side, each above its assembly, as the text of an SVG file.
pub fn svg(tilings: &[Tiling]) -> String {
    let (mut body, mut left, mut height) = (String::new(), 0, 0);
    for tiling in tilings {
        let (picture, heading) =
            (Picture::new(tiling), format!("{}: cost {}", tiling.tiler, tiling.cost));
        let lines = || tiling.tiles.iter().flat_map(|tile| &tile.assembly);
        let listing = lines().map(|line| text_width(line)).max().unwrap_or(0);
        let width = picture.width.max(text_width(&heading)).max(listing) + MARGIN;
        let centred = |inner: usize| left + (width - inner) / 2;
        let (x, mut y) = (centred(0), HEADING - 8);
        let _ = writeln!(body, r#"<text class="heading" x="{x}" y="{y}">{heading}</text>"#);
        let x = centred(picture.width);
        let _ = writeln!(body, r#"<g transform="translate({x} {HEADING})">{picture}</g>"#);
        y = HEADING + picture.height;
        for line in lines().map(|line| Escaped(line)) {
            y += LINE;
            let _ = writeln!(
                body,
                r#"<text class="code" x="{}" y="{y}">{line}</text>"#,
                centred(listing)
            );
        }
        (left, height) = (left + width, height.max(y + LINE));
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{left}\" height=\"{height}\" \
         viewBox=\"0 0 {left} {height}\">\n<style>\n{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

/// A tiling laid out. It displays as SVG elements, and those of tile `n` have `data-tile="n"`.
pub(super) struct Picture<'a> {
    tiling: &'a Tiling,
    /// By node.
    places: Vec<Place>,
    pub width: usize,
    pub height: usize,
}

#[derive(Default)]
struct Place {
    label: String,
    /// The tiles with their root here: the one that covers it, and then the chain rules.
    tiles: Vec<usize>,
    /// The width of the subtree, and of those of its children together.
    width: usize,
    below: usize,
    /// The left edge of the next child's subtree.
    free: usize,
    x: usize,
    y: usize,
}

impl<'a> Picture<'a> {
    /// Each subtree has a column of its own, with its root in the middle.
    pub(super) fn new(tiling: &'a Tiling) -> Self {
        let place = |node| Place { label: label(node), ..Place::default() };
        let mut places: Vec<_> = tiling.nodes.iter().map(place).collect();
        for (at, tile) in tiling.tiles.iter().enumerate() {
            places[tile.node].tiles.push(at);
        }
        for (at, node) in tiling.nodes.iter().enumerate().rev() {
            let place = &mut places[at];
            let caption = place.tiles.iter().map(|&tile| tiling.tiles[tile].nonterminal.len() + 3);
            let own =
                (caption.sum::<usize>() * SMALL_CHARACTER).max(text_width(&place.label) + MARGIN);
            place.width = own.max(place.below);
            if let Some(parent) = node.parent {
                places[parent].below += places[at].width;
            }
        }
        for (at, node) in tiling.nodes.iter().enumerate() {
            let (width, (mut left, mut y)) = (places[at].width, (0, TOP));
            if let Some(parent) = node.parent.map(|parent| &mut places[parent]) {
                (left, y) = (parent.free, parent.y + LEVEL);
                parent.free += width;
            }
            let place = &mut places[at];
            (place.x, place.y, place.free) =
                (left + width / 2, y, left + (width - place.below) / 2);
        }
        let width = places.first().map_or(0, |root| root.width);
        let height = places.iter().map(|place| place.y + MARGIN * 2 / 3).max().unwrap_or(0);
        Picture { tiling, places, width, height }
    }

    /// A wide stroke through a tile's nodes and edges, with a narrower one on it, is its outline.
    fn tiles(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut paths = vec![String::new(); self.tiling.tiles.len()];
        for (node, &Place { x, y, ref label, .. }) in self.tiling.nodes.iter().zip(&self.places) {
            let (path, reach) =
                (&mut paths[node.tile], text_width(label).saturating_sub(CHARACTER));
            write!(path, "M{} {y}h{reach}", x - reach / 2)?;
            if let Some(parent) = node.parent.filter(|&up| self.tiling.nodes[up].tile == node.tile)
            {
                write!(path, "M{x} {y}L{} {}", self.places[parent].x, self.places[parent].y)?;
            }
        }
        for (at, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
            // The chain rules at its root have no outline of their own.
            let here = &self.places[self.tiling.tiles[at].node].tiles;
            let free = here.iter().all(|&tile| self.tiling.tiles[tile].cost == 0);
            let class = if free { "tile free" } else { "tile" };
            write!(
                f,
                r#"<g class="{class}" data-tile="{at}"><path d="{path}"/><path d="{path}"/></g>"#
            )?;
        }
        Ok(())
    }

    fn edges(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(r#"<path class="edges" d=""#)?;
        for (node, Place { x, y, .. }) in self.tiling.nodes.iter().zip(&self.places) {
            if let Some(parent) = node.parent.map(|parent| &self.places[parent]) {
                write!(f, "M{x} {}L{} {}", y - 9, parent.x, parent.y + 9)?;
            }
        }
        f.write_str(r#""/>"#)
    }

    fn labels(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Place { x, y, label, tiles, .. } in &self.places {
            write!(f, r#"<text class="node" x="{x}" y="{}">{}</text>"#, y + 4, Escaped(label))?;
            if tiles.is_empty() {
                continue;
            }
            write!(f, r#"<text class="derives" x="{x}" y="{}">"#, y - 20)?;
            for (at, &tile) in tiles.iter().enumerate() {
                let (arrow, name) =
                    (if at == 0 { "" } else { " → " }, &self.tiling.tiles[tile].nonterminal);
                write!(f, r#"{arrow}<tspan data-tile="{tile}">{}</tspan>"#, Escaped(name))?;
            }
            f.write_str("</text>")?;
        }
        Ok(())
    }
}

impl fmt::Display for Picture<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.tiles(f)?;
        self.edges(f)?;
        self.labels(f)
    }
}

fn label(node: &Node) -> String {
    let whole =
        node.payload.as_ref().map_or(node.operator.clone(), |it| format!("{} {it}", node.operator));
    match whole.char_indices().nth(LABEL_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &whole[..cut]),
        None => whole,
    }
}

fn text_width(text: &str) -> usize {
    text.chars().count() * CHARACTER
}
