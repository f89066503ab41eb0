//! Checks at compile time that a grammar and a tree type have the same operators.
//!
//! A macro cannot see another item, so this runs as a constant, and its panic is the error.

use burg_grammar::tables::OperatorId;

use super::operator::{Field, Name, Operator, Text};

/// An operator as a grammar has it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Declared {
    pub name: &'static str,
    pub fields: &'static [Field],
    /// `file:line:column`.
    pub place: &'static str,
    /// Its position in the tables.
    pub id: u16,
}

type Message = Text<4096>;

/// Panics with every difference between `declared`, which is sorted by name, and the operators of
/// the type `tree`. `trees` is where the grammar declares its trees, if it does.
#[track_caller]
pub const fn agree<const N: usize>(
    declared: &[Declared; N],
    trees: Option<&str>,
    tree: &str,
    operators: &'static [Operator],
) {
    let (all, mut message) = (Operator::any(operators), Message::new());
    let (mut matched, mut exactly) = ([false; N], [false; N]);
    let mut index = 0;
    while index < all.count() {
        let mut name = Name::new();
        let fields = all.describe(index, &mut name);
        let name = name.as_str();
        if let Some(at) = find(declared, name) {
            let own = &declared[at];
            if own.name.len() == name.len() && std::mem::replace(&mut exactly[at], true) {
                start(&mut message, own.place, tree)
                    .push("` has two operators called `")
                    .push(name);
                message.push("`; rename one with `#[burg(name = \"..\")]`");
            } else if !matched[at] && !alike(own.fields, fields) {
                show(start(&mut message, own.place, own.name), own.fields).push("` is `");
                show(message.push(name), fields).push("` in `").push(tree).push("`");
            }
            matched[at] = true;
        } else if let Some(place) = trees {
            show(start(&mut message, place, name), fields).push("` of `").push(tree);
            message.push(
                "` is not among the declared trees; if it never arrives, add it as `optional`",
            );
        }
        index += 1;
    }
    let mut at = 0;
    while at < N {
        if !matched[at] {
            let own = &declared[at];
            start(&mut message, own.place, own.name).push("` is not an operator of `");
            message.push(tree).push("`");
        }
        at += 1;
    }
    assert!(message.as_str().is_empty(), "{}", message.as_str());
}

/// Panics unless `declared` has every operator under its full name, and knows which field is its
/// integer. A rewriter needs that much to build a node.
pub const fn agree_exactly(declared: &[Declared], tree: &str, operators: &'static [Operator]) {
    let (all, mut message) = (Operator::any(operators), Message::new());
    let mut index = 0;
    while index < all.count() {
        let mut name = Name::new();
        let fields = all.describe(index, &mut name);
        let exact = match find(declared, name.as_str()) {
            Some(at) => {
                declared[at].name.len() == name.as_str().len() && alike(fields, declared[at].fields)
            }
            None => false,
        };
        if !exact {
            show(start(&mut message, tree, name.as_str()), fields);
            message.push("` must be declared just so, for a rewriter to build it");
        }
        index += 1;
    }
    assert!(message.as_str().is_empty(), "{}", message.as_str());
}

/// For each operator of a tree type, the grammar's, if it has one.
pub(crate) fn declarations(
    declared: &[Declared],
    operators: &'static [Operator],
) -> impl Iterator<Item = Option<OperatorId>> {
    (0..Operator::any(operators).count()).map(move |at| declaration(declared, operators, at))
}

/// The grammar's operator for that of a tree type at a position.
pub(super) const fn declaration(
    declared: &[Declared],
    operators: &'static [Operator],
    at: usize,
) -> Option<OperatorId> {
    let mut name = Name::new();
    Operator::any(operators).describe(at, &mut name);
    match find(declared, name.as_str()) {
        Some(found) => Some(OperatorId(declared[found].id)),
        None => None,
    }
}

/// The operator with this name, or else with the most of it up to a dot: a grammar that does not
/// tell `Add.I32` from `Add.I64` declares `Add`.
const fn find(declared: &[Declared], name: &str) -> Option<usize> {
    let mut name = name.as_bytes();
    loop {
        let (mut low, mut high) = (0, declared.len());
        while low < high {
            let middle = (low + high) / 2;
            match compare(declared[middle].name.as_bytes(), name) {
                0 => return Some(middle),
                ..0 => low = middle + 1,
                _ => high = middle,
            }
        }
        loop {
            let Some((&last, rest)) = name.split_last() else { return None };
            name = rest;
            if last == b'.' {
                break;
            }
        }
    }
}

const fn compare(a: &[u8], b: &[u8]) -> isize {
    let mut at = 0;
    while at < a.len() && at < b.len() {
        if a[at] != b[at] {
            return a[at] as isize - b[at] as isize;
        }
        at += 1;
    }
    a.len() as isize - b.len() as isize
}

/// A grammar need not know that a value is an integer.
const fn alike(declared: &[Field], actual: &[Field]) -> bool {
    let (mut same, mut at) = (declared.len() == actual.len(), 0);
    while same && at < actual.len() {
        same = declared[at] as u8 == actual[at] as u8
            || matches!((declared[at], actual[at]), (Field::Value, Field::Integer));
        at += 1;
    }
    same
}

const fn start<'a>(message: &'a mut Message, place: &str, name: &str) -> &'a mut Message {
    message.push("\n").push(place).push(": `").push(name)
}

const fn show<'a>(message: &'a mut Message, fields: &[Field]) -> &'a mut Message {
    let mut at = 0;
    while at < fields.len() {
        message.push(if at == 0 { "(" } else { ", " }).push(match fields[at] {
            Field::Child => "subtree",
            Field::List => "[subtree]",
            Field::Integer => "integer",
            Field::Value => "value",
        });
        at += 1;
    }
    message.push(if at == 0 { "" } else { ")" })
}
