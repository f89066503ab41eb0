//! Splits a template into its text and its `{expression:format}` fields.

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::{self, ExprTerm, Name, Quoted, Tokens};
use crate::syntax::{Kind, lex};

pub(super) enum Segment<F = Field> {
    Text(String),
    Field(F),
}

pub(super) struct Field {
    pub expr: ast::Expr,
    pub format: Format,
}

pub(super) enum Format {
    Plain,
    /// A register's name at this many bits.
    Width(u8),
    Word(Name),
}

impl Field {
    /// The name, if the field is nothing more.
    pub(super) fn name(&self) -> Option<&Name> {
        if let [ExprTerm::Name(name)] = &self.expr.terms[..] { Some(name) } else { None }
    }

    /// For a field that is no register, and so has one spelling.
    pub(super) fn expect_plain(&self) -> Result<()> {
        match &self.format {
            Format::Plain => Ok(()),
            Format::Width(_) => Err(error!(self.expr.span, "only a register has a width")
                .help("for the low bits of a number, use `zext` or `sext`")),
            Format::Word(word) => Err(word.undefined("format", [""; 0])),
        }
    }
}

/// What stands between each pair of braces, in a string that is no template.
pub(super) fn braced(text: &str) -> impl Iterator<Item = &str> {
    text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
}

pub(super) fn segments(template: &Quoted) -> Result<Vec<Segment>> {
    let parse = |segment| match segment {
        Segment::Text(text) => Ok(Segment::Text(text)),
        Segment::Field(text) => field(&tokens(text, template)?).map(Segment::Field),
    };
    split(template)?.into_iter().map(parse).collect()
}

/// The first few control characters mark the holes of a line.
pub(super) fn refuse_controls(template: &Quoted) -> Result<()> {
    match template.text.contains(crate::isa::skeleton::is_hole) {
        true => Err(error!(template.span, "this string has a control character")),
        false => Ok(()),
    }
}

/// `{{` and `}}` are braces.
pub(super) fn split(template: &Quoted) -> Result<Vec<Segment<&str>>> {
    refuse_controls(template)?;
    let (mut segments, mut text, mut rest) = (Vec::new(), String::new(), template.text.as_str());
    while let Some(at) = rest.find(['{', '}']) {
        let (brace, after) = rest[at..].split_at(1);
        text.push_str(&rest[..at]);
        if let Some(after) = after.strip_prefix(brace) {
            text.push_str(brace);
            rest = after;
            continue;
        }
        let Some((inside, after)) = after.split_once('}').filter(|_| brace == "{") else {
            let error = error!(template.span, "this template has an unmatched `{brace}`");
            return Err(error.help(format!("write `{brace}{brace}` for a brace in the assembly")));
        };
        segments.extend((!text.is_empty()).then(|| Segment::Text(std::mem::take(&mut text))));
        segments.push(Segment::Field(inside));
        rest = after;
    }
    text.push_str(rest);
    segments.extend((!text.is_empty()).then_some(Segment::Text(text)));
    Ok(segments)
}

/// Escapes and families move the text about, so every fault is placed at the whole string.
pub(super) fn tokens(text: &str, template: &Quoted) -> Result<Tokens> {
    let span = template.span;
    let mut tokens =
        lex(span.file, text).map_err(|error| Diagnostic { span: Some(span), ..error })?;
    tokens.pop();
    tokens.iter_mut().for_each(|token| token.span = span);
    Ok(Tokens { tokens, span })
}

fn field(tokens: &Tokens) -> Result<Field> {
    let mut cursor = tokens.cursor();
    let expr = cursor.expr()?;
    let format = match cursor.eat(":") {
        false => Format::Plain,
        true if cursor.peek().kind == Kind::Number => Format::Width(cursor.width()?),
        true => Format::Word(cursor.word("a width or a format")?),
    };
    if cursor.at_end() { Ok(Field { expr, format }) } else { Err(cursor.expected("`}`")) }
}
