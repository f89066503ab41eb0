//! Turns a client's function into the allocator's own form.
//!
//! Block parameters, and the results of a block's last instruction, become copies in a block on each
//! edge. An edge that is critical gets a block too.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::operands::Selected;
use super::{Function, Instruction};
use crate::collections::{IdSet, IdVec};
use crate::regalloc::{Code, CodeBlock, Error, Inst, InstId, Kind, Operand, Profile, Reg};
use crate::regalloc::{RegisterFile, Role, sequence_moves};

/// One of the client's instructions: its block, and its position in that.
pub(super) type Origin = (usize, usize);

/// The references that live over each safepoint.
pub(super) type LiveReferences = FxHashMap<Origin, Vec<Reg>>;

#[derive(Default)]
pub(super) struct Lowered {
    /// The client's reachable blocks, and then those for edges.
    pub code: Code,
    /// The instruction that each one is, or serves.
    pub origins: IdVec<InstId, Origin>,
    /// For each of the client's reachable blocks, its number, and its edge for each of its targets.
    pub sources: Vec<(usize, Vec<usize>)>,
    pub edges: Vec<Edge>,
    /// The client's blocks that end in a [`Kind::Jump`].
    pub jumps: IdSet<usize>,
    pub safepoints: Vec<InstId>,
    /// The client's temporary for each one that lowering has made.
    stand_ins: FxHashMap<Reg, Reg>,
    /// The instruction being lowered.
    pub origin: Origin,
}

/// It serves all the targets of a block that are the same, and have the same arguments.
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Its own block, if it has one.
    pub block: Option<usize>,
    /// The copies that put the results of `from` in their temporaries, each `(to, from)`.
    results: Vec<(Reg, Reg)>,
    arguments: Vec<(Reg, Reg)>,
}

impl Lowered {
    pub fn new<I: Instruction>(
        function: &mut Function<I>,
        file: &RegisterFile,
        references: &LiveReferences,
    ) -> Result<Self, Error> {
        let (order, numbers) = function.reachable()?;
        function.check_declarations(file)?;
        let mut lowered = Lowered::default();
        lowered.code.classes.clone_from(&function.classes);
        lowered.code.call_clobbers = file.caller_saved();
        for block in order {
            let bad = |cause| Error::BadBlock { block, cause };
            let results = lowered.body(function, block, file, references).map_err(bad)?;
            lowered.add_edges(function, block, &numbers, &results).map_err(bad)?;
        }
        lowered.split_edges();
        Ok(lowered)
    }

    /// Lowers the instructions of `block`, and returns the copies that must follow the last.
    fn body<I: Instruction>(
        &mut self,
        function: &mut Function<I>,
        block: usize,
        file: &RegisterFile,
        references: &LiveReferences,
    ) -> Result<Vec<(Reg, Reg)>, String> {
        let (mut selected, count) = (Selected::default(), function.blocks[block].len());
        for at in 0..count {
            self.origin = (block, at);
            selected.results.drain(..).for_each(|(to, from)| self.copy(to, from));
            selected.read(&mut function.blocks[block][at], at + 1 == count);
            if selected.is_exit && matches!(selected.kind, Kind::Copy | Kind::Constant) {
                return Err("ends with a copy or a constant, which cannot leave it".into());
            }
            let fault = selected.check(function, file);
            fault.map_err(|fault| format!("has an instruction, number {at}, that {fault}"))?;
            selected.lower(self, file, references.get(&self.origin).map_or(&[], Vec::as_slice));
        }
        self.jumps.set(self.sources.len(), selected.kind == Kind::Jump && !selected.is_safepoint);
        Ok(selected.results)
    }

    /// Ends `block`, whose successors are filled in later.
    fn add_edges<I: Instruction>(
        &mut self,
        function: &mut Function<I>,
        block: usize,
        numbers: &[Option<usize>],
        results: &[(Reg, Reg)],
    ) -> Result<(), String> {
        let (mut targets, mut known) = (Vec::new(), FxHashMap::default());
        function.blocks[block][self.origin.1].targets(|&mut target| targets.push(target));
        for (at, target) in targets.iter_mut().enumerate() {
            let arguments = function.blocks[block][self.origin.1].arguments(at);
            function.check_arguments(*target, arguments)?;
            *target = *known.entry((*target, arguments)).or_insert_with(|| {
                let pairs = function.parameters(*target).iter().zip(arguments);
                self.edges.push(Edge {
                    from: self.sources.len(),
                    to: numbers[*target].expect("a target is reachable"),
                    block: None,
                    results: results.to_vec(),
                    arguments: pairs.map(|(&to, &from)| (to, from)).collect(),
                });
                self.edges.len() - 1
            });
        }
        self.code.successors.resize(self.edges.len(), 0);
        self.end_block();
        self.sources.push((block, targets));
        Ok(())
    }

    /// Gives a block to each edge that has code, or that would have no place for any.
    fn split_edges(&mut self) {
        let mut arrivals = vec![0; self.sources.len()];
        arrivals[0] = 1;
        self.edges.iter().for_each(|edge| arrivals[edge.to] += 1);
        for at in 0..self.edges.len() {
            let Edge { from, to, results, arguments, .. } = &mut self.edges[at];
            let (from, to) = (*from, *to);
            let (results, mut arguments) = (std::mem::take(results), std::mem::take(arguments));
            let is_critical = arrivals[to] > 1 && !self.code.only_jumps(from);
            let is_split = is_critical || !results.is_empty() || !arguments.is_empty();
            self.edges[at].block = is_split.then_some(self.code.blocks.len());
            self.code.successors[at] = self.edges[at].block.unwrap_or(to) as u32;
            if is_split {
                self.origin = self.origins[self.code.exit_of(from)];
                results.into_iter().for_each(|(to, from)| self.copy(to, from));
                let this = RefCell::new(&mut *self);
                let spare = |like| this.borrow_mut().stand_in(like);
                sequence_moves(&mut arguments, spare, |to, from| this.borrow_mut().copy(to, from));
                self.push(Kind::Plain, []);
                self.code.successors.push(to as u32);
                self.end_block();
            }
        }
    }

    /// Makes a block of the instructions and the successors since the last.
    fn end_block(&mut self) {
        let code = &mut self.code;
        let starts = code.blocks.last().map_or((0, 0), |b| (b.insts.end, b.successors.end));
        let insts = starts.0..code.insts.len() as u32;
        let successors = starts.1..code.successors.len() as u32;
        code.blocks.push(CodeBlock { insts, successors, profile: Profile::ONCE });
    }

    pub fn push(&mut self, kind: Kind, operands: impl IntoIterator<Item = Operand>) -> InstId {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(operands);
        self.origins.push(self.origin);
        self.code.insts.push(Inst { kind, operands: start..self.code.operands.len() as u32 })
    }

    pub fn copy(&mut self, to: Reg, from: Reg) {
        let operands = [(to, Role::Def), (from, Role::Use)];
        self.push(Kind::Copy, operands.map(|(reg, role)| Operand { reg, role }));
    }

    /// A new temporary, to hold the value of `temporary` for a moment.
    pub fn stand_in(&mut self, temporary: Reg) -> Reg {
        let new = self.code.temporary(self.code.class(temporary));
        self.stand_ins.insert(new, temporary);
        new
    }

    /// The same error, in the client's terms.
    pub fn translate(&self, mut error: Error) -> Error {
        let start = |block: usize| self.code.blocks[block].insts.start;
        match &mut error {
            Error::OutOfRegisters { block, inst, reg } | Error::Undefined { block, inst, reg } => {
                (*block, *inst) = self.origins[InstId(start(*block) + *inst as u32)];
                *reg = *self.stand_ins.get(reg).unwrap_or(reg);
            }
            Error::BadBlock { block, .. } | Error::Wrong { block, .. } => {
                *block = self.origins[InstId(start(*block))].0;
            }
            _ => {}
        }
        error
    }
}
