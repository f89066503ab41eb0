//! A RISC-V back end for Koopa IR. burg selects and allocates, and this lays out calls and frames.

mod view;

use std::error::Error;

use burg_core::assembly::{Assembly, Label, Listing, Text};
use burg_core::regalloc::{Edit, Kind, Reg, Role};
use burg_core::{Strategy, Tiler};
use koopa::ir::{FunctionData, Program, TypeKind, ValueKind};
use view::{Context, Node};

#[derive(Tiler)]
#[burg(tree = Op, handle = Node, assembly = code, grammar = "src/riscv.burg")]
struct Selector {
    code: Assembly,
    /// The bytes that calls pass on the stack.
    outgoing: usize,
}

impl Selector {
    fn call(&mut self, name: String, arguments: Vec<Reg>) -> Reg {
        let mut call = Text::new(format!("call {name}")).kind(Kind::Call);
        for (at, argument) in arguments.into_iter().enumerate() {
            if let Some(offset) = (8 * at).checked_sub(64) {
                self.outgoing = self.outgoing.max(offset + 8);
                let store = Text::new("sd ").register(Role::Use, argument);
                self.code.push(store.text(format!(", {offset}(sp)")));
            } else {
                call = call.fixed(Role::Use, argument, self.code.register(&format!("a{at}")));
            }
        }
        let result = self.code.temporary("reg");
        self.code.push(call.fixed(Role::Def, result, self.code.register("a0")));
        result
    }

    fn fill(&mut self, to: Reg, words: Vec<i32>) {
        let word = self.code.temporary("reg");
        let start = Text::new("mv t6, ").register(Role::Use, to);
        self.code.push(words.into_iter().fold(start, |text, k| {
            let text = text.text("\nli ").register(Role::Def, word).text(format!(", {k}\nsw "));
            text.register(Role::Def, word).text(", 0(t6)\naddi t6, t6, 4")
        }));
    }
}

/// The assembly of a whole program.
pub fn compile(program: &Program, strategy: Strategy) -> Result<String, Box<dyn Error>> {
    let (mut out, values) = (String::from("\t.data\n"), program.borrow_values());
    for data in program.inst_layout().iter().map(|global| &values[global]) {
        let ValueKind::GlobalAlloc(global) = data.kind() else { continue };
        out += &format!("\t.balign 8\n{}:\n", view::symbol(data));
        out.extend(view::words(&values, global.init()).iter().map(|k| format!("\t.word {k}\n")));
    }
    let functions = program.func_layout().iter().map(|&function| program.func(function));
    for data in functions.filter(|data| data.layout().entry_bb().is_some()) {
        out += &function(program, data, strategy)?;
    }
    Ok(out)
}

fn function(
    program: &Program,
    data: &FunctionData,
    by: Strategy,
) -> Result<String, Box<dyn Error>> {
    let (dfg, blocks) = (data.dfg(), data.layout().bbs());
    let (labels, registers, offsets) = Default::default();
    let mut context = Context { program, dfg, labels, registers, offsets };
    let (mut code, mut top) = (Selector::assembly(blocks.len()), -16);
    for (at, &parameter) in data.params().iter().take(8).enumerate() {
        context.registers.insert(parameter, code.temporary("reg"));
        code.copy(context.registers[&parameter], code.register(&format!("a{at}")));
    }
    for (at, (&block, body)) in blocks.iter().enumerate() {
        context.labels.insert(block, Label(at));
        let parameters = dfg.bb(block).params().iter();
        context.registers.extend(parameters.map(|&value| (value, code.parameter(at, "reg"))));
        for &value in body.insts().keys() {
            if let TypeKind::Array(..) = dfg.value(value).ty().kind() {
                return Err("a whole array cannot be loaded or returned".into());
            } else if let ValueKind::Alloc(_) = dfg.value(value).kind() {
                top = (top - view::pointee(dfg.value(value))) & -8;
                context.offsets.insert(value, top);
            }
        }
    }
    let mut selector = Selector { code, outgoing: 0 };
    let bodies = blocks.nodes().map(|body| body.insts().keys().copied().map(Node::Value));
    selector.tile_blocks(by, &context, bodies, |own, block| own.code.enter(block))?;
    Ok(print(&data.name()[1..], &selector.code.allocate()?, top, selector.outgoing))
}

/// Below the locals, which end at `top`, come the spill slots, the saved registers and the arguments.
fn print(name: &str, code: &Listing, top: i64, outgoing: usize) -> String {
    let slot = |op, register, number: usize| match top - 8 * (number as i64 + 1) {
        near @ -2048.. => format!("{op} {}, {near}(s0)", code.name(register)),
        far => format!("li t6, {far}\nadd t6, t6, s0\n{op} {}, 0(t6)", code.name(register)),
    };
    let saved = |op| -> String {
        let numbered = code.to_save().zip(code.spill_slots()..);
        numbered.map(|(register, number)| format!("\t{}\n", slot(op, register, number))).collect()
    };
    let below = 8 * (code.spill_slots() + code.to_save().count()) + outgoing;
    let (size, save, restore) = ((top - below as i64) & -16, saved("sd"), saved("ld"));
    let body = code.print(&format!(".L{name}."), |edit| match edit {
        Edit::Move { to, from, .. } => format!("mv {}, {}", code.name(to), code.name(from)),
        Edit::Spill { to, from, .. } => slot("sd", from, to.number()),
        Edit::Reload { to, from, .. } => slot("ld", to, from.number()),
        Edit::Jump(block) => format!("j .L{name}.{block}"),
    });
    format!(
        "\t.text\n\t.globl {name}\n{name}:\n\tmv t0, sp\n\tli t6, {size}\n\tadd sp, sp, t6\n\
         \tsd ra, -8(t0)\n\tsd s0, -16(t0)\n\tmv s0, t0\n{save}{body}9:\n{restore}\
         \tmv t0, s0\n\tld ra, -8(t0)\n\tld s0, -16(t0)\n\tmv sp, t0\n\tret\n"
    )
}
