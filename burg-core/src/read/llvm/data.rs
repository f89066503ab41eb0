//! The contents of variables, the targets of aliases, and the lists that LLVM gives a meaning to.
//!
//! A constant expression is read as an instruction is, into a function that is then thrown away.

use rustc_hash::FxHashMap;

use super::attributes::{self, Binding};
use super::body::Body;
use super::cursor::{Name, unescape};
use super::globals::{Content, Definition, Global};
use super::types::{DEEPEST, Kind, Ty};
use super::unit::Unit;
use crate::ir::{Alias, Data, Datum, Module, Node, Op, Symbol, Type, Value, limits};
use crate::read::error::{Result, fault};

/// A constant that a linker can work out: `plus - minus + offset`.
#[derive(Clone, Copy, Default)]
struct Sum {
    plus: Option<Symbol>,
    minus: Option<Symbol>,
    offset: i64,
}

/// The priority of a constructor that has none.
const USUAL_PRIORITY: i64 = 65535;

/// Adds the aliases to `module`. Within the file, one that nothing can replace is its target.
pub(super) fn aliases<'a>(
    unit: &mut Unit<'a>,
    definitions: &[Definition<'a>],
    module: &mut Module,
) -> Result<()> {
    let aliases = || definitions.iter().filter(|it| matches!(it.content, Content::Alias));
    let mut targets = FxHashMap::default();
    for definition in aliases() {
        let mut body = Body::new(unit, definition);
        body.any_type()?;
        // The parameters of a function's type.
        if body.cursor.peek() == b'(' {
            body.cursor.skip_group()?;
        }
        body.cursor.expect(b',')?;
        // An expression has no type before it.
        body.cursor.eat_word("ptr");
        let (at, address) = (body.cursor.at, body.operand(&Ty::Ptr)?);
        let Some(Sum { plus: Some(target), minus: None, offset }) = body.sum(address[0]) else {
            return Err(fault(at, "an alias must be for a place in a definition"));
        };
        targets.insert(definition.symbol, (target, offset));
    }
    let by_symbol: FxHashMap<_, _> =
        unit.globals.by_name.values().map(|it| (it.symbol, *it)).collect();
    for Definition { name, symbol, binding, cursor, .. } in aliases() {
        let step = |&(at, sum): &(Symbol, i64)| {
            targets.get(&at).map(|&(to, by)| (to, sum.wrapping_add(by)))
        };
        let path = std::iter::successors(Some((*symbol, 0)), step).take(DEEPEST as usize);
        let is_real = |&(target, _): &_| {
            !targets.contains_key(&target) && unit.globals.symbols[target].defined
        };
        let Some((target, offset)) = path.last().filter(is_real) else {
            return Err(cursor.fault(format!("the alias `@{name}` leads to no definition")));
        };
        module.aliases.push(Alias {
            name: *symbol,
            linkage: binding.linkage.clone(),
            target,
            offset,
        });
        let is_direct = |symbol| matches!(by_symbol[symbol].op, Op::Global | Op::Thread);
        let global = match is_direct(symbol) && is_direct(&target) {
            true => Global { offset, ..by_symbol[&target] },
            // So that the optimiser does not take the two names for two objects.
            false if binding.linkage.thread => Global { op: Op::ExternThread, ..by_symbol[symbol] },
            false => Global { op: Op::Extern, ..by_symbol[symbol] },
        };
        unit.globals.by_name.insert(*name, global);
    }
    Ok(())
}

/// Adds the variables to `all`, and gives the symbols that must be kept though nothing uses them.
pub(super) fn variables<'a>(
    unit: &Unit<'a>,
    definitions: &[Definition<'a>],
    all: &mut Vec<Data>,
) -> Result<Vec<Symbol>> {
    let mut used = Vec::new();
    for definition in definitions.iter().filter(|it| matches!(it.content, Content::Variable)) {
        let mut body = Body::new(unit, definition);
        match definition.name {
            Name::Text(b"llvm.global_ctors") => {
                body.constructors(definition, ".init_array", all)?
            }
            Name::Text(b"llvm.global_dtors") => {
                body.constructors(definition, ".fini_array", all)?
            }
            Name::Text(b"llvm.used" | b"llvm.compiler.used") => {
                used.extend(body.variable(definition)?.items.iter().filter_map(Datum::symbol));
            }
            Name::Text(name) if name.starts_with(b"llvm.") => {}
            _ => all.extend(Some(body.variable(definition)?).filter(|data| !is_metadata(data))),
        }
    }
    Ok(used)
}

fn is_metadata(data: &Data) -> bool {
    data.linkage.section.as_ref().is_some_and(|(name, _)| **name == *"llvm.metadata")
}

impl Body<'_, '_> {
    fn variable(&mut self, definition: &Definition) -> Result<Data> {
        let (at, ty) = (self.cursor.at, self.any_type()?);
        limits::size("the data", self.types().size(&ty).into())
            .map_err(|cause| fault(at, cause))?;
        let mut binding: Binding = definition.binding.clone();
        let linkage = binding.linkage.clone();
        let mut data = Data { name: definition.symbol, linkage, align: 1, items: Vec::new() };
        self.initialiser(&ty, &mut data, 0)?;
        while self.cursor.eat(b',') {
            attributes::each(&mut self.cursor, |word, cursor| binding.note(word, cursor))?;
            self.attachments(|_, _| {})?;
        }
        attributes::skip(&mut self.cursor)?;
        if !self.cursor.starts_line && !self.cursor.at_end() {
            return Err(self.cursor.expected("`,` or the end of the line"));
        }
        data.linkage = binding.linkage;
        data.align = std::mem::take(&mut data.linkage.align);
        if data.align == 0 {
            data.align = self.types().align(&ty);
        }
        let is_written = !data.linkage.constant || data.has_addresses();
        if let (Some((_, flags)), false) = (&mut data.linkage.section, data.linkage.thread) {
            *flags = Some(if is_written { "aw" } else { "a" }.into());
        }
        data.checked_size().map_err(|cause| fault(at, cause))?;
        Ok(data)
    }

    /// Appends a constant, with its padding. It starts `start` bytes into `data`.
    fn initialiser(&mut self, ty: &Ty, data: &mut Data, start: u64) -> Result<()> {
        let (at, size, mut done) = (self.cursor.at, self.types().size(ty), 0);
        if ["zeroinitializer", "undef", "poison"].iter().any(|word| self.cursor.eat_word(word)) {
        } else if let Some(bytes) = self.string(ty)? {
            data.push_bytes(&bytes);
            done = bytes.len() as u64;
        } else if ty.composite().is_some_and(|whole| whole.kind != Kind::Vector) {
            self.members(ty, |this, member, offset| {
                data.push_zeros(offset - done);
                done = offset + this.types().size(member);
                this.initialiser(member, data, start + offset)
            })?;
        } else {
            ty.check_value().map_err(|cause| fault(at, cause))?;
            let (words, bits) = (self.operand(ty)?, ty.bits().unwrap_or(0));
            let words =
                if ty.lanes().is_some() { self.bitcast(ty, &words, &Ty::Int(bits)) } else { words };
            for word in words {
                let bytes =
                    self.function.nodes[word].ty.bytes().min(bits.div_ceil(8) - done as u32);
                self.scalar(word, bytes, data, start + done).ok_or_else(|| {
                    fault(at, "a linker cannot work out this constant, which is not an address plus a number")
                })?;
                done += u64::from(bytes);
            }
            self.function.nodes.items.clear();
            self.function.blocks[self.block].body.clear();
        }
        data.push_zeros(size - done);
        Ok(())
    }

    fn scalar(&self, word: Value, bytes: u32, data: &mut Data, place: u64) -> Option<()> {
        let is_thread = |node: &Node| matches!(node.op, Op::Thread | Op::ExternThread);
        match self.sum(word).filter(|_| !self.function.nodes.iter().any(is_thread))? {
            Sum { plus: None, minus: None, offset } => {
                data.push_bytes(&offset.to_le_bytes()[..bytes as usize])
            }
            Sum { plus: Some(symbol), minus: None, offset } if bytes.is_power_of_two() => {
                data.push_address(symbol, offset, bytes as u8)
            }
            Sum { plus: Some(symbol), minus: Some(base), offset }
                if base == data.name && bytes == 4 =>
            {
                data.items
                    .push(Datum::Distance { symbol, offset: offset.wrapping_add(place as i64) })
            }
            _ => return None,
        }
        Some(())
    }

    fn sum(&self, value: Value) -> Option<Sum> {
        let node @ Node { op, args: [first, second, _], .. } = self.function.nodes[value];
        let sole = |a: Option<Symbol>, b: Option<Symbol>| a.zip(b).is_none().then_some(a.or(b));
        match op {
            Op::Const => Some(Sum { offset: node.imm, ..Sum::default() }),
            Op::Trunc => self.sum(first),
            Op::Add | Op::Sub if !node.ty.is_float() => {
                let (a, mut b) = (self.sum(first)?, self.sum(second)?);
                if op == Op::Sub {
                    b = Sum { plus: b.minus, minus: b.plus, offset: b.offset.wrapping_neg() };
                }
                let (plus, minus) = (sole(a.plus, b.plus)?, sole(a.minus, b.minus)?);
                let [plus, minus] = [plus, minus].map(|symbol| symbol.filter(|_| plus != minus));
                Some(Sum { plus, minus, offset: a.offset.wrapping_add(b.offset) })
            }
            _ => node.symbol().map(|symbol| Sum { plus: Some(symbol), ..Sum::default() }),
        }
    }

    /// The bytes of `c"..."`, if that is here.
    pub(super) fn string(&mut self, ty: &Ty) -> Result<Option<Vec<u8>>> {
        if !self.cursor.rest().starts_with(b"c\"") {
            return Ok(None);
        }
        let at = self.cursor.at;
        self.cursor.at += 1;
        let bytes = unescape(self.cursor.quoted()?);
        let found = self.types().repeated(Kind::Array, Ty::Int(8), bytes.len() as u64);
        self.agree(at, "this string", &found, ty).map(|()| Some(bytes))
    }

    /// Reads a list of `{ priority, function, data }`, each into the section that the linker sorts.
    fn constructors(
        &mut self,
        definition: &Definition,
        section: &str,
        all: &mut Vec<Data>,
    ) -> Result<()> {
        let list = self.any_type()?;
        if self.cursor.eat_word("zeroinitializer") {
            return Ok(());
        }
        self.members(&list, |this, entry, _| {
            let at = this.cursor.at;
            entry.check_value().map_err(|cause| fault(at, cause))?;
            let words = this.operand(entry)?;
            let sum = |at: usize| this.sum(*words.get(at)?);
            let (Some(Sum { offset: priority, .. }), Some(Sum { plus: Some(function), .. })) =
                (sum(0), sum(1))
            else {
                return Err(fault(at, "expected a priority and a function"));
            };
            let section = match priority {
                USUAL_PRIORITY => section.into(),
                _ => format!("{section}.{:05}", priority as u32),
            };
            let linkage = crate::ir::Linkage::LOCAL.in_section(&section, Some("aw"));
            let mut data = Data {
                name: definition.symbol,
                linkage,
                align: Type::I64.bytes(),
                items: Vec::new(),
            };
            data.push_address(function, 0, Type::I64.bytes() as u8);
            all.push(data);
            Ok(())
        })
    }
}
