//! Reads `tree`, `operator`, marks and `constants` into the schema.

use super::schema::{Declared, Field, INTEGERS, Schema, Sort, SortId};
use crate::diagnostic::{Diagnostics, Result, nearest};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Alternative, Item, Name, Tokens};
use crate::syntax::{Kind, Token};
use crate::tables::OperatorId;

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
                if report.keep(limits::TREES.at(name.span, schema.sorts.len())).is_none() {
                    report.excuse_all();
                    return schema;
                }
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
                if declared.is_none() {
                    excuse(alternative, report);
                }
                if let Some(sort) = sort {
                    schema.sorts[sort].alternatives.extend(declared);
                }
            }
        }
        schema
    }

    /// Applies marks and `constants`.
    pub(super) fn annotate(&mut self, items: &[Item], report: &mut Diagnostics) {
        for item in items {
            let (Item::Marked(_, names) | Item::Constants(names)) = item else { continue };
            for name in names {
                for id in report.keep(self.resolve(name)).unwrap_or_default() {
                    match item {
                        Item::Marked(mark, _) => _ = report.keep(self.mark(id, mark, name.span)),
                        _ => self.constants.push(id),
                    }
                }
            }
        }
    }

    fn mark(&mut self, id: OperatorId, mark: &Name, span: Span) -> Result<()> {
        let info = &mut self.operators[id.index()];
        let has_list = info.fields.iter().any(|field| matches!(field, Field::List));
        if mark.as_str() == "commutative" && (info.children() != 2 || has_list) {
            bail!(span, "`{}` cannot commute: it does not have two children", self.name(id));
        }
        info.marks.set(&mark.text);
        Ok(())
    }

    fn alternative(
        &mut self,
        written: &Alternative,
        in_tree: bool,
        depth: usize,
    ) -> Result<Declared> {
        limits::NESTING.at(written.name.span, depth)?;
        if written.fields.is_empty() {
            let lower = in_tree && written.name.text.starts_with(char::is_lowercase);
            match self.sorts.get_index_of(&written.name.text) {
                Some(_) if !written.marks.is_empty() => {
                    bail!(
                        written.name.span,
                        "`{}` is a tree, and only an operator can be marked",
                        written.name.text
                    );
                }
                Some(sort) => return Ok(Declared::Sort(SortId(sort))),
                // It is likelier a misspelt tree than an operator.
                None if lower && nearest(&written.name.text, self.sort_names()).is_some() => {
                    return self.sort(&written.name).map(Declared::Sort);
                }
                None => {}
            }
        }
        let (mut fields, mut kids) = (Vec::new(), Vec::new());
        for field in &written.fields {
            let (field, kid) = self.field(field, in_tree, depth)?;
            fields.push(field);
            kids.extend(kid);
        }
        let id = self.add(&written.name, fields)?;
        written.marks.iter().try_for_each(|mark| self.mark(id, mark, written.name.span))?;
        Ok(Declared::Operator(id, kids))
    }

    /// A field is a tree, `[tree]`, a nested operator, `_` for any tree, or else a Rust type.
    fn field(
        &mut self,
        field: &Tokens,
        in_tree: bool,
        depth: usize,
    ) -> Result<(Field, Option<Declared>)> {
        let mut cursor = field.cursor();
        let list = field.tokens.len() == 3 && cursor.eat("[");
        let kind = if list { Field::List } else { Field::Child };
        if is_operator(&field.tokens) {
            let inner = cursor.alternative()?;
            cursor.expect_end()?;
            return Ok((kind, Some(self.alternative(&inner, in_tree, depth + 1)?)));
        }
        let Some(name) = cursor.word("").ok().filter(|_| list || cursor.at_end()) else {
            let held = self.held(&field.tokens).map(|(kind, trees)| (kind, Some(trees)));
            return Ok(held.unwrap_or((Field::Payload(Some(field.clone())), None)));
        };
        let is_type = name.text.starts_with(char::is_uppercase)
            || INTEGERS
                .iter()
                .chain(&["f32", "f64", "i128", "u128"])
                .any(|ty| *ty == name.as_str());
        match self.sorts.get_index_of(&name.text).map(SortId) {
            Some(sort) => {
                Ok((kind, Some(if list { Declared::List(sort) } else { Declared::Sort(sort) })))
            }
            None if name.as_str() == "_" && !in_tree => Ok((kind, None)),
            None if is_type && !list => Ok((Field::Payload(Some(field.clone())), None)),
            None => self.sort(&name).map(|_| (kind, None)),
        }
    }

    /// A tree in the Rust types that hold it, as in `Option<Box<exp>>`.
    fn held(&self, field: &[Token]) -> Option<(Field, Declared)> {
        let words = field.iter().map(|token| &*token.text);
        let names = words.filter(|word| !["<", ">", ">>", "Box", "Rc", "Arc"].contains(word));
        let sort = |name| self.sorts.get_index_of(name).map(SortId);
        Some(match names.collect::<Vec<_>>()[..] {
            [name] => (Field::Child, Declared::Sort(sort(name)?)),
            ["Vec", name] => (Field::List, Declared::List(sort(name)?)),
            ["Option", name] => (Field::List, Declared::Optional(sort(name)?)),
            _ => return None,
        })
    }
}

/// Whether a field is an operator with its own fields, and not a type such as `Option<(A, B)>`.
fn is_operator(field: &[Token]) -> bool {
    let name = field.iter().take_while(|token| token.kind == Kind::Name || token.is(".")).count();
    name > 0 && !field[0].is("fn") && field.get(name).is_some_and(|token| token.is("("))
}

/// Keeps the operators of a faulty alternative from being called undefined.
fn excuse(faulty: &Alternative, report: &mut Diagnostics) {
    let inner = faulty.fields.iter().flat_map(|field| field.tokens.windows(2));
    report.excuse(inner.filter(|pair| pair[1].is("(")).map(|pair| &*pair[0].text));
    report.excuse([faulty.name.as_str()].into_iter().chain(faulty.name.text.split('.').next()));
}
