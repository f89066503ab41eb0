//! Comparing the tilers on your own grammar, and testing its rules.
//!
//! | To learn | Call |
//! |---|---|
//! | What each tiler makes of your trees | [`compare`] |
//! | Which rules your trees never use | [`Coverage`] |
//! | The smallest trees on which maximal munch loses | [`munch_losses`] |
//! | Whether each rule's action is right | [`Cases`] |
//!
//! ```
//! use burg_core::study::{self, Coverage};
//! use burg_core::{Strategy, Tree};
//!
//! #[derive(Tree)]
//! enum Exp { Temp, Mem(Box<Exp>), Neg(Box<Exp>) }
//!
//! struct Selector;
//!
//! burg_core::grammar! {
//!     #[burg(tree = Exp)]
//!     impl Selector {
//!         tree value = Temp | Mem(value) | Neg(value);
//!
//!         reg: Temp;
//!         reg: Mem(reg)       cost 2;
//!         reg: Neg(reg)       cost 1;
//!         reg: Neg(Neg(reg))  cost 0;
//!         reg: Mem(Neg(reg))  cost 2;
//!     }
//! }
//!
//! let search = study::munch_losses(study::rules::<Selector>(), 1, false);
//! assert_eq!(search.losses[0].optimum.tree(10), "Mem(Neg(Neg(Temp)))");
//!
//! let trees = [Exp::Neg(Exp::Temp.into()), Exp::Mem(Exp::Temp.into())];
//! let comparison = study::compare(&trees, |tiler, tree| Selector.explain(tiler, *tree))?;
//! assert!(comparison.scores.iter().all(|score| score.cost == 3));
//!
//! let mut coverage = Coverage::new(study::rules::<Selector>());
//! for tree in &trees {
//!     coverage.add(&Selector.explain(Strategy::Optimum, tree)?);
//! }
//! assert_eq!(coverage.unused().len(), 2);
//! # Ok::<(), burg_core::TileError>(())
//! ```

mod cases;
mod compare;
mod constants;
mod coverage;
mod enumerate;
mod force;
mod munch;
mod sample;

pub use cases::{Case, Cases, NoValue};
pub use compare::{Comparison, Loss, Score, compare};
pub use coverage::Coverage;
pub use munch::{Search, munch_losses};

use crate::__derive::HasRules;
use crate::tile::Grammar;

/// The grammar of a type that derives [`Tiler`](crate::Tiler), or has a [`grammar!`](crate::grammar).
pub fn rules<T: HasRules>() -> Grammar<'static> {
    Grammar { tables: T::TABLES, costing: &T::TABLES.costings[0] }
}
