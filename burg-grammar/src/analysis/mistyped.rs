//! Finds the patterns that put an operand where no declared tree has it. The automaton knows
//! nothing of sorts, and so takes such a rule for a useful one. Finds too the replacements that
//! build what no declared tree is.

use rustc_hash::FxHashMap;

use crate::check::{Declared, Field, Grammar, Pattern, Schema, Shape, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::rewrite::{Build, Effect, Head, Rule, Template};
use crate::set::IdSet;
use crate::source::Span;
use crate::tables::OperatorId;
use crate::tables::rewrite::Slot;

pub(crate) fn mistyped(grammar: &Grammar, report: &mut Diagnostics) {
    let trees = Trees::new(&grammar.schema);
    for rule in grammar.rules.iter().filter(|rule| !rule.allows("never_chosen")) {
        let (Some(written), Some(node)) =
            (&rule.written, rule.pattern.nodes().find(|node| !trees.allow(node)))
        else {
            continue;
        };
        let message = format!("no declared tree matches rule `{}`", written.text);
        let name = grammar.schema.name(node.operators()[0]);
        report.push(Diagnostic::warning(written.span, message).note(format!(
            "an operand of `{name}` is of the wrong sort, or is a constant that its sort cannot hold"
        )));
    }
}

/// Warns of each rewrite rule that builds a tree of the wrong sort, and gives their positions.
pub(crate) fn misfits(schema: &Schema, rules: &[Rule], report: &mut Diagnostics) -> Vec<usize> {
    let (trees, mut found) = (Trees::new(schema), Vec::new());
    for (at, rule) in rules.iter().enumerate() {
        let Effect::Replace { replacement, .. } = &rule.effect else { continue };
        let is_home = |roots: &&Place| rule.pattern.operators().iter().any(|&id| roots[id]);
        let place = trees.roots.iter().filter(is_home).flat_map(IdSet::iter).collect();
        let mut subtrees = FxHashMap::default();
        trees.note_subtrees(&rule.pattern, &place, &mut subtrees);
        let Some(span) = trees.misfit(replacement, &place, &|binding| {
            subtrees.get(&rule.captures.bindings[binding].slot)
        }) else {
            continue;
        };
        found.push(at);
        let warning = Diagnostic::warning(span, format!("rule `{}` builds a tree of the wrong sort", rule.text))
            .note("no declared tree has this in such a place, so the rewriter will fail unless another rule replaces it")
            .help("`#[allow(misfit)]` before the rule turns this off");
        report.extend((!rule.allows("misfit")).then_some(warning));
    }
    found
}

/// The operators that can be at the root of a subtree. It is empty if they are not known.
type Place = IdSet<OperatorId>;

struct Trees<'a> {
    schema: &'a Schema,
    /// By sort.
    roots: Vec<IdSet<OperatorId>>,
    /// For each operator, its children wherever it is declared.
    uses: FxHashMap<OperatorId, Vec<&'a [Declared]>>,
}

impl<'a> Trees<'a> {
    fn new(schema: &'a Schema) -> Self {
        let mut uses = FxHashMap::<_, Vec<_>>::default();
        let mut pending: Vec<_> =
            schema.sorts.values().flat_map(|sort| &sort.alternatives).collect();
        while let Some(declared) = pending.pop() {
            if let Declared::Operator(id, kids) = declared {
                uses.entry(*id).or_default().push(&kids[..]);
                pending.extend(kids);
            }
        }
        let roots = |sort| schema.roots(&[SortId(sort)]);
        Trees { schema, roots: (0..schema.sorts.len()).map(roots).collect(), uses }
    }

    /// Whether the children of `node` can stand under it. An operator in no tree takes any.
    fn allow(&self, node: &Pattern) -> bool {
        let operands = node.operands();
        let takes = |&id: &OperatorId| {
            let commutes = self.schema.operator(id).marks.commutative;
            let suits = |kids: &&[Declared]| {
                let fits = |(kid, operand): (_, &&Pattern)| self.fits(kid, operand);
                kids.iter().zip(&operands).all(fits)
                    || commutes && kids.iter().rev().zip(&operands).all(fits)
            };
            self.uses.get(&id).is_none_or(|uses| uses.iter().any(suits))
        };
        operands.is_empty() || node.operators().iter().any(takes)
    }

    /// What child `at` of any of `operators` can be, or any element of it if it is a list.
    fn place(&self, operators: &[OperatorId], at: usize) -> Place {
        let commutes = self.schema.commute(operators);
        let uses = operators.iter().filter_map(|id| self.uses.get(id)).flatten();
        let roots = |kid: &Declared| match *kid {
            Declared::Sort(sort) | Declared::List(sort) | Declared::Optional(sort) => {
                self.roots[sort.0].iter().collect()
            }
            Declared::Operator(id, _) => vec![id],
        };
        uses.flat_map(|kids| if commutes { kids } else { kids.get(at..=at).unwrap_or_default() })
            .flat_map(roots)
            .collect()
    }

    /// Notes by slot what each named subtree of a pattern that stands in `place` can be.
    fn note_subtrees(&self, node: &Pattern, place: &Place, subtrees: &mut FxHashMap<Slot, Place>) {
        let operators = node.operators();
        let is_visible = operators.first().is_some_and(|id| !id.is_hidden());
        let own = || {
            if is_visible { operators.iter().copied().collect() } else { place.iter().collect() }
        };
        subtrees.extend(node.slot.map(|slot| (slot, own())));
        for (at, kid) in node.operands().into_iter().enumerate() {
            let inner = is_visible.then(|| self.place(operators, at));
            self.note_subtrees(kid, inner.as_ref().unwrap_or(place), subtrees);
        }
    }

    /// The first part of a replacement that cannot stand where it does.
    fn misfit<'s>(
        &self,
        built: &Template,
        place: &Place,
        subtree: &impl Fn(usize) -> Option<&'s Place>,
    ) -> Option<Span> {
        let clashes = |own: &Place| {
            !own.is_empty()
                && !place.is_empty()
                && own.iter().all(|id| !place[id] && self.uses.contains_key(&id))
        };
        match built.shape {
            Build::Binding(binding) => subtree(binding).is_some_and(clashes).then_some(built.span),
            Build::Node(Head { operator, like }) => {
                let only = Place::from_iter([operator]);
                let own = like.and_then(subtree).unwrap_or(&only);
                let (operators, fields): (Vec<_>, _) =
                    (own.iter().collect(), &self.schema.operator(operator).fields);
                let kids = built
                    .parts
                    .iter()
                    .zip(fields)
                    .filter(|(_, field)| !matches!(field, Field::Payload(_)));
                let mut kids = kids
                    .enumerate()
                    .map(|(at, (kid, _))| self.misfit(kid, &self.place(&operators, at), subtree));
                clashes(own).then_some(built.span).or_else(|| kids.find_map(|misfit| misfit))
            }
            _ => built.parts.iter().find_map(|part| self.misfit(part, place, subtree)),
        }
    }

    fn fits(&self, declared: &Declared, operand: &Pattern) -> bool {
        let Shape::Node { operators, ranges, .. } = &operand.shape else { return true };
        let is_declared = |id: &&OperatorId| match declared {
            _ if !self.uses.contains_key(id) => true,
            Declared::Sort(sort) => self.roots[sort.0][**id],
            Declared::Operator(only, _) => only == *id,
            Declared::List(_) | Declared::Optional(_) => true,
        };
        let holds = |&id| ranges.as_ref().is_none_or(|ranges| self.schema.holds_any(id, ranges));
        operators.iter().filter(is_declared).any(holds)
    }
}
