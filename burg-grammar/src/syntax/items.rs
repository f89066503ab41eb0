//! Parses the declarations of a file, and recovers after a faulty one.

use super::ast::{Alternative, Const, Item, Let, Name, Tokens};
use super::lexer::is_word;
use super::{Cursor, Kind, Token};
use crate::diagnostic::{Diagnostic, Diagnostics, Result, nearest};
use crate::limits;
use crate::tables::Marks;

const KEYWORDS: [&str; 9] =
    ["use", "include", "tree", "operator", "constants", "const", "goal", "let", "for"];

/// Declarations that other modules parse. These end with a block.
const BLOCKS: [&str; 5] = ["registers", "convention", "assembler", "rewrite", "attribute"];
/// And these with a semicolon.
const STATEMENTS: [&str; 5] = ["class", "weights", "peephole", "axiom", "pattern"];

/// Parses a file. The left side of a rule that cannot be parsed still counts as defined, so that
/// one mistake gives one message: those go in `broken`.
pub(crate) fn parse(file: &Tokens, broken: &mut Vec<Name>, report: &mut Diagnostics) -> Vec<Item> {
    let mut parser = Parser { items: Vec::new(), broken, report, expanded: 0 };
    parser.items(file, 0);
    parser.items
}

struct Parser<'a> {
    items: Vec<Item>,
    broken: &'a mut Vec<Name>,
    report: &'a mut Diagnostics,
    /// The bytes of all families so far.
    expanded: usize,
}

impl Parser<'_> {
    fn items(&mut self, tokens: &Tokens, depth: usize) {
        let mut cursor = tokens.cursor();
        while !cursor.at_end() && !self.gave_up() {
            let start = cursor.at;
            if let Err(error) = self.item(&mut cursor, depth) {
                self.report.push(error);
                let fault = std::mem::replace(&mut cursor.at, start);
                let is_rule = cursor.at_rule() && !cursor.peek().is("#");
                let side = cursor.word("").ok();
                self.broken.extend(
                    side.filter(|side| is_rule || nearest(&side.text, keywords()).is_none()),
                );
                cursor.recover(start, fault);
                if !is_rule {
                    self.excuse(cursor.since(start));
                }
            }
        }
        if self.gave_up() {
            self.report.excuse_all();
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

    fn gave_up(&self) -> bool {
        self.report.is_full() || self.expanded > limits::FAMILY_BYTES.most
    }

    fn item(&mut self, cursor: &mut Cursor, depth: usize) -> Result<()> {
        if cursor.eat(";") {
            return Ok(());
        }
        if !cursor.at_rule() && cursor.eat("for") {
            let family = cursor.family()?;
            limits::NESTING.at(family.body.span, depth + 1)?;
            for row in &family.rows {
                if !self.gave_up() {
                    let member = family.member(row, &mut self.expanded)?;
                    self.items(&member, depth + 1);
                }
            }
            return Ok(());
        }
        let item = if cursor.at_rule() {
            Item::Rule(cursor.rule()?.into())
        } else {
            cursor.declaration()?
        };
        self.items.push(item);
        Ok(())
    }
}

fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.into_iter().chain(BLOCKS).chain(STATEMENTS).chain(Marks::WORDS)
}

impl Cursor<'_> {
    fn at_rule(&self) -> bool {
        let named = self.peek().kind == Kind::Name;
        self.peek().is("#") || named && (self.ahead(1).is(":") || self.ahead(1).is("@"))
    }

    fn at_item(&self) -> bool {
        self.at_rule() || self.ahead(1).is("->") || keywords().any(|word| self.peek().is(word))
    }

    /// Skips to the next item at or past `fault`: after a `;`, or at the start of a line.
    fn recover(&mut self, start: usize, fault: usize) {
        self.at = start;
        let mut braces = 0;
        while !self.at_end() {
            braces += i32::from(self.peek().is("{")) - i32::from(self.peek().is("}"));
            let ended = self.peek().is(";");
            self.advance();
            if self.at >= fault
                && braces <= 0
                && (ended || self.peek().starts_line && self.at_item())
            {
                return;
            }
        }
    }

    fn declaration(&mut self) -> Result<Item> {
        let keyword = self.word("a rule or a declaration")?;
        let operators =
            |cursor: &mut Self| cursor.separated(",", |cursor| cursor.name("an operator"));
        let item = match keyword.as_str() {
            _ if self.eat("->") => Item::ResultType(keyword, self.result_type()?),
            "use" => Item::Use(self.word("the name of a built-in grammar")?),
            "include" => Item::Include(self.quoted("a file name in quotes")?),
            "tree" => self.tree()?,
            "operator" => Item::Operators(self.separated(",", Self::alternative)?),
            word if Marks::WORDS.contains(&word) => Item::Marked(keyword, operators(self)?),
            "constants" => Item::Constants(operators(self)?),
            "const" => Item::Const(self.constant_class()?),
            "goal" => self.goal()?,
            "let" => Item::Let(self.definition()?),
            word if BLOCKS.contains(&word) => return Ok(Item::Section(keyword, self.block()?)),
            word if STATEMENTS.contains(&word) => {
                Item::Section(keyword, self.until("the rest of the declaration", &[";"], false)?)
            }
            _ => return Err(self.not_an_item(&keyword)),
        };
        self.expect(";")?;
        Ok(item)
    }

    /// It stops before a line that starts an item, so that a missing `;` swallows no rule.
    fn result_type(&mut self) -> Result<Tokens> {
        let start = self.at;
        self.until("a type", &[";", ":"], false)?;
        let end = std::mem::replace(&mut self.at, start + 1);
        while self.at < end && !(self.peek().starts_line && self.at_item()) {
            self.advance();
        }
        Ok(Tokens { tokens: self.since(start).to_vec(), span: self.span_since(start) })
    }

    fn not_an_item(&self, word: &Name) -> Diagnostic {
        let Some(keyword) = nearest(&word.text, keywords()) else {
            return self.expected(&format!("`:` after `{}`", word.text));
        };
        Diagnostic::error(
            word.span,
            format!("expected a rule or a declaration, found `{}`", word.text),
        )
        .help(format!("did you mean the keyword `{keyword}`?"))
    }

    fn block(&mut self) -> Result<Tokens> {
        let start = self.at;
        if !self.peek().is("{") {
            self.until("`{`", &["{", ";"], false)?;
        }
        self.braced()?;
        Ok(Tokens { tokens: self.since(start).to_vec(), span: self.span_since(start) })
    }

    fn tree(&mut self) -> Result<Item> {
        let name = self.word("the name of a tree")?;
        self.expect("=")?;
        self.eat("|");
        Ok(Item::Tree(name, self.separated("|", Self::alternative)?))
    }

    pub(crate) fn alternative(&mut self) -> Result<Alternative> {
        let mut marks = Vec::new();
        while self.ahead(1).kind == Kind::Name && Marks::WORDS.contains(&&*self.peek().text) {
            marks.push(self.word("a mark")?);
        }
        let name = self.name("an operator")?;
        if let Some(mark) = nearest(&name.text, Marks::WORDS)
            && self.peek().kind == Kind::Name
        {
            let help = format!("did you mean `{mark}`?");
            let message = format!("expected an operator, found `{}`", name.text);
            return Err(Diagnostic::error(name.span, message).help(help));
        }
        let field = |cursor: &mut Self| cursor.until("a tree or a type", &[",", ";"], true);
        let fields = if self.eat("(") { self.list(")", field)? } else { Vec::new() };
        Ok(Alternative { name, fields, marks })
    }

    fn constant_class(&mut self) -> Result<Const> {
        let name = self.word("the name of a constant class")?;
        let operator = |cursor: &mut Self| cursor.name("an operator");
        let operators = if self.eat(":") { self.separated("|", operator)? } else { Vec::new() };
        self.expect("=")?;
        Ok(Const { name, operators, ranges: self.ranges()? })
    }

    fn goal(&mut self) -> Result<Item> {
        let name = self.word("a nonterminal")?;
        let tree = |cursor: &mut Self| cursor.word("a tree");
        let trees = if self.eat("covers") { self.separated(",", tree)? } else { Vec::new() };
        Ok(Item::Goal(name, trees))
    }

    fn definition(&mut self) -> Result<Let> {
        let name = self.word("a name")?;
        let parameter = |cursor: &mut Self| cursor.word("a parameter");
        let parameters = if self.eat("(") { self.list(")", parameter)? } else { Vec::new() };
        Diagnostic::distinct(&parameters)?;
        self.expect("=")?;
        Ok(Let { name, parameters, body: self.expr()? })
    }
}
