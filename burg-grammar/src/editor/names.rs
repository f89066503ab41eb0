//! Finds each place where a declared name stands.

use std::collections::BTreeMap;

use crate::check::Grammar;
use crate::diagnostic::Diagnostics;
use crate::source::{FileId, Span};
use crate::syntax::ast::{
    self, Cost, Effect, Expr, ExprTerm, File, Guard, Item, Name, Pattern, Section, Tokens,
};
use crate::syntax::{self, Token, is_word};
use crate::{Outcome, Place};

/// What a name is declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The left side of some rules, or a class of registers.
    Nonterminal,
    /// An operator, or all those whose names start so.
    Operator,
    /// A `tree`.
    Tree,
    /// A `const`.
    Class,
    /// A `pattern`.
    Pattern,
    /// A `let`.
    Function,
    /// The mnemonic of an instruction.
    Instruction,
}

/// A declaration or a use of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occurrence {
    /// What the name is declared as.
    pub kind: Kind,
    /// All of it, with the values of any families put in: `Add.i32` for `Op.T`.
    pub name: String,
    /// Where it is written, up to any dot.
    pub place: Place,
    /// Whether it is declared here. A nonterminal is at each of its rules.
    pub declares: bool,
    /// Whether a family's variable stands here. Its row has an occurrence too.
    pub is_variable: bool,
}

impl Outcome {
    /// Each occurrence of a declared name in the grammar's files, in their order, but for those in
    /// `instructions`. A place in a family has one for each name that it stands for.
    pub fn occurrences(&self) -> Vec<Occurrence> {
        let mut all = Vec::new();
        for (id, source) in (0..).map(FileId).zip(&self.sources.files) {
            let Some(file) = syntax::read(id, &source.text, &mut Diagnostics::default()) else {
                continue;
            };
            let mut finder = Finder { grammar: &self.grammar, file: &file, found: BTreeMap::new() };
            file.items.iter().for_each(|item| finder.item(item));
            all.extend(finder.found.into_iter().map(|((span, kind, name), declares)| {
                let place = self.place(span);
                let is_variable = Some(&source.text[place.bytes.clone()]) != name.split('.').next();
                Occurrence { kind, name, place, declares, is_variable }
            }));
        }
        all
    }
}

struct Finder<'a> {
    grammar: &'a Grammar,
    file: &'a File,
    /// Whether each declares its name.
    found: BTreeMap<(Span, Kind, String), bool>,
}

impl Finder<'_> {
    fn item(&mut self, item: &Item) {
        match item {
            Item::Tree(name, alternatives) => {
                self.note(name, Kind::Tree, true);
                alternatives.iter().for_each(|own| self.alternative(own));
            }
            Item::Operators(alternatives) => {
                alternatives.iter().for_each(|own| self.alternative(own))
            }
            Item::Marked(_, names) | Item::Constants(names) => self.uses(names, &[Kind::Operator]),
            Item::Const(class) => {
                self.note(&class.name, Kind::Class, true);
                self.uses(&class.operators, &[Kind::Operator]);
            }
            Item::Goal(name, trees) => {
                self.uses([name], &[Kind::Nonterminal]);
                self.uses(trees, &[Kind::Tree]);
            }
            Item::ResultType(name, _) => self.uses([name], &[Kind::Nonterminal]),
            Item::Let(definition) => {
                self.note(&definition.name, Kind::Function, true);
                self.expr(&definition.body, &definition.parameters);
            }
            Item::Rule(rule) => self.rule(rule),
            Item::Section(section) => self.section(section),
            Item::Use(_) | Item::Include(_) => {}
        }
    }

    fn section(&mut self, section: &Section) {
        const REWRITING: [Kind; 4] = [Kind::Class, Kind::Pattern, Kind::Operator, Kind::Tree];
        let rules = match section {
            Section::RuleSet(set) => &set.rules,
            Section::Attribute(attribute) => &attribute.rules,
            Section::Axiom(axiom) => {
                return axiom.sides.iter().for_each(|side| _ = self.pattern(side, &REWRITING[2..]));
            }
            Section::PatternType(ty) => {
                self.note(&ty.name, Kind::Pattern, true);
                return ty.alternatives.iter().for_each(|own| _ = self.pattern(own, &REWRITING));
            }
            Section::Weights(weights) => {
                return weights.parts.iter().for_each(|part| self.expr(part, &[]));
            }
            Section::Peephole(peephole) => {
                return peephole.guard.iter().for_each(|guard| self.expr(guard, &[]));
            }
            Section::Class(class) => {
                self.note(&class.name, Kind::Nonterminal, true);
                return self.uses(&class.types, &[Kind::Tree]);
            }
            Section::Settings(section) => {
                let classes =
                    section.settings.iter().filter_map(|(_, value)| value.cursor().word("").ok());
                return self.uses(&classes.collect::<Vec<_>>(), &[Kind::Nonterminal]);
            }
            _ => return,
        };
        for rule in rules {
            let bound = self.pattern(&rule.pattern, &REWRITING);
            self.guard(&rule.guard, &bound);
            let Effect::Replace(replacement, _) = &rule.effect else { continue };
            for node in replacement.nodes() {
                self.uses(node.head(), &REWRITING[1..3]);
                node.integer.iter().for_each(|expr| self.expr(expr, &bound));
            }
        }
    }

    fn rule(&mut self, rule: &ast::Rule) {
        self.note(&rule.lhs, Kind::Nonterminal, true);
        let bound = self.pattern(&rule.pattern, &[Kind::Nonterminal, Kind::Class, Kind::Operator]);
        self.guard(&rule.guard, &bound);
        if let Some(Cost::Vector(parts)) = &rule.cost {
            parts.iter().for_each(|part| self.expr(part, &[]));
        }
        let classes = rule.assembly.temporaries.iter().map(|(_, class)| class);
        self.uses(
            classes.chain(rule.assembly.second.iter().map(|(class, _)| class)),
            &[Kind::Nonterminal],
        );
        rule.assembly
            .lines
            .iter()
            .chain(&rule.assembly.text)
            .for_each(|line| self.template(line.span, &bound));
    }

    /// The fields of a template can use a `let`.
    fn template(&mut self, span: Span, bound: &[Name]) {
        let (text, mut at, mut in_field) = (self.token(span).text.clone(), span.start, false);
        for piece in text.split_inclusive(|c| !is_word(c)) {
            let word = piece.trim_end_matches(|c| !is_word(c));
            let name = Name {
                text: word.into(),
                span: Span { start: at, end: at + word.len() as u32, ..span },
            };
            if in_field
                && self.is(&name, Kind::Function)
                && bound.iter().all(|own| own.text != name.text)
            {
                self.found.insert((name.span, Kind::Function, word.into()), false);
            }
            in_field = piece.ends_with('{') || in_field && !piece.ends_with(['}', ':']);
            at += piece.len() as u32;
        }
    }

    /// Gives the names that it binds.
    fn pattern(&mut self, pattern: &Pattern, kinds: &[Kind]) -> Vec<Name> {
        let names = || pattern.nodes().flat_map(Pattern::head);
        self.uses(names(), kinds);
        let variables = names().filter(|name| !kinds.iter().any(|&kind| self.is(name, kind)));
        variables.chain(pattern.nodes().filter_map(|node| node.label.as_ref())).cloned().collect()
    }

    fn guard(&mut self, guard: &Option<Guard>, bound: &[Name]) {
        if let Some(Guard::Integer(expr)) = guard {
            self.expr(expr, bound);
        }
    }

    fn expr(&mut self, expr: &Expr, bound: &[Name]) {
        let free = expr.terms.iter().filter_map(|term| match term {
            ExprTerm::Name(name) if bound.iter().all(|own| own.text != name.text) => Some(name),
            ExprTerm::Call(name, _) => Some(name),
            _ => None,
        });
        self.uses(free, &[Kind::Function]);
    }

    fn alternative(&mut self, alternative: &ast::Alternative) {
        match alternative.fields.is_empty() && self.is(&alternative.name, Kind::Tree) {
            true => self.note(&alternative.name, Kind::Tree, false),
            false => self.note(&alternative.name, Kind::Operator, true),
        }
        alternative.fields.iter().for_each(|field| self.field(field));
    }

    /// A tree, an operator with its own fields, or a Rust type, which may hold a tree.
    fn field(&mut self, field: &Tokens) {
        let mut cursor = field.cursor();
        while !cursor.at_end() {
            match cursor.name("") {
                Ok(name) if cursor.peek().is("(") => self.uses([&name], &[Kind::Operator]),
                Ok(name) => self.uses([&name], &[Kind::Tree]),
                Err(_) => cursor.advance(),
            }
        }
    }

    fn is(&self, Name { text, .. }: &Name, kind: Kind) -> bool {
        let grammar = self.grammar;
        match kind {
            Kind::Nonterminal => grammar.nonterminals.contains_key(text),
            Kind::Operator => grammar.schema.find(text).is_some(),
            Kind::Tree => grammar.schema.sorts.contains_key(text),
            Kind::Class => grammar.classes.contains_key(text),
            Kind::Pattern => {
                grammar.types.contains_key(text) || grammar.operator_sets.contains_key(text)
            }
            Kind::Function => grammar.definitions.names().any(|name| name == &**text),
            Kind::Instruction => false,
        }
    }

    /// Each name is of the first of `kinds` that has it.
    fn uses<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>, kinds: &[Kind]) {
        for name in names {
            if let Some(&kind) = kinds.iter().find(|&&kind| self.is(name, kind)) {
                self.note(name, kind, false);
            }
        }
    }

    fn note(&mut self, name: &Name, kind: Kind, declares: bool) {
        let (file, stem) = (self.file, name.text.split('.').next().unwrap_or_default());
        let written = self.token(name.span);
        // What a family put here is written in the rows of one that is round it.
        let is_round = |&(_, body): &(&Span, &Span)| {
            !written.is(stem) && body.start < name.span.start && name.span.start < body.end
        };
        let rows = file.families.iter().filter(is_round).flat_map(|(rows, _)| self.tokens(*rows));
        let spans: Vec<_> = rows
            .filter(|token| token.is(stem))
            .map(|token| (token.span, false))
            .chain([(written.span, declares)])
            .collect();
        for (span, declares) in spans {
            *self.found.entry((span, kind, name.as_str().into())).or_default() |= declares;
        }
    }

    fn token(&self, span: Span) -> &Token {
        let tokens = &self.file.tokens;
        &tokens[tokens.partition_point(|token| token.span.start < span.start).min(tokens.len() - 1)]
    }

    fn tokens(&self, span: Span) -> &[Token] {
        let [start, end] = [span.start, span.end]
            .map(|at| self.file.tokens.partition_point(|token| token.span.start < at));
        &self.file.tokens[start..end]
    }
}
