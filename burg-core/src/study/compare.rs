//! Every tiler on the same trees.

use std::cmp::Reverse;
use std::fmt;

use indexmap::IndexMap;

use crate::explain::{Page, Tile, Tiling, printable};
use crate::tile::Strategy;

/// A longer tree is cut short in a table.
const NODES_SHOWN: usize = 24;

/// What each tiler made of some trees. It displays as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each of [`Strategy::ALL`], so the optimum's is first.
    pub scores: Vec<Score>,
    /// How many trees there were.
    pub trees: usize,
    /// How many nodes they had.
    pub nodes: usize,
    /// Where munch costs more than the optimum, the greatest loss first.
    pub losses: Vec<Loss>,
}

/// One tiler's line of a [`Comparison`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// The tiler.
    pub tiler: Strategy,
    /// The sum of the costs of its covers.
    pub cost: u64,
    /// On how many trees another ran in its place: where `Glanville` blocks, and for `Optimum`
    /// where there are no tables.
    pub fallbacks: usize,
}

/// A tree on which munch loses. It displays as the tree, both costs, and the rules to blame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The cheapest cover.
    pub optimum: Tiling,
    /// Munch's.
    pub munch: Tiling,
    /// The positions among the given trees of all that get just these rules from both.
    pub trees: Vec<usize>,
}

/// Covers each tree by every strategy. `explain` is a tiler's method of that name.
pub fn compare<T, E>(
    trees: impl IntoIterator<Item = T>,
    mut explain: impl FnMut(Strategy, &T) -> Result<Tiling, E>,
) -> Result<Comparison, E> {
    let scores = Strategy::ALL.iter().map(|&tiler| Score { tiler, cost: 0, fallbacks: 0 });
    let mut all = Comparison { scores: scores.collect(), trees: 0, nodes: 0, losses: Vec::new() };
    let mut kinds = IndexMap::<_, Loss>::new();
    for (at, tree) in trees.into_iter().enumerate() {
        let mut rivals = Vec::new();
        for score in &mut all.scores {
            let tiling = explain(score.tiler, &tree)?;
            score.cost = score.cost.saturating_add(tiling.cost);
            score.fallbacks += usize::from(tiling.tiler != score.tiler);
            rivals.extend(
                matches!(score.tiler, Strategy::Optimum | Strategy::Munch).then_some(tiling),
            );
        }
        let [optimum, munch]: [Tiling; 2] =
            rivals.try_into().expect("both are among the strategies");
        (all.trees, all.nodes) = (at + 1, all.nodes + optimum.nodes.len());
        if munch.cost > optimum.cost {
            let rules = [&optimum, &munch]
                .map(|own| own.tiles.iter().map(|tile| tile.id).collect::<Vec<_>>());
            kinds.entry(rules).or_insert(Loss { optimum, munch, trees: Vec::new() }).trees.push(at);
        }
    }
    all.losses.extend(kinds.into_values());
    all.losses.sort_by_key(|loss| Reverse((loss.munch.cost - loss.optimum.cost, loss.trees.len())));
    Ok(all)
}

impl Comparison {
    /// On how many trees munch costs more than the optimum.
    pub fn munch_loses(&self) -> usize {
        self.losses.iter().map(|loss| loss.trees.len()).sum()
    }

    /// A chart of the costs, and the losses drawn.
    pub fn page(&self, title: &str) -> Page {
        let mut page = Loss::page(title, &self.losses);
        page.chart("cost", self.scores.iter().map(|own| (own.tiler, own.cost as f64)).collect());
        page
    }
}

impl Loss {
    /// Munch's tiles that cost more than they had to. A chain rule comes with the tile below it.
    pub fn blame(&self) -> Vec<&Tile> {
        let tiles = &self.munch.tiles;
        let mut blamed: Vec<&Tile> = Vec::new();
        for tile in tiles.iter().rev() {
            let is_below = |above: &&Tile| (above.node, above.depth + 1) == (tile.node, tile.depth);
            if tile.excess > 0 || blamed.last().is_some_and(is_below) {
                blamed.push(tile);
            }
        }
        blamed
    }

    pub(super) fn page(title: &str, losses: &[Loss]) -> Page {
        let mut page = Page::new(title, &[Strategy::Optimum, Strategy::Munch]);
        for Loss { optimum, munch, trees } in losses {
            let heading = trees.first().map_or(String::new(), |at| format!("tree {}", at + 1));
            page.push(heading, vec![optimum.clone(), munch.clone()]);
        }
        page
    }
}

impl fmt::Display for Comparison {
    /// A precision, as in `{:.5}`, is how many losses to list.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{} trees, {} nodes\n\ntiler              cost    excess",
            self.trees, self.nodes
        )?;
        let least = self.scores.first().map_or(0, |optimum| optimum.cost);
        for Score { tiler, cost, fallbacks } in &self.scores {
            let excess = 100.0 * (*cost as f64 - least as f64) / least.max(1) as f64;
            let remark =
                if *fallbacks > 0 { format!("  fell back on {fallbacks}") } else { String::new() };
            writeln!(f, "{:<10} {cost:>12} {excess:>8.2}%{remark}", tiler.name())?;
        }
        writeln!(f, "\nmunch loses on {} of {} trees", self.munch_loses(), self.trees)?;
        let shown = f.precision().unwrap_or(usize::MAX);
        self.losses.iter().take(shown).try_for_each(|loss| write!(f, "\n{loss}"))
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut line =
            |text: String| writeln!(f, "{}", text.chars().map(printable).collect::<String>());
        line(self.optimum.tree(NODES_SHOWN))?;
        let times = if self.trees.len() > 1 {
            format!(", on {} trees", self.trees.len())
        } else {
            String::new()
        };
        line(format!("  optimum {}, munch {}{times}", self.optimum.cost, self.munch.cost))?;
        for Tile { rule, runner_up, excess, .. } in self.blame() {
            line(format!("  munch takes `{}` at {}", rule.text, rule.place()))?;
            if let Some((better, _)) = runner_up.as_ref().filter(|_| *excess > 0) {
                line(format!("    and not `{}` at {}", better.text, better.place()))?;
            }
        }
        Ok(())
    }
}
