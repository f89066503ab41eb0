//! What the generator makes and the tilers read: plain data, `static` when it comes from a derive.
//!
//! Every operator here has at most two children. One with more holds the rest in a chain of
//! [`Operator::REST`] nodes, and a list is a chain of [`Operator::CONS`] that ends in
//! [`Operator::NIL`], so no engine needs a second code path for either.

use std::borrow::Cow;

/// Declares table types, which the derives can write out as Rust expressions.
macro_rules! table {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "codegen", derive(databake::Bake), databake(path = burg_core::__tables))]
        $item
    )*};
}

/// Declares `u16` newtypes.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        table! { $(#[$doc])* #[derive(Copy, Default, PartialOrd, Ord)] pub struct $name(pub u16); }

        impl $name {
            /// The id of a position. The generator's limits keep positions in range.
            pub fn new(index: usize) -> Self {
                Self(index as u16)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0.into()
            }
        }

        impl crate::set::Id for $name {
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.index()
            }
        }
    )*};
}

mod automaton;
mod derivation;
mod expr;
mod graph;
mod instructions;
mod machine;
mod path;
pub mod rewrite;
mod show;

pub use automaton::{Automaton, Decision, Halves, Row, Transition};
pub use derivation::{Built, Derivation, Payload, Stage};
pub use expr::{Binary, Expr, Postfix, Unary};
pub use graph::{Effects, Kept, Placement, Splitting};
pub use instructions::*;
pub use machine::*;
pub use path::Path;
pub use show::Shown;

pub type List<T> = Cow<'static, [T]>;
pub type Text = Cow<'static, str>;

ids! {
    OperatorId
    /// An operator with one of its constant classes: what a node looks like to a tiler.
    Symbol
    /// The named ones come first, and then those that the normal form adds.
    Nonterminal
    RuleId
    GuardId
    /// A state of the automaton. State 0 derives nothing.
    State
}

table! {
    /// A grammar, ready to tile with.
    pub struct Tables {
        pub operators: List<Operator>,
        /// The operator of each symbol.
        pub symbols: List<OperatorId>,
        /// The names of the named nonterminals.
        pub nonterminals: List<Text>,
        /// The first is the one that a tree is reduced to unless another is asked for.
        pub goals: List<Nonterminal>,
        pub rules: List<Rule>,
        /// The rules as they were written, once for each member of a family.
        pub origins: List<Origin>,
        /// One for each of the last rules, which were derived from axioms.
        pub derivations: List<Derivation>,
        pub guards: List<Guard>,
        pub normal: Normal,
        pub trees: Trees,
        /// One for each weighting of the cost vectors. A machine has speed, and then size.
        pub costings: List<Costing>,
    }

    pub struct Operator {
        pub name: Text,
        pub arity: u8,
        /// Its symbols are consecutive from here, one for each constant class.
        pub first: Symbol,
        /// The least value of each class but the first.
        pub cuts: List<i64>,
        /// Whether it carries an integer, which classes and guards can test.
        pub valued: bool,
        /// Whether that is a `u64`, whose bits are held in an `i64`.
        pub unsigned: bool,
        pub marks: Marks,
    }

    /// What a grammar says of an operator, beyond its fields.
    #[derive(Copy, Default)]
    pub struct Marks {
        pub commutative: bool,
        /// It arrives only if some rule mentions it.
        pub optional: bool,
        /// It reads memory.
        pub reads: bool,
        /// It writes memory, or has some other effect that must happen once and in order.
        pub writes: bool,
        /// For some operands it traps, or has no defined result.
        pub traps: bool,
        /// It has a second result.
        pub paired: bool,
    }

    /// A rule, with one order of the operands of each commutative operator.
    pub struct Rule {
        pub lhs: Nonterminal,
        /// In prefix form.
        pub pattern: List<Element>,
        /// The nonterminals of the pattern, from left to right.
        pub leaves: List<Leaf>,
        pub guard: Option<GuardId>,
        /// A position in [`Tables::origins`]. Variants of one rule share it.
        pub origin: u32,
        /// Whether the host works out its cost at each node.
        pub computed: bool,
    }

    pub enum Element {
        /// Any of these symbols, which have one arity. Its children follow.
        Node(List<Symbol>),
        Leaf(Nonterminal),
    }

    #[derive(Copy)]
    pub struct Leaf {
        pub path: Path,
        pub nonterminal: Nonterminal,
        /// A second use of a name. It is charged like the first, which keeps relative costs
        /// finite, but it is not reduced.
        pub repeat: bool,
    }

    pub struct Origin {
        pub file: Text,
        /// 0 for a rule that the generator supplies.
        pub line: u32,
        pub column: u32,
        /// The left side and the pattern.
        pub text: Text,
    }

    /// What must hold at the root of a pattern that matches.
    pub struct Guard {
        /// Pairs of subtrees that must be equal.
        pub same: List<(Path, Path)>,
        pub condition: Option<Condition>,
    }

    pub enum Condition {
        /// Its variables are paths, and stand for the values of the nodes there.
        Integer(Expr),
        /// The host runs the Rust guard of this rule.
        Rust(RuleId),
    }

    /// The trees that may arrive, from which examples can be drawn.
    #[derive(Default)]
    pub struct Trees {
        /// The declared trees, as a grammar of their own.
        pub normal: Normal,
        /// Each goal with each nonterminal of that grammar that it covers. Empty if none is declared.
        pub goals: List<(Nonterminal, Nonterminal)>,
        /// By operator, the least and the greatest value of its integer.
        pub values: List<(i64, i64)>,
    }

    /// The rules with one operator each, at most.
    #[derive(Default)]
    pub struct Normal {
        /// How many nonterminals there are, named or not.
        pub nonterminals: u16,
        /// By symbol.
        pub productions: List<List<Production>>,
        pub chains: List<Chain>,
    }

    #[derive(Copy)]
    pub struct Production {
        pub lhs: Nonterminal,
        /// As many as the symbol has children.
        pub kids: [Nonterminal; 2],
        /// None for an inner part of a pattern, which costs nothing.
        pub rule: Option<RuleId>,
    }

    #[derive(Copy)]
    pub struct Chain {
        pub lhs: Nonterminal,
        pub from: Nonterminal,
        pub rule: RuleId,
    }

    pub struct Costing {
        /// By rule.
        pub costs: List<u64>,
        /// None where only the dynamic tiler can serve.
        pub automaton: Option<Automaton>,
    }
}

impl Operator {
    /// `Op(a, b, c)` is `Op(a, REST(b, c))`.
    pub const REST: OperatorId = OperatorId(0);
    /// `[a, b]` is `CONS(a, CONS(b, NIL))`.
    pub const CONS: OperatorId = OperatorId(1);
    pub const NIL: OperatorId = OperatorId(2);

    /// Its integer, as a message should show it.
    pub fn number(&self, bits: i64) -> i128 {
        if self.unsigned { (bits as u64).into() } else { bits.into() }
    }

    /// The symbol of a node of this operator that carries `value`.
    #[inline]
    pub fn symbol(&self, value: i64) -> Symbol {
        Symbol(self.first.0 + class_of(&self.cuts, value))
    }

    /// The value nearest to zero in the class of `symbol`.
    pub fn example(&self, symbol: Symbol) -> i64 {
        let (low, high) = self.class(symbol);
        0.clamp(low, high)
    }

    /// The least and the greatest value in the class of `symbol`.
    pub fn class(&self, symbol: Symbol) -> (i64, i64) {
        let class = symbol.index() - self.first.index();
        let low = class.checked_sub(1).map_or(i64::MIN, |below| self.cuts[below]);
        (low, self.cuts.get(class).map_or(i64::MAX, |next| next - 1))
    }
}

impl Marks {
    /// How a grammar spells them.
    pub const WORDS: [&str; 6] = ["commutative", "optional", "reads", "writes", "traps", "paired"];

    /// Sets the mark that `word` spells.
    pub fn set(&mut self, word: &str) {
        let Marks { commutative, optional, reads, writes, traps, paired } = self;
        let marks = [commutative, optional, reads, writes, traps, paired];
        marks.into_iter().zip(Marks::WORDS).for_each(|(mark, name)| *mark |= name == word);
    }
}

/// The number of the constant class that `value` is in, among those that [`Operator::cuts`] make.
#[inline]
pub fn class_of(cuts: &[i64], value: i64) -> u16 {
    cuts.partition_point(|&cut| cut <= value) as u16
}

impl OperatorId {
    /// Whether it only gives shape to lists and to operators with many children.
    pub fn is_hidden(self) -> bool {
        self <= Operator::NIL
    }
}

impl Rule {
    /// The leaves that are reduced, from left to right: all but the repeats.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = Nonterminal> {
        self.leaves.iter().filter(|leaf| !leaf.repeat).map(|leaf| leaf.nonterminal)
    }

    pub fn is_chain(&self) -> bool {
        matches!(self.pattern[0], Element::Leaf(_))
    }
}

impl Tables {
    pub fn operator(&self, symbol: Symbol) -> &Operator {
        &self.operators[self.symbols[symbol.index()].index()]
    }

    /// Whether some rule has the operator at its root or inside.
    pub fn mentions(&self, operator: OperatorId) -> bool {
        let Operator { first, cuts, .. } = &self.operators[operator.index()];
        self.normal.productions[first.index()..][..=cuts.len()].iter().any(|list| !list.is_empty())
    }

    /// An `optional` operator arrives only if some rule mentions it.
    pub(crate) fn arrives(&self, operator: OperatorId) -> bool {
        !self.operators[operator.index()].marks.optional || self.mentions(operator)
    }

    /// One variant of each rule that stands in the grammar's files.
    pub fn as_written(&self) -> impl Iterator<Item = RuleId> {
        let is_first = |at: usize| at == 0 || self.rules[at - 1].origin != self.rules[at].origin;
        (0..self.written())
            .filter(move |&at| is_first(at))
            .map(RuleId::new)
            .filter(|&id| self.origin(id).line > 0)
    }

    pub fn origin(&self, rule: RuleId) -> &Origin {
        &self.origins[self.rules[rule.index()].origin as usize]
    }
}
