//! `instructions { .. }`: the syntax and the bits of each instruction, and what they share.
//!
//! A name can be used once it is declared. Those of a section are seen by later sections, and by
//! nothing outside them, so they cannot collide with the names of a grammar that extends this one.

mod clashes;
mod declaration;
mod fields;
mod formats;
mod lines;
mod relocation;
mod rules;
mod sets;
mod widths;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

pub(super) use rules::check_rules;

use self::formats::Formats;
use crate::check::{Definitions, Grammar};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::isa::Spellings;
use crate::limits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Name, Tokens};
use crate::syntax::{Cursor, Kind};
use crate::tables::{FormId, InstructionSet, Register, RelocationId, Set, SetId};

const KEYWORDS: [&str; 11] = [
    "set",
    "const",
    "let",
    "format",
    "relocation",
    "padding",
    "elf",
    "comment",
    "immediate",
    "directive",
    "for",
];

/// What a name in a field of a syntax stands for.
#[derive(Clone, Copy)]
enum Type {
    Set(SetId),
    Form(FormId),
    Relocation(RelocationId),
}

/// The declarations so far.
struct Declarer<'a> {
    grammar: &'a Grammar,
    sources: &'a Sources,
    registers: &'a [Register],
    spellings: Spellings,
    definitions: Definitions,
    types: IndexMap<Rc<str>, Type>,
    formats: Formats,
    sets: IndexSet<Set>,
    /// The names of each form's members.
    members: Vec<IndexSet<Rc<str>>>,
    /// Where each declaration is.
    spans: Vec<Span>,
    made: InstructionSet,
}

pub(super) fn declare(
    grammar: &Grammar,
    registers: &[Register],
    sources: &Sources,
    report: &mut Diagnostics,
) -> InstructionSet {
    let mut declarer = Declarer {
        grammar,
        sources,
        registers,
        spellings: Spellings::new(registers),
        definitions: grammar.definitions.clone(),
        types: IndexMap::new(),
        formats: Formats::default(),
        sets: IndexSet::new(),
        members: Vec::new(),
        spans: Vec::new(),
        made: InstructionSet { comment: "#".into(), ..InstructionSet::default() },
    };
    for statement in grammar.sections.instructions.iter().flat_map(|section| &section.declarations)
    {
        if report.keep(declarer.statement(statement)).is_none() {
            report.excuse(statement.tokens.iter().take(2).map(|token| &*token.text));
        }
    }
    let Declarer { made, spans, .. } = declarer;
    if !report.failed() {
        widths::check_units(&made, &spans, report);
    }
    if !report.failed() {
        clashes::check(&made, registers, &spans, report);
    }
    made
}

impl Declarer<'_> {
    fn statement(&mut self, statement: &Tokens) -> Result<()> {
        if statement.tokens[0].is("format") && !statement.cursor().ahead(1).is(":") {
            return self.formats.define(statement);
        }
        let statement = self.formats.expand(statement)?;
        let cursor = &mut statement.cursor();
        if cursor.peek().kind == Kind::String {
            return self.declaration(None, cursor);
        }
        let keyword = cursor.word("an instruction in quotes, or a declaration")?;
        match keyword.as_str() {
            _ if cursor.eat(":") => self.declaration(Some(&keyword), cursor)?,
            "set" => self.set(cursor)?,
            "const" => self.constant_class(cursor)?,
            "let" => self.definitions.shadow(&cursor.definition()?)?,
            "relocation" => self.relocation(cursor)?,
            "padding" => self.padding(cursor)?,
            "elf" => self.elf(cursor)?,
            "comment" => self.made.comment = mark(cursor)?.into(),
            "immediate" => self.made.immediate = mark(cursor)?.into(),
            "directive" => self.directive(cursor)?,
            other => return Err(Diagnostic::undefined(keyword.span, "keyword", other, KEYWORDS)),
        }
        cursor.expect_end()
    }

    /// `= MACHINE, FLAGS`
    fn elf(&mut self, cursor: &mut Cursor) -> Result<()> {
        cursor.expect("=")?;
        let machine = self.number(cursor, "a machine's number")?;
        let flags = if cursor.eat(",") { self.number(cursor, "32 bits of flags")? } else { 0 };
        self.made.elf = Some((machine, flags));
        Ok(())
    }

    /// `".word" = ".4byte"`
    fn directive(&mut self, cursor: &mut Cursor) -> Result<()> {
        let own = cursor.quoted("a directive, in quotes")?;
        cursor.expect("=")?;
        let common = cursor.quoted("the directive that it means, in quotes")?;
        self.made.directives.to_mut().push((own.text.into(), common.text.into()));
        Ok(())
    }

    /// A constant expression that fits `T`.
    fn number<T: TryFrom<i64> + Copy>(&self, cursor: &mut Cursor, wanted: &str) -> Result<T> {
        let expr = cursor.expr()?;
        let value = self.definitions.constant(&expr)?;
        let fault = |_| Diagnostic::error(expr.span, format!("this must be {wanted}, not {value}"));
        T::try_from(value).map_err(fault)
    }

    fn define(&mut self, name: &Name, meaning: Type) -> Result<()> {
        limits::DECLARATIONS.at(name.span, self.types.len() + 1)?;
        if self.types.contains_key(&name.text) {
            return Err(Diagnostic::defined_twice(name));
        }
        self.types.insert(name.text.clone(), meaning);
        Ok(())
    }
}

/// `= "#"`
fn mark(cursor: &mut Cursor) -> Result<String> {
    cursor.expect("=")?;
    let mark = cursor.quoted("a string")?;
    if mark.text.is_empty() || !mark.text.bytes().all(|byte| byte.is_ascii_punctuation()) {
        return Err(Diagnostic::error(mark.span, "this must be punctuation, such as `#`"));
    }
    Ok(mark.text)
}
