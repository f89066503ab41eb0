//! Finds the constants that a rule takes, and among them those at the edges of what it takes.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use burg_core::for_verify::TypeFacts;
use burg_core::ir::Type;
use burg_grammar::tables::{Binary, Expr, Postfix};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many sweeps a guard over several constants gets.
const ROUNDS: usize = 32;

/// A constant of a pattern.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Unknown {
    pub ty: Type,
    pub ranges: Vec<(i64, i64)>,
}

/// Variable `n` of the guard is unknown `n`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Problem {
    pub unknowns: Vec<Unknown>,
    pub guard: Option<Expr>,
}

/// A value for each unknown.
type Solution = Vec<i64>;

/// Numbers of the kinds that encodings single out: small ones, those about a power of two, runs of
/// ones repeated at every period, and fields at every shift.
pub(super) static NOTABLE: LazyLock<Vec<i64>> = LazyLock::new(|| {
    let (mut all, mut rng): (Vec<i64>, _) = ((0..=130).collect(), Rng::with_seed(0));
    for shift in 0..64 {
        let near = [-4096, -2049, -2048, -16, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16, 2047, 2048, 4096];
        all.extend(near.map(|by| (1i64 << shift).wrapping_add(by)));
        for bits in [2, 4, 8, 11, 12, 13, 16, 17, 20, 32] {
            let ones = !(-1i64 << bits);
            all.extend([ones, rng.i64(..) & ones | 1].map(|field| field << shift));
        }
    }
    for period in [2, 4, 8, 16, 32, 64] {
        let every = (0..64).step_by(period).fold(0i64, |sum, at| sum | 1 << at);
        for (run, turn) in (1..period).flat_map(|run| (0..period).map(move |turn| (run, turn))) {
            let mask = every.wrapping_mul(!(-1i64 << run)).rotate_left(turn as u32);
            all.push(mask);
            all.extend((rng.u8(..8) == 0).then(|| mask ^ 1 << rng.u8(..64)));
        }
    }
    for _ in 0..256 {
        let half = |rng: &mut Rng| [0, 0, 0xffff, rng.i64(0..0x10000)][rng.usize(..4)];
        all.push((0..4).fold(0, |sum, _| sum << 16 | half(&mut rng)));
        all.push(rng.i64(..) >> rng.u8(..56));
    }
    all.extend(all.clone().into_iter().flat_map(|value| [!value, value.wrapping_neg()]));
    all.sort_unstable();
    all.dedup();
    all
});

impl Unknown {
    fn takes(&self, value: i64) -> bool {
        let at = self.ranges.partition_point(|&(_, high)| high < value);
        self.ranges.get(at).is_some_and(|&(low, _)| low <= value)
    }

    /// The ends of each class, where some rule of the grammar starts or stops, and 0 and 1.
    fn edges(&self) -> Vec<i64> {
        let ends = self.ranges.iter().flat_map(|&(low, high)| [low, high]);
        ends.chain([0, 1, -1]).filter(|&value| self.takes(value)).collect()
    }

    fn candidates(&self, hints: &[i64]) -> Vec<i64> {
        let all = NOTABLE.iter().chain(hints).map(|&value| self.ty.wrap(value));
        let mut all: Vec<_> = all.filter(|&value| self.takes(value)).chain(self.edges()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// Solves each problem once, since the members of a family mostly have the same one.
pub(super) struct Solver {
    seed: u64,
    solved: Mutex<FxHashMap<Problem, Arc<OnceLock<Search>>>>,
}

impl Solver {
    pub(super) fn new(seed: u64) -> Solver {
        Solver { seed, solved: Mutex::default() }
    }

    /// Solutions at every edge of the classes and of the guard, and about `extra` more from inside.
    pub(super) fn solve(&self, problem: Problem, extra: usize, rng: &mut Rng) -> Vec<Solution> {
        let mut solved = self.solved.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = solved.entry(problem.clone()).or_default().clone();
        drop(solved);
        let search = cell.get_or_init(|| Search::new(&problem, &mut Rng::with_seed(self.seed)));
        let inside = (0..extra).filter_map(|_| match problem.guard {
            Some(_) => rng.choice(&search.found).cloned(),
            None => Some(search.typical(rng)),
        });
        let mut seen = FxHashSet::default();
        let all = search.edges.iter().cloned().chain(inside);
        all.filter(|solution| seen.insert(solution.clone())).collect()
    }
}

/// As likely to be small, as counts and widths are, as to be anything else.
fn typical(sorted: &[i64], rng: &mut Rng) -> i64 {
    let small = sorted.partition_point(|&value| value < 0)..sorted.partition_point(|&v| v <= 65);
    let range = if !small.is_empty() && rng.bool() { small } else { 0..sorted.len() };
    sorted[rng.usize(range)]
}

/// The guard's own numbers, their neighbours, and those scaled.
fn hints(guard: &Expr) -> Vec<i64> {
    let number =
        |term: &Postfix| if let Postfix::Integer(value) = *term { Some(value) } else { None };
    let signed = guard.0.iter().filter_map(number).flat_map(|value| [value, value.wrapping_neg()]);
    let near = signed.flat_map(|value| (-16..=16).map(move |by| value.wrapping_add(by)));
    near.flat_map(|value| [0, 1, 2, 3, 4, 12, 16].map(|shift| value << shift)).collect()
}

/// A comparison of the guard by its position, and the difference of its operands up to 2.
type Margin = (usize, i8);

#[derive(Default)]
struct Search {
    /// By unknown, in order.
    candidates: Vec<Vec<i64>>,
    edges: Vec<Solution>,
    /// All that the guard was seen to take.
    found: Vec<Solution>,
    /// The least and the greatest solution that has each margin.
    extremes: BTreeMap<Margin, [Solution; 2]>,
}

impl Search {
    /// Sweeps one unknown after another through its candidates, while the rest stand still.
    fn new(Problem { unknowns, guard }: &Problem, rng: &mut Rng) -> Search {
        let (count, hints) = (unknowns.len(), guard.as_ref().map_or(Vec::new(), hints));
        let candidates = unknowns.iter().map(|unknown| unknown.candidates(&hints)).collect();
        let mut search = Search { candidates, ..Search::default() };
        if count == 0 && search.offer(guard.as_ref(), &[]) {
            search.edges.push(Vec::new());
        }
        for round in 0..if guard.is_some() && count > 1 { ROUNDS } else { count } {
            // From a solution, a change to one unknown may find no other, so half start afresh.
            let known = rng.choice(&search.found).filter(|_| round / count % 2 == 1);
            let (mut base, at) =
                (known.cloned().unwrap_or_else(|| search.typical(rng)), round % count);
            for value in unknowns[at].edges().into_iter().filter(|_| round < 2 * count) {
                base[at] = value;
                if search.offer(guard.as_ref(), &base) {
                    search.edges.push(base.clone());
                }
            }
            for next in (0..search.candidates[at].len()).filter(|_| guard.is_some()) {
                base[at] = search.candidates[at][next];
                search.offer(guard.as_ref(), &base);
            }
        }
        search.edges.extend(std::mem::take(&mut search.extremes).into_values().flatten());
        search
    }

    fn typical(&self, rng: &mut Rng) -> Solution {
        self.candidates.iter().map(|values| typical(values, rng)).collect()
    }

    /// Whether the guard holds.
    fn offer(&mut self, guard: Option<&Expr>, values: &[i64]) -> bool {
        let Some(guard) = guard else { return true };
        let variable = |at| values.get(at as usize).copied().unwrap_or(0);
        if guard.evaluate(variable) == 0 {
            return false;
        }
        self.found.push(values.into());
        for margin in margins(guard, variable) {
            let [least, greatest] =
                self.extremes.entry(margin).or_insert_with(|| [values.into(), values.into()]);
            if values < &least[..] {
                *least = values.into();
            } else if values > &greatest[..] {
                *greatest = values.into();
            }
        }
        true
    }
}

/// How near each comparison of a guard is to going the other way.
fn margins(guard: &Expr, variable: impl Fn(u64) -> i64) -> Vec<Margin> {
    use Binary::{Eq, Ge, Gt, Le, Lt, Ne};
    let (mut stack, mut margins) = (Vec::new(), vec![(usize::MAX, 0)]);
    for (at, &term) in guard.0.iter().enumerate() {
        let first = stack.len() - term.operands();
        let value = match (term, &stack[first..]) {
            (Postfix::Integer(value), _) => value,
            (Postfix::Variable(name), _) => variable(name),
            (Postfix::Unary(op), &[a]) => op.apply(a),
            (Postfix::Binary(op), &[a, b]) => {
                let margin = i64::saturating_sub(a, b).clamp(-2, 2) as i8;
                margins.extend(matches!(op, Eq | Ne | Lt | Le | Gt | Ge).then_some((at, margin)));
                op.apply(a, b)
            }
            (_, operands) => operands[if operands[0] != 0 { 1 } else { 2 }],
        };
        stack.truncate(first);
        stack.push(value);
    }
    margins
}
