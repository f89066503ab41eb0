//! An IR whose nodes are handles, seen through the enum that the derive declares for its grammar.

use std::hash::Hash;
use std::ops::Index;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A handle to a node of any IR, which a tiler reads in place.
///
/// With `#[burg(tree = Op, handle = Id)]`, a tiler declares an enum `Op` that has a variant for
/// each operator of its grammar, with `Id`s for children. All that it asks of you is which of them
/// a handle stands for. Since `Op` is yours, the handle and the context can be another crate's.
///
/// ```
/// use burg_core::Handle;
///
/// type Code = [(&'static str, u8, u8)];
///
/// impl Handle<Op, Code> for u8 {
///     fn view(self, code: &Code) -> Op {
///         match code[usize::from(self)] {
///             ("add", a, b) => Op::Add(a, b),
///             (_, k, _) => Op::Const(k.into()),
///         }
///     }
/// }
///
/// struct Evaluator { additions: u32 }
///
/// burg_core::grammar! {
///     #[burg(tree = Op, handle = u8)]
///     impl Evaluator {
///         tree value = Const(i64) | Add(value, value);
///         reg -> i64;
///         reg: Const(k)                     { k }
///         reg: Add(a: reg, b: reg)  cost 1  { self.additions += 1; a + b }
///     }
/// }
///
/// let code: &Code = &[("const", 3, 0), ("add", 0, 0), ("add", 1, 1)];
/// let mut evaluator = Evaluator { additions: 0 };
/// assert_eq!((evaluator.tile((code, 2))?, evaluator.additions), (12, 2));
/// # Ok::<(), burg_core::TileError>(())
/// ```
pub trait Handle<Op, Context: ?Sized>: Copy + Eq + Hash {
    /// The node's operator, with its values and its operands. A tiler asks once for each node.
    fn view(self, context: &Context) -> Op;
}

/// The enum that the derive declares.
#[doc(hidden)]
pub trait Viewed<H> {
    fn operands(&self, handles: &mut Vec<H>);
}

/// The view of each node that some roots lead to.
#[doc(hidden)]
pub struct Views<H, Op>(IndexMap<H, Op, FxBuildHasher>);

impl<H: Copy + Eq + Hash, Op: Viewed<H>> Views<H, Op> {
    pub fn new<C: ?Sized>(context: &C, roots: impl IntoIterator<Item = H>) -> Self
    where
        H: Handle<Op, C>,
    {
        let (mut views, mut pending) = (IndexMap::default(), Vec::new());
        for root in roots {
            pending.push(root);
            while let Some(handle) = pending.pop() {
                views.entry(handle).or_insert_with(|| {
                    let view: Op = handle.view(context);
                    view.operands(&mut pending);
                    view
                });
            }
        }
        Views(views)
    }

    pub fn of_blocks<C: ?Sized>(
        context: &C,
        blocks: impl IntoIterator<Item: IntoIterator<Item = H>>,
    ) -> (Self, Vec<Vec<H>>)
    where
        H: Handle<Op, C>,
    {
        let blocks: Vec<_> = blocks.into_iter().map(Vec::from_iter).collect();
        (Views::new(context, blocks.iter().flatten().copied()), blocks)
    }

    pub fn resolve(&self, blocks: &[Vec<H>]) -> Vec<Vec<&Op>> {
        blocks.iter().map(|block| block.iter().map(|&handle| &self[handle]).collect()).collect()
    }
}

impl<H: Eq + Hash, Op> Index<H> for Views<H, Op> {
    type Output = Op;

    fn index(&self, handle: H) -> &Op {
        &self.0[&handle]
    }
}
