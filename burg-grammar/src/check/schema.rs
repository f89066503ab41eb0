//! The operators of a grammar, and the trees that it declares may arrive.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::source::Span;
use crate::syntax::Kind;
use crate::syntax::ast::{Alternative, Item, Name, Tokens};
use crate::tables::OperatorId;

/// The types of field that constant classes and integer guards can test.
pub(crate) const INTEGERS: [&str; 13] =
    ["integer", "i8", "i16", "i32", "i64", "isize", "u8", "u16", "u32", "u64", "usize", "bool", "char"];

/// A kind of tree, named by `tree`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SortId(pub usize);

#[derive(Debug, Default)]
pub(crate) struct Schema {
    /// The hidden operators of [`crate::tables::Operator`] come first.
    pub operators: IndexMap<Rc<str>, OperatorInfo>,
    pub sorts: IndexMap<Rc<str>, Sort>,
    /// What a bare constant in a pattern matches.
    constants: Vec<OperatorId>,
    /// `Add` stands for `Add.i32` and `Add.i64`.
    families: FxHashMap<String, Vec<OperatorId>>,
}

#[derive(Debug)]
pub(crate) struct OperatorInfo {
    pub span: Span,
    pub fields: Vec<Field>,
    /// The field that holds its integer.
    pub value: Option<usize>,
    pub commutative: bool,
    pub optional: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Field {
    Child,
    List,
    /// Its Rust type, unless the operator is known only from patterns.
    Payload(Option<Tokens>),
}

#[derive(Debug)]
pub(crate) struct Sort {
    pub span: Span,
    pub alternatives: Vec<Declared>,
}

/// A set of trees.
#[derive(Debug)]
pub(crate) enum Declared {
    Sort(SortId),
    /// With an entry for each field that is not a payload.
    Operator(OperatorId, Vec<Declared>),
    List(SortId),
}

impl OperatorInfo {
    pub(crate) fn children(&self) -> usize {
        self.fields.iter().filter(|field| !matches!(field, Field::Payload(_))).count()
    }
}

impl Schema {
    pub(super) fn declare(items: &[Item], report: &mut Diagnostics) -> Schema {
        let mut schema = Schema::default();
        for (name, children) in [("(rest)", 2), ("(cons)", 2), ("(nil)", 0)] {
            let name = Name { text: name.into(), span: Span::default() };
            report.keep(schema.add(&name, vec![Field::Child; children]));
        }
        for item in items {
            if let Item::Tree(name, _) = item {
                let sort = Sort { span: name.span, alternatives: Vec::new() };
                schema.sorts.entry(name.text.clone()).or_insert(sort);
                report.keep(limits::NAMED.at(name.span, schema.sorts.len().min(limits::NAMED.most + 1)));
            }
        }
        for item in items {
            let (sort, alternatives) = match item {
                Item::Tree(name, alternatives) => (Some(&name.text), alternatives),
                Item::Operators(alternatives) => (None, alternatives),
                _ => continue,
            };
            for alternative in alternatives {
                let declared = report.keep(schema.alternative(alternative, sort.is_some(), 0));
                if let Some(sort) = sort {
                    schema.sorts[sort].alternatives.extend(declared);
                }
            }
        }
        schema
    }

    /// Applies `commutative` and `constants`.
    pub(super) fn annotate(&mut self, items: &[Item], report: &mut Diagnostics) {
        for item in items {
            let (Item::Commutative(names) | Item::Constants(names)) = item else { continue };
            for name in names {
                for id in report.keep(self.resolve(name)).unwrap_or_default() {
                    match item {
                        Item::Constants(_) => self.constants.push(id),
                        _ => _ = report.keep(self.commute(id, name.span)),
                    }
                }
            }
        }
    }

    /// Whether it has only the hidden operators.
    pub(crate) fn is_empty(&self) -> bool {
        OperatorId::new(self.operators.len() - 1).is_hidden()
    }

    pub(crate) fn operator(&self, id: OperatorId) -> &OperatorInfo {
        &self.operators[id.index()]
    }

    pub(crate) fn name(&self, id: OperatorId) -> &str {
        self.operators.get_index(id.index()).map_or("", |(name, _)| name)
    }

    /// The operator of this name, or else all those that it is the start of.
    pub(crate) fn find(&self, name: &str) -> Option<Vec<OperatorId>> {
        let exact = self.operators.get_index_of(name).map(|index| vec![OperatorId::new(index)]);
        exact.or_else(|| self.families.get(name).cloned())
    }

    pub(crate) fn resolve(&self, name: &Name) -> Result<Vec<OperatorId>> {
        self.find(&name.text)
            .ok_or_else(|| Diagnostic::undefined(name.span, "operator", &name.text, self.names()))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let stems = self.operators.keys().filter_map(|name| Some(name.split_once('.')?.0));
        self.operators.keys().map(|name| &**name).chain(stems)
    }

    pub(crate) fn sort(&self, name: &Name) -> Result<SortId> {
        self.sorts.get_index_of(&name.text).map(SortId).ok_or_else(|| {
            Diagnostic::undefined(name.span, "tree", &name.text, self.sorts.keys().map(|name| &**name))
        })
    }

    /// The operators that can be at the root of one of `sorts`.
    pub(crate) fn roots(&self, sorts: &[SortId]) -> Vec<OperatorId> {
        let (mut pending, mut seen) = (sorts.to_vec(), vec![false; self.sorts.len()]);
        let mut roots = Vec::new();
        while let Some(SortId(sort)) = pending.pop() {
            if std::mem::replace(&mut seen[sort], true) {
                continue;
            }
            for alternative in &self.sorts[sort].alternatives {
                match *alternative {
                    Declared::Sort(inner) => pending.push(inner),
                    Declared::Operator(id, _) => roots.push(id),
                    Declared::List(_) => {}
                }
            }
        }
        roots
    }

    /// The operators that a constant class is of: `named`, those of `constants`, `Const`, or the
    /// only leaf that holds an integer.
    pub(crate) fn constant_operators(&mut self, named: &[Name], span: Span) -> Result<Vec<OperatorId>> {
        let named = named.iter().map(|name| self.resolve(name)).collect::<Result<Vec<_>>>()?.concat();
        let sole = || {
            let leaves = self.operators.values().enumerate();
            let leaves = leaves.filter(|(_, info)| info.value.is_some() && info.children() == 0);
            let leaves: Vec<_> = leaves.map(|(index, _)| OperatorId::new(index)).collect();
            (leaves.len() == 1).then_some(leaves)
        };
        let chosen = [named, self.constants.clone()].into_iter().find(|list| !list.is_empty());
        let operators = chosen.or_else(|| self.find("Const")).or_else(sole).ok_or_else(|| {
            Diagnostic::error(span, "which operator holds this constant?")
                .help("name it once, as in `constants Number;`")
        })?;
        for &id in &operators {
            let info = self.operator(id);
            if info.children() > 0 || info.fields.is_empty() {
                let message = format!("`{}` is not a leaf that holds an integer", self.name(id));
                return Err(Diagnostic::error(span, message));
            }
            self.test_value(id, info.value.unwrap_or(0), span)?;
        }
        Ok(operators)
    }

    /// Notes that a class or a guard tests a field, which must be the operator's integer.
    pub(crate) fn test_value(&mut self, id: OperatorId, field: usize, span: Span) -> Result<()> {
        let info = &mut self.operators[id.index()];
        if info.value.is_none() && matches!(info.fields[field], Field::Payload(None)) {
            info.value = Some(field);
        }
        if info.value == Some(field) {
            return Ok(());
        }
        let message = format!("this field of `{}` is not its integer", self.name(id));
        Err(Diagnostic::error(span, message)
            .note("classes and integer guards test an operator's first field of an integer type")
            .help("test it in Rust, with `if { .. }`"))
    }

    pub(super) fn add(&mut self, name: &Name, fields: Vec<Field>) -> Result<OperatorId> {
        if let Some((index, _, known)) = self.operators.get_full(&name.text) {
            let kinds = |fields: &[Field]| fields.iter().map(std::mem::discriminant).collect::<Vec<_>>();
            if kinds(&known.fields) != kinds(&fields) {
                let message = format!("`{}` is declared again with other fields", name.text);
                return Err(Diagnostic::error(name.span, message));
            }
            return Ok(OperatorId::new(index));
        }
        limits::SYMBOLS.at(name.span, self.operators.len())?;
        limits::NESTING.at(name.span, fields.len())?;
        let id = OperatorId::new(self.operators.len());
        for (dot, _) in name.text.match_indices('.') {
            self.families.entry(name.text[..dot].into()).or_default().push(id);
        }
        let value = fields.iter().position(
            |field| matches!(field, Field::Payload(Some(ty)) if INTEGERS.contains(&ty.text().as_str())),
        );
        let info = OperatorInfo { span: name.span, fields, value, commutative: false, optional: false };
        self.operators.insert(name.text.clone(), info);
        Ok(id)
    }

    fn commute(&mut self, id: OperatorId, span: Span) -> Result<()> {
        if self.operator(id).children() != 2 {
            let message = format!("`{}` cannot commute: it does not have two children", self.name(id));
            return Err(Diagnostic::error(span, message));
        }
        self.operators[id.index()].commutative = true;
        Ok(())
    }

    fn alternative(&mut self, written: &Alternative, in_tree: bool, depth: usize) -> Result<Declared> {
        limits::NESTING.at(written.name.span, depth)?;
        if let (Ok(sort), true) = (self.sort(&written.name), written.fields.is_empty()) {
            return Ok(Declared::Sort(sort));
        }
        let (mut fields, mut kids) = (Vec::new(), Vec::new());
        for field in &written.fields {
            let (field, kid) = self.field(field, in_tree, depth)?;
            fields.push(field);
            kids.extend(kid);
        }
        let id = self.add(&written.name, fields)?;
        self.operators[id.index()].optional |= written.optional;
        if written.commutative {
            self.commute(id, written.name.span)?;
        }
        Ok(Declared::Operator(id, kids))
    }

    /// A field is a tree, `[tree]`, a nested operator, `_` for any tree, or else a Rust type.
    fn field(&mut self, field: &Tokens, in_tree: bool, depth: usize) -> Result<(Field, Option<Declared>)> {
        let mut cursor = field.cursor();
        let list = field.tokens.len() == 3 && cursor.eat("[");
        let kind = if list { Field::List } else { Field::Child };
        let nested = cursor.peek().kind == Kind::Name && field.tokens.iter().any(|token| token.is("("));
        if nested {
            let inner = cursor.alternative()?;
            cursor.expect_end()?;
            return Ok((kind, Some(self.alternative(&inner, in_tree, depth + 1)?)));
        }
        let Some(name) = cursor.word("").ok().filter(|_| list || cursor.at_end()) else {
            return Ok((Field::Payload(Some(field.clone())), None));
        };
        let is_type = name.text.starts_with(char::is_uppercase)
            || INTEGERS.iter().chain(&["f32", "f64", "i128", "u128"]).any(|ty| *ty == name.as_str());
        match self.sort(&name) {
            Ok(sort) => Ok((kind, Some(if list { Declared::List(sort) } else { Declared::Sort(sort) }))),
            Err(_) if name.as_str() == "_" && !in_tree => Ok((kind, None)),
            Err(_) if is_type && !list => Ok((Field::Payload(Some(field.clone())), None)),
            Err(error) => Err(error),
        }
    }
}
