//! An instruction, a pseudo-instruction or an alternative of a form: its syntax, and its clauses.

use indexmap::IndexSet;

use super::fields::Scope;
use super::{Declarer, Type, sets, widths};
use crate::diagnostic::{Diagnostic, Result};
use crate::isa::skeleton::{self, Slot};
use crate::isa::{Spelt, units};
use crate::limits;
use crate::machine::template::{self, Segment};
use crate::source::Span;
use crate::syntax::Cursor;
use crate::syntax::ast::{Name, Quoted};
use crate::tables::{Body, Declaration, DeclarationId, Expr, Field, FormId, Operand, Set};

/// The operands of a syntax. Those that it spells out, such as a fixed register, have no name.
#[derive(Default)]
pub(super) struct Operands {
    pub names: Vec<Option<Name>>,
    pub kinds: Vec<Operand>,
}

impl Operands {
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own.as_ref().is_some_and(|own| own.as_str() == name))
    }

    fn forms(&self) -> usize {
        self.kinds.iter().filter(|kind| matches!(kind, Operand::Form(..))).count()
    }
}

#[derive(Default)]
struct Clauses {
    guard: Option<Expr>,
    latency: Option<u16>,
    body: Option<Body>,
}

impl Declarer<'_> {
    /// `"SYNTAX" CLAUSE..`, which is an alternative if it has a `form`.
    pub(super) fn declaration(&mut self, form: Option<&Name>, cursor: &mut Cursor) -> Result<()> {
        let form = form.map(|name| self.form(name)).transpose()?;
        let written = cursor.quoted("the syntax, in quotes")?;
        limits::DECLARATIONS.at(written.span, self.spans.len() + 1)?;
        let (syntax, mut operands) = self.syntax(&written)?;
        let Clauses { guard, latency, body } = self.clauses(form, &operands, cursor)?;
        let body = body.or(form.map(|form| Body::Members(form, Vec::new().into())));
        let body = body.ok_or_else(|| cursor.expected("`bits` or `=`"))?;
        widths::check_operands(&self.made, &mut operands, &body, guard.as_ref(), written.span)?;
        let declaration = Declaration {
            file: self.file(written.span),
            line: self.sources.position(written.span).0,
            syntax: syntax.into(),
            operands: operands.kinds.into(),
            guard,
            body,
            least: 0,
            latency: latency.unwrap_or(form.is_none().into()),
        };
        self.add(declaration, written.span);
        Ok(())
    }

    fn clauses(
        &mut self,
        form: Option<FormId>,
        operands: &Operands,
        cursor: &mut Cursor,
    ) -> Result<Clauses> {
        let (variables, mut so_far) = (&self.variables(operands), Clauses::default());
        let scope = Scope { definitions: &self.definitions, variables, keeps: false };
        while !cursor.at_end() {
            let Clauses { guard, latency, body } = &mut so_far;
            match form {
                Some(form) if body.is_none() && cursor.ahead(1).is("=") => {
                    let fields = scope.members(cursor, &mut self.members[form.index()])?;
                    *body = Some(Body::Members(form, fields.into()));
                }
                _ if guard.is_none() && cursor.eat("if") => *guard = Some(scope.expr(cursor)?),
                _ if latency.is_none() && cursor.eat("latency") => {
                    *latency = Some(self.number(cursor, "a number of cycles")?);
                }
                None if body.is_none() && cursor.eat("bits") => {
                    *body = Some(Body::Bits(scope.units(cursor)?.into()));
                }
                None if body.is_none() && cursor.eat("=") => {
                    *body = Some(Body::Lines(self.lines(cursor, operands, &scope)?.into()));
                }
                Some(_) => return Err(cursor.expected("`if`, `latency`, `member = ..` or `;`")),
                None => return Err(cursor.expected("`if`, `latency`, `bits`, `=` or `;`")),
            }
        }
        Ok(so_far)
    }

    fn add(&mut self, mut declaration: Declaration, span: Span) {
        let certain = units(declaration.fields()).filter(|unit| !matches!(unit[0], Field::If(_)));
        declaration.least =
            certain.flatten().fold(0, |sum, field| sum.saturating_add(field.width().into()));
        if let Body::Members(form, _) = declaration.body {
            let (all, forms) = (&self.made.declarations, self.made.forms.to_mut());
            let alternatives = forms[form.index()].to_mut();
            let at = alternatives.partition_point(|id| all[id.index()].least <= declaration.least);
            alternatives.insert(at, DeclarationId::new(all.len()));
        }
        self.made.declarations.to_mut().push(declaration);
        self.spans.push(span);
    }

    fn file(&mut self, span: Span) -> u16 {
        let (name, files) = (&self.sources.file(span.file).name, self.made.files.to_mut());
        let at = files.iter().position(|known| known == name).unwrap_or(files.len());
        files.extend((at == files.len()).then(|| name.clone().into()));
        at as u16
    }

    /// The form of this name, which its first alternative declares.
    fn form(&mut self, name: &Name) -> Result<FormId> {
        if let Some(&Type::Form(known)) = self.types.get(&name.text) {
            return Ok(known);
        }
        let id = FormId::new(self.members.len());
        self.define(name, Type::Form(id))?;
        self.members.push(IndexSet::new());
        self.made.forms.to_mut().push(Vec::new().into());
        Ok(id)
    }

    /// The name of each operand that has a value, and of each member of its forms.
    fn variables(&self, operands: &Operands) -> Vec<(String, u64)> {
        let mut variables = Vec::new();
        for ((name, &kind), at) in operands.names.iter().zip(&operands.kinds).zip(0..) {
            let Some(name) = name.as_ref().map(Name::as_str) else { continue };
            match kind {
                Operand::Form(form, first) => {
                    let members = self.members[form.index()].iter().zip(u64::from(first)..);
                    variables.extend(members.map(|(member, at)| (format!("{name}.{member}"), at)));
                }
                _ => variables.push((name.into(), at)),
            }
        }
        variables
    }

    /// The text with a hole for each field, and for each register and number that it spells out.
    fn syntax(&mut self, written: &Quoted) -> Result<(String, Operands)> {
        let (mut text, mut fields) = (String::new(), Vec::new());
        for segment in template::split(written)? {
            match segment {
                Segment::Text(literal) => text.push_str(&literal),
                Segment::Field(field) => {
                    text.push(Declaration::HOLE);
                    fields.push(template::tokens(field, written)?);
                }
            }
        }
        // The blank keeps a register at the start of a form from being taken for a mnemonic.
        let (lifted, slots) = self.spellings.lift(&format!(" {text}"));
        let mut operands = Operands::default();
        for (hole, slot) in lifted.matches(skeleton::is_hole).zip(slots) {
            let (name, kind) = match slot {
                Slot::Hole(at) => self.field(&mut fields[at].cursor(), &operands)?,
                Slot::Literal(spelt) if hole.starts_with(skeleton::REGISTER) => {
                    (None, self.value(sets::registers(&[(Spelt(spelt as u16), 0)]), written.span)?)
                }
                Slot::Literal(k) => (None, self.value(sets::between(k, k), written.span)?),
            };
            operands.names.push(name);
            operands.kinds.push(kind);
            limits::OPERANDS.at(written.span, operands.kinds.len())?;
            limits::FORMS.at(written.span, operands.forms())?;
        }
        Ok((lifted[1..].replace(skeleton::is_hole, "\0"), operands))
    }

    fn value(&mut self, set: Set, span: Span) -> Result<Operand> {
        Ok(Operand::Value { set: self.intern(set, span)?, zeros: 0, optional: false })
    }

    /// `{name: type}`, with a `?` if it may be left out, or `{name}` for an earlier operand again.
    fn field(
        &mut self,
        cursor: &mut Cursor,
        earlier: &Operands,
    ) -> Result<(Option<Name>, Operand)> {
        let name = cursor.word("the name of an operand")?;
        if let Some(first) = earlier.position(&name.text) {
            return match earlier.kinds[first] {
                Operand::Value { .. } if cursor.at_end() => Ok((None, Operand::Same(first as u8))),
                _ => Err(Diagnostic::defined_twice(&name)),
            };
        }
        if !cursor.eat(":") {
            let help = format!("say what it takes, as in `{{{}: s12}}`", name.text);
            let message = format!("the operand `{}` has no type", name.text);
            return Err(Diagnostic::error(name.span, message).help(help));
        }
        let kind = match (!cursor.eat("symbol")).then(|| self.operand_type(cursor)).transpose()? {
            None => Operand::Symbol(None),
            Some(Type::Relocation(id)) => Operand::Symbol(Some(id)),
            Some(Type::Form(form)) => {
                let first = Declaration::OPERANDS + earlier.forms() * Declaration::MEMBERS;
                Operand::Form(form, first as u8)
            }
            Some(Type::Set(set)) => {
                let is_number = matches!(self.made[set], Set::Ranges(_) | Set::Table(_));
                Operand::Value { set, zeros: 0, optional: is_number && cursor.eat("?") }
            }
        };
        if cursor.at_end() { Ok((Some(name), kind)) } else { Err(cursor.expected("`}`")) }
    }
}
