//! Errors and warnings as data, and their rendering in rustc's form.

use annotate_snippets::{AnnotationKind, Element, Level, Origin, Renderer, Snippet};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::limits::Limit;
use crate::source::{Sources, Span};
use crate::syntax::ast::Name;

/// An error at a span, with the arguments of `format!`.
macro_rules! error {
    ($span:expr, $($message:tt)+) => { $crate::diagnostic::Diagnostic::error($span, format!($($message)+)) };
}

/// Returns such an error.
macro_rules! bail {
    ($($error:tt)+) => { return Err(error!($($error)+)) };
}

/// How grave a [`Message`](crate::Message) is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The grammar cannot be used.
    Error,
    /// It can, but it may not say what was meant.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// None for a fault of a whole file, such as one that cannot be read.
    pub span: Option<Span>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub cause: Cause,
}

/// What tells an error from the echo of an earlier one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    Undefined(Box<str>),
    Limit,
    /// A fault that one change mends at all its places. Only the first is shown.
    Shared(Box<str>),
    DeadRule,
    /// With a rule that would help.
    Uncovered(Option<String>),
    Other,
}

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

impl Diagnostic {
    pub(crate) fn error(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        let (message, span) = (message.into(), span.into());
        Diagnostic {
            severity: Severity::Error,
            message,
            span,
            notes: Vec::new(),
            help: None,
            cause: Cause::Other,
        }
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// An error for a name that is none of `known`, with the nearest of them if one is near.
    pub(crate) fn undefined<'a>(
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        let error = error!(span, "undefined {what} `{name}`").suggest(name, known);
        Diagnostic { cause: Cause::Undefined(name.into()), ..error }
    }

    /// Adds the nearest of `known` to `name` as help, if one is near.
    pub(crate) fn suggest<'a>(
        self,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        Diagnostic {
            help: nearest(name, known).map(|near| format!("did you mean `{near}`?")),
            ..self
        }
    }

    pub(crate) fn defined_twice(name: &Name) -> Diagnostic {
        error!(name.span, "`{name}` is defined twice")
    }

    /// Fails at the second use of a name among `names`.
    pub(crate) fn distinct(names: &[Name]) -> Result<()> {
        let mut seen = FxHashSet::default();
        let again = names.iter().find(|name| !seen.insert(name.as_str()));
        again.map_or(Ok(()), |name| Err(Diagnostic::defined_twice(name)))
    }

    /// An error for a use of `name` with the wrong number of `what`: operands, or arguments.
    pub(crate) fn arity(name: &Name, what: &str, wanted: usize, given: usize) -> Diagnostic {
        let plural = if wanted == 1 { "" } else { "s" };
        error!(name.span, "`{name}` takes {wanted} {what}{plural}, but has {given} here")
    }

    /// An error for a subtree in the place of one of an operator's values.
    pub(crate) fn not_a_child(span: Span, operator: &str) -> Diagnostic {
        error!(span, "this field of `{operator}` is a value, not a subtree")
    }

    /// An error for a name such as `SP` in the place of a value: it is meant for one, but would bind any.
    pub(crate) fn capitalised_value(
        Name { text: name, span }: &Name,
        operator: &str,
    ) -> Diagnostic {
        error!(*span, "`{name}` cannot be matched: this field of `{operator}` is a value").note(
            format!(
                "`{operator}.{name}` would match it, if the field were marked `#[burg(operator)]`"
            ),
        )
    }

    /// An error for a name that was declared as `what`, in a place where it would bind anything.
    pub(crate) fn matches_anything(Name { text: name, span }: &Name, what: &str) -> Diagnostic {
        error!(*span, "`{name}` is {what}, but here it would match anything")
    }

    /// A name that a pattern binds and nothing uses may be a misspelling of one of the `known`.
    pub(crate) fn unused_name<'a>(
        Name { text: name, span }: &Name,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Option<Diagnostic> {
        let meant = nearest(name, known).filter(|_| name.len() > 2 && !name.starts_with('_'))?;
        let warning =
            Diagnostic::warning(*span, format!("`{name}` matches anything, and is not used"));
        Some(warning.help(format!("did you mean `{meant}`? If not, write `_`")))
    }

    pub(crate) fn into_error(self) -> Diagnostic {
        Diagnostic { severity: Severity::Error, ..self }
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn render(&self, sources: &Sources, renderer: &Renderer) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let notes = self.notes.iter().map(|note| Level::NOTE.message(note));
        let group = level
            .primary_title(&self.message)
            .elements(self.span.map(|span| place(sources, span)))
            .elements(notes)
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        renderer.render(&[group])
    }
}

/// A line with more bytes than this was not written by hand, and is slow to lay out.
const LONGEST_LINE: usize = 2000;

/// The first line of `span`, with the span marked.
fn place(sources: &Sources, span: Span) -> Element<'_> {
    let file = sources.file(span.file);
    let number = file.line_of(span.start as usize);
    let line = file.line(number);
    if line.len() > LONGEST_LINE {
        let column = sources.position(span).1 as usize;
        return Origin::path(&file.name).line(number + 1).char_column(column).into();
    }
    let [start, end] = [span.start, span.end].map(|at| (at as usize).min(line.end) - line.start);
    Snippet::source(&file.text[line])
        .path(&file.name)
        .line_start(number + 1)
        .annotation(AnnotationKind::Primary.span(start..end))
        .into()
}

/// The one of `known` that `name` is likeliest to be a misspelling of, if any is close.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let allowed = name.len().max(3) / 3;
    known
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= allowed && other.len() <= 64)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

impl Name {
    /// The error for a name that is no `what`, as those that are `known` are.
    pub(crate) fn undefined<'a, S: AsRef<str> + ?Sized + 'a>(
        &self,
        what: &str,
        known: impl IntoIterator<Item = &'a S>,
    ) -> Diagnostic {
        Diagnostic::undefined(self.span, what, &self.text, known.into_iter().map(S::as_ref))
    }
}

impl Limit {
    pub(crate) fn at(self, span: Span, amount: usize) -> Result<()> {
        self.check(amount).map_err(|message| Diagnostic {
            cause: Cause::Limit,
            ..Diagnostic::error(span, message)
        })
    }
}

/// Everything found in one run. The members of a family repeat a fault; it is kept once.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    pub found: IndexSet<Diagnostic>,
    errors: usize,
    /// Names that a faulty declaration may have meant to define.
    excused: FxHashSet<Box<str>>,
    /// Whether a whole file is missing, which may have defined any name.
    excuses_all: bool,
}

impl Diagnostics {
    /// Past this many errors, more would only bury the first.
    const SHOWN: usize = 100;
    const WARNINGS: usize = 1000;

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let error = diagnostic.severity == Severity::Error;
        let echo = match &diagnostic.cause {
            Cause::Undefined(name) => self.excuses_all || self.excused.contains(name),
            Cause::Limit => self.found.iter().any(|known| known.message == diagnostic.message),
            Cause::Shared(_) => self.found.iter().any(|known| known.cause == diagnostic.cause),
            Cause::DeadRule | Cause::Uncovered(_) | Cause::Other => false,
        };
        let full = if error { self.is_full() } else { self.found.len() >= Diagnostics::WARNINGS };
        if !echo && !full && self.found.insert(diagnostic) {
            self.errors += usize::from(error);
        }
    }

    /// After an error, keeps it from causing more: no use of these names is called undefined.
    pub(crate) fn excuse<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) {
        self.excused.extend(names.into_iter().map(Box::from));
    }

    pub(crate) fn excuse_all(&mut self) {
        self.excuses_all = true;
    }

    pub(crate) fn excuses_all(&self) -> bool {
        self.excuses_all
    }

    /// Keeps the error of `result`, if it has one, so that the caller can go on.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    pub(crate) fn failed(&self) -> bool {
        self.errors > 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.errors >= Diagnostics::SHOWN
    }

    /// In the order of the source.
    pub(crate) fn sorted(&self) -> Vec<&Diagnostic> {
        let mut all: Vec<_> = self.found.iter().collect();
        all.sort_by_key(|diagnostic| diagnostic.span);
        all
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}
