//! The parts of a grammar that describe a machine: registers, conventions and templates.

mod assembler;
mod convention;
mod encoding;
mod peephole;
mod registers;
mod settings;
mod template;

use registers::Registers;

use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::load::Program;
use crate::lower::{Lowered, Weights};
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{self, Item, Name, Quoted, Shape, Tokens};
use crate::tables::{Class, Machine, TYPES};

/// For speed and for size, unless the grammar gives its own.
pub(crate) const WEIGHTS: [Weights; 2] = [Weights([4, 1, 2]), Weights([1, 8, 0])];
pub(crate) const FIRST_STEP: &str = "write a rule, or start with `use ir;` to describe a machine";

const SECTIONS: [&str; 5] = ["registers", "class", "convention", "assembler", "peephole"];

/// What must be known of a machine before its rules can be checked.
pub(crate) struct Description {
    classes: Vec<ClassDeclaration>,
}

/// `class gpr: i32 i64 = a0..a7;`
struct ClassDeclaration {
    name: Name,
    types: Vec<Name>,
    registers: Tokens,
}

/// Reads the classes, and adds what each implies: it is a goal for the trees of its types, and a
/// value in a register derives it. None if the grammar is not a machine's.
pub(crate) fn describe(program: &mut Program, report: &mut Diagnostics) -> Option<Description> {
    let mut classes = Vec::new();
    for item in &program.items {
        match item {
            Item::Section(keyword, _)
                if !program.uses_ir && SECTIONS.contains(&keyword.as_str()) =>
            {
                let message = format!("`{}` belongs in a machine's grammar", keyword.text);
                report.push(
                    Diagnostic::error(keyword.span, message).help("start the file with `use ir;`"),
                );
            }
            Item::Section(keyword, body) if keyword.as_str() == "class" => {
                classes.extend(report.keep(class(body)))
            }
            _ => {}
        }
    }
    // A grammar may use the IR's trees only to rewrite them.
    let section = |wanted: &[&str]| {
        program.items.iter().any(
            |item| matches!(item, Item::Section(keyword, _) if wanted.contains(&keyword.as_str())),
        )
    };
    if program.uses_ir && section(&["rewrite"]) && !section(&SECTIONS) {
        program.items.retain(|item| !matches!(item, Item::Goal(name, _) if name.as_str() == "stm"));
        return None;
    }
    if let (Some(class), Some(Item::Goal(stm, _))) =
        (classes.first(), program.items.iter_mut().find(|item| matches!(item, Item::Goal(..))))
    {
        // An uncovered statement is a fault of the user's file, not of the built-in one.
        stm.span = class.name.span;
    }
    for class in &classes {
        program.items.push(Item::Goal(class.name.clone(), class.types.clone()));
        program.items.extend(class.types.iter().map(|ty| register_rule(&class.name, ty)));
    }
    program.uses_ir.then_some(Description { classes })
}

fn class(body: &Tokens) -> Result<ClassDeclaration> {
    let mut cursor = body.cursor();
    let name = cursor.word("the name of a class")?;
    cursor.expect(":")?;
    let mut types = Vec::new();
    while types.is_empty() || !cursor.eat("=") {
        let ty = cursor.word("a type or `=`")?;
        if !TYPES.contains(&ty.as_str()) {
            return Err(Diagnostic::undefined(ty.span, "type", &ty.text, TYPES));
        }
        types.push(ty);
    }
    Ok(ClassDeclaration { name, types, registers: cursor.until("a register", &[], false)? })
}

/// `class: Reg.ty(r) = r;`
fn register_rule(class: &Name, ty: &Name) -> Item {
    let span = ty.span;
    let name = |text: &str| Name { text: text.into(), span };
    let pattern = |shape| ast::Pattern { binding: None, shape, constraint: None, span };
    let operator = format!("Reg.{}", ty.text);
    Item::Rule(Box::new(ast::Rule {
        lhs: class.clone(),
        pattern: pattern(Shape::Operator(name(&operator), vec![pattern(Shape::Name(name("r")))])),
        guard: None,
        cost: None,
        action: None,
        assembly: ast::Assembly {
            text: Some(Quoted { text: "{r}".into(), span }),
            ..Default::default()
        },
        allowed: vec![name("never_chosen")],
        text: format!("{}: {operator}", class.text),
        span,
    }))
}

/// Completes the description once the rules are lowered, and fills in the costs that they leave out.
pub(crate) fn finish(
    description: Option<Description>,
    grammar: &Grammar,
    lowered: &mut Lowered,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Option<Machine> {
    let Some(description) = description else {
        encoding::refuse_assembly(grammar, report);
        return None;
    };
    let end = sources.file(FileId(0)).text.trim_end().len();
    let end = Span::new(FileId(0), end..end);
    let registers = Registers::declare(grammar, end, report)?;
    let mut classes = report.keep(description.resolve(grammar, &registers, end))?;
    let convention = convention::convention(grammar, &registers, &mut classes, end, report);
    let assembler = assembler::assembler(grammar, report);
    report.keep(assembler::far_jumps(grammar, &assembler, end));
    let context = encoding::Context {
        grammar,
        registers: &registers,
        classes: &classes,
        instruction: assembler.instruction,
    };
    let encodings = context.encodings(lowered, report).into();
    let peephole = |body| report.keep(peephole::compile(body, grammar, sources));
    let peepholes = grammar.sections("peephole").filter_map(peephole).collect();
    let own = sources.files.iter().filter(|file| file.text != crate::load::IR);
    Some(Machine {
        sources: own.map(|file| (file.name.clone().into(), file.text.clone().into())).collect(),
        registers: registers.into_table(),
        classes: classes.into(),
        convention,
        assembler,
        encodings,
        peepholes,
    })
}

impl Description {
    /// Each type is in one class, and each register in one at most.
    fn resolve(&self, grammar: &Grammar, registers: &Registers, end: Span) -> Result<Vec<Class>> {
        let mut classes: Vec<Class> = Vec::new();
        for declared in &self.classes {
            let clash = |what: String| {
                Diagnostic::error(declared.name.span, format!("{what} is in two classes"))
            };
            let mut types = 0;
            for ty in &declared.types {
                let bit = 1 << TYPES.iter().position(|known| *known == ty.as_str()).unwrap_or(0);
                if classes.iter().any(|class| class.types & bit != 0) {
                    return Err(clash(format!("type `{}`", ty.text)));
                }
                types |= bit;
            }
            let members = registers.all(&declared.registers)?;
            if let Some(&shared) =
                members.iter().find(|id| classes.iter().any(|class| class.registers.contains(id)))
            {
                return Err(clash(format!("register `{}`", registers.name(shared))));
            }
            let nonterminal = grammar.nonterminal(&declared.name.text).unwrap_or_default();
            if classes.iter().any(|class| class.nonterminal == nonterminal)
                || types & 1 != (types >> 1) & 1
                || (types >> 2) & 1 != types >> 3
            {
                let message = format!(
                    "class `{}` must be declared once, with both integer types or both float types",
                    declared.name.text
                );
                return Err(Diagnostic::error(declared.name.span, message));
            }
            let (arguments, results) = Default::default();
            classes.push(Class {
                nonterminal,
                types,
                registers: members.into(),
                arguments,
                results,
            });
        }
        let examples =
            [("i32", "class gpr: i32 i64 = r1..r15;"), ("f32", "class fpr: f32 f64 = f0..f15;")];
        match [1, 4]
            .into_iter()
            .zip(examples)
            .find(|(bit, _)| classes.iter().all(|class| class.types & bit == 0))
        {
            None => Ok(classes),
            Some((_, (ty, example))) => {
                Err(Diagnostic::error(end, format!("no register class holds `{ty}`")).help(
                    format!("list the registers that the allocator may use, as in `{example}`"),
                ))
            }
        }
    }
}
