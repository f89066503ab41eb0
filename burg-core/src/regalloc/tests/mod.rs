//! Tests of the allocator's parts. Those of its public face are in the crate's `tests/`.

mod faults;
mod random;

use super::*;

/// Writes a [`Code`], block by block.
#[derive(Default)]
struct Writer {
    code: Code,
    block_start: u32,
}

impl Writer {
    fn temporary(&mut self, class: u8) -> Reg {
        self.code.temporary(Class(class))
    }

    fn inst(&mut self, kind: Kind, operands: &[(Role, Reg)]) {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(operands.iter().map(|&(role, reg)| Operand { reg, role }));
        self.code.insts.push(Inst { kind, operands: start..self.code.operands.len() as u32 });
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        self.inst(Kind::Copy, &[(Role::Def, to), (Role::Use, from)]);
    }

    /// Ends the block with an instruction that reads `uses`.
    fn leave(&mut self, uses: &[Reg], successors: &[u32], loop_depth: u32) {
        self.inst(Kind::Plain, &uses.iter().map(|&reg| (Role::Use, reg)).collect::<Vec<_>>());
        let (end, first) = (self.code.insts.len() as u32, self.code.successors.len() as u32);
        self.code.successors.extend(successors);
        let insts = std::mem::replace(&mut self.block_start, end)..end;
        let successors = first..self.code.successors.len() as u32;
        let innermost = loop_depth.checked_sub(1).map(crate::flow::LoopId);
        let profile = Profile::new(8f32.powi(loop_depth as i32), innermost, loop_depth);
        self.code.blocks.push(CodeBlock { insts, successors, profile });
    }
}

/// Allocates `code`, and has the checker prove the result.
fn allocate(code: &mut Code, file: &RegisterFile, method: Method) -> Allocated {
    let mut allocated = Allocated::default();
    Allocator::default().run(code, file, method, &mut allocated).unwrap();
    check(code, file, &allocated).unwrap();
    allocated
}

#[test]
fn an_untraced_temporary_that_a_branch_names_last_is_stored() {
    let file = RegisterFile { classes: vec![vec![Reg(0)]], saved: RegSet::EMPTY };
    let mut writer = Writer::default();
    writer.code.budgets = crate::budget::Budget(0).into();
    let tested = writer.temporary(0);
    writer.inst(Kind::Plain, &[(Role::Def, tested)]);
    writer.leave(&[tested], &[1, 2], 0);
    writer.leave(&[tested], &[], 0);
    writer.leave(&[], &[], 0);
    let steps = allocate(&mut writer.code, &file, Method::Scan).steps;
    assert!(matches!(steps[1], Step::Spill { .. }), "{steps:?}");
}

#[test]
fn values_that_live_over_calls_share_no_slot_if_one_may_return_twice() {
    let file = RegisterFile { classes: vec![vec![Reg(0)]], saved: RegSet::EMPTY };
    for (returns_twice, slots) in [(false, 1), (true, 2)] {
        let mut writer = Writer::default();
        (writer.code.call_clobbers, writer.code.returns_twice) = (file.all(), returns_twice);
        for value in [0; 2].map(|class| writer.temporary(class)) {
            writer.inst(Kind::Plain, &[(Role::Def, value)]);
            writer.inst(Kind::Call, &[]);
            writer.inst(Kind::Plain, &[(Role::Use, value)]);
        }
        writer.leave(&[], &[], 0);
        for method in [Method::Scan, Method::Coalescing] {
            assert_eq!(allocate(&mut writer.code, &file, method).spill_slots, slots);
        }
    }
}

#[test]
fn a_sequence_of_moves_acts_as_the_parallel_move() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let count = rng.u32(1..24);
        let mut moves: Vec<_> = (0..count).map(|to| (Reg(to), Reg(to))).collect();
        for at in 0..moves.len() {
            let other = rng.usize(..moves.len());
            let from = std::mem::replace(&mut moves[at].1, Reg(rng.u32(..count + 2)));
            if rng.u8(..8) > 0 {
                moves[at].1 = std::mem::replace(&mut moves[other].1, from);
            }
        }
        let expected: Vec<_> = moves.iter().map(|&(_, from)| from).collect();
        rng.shuffle(&mut moves);
        let mut holds: Vec<_> = (0..100).map(Reg).collect();
        let emit = |to: Reg, from: Reg| holds[to.0 as usize] = holds[from.0 as usize];
        sequence_moves(&mut moves, |_| Reg(99), emit);
        assert_eq!(holds[..expected.len()], expected);
    }
}
