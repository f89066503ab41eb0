//! Makes one variable of a block parameter and its arguments, wherever they do not interfere.
//!
//! This comes before spilling, and is not conservative: it cannot raise the pressure. Were the two
//! spilled apart, each copy between them would be a load and a store.

use crate::ids::IdVec;
use crate::regalloc::derived::{Derived, Origin};
use crate::regalloc::graph::{BUDGET_PER_INST, Graph, Group};
use crate::regalloc::sets::Partition;
use crate::regalloc::{Input, Reg};

#[derive(Default)]
pub(in crate::regalloc) struct Merger {
    related: Partition,
    groups: IdVec<Reg, Option<Group>>,
}

impl Merger {
    /// Writes the function with its variables merged to `merged`, if any can be.
    pub fn merge(
        &mut self,
        input: Input,
        weights: &[f32],
        graph: &mut Graph,
        merged: &mut Derived,
    ) -> bool {
        // After a second return, a dead value is read again, and must not have been overwritten.
        if input.code.returns_twice
            || !self.group(input)
            || !graph.build(input, weights, &self.groups)
        {
            return false;
        }
        let mut budget = BUDGET_PER_INST * input.code.insts.len();
        for at in 0..graph.moves.len() {
            let [a, b] = graph.ends(at);
            let (short, long) = graph.by_length(a, b);
            if let Some(left) = budget.checked_sub(graph.neighbours[short].len())
                && a != b
            {
                budget = left;
                graph.absorb_unless_neighbours(short, long);
            }
        }
        let code = input.code;
        merged.start(code);
        for block in 0..code.blocks.len() {
            // The graph knows nothing of dead copies, so they could overwrite a merged variable.
            for inst in code.insts_of(block).filter(|&inst| !input.live.is_dead(code, inst)) {
                let mut merge = |reg| graph.aliases.find(reg);
                if code.as_copy(inst).is_none_or(|(to, from)| merge(to) != merge(from)) {
                    let operands = code.operands_of(inst).iter();
                    let operands = operands.map(|operand| (operand.role, merge(operand.reg)));
                    merged.push(Origin::Inst(inst), code.insts[inst].kind, operands);
                }
            }
            merged.end_block(block);
        }
        merged.code.classes.clone_from(&code.classes);
        true
    }

    /// Groups the temporaries that copies to parameters connect, and says whether there are any.
    fn group(&mut self, Input { code, live, .. }: Input) -> bool {
        self.related.reset(code.registers());
        self.groups.refill(code.registers(), None);
        let mut any = false;
        for (to, from) in code.insts.ids().filter_map(|inst| code.as_copy(inst)) {
            let is_parameter = live.facts[to].global && live.facts[to].definitions > 1;
            let is_shared_constant = live.facts[from].global && live.constant(code, from).is_some();
            if is_parameter && !from.is_machine() && !is_shared_constant {
                self.related.union(to, from);
                [self.groups[to], self.groups[from]] = [Some(Group(0)); 2];
                any = true;
            }
        }
        for reg in self.groups.ids() {
            self.groups[reg] = self.groups[reg].map(|_| Group(self.related.find(reg).0));
        }
        any
    }
}
