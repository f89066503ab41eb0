//! What a thread keeps between the calls of one tiler, so that they do not allocate.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::thread::LocalKey;

use burg_grammar::tables::Tables;

use super::Operator;
use super::agree::{Declared, declarations};
use super::flatten::Buffers;
use super::labels::Labelled;
use super::walk::{Linked, WalkBuffers};
use crate::tile::{self, Engine, Grammar, Strategy};

/// The statics of a derived tiler.
#[doc(hidden)]
pub struct Link {
    pub tables: &'static Tables,
    pub declared: &'static [Declared],
    pub home: &'static LocalKey<Home>,
}

#[doc(hidden)]
pub type Home = Cell<Option<Box<Scratch>>>;

#[doc(hidden)]
pub struct Scratch {
    /// A generic tiler meets several types.
    operators: &'static [Operator],
    /// By the type's operator.
    pub(super) linked: Vec<Linked>,
    pub(super) walk: WalkBuffers,
    pub(super) labels: Vec<Labelled<usize>>,
    pub(super) buffers: Buffers,
    pub(super) engines: Engines,
    pub(super) cover: tile::Cover,
}

/// An engine for each strategy that has been asked for.
pub(super) struct Engines {
    pub grammar: Grammar<'static>,
    made: Vec<(Strategy, Engine<'static>)>,
}

impl Engines {
    pub(super) fn get(&mut self, strategy: Strategy) -> &mut Engine<'static> {
        let at = self.made.iter().position(|&(known, _)| known == strategy).unwrap_or_else(|| {
            self.made.push((strategy, Engine::new(self.grammar, strategy)));
            self.made.len() - 1
        });
        &mut self.made[at].1
    }
}

/// Gives the scratch back when it is dropped. An action can tile another tree, which then has
/// a scratch of its own.
pub(super) struct Borrowed {
    scratch: Option<Box<Scratch>>,
    home: &'static LocalKey<Home>,
}

impl Link {
    /// The scratch for trees of a type that has `operators`.
    #[inline]
    pub(super) fn borrow(&self, operators: &'static [Operator]) -> Borrowed {
        let scratch = match self.home.try_with(Cell::take) {
            Ok(Some(kept)) if std::ptr::eq(kept.operators, operators) => kept,
            other => self.scratch(operators, other.ok().flatten()),
        };
        Borrowed { scratch: Some(scratch), home: self.home }
    }

    /// A constant can have several addresses, so one that is `kept` may serve after all.
    #[cold]
    fn scratch(&self, operators: &'static [Operator], kept: Option<Box<Scratch>>) -> Box<Scratch> {
        if let Some(mut kept) = kept.filter(|kept| kept.operators == operators) {
            kept.operators = operators;
            return kept;
        }
        let (tables, declared) = (self.tables, self.declared);
        let linked = declarations(declared, operators).map(|id| Linked::new(&tables.operators, id));
        let grammar = Grammar { tables, costing: &tables.costings[0] };
        Box::new(Scratch {
            operators,
            linked: linked.collect(),
            walk: WalkBuffers::default(),
            labels: Vec::new(),
            buffers: Buffers::new(declarations(declared, operators).collect()),
            engines: Engines { grammar, made: Vec::new() },
            cover: tile::Cover::default(),
        })
    }
}

impl Deref for Borrowed {
    type Target = Scratch;

    #[inline]
    fn deref(&self) -> &Scratch {
        self.scratch.as_ref().expect("taken on drop")
    }
}

impl DerefMut for Borrowed {
    #[inline]
    fn deref_mut(&mut self) -> &mut Scratch {
        self.scratch.as_mut().expect("taken on drop")
    }
}

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        // A thread that is ending has no use for it.
        let _ = self.home.try_with(|home| home.set(self.scratch.take()));
    }
}
