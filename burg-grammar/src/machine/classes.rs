//! `class gpr: i32 i64 = a0..a7;`: the register classes, and the goals and rules that they imply.

use super::registers::Registers;
use crate::check::Grammar;
use crate::diagnostic::Result;
use crate::source::Span;
use crate::syntax::ast::{self, Form, Item, Name, Pattern, Quoted};
use crate::tables::{Class, RegisterId, TYPES};

/// Sets of types, as in [`Class::types`].
pub(super) const INTEGER_TYPES: u8 = 0b0011;
const FLOAT_TYPES: u8 = 0b1100;

impl ast::Class {
    pub(super) fn check_types(&self) -> Result<()> {
        let unknown = self.types.iter().find(|ty| !TYPES.contains(&ty.as_str()));
        unknown.map_or(Ok(()), |ty| Err(ty.undefined("type", TYPES)))
    }

    /// A class is a goal for the trees of its types, and a value in a register derives it.
    pub(super) fn implied(&self) -> impl Iterator<Item = Item> {
        let goal = Item::Goal(self.name.clone(), self.types.clone());
        [goal].into_iter().chain(self.types.iter().map(|ty| register_rule(&self.name, ty)))
    }

    /// None may be in one of the `earlier` classes.
    pub(super) fn members(
        &self,
        earlier: &[Class],
        registers: &Registers,
    ) -> Result<Vec<RegisterId>> {
        let members = registers.all(&self.registers)?;
        match members.iter().find(|id| earlier.iter().any(|class| class.registers.contains(id))) {
            Some(&id) => {
                bail!(self.name.span, "register `{}` is in two classes", registers.name(id))
            }
            None => Ok(members),
        }
    }

    /// No type and no register of it may be in one of the `earlier` classes.
    fn resolve(
        &self,
        earlier: &[Class],
        grammar: &Grammar,
        registers: &Registers,
    ) -> Result<Class> {
        let Name { text: name, span } = &self.name;
        let clash = |what: String| error!(*span, "{what} is in two classes");
        let mut types = 0;
        for ty in &self.types {
            let bit = 1 << TYPES.iter().position(|known| *known == ty.as_str()).unwrap_or(0);
            if earlier.iter().any(|class| class.types & bit != 0) {
                return Err(clash(format!("type `{}`", ty.text)));
            }
            types |= bit;
        }
        let members = self.members(earlier, registers)?;
        let nonterminal = grammar.nonterminal(name).unwrap_or_default();
        let splits = |pair: u8| types & pair != 0 && types & pair != pair;
        if earlier.iter().any(|class| class.nonterminal == nonterminal)
            || splits(INTEGER_TYPES)
            || splits(FLOAT_TYPES)
        {
            bail!(
                *span,
                "class `{name}` must be declared once, with both integer types or both float types"
            );
        }
        let (arguments, results) = Default::default();
        Ok(Class { nonterminal, types, registers: members.into(), arguments, results })
    }
}

/// `class: Reg.ty(r) = r;`
fn register_rule(class: &Name, ty: &Name) -> Item {
    let span = ty.span;
    let name = |text: &str| Name { text: text.into(), span };
    let field = Pattern::new(Form::Name(name("r")), Vec::new(), span);
    let operator = format!("Reg.{}", ty.text);
    Item::Rule(Box::new(ast::Rule {
        lhs: class.clone(),
        pattern: Pattern::new(Form::Node(vec![name(&operator)]), vec![field], span),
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

/// The classes, which must hold every type. One that is missing is reported at `end`.
pub(super) fn resolve(grammar: &Grammar, registers: &Registers, end: Span) -> Result<Vec<Class>> {
    let mut classes = Vec::new();
    for declaration in &grammar.sections.classes {
        classes.push(declaration.resolve(&classes, grammar, registers)?);
    }
    let wanted = [
        (INTEGER_TYPES, "i32", "class gpr: i32 i64 = r1..r15;"),
        (FLOAT_TYPES, "f32", "class fpr: f32 f64 = f0..f15;"),
    ];
    for (types, name, example) in wanted {
        if classes.iter().all(|class| class.types & types == 0) {
            let help = format!("list the registers that the allocator may use, as in `{example}`");
            return Err(error!(end, "no register class holds `{name}`").help(help));
        }
    }
    Ok(classes)
}

/// The position of a class.
pub(super) fn class_named(grammar: &Grammar, classes: &[Class], name: &Name) -> Result<u8> {
    let names = classes.iter().map(|class| grammar.name(class.nonterminal));
    let position = names.clone().position(|known| known == name.as_str());
    position.map(|at| at as u8).ok_or_else(|| name.undefined("class", names))
}
