//! The patterns of rewrite rules and equations, after Farnum's Dora, and how they are read.

use super::captures::{Captures, Expected, Target};
use super::sections::Rules;
use crate::check::{Field, Grammar, SortId, pair_up};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::syntax::ast::{Name, Ranges, Tokens};
use crate::syntax::{Cursor, Kind};
use crate::tables::rewrite::Slot;
use crate::tables::{Operator, OperatorId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Any,
    Sort(SortId),
    /// A position in [`Rules::types`].
    Type(usize),
    /// Any of the operators, with its integer in the ranges. It has two children at most.
    Node {
        operators: Vec<OperatorId>,
        ranges: Option<Ranges>,
        kids: Vec<Pattern>,
    },
    Bind(Slot, Box<Pattern>),
    /// The two orders of a commutative operator.
    Either(Vec<Pattern>),
    /// An iterator: a body with one [`Pattern::Again`] in it, and then what ends the repetition.
    Repeat(Slot, Vec<Pattern>),
    /// The nearest iterator that has this in its body.
    Again,
}

impl Pattern {
    pub(super) fn hidden(operator: OperatorId, kids: Vec<Pattern>) -> Pattern {
        Pattern::Node { operators: vec![operator], ranges: None, kids }
    }

    pub(super) fn pair_up(kids: Vec<Pattern>) -> Vec<Pattern> {
        pair_up(kids, |last| Pattern::hidden(Operator::REST, last))
    }

    pub(crate) fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Node { kids: parts, .. }
            | Pattern::Either(parts)
            | Pattern::Repeat(_, parts) => parts,
            Pattern::Bind(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub(super) fn has(&self, test: fn(&Pattern) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.has(test))
    }
}

/// Reads one rule.
pub(super) struct Reader<'a> {
    pub grammar: &'a mut Grammar,
    pub known: &'a Rules,
    pub captures: Captures,
    /// For each vertical iterator that is open, its base once it is found, and the slots in that.
    pub bases: Vec<Option<(Pattern, std::ops::Range<usize>)>>,
    /// How many nodes the pattern has so far, and how many orders of its operands.
    nodes: usize,
    orders: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(grammar: &'a mut Grammar, known: &'a Rules) -> Self {
        Reader {
            grammar,
            known,
            captures: Captures::default(),
            bases: Vec::new(),
            nodes: 0,
            orders: 1,
        }
    }

    /// One of the patterns of a type.
    pub(super) fn alternative(&mut self, cursor: &mut Cursor) -> Result<Pattern> {
        let start = cursor.at;
        let pattern = self.tree(cursor)?;
        if self.captures.named().next().is_some() || !self.captures.tests.is_empty() {
            let message = "a pattern type can neither bind a name nor compare a value";
            return Err(
                Diagnostic::error(cursor.span_since(start), message).help("write `_` for anything")
            );
        }
        Ok(pattern)
    }

    pub(super) fn tree(&mut self, cursor: &mut Cursor) -> Result<Pattern> {
        self.count(cursor)?;
        let name = cursor.label()?;
        let (pattern, target) = cursor.nested(|cursor| self.shape(cursor))?;
        Ok(match name {
            Some(name) => self.bound(name, target, pattern),
            None => pattern,
        })
    }

    pub(super) fn count(&mut self, cursor: &Cursor) -> Result<()> {
        self.nodes += 1;
        limits::PATTERN_NODES.at(cursor.peek().span, self.nodes)
    }

    fn bound(&mut self, name: Name, target: Target, pattern: Pattern) -> Pattern {
        let slot = self.captures.slot();
        self.captures.bind(Some(name), slot, target);
        Pattern::Bind(slot, pattern.into())
    }

    /// A pattern, and what a name before it would stand for.
    fn shape(&mut self, cursor: &mut Cursor) -> Result<(Pattern, Target)> {
        let (span, next) = (cursor.peek().span, cursor.peek().text.clone());
        let pattern = if cursor.at_ranges() {
            let operators = self.grammar.schema.constant_operators(&[], span)?;
            let ranges = cursor.ranges()?;
            self.grammar.schema.expect_ends(&operators, &ranges, span)?;
            return Ok(self.class(operators, ranges));
        } else if let Some(class) =
            self.grammar.classes.get(&next).filter(|class| !class.operators.is_empty())
        {
            let name = cursor.word("a class")?;
            self.grammar.schema.expect_overlap(&class.operators, &class.ranges, &name)?;
            return Ok(self.class(class.operators.clone(), class.ranges.clone()));
        } else if cursor.peek().is("[") {
            return Err(Diagnostic::error(span, "expected a tree, found a list"));
        } else if cursor.eat("$") {
            self.spine(cursor, span)?
        } else if cursor.eat("...") {
            self.base(cursor, span)?
        } else if self.at_operator(cursor) {
            self.node(cursor)?
        } else {
            self.wildcard(cursor)?
        };
        Ok((pattern, Target::Subtree))
    }

    /// `c: imm` binds the number, where `c: Const(_)` binds the subtree.
    fn class(&self, operators: Vec<OperatorId>, ranges: Ranges) -> (Pattern, Target) {
        let target = Target::Integer(self.grammar.schema.widest(&operators));
        (Pattern::Node { operators, ranges: Some(ranges), kids: Vec::new() }, target)
    }

    /// `_`, a type, or a name for any tree.
    fn wildcard(&mut self, cursor: &mut Cursor) -> Result<Pattern> {
        let typed = cursor.at > 0 && cursor.since(cursor.at - 1)[0].is(":");
        let name = cursor.word("a pattern")?;
        let schema = &self.grammar.schema;
        if let Some(index) = self.known.types.get_index_of(&name.text) {
            Ok(Pattern::Type(index))
        } else if let Some(index) = schema.sorts.get_index_of(&name.text) {
            Ok(Pattern::Sort(SortId(index)))
        } else if name.as_str() == "_" {
            Ok(Pattern::Any)
        } else if cursor.peek().is("(") {
            Err(Diagnostic::undefined(name.span, "operator", &name.text, schema.names()))
        } else if typed && self.captures.find(&name).is_ok() {
            let message = format!("a repeat of `{}` cannot have a second name", name.text);
            Err(Diagnostic::error(name.span, message))
        } else if typed {
            let known = self.known.pattern_names(self.grammar);
            Err(Diagnostic::undefined(name.span, "pattern", &name.text, known))
        } else {
            self.grammar.refuse_constant(&name)?;
            Ok(self.bound(name, Target::Subtree, Pattern::Any))
        }
    }

    pub(super) fn node(&mut self, cursor: &mut Cursor) -> Result<Pattern> {
        let (span, slot) = (cursor.peek().span, self.captures.slot());
        let (mut ranges, mut kids) = (None, Vec::new());
        let operators = self.fields(cursor, |reader, cursor, operators, at| {
            match reader.grammar.schema.operator(operators[0]).fields[at] {
                Field::Child => kids.push(reader.tree(cursor)?),
                Field::List => kids.push(reader.list(cursor)?),
                Field::Payload(_) => {
                    ranges = reader.payload(cursor, slot, operators, at)?.or(ranges.take())
                }
            }
            Ok(())
        })?;
        if operators.len() > 1 {
            self.captures.bind(None, slot, Target::Operator(operators.clone()));
        }
        let commutes =
            operators.iter().all(|&id| self.grammar.schema.operator(id).marks.commutative);
        let node =
            |kids| Pattern::Node { operators: operators.clone(), ranges: ranges.clone(), kids };
        let pattern = if commutes && kids[0] != kids[1] {
            self.orders *= 2;
            limits::VARIANTS.at(span, self.orders)?;
            Pattern::Either(vec![node(kids.clone()), node(kids.into_iter().rev().collect())])
        } else {
            node(Pattern::pair_up(kids))
        };
        let needed = self.captures.bindings.iter().any(|binding| binding.slot == slot);
        Ok(if needed { Pattern::Bind(slot, pattern.into()) } else { pattern })
    }

    /// The ranges or the class that a field is tested against, if that is what comes next.
    fn tested(
        &self,
        cursor: &mut Cursor,
        operators: &[OperatorId],
        at: usize,
    ) -> Result<Option<Ranges>> {
        let (schema, span) = (&self.grammar.schema, cursor.peek().span);
        // Any other field has no bounds, and is refused later.
        let bounded = if schema.operator(operators[0]).value == Some(at) { operators } else { &[] };
        if cursor.at_ranges() {
            let ranges = cursor.ranges()?;
            return schema.expect_ends(bounded, &ranges, span).map(|()| Some(ranges));
        }
        let Some(class) = self.grammar.classes.get(&cursor.peek().text) else { return Ok(None) };
        schema.expect_overlap(bounded, &class.ranges, &cursor.word("a class")?)?;
        Ok(Some(class.ranges.clone()))
    }

    /// A field that is no child is ignored, named, or tested.
    fn payload(
        &mut self,
        cursor: &mut Cursor,
        slot: Slot,
        operators: &[OperatorId],
        at: usize,
    ) -> Result<Option<Ranges>> {
        let (mut name, span) = (cursor.label()?, cursor.peek().span);
        let (schema, id) = (&self.grammar.schema, operators[0]);
        let is_integer = schema.operator(id).value == Some(at);
        let target = if is_integer {
            Target::Integer(schema.widest(operators))
        } else {
            Target::Value(id, at)
        };
        let bound = self.captures.bindings.len();
        let ranges = self.tested(cursor, operators, at)?;
        if ranges.is_some() {
            self.grammar.schema.test_value(id, at, span)?;
        } else if let Some(value) = rust_value(cursor)? {
            let binding = self.captures.bind(None, slot, target.clone());
            self.captures.tests.push((binding, Expected::Rust(value)));
        } else if self.at_operator(cursor) {
            let error = Diagnostic::not_a_child(span, self.grammar.schema.name(id));
            return Err(error.help("write a Rust value in braces"));
        } else if !cursor.eat("_") {
            let word = cursor.word("a name, `_`, a number, a string or `{`")?;
            if name.replace(word.clone()).is_some() {
                let known = self.grammar.classes.keys().map(|known| &**known);
                return Err(Diagnostic::undefined(span, "constant class", &word.text, known));
            }
            self.grammar.refuse_constant(&word)?;
        }
        if name.is_some() {
            self.captures.bind(name, slot, target);
        }
        if !is_integer && self.captures.bindings.len() > bound {
            self.expect_one_type(operators, at, span)?;
        }
        Ok(ranges)
    }
}

/// A string, or an expression in braces.
pub(super) fn rust_value(cursor: &mut Cursor) -> Result<Option<Tokens>> {
    let token = cursor.peek().clone();
    if matches!(token.kind, Kind::String | Kind::Rust) {
        cursor.advance();
        return Ok(Some(Tokens { span: token.span, tokens: vec![token] }));
    }
    token.is("{").then(|| cursor.braced()).transpose()
}
