//! Reads assembly: the instructions that a grammar declares, with the GNU assembler's labels and
//! its common directives.

mod cursor;
mod debug;
mod directives;
mod instruction;
mod statements;

use burg_grammar::isa::Reading;
use rustc_hash::FxHashMap;

use self::cursor::Cursor;
use super::error::{Error, Fault, Result, fault};
use crate::Target;
use crate::backend::object::{Assembler, Directive, SectionId, SymbolId};

/// A file of assembly.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// `name` is for messages. The text may be in any ordinary encoding.
    pub fn new(name: &str, bytes: &[u8]) -> Source {
        Source {
            name: name.into(),
            text: String::from_utf8_lossy(&super::normalise(bytes)).into_owned(),
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn error(&self, at: usize, cause: String) -> Error {
        self.located(*fault(at, cause))
    }

    fn located(&self, fault: Fault) -> Error {
        let token =
            |text: &[u8]| text.iter().position(|byte| b" \t,".contains(byte)).unwrap_or(text.len());
        Error::new(&self.name, self.text.as_bytes(), fault, token)
    }

    /// Adds it to an object. The origin of its first byte is `base`, and its local symbols are its own.
    pub(crate) fn assemble(
        &self,
        target: &Target,
        assembler: &mut Assembler,
        base: u32,
    ) -> Result<(), Error> {
        let (symbols, constants, numbered, readings, stack, locals) = Default::default();
        let mut reader = Reader {
            target,
            assembler,
            base,
            symbols,
            constants,
            numbered,
            readings,
            stack,
            locals,
            previous: None,
            files: FxHashMap::default(),
            open_frame: None,
        };
        reader.file(&self.text).map_err(|fault| self.located(*fault))
    }
}

struct Reader<'r, 'a> {
    target: &'r Target,
    assembler: &'r mut Assembler<'a>,
    base: u32,
    /// Each with where it is first named.
    symbols: indexmap::IndexMap<Box<str>, (SymbolId, usize), rustc_hash::FxBuildHasher>,
    /// The names that `.set` has given numbers.
    constants: FxHashMap<Box<str>, i64>,
    numbered: FxHashMap<i64, Numbered>,
    readings: FxHashMap<String, Vec<Reading>>,
    /// For `.popsection` and `.previous`.
    stack: Vec<Option<SectionId>>,
    previous: Option<SectionId>,
    /// The object's number for each that `.file` gives.
    files: FxHashMap<i64, u32>,
    /// Where the `.cfi_startproc` is that has not ended.
    open_frame: Option<usize>,
    /// The names that `.local` keeps from being common.
    locals: rustc_hash::FxHashSet<SymbolId>,
}

/// The labels that `1b` and `1f` mean. The next has where it is first named.
#[derive(Default)]
struct Numbered {
    last: Option<SymbolId>,
    next: Option<(SymbolId, usize)>,
}

impl Reader<'_, '_> {
    fn file(&mut self, text: &str) -> Result<()> {
        if text.len() >= (u32::MAX - self.base) as usize {
            return Err(fault(0, "the files of assembly must come to less than 4 GiB"));
        }
        self.assembler.resume(None);
        let clean =
            statements::without_comments(text, &self.target.machine().instructions.comment)?;
        statements::split(&clean).try_for_each(|mut statement| self.statement(&mut statement))?;
        if let Some((at, number)) =
            self.numbered.iter().filter_map(|(number, own)| Some((own.next?.1, number))).min()
        {
            return Err(fault(at, format!("no label `{number}:` comes after this")));
        }
        if let Some(at) = self.open_frame {
            return Err(fault(at, "no `.cfi_endproc` comes after this"));
        }
        let mut published = rustc_hash::FxHashSet::default();
        for (name, &(symbol, at)) in
            self.symbols.iter().filter(|(_, (symbol, _))| published.insert(*symbol))
        {
            if self.assembler.is_lost(symbol) {
                return Err(fault(
                    at,
                    format!("the label `{}` is not defined", name.escape_debug()),
                ));
            }
            self.assembler.publish(symbol).map_err(|cause| fault(at, cause))?;
        }
        Ok(())
    }

    fn statement(&mut self, cursor: &mut Cursor) -> Result<()> {
        while self.label(cursor)? {}
        self.assembler.origin = self.base + cursor.at() as u32;
        match cursor.rest() {
            "" => Ok(()),
            rest if rest.starts_with('.') => self.directive(cursor),
            _ if self.assignment(cursor)? => Ok(()),
            _ => self.instruction(cursor),
        }
    }

    /// Reads a label, if one comes next.
    fn label(&mut self, cursor: &mut Cursor) -> Result<bool> {
        let (mut ahead, at) = (cursor.clone(), cursor.at());
        let symbol = if let Some(number) = ahead.number().filter(|_| ahead.eat(":")) {
            let labels = self.numbered.entry(number).or_default();
            let next =
                labels.next.take().map_or_else(|| self.assembler.fresh(""), |(symbol, _)| symbol);
            *labels.last.insert(next)
        } else {
            ahead = cursor.clone();
            // With a blank before it, a colon starts an operand.
            let Some(name) = ahead.name_tightly()?.filter(|_| ahead.eat(":")) else {
                return Ok(false);
            };
            self.symbol(&name, at)?
        };
        *cursor = ahead;
        self.apply(Directive::Label(symbol), at).map(|()| true)
    }

    /// The symbol that a name stands for where it is used.
    fn symbol(&mut self, name: &str, at: usize) -> Result<SymbolId> {
        if let Some(&(known, _)) = self.symbols.get(name) {
            return Ok(known);
        }
        let number = name
            .strip_suffix(['f', 'b'])
            .filter(|digits| !digits.starts_with(['+', '-']))
            .and_then(|digits| digits.parse().ok());
        match number.map(|number| self.numbered.entry(number).or_default()) {
            Some(labels) if name.ends_with('f') => {
                Ok(labels.next.get_or_insert_with(|| (self.assembler.fresh(""), at)).0)
            }
            Some(labels) => labels.last.ok_or_else(|| {
                fault(at, format!("no label `{}:` comes before this", &name[..name.len() - 1]))
            }),
            None if name == "." => Ok(self.assembler.here()),
            None => {
                Ok(self.symbols.entry(name.into()).or_insert((self.assembler.fresh(name), at)).0)
            }
        }
    }

    fn apply(&mut self, directive: Directive<SymbolId>, at: usize) -> Result<()> {
        self.assembler.directive(&directive, |_, &symbol| symbol).map_err(|cause| fault(at, cause))
    }
}
