//! From the text of a grammar to its syntax tree.

pub(crate) mod ast;
mod block;
mod cursor;
mod expr;
mod family;
mod items;
mod lexer;
mod machine;
mod pattern;
mod range;
mod rewrite;
mod rule;
mod tokens;

pub(crate) use block::{parse, read};
pub(crate) use cursor::Cursor;
pub(crate) use lexer::{Kind, Token, is_word, lex};
pub(crate) use machine::split_number;
