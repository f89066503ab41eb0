//! Compiles each rule's templates and register constraints.

use rustc_hash::FxHashSet;

use super::classes::class_named;
use super::registers::Registers;
use super::template::{Field, Format, Segment, segments};
use crate::check::{self, Grammar, Shape};
use crate::diagnostic::{Diagnostic, Diagnostics, Result, nearest};
use crate::lower::{Lowered, Target, Variant, Vector};
use crate::syntax::ast::{self, Name, Quoted};
use crate::tables::{
    Alias, Class, Constraint, Encoding, Nonterminal, Path, Piece, RegisterId, Rule,
};

pub(super) struct Context<'a> {
    pub grammar: &'a Grammar,
    pub registers: &'a Registers,
    pub classes: &'a [Class],
    /// The bytes of an instruction whose rule does not say.
    pub instruction: u32,
    /// Whether the trees are a user's, and not those of burg's IR.
    pub own_trees: bool,
}

/// In a grammar that is no machine's, only a template's text is harmless.
pub(super) fn refuse_assembly(grammar: &Grammar, report: &mut Diagnostics) {
    for rule in grammar.rules.iter().filter(|rule| names_registers(rule)) {
        let error = error!(grammar.span(rule), "only a machine's grammar can name registers");
        report.push(error.help("start the file with `use ir;`"));
    }
}

pub(super) fn names_registers(rule: &check::Rule) -> bool {
    let Some(ast::Rule { assembly, .. }) = rule.written.as_deref() else { return false };
    let constrained =
        rule.pattern.nodes().any(|node| matches!(node.shape, Shape::Leaf(_, Some(_))));
    let named = assembly.output.is_some() || assembly.second.is_some();
    constrained || named || !assembly.clobbers.is_empty() || !assembly.temporaries.is_empty()
}

impl Context<'_> {
    pub(super) fn encodings(&self, lowered: &Lowered, report: &mut Diagnostics) -> Vec<Encoding> {
        let encode = |(rule, variant): (&Rule, &Variant)| {
            let checked = &self.grammar.rules[rule.origin as usize];
            let Some(written) = checked.written.as_deref() else { return Encoding::default() };
            let Vector([_, bytes, _]) = lowered.vectors[rule.origin as usize];
            let bytes =
                bytes.unwrap_or(0).max(self.instruction * written.assembly.lines.len() as u32);
            Encoding {
                bytes,
                ..report.keep(self.encode(rule, variant, written)).unwrap_or_default()
            }
        };
        lowered.tables.rules.iter().zip(&lowered.variants).map(encode).collect()
    }

    pub(super) fn encode(
        &self,
        rule: &Rule,
        variant: &Variant,
        written: &ast::Rule,
    ) -> Result<Encoding> {
        let checked = &self.grammar.rules[rule.origin as usize];
        Encoder { context: self, rule, variant, checked, written }.encode()
    }

    pub(super) fn class(&self, nonterminal: Nonterminal) -> Option<&Class> {
        self.classes.iter().find(|class| class.nonterminal == nonterminal)
    }

    fn member(&self, class: Option<&Class>, name: &Name) -> Result<RegisterId> {
        let id = self.registers.resolve(name)?;
        match class {
            Some(class) if class.registers.contains(&id) => Ok(id),
            _ => Err(error!(name.span, "register `{}` is not in this operand's class", name.text)),
        }
    }
}

struct Encoder<'a> {
    context: &'a Context<'a>,
    rule: &'a Rule,
    variant: &'a Variant,
    checked: &'a check::Rule,
    written: &'a ast::Rule,
}

impl Encoder<'_> {
    fn encode(&self) -> Result<Encoding> {
        let (context, assembly) = (self.context, &self.written.assembly);
        let class = context.class(self.rule.lhs);
        let class_named = |name| class_named(context.grammar, context.classes, name);
        self.check_names()?;
        let mut lines = Vec::new();
        for line in &assembly.lines {
            lines.extend(self.pieces(line)?.into_iter().chain([Piece::End]));
        }
        let second = assembly.second.as_ref().map(|(class, register)| {
            let at = class_named(class)?;
            let fixed = register
                .as_ref()
                .map(|name| context.member(context.classes.get(usize::from(at)), name));
            Ok((at, fixed.transpose()?))
        });
        let text = assembly.text.as_ref().map(|text| self.pieces(text));
        let temporaries = assembly.temporaries.iter().map(|(_, class)| class_named(class));
        let clobbers = assembly.clobbers.iter().map(|name| context.registers.resolve(name));
        let mut encoding = Encoding {
            lines: lines.into(),
            text: text.transpose()?.unwrap_or_default().into(),
            inputs: self.inputs()?.into(),
            output: assembly.output.as_ref().map(|name| context.member(class, name)).transpose()?,
            second: second.transpose()?,
            temporaries: temporaries.collect::<Result<_>>()?,
            clobbers: clobbers.collect::<Result<_>>()?,
            ..Encoding::default()
        };
        if class.is_some() && assembly.text.is_some() {
            encoding.alias = Some(self.alias(&encoding)?);
        }
        encoding.early = early(&encoding);
        match self.fault(&encoding) {
            Some(fault) => Err(self.suggest_goal(Diagnostic::error(self.written.span, fault))),
            None => Ok(encoding),
        }
    }

    /// A template could not tell apart two things of one name.
    fn check_names(&self) -> Result<()> {
        let assembly = &self.written.assembly;
        let mut taken = FxHashSet::from_iter(["out"]);
        taken.extend(assembly.second.as_ref().map(|_| "also"));
        taken.extend(self.jumps().then_some("label"));
        let bound = self.variant.bindings.iter().map(|bound| &bound.name);
        let mut names = bound.chain(assembly.temporaries.iter().map(|(name, _)| name));
        match names.find(|name| !taken.insert(name.as_str())) {
            Some(name) => Err(Diagnostic::defined_twice(name)),
            None => Ok(()),
        }
    }

    /// Whether the rule has a `{label}` to go to.
    fn jumps(&self) -> bool {
        !self.context.own_trees
            && self.root_is(|name| matches!(name, "Branch" | "Jump" | "FarJump"))
    }

    /// A misspelt class or `stm` is taken for an operand, and then has an operand's faults.
    fn suggest_goal(&self, error: Diagnostic) -> Diagnostic {
        let (grammar, lhs) = (self.context.grammar, self.written.lhs.as_str());
        let goals = grammar.goals.iter().map(|goal| grammar.name(goal.nonterminal));
        match nearest(lhs, goals).filter(|&goal| goal != lhs) {
            Some(goal) => error.help(format!("did you mean `{goal}`, and not `{lhs}`?")),
            None => error,
        }
    }

    fn root_is(&self, test: impl Fn(&str) -> bool) -> bool {
        self.checked
            .pattern
            .operators()
            .iter()
            .any(|&id| test(self.context.grammar.schema.name(id)))
    }

    fn inputs(&self) -> Result<Vec<Constraint>> {
        let constraint = |(leaf, written): (Nonterminal, &Option<ast::Constraint>)| match written {
            None => Ok(Constraint::Any),
            Some(ast::Constraint::Fixed(name)) => {
                self.context.member(self.context.class(leaf), name).map(Constraint::Fixed)
            }
            Some(ast::Constraint::Tied)
                if leaf == self.rule.lhs && self.context.class(leaf).is_some() =>
            {
                Ok(Constraint::Tied)
            }
            Some(ast::Constraint::Tied) => {
                Err(error!(self.written.span, "`= out` needs an operand and a result of one class"))
            }
        };
        self.rule.inputs().zip(&self.variant.constraints).map(constraint).collect()
    }

    /// `gpr: Trunc(a: gpr) = a;` leaves the result where its operand is.
    fn alias(&self, encoding: &Encoding) -> Result<Alias> {
        let is_register = |name: &str| name == "Frame" || name.starts_with("Reg");
        match (&encoding.text[..], encoding.lines.is_empty()) {
            ([Piece::Input(_, 0)], true) if self.rule.inputs().eq([self.rule.lhs]) => {
                Ok(Alias::Input(0))
            }
            ([Piece::Node(Path::ROOT)], true) if self.root_is(is_register) => Ok(Alias::Root),
            _ => {
                let message = "a rule for a class can use `=` only to name its one operand";
                let help = "for a fixed register, such as a zero, add an operand nonterminal: \
                            `source: 0 = \"zero\";`";
                Err(Diagnostic::error(self.written.span, message).help(help))
            }
        }
    }

    /// What the parts of the rule, each sound alone, get wrong together.
    fn fault(&self, encoding: &Encoding) -> Option<&'static str> {
        let (written, goals) = (self.written, &self.context.grammar.goals);
        let is_class = self.context.class(self.rule.lhs).is_some();
        let statement = goals[0].nonterminal;
        let is_machine = !self.context.own_trees;
        let statements = if is_machine { &goals[..1] } else { goals };
        let is_operand =
            !is_class && statements.iter().all(|goal| goal.nonterminal != self.rule.lhs);
        let ties = encoding.inputs.iter().filter(|input| **input == Constraint::Tied).count();
        let has_out = |pieces: &[Piece]| pieces.iter().any(|piece| matches!(piece, Piece::Out(_)));
        let writes = has_out(&encoding.lines);
        let placed = writes || ties > 0 || encoding.output.is_some() || encoding.alias.is_some();
        let rust = written.action.is_some()
            || self.rule.computed
            || matches!(written.guard, Some(ast::Guard::Rust(_)));
        let fixed: Vec<_> =
            encoding.inputs.iter().filter(|input| matches!(input, Constraint::Fixed(_))).collect();
        let paired = |&id| self.context.grammar.schema.operator(id).marks.paired;
        let faults = [
            (is_machine && rust, "a machine's grammar holds no Rust"),
            (
                is_machine && self.rule.inputs().any(|leaf| leaf == statement),
                "a statement cannot be an operand",
            ),
            (is_class && !placed, "no instruction of this rule writes `{out}`"),
            (
                !is_class && (writes || has_out(&encoding.text)),
                "only a rule for a class has an `{out}`",
            ),
            (
                is_operand && written.assembly.text.is_none(),
                "a rule for an operand gives its text, as in `= \"{k}({base})\"`",
            ),
            (
                !is_class && !is_operand && written.assembly.text.is_some(),
                "a statement has instructions, and no `=` text",
            ),
            (
                self.jumps()
                    && !encoding.lines.iter().any(|piece| matches!(piece, Piece::Label(_))),
                "no instruction of this rule goes to `{label}`",
            ),
            (ties > 1, "only one operand can be `= out`"),
            (
                ties > 0 && encoding.output.is_some(),
                "a result in a fixed register needs `@` on its operand, not `= out`",
            ),
            (
                (1..fixed.len()).any(|at| fixed[..at].contains(&fixed[at])),
                "two operands are in one fixed register",
            ),
            (
                encoding.second.is_some() != self.checked.pattern.operators().iter().any(paired),
                "`also` goes with an operator that has two results, such as `DivRem`, and no other",
            ),
            (encoding.second.is_some() && !is_class, "only a rule for a class has a second result"),
        ];
        faults.into_iter().find_map(|(found, fault)| found.then_some(fault))
    }

    fn pieces(&self, template: &Quoted) -> Result<Vec<Piece>> {
        if template.text.contains('\n') {
            return Err(
                error!(template.span, "a template is one line").help("write a string for each")
            );
        }
        let piece = |segment| match segment {
            Segment::Text(text) => Ok(Piece::Text(text.into())),
            Segment::Field(field) => self.field(&field),
        };
        segments(template)?.into_iter().map(piece).collect()
    }

    fn field(&self, field: &Field) -> Result<Piece> {
        let integer = || self.variant.integer(&field.expr, self.context.grammar);
        let width = match &field.format {
            Format::Plain => 0,
            Format::Width(bits) => *bits,
            Format::Word(word) if word.as_str() == "pool" => return integer().map(Piece::Pool),
            Format::Word(word) => return Err(word.undefined("format", ["pool"])),
        };
        match field.name().and_then(|name| self.named(name.as_str(), width)) {
            Some(piece) => self.check_field(&piece, field, width).map(|()| piece),
            None => integer().and_then(|expr| field.expect_plain().map(|()| Piece::Integer(expr))),
        }
    }

    /// Refuses what the emitter would have to ignore.
    fn check_field(&self, piece: &Piece, field: &Field, width: u8) -> Result<()> {
        let fault = |message| Err(Diagnostic::error(field.expr.span, message));
        match *piece {
            Piece::Node(path) if !self.is_leaf(path) => fault("a template cannot show a subtree"),
            Piece::Node(_) => field.expect_plain(),
            Piece::Label(65..) => fault("a distance has 64 bits at most"),
            Piece::Label(_) => Ok(()),
            _ if width == 0 => Ok(()),
            _ => self.context.registers.expect_width(width, field.expr.span),
        }
    }

    /// Whether the node that is named at `path` is a constant, a symbol or a register.
    fn is_leaf(&self, path: Path) -> bool {
        let has_children = |&id| self.context.grammar.schema.operator(id).children() > 0;
        !self.variant.bindings.iter().any(|bound| {
            bound.path == path
                && matches!(&bound.target, Target::Subtree(ids) if ids.iter().any(has_children))
        })
    }

    fn named(&self, name: &str, width: u8) -> Option<Piece> {
        let assembly = &self.written.assembly;
        if let Some(bound) = self.variant.bindings.iter().find(|bound| bound.name.as_str() == name)
        {
            return Some(match bound.target {
                Target::Input(at) => Piece::Input(at as u8, width),
                _ => Piece::Node(bound.path),
            });
        }
        match assembly.temporaries.iter().take(256).position(|(known, _)| known.as_str() == name) {
            Some(at) => Some(Piece::Temporary(at as u8, width)),
            None if name == "out" => Some(Piece::Out(width)),
            None if name == "also" && assembly.second.is_some() => Some(Piece::Second(width)),
            None if name == "label" && self.jumps() => Some(Piece::Label(width)),
            None => None,
        }
    }
}

/// Whether an input may be read after a result is written. What is in a fixed register can be
/// read or written by any line, without being named.
fn early(encoding: &Encoding) -> bool {
    let lines = || encoding.lines.split_inclusive(|piece| *piece == Piece::End);
    let fixed = encoding.output.is_some()
        || encoding.inputs.iter().any(|input| matches!(input, Constraint::Fixed(_)));
    let writes = |piece: &Piece| match *piece {
        Piece::Input(at, _) => encoding.inputs[usize::from(at)] == Constraint::Tied,
        _ => matches!(piece, Piece::Out(_) | Piece::Second(_)),
    };
    let reads =
        |piece: &Piece| !writes(piece) && matches!(piece, Piece::Input(..) | Piece::Temporary(..));
    let mut after = lines().skip_while(|line| !line.iter().any(writes)).skip(1);
    fixed && lines().count() > 1 || after.any(|line| line.iter().any(reads))
}
