//! The parts of a grammar that describe a machine: registers, conventions and templates.

mod actions;
mod assembler;
mod classes;
mod convention;
mod cost;
mod dwarf;
mod encoding;
mod instructions;
pub(crate) mod own;
mod peephole;
mod registers;
mod settings;
mod template;

pub(crate) use cost::WEIGHTS;
use registers::Registers;

use crate::check::Grammar;
use crate::diagnostic::Diagnostics;
use crate::load::Program;
use crate::lower::Lowered;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{self, Item};
use crate::tables::Machine;

pub(crate) const FIRST_STEP: &str = "write a rule, or start with `use ir;` to describe a machine";

pub(crate) const SECTIONS: [&str; 6] =
    ["registers", "class", "convention", "assembler", "instructions", "peephole"];

/// Whether the grammar is a machine's. If so, adds what its classes imply to `program`.
pub(crate) fn describe(program: &mut Program, report: &mut Diagnostics) -> bool {
    let has_own = own::has_classes(program);
    let is_allowed = |word: &str| program.uses_ir || has_own && own::SECTIONS.contains(&word);
    for keyword in program.sections.named(&SECTIONS).filter(|word| !is_allowed(word.as_str())) {
        report.push(
            error!(keyword.span, "`{keyword}` belongs in a machine's grammar")
                .help("start the file with `use ir;`"),
        );
    }
    if has_own {
        own::describe(program);
        return false;
    }
    program
        .sections
        .classes
        .retain(|class| program.uses_ir && report.keep(class.check_types()).is_some());
    let classes = &program.sections.classes;
    // A grammar may use the IR's trees only to rewrite them.
    if program.uses_ir && program.has_section(&["rewrite"]) && !program.has_section(&SECTIONS) {
        program.items.retain(|item| !matches!(item, Item::Goal(name, _) if name.as_str() == "stm"));
        return false;
    }
    if let (Some(class), Some(Item::Goal(stm, _))) =
        (classes.first(), program.items.iter_mut().find(|item| matches!(item, Item::Goal(..))))
    {
        // An uncovered statement is a fault of the user's file, not of the built-in one.
        stm.span = class.name.span;
    }
    program.items.extend(classes.iter().flat_map(ast::Class::implied));
    program.uses_ir
}

/// Completes the description once the rules are lowered, and fills in the costs that they leave out.
pub(crate) fn finish(
    is_machine: bool,
    grammar: &Grammar,
    lowered: &mut Lowered,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Option<Machine> {
    if !is_machine {
        if grammar.sections.classes.is_empty() {
            encoding::refuse_assembly(grammar, report);
        }
        return None;
    }
    let end = sources.file(FileId(0)).text.trim_end().len();
    let end = Span::new(FileId(0), end..end);
    let registers = Registers::declare(grammar, end, report)?;
    let mut classes = report.keep(classes::resolve(grammar, &registers, end))?;
    let convention = convention::convention(grammar, &registers, &mut classes, end, report);
    let assembler = assembler::assembler(grammar, report);
    report.keep(assembler::far_jumps(grammar, &assembler, end));
    let context = encoding::Context {
        grammar,
        registers: &registers,
        classes: &classes,
        instruction: assembler.instruction,
        own_trees: false,
    };
    let encodings = context.encodings(lowered, report).into();
    let peephole = |body| report.keep(peephole::compile(body, grammar, &registers, sources));
    let peepholes = grammar.sections.peepholes.iter().filter_map(peephole).collect();
    let own = sources.files.iter().filter(|file| file.text != crate::load::IR);
    let registers = registers.into_table();
    let mut machine = Machine {
        instructions: instructions::declare(grammar, &registers, sources, report),
        sources: own.map(|file| (file.name.clone().into(), file.text.clone().into())).collect(),
        registers,
        classes: classes.into(),
        convention,
        assembler,
        encodings,
        peepholes,
    };
    if !machine.instructions.is_empty() && !report.failed() {
        let sizes = instructions::check_rules(grammar, &lowered.tables, &machine, report);
        cost::measure(&sizes, lowered, machine.encodings.to_mut());
    }
    cost::fill_in(grammar, machine.assembler.instruction, &mut lowered.vectors);
    Some(machine)
}
