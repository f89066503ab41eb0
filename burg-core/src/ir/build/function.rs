//! The state of a function that is being built, its locals, and its final checks.

use std::panic::Location;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::operand::{Owner, Source};
use super::{Operand, Value, Variable, traces};
use crate::collections::IdVec;
use crate::flow::{Cfg, Dominators};
use crate::ir::limits::{self, FrameSize};
use crate::ir::{self, BlockId, Error, Function, Linkage, Node, Op, Signature, Slot, Symbol, Type};

type Caller = &'static Location<'static>;

/// Builds one function, an instruction at a time, as one would write it in assembly.
///
/// The first mistake is kept, and returned when the function is given to a
/// [`ModuleBuilder`](super::ModuleBuilder).
#[derive(Debug)]
pub struct FunctionBuilder {
    pub(super) owner: Owner,
    pub(super) function: Function,
    pub(super) symbols: IndexSet<Box<str>, FxBuildHasher>,
    pub(super) leaves: FxHashMap<Node, ir::Value>,
    /// Its positions count in these until it joins a module.
    pub(super) files: IndexSet<Box<str>, FxBuildHasher>,
    pub(super) frame: FrameSize,
    /// The block that has no exit yet.
    pub(super) open: Option<BlockId>,
    /// The blocks in the order that they were started.
    pub(super) order: Vec<BlockId>,
    pub(super) labels: IdVec<BlockId, LabelState>,
    /// A defining block, another that uses its value, and who asked for that.
    distant_uses: Vec<(BlockId, BlockId, Caller)>,
    /// Stands for the caller while a tree is being lowered.
    pub(in crate::ir) origin: Option<Caller>,
    /// Whether accesses are volatile at present.
    pub(super) is_volatile: bool,
    error: Option<Error>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum LabelState {
    Unused,
    /// Jumped to from here, but not yet placed.
    Awaited(Caller),
    Placed,
}

impl FunctionBuilder {
    /// Starts a function, at its entry.
    pub fn new(signature: Signature) -> FunctionBuilder {
        let params: Vec<Type> = signature.carriers().collect();
        let mut function = Function::new(Symbol(0), Linkage::LOCAL, signature);
        function.blocks[BlockId::ENTRY].params = params
            .into_iter()
            .map(|ty| function.nodes.push(Node::leaf(Op::Param, ty, 0)))
            .collect();
        FunctionBuilder {
            owner: Owner::new(),
            function,
            symbols: IndexSet::default(),
            leaves: FxHashMap::default(),
            files: IndexSet::default(),
            frame: FrameSize::default(),
            open: Some(BlockId::ENTRY),
            order: vec![BlockId::ENTRY],
            labels: vec![LabelState::Placed].into(),
            distant_uses: Vec::new(),
            origin: None,
            is_volatile: false,
            error: None,
        }
    }

    /// A parameter, counted from 0. The environment, if there is one, is first. An aggregate is the
    /// address of a copy.
    #[track_caller]
    pub fn param(&mut self, index: usize) -> Value {
        let params = &self.function.blocks[BlockId::ENTRY].params;
        let Some(&id) = params.get(index) else {
            return self.fail(format!("there is no parameter {index}: there are {}", params.len()));
        };
        Value { owner: self.owner, id, block: BlockId::ENTRY, ty: self.function.nodes[id].ty }
    }

    /// A new variable. Until it is set its value is unspecified.
    #[track_caller]
    pub fn variable(&mut self, ty: Type) -> Variable {
        Variable { home: self.slot(ty.bytes().into(), ty.bytes().into()), ty }
    }

    /// Sets a variable.
    #[track_caller]
    pub fn set(&mut self, variable: Variable, value: impl Into<Operand>) {
        self.access_variable(Op::Store, variable.ty, [variable.home.into(), value.into()]);
    }

    /// Such an access is never volatile.
    #[track_caller]
    fn access_variable<const N: usize>(
        &mut self,
        op: Op,
        ty: Type,
        operands: [Operand; N],
    ) -> Value {
        let outer = std::mem::take(&mut self.is_volatile);
        let value = self.compute(op, ty, operands);
        self.is_volatile = outer;
        value
    }

    /// The value that an operand has now.
    #[track_caller]
    pub fn get(&mut self, operand: impl Into<Operand>) -> Value {
        match operand.into().0 {
            Source::Value(value) => value,
            Source::Variable(variable) => {
                self.access_variable(Op::Load, variable.ty, [variable.home.into()])
            }
            Source::Symbol(name) => self.address(&name),
            Source::Number(number) => self.leaf(Node::constant(number.ty(), number.bits())),
        }
    }

    /// The address of `size` bytes in the frame, which last until the function returns.
    #[track_caller]
    pub fn slot(&mut self, size: u64, align: u64) -> Value {
        let checked = limits::alignment(align)
            .and_then(|align| self.frame.add(size, align).map(|()| Slot::new(size as u32, align)));
        match checked {
            Ok(slot) => {
                let address = self.function.new_slot(slot);
                self.leaf(address)
            }
            Err(cause) => self.fail(cause),
        }
    }

    /// The address of a function or of data, in this module or another.
    #[track_caller]
    pub fn address(&mut self, name: &str) -> Value {
        self.checked_symbol(Op::Global, name)
    }

    /// The address of this thread's copy of thread-local data.
    #[track_caller]
    pub fn thread_address(&mut self, name: &str) -> Value {
        self.checked_symbol(Op::Thread, name)
    }

    #[track_caller]
    fn checked_symbol(&mut self, op: Op, name: &str) -> Value {
        match limits::name(name) {
            Ok(()) => self.symbol(op, name),
            Err(cause) => self.fail(cause),
        }
    }

    /// Appends a node to the open block.
    pub(super) fn emit(&mut self, node: Node) -> Value {
        let (block, id) = (self.current(), self.function.nodes.push(node));
        self.function.blocks[block].body.push(id);
        let id = if self.function.has_result(id) { id } else { ir::Value::NONE };
        Value { owner: self.owner, id, block, ty: node.ty }
    }

    #[track_caller]
    pub(super) fn caller(&self) -> Caller {
        self.origin.unwrap_or(Location::caller())
    }

    /// Keeps the first mistake, and gives a value to go on with.
    #[track_caller]
    pub(in crate::ir) fn fail(&mut self, cause: impl Into<String>) -> Value {
        let caller = self.caller();
        self.error.get_or_insert_with(|| Error::at(caller, cause));
        self.leaf(Node::constant(Type::I64, 0))
    }

    #[track_caller]
    pub(super) fn note_use(&mut self, value: Value) {
        let user = self.current();
        if value.block != user && value.block != BlockId::ENTRY {
            self.distant_uses.push((value.block, user, self.caller()));
        }
    }

    /// Checks the function, and puts its blocks in their final order.
    #[track_caller]
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        for &state in self.labels.iter() {
            if let LabelState::Awaited(caller) = state {
                return Err(Error::at(caller, "this jump leads to a label that is never placed"));
            }
        }
        let cfg = Cfg::new(&self.function);
        if self.open.is_some_and(|block| cfg.is_reachable(block)) {
            if self.function.signature.result.is_some() {
                return Err(Error::here(
                    "the end of the function is reached with no result returned",
                ));
            }
            self.ret_void();
        }
        let dominators = Dominators::new(&cfg);
        for &(definer, user, caller) in &self.distant_uses {
            if cfg.is_reachable(user) && !dominators.dominates(definer, user) {
                let cause =
                    "some path reaches this use without computing its value; use a variable";
                return Err(Error::at(caller, cause));
            }
        }
        traces::schedule(&mut self.function, &self.order, &cfg);
        Ok(())
    }
}
