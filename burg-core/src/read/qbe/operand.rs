//! Operands: temporaries, constants and the addresses of symbols.

use std::collections::hash_map::Entry;

use super::body::{Body, Reference};
use super::mnemonic::letter;
use crate::ir::{BlockId, Node, Op, Slot, Type, Value};
use crate::read::error::{Fault, Result};

id!(pub(super) TemporaryId);

pub(super) struct Temporary {
    /// What the latest assignment in the text gave it, and in which block.
    pub latest: Option<(Value, BlockId)>,
    /// The type of all its assignments. One that is given both words and longs is a word.
    ty: Type,
    pub reassigned: bool,
    /// Whether a block uses it without assigning it first.
    pub crosses_blocks: bool,
    /// Whether it breaks SSA form, and so must live in a slot.
    pub variable: bool,
    /// The address of that slot, in the second reading.
    home: Option<Value>,
    pub first_mention: usize,
}

impl Temporary {
    fn new(first_mention: usize) -> Self {
        Temporary {
            latest: None,
            ty: Type::I64,
            reassigned: false,
            crosses_blocks: false,
            variable: false,
            home: None,
            first_mention,
        }
    }

    pub(super) fn is_assigned(&self) -> bool {
        self.latest.is_some()
    }

    pub(super) fn is_assigned_in(&self, block: BlockId) -> bool {
        self.latest.is_some_and(|(_, latest)| latest == block)
    }
}

/// An operand that has been read, but not yet given its type.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Temporary(TemporaryId),
    Bits(i64),
    Address(Value),
}

impl Body<'_, '_> {
    #[inline]
    pub(super) fn temporary(&mut self) -> Result<TemporaryId> {
        let at = self.cursor.at;
        let name = self.cursor.name(b'%', "a `%temporary`")?;
        let temporaries = &mut self.tables.temporaries;
        Ok(self.tables.temporary_ids.intern(name, || temporaries.push(Temporary::new(at))))
    }

    /// Gives a value to the temporary whose name is at `at`.
    #[inline]
    pub(super) fn assign(&mut self, id: TemporaryId, value: Value, at: usize) -> Result<()> {
        let ty = self.function.nodes[value].ty;
        let temporary = &mut self.tables.temporaries[id];
        let reassigned = temporary.latest.replace((value, self.block)).is_some();
        if reassigned || temporary.home.is_some() {
            return self.assign_again(id, value, at);
        }
        temporary.ty = ty;
        Ok(())
    }

    fn assign_again(&mut self, id: TemporaryId, value: Value, at: usize) -> Result<()> {
        let temporary = &mut self.tables.temporaries[id];
        let (old, new) = (temporary.ty, self.function.nodes[value].ty);
        if old != new && (old.is_float() || new.is_float()) {
            let problem = format!("is assigned both `{}` and `{}`", letter(old), letter(new));
            return Err(self.cursor.blame(at, "temporary", &problem));
        }
        let ty = if old == new { old } else { Type::I32 };
        (temporary.ty, temporary.reassigned) = (ty, true);
        if let Some(home) = temporary.home {
            let value = self.convert(value, ty, at)?;
            self.emit(Node::new(Op::Store, ty, &[home, value]));
        }
        Ok(())
    }

    /// Prepares the second reading.
    pub(super) fn give_variables_slots(&mut self) {
        for temporary in self.tables.temporaries.iter_mut() {
            temporary.latest = None;
            if temporary.variable {
                let size = temporary.ty.bytes();
                let address = self.function.new_slot(Slot::new(size, size));
                temporary.home = Some(self.function.nodes.push(address));
            }
        }
    }

    /// Reads an operand of type `ty`.
    #[inline]
    pub(super) fn operand(&mut self, ty: Type) -> Result<Value> {
        let at = self.cursor.at;
        let operand = self.untyped_operand()?;
        self.resolve(operand, ty, at)
    }

    #[inline]
    pub(super) fn untyped_operand(&mut self) -> Result<Operand> {
        match self.cursor.peek() {
            b'%' => self.temporary().map(Operand::Temporary),
            _ if self.cursor.at_constant() => self.cursor.constant().map(Operand::Bits),
            _ => self.address().map(Operand::Address),
        }
    }

    /// The value of an operand at this point of the current block.
    #[inline]
    pub(super) fn resolve(&mut self, operand: Operand, ty: Type, at: usize) -> Result<Value> {
        match operand {
            Operand::Temporary(id) => {
                let value = match self.tables.temporaries[id].latest {
                    Some((value, block)) if block == self.block => value,
                    _ => self.incoming(id, ty),
                };
                self.convert(value, ty, at)
            }
            Operand::Bits(bits) => Ok(self.constant(ty, bits)),
            // Like any constant, an address is only bits.
            Operand::Address(address) if ty.is_float() => {
                let bits = self.convert(address, ty.integer(), at)?;
                Ok(self.emit(Node::new(Op::Bitcast, ty, &[bits])))
            }
            Operand::Address(address) => self.convert(address, ty, at),
        }
    }

    /// The value that a temporary has on entry to the current block.
    #[inline]
    fn incoming(&mut self, id: TemporaryId, wanted: Type) -> Value {
        let temporary = &mut self.tables.temporaries[id];
        temporary.crosses_blocks = true;
        match (temporary.home, temporary.latest) {
            (Some(home), _) => {
                let load = Node::new(Op::Load, temporary.ty, &[home]);
                self.emit(load)
            }
            (None, Some((value, block))) => {
                if block != BlockId::ENTRY {
                    self.tables.distant_uses.push((id, self.block));
                }
                value
            }
            // There will be a second reading, so any value will do.
            (None, None) => {
                temporary.variable = true;
                self.constant(wanted, 0)
            }
        }
    }

    /// A long may stand where a word is wanted.
    #[inline]
    fn convert(&mut self, value: Value, wanted: Type, at: usize) -> Result<Value> {
        match (self.function.nodes[value].ty, wanted) {
            (found, _) if found == wanted => Ok(value),
            (Type::I64, Type::I32) => Ok(self.emit(Node::new(Op::Trunc, wanted, &[value]))),
            (found, _) => Err(self.mismatch(found, wanted, at)),
        }
    }

    #[cold]
    fn mismatch(&self, found: Type, wanted: Type, at: usize) -> Box<Fault> {
        let problem = format!("has type `{}`, but `{}` is needed", letter(found), letter(wanted));
        self.cursor.blame(at, "temporary", &problem)
    }

    #[inline]
    fn constant(&mut self, ty: Type, bits: i64) -> Value {
        let node = Node::constant(ty, bits);
        let known = self.tables.constants.entry((ty, node.imm));
        *known.or_insert_with(|| self.function.nodes.push(node))
    }

    fn address(&mut self) -> Result<Value> {
        let (mut external, mut thread) = (false, false);
        while self.cursor.peek() != b'$' {
            let at = self.cursor.at;
            match self.cursor.word().text {
                b"extern" => external = true,
                b"thread" => thread = true,
                _ if external || thread => return Err(self.cursor.expected_at(at, "a `$symbol`")),
                _ => return Err(self.cursor.expected_at(at, "an operand")),
            }
        }
        let op = match (external, thread) {
            (false, false) => Op::Global,
            (true, false) => Op::Extern,
            (false, true) => Op::Thread,
            (true, true) => Op::ExternThread,
        };
        let at = self.cursor.at;
        Ok(match self.tables.addresses.entry((op, self.cursor.symbol()?)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let value = self.function.nodes.push(Node::leaf(op, Type::I64, 0));
                self.references.push(Reference { value, name: new.key().1.clone(), at });
                *new.insert(value)
            }
        })
    }
}
