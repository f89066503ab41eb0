//! Writes a tree in the notation of patterns, for messages.

use std::fmt::Write;

use super::{Operator, Symbol, Tables};

/// What there is to show of a node.
pub struct Shown<N> {
    pub symbol: Symbol,
    pub kids: [N; 2],
    pub value: Option<i64>,
}

impl Tables {
    /// The tree at `root`, with `..` for what lies past its first `budget` nodes.
    pub fn show<N: Copy>(&self, root: N, budget: usize, view: impl Fn(N) -> Shown<N>) -> String {
        let mut printer = Printer { tables: self, view, budget, text: String::new() };
        printer.tree(root, false);
        printer.text
    }
}

struct Printer<'a, View> {
    tables: &'a Tables,
    view: View,
    budget: usize,
    text: String,
}

impl<View> Printer<'_, View> {
    /// A `tail` is the rest of a list that is open already.
    fn tree<N: Copy>(&mut self, node: N, tail: bool)
    where
        View: Fn(N) -> Shown<N>,
    {
        let Shown { symbol, kids, value } = (self.view)(node);
        let (id, operator) = (self.tables.symbols[symbol.index()], self.tables.operator(symbol));
        if tail && id != Operator::NIL {
            self.text.push_str(", ");
        }
        let Some(budget) = self.budget.checked_sub(1) else {
            return self.text.push_str(if tail && id == Operator::NIL { "" } else { ".." });
        };
        self.budget = budget;
        let (open, close) = match id {
            Operator::CONS | Operator::NIL if !tail => ("[", "]"),
            _ if id.is_hidden() => ("", ""),
            _ if operator.arity > 0 || value.is_some() => ("(", ")"),
            _ => ("", ""),
        };
        let name = if id.is_hidden() { "" } else { &operator.name };
        let _ = write!(self.text, "{name}{open}");
        if let Some(value) = value.map(|bits| operator.number(bits)) {
            let _ = write!(self.text, "{value}{}", if operator.arity > 0 { ", " } else { "" });
        }
        for (at, &kid) in kids[..operator.arity.into()].iter().enumerate() {
            if at == 1 && id != Operator::CONS {
                self.text.push_str(", ");
            }
            self.tree(kid, at == 1 && id == Operator::CONS);
        }
        self.text.push_str(close);
    }
}
