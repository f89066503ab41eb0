//! `format R(op, d, a) = a:5 d:5 op:7;` names some fields. A use stands for them, with its
//! arguments in place of the parameters.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::syntax::ast::{Name, Tokens};
use crate::syntax::{Cursor, Kind, Token};

#[derive(Default)]
pub(super) struct Formats {
    /// The parameters of each, and its body with any earlier formats written out.
    known: FxHashMap<Rc<str>, (Vec<Name>, Vec<Token>)>,
}

impl Formats {
    pub(super) fn define(&mut self, statement: &Tokens) -> Result<()> {
        let cursor = &mut statement.cursor();
        cursor.expect("format")?;
        let name = cursor.word("the name of a format")?;
        cursor.expect("(")?;
        let parameters = cursor.list(")", |cursor| cursor.word("a parameter"))?;
        Diagnostic::distinct(&parameters)?;
        cursor.expect("=")?;
        match self.known.insert(name.text.clone(), (parameters, self.written_out(cursor)?)) {
            Some(_) => Err(Diagnostic::defined_twice(&name)),
            None => Ok(()),
        }
    }

    /// A statement with its formats written out, and each `form.member` as one name.
    pub(super) fn expand(&self, statement: &Tokens) -> Result<Tokens> {
        let mut tokens: Vec<Token> = Vec::new();
        for token in self.written_out(&mut statement.cursor())? {
            match &mut tokens[..] {
                [.., form, dot] if dot.is(".") && [form.kind, token.kind] == [Kind::Name; 2] => {
                    form.text = format!("{}.{}", form.text, token.text).into();
                    form.span = form.span.to(token.span);
                    tokens.pop();
                }
                _ => tokens.push(token),
            }
        }
        Ok(Tokens { tokens, span: statement.span })
    }

    fn written_out(&self, cursor: &mut Cursor) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        while !cursor.at_end() {
            let token = cursor.peek().clone();
            cursor.advance();
            match self.known.get(&token.text) {
                Some(format) if cursor.eat("(") => apply(format, &token, cursor, &mut tokens)?,
                _ => tokens.push(token),
            }
        }
        Ok(tokens)
    }
}

/// The body takes the place of the use, so that a message shows the instruction.
fn apply(
    (parameters, body): &(Vec<Name>, Vec<Token>),
    used: &Token,
    cursor: &mut Cursor,
    out: &mut Vec<Token>,
) -> Result<()> {
    let arguments = cursor.list(")", |cursor| cursor.until("an argument", &[","], false))?;
    if arguments.len() != parameters.len() {
        let name = Name { text: used.text.clone(), span: used.span };
        return Err(Diagnostic::arity(&name, "argument", parameters.len(), arguments.len()));
    }
    let bracket = |text: &str| Token { kind: Kind::Punct, text: text.into(), ..used.clone() };
    for (at, token) in body.iter().enumerate() {
        let is_member = at > 0 && body[at - 1].is(".");
        let position = parameters.iter().position(|name| name.text == token.text && !is_member);
        match position.map(|position| &arguments[position].tokens[..]) {
            None => out.push(Token { span: used.span, ..token.clone() }),
            Some([one]) => out.push(one.clone()),
            Some(several) => {
                out.extend([bracket("(")].into_iter().chain(several.iter().cloned()));
                out.push(bracket(")"));
            }
        }
        limits::FORMAT_TOKENS.at(used.span, out.len())?;
    }
    Ok(())
}
