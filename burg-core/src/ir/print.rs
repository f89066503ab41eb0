//! The IR as text, for people. Operators are spelled as in grammars, and floating leaves stand
//! where they are used.

use std::fmt::{self, Display, Formatter, from_fn};

use super::*;
use crate::collections::IdVec;

type Symbols = IdVec<Symbol, SymbolInfo>;

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(burg_grammar::tables::TYPES[*self as usize])
    }
}

impl Display for AbiType {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            AbiType::Scalar(ty) => ty.fmt(f),
            AbiType::S8 => f.write_str("s8"),
            AbiType::U8 => f.write_str("u8"),
            AbiType::S16 => f.write_str("s16"),
            AbiType::ResultAddress => f.write_str("result"),
            AbiType::U16 => f.write_str("u16"),
            AbiType::Aggregate(id) => write!(f, "type{}", id.0),
        }
    }
}

impl Display for Signature {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let params = (self.env.then(|| "env".into()).into_iter())
            .chain(self.params.iter().map(AbiType::to_string))
            .chain(self.variadic.then(|| "...".into()));
        write!(f, "({}){}", list(params), result(self.result))
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (id, aggregate) in self.aggregates.entries() {
            writeln!(f, "type{} = {}", id.0, layout(aggregate))?;
        }
        for data in &self.data {
            let (linkage, name) = (linkage(&data.linkage), symbol(&self.symbols, data.name));
            let items = list(data.items.iter().map(|item| datum(&self.symbols, item)));
            writeln!(f, "{linkage}data {name} align {} = {{{items}}}", data.align)?;
        }
        for Alias { name, linkage: its, target, offset } in &self.aliases {
            let [name, target] = [name, target].map(|&id| symbol(&self.symbols, id));
            writeln!(f, "{}alias {name} = {target}{offset:+}", linkage(its))?;
        }
        self.functions.iter().try_for_each(|function| function.display(&self.symbols).fmt(f))
    }
}

impl Function {
    pub(crate) fn display<'a>(&'a self, symbols: &'a Symbols) -> impl Display + 'a {
        Printer { function: self, symbols }
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    function: &'a Function,
    symbols: &'a Symbols,
}

impl Display for Printer<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Function { name, signature, slots, blocks, nodes, .. } = self.function;
        let (linkage, name) = (linkage(&self.function.linkage), symbol(self.symbols, *name));
        writeln!(f, "{linkage}function {name}{signature} {{")?;
        for (id, slot) in slots.entries() {
            writeln!(f, "    slot{} = size {} align {}", id.0, slot.size, slot.align)?;
        }
        let mut shown = None;
        for (id, block) in blocks.entries() {
            let params =
                block.params.iter().map(|&param| format!("v{}: {}", param.0, nodes[param].ty));
            writeln!(f, "{}:", label(id, params))?;
            for &value in &block.body {
                let position = self.function.positions.of(value).filter(|&at| Some(at) != shown);
                if let Some(Position { line, column, .. }) = position {
                    writeln!(f, "    Location {line}:{column}")?;
                    shown = position;
                }
                writeln!(f, "    {}", from_fn(|f| self.node(f, value)))?;
            }
            writeln!(f, "    {}", from_fn(|f| self.exit(f, &block.exit)))?;
        }
        writeln!(f, "}}")
    }
}

impl Printer<'_> {
    fn node(self, f: &mut Formatter, value: Value) -> fmt::Result {
        let node @ &Node { op, ty, imm, .. } = &self.function.nodes[value];
        if self.function.has_result(value) {
            write!(f, "v{} = ", value.0)?;
        }
        let operands = list(node.operands().iter().map(|&operand| self.operand(operand)));
        match op {
            Op::Invoke => self.call(f, &operands, self.function.call(value)),
            _ if node.is_volatile() => write!(f, "volatile {op:?}.{ty} {operands}"),
            _ if op == Op::Blit || imm != 0 => write!(f, "{op:?} {operands}, {imm}"),
            _ => write!(f, "{op:?}.{ty} {operands}"),
        }
    }

    fn call(self, f: &mut Formatter, callee: &str, call: &Call) -> fmt::Result {
        let mut args: Vec<_> =
            call.args.iter().map(|&(ty, value)| format!("{ty} {}", self.operand(value))).collect();
        if let Some(named) = call.named {
            args.insert(named as usize, "...".into());
        }
        let env = call.env.map(|env| format!("env {}", self.operand(env)));
        write!(f, "Invoke {callee}({}){}", list(env.into_iter().chain(args)), result(call.result))
    }

    fn exit(self, f: &mut Formatter, exit: &Exit) -> fmt::Result {
        let edge = |edge: &Edge| label(edge.to, edge.args.iter().map(|&arg| self.operand(arg)));
        let edges = list(exit.edges().iter().map(edge));
        match *exit {
            Exit::Jump(_) => write!(f, "jump {edges}"),
            Exit::Branch(condition, _) => write!(f, "branch {}, {edges}", self.operand(condition)),
            Exit::Switch(index, ref table) => {
                write!(f, "switch {}, {:?} of {edges}", self.operand(index), table.cases)
            }
            Exit::Return(Some(value)) => write!(f, "return {}", self.operand(value)),
            Exit::Return(None) => f.write_str("return"),
            Exit::Trap => f.write_str("trap"),
        }
    }

    fn operand(self, value: Value) -> String {
        let Some(&Node { op, ty, imm, .. }) = self.function.nodes.get(value.0 as usize) else {
            return "?".into();
        };
        let name = || symbol(self.symbols, Symbol(imm as u32));
        match op {
            Op::Const => Constant::from_bits(ty, imm).spelt(),
            Op::Global => name(),
            Op::Extern => format!("extern {}", name()),
            Op::Thread => format!("thread {}", name()),
            Op::ExternThread => format!("extern thread {}", name()),
            Op::Slot => format!("slot{imm}"),
            _ => format!("v{}", value.0),
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn label(block: BlockId, values: impl ExactSizeIterator<Item = String>) -> String {
    if values.len() == 0 {
        format!("b{}", block.0)
    } else {
        format!("b{}({})", block.0, list(values))
    }
}

fn result(ty: Option<AbiType>) -> String {
    ty.map(|ty| format!(" -> {ty}")).unwrap_or_default()
}

fn symbol(symbols: &Symbols, id: Symbol) -> String {
    let name = &symbols[id].name;
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.$".contains(&byte));
    if plain { format!("${name}") } else { format!("${name:?}") }
}

fn linkage(linkage: &Linkage) -> impl Display {
    from_fn(move |f| {
        let Linkage { export, thread, common, weak, constant, ref section, .. } = *linkage;
        let words = [
            (export, "export "),
            (thread, "thread "),
            (common, "common "),
            (weak, "weak "),
            (constant, "constant "),
        ];
        words.iter().filter(|(set, _)| *set).try_for_each(|(_, word)| f.write_str(word))?;
        match section {
            Some((name, Some(flags))) => write!(f, "section {name:?} {flags:?} "),
            Some((name, None)) => write!(f, "section {name:?} "),
            None => Ok(()),
        }
    })
}

fn layout(aggregate: &Aggregate) -> String {
    let Aggregate { size, align, opaque, union, ref fields, .. } = *aggregate;
    let kind = match (opaque, union) {
        (true, _) => "opaque",
        (_, true) => "union",
        _ => "structure",
    };
    let field = |&Field { offset, bytes, ty }: &Field| {
        format!("{offset}: {}{}", if ty.is_float() { 'f' } else { 'i' }, 8 * bytes)
    };
    format!("{kind} size {size} align {align} {{{}}}", list(fields.iter().map(field)))
}

fn datum(symbols: &Symbols, item: &Datum) -> String {
    match *item {
        Datum::Bytes(ref bytes) => format!("\"{}\"", bytes.escape_ascii()),
        Datum::Distance { symbol: id, offset } => {
            format!("i32 {}{offset:+}-.", symbol(symbols, id))
        }
        Datum::Zeros(count) => format!("{count} zeros"),
        Datum::Address { symbol: id, offset, bytes } => {
            format!("i{} {}{offset:+}", 8 * bytes, symbol(symbols, id))
        }
    }
}
