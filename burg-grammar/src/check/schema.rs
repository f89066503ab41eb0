//! The operators of a grammar, and the trees that it declares may arrive.

use std::mem::discriminant;
use std::ops::RangeInclusive;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Cause, Diagnostic, Result};
use crate::limits;
use crate::set::IdSet;
use crate::source::Span;
use crate::syntax::ast::{Name, Tokens};
use crate::tables::rewrite::FieldKind;
use crate::tables::{Marks, OperatorId};

/// The types of field that constant classes and integer guards can test.
pub(crate) const INTEGERS: [&str; 14] = [
    "integer",
    "integer32",
    "i8",
    "i16",
    "i32",
    "i64",
    "isize",
    "u8",
    "u16",
    "u32",
    "u64",
    "usize",
    "bool",
    "char",
];

/// A kind of tree, named by `tree`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SortId(pub usize);

#[derive(Debug, Default)]
pub(crate) struct Schema {
    /// The hidden operators of [`crate::tables::Operator`] come first.
    pub operators: IndexMap<Rc<str>, OperatorInfo>,
    pub sorts: IndexMap<Rc<str>, Sort>,
    /// What a bare constant in a pattern matches.
    pub(super) constants: Vec<OperatorId>,
    /// `Add` stands for `Add.i32` and `Add.i64`.
    families: FxHashMap<String, Vec<OperatorId>>,
}

#[derive(Debug)]
pub(crate) struct OperatorInfo {
    pub span: Span,
    pub fields: Vec<Field>,
    /// The field that holds its integer.
    pub value: Option<usize>,
    pub marks: Marks,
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
    /// A list of at most one.
    Optional(SortId),
}

impl Field {
    /// The declared type of a value, spelt so that two can be compared.
    pub(crate) fn type_text(&self) -> Option<String> {
        let Field::Payload(Some(ty)) = self else { return None };
        Some(ty.text().replace(' ', ""))
    }

    fn is_integer(&self) -> bool {
        matches!(self, Field::Payload(Some(ty)) if INTEGERS.contains(&ty.text().as_str()))
    }
}

/// Whether children, lists and payloads stand in the same places, whatever their types.
pub(super) fn same_kinds(a: &[Field], b: &[Field]) -> bool {
    a.iter().map(discriminant).eq(b.iter().map(discriminant))
}

fn same_types(a: &[Field], b: &[Field]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.type_text().zip(b.type_text()).is_none_or(|(a, b)| a == b))
}

/// Leaves two children at most: `Op(a, b, c)` is `Op(a, REST(b, c))`. `rest` makes such a node.
pub(crate) fn pair_up<T>(mut kids: Vec<T>, mut rest: impl FnMut(Vec<T>) -> T) -> Vec<T> {
    while kids.len() > 2 {
        let last = kids.split_off(kids.len() - 2);
        kids.push(rest(last));
    }
    kids
}

impl Sort {
    /// The sorts that its alternatives name.
    fn mentions(&self) -> Vec<usize> {
        let (mut pending, mut sorts): (Vec<_>, _) =
            (self.alternatives.iter().collect(), Vec::new());
        while let Some(declared) = pending.pop() {
            match declared {
                Declared::Sort(sort) | Declared::List(sort) | Declared::Optional(sort) => {
                    sorts.push(sort.0)
                }
                Declared::Operator(_, kids) => pending.extend(kids),
            }
        }
        sorts.sort_unstable();
        sorts.dedup();
        sorts
    }
}

impl OperatorInfo {
    /// The values that its integer can have.
    pub(crate) fn values(&self) -> RangeInclusive<i64> {
        let Some(Field::Payload(Some(ty))) = self.value.map(|at| &self.fields[at]) else {
            return i64::MIN..=i64::MAX;
        };
        match &*ty.text() {
            "bool" => 0..=1,
            "char" => 0..=u32::from(char::MAX).into(),
            "u8" => 0..=u8::MAX.into(),
            "u16" => 0..=u16::MAX.into(),
            "u32" => 0..=u32::MAX.into(),
            "i8" => i8::MIN.into()..=i8::MAX.into(),
            "i16" => i16::MIN.into()..=i16::MAX.into(),
            "i32" | "integer32" => i32::MIN.into()..=i32::MAX.into(),
            _ => i64::MIN..=i64::MAX,
        }
    }

    /// The least and the greatest number that its integer stands for.
    fn bounds(&self) -> (i128, i128) {
        let (least, most) = self.values().into_inner();
        if self.is_unsigned() { (0, u64::MAX.into()) } else { (least.into(), most.into()) }
    }

    /// Whether its integer can be past `i64::MAX`.
    pub(crate) fn is_unsigned(&self) -> bool {
        let field = self.value.map(|at| &self.fields[at]);
        matches!(field, Some(Field::Payload(Some(ty))) if matches!(&*ty.text(), "u64" | "usize"))
    }

    pub(crate) fn kind(&self, field: usize) -> FieldKind {
        match self.fields[field] {
            Field::Child => FieldKind::Child,
            Field::List => FieldKind::List,
            Field::Payload(_) if self.value == Some(field) => FieldKind::Integer,
            Field::Payload(_) => FieldKind::Value,
        }
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = FieldKind> {
        (0..self.fields.len()).map(|field| self.kind(field))
    }

    pub(crate) fn children(&self) -> usize {
        self.fields.iter().filter(|field| !matches!(field, Field::Payload(_))).count()
    }
}

impl Schema {
    /// Whether it has only the hidden operators.
    pub(crate) fn is_empty(&self) -> bool {
        self.visible().next().is_none()
    }

    /// Every operator but those that the generator adds, whose names are in brackets.
    pub(crate) fn visible(&self) -> impl Iterator<Item = OperatorId> + use<> {
        let end =
            self.operators.keys().rposition(|name| !name.starts_with('(')).map_or(0, |at| at + 1);
        (0..end).map(OperatorId::new).filter(|id| !id.is_hidden())
    }

    pub(crate) fn operator(&self, id: OperatorId) -> &OperatorInfo {
        &self.operators[id.index()]
    }

    pub(crate) fn name(&self, id: OperatorId) -> &str {
        self.operators.get_index(id.index()).map_or("", |(name, _)| name)
    }

    /// The first of `operators` whose integer has a type that holds those of all the others.
    pub(crate) fn widest(&self, operators: &[OperatorId]) -> Option<OperatorId> {
        let bounds = |id: OperatorId| self.operator(id).bounds();
        let all =
            operators.iter().map(|&id| bounds(id)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        operators.iter().copied().find(|&id| bounds(id) == all)
    }

    /// The field of `id` that a name stands for, if it is `field` of the first of `operators`. Those
    /// of a constant class can each have their integer in another place.
    pub(crate) fn own_field(
        &self,
        id: OperatorId,
        operators: &[OperatorId],
        field: usize,
    ) -> usize {
        let is_integer = self.operator(operators[0]).value == Some(field);
        self.operator(id).value.filter(|_| is_integer).unwrap_or(field)
    }

    /// The operator of this name, or else all those that it is the start of.
    pub(crate) fn find(&self, name: &str) -> Option<Vec<OperatorId>> {
        let exact = self.operators.get_index_of(name).map(|index| vec![OperatorId::new(index)]);
        exact.or_else(|| self.families.get(name).cloned())
    }

    /// Whether `name` is an operator with no fields, which a pattern writes with no brackets.
    pub(crate) fn is_bare(&self, name: &str) -> bool {
        self.operators.get(name).is_some_and(|info| info.fields.is_empty())
    }

    pub(crate) fn resolve(&self, name: &Name) -> Result<Vec<OperatorId>> {
        self.find(&name.text).ok_or_else(|| self.undefined(name, []))
    }

    /// The error for a name that is no operator, and none of `others`.
    pub(super) fn undefined<'a>(
        &'a self,
        name: &Name,
        others: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        let error = name.undefined("operator", self.names().chain(others));
        let is_whole =
            |stem: &&str| self.operators.contains_key(*stem) && !self.families.contains_key(*stem);
        let Some(stem) =
            name.text.match_indices('.').map(|(dot, _)| &name.text[..dot]).find(is_whole)
        else {
            return error;
        };
        let note = format!(
            "the grammar declares only `{stem}`, so it cannot tell one `{stem}.*` from another"
        );
        let help = format!(
            "declare `{name}` and each of the others in its place; a `for` can list them, and `{stem}` in a pattern still stands for all"
        );
        Diagnostic { cause: Cause::Shared(stem.into()), ..error.note(note).help(help) }
    }

    pub(crate) fn commute(&self, operators: &[OperatorId]) -> bool {
        operators.iter().all(|&id| self.operator(id).marks.commutative)
    }

    /// An operator in the notation of patterns, with the text that `field` gives for each of its fields.
    pub(crate) fn applied(&self, id: OperatorId, field: impl FnMut(&Field) -> String) -> String {
        match self.operator(id).fields.iter().map(field).collect::<Vec<_>>() {
            fields if fields.is_empty() => self.name(id).into(),
            fields => format!("{}({})", self.name(id), fields.join(", ")),
        }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let stems = self.operators.keys().filter_map(|name| Some(name.split_once('.')?.0));
        self.operators.keys().map(|name| &**name).chain(stems)
    }

    pub(super) fn sort_names(&self) -> impl Iterator<Item = &str> {
        self.sorts.keys().map(|name| &**name)
    }

    pub(crate) fn sort(&self, name: &Name) -> Result<SortId> {
        self.sorts
            .get_index_of(&name.text)
            .map(SortId)
            .ok_or_else(|| name.undefined("tree", self.sort_names()))
    }

    /// The first tree that has all the others inside it, or else the first.
    pub(super) fn outermost(&self) -> Option<SortId> {
        let inside: Vec<Vec<usize>> = self.sorts.values().map(Sort::mentions).collect();
        let reaches_all = |&start: &usize| {
            IdSet::reachable(vec![start], |sort| inside[sort].iter().copied()).len() == inside.len()
        };
        (0..inside.len()).find(reaches_all).or((!inside.is_empty()).then_some(0)).map(SortId)
    }

    /// The operators that can be at the root of one of `sorts`.
    pub(crate) fn roots(&self, sorts: &[SortId]) -> IdSet<OperatorId> {
        let inner =
            |own: &Declared| if let Declared::Sort(sort) = own { Some(sort.0) } else { None };
        let root =
            |own: &Declared| if let Declared::Operator(id, _) = own { Some(*id) } else { None };
        let of = |sort: usize| self.sorts[sort].alternatives.iter();
        let starts = sorts.iter().map(|sort| sort.0).collect();
        IdSet::reachable(starts, |sort| of(sort).filter_map(inner))
            .iter()
            .flat_map(of)
            .filter_map(root)
            .collect()
    }

    /// What a bare number is: one of `constants`, a `Const`, or the only leaf with an integer.
    pub(crate) fn default_constants(&self) -> Option<Vec<OperatorId>> {
        let sole = || {
            let leaves = self.operators.values().enumerate();
            let leaves = leaves.filter(|(_, info)| info.value.is_some() && info.children() == 0);
            let leaves: Vec<_> = leaves.map(|(index, _)| OperatorId::new(index)).collect();
            (leaves.len() == 1).then_some(leaves)
        };
        Some(self.constants.clone())
            .filter(|listed| !listed.is_empty())
            .or_else(|| self.find("Const"))
            .or_else(sole)
    }

    /// The operators that a constant class is of: `named`, or else those of a bare number.
    pub(crate) fn constant_operators(
        &mut self,
        named: &[Name],
        span: Span,
    ) -> Result<Vec<OperatorId>> {
        let named =
            named.iter().map(|name| self.resolve(name)).collect::<Result<Vec<_>>>()?.concat();
        let operators = Some(named)
            .filter(|named| !named.is_empty())
            .or_else(|| self.default_constants())
            .ok_or_else(|| {
                error!(span, "which operator holds this constant?")
                    .help("name it once, as in `constants Number;`")
            })?;
        for &id in &operators {
            let info = self.operator(id);
            let may_be_integer = matches!(info.fields.first(), Some(Field::Payload(None)));
            if info.children() > 0 || info.value.is_none() && !may_be_integer {
                bail!(span, "`{}` is not a leaf that holds an integer", self.name(id));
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
        Err(error!(span, "this field of `{}` is not its integer", self.name(id))
            .note("classes and integer guards test an operator's first field of an integer type")
            .help("test it in Rust, with `if { .. }`"))
    }

    pub(super) fn add(&mut self, name: &Name, fields: Vec<Field>) -> Result<OperatorId> {
        if let Some((index, _, known)) = self.operators.get_full(&name.text) {
            if !same_kinds(&known.fields, &fields) || !same_types(&known.fields, &fields) {
                bail!(name.span, "`{name}` is declared again with other fields");
            }
            return Ok(OperatorId::new(index));
        }
        limits::SYMBOLS.at(name.span, self.operators.len() + 1)?;
        limits::FIELDS.at(name.span, fields.len())?;
        let id = OperatorId::new(self.operators.len());
        for (dot, _) in name.text.match_indices('.') {
            self.families.entry(name.text[..dot].into()).or_default().push(id);
        }
        let value = fields.iter().position(Field::is_integer);
        let info = OperatorInfo { span: name.span, fields, value, marks: Marks::default() };
        self.operators.insert(name.text.clone(), info);
        Ok(id)
    }
}
