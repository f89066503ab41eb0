//! The source language, in which everything is an expression.
//!
//! ```text
//! sequence = sum { ";" sum }
//! sum      = operand { "+" operand }
//! operand  = number | name | name ":=" sum | "(" sequence ")"
//!          | "if" sequence "then" sum [ "else" sum ] | "while" sequence "do" sum
//! ```
//!
//! A test holds unless it is 0, and 0 is also what a loop and a missing `else` are worth.

/// The translation is recursive, and this keeps it within the stack.
const MOST_TOKENS: usize = 400;

const KEYWORDS: [&str; 5] = ["if", "then", "else", "while", "do"];

#[derive(Debug)]
pub enum Exp {
    Number(i64),
    Name(String),
    Plus(Box<Exp>, Box<Exp>),
    Assign(String, Box<Exp>),
    Sequence(Box<Exp>, Box<Exp>),
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    While(Box<Exp>, Box<Exp>),
}

type Parsed = Result<Box<Exp>, String>;

pub fn parse(text: &str) -> Result<Exp, String> {
    let mut parser = Parser { text, rest: text.trim_start(), tokens: 0 };
    let program = parser.sequence()?;
    if parser.rest.is_empty() { Ok(*program) } else { Err(parser.expected("`+`, `;` or the end")) }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    tokens: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        let is_word = |c: char| c == '_' || c.is_alphanumeric();
        let mut chars = self.rest.char_indices();
        let end = match chars.next() {
            Some((_, first)) if first == '-' || is_word(first) => chars.find(|&(_, c)| !is_word(c)),
            _ if self.rest.starts_with(":=") => chars.nth(1),
            _ => chars.next(),
        };
        &self.rest[..end.map_or(self.rest.len(), |(at, _)| at)]
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            (self.rest, self.tokens) = (self.rest[token.len()..].trim_start(), self.tokens + 1);
        }
        found
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        let column = self.text.chars().count() - self.rest.chars().count() + 1;
        format!("column {column}: expected {what}")
    }

    fn sequence(&mut self) -> Parsed {
        let mut left = self.sum()?;
        while self.eat(";") {
            left = Exp::Sequence(left, self.sum()?).into();
        }
        Ok(left)
    }

    fn sum(&mut self) -> Parsed {
        let mut left = self.operand()?;
        while self.eat("+") {
            left = Exp::Plus(left, self.operand()?).into();
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        if self.tokens > MOST_TOKENS {
            return Err(self.expected(&format!("the end within {MOST_TOKENS} tokens")));
        }
        let token = self.peek();
        let is_name = token.starts_with(|c: char| c == '_' || c.is_alphabetic());
        Ok(Box::new(if self.eat("(") {
            let inner = self.sequence()?;
            self.expect(")").map(|()| *inner)?
        } else if self.eat("if") {
            let (test, (), then) = (self.sequence()?, self.expect("then")?, self.sum()?);
            Exp::If(test, then, if self.eat("else") { self.sum()? } else { Exp::Number(0).into() })
        } else if self.eat("while") {
            let (test, (), body) = (self.sequence()?, self.expect("do")?, self.sum()?);
            Exp::While(test, body)
        } else if is_name && !KEYWORDS.contains(&token) && self.eat(token) {
            if self.eat(":=") {
                Exp::Assign(token.into(), self.sum()?)
            } else {
                Exp::Name(token.into())
            }
        } else {
            let number =
                token.parse().map_err(|_| self.expected("a 64-bit number, a name or `(`"))?;
            self.eat(token);
            Exp::Number(number)
        }))
    }
}
