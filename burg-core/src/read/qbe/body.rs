//! A function's parameters, blocks and jumps.
//!
//! A first reading takes the text to be in SSA form, and builds nodes as it goes. If some
//! temporaries turn out not to be, a second reading keeps those in slots, which the compiler later
//! promotes.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::flow::{Phi, PhiInput};
use super::mnemonic::Jump;
use super::names::{Names, recycle};
use super::operand::{Temporary, TemporaryId};
use super::types::Types;
use crate::collections::IdVec;
use crate::ir::limits::FrameSize;
use crate::ir::*;
use crate::read::error::{Result, fault};

/// About how much text makes one node.
const BYTES_PER_NODE: usize = 20;

id!(pub(super) LabelId);

impl LabelId {
    /// An edge that holds this number until [`Body::link`] finds the block.
    fn edge(self) -> Edge {
        Edge::to(BlockId(self.0))
    }
}

pub(super) struct Label {
    pub block: Option<BlockId>,
    pub first_mention: usize,
}

/// What the first pass over the file learns of a function.
pub(super) struct Header<'a> {
    pub name: Symbol,
    pub linkage: Linkage,
    pub result: Option<AbiType>,
    pub file: Option<u32>,
    pub line: u32,
    /// At the parameters.
    pub rest: Cursor<'a>,
    /// How many bytes there are from there to the closing brace.
    pub length: usize,
}

/// A node that stands for a symbol. Symbols are numbered once all functions are read.
pub(super) struct Reference<'a> {
    pub value: Value,
    pub name: Cow<'a, [u8]>,
    /// Its first mention.
    pub at: usize,
}

/// What reading a function needs. The memory is kept for the next one.
#[derive(Default)]
pub(super) struct Tables<'a> {
    pub temporary_ids: Names<'a, TemporaryId>,
    pub temporaries: IdVec<TemporaryId, Temporary>,
    pub label_ids: Names<'a, LabelId>,
    pub labels: IdVec<LabelId, Label>,
    pub constants: FxHashMap<(Type, i64), Value>,
    pub addresses: FxHashMap<(Op, Cow<'a, [u8]>), Value>,
    /// Uses in one block of what another defines, for which dominance is still to be shown.
    pub distant_uses: Vec<(TemporaryId, BlockId)>,
    pub phis: Vec<Phi>,
    pub phi_inputs: Vec<PhiInput>,
    /// Each `Alloca` of a small constant size, with its block and the slot that could replace it.
    pub allocations: Vec<(BlockId, Value, Slot)>,
    /// The nodes of the block being read.
    pub pending: Vec<Value>,
}

impl Tables<'_> {
    /// Forgets all but the temporaries.
    fn rewind(&mut self) {
        self.label_ids.clear();
        self.labels.items.clear();
        recycle(&mut self.constants);
        recycle(&mut self.addresses);
        self.distant_uses.clear();
        self.phis.clear();
        self.phi_inputs.clear();
        self.allocations.clear();
        self.pending.clear();
    }
}

/// One reading of a function.
pub(super) struct Body<'a, 't> {
    pub cursor: Cursor<'a>,
    pub types: &'t Types<'a>,
    pub tables: &'t mut Tables<'a>,
    pub function: Function,
    pub references: Vec<Reference<'a>>,
    /// Each with its place in the text.
    pub warnings: Vec<(usize, String)>,
    pub frame: FrameSize,
    /// The source file that its `dbgloc`s are in.
    pub file: Option<u32>,
    /// The block being read.
    pub block: BlockId,
}

impl<'a, 't> Body<'a, 't> {
    pub(super) fn read(
        header: &Header<'a>,
        types: &'t Types<'a>,
        tables: &'t mut Tables<'a>,
    ) -> Result<(Function, Vec<Reference<'a>>, Vec<String>)> {
        tables.temporary_ids.clear();
        tables.temporaries.items.clear();
        let mut body = Body::new(header, types, tables);
        body.definition()?;
        if body.find_variables()? {
            body = Body::new(header, types, body.tables);
            body.give_variables_slots();
            body.definition()?;
        }
        body.fix_allocations();
        let line = |at| memchr::memchr_iter(b'\n', &header.rest.text[header.rest.at..at]).count();
        let spell = |(at, cause)| format!("{}: {cause}", header.line as usize + line(at));
        Ok((body.function, body.references, body.warnings.into_iter().map(spell).collect()))
    }

    fn new(header: &Header<'a>, types: &'t Types<'a>, tables: &'t mut Tables<'a>) -> Self {
        tables.rewind();
        let signature = Signature { result: header.result, ..Signature::default() };
        let mut function = Function::new(header.name, header.linkage.clone(), signature);
        function.line = header.line;
        function.nodes.items.reserve(header.length / BYTES_PER_NODE);
        let (references, warnings, frame) = Default::default();
        Body {
            cursor: header.rest,
            types,
            tables,
            function,
            references,
            warnings,
            frame,
            file: header.file,
            block: BlockId::ENTRY,
        }
    }

    fn definition(&mut self) -> Result<()> {
        self.parameters()?;
        self.cursor.skip_lines().expect(b'{')?;
        self.cursor.skip_lines();
        loop {
            self.block()?;
            if self.cursor.eat(b'}') {
                self.function.set_position(None);
                return self.link();
            }
            self.block = self.function.blocks.push(Block::default());
        }
    }

    fn parameters(&mut self) -> Result<()> {
        self.cursor.expect(b'(')?;
        while self.cursor.peek() != b')' {
            if self.cursor.eat_keyword("...") {
                self.function.signature.variadic = true;
                break;
            }
            self.parameter()?;
            if !self.cursor.eat(b',') {
                break;
            }
        }
        self.cursor.expect(b')')
    }

    fn parameter(&mut self) -> Result<()> {
        let signature = &mut self.function.signature;
        let (ty, position) = if !signature.env && self.cursor.eat_keyword("env") {
            signature.env = true;
            (Type::I64, 0)
        } else {
            let (at, ty) = (self.cursor.at, self.types.abi_type(&mut self.cursor)?);
            self.frame
                .add_copies([ty], &self.types.aggregates)
                .map_err(|cause| fault(at, cause))?;
            signature.params.push(ty);
            (ty.carrier(), self.function.blocks[BlockId::ENTRY].params.len())
        };
        let at = self.cursor.at;
        let temporary = self.temporary()?;
        let value = self.function.nodes.push(Node::leaf(Op::Param, ty, 0));
        self.function.blocks[BlockId::ENTRY].params.insert(position, value);
        self.assign(temporary, value, at)
    }

    fn block(&mut self) -> Result<()> {
        let at = self.cursor.at;
        let label = self.label()?;
        if self.tables.labels[label].block.replace(self.block).is_some() {
            return Err(self.cursor.blame(at, "label", "is defined twice"));
        }
        self.cursor.end_line()?;
        let exit = self.instructions()?;
        let block = &mut self.function.blocks[self.block];
        block.body = self.tables.pending.to_vec();
        (block.exit, block.position) = (exit, self.function.positions.current());
        self.tables.pending.clear();
        Ok(())
    }

    /// Reads the lines of a block, up to and including its jump.
    fn instructions(&mut self) -> Result<Exit> {
        let mut phis_allowed = self.block != BlockId::ENTRY;
        loop {
            let jump = match self.cursor.peek() {
                b'%' => {
                    phis_allowed = self.assignment(phis_allowed)?;
                    None
                }
                b'@' => {
                    let next_label = self.cursor;
                    let label = self.label()?;
                    self.cursor = next_label;
                    return Ok(Exit::Jump(label.edge()));
                }
                b'}' => {
                    return Err(fault(
                        self.cursor.at,
                        "the last block must end in a jump or `ret`",
                    ));
                }
                _ => {
                    phis_allowed = false;
                    self.statement()?
                }
            };
            let exit = jump.map(|jump| self.exit(jump)).transpose()?;
            self.cursor.end_line()?;
            if let Some(exit) = exit {
                return Ok(exit);
            }
        }
    }

    fn exit(&mut self, jump: Jump) -> Result<Exit> {
        Ok(match jump {
            Jump::Always => Exit::Jump(self.edge()?),
            Jump::IfNotZero => {
                let condition = self.operand(Type::I32)?;
                self.cursor.expect(b',')?;
                let yes = self.edge()?;
                self.cursor.expect(b',')?;
                let no = self.edge()?;
                if yes.to == no.to { Exit::Jump(yes) } else { Exit::Branch(condition, [yes, no]) }
            }
            Jump::Return if self.cursor.at_end_of_line() => Exit::Return(None),
            Jump::Return => {
                let cause = "this function has no return type, so it cannot return a value";
                let ty =
                    self.function.signature.result.ok_or_else(|| fault(self.cursor.at, cause))?;
                Exit::Return(Some(self.operand(ty.carrier())?))
            }
            Jump::Halt => Exit::Trap,
        })
    }

    fn edge(&mut self) -> Result<Edge> {
        let at = self.cursor.at;
        let label = self.label()?;
        if self.tables.labels[label].block == Some(BlockId::ENTRY) {
            return Err(self.cursor.blame(
                at,
                "label",
                "starts the function, so no jump may name it",
            ));
        }
        Ok(label.edge())
    }

    pub(super) fn label(&mut self) -> Result<LabelId> {
        let new = Label { block: None, first_mention: self.cursor.at };
        let name = self.cursor.name(b'@', "a `@label`")?;
        Ok(self.tables.label_ids.intern(name, || self.tables.labels.push(new)))
    }

    /// Appends a node to the block being read.
    #[inline]
    pub(super) fn emit(&mut self, node: Node) -> Value {
        let value = self.function.nodes.push(node);
        self.tables.pending.push(value);
        value
    }
}
