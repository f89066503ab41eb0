//! A calculator that compiles each line to machine code, and runs it.
//!
//! ```text
//! $ cargo run --example calculator
//! square(x) = x * x
//! sqrt(square(3) + square(4))
//! 5
//! ```
//!
//! A name that no line has defined is looked for in the process, as `sqrt` is here.

#![expect(unsafe_code, reason = "it calls the code that it compiles")]

use std::error::Error;
use std::iter::Peekable;

use burg_core::Options;
use burg_core::ir::build::{FunctionBuilder, ModuleBuilder, Value};
use burg_core::ir::{Linkage, Op, Signature, Type};
use burg_core::jit::{Code, Jit};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The operators, from those that bind least tightly.
const LEVELS: [[(&str, Op); 2]; 2] =
    [[("+", Op::Add), ("-", Op::Sub)], [("*", Op::Mul), ("/", Op::Div)]];
/// The parser recurses, so a line is kept short.
const MOST_TOKENS: usize = 1000;

struct Calculator {
    jit: Jit<'static>,
    /// The functions that later lines may call.
    definitions: Vec<Code>,
}

impl Calculator {
    fn new() -> Result<Calculator> {
        let host =
            burg_targets::named(std::env::consts::ARCH).ok_or("this machine has no target")?;
        Ok(Calculator { jit: Jit::new(host)?, definitions: Vec::new() })
    }

    /// The value of an expression, or nothing for a definition.
    fn line(&mut self, line: &str) -> Result<Option<f64>> {
        let Some((head, body)) = line.split_once('=') else {
            // The line's code is freed as soon as it has run.
            let code = self.compile("line", &[], line)?;
            let function = code.function::<unsafe extern "C" fn() -> f64>("line")?;
            // SAFETY: it only does arithmetic, and calls what the user named.
            return Ok(Some(unsafe { function() }));
        };
        let names: Vec<_> = tokens(head).into_iter().filter(|token| is_name(token)).collect();
        let (name, parameters) = names.split_first().ok_or("a definition starts with a name")?;
        let code = self.compile(name, parameters, body)?;
        self.definitions.push(code);
        Ok(None)
    }

    fn compile(&mut self, name: &str, parameters: &[&str], body: &str) -> Result<Code> {
        let tokens = tokens(body);
        if tokens.len() > MOST_TOKENS {
            return Err(format!("a line has at most {MOST_TOKENS} tokens").into());
        }
        let function = FunctionBuilder::new(signature(parameters.len()));
        let mut parser = Parser { tokens: tokens.into_iter().peekable(), parameters, function };
        let value = parser.operation(0)?;
        parser.expect(None)?;
        parser.function.ret(value);
        let mut module = ModuleBuilder::new();
        module.function(name, Linkage::EXPORT, parser.function)?;
        Ok(self.jit.compile(module.finish(), &Options::new())?)
    }
}

fn signature(parameters: usize) -> Signature {
    Signature::new(&vec![Type::F64; parameters]).returning(Type::F64)
}

fn is_name(token: &str) -> bool {
    token.starts_with(char::is_alphabetic)
}

/// Names, numbers, and single marks.
fn tokens(text: &str) -> Vec<&str> {
    let is_mark = |c: char| !c.is_alphanumeric() && c != '.';
    let pieces = text.split_inclusive(is_mark).flat_map(|piece| {
        let (word, mark) = piece.split_at(piece.trim_end_matches(is_mark).len());
        [word, mark.trim()]
    });
    pieces.filter(|token| !token.is_empty()).collect()
}

/// Builds the instructions as it reads.
struct Parser<'a> {
    tokens: Peekable<std::vec::IntoIter<&'a str>>,
    parameters: &'a [&'a str],
    function: FunctionBuilder,
}

impl Parser<'_> {
    fn operation(&mut self, level: usize) -> Result<Value> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.operation(level + 1)?;
        while let Some(&(_, op)) = operators.iter().find(|(mark, _)| self.eat(mark)) {
            let right = self.operation(level + 1)?;
            left = self.function.binary(op, left, right);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Value> {
        match self.tokens.next().ok_or("the line ends too soon")? {
            "-" => self.operand().map(|value| self.function.unary(Op::Neg, Type::F64, value)),
            "(" => self.operation(0).and_then(|value| self.expect(Some(")")).map(|()| value)),
            name if is_name(name) => match self.parameters.iter().position(|own| *own == name) {
                Some(at) => Ok(self.function.param(at)),
                None => self.call(name),
            },
            number => {
                let number: f64 = number.parse().map_err(|_| format!("`{number}` is no number"))?;
                Ok(self.function.get(number))
            }
        }
    }

    fn call(&mut self, name: &str) -> Result<Value> {
        let mut arguments = Vec::new();
        if self.eat("(") {
            while arguments.is_empty() || self.eat(",") {
                arguments.push(self.operation(0)?);
            }
            self.expect(Some(")"))?;
        }
        Ok(self.function.call(name, &signature(arguments.len()), &arguments))
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.tokens.next_if_eq(&mark).is_some()
    }

    fn expect(&mut self, wanted: Option<&str>) -> Result<()> {
        match self.tokens.next() {
            found if found == wanted => Ok(()),
            found => {
                Err(format!("`{}` was not expected", found.unwrap_or("the end of the line")).into())
            }
        }
    }
}

fn main() -> Result<()> {
    let mut calculator = Calculator::new()?;
    for line in std::io::stdin().lines() {
        match calculator.line(&line?) {
            Ok(value) => value.into_iter().for_each(|value| println!("{value}")),
            Err(error) => eprintln!("error: {error}"),
        }
    }
    Ok(())
}

#[test]
fn later_lines_call_earlier_ones() {
    let mut calculator = Calculator::new().unwrap();
    let mut line = |text| calculator.line(text).map_err(|error| error.to_string());
    assert_eq!(line("square(x) = x * x"), Ok(None));
    assert_eq!(line("half = 1 / 2"), Ok(None));
    assert_eq!(line("sqrt(square(3) + square(-4)) - half * (1 + 1)"), Ok(Some(4.0)));
    assert!(line("cube(2)").unwrap_err().contains("`$cube` is not defined"));
    assert_eq!(line("1 +"), Err("the line ends too soon".into()));
}
