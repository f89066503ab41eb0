//! Checks a client's function, and turns it into the allocator's own form.

use super::{Edit, Function, Instruction};
use crate::collections::IdVec;
use crate::flow::Cfg;
use crate::regalloc::{Code, CodeBlock, Error, Inst, InstId, Kind, Operand, Reg};
use crate::regalloc::{Profile, RegisterFile, Role};

pub(super) struct Lowered<I> {
    pub code: Code,
    pub instructions: IdVec<InstId, I>,
    /// The client's number for each block, or for the block that an added edge leaves.
    pub sources: Vec<usize>,
    /// The blocks from here on were added to split critical edges.
    pub first_edge: usize,
}

impl<I: Instruction> Lowered<I> {
    pub fn new(mut function: Function<I>, file: &RegisterFile) -> Result<Self, Error> {
        let call_clobbers = file.caller_saved();
        let code = Code { classes: function.classes, call_clobbers, ..Code::default() };
        let (sources, numbers) = reachable(&mut function.blocks)?;
        let (instructions, first_edge) = (IdVec::default(), sources.len());
        let mut lowered = Lowered { code, instructions, sources, first_edge };
        for at in 0..first_edge {
            let block = lowered.sources[at];
            let body = std::mem::take(&mut function.blocks[block]);
            lowered.push_block(body, &numbers);
            lowered.validate(at, file).map_err(|cause| Error::BadBlock { block, cause })?;
        }
        if let Some(at) =
            lowered.code.classes.iter().position(|c| usize::from(c.0) >= file.classes.len())
        {
            return Err(Error::UnknownClass { reg: Reg::temporary(at) });
        }
        lowered.split_critical_edges(&Cfg::new(&lowered.code));
        lowered.code.estimate_profiles();
        Ok(lowered)
    }

    fn push_block(&mut self, body: Vec<I>, numbers: &[Option<u32>]) {
        let code = &mut self.code;
        let (first_inst, first_successor) = (code.insts.len() as u32, code.successors.len() as u32);
        for mut instruction in body {
            let (kind, start) = (instruction.kind(), code.operands.len());
            instruction.operands(|role, &mut reg| code.operands.push(Operand { reg, role }));
            if kind == Kind::Copy {
                code.operands[start..].sort_by_key(|operand| operand.role.reads());
            }
            instruction.targets(|&mut target| code.successors.extend(numbers[target]));
            code.insts.push(Inst { kind, operands: start as u32..code.operands.len() as u32 });
            self.instructions.push(instruction);
        }
        let insts = first_inst..code.insts.len() as u32;
        let successors = first_successor..code.successors.len() as u32;
        code.blocks.push(CodeBlock { insts, successors, profile: Profile::ONCE });
    }

    fn validate(&self, block: usize, file: &RegisterFile) -> Result<(), String> {
        let code = &self.code;
        if matches!(code.insts[code.exit_of(block)].kind, Kind::Copy | Kind::Constant) {
            return Err("ends with a copy or a constant, which cannot leave it".into());
        }
        code.insts_of(block).enumerate().try_for_each(|(nth, inst)| match fault(code, inst, file) {
            Some(fault) => Err(format!("has an instruction, number {nth}, that {fault}")),
            None => Ok(()),
        })
    }

    fn split_critical_edges(&mut self, flow: &Cfg<usize>) {
        for block in 0..self.first_edge {
            if self.code.only_jumps(block) {
                continue;
            }
            for at in self.code.blocks[block].successors.clone() {
                let target = self.code.successors[at as usize] as usize;
                if flow.is_join(target) {
                    self.push_jump(target);
                    self.code.successors[at as usize] = self.sources.len() as u32;
                    self.sources.push(self.sources[block]);
                }
            }
        }
    }

    /// Appends a block that only goes to `target`.
    fn push_jump(&mut self, target: usize) {
        let code = &mut self.code;
        let inst = code.insts.push(Inst { kind: Kind::Plain, operands: 0..0 }).0;
        self.instructions.push(I::from_edit(Edit::Jump(self.sources[target])));
        let successor = code.successors.len() as u32;
        code.successors.push(target as u32);
        let (insts, successors) = (inst..inst + 1, successor..successor + 1);
        code.blocks.push(CodeBlock { insts, successors, profile: Profile::ONCE });
    }
}

/// How the operands of `inst` break the promise of its kind, if they do.
fn fault(code: &Code, inst: InstId, file: &RegisterFile) -> Option<&'static str> {
    let operands = code.operands_of(inst);
    let has_roles = |roles: &[Role]| operands.iter().map(|operand| &operand.role).eq(roles);
    let class = |at: usize| match operands[at].reg {
        reg if reg.is_machine() => file.class_of(reg),
        reg => Some(code.class(reg)),
    };
    Some(match code.insts[inst].kind {
        _ if operands.iter().any(|operand| operand.reg.0 as usize >= code.registers()) => {
            "names neither a machine register below 128 nor a temporary of this function"
        }
        Kind::Constant if !has_roles(&[Role::Def]) => {
            "is a constant, so it must have one `Def` and nothing else"
        }
        Kind::Commutative if !has_roles(&[Role::Modify, Role::Use]) || class(0) != class(1) => {
            "is commutative, so it must have a `Modify` and then a `Use` of one class"
        }
        Kind::Copy if !has_roles(&[Role::Def, Role::Use]) => {
            "is a copy, so it must have one `Def` and one `Use`"
        }
        Kind::Copy if class(0).zip(class(1)).is_some_and(|(a, b)| a != b) => {
            "is a copy, so its registers must be of one class"
        }
        _ => return None,
    })
}

/// The blocks that the entry reaches, and each block's position among them.
fn reachable<I: Instruction>(
    blocks: &mut [Vec<I>],
) -> Result<(Vec<usize>, Vec<Option<u32>>), Error> {
    let bad = |block, cause: &str| Err(Error::BadBlock { block, cause: cause.into() });
    let (mut found, mut numbers) = (vec![0], vec![None; blocks.len()]);
    let Some(entry) = numbers.first_mut() else { return bad(0, "does not exist") };
    *entry = Some(0);
    let (mut next, mut targets) = (0, Vec::new());
    while let Some(&block) = found.get(next) {
        next += 1;
        let Some((exit, rest)) = blocks[block].split_last_mut() else {
            return bad(block, "is empty, so nothing leaves it");
        };
        rest.iter_mut().for_each(|inner| inner.targets(|&mut target| targets.push(target)));
        if !targets.is_empty() {
            return bad(block, "branches before its last instruction");
        }
        exit.targets(|&mut target| targets.push(target));
        for target in targets.drain(..) {
            let Some(number) = numbers.get_mut(target) else {
                return bad(block, &format!("goes to block {target}, which does not exist"));
            };
            number.get_or_insert_with(|| {
                found.push(target);
                found.len() as u32 - 1
            });
        }
    }
    Ok((found, numbers))
}
