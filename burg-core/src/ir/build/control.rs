//! Labels, jumps and returns.

use super::function::LabelState;
use super::{FunctionBuilder, Label, Operand, Value};
use crate::ir::{Block, BlockId, Edge, Exit, Op, Type};

impl FunctionBuilder {
    /// A new label, which jumps may name before it is placed.
    pub fn label(&mut self) -> Label {
        self.labels.push(LabelState::Unused);
        Label { owner: self.owner, block: self.function.blocks.push(Block::default()) }
    }

    /// Puts a label here. The code before it, unless that jumped or returned, falls through.
    #[track_caller]
    pub fn place(&mut self, label: Label) {
        let Some(edge) = self.edge(label) else { return };
        if let LabelState::Placed = self.labels[label.block] {
            self.fail("this label is placed twice");
        } else if self.open.is_some() {
            self.close(Exit::Jump(edge));
        }
        self.start(label.block);
    }

    /// Jumps to a label.
    #[track_caller]
    pub fn jump(&mut self, to: Label) {
        if let Some(edge) = self.edge(to) {
            self.close(Exit::Jump(edge));
        }
    }

    /// Jumps to `yes` if the integer `condition` is not zero, and otherwise to `no`.
    #[track_caller]
    pub fn branch(&mut self, condition: impl Into<Operand>, yes: Label, no: Label) {
        let mut condition = condition.into();
        if condition.ty() == Type::I64 {
            condition = self.binary(Op::Ne, condition, 0).into();
        }
        let condition = self.operand(condition, Type::I32);
        match (self.edge(yes), self.edge(no)) {
            (Some(yes), Some(no)) if yes != no => self.close(Exit::Branch(condition, [yes, no])),
            _ => self.jump(yes),
        }
    }

    /// Jumps to the label of the case that equals the integer `value`, or else to `default`.
    #[track_caller]
    pub fn switch(&mut self, value: impl Into<Operand>, cases: &[(i64, Label)], default: Label) {
        let value = self.get(value);
        let mut cases = cases.to_vec();
        let key = |&(case, _): &(i64, Label)| value.ty.wrap(case);
        cases.sort_by_key(key);
        if let Some(pair) = cases.windows(2).find(|pair| key(&pair[0]) == key(&pair[1])) {
            self.fail(format!("the case {} appears twice", pair[1].0));
        }
        self.search(value, &cases, default);
    }

    /// A binary search, which the optimiser turns into a table where the cases are dense.
    #[track_caller]
    fn search(&mut self, value: Value, cases: &[(i64, Label)], default: Label) {
        let (lower, &[(case, label), ref upper @ ..]) = cases.split_at(cases.len() / 2) else {
            return self.jump(default);
        };
        let [unequal, below, above] = [self.label(), self.label(), self.label()];
        let is_equal = self.binary(Op::Eq, value, case);
        if lower.is_empty() {
            return self.branch(is_equal, label, default);
        }
        self.branch(is_equal, label, unequal);
        self.place(unequal);
        let is_below = self.binary(Op::Lt, value, case);
        self.branch(is_below, below, above);
        for (start, half) in [(below, lower), (above, upper)] {
            self.place(start);
            self.search(value, half, default);
        }
    }

    /// Returns a result; an aggregate by its address.
    #[track_caller]
    pub fn ret(&mut self, value: impl Into<Operand>) {
        let value = match self.function.signature.result {
            Some(result) => self.operand(value.into(), result.carrier()),
            None => self.fail("this function has no result, so it cannot return a value").id,
        };
        self.close(Exit::Return(Some(value)));
    }

    /// Returns from a function that has no result. Its end does the same.
    #[track_caller]
    pub fn ret_void(&mut self) {
        if self.function.signature.result.is_some() {
            self.fail("this function must return a value");
        }
        self.close(Exit::Return(None));
    }

    /// Stops the program. It marks a place that is never meant to be reached.
    pub fn trap(&mut self) {
        self.close(Exit::Trap);
    }

    /// The open block. Code that follows a jump gets one that nothing reaches.
    pub(super) fn current(&mut self) -> BlockId {
        self.open.unwrap_or_else(|| {
            let block = self.label().block;
            self.start(block);
            block
        })
    }

    fn start(&mut self, block: BlockId) {
        self.labels[block] = LabelState::Placed;
        self.order.push(block);
        self.open = Some(block);
    }

    fn close(&mut self, exit: Exit) {
        let block = self.current();
        self.function.blocks[block].exit = exit;
        self.function.blocks[block].position = self.function.positions.current();
        self.open = None;
    }

    #[track_caller]
    fn edge(&mut self, label: Label) -> Option<Edge> {
        if label.owner != self.owner {
            self.fail("this label belongs to another function");
            return None;
        }
        if let LabelState::Unused = self.labels[label.block] {
            self.labels[label.block] = LabelState::Awaited(self.caller());
        }
        Some(Edge::to(label.block))
    }
}
