//! `tile` looks ahead, labels by recursion or flattens, as the grammar and the tree allow. All three
//! must do what the dynamic tiler does.

use burg_core::{Strategy, TileError, Tree, grammar};
use fastrand::Rng;

#[derive(Tree, Clone, Debug, PartialEq)]
#[burg(rewrite)]
enum Exp {
    Const(i64),
    Mem(Box<Exp>),
    Binary(#[burg(operator)] Op, Box<Exp>, Box<Exp>),
}

#[derive(Tree, Clone, Copy, Debug, PartialEq)]
enum Op {
    Plus,
    Times,
}

fn random(rng: &mut Rng, levels: u32) -> Exp {
    let choice = if levels == 0 { 0 } else { rng.u8(..6) };
    let mut below = || Box::new(random(rng, levels - 1));
    match choice {
        0 => Exp::Const(rng.i64(-2..12)),
        1 | 2 => Exp::Mem(below()),
        3 | 4 => Exp::Binary(Op::Plus, below(), below()),
        _ => Exp::Binary(Op::Times, below(), below()),
    }
}

fn tower(levels: usize, top: Exp) -> Exp {
    (0..levels).fold(top, |below, _| Exp::Mem(below.into()))
}

/// Records its rules, and fails at the constant 99.
macro_rules! tiler {
    ($name:ident { $($declarations:tt)* }) => {
        #[derive(Default)]
        struct $name(Vec<i64>);

        grammar! {
            #[burg(tree = Exp, error = i64)]
            impl $name {
                $($declarations)*
                reg: Const(k)  cost 2  { if k == 99 { return Err(k) } self.0.push(k) }
                reg: Mem(address)  cost 1  { self.0.push(100) }
                address: reg;
                address: Binary.Plus(reg, k: 0..8)  { self.0.push(200 + k) }
                reg: Binary(reg, reg)  cost 2  { self.0.push(300) }
                reg: Binary.Times(reg, Const(k)) if popcount(k) == 1  cost 1  { self.0.push(400 + k) }
                reg: Binary.Plus(a: reg, a)  cost 1  { self.0.push(500) }
                reg: Binary.Plus(Mem(address), reg)  cost 2  { self.0.push(600) }
            }
        }
    };
}

tiler!(Total {
    tree value = Const(i64) | Mem(value) | commutative Binary.Plus(value, value) | Binary.Times(value, value);
});
tiler!(Checked {
    tree value = Const(i64) | Mem(value) | commutative Binary.Plus(value, value) | Binary.Times(value, value);
    tree constant = Const(i64);
    goal reg covers value;
    // Only some trees derive this goal, so each is checked before its first action.
    goal number covers constant;
    number: Const(_);
});
tiler!(Undeclared {
    operator Const(i64), Mem(_), commutative Binary.Plus(_, _), Binary.Times(_, _);
});

#[test]
fn every_way_runs_the_same_actions_at_any_depth() {
    let mut rng = Rng::with_seed(1);
    for case in 0..1000 {
        let tree = tower([0, 0, 0, 96, 300][case % 5], random(&mut rng, 5));
        let (mut expected, mut total, mut undeclared) = <(Total, Total, Undeclared)>::default();
        expected.tile_with(Strategy::Dynamic, &tree).unwrap();
        total.tile(&tree).unwrap();
        undeclared.tile(&tree).unwrap();
        let mut checked = Checked::default();
        checked.tile(&tree).unwrap();
        assert_eq!([&total.0, &checked.0, &undeclared.0], [&expected.0; 3], "{tree:?}");
        assert_eq!(checked.tile_number(&tree).is_ok(), matches!(tree, Exp::Const(_)));
    }
}

#[test]
fn a_failure_stops_the_rest_at_any_depth() {
    for levels in [0, 99, 100, 300] {
        let bad = tower(levels, Exp::Const(99));
        let tree = Exp::Binary(Op::Times, Exp::Const(9).into(), Exp::Mem(bad.into()).into());
        let (mut total, mut undeclared) = <(Total, Undeclared)>::default();
        assert_eq!(
            [total.tile(&tree), undeclared.tile(&tree)],
            [const { Err(TileError::Action(99)) }; 2]
        );
        assert_eq!([total.0, undeclared.0], [[9], [9]]);
    }
}

/// The type has trees that these do not declare.
struct Narrow(u32);

grammar! {
    #[burg(tree = Exp)]
    impl Narrow {
        tree top = Binary(value, value);
        tree value = Const(i64) | Mem(value);
        stm: Binary(reg, reg);
        reg: Const(_)  { self.0 += 1 }
        reg: Mem(reg);
    }
}

#[test]
fn no_action_runs_if_a_later_subtree_has_no_cover() {
    let sum = |a: Exp, b: Exp| Exp::Binary(Op::Plus, a.into(), b.into());
    let mut narrow = Narrow(0);
    let found = narrow.tile(&sum(Exp::Const(1), tower(3, sum(Exp::Const(2), Exp::Const(3)))));
    assert!(matches!(found, Err(TileError::Uncovered(_))) && narrow.0 == 0);
}

struct Unwrapper;

grammar! {
    #[burg(tree = Exp)]
    impl Unwrapper {
        tree value = Const(i64) | Mem(value) | Binary.Plus(value, value) | Binary.Times(value, value);
        rewrite unwrap { Mem(Const(k)) if k > 0 => k - 1; }
    }
}

#[test]
fn a_rewriter_reads_and_builds_on_both_sides_of_the_depth_limit() {
    for levels in [3, 98, 99, 100, 101, 102, 103, 500] {
        let found = Unwrapper.unwrap(&tower(levels, Exp::Const(2)));
        assert_eq!(found, Ok(tower(levels - 2, Exp::Const(0))));
    }
}

#[allow(unsafe_code, reason = "an allocator that only counts, and passes each call on")]
mod counting {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::cell::Cell;

    thread_local!(pub static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

    struct Counting;

    #[global_allocator]
    static ALLOCATOR: Counting = Counting;

    unsafe impl GlobalAlloc for Counting {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            ALLOCATIONS.set(ALLOCATIONS.get() + 1);
            unsafe { System.alloc(layout) }
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            unsafe { System.dealloc(block, layout) }
        }
    }
}

#[test]
fn a_usual_tree_allocates_nothing() {
    let mut rng = Rng::with_seed(2);
    let trees: Vec<_> = (0..50).map(|_| random(&mut rng, 5)).collect();
    let (mut total, mut undeclared) = <(Total, Undeclared)>::default();
    let mut allocations = || {
        let before = counting::ALLOCATIONS.get();
        total.0.clear();
        undeclared.0.clear();
        trees.iter().for_each(|tree| total.tile(tree).and(undeclared.tile(tree)).unwrap());
        counting::ALLOCATIONS.get() - before
    };
    assert!(allocations() > 0);
    assert_eq!(allocations(), 0);
}
