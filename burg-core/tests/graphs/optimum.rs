//! How far the cover of a small graph is from the true optimum, which is found by trying every set
//! of values to keep in registers. `--nocapture` prints the figures.

use burg_core::{Handle, grammar};
use fastrand::Rng;

#[derive(Clone, Copy)]
enum Inst {
    Argument,
    Const(i64),
    Add(usize, usize),
    Scale(usize),
    Mul(usize, usize),
    Load(usize),
}

/// The handle past the end returns every value that nothing else uses.
impl Handle<Op, [Inst]> for usize {
    fn view(self, code: &[Inst]) -> Op {
        match code.get(self).copied() {
            None => Op::Return((0..code.len()).filter(|&at| uses(code, at) == 0).collect()),
            Some(Inst::Argument) => Op::Argument,
            Some(Inst::Const(k)) => Op::Const(k),
            Some(Inst::Add(a, b)) => Op::Add(a, b),
            Some(Inst::Scale(a)) => Op::Scale(a),
            Some(Inst::Mul(a, b)) => Op::Mul(a, b),
            Some(Inst::Load(a)) => Op::Load(a),
        }
    }
}

fn uses(code: &[Inst], value: usize) -> usize {
    let count = |inst: &Inst| match *inst {
        Inst::Add(a, b) | Inst::Mul(a, b) => usize::from(a == value) + usize::from(b == value),
        Inst::Scale(a) | Inst::Load(a) => usize::from(a == value),
        _ => 0,
    };
    code.iter().map(count).sum()
}

struct Selector;

grammar! {
    #[burg(tree = Op, handle = usize)]
    impl Selector {
        tree statement = Return([value]);
        tree value = Argument | Const(i64) | commutative Add(value, value) | Scale(value)
                   | Mul(value, value) | reads Load(value);
        goal stm covers statement;
        goal reg covers value;

        stm: Return([reg..]);
        index: reg;
        index: Scale(reg);
        base: index;
        base: Add(reg, index);
        address: base;
        address: Add(base, Const(_));
        reg: Argument;
        reg: Const(_)                 cost 1;
        reg: address                  cost 1;
        reg: Mul(reg, reg)            cost 3;
        reg: Add(reg, Mul(reg, reg))  cost 3;
        reg: Load(address)            cost 2;
        reg: Add(reg, Load(address))  cost 2;
    }
}

/// The same rules again, for one set of values in registers.
struct Search<'a> {
    code: &'a [Inst],
    registers: u32,
}

impl Search<'_> {
    fn reg(&self, value: usize) -> bool {
        self.registers >> value & 1 == 1
    }

    fn sum(
        &self,
        value: usize,
        left: impl Fn(usize) -> bool,
        right: impl Fn(usize) -> bool,
    ) -> bool {
        matches!(self.code[value], Inst::Add(a, b) if left(a) && right(b) || left(b) && right(a))
    }

    fn index(&self, value: usize) -> bool {
        self.reg(value) || matches!(self.code[value], Inst::Scale(a) if self.reg(a))
    }

    fn base(&self, value: usize) -> bool {
        self.index(value) || self.sum(value, |a| self.reg(a), |b| self.index(b))
    }

    fn address(&self, value: usize) -> bool {
        self.base(value)
            || self.sum(value, |a| self.base(a), |b| matches!(self.code[b], Inst::Const(_)))
    }

    fn product(&self, value: usize) -> bool {
        matches!(self.code[value], Inst::Mul(a, b) if self.reg(a) && self.reg(b))
    }

    fn load(&self, value: usize) -> bool {
        matches!(self.code[value], Inst::Load(a) if self.address(a))
    }

    /// The cheapest instruction for a value, from the other registers. A load is never repeated.
    fn cost(&self, value: usize) -> Option<u64> {
        let own = Search { registers: self.registers & !(1 << value), ..*self };
        let folds = |b| uses(self.code, b) == 1 && own.load(b);
        let ways = [
            (matches!(self.code[value], Inst::Argument), 0),
            (matches!(self.code[value], Inst::Const(_)) || own.address(value), 1),
            (own.load(value) || own.sum(value, |a| own.reg(a), folds), 2),
            (own.product(value) || own.sum(value, |a| own.reg(a), |b| own.product(b)), 3),
        ];
        ways.into_iter().find_map(|(applies, cost)| applies.then_some(cost))
    }
}

fn optimum(code: &[Inst]) -> u64 {
    let is_given = |&at: &usize| uses(code, at) == 0 || matches!(code[at], Inst::Argument);
    let given = (0..code.len()).filter(is_given).fold(0, |all, at| all | 1 << at);
    let sets = (0..1 << code.len()).filter(|set| set & given == given);
    let total = |registers| {
        let search = Search { code, registers };
        (0..code.len()).filter(|&at| search.reg(at)).map(|at| search.cost(at)).sum::<Option<u64>>()
    };
    sets.filter_map(total).min().unwrap()
}

#[test]
fn small_graphs_are_covered_near_the_optimum() {
    const GRAPHS: u64 = 1000;
    let (mut rng, mut exact, mut ours, mut least, mut worst) = (Rng::with_seed(1), 0, 0, 0, 0);
    for _ in 0..GRAPHS {
        let mut code = vec![Inst::Argument; 2];
        for at in 2..12 {
            let [a, b] = [(); 2].map(|()| rng.usize(at.max(5) - 5..at));
            code.push(match rng.u8(..10) {
                0 | 1 => Inst::Const(8),
                2..=5 => Inst::Add(a, b),
                6 => Inst::Scale(a),
                7 => Inst::Mul(a, b),
                _ => Inst::Load(a),
            });
        }
        let (found, best) =
            (Selector.cover((&code[..], code.len())).unwrap().cost(), optimum(&code));
        assert!(found >= best, "the search misses a cover");
        (exact, ours, least) = (exact + u64::from(found == best), ours + found, least + best);
        worst = worst.max(found - best);
    }
    let excess = 100.0 * (ours - least) as f64 / least as f64;
    println!(
        "{exact} of {GRAPHS} are optimum; {excess:.2}% more in all, and at worst {worst} more"
    );
    assert!(exact >= 930 && excess < 1.0);
}
