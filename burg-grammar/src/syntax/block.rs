//! Parses a file or a braced section item by item: expands families, and recovers after a fault.

use super::ast::{File, Tokens};
use super::lexer::{is_word, lex_with};
use super::{Cursor, Kind, Token};
use crate::diagnostic::{Diagnostics, Result};
use crate::limits;
use crate::source::{FileId, Span};

/// Parses the text of a file. None if it cannot even be split into tokens.
pub(crate) fn read(file: FileId, text: &str, report: &mut Diagnostics) -> Option<File> {
    let mut comments = Vec::new();
    let tokens =
        report.keep(lex_with(file, text, |bytes| comments.push(Span::new(file, bytes))))?;
    let tokens = Tokens { tokens, span: Span::new(file, 0..text.len()) };
    let parsed = parse(&tokens, report);
    Some(File { tokens: tokens.tokens, comments, ..parsed })
}

/// The same for tokens, which it does not keep.
pub(crate) fn parse(tokens: &Tokens, report: &mut Diagnostics) -> File {
    let mut parser = Parser { file: File::default(), report, expanded: 0, depth: 0, at_top: true };
    let items = parser.items(tokens, &Parser::item);
    File { items, ..parser.file }
}

pub(super) struct Parser<'a> {
    pub file: File,
    pub report: &'a mut Diagnostics,
    /// The bytes of all families so far.
    expanded: usize,
    /// How many families and sections are open.
    depth: usize,
    /// Whether the items are the file's own, in no section.
    at_top: bool,
}

impl Parser<'_> {
    /// The braces that come next, with all that `item` reads between them.
    pub(super) fn block<I: IntoIterator>(
        &mut self,
        cursor: &mut Cursor,
        item: impl Fn(&mut Self, &mut Cursor) -> Result<I>,
    ) -> Result<Vec<I::Item>> {
        let (body, at_top) = (cursor.braced()?, std::mem::replace(&mut self.at_top, false));
        let items = self.inner(&body, &item);
        self.at_top = at_top;
        items
    }

    fn inner<I: IntoIterator>(
        &mut self,
        body: &Tokens,
        item: &dyn Fn(&mut Self, &mut Cursor) -> Result<I>,
    ) -> Result<Vec<I::Item>> {
        // A section of the file is no level of its own.
        limits::NESTING.at(body.span, self.depth + usize::from(self.at_top))?;
        self.file.depths.insert(body.span.end - 1, self.depth);
        self.depth += 1;
        let items = self.items(body, item);
        self.depth -= 1;
        Ok(items)
    }

    fn items<I: IntoIterator>(
        &mut self,
        tokens: &Tokens,
        item: &dyn Fn(&mut Self, &mut Cursor) -> Result<I>,
    ) -> Vec<I::Item> {
        let (mut cursor, mut items) = (tokens.cursor(), Vec::new());
        while !cursor.at_end() && !self.gave_up() {
            let start = cursor.at;
            self.file.depths.entry(cursor.peek().span.start).or_insert(self.depth);
            let read = if cursor.eat(";") {
                Ok(())
            } else if !cursor.at_rule() && cursor.eat("for") {
                self.family(&mut cursor, item, &mut items)
            } else {
                item(self, &mut cursor).map(|new| items.extend(new))
            };
            if self.report.keep(read).is_none() {
                self.recover(&mut cursor, start);
            }
        }
        if self.gave_up() {
            self.report.excuse_all();
        }
        items
    }

    /// A value can be any tokens, so a body has a syntax only once a row is put in. Its items keep
    /// their places in the body.
    fn family<I: IntoIterator>(
        &mut self,
        cursor: &mut Cursor,
        item: &dyn Fn(&mut Self, &mut Cursor) -> Result<I>,
        items: &mut Vec<I::Item>,
    ) -> Result<()> {
        let (first, family) = (cursor.peek().span, cursor.family()?);
        self.file.families.insert(Span { end: family.body.span.start, ..first }, family.body.span);
        for row in &family.rows {
            if !self.gave_up() {
                let member = family.member(row, &mut self.expanded)?;
                items.extend(self.inner(&member, item)?);
            }
        }
        Ok(())
    }

    fn gave_up(&self) -> bool {
        self.report.is_full() || self.expanded > limits::FAMILY_BYTES.most
    }

    /// Skips the faulty item at `start`, and sees that it causes no second message.
    fn recover(&mut self, cursor: &mut Cursor, start: usize) {
        let fault = std::mem::replace(&mut cursor.at, start);
        let is_rule = cursor.at_rule() && !cursor.peek().is("#");
        if self.at_top {
            let side = cursor.word("").ok();
            self.file.broken.extend(side.filter(|side| is_rule || side.like_keyword().is_none()));
        }
        cursor.at = start;
        cursor.skip_item(fault, self.at_top);
        if self.at_top && !is_rule {
            self.excuse(cursor.since(start));
        }
    }

    /// A declaration that was skipped may have defined any of its words. A family or a dotted
    /// name can make up others.
    fn excuse(&mut self, skipped: &[Token]) {
        if skipped.iter().any(|token| token.is("for") || token.is("use") || token.is("include")) {
            self.report.excuse_all();
        }
        let text = Token::join(skipped);
        let dotted = text.split(|c| c != '.' && !is_word(c));
        self.report.excuse(dotted.chain(skipped.iter().map(|token| &*token.text)));
    }
}

impl Cursor<'_> {
    pub(super) fn at_rule(&self) -> bool {
        let named = self.peek().kind == Kind::Name;
        self.peek().is("#") || named && (self.ahead(1).is(":") || self.ahead(1).is("@"))
    }

    /// Goes to the next item at or past `fault`: after a `;` or a block, or `at_top`, one that
    /// starts a line.
    fn skip_item(&mut self, fault: usize, at_top: bool) {
        let (is_block, mut braces) = (self.peek().is("for") || self.peek().is("priority"), 0);
        while !self.at_end() {
            braces += i32::from(self.peek().is("{")) - i32::from(self.peek().is("}"));
            let ended = self.peek().is(";") || is_block && self.peek().is("}");
            self.advance();
            if self.at >= fault && braces <= 0 && (ended || at_top && self.at_new_item()) {
                return;
            }
        }
    }
}
