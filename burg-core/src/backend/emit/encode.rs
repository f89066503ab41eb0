//! Turns machine code into a fragment of an object.
//!
//! A program has few distinct instructions for its size, so each is encoded once and remembered.

use burg_grammar::isa::{Code, Referent};
use burg_grammar::tables::Machine;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lines::{Inst, Lines, Name};
use super::notes::Notes;
use super::print::Printer;
use crate::backend::object::{Fragment, SymbolId, is_idle};
use crate::backend::syntax::{Hole, Kind, Syntax, SyntaxId};

/// What a symbol of a function's fragment is. Its id is its position among those of the function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reference {
    Name(Name),
    /// A label such as `1:`, after so many others of that number.
    Numbered(i64, u32),
    /// The address of the instruction at this position.
    Start(usize),
    /// A symbol that a rule spells out.
    Written(Box<str>),
}

pub(super) type References = IndexSet<Reference, FxBuildHasher>;

pub(super) struct Encoder<'a> {
    machine: &'a Machine,
    known: FxHashMap<Key, Known>,
    /// The sizes of the instructions that have symbols.
    sizes: Vec<Code<'a>>,
}

/// A syntax, and all its operands but the symbols.
type Key = [u64; 2];

#[derive(Clone, Copy)]
enum Known {
    /// Bytes and their count.
    Plain([u8; 11], u8),
    /// A range of [`Encoder::sizes`].
    Sizes(u32, u32),
}

/// The symbols of the function so far.
#[derive(Default)]
struct Symbols {
    all: References,
    /// How many labels of each number have been defined.
    numbered: FxHashMap<i64, u32>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        Encoder { machine, known: FxHashMap::default(), sizes: Vec::new() }
    }

    /// `printer` shows a line that cannot be encoded.
    pub(super) fn encode(
        &mut self,
        lines: &Lines<'a>,
        mut notes: Notes,
        printer: &Printer,
    ) -> Result<(Fragment, References), String> {
        let (mut code, mut symbols) = (Fragment::for_code(lines.insts.len()), Symbols::default());
        for (at, inst) in lines.insts.iter().enumerate() {
            while let Some(note) = notes.before(at) {
                code.note(note);
            }
            let operands = lines.operands_of(inst);
            match inst.syntax {
                SyntaxId::NOTHING => {}
                SyntaxId::LABEL => code.label(symbols.id(Reference::Name(Name(operands[0])))),
                SyntaxId::ALIGN => code.align(operands[0] as u64, Some(operands[1] as u64), None),
                id => {
                    let syntax = &lines.syntaxes[id];
                    if syntax.kind != Kind::Instruction
                        && symbols.other_line(syntax, operands, &mut code)
                    {
                        continue;
                    }
                    match self
                        .find(id, syntax, operands)
                        .ok_or_else(|| self.refusal(lines, inst, printer))?
                    {
                        Known::Plain(bytes, length) => code.push_some(&bytes, length.into()),
                        Known::Sizes(start, end) => {
                            let sizes = &self.sizes[start as usize..end as usize];
                            code.instruction(sizes, |code, symbol| {
                                symbols.referent(symbol, operands, at, code)
                            });
                        }
                    }
                }
            }
        }
        std::iter::from_fn(|| notes.before(usize::MAX)).for_each(|note| code.note(note));
        Ok((code, symbols.all))
    }

    #[inline]
    fn find(&mut self, id: SyntaxId, syntax: &'a Syntax, operands: &[i64]) -> Option<Known> {
        let key = key(id, syntax, operands);
        key.and_then(|key| self.known.get(&key).copied()).or_else(|| {
            let known = self.work_out(syntax, operands)?;
            self.known.extend(key.map(|key| (key, known)));
            Some(known)
        })
    }

    fn work_out(&mut self, syntax: &'a Syntax, operands: &[i64]) -> Option<Known> {
        let (set, start, mut bytes) = (&self.machine.instructions, self.sizes.len(), [0; _]);
        let mut sizes = set.choices(syntax.readings(set), operands);
        let first = sizes.next()?;
        if let Some(room) =
            bytes.get_mut(..first.bytes().len()).filter(|_| first.fixups().next().is_none())
        {
            room.copy_from_slice(first.bytes());
            return Some(Known::Plain(bytes, first.bytes().len() as u8));
        }
        self.sizes.extend([first].into_iter().chain(sizes));
        Some(Known::Sizes(start as u32, self.sizes.len() as u32))
    }

    #[cold]
    fn refusal(&self, lines: &Lines, inst: &Inst, printer: &Printer) -> String {
        let (set, syntax, mut text) =
            (&self.machine.instructions, &lines.syntaxes[inst.syntax], String::new());
        printer.inst(lines, inst, &mut text);
        let cause = set.refusal(
            &syntax.skeleton,
            syntax.readings(set),
            lines.operands_of(inst),
            &self.machine.registers,
        );
        format!("`{}` {cause}", text.trim())
    }
}

/// None if the operands do not fit in one, which is rare.
#[inline]
fn key(id: SyntaxId, syntax: &Syntax, operands: &[i64]) -> Option<Key> {
    // The leading 1 tells when the registers have overflowed their half.
    let (mut registers, mut integers, mut count) = (1 << 20 | u64::from(id.0), 0u64, 0);
    let mut fits = id.0 < 1 << 20;
    for ((_, hole), &operand) in syntax.holes.iter().zip(operands) {
        match hole {
            Hole::Register => {
                fits &= registers >> 54 == 0 && operand < 1 << 10;
                registers = registers << 10 | operand as u64;
            }
            Hole::Integer => {
                fits &= count < 2 && operand == i64::from(operand as i32);
                (integers, count) = (integers << 32 | u64::from(operand as u32), count + 1);
            }
            Hole::Symbol => {}
        }
    }
    fits.then_some([registers, integers])
}

impl Symbols {
    #[inline]
    fn id(&mut self, reference: Reference) -> SymbolId {
        SymbolId(self.all.insert_full(reference).0 as u32)
    }

    /// The symbol that the instruction at position `at` refers to.
    #[inline]
    fn referent(
        &mut self,
        referent: Referent,
        operands: &[i64],
        at: usize,
        code: &mut Fragment,
    ) -> SymbolId {
        let name = match referent {
            Referent::Hole(hole) => {
                return self.id(Reference::Name(Name(operands[usize::from(hole)])));
            }
            Referent::Name(name) => name,
        };
        if name == "." {
            let (index, is_new) = self.all.insert_full(Reference::Start(at));
            is_new.then(|| code.label(SymbolId(index as u32)));
            return SymbolId(index as u32);
        }
        let reference = match name.strip_suffix(['f', 'b']).and_then(|digits| digits.parse().ok()) {
            Some(number) => {
                let defined = self.numbered.get(&number).copied().unwrap_or(0);
                Reference::Numbered(number, defined.wrapping_sub(name.ends_with('b').into()))
            }
            None => Reference::Written(name.into()),
        };
        self.id(reference)
    }

    /// Sees to a rule's own label, or a line that gives nothing. False if it is neither.
    fn other_line(&mut self, syntax: &Syntax, operands: &[i64], code: &mut Fragment) -> bool {
        let text = syntax.skeleton.trim();
        let label = match (text.strip_suffix(':'), &*syntax.holes) {
            (Some(name), []) => Reference::Written(name.into()),
            (Some(name), [(_, Hole::Integer)]) if name.len() == 1 => {
                let defined = self.numbered.entry(operands[0]).or_default();
                Reference::Numbered(operands[0], std::mem::replace(defined, *defined + 1))
            }
            _ => return text.split_ascii_whitespace().next().is_none_or(is_idle),
        };
        code.label(self.id(label));
        true
    }
}
