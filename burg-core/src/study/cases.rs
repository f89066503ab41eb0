//! Builds values of the user's own type from the trees that force each rule.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::marker::PhantomData;

use burg_grammar::tables::{Operator, Tables};
use rustc_hash::FxHashMap;

use super::force::Forcer;
use super::sample::Sample;
use crate::__derive::Node;
use crate::explain::{Rule, Tiling};
use crate::rewrite::__derive::{Parts, Sort};
use crate::tile::Grammar;

/// Generates, for each rule of a tiler, trees of your own type `T` whose cheapest covers use it.
/// Run the code for each, and let your own interpreter judge the result.
///
/// `T` needs `#[burg(rewrite)]`, which lets burg build it.
///
/// ```
/// use burg_core::study::{self, Cases};
/// use burg_core::{Strategy, Tree};
///
/// #[derive(Tree)]
/// #[burg(rewrite)]
/// enum Exp { Const(i64), Neg(Box<Exp>) }
///
/// fn interpret(tree: &Exp) -> i64 {
///     match tree {
///         Exp::Const(k) => *k,
///         Exp::Neg(a) => interpret(a).wrapping_neg(),
///     }
/// }
///
/// struct Machine;
///
/// burg_core::grammar! {
///     #[burg(tree = Exp)]
///     impl Machine {
///         tree value = Const(i64) | Neg(value);
///         const byte = -128..=127;
///         reg -> i64;
///
///         reg: Const(k)      cost 2  { k }
///         reg: Neg(a: reg)   cost 1  { a.wrapping_neg() }
///         reg: Neg(k: byte)  cost 1  { (k as i8).wrapping_neg().into() }
///     }
/// }
///
/// let cases = Cases::<Exp>::new(study::rules::<Machine>());
/// let mut wrong = Vec::new();
/// for (rule, cases) in cases.generate(|case| Machine.explain(Strategy::Optimum, &case.tree))? {
///     assert!(!cases.is_empty(), "no tree uses `{}`", rule.text);
///     for case in cases {
///         if Machine.tile(&case.tree)? != interpret(&case.tree) {
///             wrong.push(case.text);
///         }
///     }
/// }
/// assert!(wrong.iter().any(|tree| tree == "Neg(Const(-128))"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cases<'a, T> {
    grammar: Grammar<'a>,
    makers: FxHashMap<TypeId, Maker<'a>>,
    tree: PhantomData<T>,
}

type Maker<'a> = Box<dyn Fn(usize) -> Box<dyn Any> + 'a>;

/// One tree from [`Cases`].
#[non_exhaustive]
pub struct Case<T: Sort<Arena: Sized>> {
    /// The tree: a `T`, or the `Rc`, the `Arc` or the id by which a parent would hold it.
    pub tree: T::Handle,
    /// What holds its nodes, if their children are ids.
    pub arena: T::Arena,
    /// The tree in the notation of patterns.
    pub text: String,
}

/// [`Cases`] met a field of a type that it cannot make.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a tree needs a `{0}`; say how to make one with `Cases::with`")]
pub struct NoValue(&'static str);

impl<'a, T> Cases<'a, T>
where
    T: Sort<Arena: Sized + Default, Node<'static>: Node<'static>> + 'static,
{
    /// It can make the fields that are strings, floats, `bool`s and the common integers.
    pub fn new(grammar: Grammar<'a>) -> Self {
        let cases = Cases { grammar, makers: FxHashMap::default(), tree: PhantomData };
        let cases = cases.with(|n| format!("v{n}")).with(|n| n % 2 == 1).with(|n| n);
        let cases = cases.with(|n| n as f32 + 0.5).with(|n| n as f64 + 0.5).with(|n| n as u8);
        cases.with(|n| n as i32).with(|n| n as u32).with(|n| n as i64).with(|n| n as u64)
    }

    /// Says how to make the fields of type `V`, other than an operator's integer. `make` gets a
    /// number under 16, and should give equal values for equal numbers.
    pub fn with<V: Any>(mut self, make: impl Fn(usize) -> V + 'a) -> Self {
        self.makers.insert(TypeId::of::<V>(), Box::new(move |n| Box::new(make(n))));
        self
    }

    /// Each rule that was written, with its trees. `explain` is the tiler's method of that name, so
    /// its own guards decide. Each constant is tried at the ends of every stretch in which the rule
    /// is used. A rule has no trees if no cover for the first goal can use it, or if none was found.
    #[expect(clippy::type_complexity, reason = "the pairs are meant for a `for`")]
    pub fn generate<E>(
        &self,
        mut explain: impl FnMut(&Case<T>) -> Result<Tiling, E>,
    ) -> Result<Vec<(Rule, Vec<Case<T>>)>, NoValue> {
        let (tables, forcer) = (self.grammar.tables, Forcer::new(self.grammar));
        let builder =
            Builder { cases: self, members: members::<T>(tables), missing: Cell::new(None) };
        let each = tables.as_written().map(|id| {
            let origin = tables.rules[id.index()].origin;
            let mut forces = |case: &Case<T>| {
                explain(case).is_ok_and(|tiling| {
                    tiling.tiles.iter().any(|tile| tables.rules[tile.id.index()].origin == origin)
                })
            };
            let trees = forcer.force(id, &mut |tree| builder.cases(tree).any(|case| forces(&case)));
            let cases = trees.iter().flat_map(|tree| builder.cases(tree)).filter(forces);
            (Rule::new(tables, id), cases.collect())
        });
        let all = each.collect();
        builder.missing.get().map_or(Ok(all), |name| Err(NoValue(name)))
    }
}

/// By the grammar's operator, the type's that it stands for, as `Add` may for `Add.I32` and `Add.I64`.
fn members<T: Sort<Node<'static>: Node<'static>> + 'static>(tables: &Tables) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); tables.operators.len()];
    let all = crate::Operator::any(<T::Node<'static>>::OPERATORS);
    for at in 0..all.count() {
        let name = all.name(at);
        let mut stems = std::iter::successors(Some(&*name), |stem| Some(stem.rsplit_once('.')?.0));
        let found = stems.find_map(|stem| tables.operators.iter().position(|own| own.name == stem));
        found.into_iter().for_each(|id| members[id].push(at));
    }
    members
}

struct Builder<'c, T> {
    cases: &'c Cases<'c, T>,
    members: Vec<Vec<usize>>,
    /// The name of a type that had no maker.
    missing: Cell<Option<&'static str>>,
}

impl<T: Sort<Arena: Sized + Default>> Builder<'_, T> {
    /// A value for each member of the largest family in a tree, but for those that the type cannot hold.
    fn cases(&self, tree: &Sample) -> impl Iterator<Item = Case<T>> {
        let sizes =
            tree.nodes().into_iter().map(|(_, node)| self.members[node.operator.index()].len());
        (0..sizes.max().unwrap_or(0)).filter_map(move |member| {
            let (mut arena, mut built) = (T::Arena::default(), Vec::new());
            self.build(tree, member, &mut arena, &mut built)?;
            Some(Case {
                tree: T::pick(built.pop()??)?,
                arena,
                text: tree.text(self.cases.grammar.tables),
            })
        })
    }

    /// Pushes the node, or if it is hidden, its children. None ends a list.
    fn build(
        &self,
        node: &Sample,
        member: usize,
        arena: &mut T::Arena,
        built: &mut Vec<Option<T::Handles>>,
    ) -> Option<()> {
        let first = built.len();
        node.kids.iter().try_for_each(|kid| self.build(kid, member, arena, built))?;
        if node.operator.is_hidden() {
            built.extend((node.operator == Operator::NIL).then_some(None));
            return Some(());
        }
        built[first..].reverse();
        let make = |ty, name| {
            let maker = self
                .cases
                .makers
                .get(&ty)
                .or_else(|| self.missing.replace(Some(name)).and(None))?;
            Some(maker(node.value.rem_euclid(16) as usize))
        };
        let mut parts = Parts {
            children: built,
            integer: node.value,
            values: (&[], &[]),
            make: Some(&make),
            replaced: &[],
        };
        let members = &self.members[node.operator.index()];
        let handles = T::build_any(members[member.checked_rem(members.len())?], &mut parts, arena)?;
        built.push(Some(handles));
        Some(())
    }
}
