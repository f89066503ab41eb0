//! Parses the declarations of a file.

use super::ast::{Alternative, Const, Item, Let, Name, PatternType, Tokens, Weights};
use super::block::Parser;
use super::{Cursor, Kind};
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::tables::Marks;

const DECLARATIONS: [&str; 9] =
    ["use", "include", "tree", "operator", "constants", "const", "goal", "let", "for"];

const SECTIONS: [&str; 11] = [
    "registers",
    "convention",
    "assembler",
    "instructions",
    "rewrite",
    "attribute",
    "class",
    "weights",
    "peephole",
    "axiom",
    "pattern",
];

fn keywords() -> impl Iterator<Item = &'static str> {
    DECLARATIONS.into_iter().chain(SECTIONS).chain(Marks::WORDS)
}

impl Name {
    /// The keyword that it is, or may be a misspelling of.
    pub(super) fn like_keyword(&self) -> Option<&'static str> {
        nearest(&self.text, keywords())
    }
}

impl Parser<'_> {
    pub(super) fn item(&mut self, cursor: &mut Cursor) -> Result<[Item; 1]> {
        if cursor.at_rule() {
            return Ok([Item::Rule(cursor.rule()?.into())]);
        }
        let keyword = cursor.word("a rule or a declaration")?;
        let word = if cursor.eat("->") { "->" } else { keyword.as_str() };
        self.file.keywords.extend(SECTIONS.contains(&word).then(|| keyword.clone()));
        Ok([match word {
            "rewrite" => self.rule_set(cursor)?.into(),
            "attribute" => self.attribute(cursor)?.into(),
            "registers" => self.registers(cursor).inspect_err(|_| self.report.excuse_all())?.into(),
            "convention" | "assembler" => self.settings(keyword, cursor)?.into(),
            "instructions" => self.instructions(cursor)?.into(),
            _ => {
                let item = cursor.statement(word, &keyword)?;
                cursor.expect(";").map(|()| item)?
            }
        }])
    }
}

impl Cursor<'_> {
    /// Whether an item seems to start here, with a line.
    pub(super) fn at_new_item(&self) -> bool {
        let is_keyword = || keywords().any(|word| self.peek().is(word));
        self.peek().starts_line && (self.at_rule() || self.ahead(1).is("->") || is_keyword())
    }

    /// What follows `word` in a declaration that starts with `first` and ends with a `;`.
    fn statement(&mut self, word: &str, first: &Name) -> Result<Item> {
        let operators =
            |cursor: &mut Self| cursor.separated(",", |cursor| cursor.name("an operator"));
        Ok(match word {
            "->" => Item::ResultType(first.clone(), self.result_type()?),
            "use" => Item::Use(self.word("the name of a built-in grammar")?),
            "include" => Item::Include(self.quoted("a file name in quotes")?),
            "tree" => Item::Tree(
                self.defined("the name of a tree")?,
                self.separated("|", Self::alternative)?,
            ),
            "pattern" => {
                let name = self.defined("a name")?;
                PatternType { name, alternatives: self.separated("|", Self::pattern)? }.into()
            }
            "operator" => Item::Operators(self.separated(",", Self::alternative)?),
            _ if Marks::WORDS.contains(&word) => Item::Marked(first.clone(), operators(self)?),
            "constants" => Item::Constants(operators(self)?),
            "const" => Item::Const(self.constant_class()?),
            "goal" => self.goal()?,
            "let" => Item::Let(self.definition()?),
            "weights" => self.weights()?.into(),
            "axiom" => self.axiom()?.into(),
            "class" => self.class()?.into(),
            "peephole" => self.peephole()?.into(),
            _ => return Err(self.not_an_item(first)),
        })
    }

    /// It stops before a line that starts an item, so that a missing `;` swallows no rule.
    fn result_type(&mut self) -> Result<Tokens> {
        let start = self.at;
        self.until("a type", &[";", ":"], false)?;
        let end = std::mem::replace(&mut self.at, start + 1);
        while self.at < end && !self.at_new_item() {
            self.advance();
        }
        Ok(self.tokens_since(start))
    }

    fn not_an_item(&self, word: &Name) -> Diagnostic {
        let Some(keyword) = word.like_keyword() else {
            return self.expected(&format!("`:` after `{}`", word.text));
        };
        error!(word.span, "expected a rule or a declaration, found `{word}`")
            .help(format!("did you mean the keyword `{keyword}`?"))
    }

    /// `name =`, and any `|` before the first alternative.
    fn defined(&mut self, what: &str) -> Result<Name> {
        let name = self.word(what)?;
        self.expect("=")?;
        self.eat("|");
        Ok(name)
    }

    fn weights(&mut self) -> Result<Weights> {
        let (start, for_size) = (self.at, self.eat("size"));
        if !for_size && !self.eat("speed") {
            return Err(self.expected("`speed` or `size`"));
        }
        self.expect("=")?;
        Ok(Weights {
            for_size,
            parts: self.separated(",", Self::expr)?,
            span: self.span_since(start),
        })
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
            return Err(error!(name.span, "expected an operator, found `{name}`").help(help));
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

    pub(crate) fn definition(&mut self) -> Result<Let> {
        let name = self.word("a name")?;
        let parameter = |cursor: &mut Self| cursor.word("a parameter");
        let parameters = if self.eat("(") { self.list(")", parameter)? } else { Vec::new() };
        Diagnostic::distinct(&parameters)?;
        self.expect("=")?;
        Ok(Let { name, parameters, body: self.expr()? })
    }
}
