//! The instructions inside a block.

use super::body::Body;
use super::mnemonic::{Assignment, Jump, MNEMONICS, Mnemonic, letter};
use crate::ir::Type::{I32, I64};
use crate::ir::{
    AbiType, BlockId, Call, Node, Op, Position, Slot, Type, Value, limits, operand_types,
};
use crate::read::error::{Fault, Result, fault};

/// Past this size, memory that only some paths allocate is not worth a place in every frame.
const LARGEST_HOISTED: i64 = 4096;

impl Body<'_, '_> {
    /// Reads a line that starts with a temporary, and tells whether it is a phi.
    #[inline]
    pub(super) fn assignment(&mut self, phis_allowed: bool) -> Result<bool> {
        let start = self.cursor.at;
        let target = self.temporary()?;
        self.cursor.expect(b'=')?;
        let type_at = self.cursor.at;
        let ty = self.types.abi_type(&mut self.cursor)?;
        let at = self.cursor.at;
        let mnemonic = self.mnemonic()?;
        let is_phi = matches!(mnemonic, Mnemonic::Assignment(Assignment::Phi));
        let value = match (mnemonic, ty) {
            _ if is_phi && !phis_allowed => {
                let cause = "a phi must come first in its block, and not in the first block";
                return Err(fault(at, cause));
            }
            _ if is_phi && self.tables.temporaries[target].is_assigned_in(self.block) => {
                return Err(self.cursor.blame(
                    start,
                    "temporary",
                    "has a phi in this block already",
                ));
            }
            (Mnemonic::Assignment(kind), AbiType::Scalar(ty)) => self.value(kind, ty, at)?,
            (Mnemonic::Assignment(_), _) => {
                return Err(self.cursor.blame(type_at, "type", "can only be the result of a call"));
            }
            (Mnemonic::Call, _) => self.call(Some(ty))?,
            _ => return Err(self.cursor.blame(at, "instruction", "has no result to assign")),
        };
        self.assign(target, value, start)?;
        Ok(is_phi)
    }

    /// Reads an instruction that has no result, or only the name of a jump.
    pub(super) fn statement(&mut self) -> Result<Option<Jump>> {
        let at = self.cursor.at;
        let node = match self.mnemonic()? {
            Mnemonic::Jump(jump) => return Ok(Some(jump)),
            Mnemonic::Call => return self.call(None).map(|_| None),
            Mnemonic::Store(op, ty) => {
                let (value, address) = self.pair(ty, I64)?;
                self.check_bounds(address, op.width(ty), at);
                Node::new(op, ty, &[address, value])
            }
            Mnemonic::Blit => {
                let (from, to) = self.pair(I64, I64)?;
                self.cursor.expect(b',')?;
                let size = self.cursor.checked(|size| limits::size("the blit", size.into()))?;
                [from, to].into_iter().for_each(|address| self.check_bounds(address, size, at));
                Node { imm: size.into(), ..Node::new(Op::Blit, I32, &[to, from]) }
            }
            Mnemonic::VaStart if self.function.signature.variadic => {
                Node::new(Op::VaStart, I32, &[self.operand(I64)?])
            }
            Mnemonic::VaStart => {
                return Err(fault(at, "`vastart` needs a function whose parameters end in `...`"));
            }
            Mnemonic::Location => return self.location().map(|()| None),
            Mnemonic::Assignment(_) => {
                return Err(self.cursor.blame(at, "instruction", "must assign a temporary"));
            }
        };
        self.emit(node);
        Ok(None)
    }

    #[inline]
    fn mnemonic(&mut self) -> Result<Mnemonic> {
        let at = self.cursor.at;
        MNEMONICS
            .get(self.cursor.word())
            .ok_or_else(|| self.cursor.expected_at(at, "an instruction"))
    }

    /// Reads the operands of the instruction whose name is at `at`.
    #[inline]
    fn value(&mut self, kind: Assignment, ty: Type, at: usize) -> Result<Value> {
        let op = match kind {
            Assignment::Compute(op) => op,
            Assignment::LoadWord(extending) if ty == I64 => extending,
            Assignment::LoadWord(_) if ty == I32 => Op::Load,
            Assignment::Compare(op, compared) if !ty.is_float() => {
                let (a, b) = self.pair(compared, compared)?;
                let truth = self.emit(Node::new(op, I32, &[a, b]));
                return Ok(if ty == I32 {
                    truth
                } else {
                    self.emit(Node::new(Op::ZExt32, ty, &[truth]))
                });
            }
            Assignment::Alloc(align) if ty == I64 => return self.allocation(align.into()),
            Assignment::Copy => return self.operand(ty),
            Assignment::Phi => return self.phi(ty, at),
            _ => return Err(self.cannot_give(ty, at)),
        };
        let [first, second, _] =
            operand_types(op, ty, ty).ok_or_else(|| self.cannot_give(ty, at))?;
        let mut node = Node::new(op, ty, &[self.operand(first)?]);
        if op.arity() == 2 {
            self.cursor.expect(b',')?;
            node.args[1] = self.operand(second)?;
        } else if op.is_load() {
            self.check_bounds(node.args[0], node.width(), at);
        }
        Ok(self.emit(node))
    }

    #[cold]
    fn cannot_give(&self, ty: Type, at: usize) -> Box<Fault> {
        self.cursor.blame(at, "instruction", &format!("has no result of type `{}`", letter(ty)))
    }

    fn pair(&mut self, first: Type, second: Type) -> Result<(Value, Value)> {
        let first = self.operand(first)?;
        self.cursor.expect(b',')?;
        Ok((first, self.operand(second)?))
    }

    fn allocation(&mut self, align: u32) -> Result<Value> {
        let at = self.cursor.at;
        if self.block == BlockId::ENTRY && self.cursor.at_constant() {
            let size = self.cursor.natural()?;
            self.frame.add(size, align).map_err(|cause| fault(at, cause))?;
            let address = self.function.new_slot(Slot::new(size as u32, align));
            return Ok(self.function.nodes.push(address));
        }
        let size = self.operand(I64)?;
        let value = self.emit(Node::new(Op::Alloca, I64, &[size]));
        if let Some(size @ 0..=LARGEST_HOISTED) = self.function.constant(size) {
            self.tables.allocations.push((self.block, value, Slot::new(size as u32, align)));
        }
        Ok(value)
    }

    fn call(&mut self, result: Option<AbiType>) -> Result<Value> {
        let at = self.cursor.at;
        let callee = self.operand(I64)?;
        let mut call = Call { result, ..Call::default() };
        self.cursor.expect(b'(')?;
        while self.cursor.peek() != b')' {
            if call.named.is_none() && self.cursor.eat_keyword("...") {
                call.named = Some(call.args.len() as u32);
            } else if call.env.is_none() && self.cursor.eat_keyword("env") {
                call.env = Some(self.operand(I64)?);
            } else {
                let ty = self.types.abi_type(&mut self.cursor)?;
                call.args.push((ty, self.operand(ty.carrier())?));
            }
            if !self.cursor.eat(b',') {
                break;
            }
        }
        self.cursor.expect(b')')?;
        self.frame
            .add_copies(call.types(), &self.types.aggregates)
            .map_err(|cause| fault(at, cause))?;
        let invoke = self.function.new_call(callee, call);
        Ok(self.emit(invoke))
    }

    fn location(&mut self) -> Result<()> {
        let line = self.cursor.checked(limits::position)?;
        let column =
            if self.cursor.eat(b',') { self.cursor.checked(limits::position)? } else { 0 };
        // A place means nothing without a file.
        self.function.set_position(self.file.map(|file| Position { file, line, column }));
        Ok(())
    }
}
