//! Says what a name or a rule is, in a few lines.

use std::collections::BTreeSet;
use std::path::Path;

use super::Kind;
use crate::Outcome;
use crate::check::{Declared, Field, Schema};
use crate::source::Span;
use crate::tables::{Declaration, OperatorId};

/// A list is cut short after this many lines.
const LINES: usize = 12;

impl Outcome {
    /// Each name that the grammar declares.
    pub fn names(&self) -> Vec<(Kind, String)> {
        let grammar = &self.grammar;
        let mut all = BTreeSet::new();
        let mut add = |kind, names: &mut dyn Iterator<Item = &str>| {
            all.extend(
                names
                    .filter(|name| name.starts_with(char::is_alphabetic))
                    .map(|name| (kind, name.into())),
            );
        };
        add(Kind::Nonterminal, &mut grammar.nonterminals.keys().map(|name| &**name));
        add(Kind::Operator, &mut grammar.schema.names());
        add(Kind::Tree, &mut grammar.schema.sorts.keys().map(|name| &**name));
        add(Kind::Class, &mut grammar.classes.keys().map(|name| &**name));
        add(
            Kind::Pattern,
            &mut grammar.types.keys().chain(grammar.operator_sets.keys()).map(|name| &**name),
        );
        add(Kind::Function, &mut grammar.definitions.names());
        let declarations =
            self.machine.iter().flat_map(|machine| machine.instructions.declarations.iter());
        let lines =
            declarations.filter(|own| !matches!(own.body, crate::tables::Body::Members(..)));
        add(
            Kind::Instruction,
            &mut lines.filter_map(|own| own.syntax.split([' ', Declaration::HOLE]).next()),
        );
        all.into_iter().collect()
    }

    /// The operators that `name` stands for, each with its fields and the tree that it makes.
    pub fn describe_operator(&self, name: &str) -> Option<String> {
        let schema = &self.grammar.schema;
        let signatures = schema.find(name)?.into_iter().flat_map(|id| {
            let declared = schema
                .sorts
                .iter()
                .flat_map(|(sort, own)| own.alternatives.iter().map(move |one| (sort, one)));
            let mut lines: Vec<_> = declared
                .filter(|(_, one)| matches!(one, Declared::Operator(own, _) if *own == id))
                .map(|(sort, one)| format!("{} -> {sort}", show(schema, one)))
                .collect();
            lines.extend(lines.is_empty().then(|| signature(schema, id, &[])));
            lines
        });
        Some(listed(signatures.collect()))
    }

    /// The cost of the rule at a byte of a file, and the rules that are chosen in its place on some
    /// trees. For those, the generator needs [`Generator::for_editing`](crate::Generator::for_editing).
    pub fn describe_rule(&self, path: &Path, byte: usize) -> Option<String> {
        let (rules, lowered) = (&self.grammar.rules, self.lowered.as_ref()?);
        let is_here = |span: Span| {
            self.sources.file(span.file).path.as_deref() == Some(path)
                && (span.start..span.end).contains(&(byte as u32))
        };
        let members = (0..rules.len())
            .filter(|&at| rules[at].written.as_ref().is_some_and(|own| is_here(own.span)));
        let members: Vec<_> = members.collect();
        let origins = &lowered.tables.origins;
        let cost = |&at: &usize| {
            let parts: Vec<_> =
                lowered.vectors[at].0.iter().flatten().map(u32::to_string).collect();
            let is_computed =
                lowered.tables.rules.iter().any(|rule| rule.origin as usize == at && rule.computed);
            let cost = if is_computed {
                "{ .. }".into()
            } else if parts.is_empty() {
                "0".into()
            } else {
                parts.join(", ")
            };
            format!("{}  cost {cost}", origins[at].text)
        };
        let rivals = members
            .iter()
            .filter_map(|&at| self.rivals.get(at))
            .flatten()
            .filter(|at| !members.contains(at));
        let rival = |&at: &usize| {
            let file = origins[at].file.rsplit(['/', '\\']).next().unwrap_or_default();
            format!("{}  // {file}:{}", cost(&at), origins[at].line)
        };
        let rivals: Vec<_> = rivals.collect::<BTreeSet<_>>().into_iter().map(rival).collect();
        let own = listed(members.iter().map(cost).collect());
        members.first().map(|_| match rivals.is_empty() {
            true => own,
            false => format!("{own}\n\n// On some trees these beat it:\n{}", listed(rivals)),
        })
    }
}

fn listed(mut lines: Vec<String>) -> String {
    let more = lines.drain(LINES.min(lines.len())..).count();
    lines.extend((more > 0).then(|| format!("// and {more} more")));
    lines.join("\n")
}

fn show(schema: &Schema, trees: &Declared) -> String {
    let name = |sort: usize| schema.sorts.get_index(sort).map_or("", |(name, _)| name);
    match trees {
        Declared::Sort(sort) => name(sort.0).into(),
        Declared::List(sort) => format!("[{}]", name(sort.0)),
        Declared::Optional(sort) => format!("Option<{}>", name(sort.0)),
        Declared::Operator(id, kids) => signature(schema, *id, kids),
    }
}

fn signature(schema: &Schema, id: OperatorId, kids: &[Declared]) -> String {
    let mut kids = kids.iter();
    schema.applied(id, |field| match field {
        Field::Payload(ty) => ty.as_ref().map_or("_".into(), |ty| ty.text()),
        _ => kids.next().map_or("_".into(), |kid| show(schema, kid)),
    })
}
