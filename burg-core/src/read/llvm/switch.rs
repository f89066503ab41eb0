//! `switch` and `indirectbr`, as trees of comparisons.

use super::body::{Body, Typed};
use super::control::Target;
use super::cursor::{Cursor, Name};
use super::operand::integer;
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Width, Words};
use crate::ir::{Edge, Exit, Op, Type, Value};
use crate::read::error::{Result, fault};

/// A case of a switch. Its key is an unsigned number, the most significant word first.
struct Case {
    key: Vec<u64>,
    value: Words,
    to: Target,
}

impl Body<'_, '_> {
    pub(super) fn switch(&mut self) -> Result<()> {
        let (at, Typed { ty, words }) = (self.cursor.at, self.typed()?);
        let width = integer(at, &ty)?;
        self.cursor.expect(b',')?;
        let (default, mut cases) = (self.target()?, Vec::new());
        self.cursor.expect(b'[')?;
        while !self.cursor.eat(b']') {
            let (at, value) = (self.cursor.at, self.typed_as(&ty)?);
            let bits = |&word| Some(self.function.constant(word)? as u64 & width.word.mask());
            let key = value.iter().rev().map(bits).collect::<Option<_>>();
            let key = key.ok_or_else(|| fault(at, "a case must be a number"))?;
            self.cursor.expect(b',')?;
            cases.push(Case { key, value, to: self.target()? });
        }
        cases.sort_by(|a, b| a.key.cmp(&b.key));
        if let Some(pair) = cases.windows(2).find(|pair| pair[0].key == pair[1].key) {
            return Err(fault(pair[1].to.at, "the switch has another case of this value"));
        }
        self.search(width, &words, &cases, Some(default));
        Ok(())
    }

    /// The number that stands for the address of a label. Those of a function are consecutive.
    pub(super) fn label_token(&self, function: Name, label: Name) -> Option<i64> {
        let found =
            self.unit.outline.labels.binary_search_by(|known| known.cmp(&(function, label)));
        found.ok().map(|at| at as i64 + 1)
    }

    /// `indirectbr` is a switch on the numbers of its labels.
    pub(super) fn computed_goto(&mut self) -> Result<()> {
        let (address, mut cases) = (self.pointer()?, Vec::new());
        self.cursor.expect(b',')?;
        self.cursor.expect(b'[')?;
        Cursor::list(self, b']', |this| {
            let to = this.target()?;
            // A label whose address is never taken cannot be reached, but a phi there still names us.
            let token = this.label_token(this.name, this.control.name(to)).unwrap_or(0);
            let value = smallvec::smallvec![this.constant(Type::I32, token)];
            cases.push(Case { key: vec![token as u64], value, to });
            Ok(())
        })?;
        cases.sort_by(|a, b| a.key.cmp(&b.key));
        let token = reinterpret(self, address, Type::I32);
        self.search(Width::of(Type::I32), &[token], &cases, None);
        Ok(())
    }

    /// Ends the block with a binary search, which the optimiser makes into tables where they pay.
    /// With no default, the subject is known to be one of the cases.
    fn search(&mut self, width: Width, subject: &[Value], cases: &[Case], default: Option<Target>) {
        /// Up to this many cases are tried in turn.
        const FEW: usize = 3;
        let block = self.block;
        let (op, pivot) = match (cases, default) {
            ([], None) => return,
            (&[Case { to, .. }], None) | (&[], Some(to)) => {
                self.function.blocks[block].exit = Exit::Jump(self.edge(block, 0, to));
                return;
            }
            _ if default.is_some() && cases.len() <= FEW => (Op::Eq, 1),
            _ => (Op::ULt, cases.len() / 2),
        };
        let (low, high) = cases.split_at(pivot);
        let bound = if op == Op::Eq { &low[0] } else { &high[0] };
        let test = self.integers(width).compare(op, subject, &bound.value);
        let sides = [(0, low, default.filter(|_| op != Op::Eq)), (1, high, default)];
        let edges = sides.map(|(at, cases, default)| match (cases, default) {
            (&[Case { to, .. }], None) | (&[], Some(to)) => self.edge(block, at, to),
            _ => {
                let next = self.function.add_block(Exit::Trap);
                self.block = next;
                self.search(width, subject, cases, default);
                Edge::to(next)
            }
        });
        self.function.blocks[block].exit = Exit::Branch(test, edges);
    }
}
