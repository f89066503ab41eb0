//! A machine: the tables of its grammar, and what the back end asks of them.

mod patterns;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use burg_grammar::tables::{self, Machine, Nonterminal, OperatorId, RegisterId, Tables};

pub use patterns::parse;

use super::CompileError;
use crate::Level;
use crate::backend::abi::{PLAIN, Platform};
use crate::backend::emit::Trie;
use crate::backend::syntax::Syntaxes;
use crate::collections::IdSet;
use crate::ir::{Op, Type};
use crate::regalloc::{Class, Reg, RegSet, RegisterFile};
use crate::tile::Grammar;

/// A machine to compile for. `#[derive(Target)]` builds one from a grammar file, and the crate
/// `burg-targets` has several.
pub struct Target {
    pub(crate) tables: Cow<'static, Tables>,
    pub(crate) machine: Cow<'static, Machine>,
    pub(crate) platform: Option<&'static dyn Platform>,
    /// Whether constants and fixed addresses are made with no fixed register, and so can go
    /// straight to the register of an argument.
    pub(crate) plain_constants: bool,
    /// By [`Op`] and then by [`Type`].
    operators: Vec<[OperatorId; Type::ALL.len()]>,
    /// By [`Op`].
    absorbed: IdSet<usize>,
    /// By [`Type`].
    classes: [Class; Type::ALL.len()],
    /// With the frame pointer among the registers, and without.
    files: [RegisterFile; 2],
    syntaxes: OnceLock<Syntaxes>,
    peepholes: OnceLock<Trie>,
}

impl Target {
    #[doc(hidden)]
    pub fn derived(
        tables: &'static Tables,
        machine: &'static Machine,
        platforms: &[&'static dyn Platform],
    ) -> Target {
        Target::new(Cow::Borrowed(tables), Cow::Borrowed(machine), platforms)
    }

    /// The machine of a grammar that was read at run time. Its `aggregates` may name one of
    /// `platforms`.
    ///
    /// # Errors
    /// If the grammar has errors, or is not a machine's, or names an unknown platform.
    #[cfg(feature = "load")]
    pub fn load(
        grammar: burg_grammar::Outcome,
        platforms: &[&'static dyn Platform],
    ) -> Result<Target, CompileError> {
        if !grammar.succeeded() {
            return Err(CompileError::new(grammar.diagnostics(false)));
        }
        let Some((tables, Some(machine))) = grammar.into_tables() else {
            return Err(CompileError::new("a machine's grammar starts with `use ir;`"));
        };
        let target = Target::new(Cow::Owned(tables), Cow::Owned(machine), platforms);
        target.platform()?;
        Ok(target)
    }

    fn new(
        tables: Cow<'static, Tables>,
        machine: Cow<'static, Machine>,
        platforms: &[&'static dyn Platform],
    ) -> Target {
        let is_named =
            |platform: &_| <dyn Platform>::name(*platform) == machine.convention.aggregates;
        let holds =
            |ty: Type| machine.classes.iter().position(|class| class.types >> ty as u8 & 1 != 0);
        Target {
            platform: platforms.iter().chain(&PLAIN).copied().find(is_named),
            plain_constants: patterns::has_plain_constants(&tables, &machine),
            operators: patterns::operators(&tables),
            absorbed: patterns::absorbed(&tables, &machine),
            classes: Type::ALL.map(|ty| Class(holds(ty).unwrap_or(0) as u8)),
            files: [None, Some(machine.convention.frame)].map(|kept| register_file(&machine, kept)),
            syntaxes: OnceLock::new(),
            peepholes: OnceLock::new(),
            tables,
            machine,
        }
    }

    #[doc(hidden)]
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    #[doc(hidden)]
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The rules, with the weights of `level`.
    pub fn rules(&self, level: Level) -> Grammar<'_> {
        let costings = &self.tables.costings;
        let at = if level == Level::Size { costings.len() - 1 } else { 0 };
        Grammar { tables: &self.tables, costing: &costings[at] }
    }

    pub(crate) fn syntaxes(&self) -> &Syntaxes {
        self.syntaxes.get_or_init(|| Syntaxes::new(&self.machine.registers))
    }

    pub(crate) fn peepholes(&self) -> &Trie {
        self.peepholes.get_or_init(|| Trie::new(self))
    }

    pub(crate) fn platform(&self) -> Result<&'static dyn Platform, CompileError> {
        let name = &self.machine.convention.aggregates;
        let hint = "`memory`, `reference` and `words` are always there";
        let unknown = || format!("`aggregates = {name}` names no platform; {hint}");
        self.platform.ok_or_else(|| CompileError::new(unknown()))
    }

    /// `suffix` is ignored for an operator that has none.
    pub(crate) fn operator(&self, op: Op, suffix: Type) -> OperatorId {
        self.operators[op as usize][suffix as usize]
    }

    /// The widest integer that its registers hold.
    pub(crate) fn word(&self) -> Type {
        self.widest(self.class(Type::I32))
    }

    /// Whether the grammar has a rule for an optional operator.
    pub(crate) fn covers(&self, op: Op, suffix: Type) -> bool {
        let operator = self.operator(op, suffix);
        !operator.is_hidden() && self.tables.mentions(operator)
    }

    /// Whether some instruction can do `op` on the way to something else.
    pub(crate) fn absorbs(&self, op: Op) -> bool {
        self.absorbed[op as usize]
    }

    /// What a statement, or a value of a type, is reduced to.
    pub(crate) fn goal(&self, ty: Option<Type>) -> Nonterminal {
        ty.map_or(self.tables.goals[0], |ty| self.class_info(ty).nonterminal)
    }

    pub(crate) fn class(&self, ty: Type) -> Class {
        self.classes[ty as usize]
    }

    pub(crate) fn class_info(&self, ty: Type) -> &tables::Class {
        &self.machine.classes[usize::from(self.class(ty).0)]
    }

    pub(crate) fn class_of(&self, nonterminal: Nonterminal) -> Option<Class> {
        let at = self.machine.classes.iter().position(|class| class.nonterminal == nonterminal)?;
        Some(Class(at as u8))
    }

    /// The type that moves all that a register of the class holds.
    pub(crate) fn widest(&self, class: Class) -> Type {
        if class == self.class(Type::I64) { Type::I64 } else { Type::F64 }
    }

    pub(crate) fn widest_in(&self, register: Reg) -> Type {
        let is_float = self.class_info(Type::F64).registers.iter().any(|&id| register == id.into());
        self.widest(self.class(if is_float { Type::F64 } else { Type::I64 }))
    }

    /// The registers to allocate. A frame may keep one for its pointer.
    pub(crate) fn registers(&self, frame_pointer: bool) -> &RegisterFile {
        &self.files[usize::from(frame_pointer)]
    }

    /// The registers that a callee preserves.
    pub(crate) fn saved(&self) -> RegSet {
        self.registers(false).saved
    }

    pub(crate) fn call_clobbers(&self) -> RegSet {
        self.registers(false).caller_saved()
    }

    pub(crate) fn stack_pointer(&self) -> Reg {
        self.machine.convention.stack.into()
    }

    pub(crate) fn frame_pointer(&self) -> Reg {
        self.machine.convention.frame.into()
    }

    /// Where a call leaves the return address, unless it pushes it.
    pub(crate) fn link(&self) -> Option<Reg> {
        self.machine.convention.link.map(Reg::from)
    }

    /// Where the frame record lies, from the frame pointer.
    pub(crate) fn record_offset(&self) -> i64 {
        self.machine.convention.frame_record.map_or(0, i64::from)
    }

    /// How far the stack pointer may fall with no access to the stack.
    pub(crate) fn probe_interval(&self) -> Option<i64> {
        self.machine.convention.probe.map(i64::from)
    }

    /// Whether functions have unwind tables.
    pub(crate) fn unwinds(&self) -> bool {
        self.machine.convention.dwarf_return.is_some()
    }

    pub(crate) fn dwarf_number(&self, register: Reg) -> Option<u16> {
        *self.machine.convention.dwarf.get(register.number())?
    }

    /// The integer registers that hold nothing when a function starts.
    pub(crate) fn free_on_entry(&self) -> impl Iterator<Item = Reg> {
        let (class, convention) = (self.class_info(Type::I64), &self.machine.convention);
        let tables::Convention { saved, link, environment, indirect, float_count, .. } = convention;
        let hidden = [link, environment, indirect, float_count].into_iter().flatten();
        let taken = class.arguments.iter().chain(saved.iter()).chain(hidden);
        class
            .registers
            .iter()
            .filter(move |id| taken.clone().all(|held| held != *id))
            .map(|&id| id.into())
    }

    pub(crate) fn spelling(&self, register: Reg, bits: u8) -> &str {
        self.machine.registers[register.number()].spelling(bits)
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let file = self.machine.sources.first().map(|(file, _)| file);
        f.debug_struct("Target").field("grammar", &file).finish_non_exhaustive()
    }
}

impl From<RegisterId> for Reg {
    fn from(id: RegisterId) -> Reg {
        Reg::machine(id.0)
    }
}

fn register_file(machine: &Machine, kept: Option<RegisterId>) -> RegisterFile {
    let saved = &machine.convention.saved;
    let members = |class: &tables::Class| {
        let mut members: Vec<_> = class.registers.iter().filter(|&&id| Some(id) != kept).collect();
        members.sort_by_key(|id| saved.contains(id));
        members.into_iter().map(|&id| id.into()).collect()
    };
    RegisterFile {
        classes: machine.classes.iter().map(members).collect(),
        saved: saved.iter().map(|&id| id.into()).collect(),
    }
}
