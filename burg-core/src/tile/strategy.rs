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
}

impl Strategy {
    /// Every tiler.
    pub const ALL: &[Strategy] = &[Strategy::Optimum, Strategy::Dynamic];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Optimum => "optimum",
            Strategy::Dynamic => "dynamic",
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
