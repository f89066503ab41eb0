//! The smallest trees of a grammar, and the smallest contexts for them, in prefix form.

use burg_grammar::tables::{Element, Nonterminal, Rule, Symbol, Tables};

/// No tree is tried whose parts have more nodes than this.
pub(super) const NODES: usize = 64;

/// A tree in prefix form.
pub(super) type Prefix = Vec<Symbol>;

/// What stands before and after a subtree in a whole tree.
#[derive(Clone)]
pub(super) struct Context {
    pub goal: Nonterminal,
    pub before: Prefix,
    pub after: Prefix,
}

/// A small tree that a pattern matches, with a part for each element.
pub(super) fn parts(rule: &Rule, smallest: &[Option<Prefix>]) -> Option<Vec<Prefix>> {
    let part = |element: &Element| match element {
        Element::Node(symbols) => Some(vec![*symbols.first()?]),
        Element::Leaf(nonterminal) => smallest[nonterminal.index()].clone(),
    };
    let parts: Vec<_> = rule.pattern.iter().map(part).collect::<Option<_>>()?;
    (parts.iter().map(Vec::len).sum::<usize>() <= NODES).then_some(parts)
}

fn unconditional(tables: &Tables) -> impl Iterator<Item = &Rule> {
    tables.rules.iter().filter(|rule| rule.guard.is_none() && !rule.computed)
}

/// The smallest tree that derives each nonterminal.
pub(super) fn smallest(tables: &Tables) -> Vec<Option<Prefix>> {
    let mut smallest: Vec<Option<Prefix>> = vec![None; tables.nonterminals.len()];
    let mut shrank = true;
    while std::mem::take(&mut shrank) {
        for rule in unconditional(tables) {
            let Some(tree) = parts(rule, &smallest).map(|parts| parts.concat()) else { continue };
            let known = &mut smallest[rule.lhs.index()];
            if known.as_ref().is_none_or(|known| tree.len() < known.len()) {
                (*known, shrank) = (Some(tree), true);
            }
        }
    }
    smallest
}

/// The smallest context in which each nonterminal is needed.
pub(super) fn contexts(tables: &Tables, smallest: &[Option<Prefix>]) -> Vec<Option<Context>> {
    let mut contexts = vec![None; tables.nonterminals.len()];
    for &goal in tables.goals.iter() {
        contexts[goal.index()] = Some(Context { goal, before: Vec::new(), after: Vec::new() });
    }
    let size = |context: &Context| context.before.len() + context.after.len();
    let mut shrank = true;
    while std::mem::take(&mut shrank) {
        for rule in unconditional(tables) {
            let Some((outer, parts)) =
                contexts[rule.lhs.index()].clone().zip(parts(rule, smallest))
            else {
                continue;
            };
            for (at, element) in rule.pattern.iter().enumerate() {
                let Element::Leaf(inner) = element else { continue };
                let before = [outer.before.clone(), parts[..at].concat()].concat();
                let after = [parts[at + 1..].concat(), outer.after.clone()].concat();
                let (new, known) =
                    (Context { goal: outer.goal, before, after }, &mut contexts[inner.index()]);
                if size(&new) < known.as_ref().map_or(NODES, size) {
                    (*known, shrank) = (Some(new), true);
                }
            }
        }
    }
    contexts
}
