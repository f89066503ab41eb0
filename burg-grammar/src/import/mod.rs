//! Reads iburg's and lburg's grammars.
//!
//! A file is translated to burg's syntax, and that text is what gets parsed, so `burg import` prints
//! just what `burg check` checks. Each token keeps the place in the original that it came from.

mod c;
mod cost;
mod parse;
mod write;

use crate::Outcome;
use crate::diagnostic::Diagnostics;
use crate::load::Program;
use crate::source::{File, FileId, Sources, Span};
use crate::syntax;
use crate::syntax::ast::{Name, Tokens};
use write::Translation;

/// The declarations of `file`, or None if it is in burg's own syntax.
pub(crate) fn load(file: FileId, sources: &Sources, report: &mut Diagnostics) -> Option<Program> {
    let (translation, broken) = translate(file, sources.file(file), report)?;
    let mut program = Program { broken, ..Program::default() };
    if let Some(mut tokens) = report.keep(syntax::lex(file, &translation.text)) {
        tokens.iter_mut().for_each(|token| token.span = translation.origin(token.span));
        let span = Span::new(file, 0..sources.file(file).text.len());
        let parsed = syntax::parse(&Tokens { tokens, span }, report);
        program.items = parsed.items;
        program.broken.extend(parsed.broken);
    }
    Some(program)
}

/// The text in burg's syntax, and the left sides of the rules that could not be read.
fn translate(
    id: FileId,
    file: &File,
    report: &mut Diagnostics,
) -> Option<(Translation, Vec<Name>)> {
    is_foreign(file).then(|| {
        let specification = parse::parse(id, &file.text, report);
        (write::write(&specification, report), specification.broken)
    })
}

/// No declaration of burg's starts with `%`. The name settles it where a comment comes first.
fn is_foreign(file: &File) -> bool {
    let declares = |text: &str| text.trim_start().starts_with('%');
    let named = [".brg", ".md"].iter().any(|extension| file.name.ends_with(extension));
    declares(&file.text) || named && file.text.lines().any(declares)
}

impl Outcome {
    /// An iburg or lburg grammar, translated to burg's syntax. None if it was neither, or has errors.
    pub fn imported(&self) -> Option<String> {
        let file = self.sources.files.first().filter(|_| self.succeeded())?;
        Some(translate(FileId(0), file, &mut Diagnostics::default())?.0.text)
    }
}
