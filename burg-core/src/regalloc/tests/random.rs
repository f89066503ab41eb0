//! Random functions, through both methods and the checker.

use fastrand::Rng;

use super::*;
use crate::budget::Budget;
use crate::regalloc::budgets::Budgets;

/// A machine of two classes, `r0..` and `r64..`, whose stack pointer is in neither.
fn machine(rng: &mut Rng) -> RegisterFile {
    let classes: Vec<Vec<_>> = [0, 64].map(|r| (r..r + rng.u32(6..12)).map(Reg).collect()).into();
    let saved = classes.iter().flat_map(|class| &class[rng.usize(3..7)..]).copied().collect();
    RegisterFile { classes, saved }
}

const STACK_POINTER: Reg = Reg(127);

struct Generator {
    rng: Rng,
    writer: Writer,
    /// The temporaries of each class.
    pools: [Vec<Reg>; 2],
}

impl Generator {
    fn class(&mut self) -> u8 {
        u8::from(self.rng.u8(..4) == 0)
    }

    fn old(&mut self, class: u8) -> Reg {
        let pool = &self.pools[usize::from(class)];
        pool[self.rng.usize(..pool.len())]
    }

    /// A temporary to define: an old one, or a new one that takes its place.
    fn target(&mut self, class: u8) -> Reg {
        let pool = &mut self.pools[usize::from(class)];
        let at = self.rng.usize(..pool.len());
        if self.rng.bool() {
            pool[at] = self.writer.temporary(class);
        }
        pool[at]
    }

    fn plain(&mut self, mut operands: Vec<(Role, Reg)>, most: usize, kind: Kind) {
        for _ in 0..self.rng.usize(..=most) {
            let class = self.class();
            let roles = [Role::Use, Role::Use, Role::Def, Role::Modify, Role::EarlyDef];
            let role = roles[self.rng.usize(..if kind == Kind::Call { 3 } else { 5 })];
            operands.push((role, if role.reads() { self.old(class) } else { self.target(class) }));
        }
        self.rng.shuffle(&mut operands);
        self.writer.inst(kind, &operands);
    }

    /// An instruction with arguments, clobbers and a result in machine registers.
    fn fixed(&mut self, kind: Kind) {
        let class = self.class();
        let reg = |number: u32| Reg(u32::from(class) * 64 + number);
        let mut operands = vec![(Role::Use, STACK_POINTER)];
        for number in 0..self.rng.u32(..3) {
            match self.old(class) {
                _ if self.rng.u8(..4) == 0 => {
                    self.writer.inst(Kind::Constant, &[(Role::Def, reg(number))]);
                }
                from => self.writer.copy(reg(number), from),
            }
            operands.push((Role::Use, reg(number)));
        }
        if self.rng.bool() {
            operands.push((Role::EarlyDef, reg(self.rng.u32(..3))));
        }
        let result = reg(self.rng.u32(..3));
        operands.push((Role::Def, result));
        self.plain(operands, 2, kind);
        let to = self.target(class);
        self.writer.copy(to, result);
    }

    fn statement(&mut self) {
        let class = self.class();
        let (from, to) = (self.old(class), self.target(class));
        match self.rng.u8(..20) {
            0..3 => self.writer.inst(Kind::Constant, &[(Role::Def, to)]),
            3..8 => self.writer.copy(to, from),
            8..10 => {
                self.writer.copy(to, from);
                self.plain(vec![(Role::Modify, to)], 1, Kind::Plain);
            }
            10..12 => self.fixed(Kind::Call),
            12 => self.fixed(Kind::Plain),
            13 if class == 0 => self.writer.copy(to, STACK_POINTER),
            _ => self.plain(vec![(Role::Def, to)], 4, Kind::Plain),
        }
    }

    fn statements(&mut self, most: usize) {
        (0..self.rng.usize(..=most)).for_each(|_| self.statement());
    }
}

/// A function of `nodes` blocks joined at random, and a block on each edge out of a branch. With
/// over a hundred `values` of each class, all of them live to the end.
pub(super) fn function(seed: u64, nodes: u32, values: usize) -> (Code, RegisterFile) {
    let mut rng = Rng::with_seed(seed);
    let (file, mut writer) = (machine(&mut rng), Writer::default());
    let pools = [0, 1].map(|class| (0..values).map(|_| writer.temporary(class)).collect());
    let mut maker = Generator { rng, writer, pools };

    maker.writer.code.call_clobbers = file.caller_saved();
    maker.writer.code.returns_twice = seed.is_multiple_of(3);
    maker.writer.code.setjmp_blocks.set(0, seed.is_multiple_of(6));
    for (at, reg) in maker.pools.concat().into_iter().enumerate() {
        match at {
            ..3 if at < values => maker.writer.copy(reg, Reg(at as u32)),
            _ if seed.is_multiple_of(5) && maker.rng.bool() => {}
            _ => maker.writer.inst(Kind::Plain, &[(Role::Def, reg)]),
        }
    }
    let mut edges = Vec::new();
    for node in 1..=nodes {
        maker.statements(8);
        let (tested, depth) = (maker.old(0), maker.rng.u32(..3));
        if node == nodes {
            for &reg in &maker.pools.concat()[..if values > 100 { 2 * values } else { 0 }] {
                maker.writer.inst(Kind::Plain, &[(Role::Use, reg)]);
            }
            maker.writer.leave(&[tested], &[], 0);
        } else if maker.rng.u8(..3) == 0 {
            maker.writer.leave(&[], &[node], depth);
        } else {
            let first = nodes + edges.len() as u32;
            edges.push(node);
            edges.extend((0..maker.rng.u8(1..3)).map(|_| maker.rng.u32(1..nodes)));
            let successors: Vec<_> = (first..nodes + edges.len() as u32).collect();
            maker.writer.leave(&[tested], &successors, depth);
        }
    }
    for target in edges {
        maker.statements(1);
        maker.writer.leave(&[], &[target], 1);
    }
    if seed.is_multiple_of(2) {
        maker.writer.code.estimate_profiles();
    }
    (maker.writer.code, file)
}

/// Each budget is the usual, small or zero, whatever the others are.
fn budgets(seed: u64) -> Budgets {
    let mut rng = Rng::with_seed(!seed);
    let mut some = || Budgets::from(Budget([0, 1, 3, 10, 100, 100][rng.usize(..6)]));
    Budgets {
        liveness: some().liveness,
        allowance: some().allowance,
        merging: some().merging / 10,
        interference: some().interference,
        coalescing: some().coalescing,
    }
}

#[test]
fn random_functions_pass_the_checker_at_any_budget() {
    let cases = std::env::var("BURG_CASES").map_or(250, |cases| cases.parse().unwrap());
    let (mut allocator, mut allocated) = (Allocator::default(), Allocated::default());
    // Those past `cases` have found faults.
    for seed in (0..cases).chain([5712]) {
        let (mut code, file) = function(seed, 1 + seed as u32 % 11, 1 + seed as usize % 13);
        for budgets in [Budgets::default(), budgets(seed), Budget(0).into()] {
            code.budgets = budgets;
            for method in [Method::Scan, Method::Coalescing] {
                let result = allocator.run(&mut code, &file, method, &mut allocated);
                let result = result.and_then(|()| check(&code, &file, &allocated));
                assert_eq!(result, Ok(()), "seed {seed}, {method:?}, {budgets:?}");
            }
        }
    }
}

#[test]
fn functions_with_thousands_of_live_values_pass_the_checker() {
    let cases = std::env::var("BURG_CASES").map_or(0, |cases| cases.parse::<u64>().unwrap() / 1000);
    for seed in 1..2 + cases {
        for (nodes, values, is_past_budget) in [(70, 120, true), (4, 1000, false)] {
            let (mut code, file) = function(seed, nodes, values);
            for method in [Method::Scan, Method::Coalescing] {
                let (mut allocator, mut allocated) = (Allocator::default(), Allocated::default());
                allocator.run(&mut code, &file, method, &mut allocated).unwrap();
                assert_eq!(allocator.live.any_in_memory, is_past_budget);
                assert_eq!(check(&code, &file, &allocated), Ok(()), "seed {seed}, {method:?}");
            }
        }
    }
}
