//! What a machine's grammar says beyond its patterns and costs.

use super::{Expr, InstructionSet, List, Nonterminal, Path, Text};

table! {
    pub struct Machine {
        /// The name and the text of each file, the including one first.
        pub sources: List<(Text, Text)>,
        pub registers: List<Register>,
        pub classes: List<Class>,
        pub convention: Convention,
        pub assembler: Assembler,
        /// By rule.
        pub encodings: List<Encoding>,
        pub peepholes: List<Peephole>,
        pub instructions: InstructionSet,
    }

    /// The registers of a grammar that has templates over a user's own trees.
    pub struct RegisterBank {
        pub registers: List<Register>,
        /// The name and the members of each.
        pub classes: List<(Text, List<RegisterId>)>,
        /// Those that a call leaves as they were.
        pub saved: List<RegisterId>,
    }

    /// A position in [`Machine::registers`].
    #[derive(Copy, Default)]
    pub struct RegisterId(pub u8);

    pub struct Register {
        pub name: Text,
        /// How the assembler spells it at each width in bits. The first serves any other width.
        pub spellings: List<(u8, Text)>,
    }

    pub struct Class {
        pub nonterminal: Nonterminal,
        /// The types that it holds, as a bit for each of [`TYPES`].
        pub types: u8,
        pub registers: List<RegisterId>,
        pub arguments: List<RegisterId>,
        pub results: List<RegisterId>,
    }

    #[derive(Default)]
    pub struct Convention {
        pub saved: List<RegisterId>,
        /// Every function saves these, for the assembler's `prologue` to set.
        pub always_saved: List<RegisterId>,
        pub scratch: List<RegisterId>,
        pub stack: RegisterId,
        pub align: u32,
        pub frame: RegisterId,
        /// Where the frame record lies, from the frame pointer. None if no chain of them is kept.
        pub frame_record: Option<i32>,
        /// How far the stack pointer may fall with no access to the stack.
        pub probe: Option<u32>,
        /// The offsets up to which saving a register is at its shortest.
        pub save_reach: u32,
        /// By register, its number in unwind tables.
        pub dwarf: List<Option<u16>>,
        /// The number that stands there for the return address. None if there are no tables.
        pub dwarf_return: Option<u16>,
        /// None if a call pushes the return address.
        pub link: Option<RegisterId>,
        pub environment: Option<RegisterId>,
        /// Holds the address of a result in memory. None if that is the first argument.
        pub indirect: Option<RegisterId>,
        /// Tells a variadic callee how many float registers hold arguments.
        pub float_count: Option<RegisterId>,
        /// The name of the platform's rules for aggregates and varargs.
        pub aggregates: Text,
        pub positions: Positions,
        pub variadic: Variadic,
        /// Floats take integer registers once their own have run out.
        pub floats_overflow: bool,
        /// Arguments in registers have room on the stack too.
        pub home: bool,
        /// The bytes at the stack pointer that a callee may overwrite.
        pub reserved: u32,
        /// Every rule that gives an `i32`, but for `Trunc`, clears the high half of its register.
        pub zeroing: bool,
        /// An `i32` argument or result is sign-extended to fill its register.
        pub widening: bool,
    }

    /// Which registers an argument uses up.
    #[derive(Copy, Default)]
    pub enum Positions {
        /// Only its own.
        #[default]
        Separate,
        /// One of each class.
        Shared,
        /// A float uses up an integer register too.
        Shadowed,
    }

    /// Where the unnamed arguments of a variadic call go.
    #[derive(Copy, Default)]
    pub enum Variadic {
        /// In integer registers, floats too, and then on the stack.
        #[default]
        Integer,
        /// Where named ones would.
        Named,
        Stack,
    }

    #[derive(Default)]
    pub struct Assembler {
        /// The C compiler that assembles and links, with its flags.
        pub compiler: List<Text>,
        /// What runs its programs on another machine.
        pub runner: List<Text>,
        /// The Debian packages of those two.
        pub packages: List<Text>,
        /// What `uname -m` prints where programs run with no runner.
        pub host: Text,
        /// What clang calls the machine.
        pub triple: Text,
        /// Lines for the top of a file.
        pub header: List<Text>,
        /// Lines for the start of a function, and for once its frame is built. `{name}` is its symbol.
        pub entry: List<Text>,
        pub prologue: List<Text>,
        /// The landing pads: lines for where a call, and a jump, through a pointer may arrive.
        pub call_pad: List<Text>,
        pub jump_pad: List<Text>,
        /// The alignment of functions and of loops, in bytes.
        pub function_align: u32,
        pub loop_align: u32,
        /// The size of an instruction whose rule gives none.
        pub instruction: u32,
        /// How far `Branch` and `Jump` reach either way, in bytes.
        pub branch_reach: u64,
        pub jump_reach: u64,
    }

    /// How a rule becomes assembly.
    #[derive(Default)]
    pub struct Encoding {
        /// Its instructions, each ended by [`Piece::End`]. Those of a rule for an operand go
        /// just before the instruction that takes the operand.
        pub lines: List<Piece>,
        /// What a rule for an operand stands for in its user's template.
        pub text: List<Piece>,
        /// The result is in this register already.
        pub alias: Option<Alias>,
        /// One for each leaf that is not a repeat.
        pub inputs: List<Constraint>,
        pub output: Option<RegisterId>,
        /// The second result: its class, and its register if that is fixed.
        pub second: Option<(u8, Option<RegisterId>)>,
        /// The class of each temporary.
        pub temporaries: List<u8>,
        pub clobbers: List<RegisterId>,
        /// A result is written while an input is still needed.
        pub early: bool,
        /// At least the size of `lines` once assembled.
        pub bytes: u32,
    }

    #[derive(Copy)]
    pub enum Alias {
        Input(u8),
        /// The `Reg` or `Frame` node at the root.
        Root,
    }

    #[derive(Copy)]
    pub enum Constraint {
        Any,
        Fixed(RegisterId),
        /// In the register of the result.
        Tied,
    }

    /// A part of a template. A width is in bits, and 0 is that of the value's type.
    pub enum Piece {
        Text(Text),
        End,
        Out(u8),
        Second(u8),
        /// The position among the inputs, and the width.
        Input(u8, u8),
        Temporary(u8, u8),
        /// The constant, symbol or frame register at a node.
        Node(Path),
        Integer(Expr),
        /// The label of eight read-only bytes that hold the value.
        Pool(Expr),
        /// Where a jump or branch goes, and the bits of its distance if it has its own reach.
        Label(u8),
    }

    /// Replaces consecutive lines of assembly.
    pub struct Peephole {
        pub file: Text,
        pub line: u32,
        pub pattern: List<List<Part>>,
        /// Variable `n` is capture `n`, and [`Peephole::DEAD`]` + n` whether that register is dead.
        pub guard: Option<Expr>,
        pub replacement: List<List<Part>>,
    }

    pub enum Part {
        Text(Text),
        /// The number of a capture, and what it holds.
        Capture(u8, Capture),
        /// Only in a replacement.
        Integer(Expr),
    }

    #[derive(Copy)]
    pub enum Capture {
        Any,
        Integer,
        /// A register spelt at this width.
        Register(u8),
    }
}

/// The names of the IR's types.
pub const TYPES: [&str; 4] = ["i32", "i64", "f32", "f64"];

impl Convention {
    /// The bytes that a call puts on the stack.
    pub fn pushed_by_call(&self) -> i32 {
        if self.link.is_some() { 0 } else { 8 }
    }
}

impl Peephole {
    pub const CAPTURES: usize = 8;
    pub const DEAD: u64 = Peephole::CAPTURES as u64;
}

impl Register {
    pub fn spelling(&self, bits: u8) -> &str {
        &self.spellings.iter().find(|(width, _)| *width == bits).unwrap_or(&self.spellings[0]).1
    }
}
