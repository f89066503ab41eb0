//! A machine's instructions: their syntax, their bits, and the relocations that complete them.

use super::{Expr, List, Text};

ids! {
    /// A position in [`InstructionSet::declarations`].
    DeclarationId
    /// A position in [`InstructionSet::sets`].
    SetId
    /// A position in [`InstructionSet::forms`].
    FormId
    /// A position in [`InstructionSet::relocations`].
    RelocationId
}

table! {
    /// What a grammar's `instructions` declare. It is empty if there are none.
    #[derive(Default)]
    pub struct InstructionSet {
        /// Instructions, pseudo-instructions and the alternatives of forms, as they were written.
        pub declarations: List<Declaration>,
        pub sets: List<Set>,
        /// The alternatives of each operand form, the shortest first.
        pub forms: List<List<DeclarationId>>,
        pub relocations: List<Relocation>,
        /// What fills a gap in code, the longest first.
        pub padding: List<List<u8>>,
        /// The machine's number in an ELF file, and the file's flags.
        pub elf: Option<(u16, u32)>,
        /// What starts a comment in assembly.
        pub comment: Text,
        /// What may stand before a number, and means nothing.
        pub immediate: Text,
        /// The machine's own names for directives, each with the common one that it means.
        pub directives: List<(Text, Text)>,
        /// The files that [`Declaration::file`] counts.
        pub files: List<Text>,
    }

    pub struct Declaration {
        pub file: u16,
        pub line: u32,
        /// Its text, with [`Declaration::HOLE`] for each operand.
        pub syntax: Text,
        /// Operand `n` is variable `n` in the guard and the body.
        pub operands: List<Operand>,
        pub guard: Option<Expr>,
        pub body: Body,
        /// The bits that it always has, apart from those of its forms.
        pub least: u16,
        /// The cycles until its result can be used. That of an alternative adds to its user's.
        pub latency: u16,
    }

    #[derive(Copy)]
    pub enum Operand {
        /// A member of a set. Its code has this many low bits of zero, which are not encoded.
        Value { set: SetId, zeros: u8, optional: bool },
        /// The same value as an earlier operand.
        Same(u8),
        /// A symbol and an addend. Only a pseudo-instruction's has no relocation.
        Symbol(Option<RelocationId>),
        /// With the variable of its first member.
        Form(FormId, u8),
    }

    /// What an operand can be, and the code that stands for each choice.
    pub enum Set {
        /// The code for each register's spelling, or [`Set::ABSENT`].
        Registers(List<u8>),
        Words(List<(Text, u8)>),
        /// Both ends are inside, and a number is its own code.
        Ranges(List<(i64, i64)>),
        /// Numbers in rising order, with their codes.
        Table(List<(i64, u16)>),
    }

    pub enum Body {
        /// Units of whole bytes, each of which is stored in the machine's byte order.
        Bits(List<Field>),
        /// An alternative of a form, and what it gives each member.
        Members(FormId, List<Field>),
        /// The instructions that a pseudo-instruction stands for.
        Lines(List<Expansion>),
    }

    /// Some bits, the most significant first. The last number is the width.
    pub enum Field {
        Constant(u64, u8),
        /// A variable's bits, from this one up.
        Slice(u8, u8, u8),
        /// A member of a form, at whatever width its alternative gives it.
        Member(u8),
        /// Bits that a decoder cannot work back from.
        Derived(Expr, u8),
        /// Bits that a relocation leaves as they are.
        Kept(u8),
        /// The unit that starts here is left out unless this holds.
        If(Expr),
        /// Ends a unit, or the member with this number.
        End(u8),
    }

    /// A line of a pseudo-instruction.
    pub struct Expansion {
        /// With [`Declaration::HOLE`] for each argument.
        pub text: Text,
        pub arguments: List<Argument>,
    }

    pub enum Argument {
        /// An operand of the pseudo-instruction, as it was written.
        Operand(u8),
        Integer(Expr),
        /// A register, by its spelling.
        Register(u16),
    }

    /// How an address that is not known until link time goes into code or data.
    pub struct Relocation {
        pub name: Text,
        /// Its type in an ELF file.
        pub elf: u32,
        /// Its variables are the positions of [`Input`]s.
        pub value: Expr,
        /// The least and the greatest value that fits.
        pub range: (i64, i64),
        /// How many low bits of the value must be zero.
        pub zeros: u8,
        /// Where the value, which is variable 0, goes.
        pub fields: List<Field>,
        /// The machine counts from the end of the instruction, which the addend must allow for.
        pub from_end: bool,
        pub kind: RelocationKind,
    }

    #[derive(Copy)]
    pub enum RelocationKind {
        /// The value is the symbol's address plus the addend.
        Absolute,
        /// It is the distance to there, so an assembler may know it.
        Relative,
        Other,
    }

    /// What a relocation's value may depend on.
    #[derive(Copy)]
    pub enum Input {
        /// `S`: the symbol's address.
        Symbol,
        /// `A`
        Addend,
        /// `P`: the address of the first unit that the relocation changes.
        Place,
        /// `L`: the address of the symbol, or of a stub that jumps there.
        Stub,
        /// `G`: the address of an entry of the global offset table that holds `S`.
        Got,
        /// `T`: a thread-local's distance from the thread pointer.
        Thread,
        /// `GT`: the address of an entry that holds `T`.
        GotThread,
        /// `HI`: the value of the relocation whose place is `S`.
        Pair,
    }
}

impl Input {
    /// Each at its discriminant, with its name in a grammar.
    pub const ALL: [(Input, &str); 8] = [
        (Input::Symbol, "S"),
        (Input::Addend, "A"),
        (Input::Place, "P"),
        (Input::Stub, "L"),
        (Input::Got, "G"),
        (Input::Thread, "T"),
        (Input::GotThread, "GT"),
        (Input::Pair, "HI"),
    ];
}

impl Declaration {
    pub const HOLE: char = '\0';
    pub const OPERANDS: usize = 8;
    /// How many members a form may have.
    pub const MEMBERS: usize = 8;
    /// Enough for the operands, and the members of three forms.
    pub const VARIABLES: usize = Declaration::OPERANDS + 3 * Declaration::MEMBERS;
    /// How long an instruction may be.
    pub const BYTES: usize = 16;
}

impl Set {
    pub const ABSENT: u8 = u8::MAX;
}
