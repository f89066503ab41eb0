//! Turns a line's readings and its operands into bytes.

use super::read::{HOLES, Name, Passed, Reading, Source};
use super::{mask, units};
use crate::tables::{Body, Declaration, Expr, Field, InstructionSet, Operand, RelocationId};

/// The bytes of an instruction or a pseudo-instruction. Those that a fixup will fill are zero.
#[derive(Clone, Copy, Debug)]
pub struct Code<'a> {
    bytes: [u8; Code::BYTES],
    length: u8,
    fixups: [Option<Fixup<'a>>; Code::FIXUPS],
}

/// A place in some [`Code`] that waits for an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixup<'a> {
    /// The offset of the first unit that it changes.
    pub at: u8,
    pub relocation: RelocationId,
    pub symbol: Referent<'a>,
    pub addend: i64,
}

/// The symbol of a [`Fixup`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Referent<'a> {
    /// The one in the line's hole at this position.
    Hole(u8),
    /// One that the line spells out. `.` is the line's own address.
    Name(&'a str),
}

impl<'a> Code<'a> {
    const BYTES: usize = 47;
    const FIXUPS: usize = 3;
    const EMPTY: Code<'a> =
        Code { bytes: [0; Code::BYTES], length: 0, fixups: [None; Code::FIXUPS] };

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }

    pub fn fixups(&self) -> impl Iterator<Item = Fixup<'a>> {
        self.fixups.into_iter().map_while(|fixup| fixup)
    }

    fn push(&mut self, bytes: &[u8]) -> Option<()> {
        self.bytes[usize::from(self.length)..].get_mut(..bytes.len())?.copy_from_slice(bytes);
        self.length += bytes.len() as u8;
        Some(())
    }

    fn push_fixup(&mut self, fixup: Fixup<'a>) -> Option<()> {
        *self.fixups.iter_mut().find(|place| place.is_none())? = Some(fixup);
        Some(())
    }
}

/// The values of a declaration's variables.
#[derive(Default)]
pub(super) struct Variables<'a> {
    pub values: [i64; Declaration::VARIABLES],
    /// Those of the members.
    widths: [u8; Declaration::VARIABLES],
    /// The variables that hold the bits of a symbol, as a set, with the fixup that is to fill them.
    symbols: [Option<(u32, Fixup<'a>)>; 2],
}

impl<'a> Variables<'a> {
    pub(super) fn evaluate(&self, expr: &Expr) -> i64 {
        expr.evaluate(|variable| self.values[variable as usize])
    }

    fn add_symbol(&mut self, variables: u32, fixup: Fixup<'a>) -> Option<()> {
        *self.symbols.iter_mut().find(|place| place.is_none())? = Some((variables, fixup));
        Some(())
    }

    /// The bits of a unit or a member, their count, and the set of the variables that are in it.
    /// What it keeps comes from `old`.
    #[inline]
    pub(super) fn pack(&self, fields: &[Field], old: u64) -> (u64, u8, u32) {
        let (mut packed, mut total, mut used) = (0u64, 0, 0);
        for field in fields.iter().rev() {
            let (bits, width) = match *field {
                Field::Constant(bits, width) => (bits, width),
                Field::Slice(variable, low, width) => {
                    used |= 1 << variable;
                    ((self.values[usize::from(variable)] >> low) as u64, width)
                }
                Field::Member(variable) => {
                    used |= 1 << variable;
                    (self.values[usize::from(variable)] as u64, self.widths[usize::from(variable)])
                }
                Field::Derived(ref expr, width) => (self.evaluate(expr) as u64, width),
                Field::Kept(width) => (old.unbounded_shr(total.into()), width),
                Field::If(ref condition) if self.evaluate(condition) == 0 => return (0, 0, 0),
                Field::If(_) | Field::End(_) => continue,
            };
            packed |= (bits & mask(width)).unbounded_shl(total.into());
            total += width;
        }
        (packed, total, used)
    }
}

impl InstructionSet {
    /// The shortest code for a line, and of equals the first that was declared.
    pub fn encode<'a>(&self, readings: &'a [Reading], operands: &[i64]) -> Option<Code<'a>> {
        self.shortest(readings, operands, None)
    }

    /// The shortest code, and then each longer one that reaches further: the sizes of a branch.
    pub fn choices<'a>(
        &self,
        readings: &'a [Reading],
        operands: &[i64],
    ) -> impl Iterator<Item = Code<'a>> {
        std::iter::successors(self.encode(readings, operands), move |code| {
            let reach = code.fixups().filter_map(|fixup| self.reach(&fixup)).min()?;
            self.shortest(readings, operands, Some(reach))
        })
    }

    /// How far a fixup reaches, if a longer instruction might reach further.
    fn reach(&self, fixup: &Fixup) -> Option<i64> {
        let relocation = &self[fixup.relocation];
        relocation.is_relative().then_some(relocation.range.1)
    }

    /// Only code that reaches further than `past` will do.
    fn shortest<'a>(
        &self,
        readings: &'a [Reading],
        operands: &[i64],
        past: Option<i64>,
    ) -> Option<Code<'a>> {
        let mut best: Option<(&Reading, Code)> = None;
        for reading in readings {
            let beats = |bits: u16| {
                best.as_ref().is_none_or(|(other, code)| {
                    (bits, reading.declaration) < (8 * u16::from(code.length), other.declaration)
                })
            };
            if beats(reading.least)
                && let Some(code) = self.code(reading, operands, past)
                && beats(8 * u16::from(code.length))
            {
                best = Some((reading, code));
            }
        }
        best.map(|(_, code)| code)
    }

    /// The code of one reading, if the operands fit it.
    pub fn encode_as<'a>(&self, reading: &'a Reading, operands: &[i64]) -> Option<Code<'a>> {
        self.code(reading, operands, None)
    }

    fn code<'a>(
        &self,
        reading: &'a Reading,
        operands: &[i64],
        past: Option<i64>,
    ) -> Option<Code<'a>> {
        let mut variables = Variables::default();
        self.bind(reading, operands, &mut variables)?;
        let Body::Bits(fields) = &self[reading.declaration].body else {
            return self.expand(reading, operands, &variables, past);
        };
        let mut code = Code::EMPTY;
        for unit in units(fields) {
            let (bits, width, used) = variables.pack(unit, 0);
            for symbol in &mut variables.symbols {
                if let Some((_, fixup)) = symbol.take_if(|(holders, _)| *holders & used != 0) {
                    code.push_fixup(Fixup { at: code.length, ..fixup })?;
                }
            }
            code.push(&bits.to_le_bytes()[..usize::from(width / 8)])?;
        }
        for fixup in code.fixups.iter_mut().flatten() {
            if self.reach(fixup).is_some_and(|reach| Some(reach) <= past) {
                return None;
            }
            if self[fixup.relocation].from_end {
                fixup.addend = fixup.addend.wrapping_sub((code.length - fixup.at).into());
            }
        }
        Some(code)
    }

    /// Gives each variable its value. None if an operand does not fit, or the guard fails.
    fn bind<'a>(
        &self,
        reading: &'a Reading,
        operands: &[i64],
        to: &mut Variables<'a>,
    ) -> Option<()> {
        let declaration = &self[reading.declaration];
        for (at, (operand, source)) in declaration.operands.iter().zip(&reading.sources).enumerate()
        {
            let value = source.value(operands);
            match (*operand, source) {
                (Operand::Value { set, zeros, .. }, _) => {
                    to.values[at] =
                        self[set].code(value).filter(|&c| c as u64 & mask(zeros) == 0)?;
                }
                (Operand::Same(first), _) => {
                    (value == reading.sources[usize::from(first)].value(operands)).then_some(())?;
                }
                (Operand::Symbol(Some(relocation)), Source::Symbol(name, _)) => {
                    let symbol = match name {
                        Name::Hole(hole) => Referent::Hole(*hole),
                        Name::Written(name) => Referent::Name(name),
                    };
                    to.add_symbol(1 << at, Fixup { at: 0, relocation, symbol, addend: value })?;
                }
                (Operand::Form(_, first), Source::Form(alternatives)) => {
                    alternatives.iter().find_map(|one| self.members(one, operands, first, to))?;
                }
                _ => {}
            }
        }
        declaration.guard.as_ref().is_none_or(|guard| to.evaluate(guard) != 0).then_some(())
    }

    /// Gives the members of a form, whose variables start at `first`, what an alternative says.
    fn members<'a>(
        &self,
        alternative: &'a Reading,
        operands: &[i64],
        first: u8,
        to: &mut Variables<'a>,
    ) -> Option<()> {
        let mut own = Variables::default();
        self.bind(alternative, operands, &mut own)?;
        let mut holders = [0; 2];
        for member in units(self[alternative.declaration].fields()) {
            let [.., Field::End(number)] = *member else { continue };
            let (variable, (bits, width, used)) = (first + number, own.pack(member, 0));
            (to.values[usize::from(variable)], to.widths[usize::from(variable)]) =
                (bits as i64, width);
            for (holders, (own, _)) in holders.iter_mut().zip(own.symbols.iter().flatten()) {
                *holders |= u32::from(own & used != 0) << variable;
            }
        }
        let mut symbols = holders.into_iter().zip(own.symbols.iter().flatten());
        symbols.try_for_each(|(holders, &(_, fixup))| to.add_symbol(holders, fixup))
    }

    fn expand<'a>(
        &self,
        pseudo: &'a Reading,
        operands: &[i64],
        variables: &Variables,
        past: Option<i64>,
    ) -> Option<Code<'a>> {
        let mut code = Code::EMPTY;
        for line in &pseudo.lines {
            let mut inner = [0; HOLES];
            for (value, passed) in inner.iter_mut().zip(&line.operands) {
                *value = match passed {
                    Passed::Hole(at) => operands[usize::from(*at)],
                    Passed::Register(spelt) => (*spelt).into(),
                    Passed::Integer(expr) => variables.evaluate(expr),
                };
            }
            let part = self.shortest(&line.readings, &inner, past)?;
            for mut fixup in part.fixups() {
                if let Referent::Hole(at) = &mut fixup.symbol
                    && let Passed::Hole(outer) = line.operands[usize::from(*at)]
                {
                    *at = outer;
                }
                code.push_fixup(Fixup { at: code.length + fixup.at, ..fixup })?;
            }
            code.push(part.bytes())?;
        }
        Some(code)
    }
}
