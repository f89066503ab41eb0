//! Random grammars and trees, and a brute force that shares no code with the tilers.

use std::collections::HashMap;
use std::fmt;

use fastrand::Rng;

const NONTERMINALS: usize = 4;
/// `Call` takes a list of any length.
const OPERATORS: [(&str, usize); 6] =
    [("Var", 0), ("Neg", 1), ("Add", 2), ("Sub", 2), ("Pick", 3), ("Call", 2)];
const DECLARATIONS: &str = "operator Const(i64), Var, Neg(_), commutative Add(_, _), Sub(_, _), \
                            Pick(_, _, _), Call([_]); goal n0;";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tree {
    Const(i64),
    Node(&'static str, Vec<Tree>),
}

#[derive(Debug)]
enum Pattern {
    Leaf(usize),
    /// A leaf named `x`. All of them in a rule must be equal.
    Named(usize),
    Range(i64, i64),
    /// A constant named `k`, which a guard requires to be even.
    Even,
    Node(&'static str, Vec<Pattern>),
    /// `Call([n..])`
    Each(usize),
}

#[derive(Debug)]
struct Rule {
    lhs: usize,
    pattern: Pattern,
    /// None if [`rust_cost`] gives it.
    cost: Option<u64>,
    rust_guard: bool,
}

#[derive(Debug)]
pub struct Model(Vec<Rule>);

/// Stands for the Rust guard of the rule on `line`, at a subtree of `size` nodes.
pub fn rust_guard(line: usize, size: usize) -> bool {
    !(line + size).is_multiple_of(3)
}

pub fn rust_cost(line: usize, size: usize) -> Option<u64> {
    Some((line * size % 5) as u64).filter(|&cost| cost < 4)
}

impl Tree {
    pub fn random(rng: &mut Rng, depth: usize) -> Tree {
        if depth == 0 || rng.u8(..5) == 0 {
            return if rng.bool() {
                Tree::Const(rng.i64(-3..=3))
            } else {
                Tree::Node("Var", vec![])
            };
        }
        let (name, arity) = operator(rng);
        let mut kids: Vec<_> = (0..arity).map(|_| Tree::random(rng, depth - 1)).collect();
        if arity > 1 && rng.u8(..4) == 0 {
            kids[arity - 1] = kids[0].clone();
        }
        Tree::Node(name, kids)
    }

    fn size(&self) -> usize {
        match self {
            Tree::Const(_) => 1,
            Tree::Node(_, kids) => 1 + kids.iter().map(Tree::size).sum::<usize>(),
        }
    }
}

fn operator(rng: &mut Rng) -> (&'static str, usize) {
    let (name, arity) = OPERATORS[rng.usize(..OPERATORS.len())];
    (name, if name == "Call" { rng.usize(..=arity) } else { arity })
}

impl Pattern {
    /// A rule has one `k` at most, and `x` stands for one nonterminal.
    fn random(rng: &mut Rng, depth: usize, x: usize, has_k: &mut bool) -> Pattern {
        match rng.u8(..if depth == 0 { 8 } else { 12 }) {
            0..=3 => Pattern::Leaf(rng.usize(..NONTERMINALS)),
            4 | 5 => Pattern::Named(x),
            6 if !std::mem::replace(has_k, true) => Pattern::Even,
            6 | 7 => {
                let low = rng.i64(-3..=2);
                Pattern::Range(low, rng.i64(low..=3))
            }
            _ => Pattern::node(rng, depth - 1, x, has_k),
        }
    }

    fn node(rng: &mut Rng, depth: usize, x: usize, has_k: &mut bool) -> Pattern {
        let (name, arity) = operator(rng);
        if name == "Call" && rng.bool() {
            return Pattern::Each(usize::from(rng.u8(..24) == 0));
        }
        Pattern::Node(name, (0..arity).map(|_| Pattern::random(rng, depth, x, has_k)).collect())
    }
}

impl Model {
    /// Most have a plain rule for most operators, so that many trees have a cover and some do not.
    pub fn random(rng: &mut Rng) -> Model {
        let plain = OPERATORS.map(|(name, arity)| match name {
            "Call" => Pattern::Each(0),
            _ => Pattern::Node(name, (0..arity).map(|_| Pattern::Leaf(0)).collect()),
        });
        let mut rules = Vec::new();
        for pattern in plain.into_iter().chain([Pattern::Range(-3, 3)]) {
            let cost = Some(rng.u64(..5));
            rules.extend((rng.u8(..12) > 0).then_some(Rule {
                lhs: 0,
                pattern,
                cost,
                rust_guard: false,
            }));
        }
        // A way to `n0` and back keeps a nonterminal's cost near it, so that there are tables.
        for other in 1..NONTERMINALS {
            for (lhs, from) in [(0, other), (other, 0)] {
                let (pattern, cost) = (Pattern::Leaf(from), Some(rng.u64(..4)));
                rules.extend((rng.u8(..10) > 0).then_some(Rule {
                    lhs,
                    pattern,
                    cost,
                    rust_guard: false,
                }));
            }
        }
        let computes = rng.u8(..6) == 0;
        for at in 0..rng.usize(6..16) {
            let (x, mut has_k) = (rng.usize(..NONTERMINALS), false);
            let pattern = match rng.bool() {
                true => Pattern::random(rng, 0, x, &mut has_k),
                false => Pattern::node(rng, 1, x, &mut has_k),
            };
            let cost = (!computes || rng.u8(..4) > 0).then(|| rng.u64(..5));
            let rust_guard = !has_k && rng.u8(..8) == 0;
            rules.push(Rule { lhs: at % NONTERMINALS, pattern, cost, rust_guard });
        }
        rng.shuffle(&mut rules);
        Model(rules)
    }

    /// The least cost of any cover.
    pub fn least(&self, tree: &Tree) -> Option<u64> {
        Search { rules: &self.0, known: HashMap::new() }.subtree(tree, 0)
    }
}

struct Search<'a> {
    rules: &'a [Rule],
    known: HashMap<(&'a Tree, usize), Option<u64>>,
}

/// One way for a pattern to match: the subtree under each leaf, and whether that is named `x`.
type Match<'a> = Vec<(&'a Tree, usize, bool)>;

impl<'a> Search<'a> {
    fn subtree(&mut self, tree: &'a Tree, goal: usize) -> Option<u64> {
        if !self.known.contains_key(&(tree, goal)) {
            let least = self.derive(tree, &[goal]);
            self.known.insert((tree, goal), least);
        }
        self.known[&(tree, goal)]
    }

    /// Tries every rule for the last of `chain`, and every path of chain rules that has no loop.
    fn derive(&mut self, tree: &'a Tree, chain: &[usize]) -> Option<u64> {
        let rules = self.rules.iter().zip(1..).filter(|(rule, _)| Some(&rule.lhs) == chain.last());
        let totals = rules.filter_map(|(rule, line)| {
            let own = rule.cost.or_else(|| rust_cost(line, tree.size()))?;
            let below = match rule.pattern {
                _ if rule.rust_guard && !rust_guard(line, tree.size()) => None,
                Pattern::Leaf(from) | Pattern::Named(from) if chain.contains(&from) => None,
                Pattern::Leaf(from) | Pattern::Named(from) => {
                    self.derive(tree, &[chain, &[from]].concat())
                }
                _ => {
                    matches(&rule.pattern, tree).iter().filter_map(|found| self.leaves(found)).min()
                }
            };
            Some(own + below?)
        });
        totals.min()
    }

    fn leaves(&mut self, found: &Match<'a>) -> Option<u64> {
        let named: Vec<_> = found.iter().filter(|leaf| leaf.2).map(|leaf| leaf.0).collect();
        named.iter().all(|tree| *tree == named[0]).then_some(())?;
        found.iter().map(|&(tree, goal, _)| self.subtree(tree, goal)).sum()
    }
}

fn matches<'a>(pattern: &Pattern, tree: &'a Tree) -> Vec<Match<'a>> {
    match (pattern, tree) {
        (&Pattern::Leaf(goal), _) => vec![vec![(tree, goal, false)]],
        (&Pattern::Named(goal), _) => vec![vec![(tree, goal, true)]],
        (&Pattern::Range(low, high), Tree::Const(value)) if (low..=high).contains(value) => {
            vec![vec![]]
        }
        (Pattern::Even, Tree::Const(value)) if value % 2 == 0 => vec![vec![]],
        (&Pattern::Each(goal), Tree::Node("Call", kids)) => {
            vec![kids.iter().map(|kid| (kid, goal, false)).collect()]
        }
        (Pattern::Node(name, parts), Tree::Node(found, kids))
            if name == found && parts.len() == kids.len() =>
        {
            let mut all = product(parts, kids.iter());
            if *name == "Add" {
                all.extend(product(parts, kids.iter().rev()));
            }
            all
        }
        _ => Vec::new(),
    }
}

fn product<'a>(parts: &[Pattern], kids: impl Iterator<Item = &'a Tree>) -> Vec<Match<'a>> {
    parts.iter().zip(kids).fold(vec![vec![]], |so_far, (part, kid)| {
        let next = matches(part, kid);
        so_far
            .iter()
            .flat_map(|left| next.iter().map(|right| [&left[..], right].concat()))
            .collect()
    })
}

fn node(f: &mut fmt::Formatter, name: &str, kids: &[impl fmt::Display]) -> fmt::Result {
    let kids = kids.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    match name {
        "Var" => f.write_str(name),
        "Call" => write!(f, "Call([{kids}])"),
        _ => write!(f, "{name}({kids})"),
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Tree::Const(value) => write!(f, "Const({value})"),
            Tree::Node(name, kids) => node(f, name, kids),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Pattern::Leaf(goal) => write!(f, "n{goal}"),
            Pattern::Named(goal) => write!(f, "x: n{goal}"),
            Pattern::Range(low, high) => write!(f, "Const({low}..={high})"),
            Pattern::Even => f.write_str("Const(k)"),
            Pattern::Node(name, parts) => node(f, name, parts),
            Pattern::Each(goal) => write!(f, "Call([n{goal}..])"),
        }
    }
}

/// A rule on each line, from the first.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Rule { lhs, pattern, cost, rust_guard } in &self.0 {
            let (pattern, cost) =
                (pattern.to_string(), cost.map_or("{ f() }".into(), |cost| cost.to_string()));
            let guard = match rust_guard {
                true => "if { g() }",
                false if pattern.contains("(k)") => "if k % 2 == 0",
                false => "",
            };
            writeln!(f, "n{lhs}: {pattern} {guard} cost {cost};")?;
        }
        f.write_str(DECLARATIONS)
    }
}
