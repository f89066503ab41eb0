//! Writes the Rust action that a template stands for, in a grammar of a user's own trees.

use super::encoding::Context;
use super::template::{Segment, segments};
use crate::check::{NonterminalInfo, Pattern};
use crate::lower::{Target, Variant};
use crate::syntax::ast;
use crate::tables::{Alias, Constraint, Encoding, Expr, Piece, Postfix, RegisterId, Rule};

pub(super) struct Action<'a> {
    pub context: &'a Context<'a>,
    pub rule: &'a Rule,
    pub variant: &'a Variant,
    pub written: &'a ast::Rule,
    pub encoding: Encoding,
}

const PRELUDE: &str = "#[allow(unused_imports)] \
    use burg_core::{assembly::{Field, Text}, regalloc::{Kind, Reg, Role}, __tables::{Binary, Unary}};";

impl Action<'_> {
    pub(super) fn write(&self) -> String {
        let (encoding, mut fields) = (&self.encoding, self.fields());
        match encoding.alias {
            Some(Alias::Input(at)) => return self.input(at.into()).into(),
            Some(Alias::Root) => return fields.next().unwrap_or_default(),
            None => {}
        }
        let mut code = format!("{PRELUDE} let __code = self.__burg_assembly();");
        for (variable, class) in self.temporaries() {
            code += &format!("let {variable} = __code.temporary({class:?});");
        }
        let mut steps = self.operands();
        steps.extend(encoding.lines.iter().map(|piece| self.piece(piece, &mut fields)));
        if self.written.assembly.text.is_some() {
            steps.push("__text.then_operand()".into());
            steps.extend(encoding.text.iter().map(|piece| self.piece(piece, &mut fields)));
        }
        code += "let __text = Text::default();";
        code.extend(steps.iter().map(|step| format!("let __text = {step};")));
        code + match (self.class().is_some(), self.written.assembly.text.is_some()) {
            (_, true) => "__text",
            (true, _) if encoding.second.is_some() => {
                "__code.push(__text); __code.pair(__out, __also); __out"
            }
            (true, _) => "__code.push(__text); __out",
            (false, _) => "__code.push(__text)",
        }
    }

    fn class(&self) -> Option<&str> {
        self.context.class(self.rule.lhs).map(|_| self.context.grammar.name(self.rule.lhs))
    }

    /// The variable and the class of each register that the rule writes.
    fn temporaries(&self) -> Vec<(String, &str)> {
        let assembly = &self.written.assembly;
        let out = self.class().map(|class| ("__out".into(), class));
        let also = assembly.second.iter().map(|(class, _)| ("__also".into(), class.as_str()));
        let others = assembly.temporaries.iter().enumerate();
        let others = others.map(|(at, (_, class))| (format!("__temporary{at}"), class.as_str()));
        out.into_iter().chain(also).chain(others).collect()
    }

    fn input(&self, wanted: usize) -> &str {
        let mut bindings = self.variant.bindings.iter();
        let bound =
            bindings.find(|bound| matches!(bound.target, Target::Input(at) if at == wanted));
        bound.expect("each leaf has been given a name").name.as_str()
    }

    fn is_register(&self, input: usize) -> bool {
        self.rule.inputs().nth(input).and_then(|leaf| self.context.class(leaf)).is_some()
    }

    fn is_tied(&self) -> bool {
        self.encoding.inputs.contains(&Constraint::Tied)
    }

    fn result_role(&self) -> &str {
        if self.encoding.early { "Role::EarlyDef" } else { "Role::Def" }
    }

    /// The steps that declare every operand, whether the text shows it or not.
    fn operands(&self) -> Vec<String> {
        let encoding = &self.encoding;
        let operand = |role: &str, value: &str, fixed: Option<RegisterId>| match fixed {
            Some(RegisterId(id)) => format!("__text.fixed({role}, {value}, Reg::machine({id}))"),
            None => format!("__text.implicit({role}, {value})"),
        };
        let gives_nothing = |info: &NonterminalInfo| info.result.is_none() && info.each.is_none();
        let out = self.class().filter(|_| !self.is_tied());
        let mut steps =
            Vec::from_iter(out.map(|_| operand(self.result_role(), "__out", encoding.output)));
        steps
            .extend(encoding.second.map(|(_, fixed)| operand(self.result_role(), "__also", fixed)));
        for ((at, &constraint), leaf) in encoding.inputs.iter().enumerate().zip(self.rule.inputs())
        {
            let input = self.input(at);
            steps.push(match constraint {
                Constraint::Tied => format!("__text.tied(__out, {input}, {})", encoding.early),
                Constraint::Fixed(register) => operand("Role::Use", input, Some(register)),
                Constraint::Any if self.is_register(at) => operand("Role::Use", input, None),
                _ if gives_nothing(&self.context.grammar.nonterminals[leaf.index()]) => continue,
                Constraint::Any => format!("Field::prepare(&{input}, __text)"),
            });
        }
        let temporaries = (0..encoding.temporaries.len()).map(|at| format!("__temporary{at}"));
        let clobbers = encoding.clobbers.iter().map(|RegisterId(id)| format!("Reg::machine({id})"));
        steps.extend(
            temporaries.chain(clobbers).map(|register| operand("Role::EarlyDef", &register, None)),
        );
        if steps.len() == 1 && self.is_constant() {
            steps.push("__text.kind(Kind::Constant)".into());
        }
        steps
    }

    /// Whether the allocator may run it again in place of a reload.
    fn is_constant(&self) -> bool {
        let (grammar, encoding) = (self.context.grammar, &self.encoding);
        let mut operators =
            grammar.rules[self.rule.origin as usize].pattern.nodes().flat_map(Pattern::operators);
        self.class().is_some()
            && encoding.inputs.is_empty()
            && !(encoding.early || encoding.output.is_some())
            && !operators.any(|&id| grammar.schema.operator(id).marks.effects().any())
    }

    /// The name in each [`Piece::Node`] in turn. A path alone cannot tell two fields of a node apart.
    fn fields(&self) -> impl Iterator<Item = String> {
        let templates = self.written.assembly.lines.iter().chain(&self.written.assembly.text);
        templates.flat_map(|template| segments(template).unwrap_or_default()).filter_map(
            |segment| {
                let Segment::Field(field) = segment else { return None };
                let name = field.name()?;
                let bound =
                    self.variant.bindings.iter().find(|bound| bound.name.text == name.text)?;
                match bound.target {
                    Target::Input(_) => None,
                    Target::Field(..) => Some(name.to_string()),
                    Target::Subtree(_) => {
                        Some(format!("burg_core::__derive::Node::integer({name})"))
                    }
                }
            },
        )
    }

    fn piece(&self, piece: &Piece, fields: &mut impl Iterator<Item = String>) -> String {
        let encoding = &self.encoding;
        let register = |role: &str, value: &str, fixed: Option<RegisterId>, bits: u8| match fixed {
            Some(id) => format!("__text.text({:?})", self.context.registers.spelling(id, bits)),
            None => format!("__text.spelt({role}, {value}, {bits})"),
        };
        match *piece {
            Piece::Text(ref text) => format!("__text.text({text:?})"),
            Piece::End => "__text.text(\"\\n\")".into(),
            Piece::Out(bits) if self.is_tied() => register("Role::Modify", "__out", None, bits),
            Piece::Out(bits) => register(self.result_role(), "__out", encoding.output, bits),
            Piece::Second(bits) => {
                register(self.result_role(), "__also", encoding.second.and_then(|own| own.1), bits)
            }
            Piece::Temporary(at, bits) => {
                register("Role::EarlyDef", &format!("__temporary{at}"), None, bits)
            }
            Piece::Input(at, bits) => {
                match (encoding.inputs[usize::from(at)], self.input(at.into())) {
                    (Constraint::Tied, _) => register("Role::Modify", "__out", None, bits),
                    (Constraint::Fixed(id), input) => register("", input, Some(id), bits),
                    (_, input) if self.is_register(at.into()) => {
                        register("Role::Use", input, None, bits)
                    }
                    (_, input) => format!("Field::show(&{input}, __text)"),
                }
            }
            Piece::Node(_) => {
                format!("Field::show(&{}, __text)", fields.next().unwrap_or_default())
            }
            Piece::Integer(ref expr) => format!("__text.text({})", self.integer(expr)),
            _ => "::core::compile_error!(\"only a machine's grammar has a constant pool\")".into(),
        }
    }

    fn integer(&self, expr: &Expr) -> String {
        let mut stack = Vec::new();
        for term in expr.0.iter() {
            let operands = stack.split_off(stack.len() - term.operands()).join(", ");
            stack.push(match *term {
                Postfix::Integer(value) => format!("({value}i64)"),
                Postfix::Variable(path) => self.variable(path),
                Postfix::Unary(op) => format!("Unary::{op:?}.apply({operands})"),
                Postfix::Binary(op) => format!("Binary::{op:?}.apply({operands})"),
                Postfix::Select => {
                    format!("(match ({operands}) {{ (0, _, __it) | (_, __it, _) => __it }})")
                }
            });
        }
        stack.concat()
    }

    /// The integer of the node at a path.
    fn variable(&self, path: u64) -> String {
        let schema = &self.context.grammar.schema;
        let mut bindings = self.variant.bindings.iter().filter(|bound| bound.path.0 == path);
        let found = bindings.find_map(|bound| match &bound.target {
            Target::Field(ids, at) if schema.operator(ids[0]).value == Some(*at) => {
                Some(format!("burg_core::rewrite::__derive::Integer::widen({})", bound.name))
            }
            Target::Subtree(_) => {
                Some(format!("burg_core::__derive::Node::integer({})", bound.name))
            }
            _ => None,
        });
        found.unwrap_or(
            "::core::compile_error!(\"an expression can name only an operator's first integer\")"
                .into(),
        )
    }
}
