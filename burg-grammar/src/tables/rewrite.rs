//! The tables of rewrite rules and attributes. They use the tilers' automaton with every cost zero,
//! so that a state says which patterns match.

use super::{
    Automaton, Halves, List, Nonterminal, Operator, OperatorId, Origin, Path, State, Text,
};

/// Generated code names these types by this module.
macro_rules! table {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "codegen", derive(databake::Bake))]
        #[cfg_attr(feature = "codegen", databake(path = burg_core::__tables::rewrite))]
        $item
    )*};
}

ids! {
    /// One way for a rule or an equation to match: its pattern, with one order of its operands.
    AlternativeId
    /// Alternatives that compete at a node: a priority class, or equations of one attribute.
    Group
    VisitId
    /// A node or an iterator of a pattern whose matches are needed afterwards.
    Slot
}

table! {
    pub struct Rewriting {
        pub operators: List<Operator>,
        /// The operator of each symbol.
        pub symbols: List<OperatorId>,
        /// By operator, the kind of each field.
        pub layouts: List<List<FieldKind>>,
        /// Its named nonterminals are those that [`Visit::Either`] asks about.
        pub automaton: Automaton,
        /// By group and then state, where a list starts in `lists`. The one at 0 is empty.
        pub starts: Halves,
        /// Alternatives in the order to try them, each list ended by [`Rewriting::END`].
        pub lists: Halves,
        pub alternatives: List<Alternative>,
        /// By alternative, the operators with effects that its pattern spells out, each at its path
        /// unless an iterator moves it. Empty if the grammar has no effects.
        pub spelt_effects: List<List<(Option<Path>, OperatorId)>>,
        pub parts: List<Visit>,
        /// The rules and equations, as they were written.
        pub origins: List<Origin>,
        /// The positions among those of the rules that build a tree of the wrong sort.
        pub misfits: List<u16>,
        pub sets: List<Set>,
        pub attributes: List<Attribute>,
    }

    #[derive(Copy)]
    pub enum FieldKind { Child, List, Integer, Value }

    #[derive(Copy)]
    pub struct Alternative {
        /// A position in [`Rewriting::origins`].
        pub rule: u16,
        /// How to find its matches. None if it has only one, which generated code takes apart.
        pub part: Option<VisitId>,
        /// For an inherited equation, the node that it defines.
        pub target: Option<Slot>,
        /// Whether only the tree below a node decides if it applies there.
        pub local: bool,
    }

    /// A step in taking apart a node that is known to match.
    #[derive(Copy)]
    pub enum Visit {
        /// Nothing from here down is needed.
        Skip,
        /// Each child, with the one at this position last.
        Children(VisitId, VisitId, u8),
        /// Notes the node. An iterator's slot is noted as each repetition begins.
        Bind(Slot, VisitId),
        /// Each branch that the node's state allows, in order.
        Either(Branch, Branch),
    }

    #[derive(Copy)]
    pub struct Branch {
        pub derives: Nonterminal,
        pub part: VisitId,
    }

    pub struct Set {
        pub name: Text,
        pub order: Order,
        pub once: bool,
        /// Its priority classes, the most urgent first.
        pub classes: List<Group>,
        /// Whether no rule looks beyond its match, so that one bottom-up sweep is enough.
        pub local: bool,
    }

    #[derive(Copy)]
    pub enum Order { BottomUp, TopDown, Simultaneous }

    pub struct Attribute {
        pub name: Text,
        /// The equations for the root of their pattern.
        pub synthesized: Group,
        /// Those for a node inside it.
        pub inherited: Option<Group>,
    }
}

impl Rewriting {
    pub const END: u16 = u16::MAX;

    #[inline]
    pub fn has_effects(&self) -> bool {
        !self.spelt_effects.is_empty()
    }

    /// The state of a node of `operator` that carries `value`.
    #[inline]
    pub fn label(&self, operator: OperatorId, value: i64, kids: [State; 2]) -> State {
        let symbol = self.operators[operator.index()].symbol(value);
        State(self.automaton.transition(symbol, kids).0)
    }

    /// Whether any alternative of `group` matches in `state`.
    #[inline]
    pub fn matches(&self, group: Group, state: State) -> bool {
        self.start(group, state) != 0
    }

    /// The alternatives of `group` that match in `state`.
    #[inline]
    pub fn candidates(&self, group: Group, state: State) -> impl Iterator<Item = AlternativeId> {
        let list = &self.lists.pairs()[self.start(group, state).into()..];
        let list = list.iter().map(|&pair| u16::from_le_bytes(pair));
        list.take_while(|&entry| entry != Rewriting::END).map(AlternativeId)
    }

    #[inline]
    fn start(&self, group: Group, state: State) -> u16 {
        self.starts.get(group.index() * usize::from(self.automaton.states) + state.index())
    }
}
