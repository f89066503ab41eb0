//! One call of a derived tiler, up to its actions: flatten, label and reduce.

use std::cell::Cell;
use std::fmt;
use std::thread::LocalKey;

use burg_grammar::tables::{Nonterminal, OperatorId, Path, RuleId, Tables};

use super::agree::Declared;
use super::flatten::{Buffers, Flat};
use super::node::Node;
use super::{Operator, TileError};
use crate::explain::{Explainer, Tiling};
use crate::tile::{self, Engine, Forest, Grammar, Host, NodeId, Strategy};

/// How many nodes may be added to a tree by repeating its shared subtrees.
const REPEATED: u64 = 1 << 24;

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

/// What a thread keeps between the calls of one tiler, so that they do not allocate.
#[doc(hidden)]
pub struct Scratch {
    /// A generic tiler meets several types.
    operators: &'static [Operator],
    buffers: Buffers,
    engines: Vec<(Strategy, Engine<'static>)>,
    cover: tile::Cover,
}

#[doc(hidden)]
pub type Kept = Cell<Option<Box<Scratch>>>;
type Home = &'static LocalKey<Kept>;

/// The Rust code of a grammar that runs before any action, for a tiler of type `S`.
#[doc(hidden)]
pub struct Code<S, N> {
    pub guard: fn(&S, &Flat<N>, RuleId, NodeId) -> bool,
    pub cost: fn(&S, &Flat<N>, RuleId, NodeId) -> Option<u64>,
    /// Whether two nodes of one operator have equal values.
    pub equal: fn(OperatorId, N, N) -> bool,
}

/// A tree with its cover. An action can tile another tree, which then has buffers of its own.
#[doc(hidden)]
pub struct Tiled<N: Copy> {
    pub tables: &'static Tables,
    pub flat: Flat<N>,
    pub root: NodeId,
    scratch: Option<Box<Scratch>>,
    home: Home,
}

impl<'t, N: Node<'t, Any = N>> Tiled<N> {
    /// Flattens a tree. It has no cover yet.
    pub fn read(
        (tables, declared, home): (&'static Tables, &[Declared], Home),
        arena: &'t N::Arena,
        root: N,
    ) -> Result<Self, TileError> {
        let kept = home.try_with(Cell::take).ok().flatten();
        let kept = kept.filter(|scratch| std::ptr::eq(scratch.operators, N::OPERATORS));
        let mut scratch = kept.unwrap_or_else(|| {
            let buffers = Buffers::new(declared, N::OPERATORS);
            let (engines, cover) = Default::default();
            Box::new(Scratch { operators: N::OPERATORS, buffers, engines, cover })
        });
        let flat = Flat::new(&tables.operators, std::mem::take(&mut scratch.buffers));
        let mut tiled = Tiled { tables, flat, root: NodeId::NONE, scratch: Some(scratch), home };
        tiled.root = tiled.flat.read(arena, root, false)?;
        let nodes =
            tiled.flat.size(tiled.root).saturating_sub(tiled.flat.forest().size() as u64 - 1);
        if nodes > REPEATED {
            return Err(TileError::TooLarge { nodes, limit: REPEATED });
        }
        Ok(tiled)
    }

    /// Finds the cover that derives `goal`.
    pub fn find<S>(
        &mut self,
        tiler: &S,
        code: Code<S, N>,
        strategy: Strategy,
        goal: Nonterminal,
    ) -> Result<(), TileError> {
        let Tiled { tables, ref flat, root, .. } = *self;
        let Scratch { engines, cover, .. } = self.scratch.as_deref_mut().expect("taken on drop");
        let at = engines.iter().position(|&(known, _)| known == strategy).unwrap_or_else(|| {
            engines.push((strategy, Engine::new(grammar(tables), strategy)));
            engines.len() - 1
        });
        let engine = &mut engines[at].1;
        let mut host = Nodes { tables, flat, tiler, code };
        engine.label(flat.forest(), &mut host);
        Ok(engine.reduce(flat.forest(), (root, goal), &mut host, cover)?)
    }

    pub fn cover(&self) -> &tile::Cover {
        &self.scratch.as_ref().expect("taken on drop").cover
    }

    pub fn summary(&self) -> Cover {
        Cover { tables: self.tables, found: self.cover().clone() }
    }

    pub fn explain<S>(&self, tiler: &S, code: Code<S, N>) -> Tiling {
        let mut host = Nodes { tables: self.tables, flat: &self.flat, tiler, code };
        let mut explainer = Explainer::new(grammar(self.tables), self.flat.forest(), &mut host);
        explainer.tiling(self.cover(), |_, _| None, |_| Vec::new())
    }
}

fn grammar(tables: &Tables) -> Grammar<'_> {
    Grammar { tables, costing: &tables.costings[0] }
}

impl<N: Copy> Drop for Tiled<N> {
    fn drop(&mut self) {
        if let Some(mut scratch) = self.scratch.take() {
            scratch.buffers = self.flat.take_buffers();
            // A thread that is ending has no use for them.
            let _ = self.home.try_with(|home| home.set(Some(scratch)));
        }
    }
}

impl<N: Copy> Flat<N> {
    /// The node that a rule at `root` names.
    #[inline]
    pub fn at(&self, root: NodeId, path: u64) -> N {
        self.source(self.forest().at(root, Path(path))).expect("only a tree's own nodes have names")
    }
}

struct Nodes<'a, S, N> {
    tables: &'static Tables,
    flat: &'a Flat<N>,
    tiler: &'a S,
    code: Code<S, N>,
}

impl<'t, S, N: Node<'t>> Nodes<'_, S, N> {
    /// Whether two nodes are equal but for their children. Their sizes settle most cases at once.
    fn alike(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        let (flat, symbol) = (self.flat, forest.symbol(a));
        symbol == forest.symbol(b)
            && flat.size(a) == flat.size(b)
            && flat.source(a).zip(flat.source(b)).is_none_or(|(a, b)| {
                let equal = || (self.code.equal)(self.tables.symbols[symbol.index()], a, b);
                a.operator() == b.operator() && a.integer() == b.integer() && equal()
            })
    }
}

impl<'t, S, N: Node<'t>> Host for Nodes<'_, S, N> {
    fn value(&self, node: NodeId) -> i64 {
        self.flat.source(node).map_or(0, N::integer)
    }

    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        let mut pending = super::stack::Stack::default();
        pending.push([a, b]);
        while !pending.is_empty() {
            let [a, b] = pending.pop();
            if a != b {
                if !self.alike(forest, a, b) {
                    return false;
                }
                (0..2).for_each(|kid| pending.push([a, b].map(|node| forest.kids(node)[kid])));
            }
        }
        true
    }

    fn guard(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> bool {
        (self.code.guard)(self.tiler, self.flat, rule, root)
    }

    fn cost(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> Option<u64> {
        (self.code.cost)(self.tiler, self.flat, rule, root)
    }
}
