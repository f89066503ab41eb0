//! `peephole "line" "line" if guard => "line";`

use super::registers::Registers;
use super::template::{Field, Format, Segment, segments};
use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, ExprTerm, Name, Quoted};
use crate::tables::{Capture, Expr, List, Part, Peephole};

pub(super) fn compile(
    ast::Peephole { pattern, guard, replacement, span }: &ast::Peephole,
    grammar: &Grammar,
    registers: &Registers,
    sources: &Sources,
) -> Result<Peephole> {
    check_shape(pattern, replacement, *span)?;
    let mut captures = Captures { grammar, registers, known: Vec::new() };
    Ok(Peephole {
        file: sources.file(span.file).name.clone().into(),
        line: sources.position(*span).0,
        pattern: lines(pattern, |field| captures.capture(field))?,
        guard: guard.as_ref().map(|guard| captures.expr(guard)).transpose()?,
        replacement: lines(replacement, |field| captures.fill(field))?,
    })
}

fn check_shape(pattern: &[Quoted], replacement: &[Quoted], whole: Span) -> Result<()> {
    if replacement.len() > pattern.len() {
        bail!(whole, "a peephole rule cannot give more lines than it takes");
    }
    let mnemonic = pattern[0].text.split(' ').next().unwrap_or_default();
    if mnemonic.is_empty() || mnemonic.contains('{') {
        let cause = "a peephole rule starts with a fixed mnemonic";
        let help = "use `for` to write one rule for several";
        return Err(Diagnostic::error(pattern[0].span, cause).help(help));
    }
    let mut labels = pattern.iter().filter(|line| line.text.ends_with("}:"));
    match labels.find(|label| replacement.iter().all(|line| line.text != label.text)) {
        Some(label) => Err(error!(label.span, "the replacement drops this label")
            .help("other jumps may lead to it, so write it after `=>` too")),
        None => Ok(()),
    }
}

fn lines(
    templates: &[Quoted],
    mut part: impl FnMut(&Field) -> Result<Part>,
) -> Result<List<List<Part>>> {
    let mut part = |segment| match segment {
        Segment::Text(text) => Ok(Part::Text(text.into())),
        Segment::Field(field) => part(&field),
    };
    templates
        .iter()
        .map(|template| segments(template)?.into_iter().map(&mut part).collect())
        .collect()
}

struct Captures<'a> {
    grammar: &'a Grammar,
    registers: &'a Registers,
    known: Vec<(Name, Capture)>,
}

impl Captures<'_> {
    /// `{a}` takes any text, `{k:int}` a number, and `{r:64}` a register at that width.
    fn capture(&mut self, field: &Field) -> Result<Part> {
        let span = field.expr.span;
        let name =
            field.name().ok_or_else(|| error!(span, "a field of a peephole pattern is a name"))?;
        if self.known.iter().any(|(known, _)| known.text == name.text) {
            return self.fill(field);
        }
        let kind = match &field.format {
            Format::Plain => Capture::Any,
            Format::Width(bits) => self.register(*bits, field)?,
            Format::Word(word) if word.as_str() == "int" => Capture::Integer,
            Format::Word(word) => {
                return Err(Diagnostic::undefined(span, "format", &word.text, ["int"]));
            }
        };
        if self.known.len() == Peephole::CAPTURES {
            bail!(span, "a peephole rule has {} names at most", Peephole::CAPTURES);
        }
        self.known.push((name.clone(), kind));
        Ok(Part::Capture(self.known.len() as u8 - 1, kind))
    }

    fn register(&self, bits: u8, field: &Field) -> Result<Capture> {
        self.registers.expect_width(bits, field.expr.span).map(|()| Capture::Register(bits))
    }

    /// A later use of a capture. A register may be spelt at another width.
    fn fill(&self, field: &Field) -> Result<Part> {
        let position = field
            .name()
            .and_then(|name| self.known.iter().position(|(known, _)| known.text == name.text));
        let Some(at) = position else {
            return field.expect_plain().and(self.expr(&field.expr)).map(Part::Integer);
        };
        match (self.known[at].1, &field.format) {
            (Capture::Register(_), &Format::Width(bits)) => {
                Ok(Part::Capture(at as u8, self.register(bits, field)?))
            }
            (kind, Format::Plain) => Ok(Part::Capture(at as u8, kind)),
            _ => Err(error!(field.expr.span, "`{}` has its format already", self.known[at].0.text)),
        }
    }

    /// A number stands for itself, a register for its position, and `dead(r)` for whether nothing
    /// reads `r` after the last line.
    fn expr(&self, expr: &ast::Expr) -> Result<Expr> {
        let mut terms: Vec<ExprTerm> = Vec::new();
        for term in &expr.terms {
            match (term, terms.last_mut()) {
                (ExprTerm::Call(call, 1), Some(ExprTerm::Name(name)))
                    if call.as_str() == "dead" =>
                {
                    name.text = format!("dead({})", name.text).into();
                }
                _ => terms.push(term.clone()),
            }
        }
        let mut variables = Vec::new();
        for ((name, kind), at) in self.known.iter().zip(0..) {
            variables.extend((*kind != Capture::Any).then(|| (name.text.to_string(), at)));
            let dead = (format!("dead({})", name.text), Peephole::DEAD + at);
            variables.extend(matches!(kind, Capture::Register(_)).then_some(dead));
        }
        let variables: Vec<_> = variables.iter().map(|(name, at)| (name.as_str(), *at)).collect();
        self.grammar.definitions.compile(&ast::Expr { terms, span: expr.span }, &variables)
    }
}
