//! From the text of a grammar to its syntax tree.

pub(crate) mod ast;
mod cursor;
mod expr;
mod family;
mod items;
mod lexer;
mod range;
mod registers;
mod rule;
mod tokens;

pub(crate) use cursor::Cursor;
pub(crate) use items::parse;
pub(crate) use lexer::{Kind, Token, lex};
pub(crate) use registers::split_number;
