//! Writes a subtree as a pattern would spell it.

use std::fmt::Write;

use burg_grammar::tables::rewrite::FieldKind;

use super::store::{Node, Store};

/// How many nodes of a subtree are written out.
const SHOWN: usize = 200;

impl Store {
    pub(super) fn show(&self, node: Node) -> String {
        let (mut text, mut budget) = (String::new(), SHOWN);
        self.write(node, &mut budget, &mut text);
        text
    }

    fn write(&self, node: Node, budget: &mut usize, out: &mut String) {
        let Some(left) = budget.checked_sub(1) else { return out.push_str("..") };
        *budget = left;
        let (mut children, mut values) =
            (self.below(node), self.values.run(self[node].values).0.iter());
        let layout = &self.tables.layouts[self.operator(node).index()];
        let operator = &self.tables.operators[self.operator(node).index()];
        out.push_str(&operator.name);
        for (at, field) in layout.iter().enumerate() {
            out.push_str(if at == 0 { "(" } else { ", " });
            match field {
                FieldKind::Integer => _ = write!(out, "{}", operator.number(self.integer(node))),
                FieldKind::Value => {
                    values.next().into_iter().for_each(|value| _ = write!(out, "{value:?}"))
                }
                FieldKind::Child => {
                    children.next().into_iter().for_each(|child| self.write(child, budget, out))
                }
                FieldKind::List => self.write_list(&mut children, budget, out),
            }
        }
        out.push_str(if layout.is_empty() { "" } else { ")" });
    }

    fn write_list(
        &self,
        children: &mut impl Iterator<Item = Node>,
        budget: &mut usize,
        out: &mut String,
    ) {
        let mut is_cut = false;
        out.push('[');
        for (at, element) in children.take_while(|&child| child != Node::NONE).enumerate() {
            if !std::mem::replace(&mut is_cut, *budget == 0) {
                out.push_str(if at == 0 { "" } else { ", " });
                self.write(element, budget, out);
            }
        }
        out.push(']');
    }
}
