//! The tables of the bottom-up automaton.

use super::{GuardId, List, Nonterminal, RuleId, State, Symbol};

table! {
    pub struct Automaton {
        pub states: u16,
        /// By symbol.
        pub rows: List<Row>,
        /// For each projection, the representer of each state.
        pub representers: Halves,
        pub transitions: Halves,
        pub decisions: List<Decision>,
        /// How many named nonterminals there are.
        pub width: u16,
        /// For each state, the rule for each named nonterminal, or [`Automaton::NO_RULE`].
        pub rules: Halves,
    }

    /// Where a symbol's transitions are. A missing child has the projection that sends every
    /// state to 0, so one formula serves every arity, with no branch.
    #[derive(Copy)]
    pub struct Row {
        pub first: u32,
        pub stride: u32,
        /// Where each child's projection starts in [`Automaton::representers`].
        pub projections: [u32; 2],
    }

    /// A state, or with the top bit set, a [`Decision`].
    #[derive(Copy)]
    pub struct Transition(pub u16);

    /// A guard whose outcome changes the state. It is reached only where its pattern matches.
    #[derive(Copy)]
    pub struct Decision {
        pub guard: GuardId,
        pub holds: Transition,
        pub fails: Transition,
    }

    /// Little-endian `u16`s. As bytes they are one token to rustc, not a hundred thousand.
    pub struct Halves(pub List<u8>);
}

impl Halves {
    #[inline]
    pub fn pairs(&self) -> &[[u8; 2]] {
        self.0.as_chunks().0
    }

    #[inline]
    pub fn get(&self, index: usize) -> u16 {
        u16::from_le_bytes(self.pairs()[index])
    }
}

impl FromIterator<u16> for Halves {
    fn from_iter<I: IntoIterator<Item = u16>>(halves: I) -> Self {
        Halves(halves.into_iter().flat_map(u16::to_le_bytes).collect())
    }
}

impl Transition {
    pub const DECISION: u16 = 0x8000;

    #[inline]
    pub fn decision(self) -> Option<usize> {
        self.0.checked_sub(Transition::DECISION).map(usize::from)
    }
}

impl Automaton {
    pub const NO_RULE: u16 = u16::MAX;

    #[inline]
    pub fn transition(&self, symbol: Symbol, kids: [State; 2]) -> Transition {
        self.stepper()(symbol, kids)
    }

    /// [`Automaton::transition`] for a loop, which can then keep the tables' addresses in registers.
    #[inline]
    pub fn stepper(&self) -> impl Fn(Symbol, [State; 2]) -> Transition {
        let (rows, representers) = (&*self.rows, self.representers.pairs());
        let transitions = self.transitions.pairs();
        move |symbol, [left, right]| {
            let row = &rows[symbol.index()];
            let left = u16::from_le_bytes(representers[row.projections[0] as usize + left.index()]);
            let right =
                u16::from_le_bytes(representers[row.projections[1] as usize + right.index()]);
            let at =
                row.first as usize + usize::from(left) * row.stride as usize + usize::from(right);
            Transition(u16::from_le_bytes(transitions[at]))
        }
    }

    /// The state that `transition` leads to, with `test` answering for the guards on the way.
    #[inline]
    pub fn decide(
        &self,
        mut transition: Transition,
        mut test: impl FnMut(GuardId) -> bool,
    ) -> State {
        while let Some(index) = transition.decision() {
            let decision = self.decisions[index];
            transition = if test(decision.guard) { decision.holds } else { decision.fails };
        }
        State(transition.0)
    }

    /// The cheapest rule for a named nonterminal.
    #[inline]
    pub fn rule(&self, state: State, goal: Nonterminal) -> Option<RuleId> {
        let rule = self.rules.get(state.index() * usize::from(self.width) + goal.index());
        (rule != Automaton::NO_RULE).then_some(RuleId(rule))
    }

    /// The size of the tables.
    pub fn bytes(&self) -> usize {
        let halves = self.representers.0.len() + self.transitions.0.len() + self.rules.0.len();
        halves + size_of_val(&*self.rows) + size_of_val(&*self.decisions)
    }
}
