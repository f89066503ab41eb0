//! A recursive-descent parser that builds trees as it goes.
//!
//! ```text
//! program    = ("fn" name "(" name,* ")" block)*
//! block      = "{" statement* "}"
//! statement  = "let" name "=" expression ";" | expression ["=" expression] ";"
//!            | "if" expression block ["else" block] | "while" expression block
//!            | "break" ";" | "return" expression ";"
//! expression = operand (operator operand)*
//! operand    = ("-" | "!") operand | primary ("[" expression "]")*
//! primary    = number | name | name "(" expression,* ")" | "(" expression ")"
//! ```

use std::collections::HashMap;

use burg_core::ir::build::{FunctionBuilder, Label, ModuleBuilder, Variable};
use burg_core::ir::tree::{Exp, Stm};
use burg_core::ir::{Linkage, Module, Op, Type};

use crate::lexer::{Fault, Token, tokens};
use crate::{runtime, translate};

const DEEPEST_NESTING: usize = 100;
const KEYWORDS: [&str; 7] = ["fn", "let", "if", "else", "while", "break", "return"];

/// Each with its precedence. `And` and `Or` are the logical ones.
#[rustfmt::skip]
const OPERATORS: [(&str, u8, Op); 13] = [
    ("||", 1, Op::Or), ("&&", 2, Op::And),
    ("==", 3, Op::Eq), ("!=", 3, Op::Ne),
    ("<", 3, Op::Lt), ("<=", 3, Op::Le), (">", 3, Op::Gt), (">=", 3, Op::Ge),
    ("+", 4, Op::Add), ("-", 4, Op::Sub),
    ("*", 5, Op::Mul), ("/", 5, Op::Div), ("%", 5, Op::Rem),
];

type Result<T> = std::result::Result<T, Fault>;

pub fn parse(source: &str) -> Result<Module> {
    let mut parser = Parser {
        tokens: tokens(source),
        at: 0,
        f: FunctionBuilder::new(runtime::signature(0)),
        scope: Vec::new(),
        loop_exit: None,
        calls: Vec::new(),
        depth: 0,
    };
    parser.program()
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    f: FunctionBuilder,
    scope: Vec<(&'a str, Variable)>,
    loop_exit: Option<Label>,
    /// Each callee with its number of arguments, to check when all functions are known.
    calls: Vec<(Token<'a>, usize)>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn program(&mut self) -> Result<Module> {
        let mut module = ModuleBuilder::new();
        runtime::define(&mut module).map_err(|error| self.peek().fault(error))?;
        let mut arities = HashMap::from(runtime::BUILT_IN.map(|(name, _)| (name, 1)));
        while !self.peek().text.is_empty() {
            self.expect("fn")?;
            let name = self.name()?;
            let (arity, body) = self.function()?;
            arities.insert(name.text, arity);
            let defined = module.function(&runtime::symbol(name.text), Linkage::LOCAL, body);
            defined.map_err(|error| name.fault(error.cause()))?;
        }
        self.calls.push((Token { text: "main", ..self.peek() }, 0));
        match self.calls.iter().find(|(callee, count)| arities.get(callee.text) != Some(count)) {
            Some((callee, count)) => {
                Err(callee
                    .fault(format!("there is no `{}` that takes {count} arguments", callee.text)))
            }
            None => Ok(module.finish()),
        }
    }

    fn function(&mut self) -> Result<(usize, FunctionBuilder)> {
        let params = self.list(Self::name)?;
        self.f = FunctionBuilder::new(runtime::signature(params.len()));
        self.scope.clear();
        for (index, param) in params.iter().enumerate() {
            let (variable, value) = (self.declare(*param), self.f.param(index));
            self.f.set(variable, value);
        }
        let body = self.block()?;
        self.f.statement(Stm::seq([body, Stm::ret(0)]));
        let spare = FunctionBuilder::new(runtime::signature(0));
        Ok((params.len(), std::mem::replace(&mut self.f, spare)))
    }

    fn block(&mut self) -> Result<Stm> {
        self.expect("{")?;
        let (outer, mut statements) = (self.scope.len(), Vec::new());
        while !self.eat("}") {
            statements.push(self.nested(Self::statement)?);
        }
        self.scope.truncate(outer);
        Ok(Stm::seq(statements))
    }

    fn statement(&mut self) -> Result<Stm> {
        if self.eat("if") {
            let (condition, then) = (self.expression()?, self.block()?);
            let otherwise = if self.eat("else") { self.block()? } else { Stm::default() };
            Ok(translate::if_else(&mut self.f, condition, then, otherwise))
        } else if self.eat("while") {
            let (condition, done) = (self.expression()?, self.f.label());
            let outer = self.loop_exit.replace(done);
            let body = self.block()?;
            self.loop_exit = outer;
            Ok(translate::while_loop(&mut self.f, condition, body, done))
        } else {
            let statement = self.simple_statement()?;
            self.expect(";").map(|()| statement)
        }
    }

    fn simple_statement(&mut self) -> Result<Stm> {
        let first = self.peek();
        if self.eat("let") {
            let name = self.name()?;
            self.expect("=")?;
            let value = self.expression()?;
            Ok(Stm::mov(self.declare(name), value))
        } else if self.eat("break") {
            Ok(Stm::jump(self.loop_exit.ok_or_else(|| first.fault("`break` is outside any loop"))?))
        } else if self.eat("return") {
            Ok(Stm::ret(self.expression()?))
        } else {
            // The builder refuses a move to what is not a variable or an element.
            let target = self.expression()?;
            Ok(if self.eat("=") { Stm::mov(target, self.expression()?) } else { Stm::exp(target) })
        }
    }

    fn expression(&mut self) -> Result<Exp> {
        self.operators_above(0)
    }

    fn operators_above(&mut self, floor: u8) -> Result<Exp> {
        let mut left = self.nested(Self::operand)?;
        while let Some(&(_, precedence, op)) =
            OPERATORS.iter().find(|&&(text, precedence, _)| precedence > floor && self.eat(text))
        {
            let right = self.operators_above(precedence)?;
            left = match op {
                Op::And | Op::Or => translate::short_circuit(&mut self.f, op, left, right),
                _ => Exp::binop(op, left, right),
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Exp> {
        for (prefix, op) in [("-", Op::Sub), ("!", Op::Eq)] {
            if self.eat(prefix) {
                return Ok(Exp::binop(op, 0, self.nested(Self::operand)?));
            }
        }
        let mut operand = self.primary()?;
        while self.eat("[") {
            let index = self.expression()?;
            self.expect("]")?;
            operand = translate::subscript(&mut self.f, operand, index);
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Result<Exp> {
        let token = self.peek();
        if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        if token.text.starts_with(|first: char| first.is_ascii_digit()) {
            self.at += 1;
            return token.text.parse::<i64>().map(Exp::from).map_err(|error| token.fault(error));
        }
        let name = self.name().map_err(|_| token.unexpected("an expression"))?;
        if self.peek().text == "(" {
            let args = self.list(Self::expression)?;
            self.calls.push((name, args.len()));
            return Ok(Exp::call(runtime::symbol(name.text), args));
        }
        match self.scope.iter().rfind(|(declared, _)| *declared == name.text) {
            Some(&(_, variable)) => Ok(variable.into()),
            None => Err(name.fault(format!("there is no variable `{}`", name.text))),
        }
    }

    fn declare(&mut self, name: Token<'a>) -> Variable {
        let variable = self.f.variable(Type::I64);
        self.scope.push((name.text, variable));
        variable
    }

    /// Items in parentheses, with commas between them.
    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect("(")?;
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(self
                .peek()
                .fault(format!("this is nested more than {DEEPEST_NESTING} deep")));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn name(&mut self) -> Result<Token<'a>> {
        let token = self.peek();
        let is_word = token.text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        if !is_word || KEYWORDS.contains(&token.text) {
            return Err(token.unexpected("a name"));
        }
        self.at += 1;
        Ok(token)
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.peek().unexpected(&format!("`{text}`"))) }
    }
}
