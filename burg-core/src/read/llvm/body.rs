//! A function's body, from its parameters to its closing brace.

use std::fmt::Display;

use super::control::Control;
use super::cursor::{Cursor, Name};
use super::globals::{Content, Definition, function_tail};
use super::lifetime::Marker;
use super::locals::Locals;
use super::metadata::Files;
use super::type_table::Types;
use super::types::Ty;
use super::unit::Unit;
use crate::ir::emit::Emit;
use crate::ir::limits::FrameSize;
use crate::ir::multiword::{Integers, Width, Words};
use crate::ir::{Aggregate, BlockId, Exit, Folding, Function, Node, Signature, Type, Value};
use crate::read::error::{Result, fault};

/// A value of any type, as the words of its scalars in order.
#[derive(Clone)]
pub(super) struct Typed {
    pub ty: Ty,
    pub words: Words,
}

/// The state of reading one function.
pub(super) struct Body<'u, 'a> {
    pub unit: &'u Unit<'a>,
    pub cursor: Cursor<'a>,
    pub name: Name<'a>,
    pub function: Function,
    /// Where nodes go. One of LLVM's blocks may become several.
    pub block: BlockId,
    pub locals: Locals<'a>,
    pub control: Control<'a>,
    /// What the next value or block with no name is called.
    next_number: u32,
    /// How many constant expressions are open.
    pub depth: u32,
    pub result: Ty,
    pub is_result_signed: bool,
    /// The parameter that says where the result goes.
    pub result_address: Option<Value>,
    pub frame: FrameSize,
    pub markers: Vec<Marker>,
    pub aggregates: Vec<Aggregate>,
    pub routines: Vec<(Value, &'static str)>,
    /// The files that its positions name, if it has positions.
    pub files: Option<Files>,
}

/// A function, and what it asks of its module.
pub(super) struct Finished {
    pub function: Function,
    /// Its aggregates' ids are positions here.
    pub aggregates: Vec<Aggregate>,
    /// The nodes that are to be the addresses of library routines.
    pub routines: Vec<(Value, &'static str)>,
    /// Its positions' files are numbered as here.
    pub files: Vec<Box<[u8]>>,
}

impl<'u, 'a> Body<'u, 'a> {
    pub(super) fn new(unit: &'u Unit<'a>, definition: &Definition<'a>) -> Self {
        let linkage = definition.binding.linkage.clone();
        Body {
            unit,
            cursor: definition.cursor,
            name: definition.name,
            function: Function::new(definition.symbol, linkage, Signature::default()),
            block: BlockId::ENTRY,
            locals: Locals::default(),
            control: Control::default(),
            next_number: 0,
            // Outside a function there are only constants.
            depth: u32::from(!matches!(definition.content, Content::Function(..))),
            result: Ty::Void,
            is_result_signed: definition.binding.is_signed,
            result_address: None,
            frame: FrameSize::default(),
            markers: Vec::new(),
            aggregates: Vec::new(),
            routines: Vec::new(),
            files: None,
        }
    }

    pub(super) fn read(unit: &'u Unit<'a>, definition: &Definition<'a>) -> Result<Finished> {
        let mut body = Body::new(unit, definition);
        if let Content::Function(behaviour, debug) = definition.content {
            body.function.inlining = behaviour.inlining;
            body.files = debug.map(|_| Files::default());
            debug.inspect(|&subprogram| body.locate(subprogram));
        }
        body.result = body.result_type()?;
        body.cursor.name(b'@')?;
        let mut tail = body.cursor;
        body.parameters()?;
        function_tail(&mut tail, &mut definition.binding.clone(), &unit.outline)?;
        body.cursor = tail;
        body.cursor.expect(b'{')?;
        body.blocks()?;
        body.function.set_position(None);
        body.resolve_edges()?;
        body.resolve_locals()?;
        body.share_slots();
        let Body { function, aggregates, routines, files, .. } = body;
        debug_assert_eq!(function.validate(), Ok(()));
        Ok(Finished {
            function,
            aggregates,
            routines,
            files: files.map_or(Vec::new(), Files::into_paths),
        })
    }

    fn blocks(&mut self) -> Result<()> {
        loop {
            let (at, mut after) = (self.cursor.at, self.cursor);
            let name = match after.bare_name()? {
                Some(name) if after.eat(b':') => {
                    self.cursor = after;
                    name
                }
                _ => self.unnamed(),
            };
            self.count(name);
            self.start_block(at, name)?;
            while !self.instruction()? {}
            if self.cursor.eat(b'}') {
                return Ok(());
            }
            self.block = self.function.add_block(Exit::Trap);
        }
    }

    /// The name of a value or a block that the text does not name.
    pub(super) fn unnamed(&self) -> Name<'a> {
        Name::Number(self.next_number)
    }

    pub(super) fn count(&mut self, defined: Name) {
        if let Name::Number(number) = defined {
            self.next_number = number.saturating_add(1);
        }
    }

    pub(super) fn types(&self) -> &'u Types<'a> {
        &self.unit.outline.types
    }

    #[inline]
    pub(super) fn any_type(&mut self) -> Result<Ty> {
        self.types().read(&mut self.cursor)
    }

    /// A type that values can have.
    #[inline]
    pub(super) fn value_type(&mut self) -> Result<Ty> {
        let (at, ty) = (self.cursor.at, self.any_type()?);
        ty.check_value().map_err(|cause| fault(at, cause))?;
        Ok(ty)
    }

    pub(super) fn result_type(&mut self) -> Result<Ty> {
        if self.cursor.eat_word("void") { Ok(Ty::Void) } else { self.value_type() }
    }

    /// Checks that `what`, which is at `at`, has the type that its place needs.
    #[inline]
    pub(super) fn agree(
        &self,
        at: usize,
        what: impl Display,
        found: &Ty,
        wanted: &Ty,
    ) -> Result<()> {
        if found == wanted {
            return Ok(());
        }
        Err(fault(at, format!("{what} has type `{found}`, but `{wanted}` is needed")))
    }

    #[inline]
    pub(super) fn code(&mut self) -> Folding<'_> {
        Folding { function: &mut self.function, block: self.block }
    }

    #[inline]
    pub(super) fn integers(&mut self, width: Width) -> Integers<'_> {
        Integers { code: self.code(), width }
    }
}

impl Emit for Body<'_, '_> {
    fn node(&self, value: Value) -> Node {
        self.function.nodes[value]
    }

    fn constant(&mut self, ty: Type, bits: i64) -> Value {
        self.code().constant(ty, bits)
    }

    fn emit(&mut self, node: Node) -> Value {
        self.code().emit(node)
    }
}

impl<'a> AsMut<Cursor<'a>> for Body<'_, 'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}
