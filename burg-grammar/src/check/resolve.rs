//! Resolves the names in a pattern. What a bare one means depends on the dialect.

use super::{Binding, ConstantClass, Dialect, Field, Grammar, Pattern, Shape, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Form, Name, Ranges};
use crate::tables::OperatorId;

impl Grammar {
    /// Each fault goes in `report`.
    pub(crate) fn pattern(
        &mut self,
        written: &ast::Pattern,
        dialect: Dialect,
        report: &mut Diagnostics,
    ) -> Option<Pattern> {
        report.keep(written.nodes().try_for_each(|node| dialect.allow(node)))?;
        let bound = written.nodes().filter_map(|node| node.label.clone()).collect();
        Resolver { grammar: self, report, dialect, bound, bases: Vec::new(), nodes: 0 }
            .tree(written)
    }

    /// Whether a name can only be meant for an operator.
    pub(crate) fn is_operator(&self, name: &Name) -> bool {
        name.text.starts_with(char::is_uppercase) || self.schema.find(&name.text).is_some()
    }

    /// The operators that any of `names` stands for, in a rewrite rule by a `pattern` too.
    pub(crate) fn operators(&self, names: &[Name], dialect: Dialect) -> Result<Vec<OperatorId>> {
        let sets = || self.operator_sets.iter().filter(|_| dialect == Dialect::Rewrite);
        let mut operators = Vec::new();
        for name in names {
            let set = || sets().find(|&(known, _)| *known == name.text).map(|(_, set)| set.clone());
            let undefined = || self.schema.undefined(name, sets().map(|(known, _)| &**known));
            operators.extend(self.schema.find(&name.text).or_else(set).ok_or_else(undefined)?);
        }
        operators.sort_unstable();
        operators.dedup();
        Ok(operators)
    }

    /// The operators of a node, which all have as many fields as it is given, of the same kinds.
    pub(crate) fn signature(
        &self,
        node: &ast::Pattern,
        dialect: Dialect,
    ) -> Result<Vec<OperatorId>> {
        let (head, operators) = (node.head(), self.operators(node.head(), dialect)?);
        let text = head.iter().map(Name::as_str).collect::<Vec<_>>().join(" | ").into();
        let name = Name { text, span: head[0].span.to(head[head.len() - 1].span) };
        let first = self.schema.operator(operators[0]);
        // A replacement can rebuild any of them, so for it the integer must be in one place too.
        let agrees = |&id: &OperatorId| match self.schema.operator(id) {
            other if dialect == Dialect::Rewrite => other.kinds().eq(first.kinds()),
            other => super::schema::same_kinds(&other.fields, &first.fields),
        };
        if !operators.iter().all(agrees) {
            bail!(name.span, "`{name}` stands for operators with different fields");
        }
        let error = || Diagnostic::arity(&name, "operand", first.fields.len(), node.parts.len());
        match (&first.fields[..], node.parts.len()) {
            ([Field::Payload(_)], 0) => Err(error().help(format!("write `{name}(_)` for any"))),
            (fields, given) if given != fields.len() => Err(error()),
            _ => Ok(operators),
        }
    }
}

pub(super) struct Resolver<'a> {
    pub grammar: &'a mut Grammar,
    pub report: &'a mut Diagnostics,
    pub dialect: Dialect,
    /// The labels of the whole pattern, and the variables so far.
    bound: Vec<Name>,
    /// For each spine that is open, its base once that is found.
    pub bases: Vec<Option<Pattern>>,
    nodes: usize,
}

impl Resolver<'_> {
    pub(super) fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report.keep(Err(error))
    }

    pub(super) fn tree(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        // This bounds how deep a list can make the pattern too.
        self.nodes = limits::PATTERN_NODES.most.min(self.nodes) + 1;
        self.report.keep(limits::PATTERN_NODES.at(written.span, self.nodes))?;
        let mut pattern = match &written.form {
            Form::Name(name) => self.named(name, written)?,
            Form::Node(_) => self.node(written)?,
            Form::Ranges(ranges) => {
                let schema = &mut self.grammar.schema;
                let operators = self.report.keep(schema.constant_operators(&[], written.span))?;
                self.report.keep(schema.expect_ends(&operators, ranges, written.span))?;
                constant(operators, ranges, written.span)
            }
            Form::Spine => self.spine(written)?,
            Form::Base => self.base(written)?,
            Form::List => return self.fail(error!(written.span, "expected a tree, found a list")),
            _ => return self.fail(error!(written.span, "expected a tree, found a value")),
        };
        // `c: imm` binds the number, where `c: Const(_)` binds the subtree.
        let field = match (&mut pattern.shape, &written.constraint) {
            (Shape::Leaf(_, constraint), written) => {
                constraint.clone_from(written);
                None
            }
            (_, Some(_)) => return self.fail(misplaced_register(written)),
            (Shape::Node { operators, bare: true, .. }, _) => {
                self.grammar.schema.operator(*operators.first()?).value
            }
            _ => None,
        };
        pattern.bindings.extend(written.label.clone().map(|name| Binding { name, field }));
        Some(pattern)
    }

    fn named(&mut self, name: &Name, written: &ast::Pattern) -> Option<Pattern> {
        let (grammar, tiles) = (&*self.grammar, self.dialect == Dialect::Tiling);
        let leaf = |shape| Some(Pattern::new(shape, Vec::new(), written.span));
        if let Some(nonterminal) = grammar.nonterminal(&name.text).filter(|_| tiles) {
            return leaf(Shape::Leaf(nonterminal, None));
        }
        if let Some(ConstantClass { operators, ranges }) = self.class(name) {
            let fits = grammar.schema.expect_overlap(operators, ranges, name);
            let pattern = fits.map(|()| constant(operators.clone(), ranges, written.span));
            return self.report.keep(pattern);
        }
        if tiles && self.is_bound(name) {
            return leaf(Shape::Same(name.clone()));
        }
        let is_miscased = tiles
            && grammar.schema.find(&name.text).is_none()
            && grammar.nonterminal(&name.text.to_lowercase()).is_some();
        let is_sorted = self.dialect == Dialect::Axiom && written.label.is_some();
        if grammar.is_operator(name) && !is_miscased && !is_sorted {
            return self.node(written);
        }
        let shape = match self.dialect {
            Dialect::Rewrite => self.rewrite_leaf(name, written.label.is_some()),
            _ if name.as_str() == "_" => {
                let note = "a cover accounts for every node, so name the nonterminal that this one derives";
                let error = error!(name.span, "`_` cannot stand for a subtree");
                Err(if tiles { error.note(note) } else { error })
            }
            Dialect::Tiling => {
                let known = grammar.nonterminals.keys().chain(grammar.classes.keys());
                Err(name.undefined("nonterminal", known))
            }
            Dialect::Axiom if is_sorted => {
                grammar.refuse_class(name).and(grammar.schema.sort(name)).map(Shape::Sort)
            }
            Dialect::Axiom => Ok(Shape::Any),
        };
        let mut pattern = leaf(self.report.keep(shape)?)?;
        if matches!(pattern.shape, Shape::Any) && name.as_str() != "_" {
            self.bound.push(name.clone());
            pattern.bindings.push(Binding { name: name.clone(), field: None });
        }
        Some(pattern)
    }

    /// An axiom has none, so that the standard ones cannot clash with a grammar's.
    fn class(&self, name: &Name) -> Option<&ConstantClass> {
        self.grammar.classes.get(&name.text).filter(|_| self.dialect != Dialect::Axiom)
    }

    fn is_bound(&self, name: &Name) -> bool {
        self.bound.iter().any(|bound| bound.text == name.text)
    }

    /// A type, `_` or a variable. After a label, it cannot be a variable.
    fn rewrite_leaf(&self, name: &Name, labelled: bool) -> Result<Shape> {
        let grammar = &*self.grammar;
        if let Some(index) = grammar.types.get_index_of(&name.text) {
            Ok(Shape::Type(index))
        } else if let Some(index) = grammar.schema.sorts.get_index_of(&name.text) {
            Ok(Shape::Sort(SortId(index)))
        } else if !labelled || name.as_str() == "_" {
            grammar.refuse_constant(name).map(|()| Shape::Any)
        } else if self.is_bound(name) {
            Err(error!(name.span, "a repeat of `{name}` cannot have a second name"))
        } else {
            Err(name.undefined("pattern", grammar.type_names()))
        }
    }

    pub(super) fn node(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let operators = self.report.keep(self.grammar.signature(written, self.dialect))?;
        let schema = &self.grammar.schema;
        let commutes = schema.commute(&operators);
        let fields = schema.operator(operators[0]).fields.clone();
        let shape = Shape::Node { operators, ranges: None, bare: false, commutes };
        let (mut node, mut kids, mut sound) =
            (Pattern::new(shape, Vec::new(), written.span), Vec::new(), true);
        for (at, (field, part)) in fields.iter().zip(&written.parts).enumerate() {
            match field {
                Field::Child => kids.push(self.tree(part)),
                _ if part.constraint.is_some() => kids.push(self.fail(misplaced_register(part))),
                Field::List => kids.push(self.list(part)),
                Field::Payload(_) => {
                    let read = self.payload(&mut node, &written.head()[0], at, part);
                    sound &= self.report.keep(read).is_some();
                }
            }
        }
        node.kids = Pattern::pair_up(kids.into_iter().collect::<Option<_>>()?, written.span);
        sound.then_some(node)
    }

    /// A field that is no child is ignored, bound to a name, or tested.
    fn payload(
        &mut self,
        node: &mut Pattern,
        of: &Name,
        at: usize,
        written: &ast::Pattern,
    ) -> Result<()> {
        let (grammar, mut name) = (&*self.grammar, written.label.as_ref());
        match &written.form {
            Form::Ranges(ranges) => self.test(node, at, ranges.clone(), written)?,
            Form::Name(word) if let Some(class) = self.class(word) => {
                self.test(node, at, class.ranges.clone(), written)?
            }
            Form::Literal(code) | Form::Rust(code) => node.values.push((at, code.clone())),
            Form::Name(word) if word.as_str() == "_" => {}
            Form::Name(word) if word.text.starts_with(char::is_uppercase) => {
                return Err(Diagnostic::capitalised_value(word, &of.text).help(match self.dialect {
                    Dialect::Tiling => "give the value a name in lower case, and test that in a guard: `if { .. }`",
                    Dialect::Rewrite => "write a Rust value in braces",
                    Dialect::Axiom => "a name in lower case stands for any value",
                }));
            }
            Form::Name(word) if name.is_none() => {
                if self.dialect != Dialect::Axiom {
                    grammar.refuse_constant(word)?;
                }
                name = Some(word);
            }
            Form::Name(word) if grammar.nonterminal(&word.text).is_none() => {
                grammar.refuse_class(word)?;
                return Err(word.undefined("constant class", grammar.classes.keys()));
            }
            _ => return Err(Diagnostic::not_a_child(written.span, &of.text)),
        }
        node.bindings.extend(name.cloned().map(|name| Binding { name, field: Some(at) }));
        let is_read = name.is_some() || node.values.last().is_some_and(|&(field, _)| field == at);
        if is_read && self.dialect == Dialect::Rewrite {
            self.grammar.schema.expect_one_type(node.operators(), at, written.span)?;
        }
        Ok(())
    }

    /// Tests field `at` against ranges, which are `written` as they are or as a class.
    fn test(
        &mut self,
        node: &mut Pattern,
        at: usize,
        test: Ranges,
        written: &ast::Pattern,
    ) -> Result<()> {
        let (Shape::Node { operators, ranges, .. }, schema) =
            (&mut node.shape, &mut self.grammar.schema)
        else {
            return Ok(());
        };
        operators.iter().try_for_each(|&id| schema.test_value(id, at, written.span))?;
        match &written.form {
            Form::Name(class) => schema.expect_overlap(operators, ranges.insert(test), class),
            _ => schema.expect_ends(operators, ranges.insert(test), written.span),
        }
    }
}

fn misplaced_register(written: &ast::Pattern) -> Diagnostic {
    error!(written.span, "only a class can name a register")
}

fn constant(operators: Vec<OperatorId>, ranges: &Ranges, span: Span) -> Pattern {
    let shape =
        Shape::Node { operators, ranges: Some(ranges.clone()), bare: true, commutes: false };
    Pattern::new(shape, Vec::new(), span)
}
