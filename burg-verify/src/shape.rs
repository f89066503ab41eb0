//! The typed trees that a rule's pattern stands for.

use burg_core::for_verify::{self, OpFacts, TYPES, TypeFacts};
use burg_core::ir::{Op, Type};
use burg_grammar::tables::{Element, Nonterminal, Operator, Path, Symbol, Tables};

pub(super) use burg_core::for_verify::Sort;

pub(super) fn admits(wanted: Sort, found: Sort) -> bool {
    wanted == found || (wanted, found) == (Sort::Value(Type::I32), Sort::Condition)
}

/// A pattern with one operator at each node.
#[derive(Clone, Debug)]
pub(super) struct TypedPattern {
    pub path: Path,
    pub sort: Sort,
    pub part: Content,
    pub kids: Vec<TypedPattern>,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    /// The type is that of the result, or of what is stored.
    Operator(Op, Type),
    /// The least and the greatest value of each class that the pattern takes, in order.
    Constant(Vec<(i64, i64)>),
    Leaf(Nonterminal),
}

impl TypedPattern {
    /// Its nodes, in prefix order.
    pub(super) fn nodes(&self) -> Vec<&TypedPattern> {
        [self].into_iter().chain(self.kids.iter().flat_map(TypedPattern::nodes)).collect()
    }
}

/// Every way to give `pattern` types, with a root that `wanted` admits.
pub(super) fn shapes(tables: &Tables, pattern: &[Element], wanted: Sort) -> Vec<TypedPattern> {
    typings(tables, pattern, Path::ROOT, wanted)
}

/// `pattern` may go on past the end of its first tree.
fn typings(tables: &Tables, pattern: &[Element], path: Path, wanted: Sort) -> Vec<TypedPattern> {
    let symbols = match &pattern[0] {
        Element::Node(symbols) => symbols,
        Element::Leaf(leaf) => {
            return vec![TypedPattern {
                path,
                sort: wanted,
                part: Content::Leaf(*leaf),
                kids: Vec::new(),
            }];
        }
    };
    let mut all = Vec::new();
    for run in symbols.chunk_by(|a, b| tables.symbols[a.index()] == tables.symbols[b.index()]) {
        let operator = tables.operator(run[0]);
        let Some((op, ty, sort, operands)) = signature(operator) else { continue };
        let part = match op {
            Op::Const => Content::Constant(ranges(operator, run, ty)),
            _ => Content::Operator(op, ty),
        };
        if !admits(wanted, sort) || matches!(&part, Content::Constant(ranges) if ranges.is_empty())
        {
            continue;
        }
        let mut partial = vec![TypedPattern { path, sort, part, kids: Vec::new() }];
        for ((start, path), &sort) in children(tables, pattern, path).into_iter().zip(operands) {
            let kids = typings(tables, &pattern[start..], path, sort);
            let with = |shape: &TypedPattern, kid: &TypedPattern| TypedPattern {
                kids: [&shape.kids[..], std::slice::from_ref(kid)].concat(),
                ..shape.clone()
            };
            partial = partial.iter().flat_map(|s| kids.iter().map(move |k| with(s, k))).collect();
        }
        all.extend(partial);
    }
    all
}

/// Where each child of the root of `pattern` starts, and its path, looking through `REST`.
fn children(tables: &Tables, pattern: &[Element], path: Path) -> Vec<(usize, Path)> {
    let (mut found, mut start) = (Vec::new(), 1);
    for at in 0..arity(tables, &pattern[0]) {
        match &pattern[start] {
            Element::Node(symbols) if tables.symbols[symbols[0].index()] == Operator::REST => {
                let rest = children(tables, &pattern[start..], path.child(at));
                found.extend(rest.into_iter().map(|(offset, path)| (start + offset, path)));
            }
            _ => found.push((start, path.child(at))),
        }
        start += length(tables, &pattern[start..]);
    }
    found
}

fn arity(tables: &Tables, element: &Element) -> usize {
    match element {
        Element::Node(symbols) => tables.operator(symbols[0]).arity.into(),
        Element::Leaf(_) => 0,
    }
}

/// How many elements the first tree of `pattern` has.
fn length(tables: &Tables, pattern: &[Element]) -> usize {
    (0..arity(tables, &pattern[0])).fold(1, |sum, _| sum + length(tables, &pattern[sum..]))
}

fn ranges(operator: &Operator, symbols: &[Symbol], ty: Type) -> Vec<(i64, i64)> {
    let greatest = i64::MAX >> (64 - ty.bits());
    let classes = symbols.iter().map(|&symbol| operator.class(symbol));
    let clipped = classes.map(|(low, high)| (low.max(!greatest), high.min(greatest)));
    clipped.filter(|(low, high)| low <= high).collect()
}

/// The operator and its type, what it gives, and what it takes.
fn signature(operator: &Operator) -> Option<(Op, Type, Sort, &'static [Sort])> {
    let (op, suffix) = for_verify::parse(operator)?;
    let named = suffix.or_else(|| TYPES.into_iter().find(|&ty| op.form(ty).is_some()))?;
    let value = if op.is_statement() { Sort::Statement } else { Sort::Value(named) };
    let (ty, sort) = if op.is_comparison() { (Type::I32, Sort::Condition) } else { (named, value) };
    Some((op, ty, sort, op.form(named)?))
}
