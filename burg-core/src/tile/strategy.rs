//! The tilers, by name.

use std::fmt;
use std::str::FromStr;

/// A way to choose a cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The cheapest cover, from tables built with the grammar.
    #[default]
    Optimum,
    /// The cheapest cover, by dynamic programming at run time.
    Dynamic,
    /// Maximal munch: from the root down, the largest tile that can still be completed.
    Munch,
    /// Graham and Glanville's LR parse of the tree in prefix form. Where it blocks, that tree gets
    /// the cheapest cover.
    Glanville,
    /// Macro expansion: the smallest tiles that cover.
    Expand,
}

impl Strategy {
    /// Every tiler.
    pub const ALL: &[Strategy] = &[
        Strategy::Optimum,
        Strategy::Dynamic,
        Strategy::Munch,
        Strategy::Glanville,
        Strategy::Expand,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Optimum => "optimum",
            Strategy::Dynamic => "dynamic",
            Strategy::Munch => "munch",
            Strategy::Glanville => "glanville",
            Strategy::Expand => "expand",
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Strategy::ALL.iter().copied().find(|known| known.name() == name).ok_or_else(|| {
            let names: Vec<_> = Strategy::ALL.iter().map(|known| known.name()).collect();
            format!("the tilers are {}", names.join(", "))
        })
    }
}
