//! The general way to cover a tree, of any depth and by any strategy: flatten, label and reduce.

use std::fmt;

use burg_grammar::tables::{Nonterminal, Tables};

use super::TileError;
use super::flatten::Flat;
use super::host::{Code, TreeHost};
use super::node::Node;
use super::scratch::{Borrowed, Link};
use crate::explain::{Explainer, Tiling};
use crate::tile::{self, Step, Strategy};

/// How many nodes may be added to a tree by repeating its shared subtrees.
pub(super) const REPEATED: u64 = 1 << 24;

/// A cover of a tree. It displays as its rules, one a line.
#[derive(Clone, Debug)]
pub struct Cover {
    tables: &'static Tables,
    found: tile::Cover,
}

impl Cover {
    /// The sum of the costs of its rules.
    pub fn cost(&self) -> u64 {
        self.found.cost
    }

    /// The tiler that found it: `Dynamic`, say, for `Optimum` where there is no automaton.
    pub fn strategy(&self) -> Strategy {
        self.found.tiler
    }

    /// The left side and the pattern of each rule, in the order that their actions run.
    pub fn rules(&self) -> impl Iterator<Item = &'static str> {
        let origins = self.found.steps.iter().map(|step| self.tables.origin(step.rule));
        origins.filter(|origin| origin.line > 0).map(|origin| &*origin.text)
    }
}

impl fmt::Display for Cover {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.rules().try_for_each(|rule| writeln!(f, "{rule}"))
    }
}

/// A type with a derived tiler.
#[doc(hidden)]
#[diagnostic::on_unimplemented(message = "`{Self}` has no rules to tile with")]
pub trait HasRules {
    const TABLES: &'static Tables;
}

/// A tree with its cover.
#[doc(hidden)]
pub struct Tiled<N: Copy> {
    pub flat: Flat<N>,
    pub(super) scratch: Borrowed,
}

impl<'t, N: Node<'t, Any = N>> Tiled<N> {
    pub(super) fn new(link: &Link) -> Self {
        let mut scratch = link.borrow(N::OPERATORS);
        let flat = Flat::new(&link.tables.operators, std::mem::take(&mut scratch.buffers));
        Tiled { flat, scratch }
    }

    /// Finds the cover that derives `goal`.
    pub fn find<S>(
        link: &Link,
        (tiler, code): (&S, fn() -> Code<S, N>),
        (arena, root): (&'t N::Arena, N),
        strategy: Strategy,
        goal: Nonterminal,
    ) -> Result<Self, TileError> {
        let mut tiled = Tiled::new(link);
        let root = tiled.flat.read(arena, root, false)?;
        let (flat, scratch) = (&tiled.flat, &mut *tiled.scratch);
        let nodes = flat.size(root).saturating_sub(flat.forest().size() as u64 - 1);
        if nodes > REPEATED {
            return Err(TileError::TooLarge { nodes, limit: REPEATED });
        }
        let (engine, mut host) =
            (scratch.engines.get(strategy), TreeHost::new(link.tables, flat, tiler, code()));
        engine.label(flat.forest(), &mut host);
        engine.reduce(flat.forest(), (root, goal), &mut host, &mut scratch.cover)?;
        Ok(tiled)
    }

    pub fn steps(&self) -> &[Step] {
        &self.scratch.cover.steps
    }

    pub fn summary(&self) -> Cover {
        Cover { tables: self.scratch.engines.grammar.tables, found: self.scratch.cover.clone() }
    }

    pub fn explain<S>(&self, tiler: &S, code: Code<S, N>) -> Tiling {
        let grammar = self.scratch.engines.grammar;
        let mut host = TreeHost::new(grammar.tables, &self.flat, tiler, code);
        let mut explainer = Explainer::new(grammar, self.flat.forest(), &mut host);
        explainer.tiling(&self.scratch.cover, |_, node| self.flat.show_values(node), |_| Vec::new())
    }
}

impl<N: Copy> Drop for Tiled<N> {
    fn drop(&mut self) {
        self.scratch.buffers = self.flat.take_buffers();
    }
}
