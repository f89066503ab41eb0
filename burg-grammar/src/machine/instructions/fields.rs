//! Fields of bits, the most significant first: `0x33:7`, `d:5`, `k[10:5]`, `(k ^ 1):4`, `m.disp`.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::check::Definitions;
use crate::diagnostic::{Diagnostic, Result};
use crate::isa::mask;
use crate::limits;
use crate::syntax::{Cursor, ast};
use crate::tables::{Binary, Declaration, Expr, Field, Postfix};

/// What ends a list of fields: the next unit, or a word that starts a clause.
const STOPS: [&str; 5] = [",", "if", "when", "latency", "does"];

/// What the fields of one declaration can name.
pub(super) struct Scope<'a> {
    pub definitions: &'a Definitions,
    pub variables: &'a [(String, u64)],
    /// Whether `_` may stand for bits that stay as they are.
    pub keeps: bool,
}

impl Scope<'_> {
    pub(super) fn expr(&self, cursor: &mut Cursor) -> Result<Expr> {
        self.compile(&cursor.expr()?)
    }

    pub(super) fn compile(&self, expr: &ast::Expr) -> Result<Expr> {
        let variables: Vec<_> = self.variables.iter().map(|(name, at)| (&**name, *at)).collect();
        self.definitions.compile(expr, &variables)
    }

    /// Units with commas between them. One that ends in `when CONDITION` is there only then.
    pub(super) fn units(&self, cursor: &mut Cursor) -> Result<Vec<Field>> {
        let unit = |cursor: &mut Cursor| {
            let mut fields = self.fields(cursor)?;
            if cursor.eat("when") {
                let condition = self.expr(cursor)?;
                match constant(&condition) {
                    Some(0) => return Ok(Vec::new()),
                    Some(_) => {}
                    None => fields.insert(0, Field::If(condition)),
                }
            }
            fields.push(Field::End(0));
            Ok(fields)
        };
        Ok(cursor.separated(",", unit)?.concat())
    }

    /// `name = FIELDS` for each member that an alternative gives. A new one is added to `names`.
    pub(super) fn members(
        &self,
        cursor: &mut Cursor,
        names: &mut IndexSet<Rc<str>>,
    ) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        while cursor.ahead(1).is("=") {
            let name = cursor.word("the name of a member")?;
            limits::MEMBERS
                .at(name.span, names.len() + usize::from(!names.contains(&name.text)))?;
            let end = Field::End(names.insert_full(name.text.clone()).0 as u8);
            if fields.contains(&end) {
                return Err(Diagnostic::defined_twice(&name));
            }
            cursor.expect("=")?;
            fields.extend(self.fields(cursor)?);
            fields.push(end);
        }
        Ok(fields)
    }

    fn fields(&self, cursor: &mut Cursor) -> Result<Vec<Field>> {
        let (start, mut fields) = (cursor.at, vec![self.field(cursor)?]);
        let is_stop = |cursor: &Cursor| STOPS.iter().any(|word| cursor.peek().is(word));
        while !(cursor.at_end() || is_stop(cursor) || cursor.ahead(1).is("=")) {
            // Constants that follow each other are joined, which the encoder would do each time.
            match (fields.last_mut(), self.field(cursor)?) {
                (Some(Field::Constant(high, own)), Field::Constant(low, width))
                    if *own + width <= 64 =>
                {
                    (*high, *own) = (high.unbounded_shl(width.into()) | low, *own + width);
                }
                (_, field) => fields.push(field),
            }
        }
        let total = fields.iter().map(|field| usize::from(field.width())).sum();
        limits::UNIT_BITS.at(cursor.span_since(start), total).map(|()| fields)
    }

    fn field(&self, cursor: &mut Cursor) -> Result<Field> {
        let start = cursor.at;
        if self.keeps && cursor.eat("_") {
            cursor.expect(":")?;
            return self.width(cursor).map(Field::Kept);
        }
        let value = self.expr(cursor)?;
        if cursor.eat("[") {
            let high = self.position(cursor)?;
            let low = if cursor.eat(":") { self.position(cursor)? } else { high };
            cursor.expect("]")?;
            let fault =
                || Diagnostic::error(cursor.span_since(start), "the higher bit comes first");
            return Ok(slice(value, low, high.checked_sub(low).ok_or_else(fault)? + 1));
        }
        if !cursor.eat(":") {
            return match *value.0 {
                [Postfix::Variable(at)] if at >= Declaration::OPERANDS as u64 => {
                    Ok(Field::Member(at as u8))
                }
                _ => Err(cursor.expected("a width, as in `:5`, or bits, as in `[4:0]`")),
            };
        }
        let width = self.width(cursor)?;
        match constant(&value) {
            Some(k) if !matches!(k.unbounded_shr(width.into()), 0 | -1) => {
                let message = format!("{k:#x} does not fit in {width} bits");
                Err(Diagnostic::error(cursor.span_since(start), message))
            }
            _ => Ok(slice(value, 0, width)),
        }
    }

    /// A number, or an expression in brackets.
    fn width(&self, cursor: &mut Cursor) -> Result<u8> {
        let start = cursor.at;
        let width = if cursor.eat("(") {
            let width = self.definitions.constant(&cursor.expr()?)?;
            cursor.expect(")").map(|()| width)?
        } else {
            cursor.integer()?
        };
        let fault = || Diagnostic::error(cursor.span_since(start), "a field has from 0 to 64 bits");
        u8::try_from(width).ok().filter(|&width| width <= 64).ok_or_else(fault)
    }

    fn position(&self, cursor: &mut Cursor) -> Result<u8> {
        let expr = cursor.expr()?;
        let bit = u8::try_from(self.definitions.constant(&expr)?).ok().filter(|&bit| bit < 64);
        bit.ok_or_else(|| Diagnostic::error(expr.span, "a bit is from 0 to 63"))
    }
}

fn constant(expr: &Expr) -> Option<i64> {
    expr.variables().next().is_none().then(|| expr.evaluate(|_| 0))
}

fn slice(mut value: Expr, low: u8, width: u8) -> Field {
    match (constant(&value), &*value.0) {
        (Some(k), _) => Field::Constant((k >> low) as u64 & mask(width), width),
        (_, &[Postfix::Variable(at)]) => Field::Slice(at as u8, low, width),
        _ => {
            value.0.to_mut().extend([Postfix::Integer(low.into()), Postfix::Binary(Binary::Sar)]);
            Field::Derived(value, width)
        }
    }
}
