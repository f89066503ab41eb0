//! Covers a tree, and turns the cover into instructions.
//!
//! A rule for a class or a statement makes one instruction. The rules for its operands, such as an
//! address or a condition, become part of that instruction, so nothing can come between a compare
//! and the branch that reads its flags.

use burg_grammar::tables::{
    Alias, Constraint, Encoding, Expr, Nonterminal, Path, Piece as Template,
};
use smallvec::SmallVec;

use super::constants::Constants;
use super::derived::Sharing;
use super::listing::{Listing, Piece, Start};
use super::trees::Trees;
use crate::ir::{Op, Type};
use crate::regalloc::{Class, Kind, Operand, Reg, Role};
use crate::target::Target;
use crate::tile::{Cover, Engine, Grammar, NodeId, Strategy, Uncovered};

/// A position in the cover's steps.
pub(super) type StepId = usize;

/// What is known of a step.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Where the steps for its inputs start in [`Tiler::inputs`].
    pub inputs: u32,
    /// Itself, or the step of the derived rule that it is a stage of.
    pub owner: u32,
    pub sharing: Sharing,
    /// For a class, the register of its result, and that register's position among the operands
    /// of the instruction that uses it.
    pub result: Reg,
    pub operand: u16,
    /// The position of its first temporary among the operands.
    pub temporaries: u16,
}

/// A step for a class that an instruction reads, directly or through an operand.
type Input = (StepId, Constraint);

pub(crate) struct Tiler<'a> {
    pub(super) target: &'a Target,
    pub(super) grammar: Grammar<'a>,
    pub engine: Engine<'a>,
    pub trees: Trees<'a>,
    pub cover: Cover,
    pub listing: Listing<'a>,
    pub(super) constants: Constants,
    /// Operands for the root instruction besides its rule's, as a call and a return have.
    pub(super) extra: Vec<Operand>,
    /// The second result of the last instruction that had one.
    pub(super) second: Reg,
    /// How many steps the covers before this one had.
    pub(super) steps_before: u32,
    /// By nonterminal.
    classes: Vec<Option<Class>>,
    pub(super) links: Vec<Link>,
    pub(super) inputs: Vec<StepId>,
    stack: Vec<StepId>,
    /// Temporaries from this one on were made for the current tree.
    pub(super) first_temporary: Reg,
    /// The last step of the cover, after which come the stages of its derived rules.
    root: StepId,
}

impl<'a> Tiler<'a> {
    pub(crate) fn new(target: &'a Target, grammar: Grammar<'a>, strategy: Strategy) -> Self {
        Tiler {
            target,
            grammar,
            engine: Engine::new(grammar, strategy),
            trees: Trees::new(target),
            cover: Cover::default(),
            listing: Listing::default(),
            constants: Constants::default(),
            extra: Vec::new(),
            second: Reg(0),
            steps_before: 0,
            classes: (0..target.tables.nonterminals.len())
                .map(|at| target.class_of(Nonterminal::new(at)))
                .collect(),
            links: Vec::new(),
            inputs: Vec::new(),
            stack: Vec::new(),
            first_temporary: Reg(0),
            root: 0,
        }
    }

    /// Finds the cover of `root`, a statement or a value of type `ty`, and gives its last step.
    pub(crate) fn cover(&mut self, root: NodeId, ty: Option<Type>) -> Result<StepId, Uncovered> {
        let Trees { forest, infos, .. } = &mut self.trees;
        self.engine.label(forest, infos);
        self.engine.reduce(forest, (root, self.target.goal(ty)), infos, &mut self.cover)?;
        self.links.clear();
        self.inputs.clear();
        for step in 0..self.cover.steps.len() {
            let link = Link {
                inputs: self.inputs.len() as u32,
                owner: step as u32,
                sharing: Sharing::None,
                result: Reg(0),
                operand: 0,
                temporaries: 0,
            };
            self.links.push(link);
            let first = self.stack.len() - self.encoding(step).inputs.len();
            self.inputs.extend(self.stack.drain(first..));
            self.stack.push(step);
        }
        Ok(self.stack.pop().unwrap_or_default())
    }

    /// Appends the instructions of the cover that ends at `step`. Gives the register of the result,
    /// which is `to` if that is given.
    pub(crate) fn emit(&mut self, step: StepId, to: Option<Reg>) -> Reg {
        self.first_temporary = Reg::temporary(self.listing.code.classes.len());
        self.root = step;
        self.expand_derived();
        let result = self.value(step, to, true);
        self.cover.steps.truncate(step + 1);
        self.steps_before += self.cover.steps.len() as u32;
        self.extra.clear();
        result
    }

    pub(super) fn encoding(&self, step: StepId) -> &'a Encoding {
        &self.target.machine.encodings[self.cover.steps[step].rule.index()]
    }

    pub(super) fn class(&self, step: StepId) -> Option<Class> {
        self.classes[self.grammar.tables.rules[self.cover.steps[step].rule.index()].lhs.index()]
    }

    /// The step for an input of `step`.
    pub(super) fn input(&self, step: StepId, input: usize) -> StepId {
        self.inputs[self.links[step].inputs as usize + input]
    }

    /// A `shared` result will only be read, so it can be a constant that others read too.
    pub(super) fn value(&mut self, step: StepId, to: Option<Reg>, shared: bool) -> Reg {
        let node = self.cover.steps[step].node;
        let result = match self.encoding(step).alias {
            _ if let Sharing::Reads(source) = self.links[step].sharing => {
                self.once(source as StepId)
            }
            Some(Alias::Input(at)) => return self.value(self.input(step, at.into()), to, shared),
            Some(Alias::Root) => Reg(self.trees.info(node).value as u32),
            None => {
                match self.constants.key(&self.trees, node).filter(|_| shared && to.is_none()) {
                    Some(key) => self.shared_constant(step, key),
                    None => self.instruction(step, to),
                }
            }
        };
        to.inspect(|&to| self.listing.copy(to, result)).unwrap_or(result)
    }

    pub(super) fn instruction(&mut self, step: StepId, to: Option<Reg>) -> Reg {
        let (encoding, class) = (self.encoding(step), self.class(step));
        let inputs = self.evaluate_inputs(step);
        let out = class.map(|class| self.place_result(step, class, &inputs, to));
        self.place_fixed(&inputs);
        let start = self.listing.start();
        let second = self.result_operands(start, step, out);
        for &(input, constraint) in &inputs {
            self.links[input].operand = match constraint {
                Constraint::Tied => 0,
                Constraint::Any => self.listing.operand(start, self.links[input].result, Role::Use),
                Constraint::Fixed(register) => {
                    self.listing.operand(start, register.into(), Role::Use)
                }
            };
        }
        let bytes = self.lines(start, step);
        let kind = self.kind(start, step);
        self.listing.finish(start, kind, bytes, self.steps_before + self.links[step].owner);
        if let (Some(register), Some((class, _))) = (second, encoding.second) {
            self.second = self.unfixed(register, Class(class));
        }
        out.zip(class).map_or(
            Reg(0),
            |(out, class)| if to.is_some() { out } else { self.unfixed(out, class) },
        )
    }

    /// Puts each input in a register, the neediest first, as Sethi and Ullman do.
    fn evaluate_inputs(&mut self, step: StepId) -> SmallVec<[Input; 6]> {
        let mut inputs = SmallVec::new();
        self.gather(step, &mut inputs);
        if inputs.len() > 1 {
            inputs.sort_by_key(|&(input, _): &Input| {
                !self.trees.info(self.cover.steps[input].node).need
            });
        }
        for &(input, constraint) in &inputs {
            self.links[input].result = self.value(input, None, constraint == Constraint::Any);
        }
        inputs
    }

    fn gather(&self, step: StepId, inputs: &mut SmallVec<[Input; 6]>) {
        for (at, &constraint) in self.encoding(step).inputs.iter().enumerate() {
            let input = self.input(step, at);
            match self.class(input) {
                Some(_) => inputs.push((input, constraint)),
                None => self.gather(input, inputs),
            }
        }
    }

    /// The register that the instruction writes, holding the tied input if there is one.
    fn place_result(
        &mut self,
        step: StepId,
        class: Class,
        inputs: &[Input],
        to: Option<Reg>,
    ) -> Reg {
        let encoding = self.encoding(step);
        if let Some(register) = encoding.output {
            return register.into();
        }
        let Some(&(tied, _)) =
            inputs.iter().find(|(_, constraint)| *constraint == Constraint::Tied)
        else {
            return to.unwrap_or_else(|| self.listing.temporary(class));
        };
        let source = self.links[tied].result;
        for &(other, _) in inputs.iter().filter(|&&(other, _)| encoding.early && other != tied) {
            // Coalescing could put one value and its copy in one register, which is written too soon.
            if self.links[other].result == source {
                self.links[other].result = self.listing.temporary(class);
                self.listing.copy(self.links[other].result, source);
            }
        }
        let own = (source >= self.first_temporary).then_some(source);
        let out = to.or(own).unwrap_or_else(|| self.listing.temporary(class));
        self.listing.copy(out, source);
        out
    }

    fn place_fixed(&mut self, inputs: &[Input]) {
        for &(input, constraint) in inputs {
            if let Constraint::Fixed(register) = constraint {
                self.listing.copy(register.into(), self.links[input].result);
            }
        }
    }

    /// The result is operand 0, and the second result, which this gives, operand 1.
    fn result_operands(&mut self, start: Start, step: StepId, out: Option<Reg>) -> Option<Reg> {
        let encoding = self.encoding(step);
        let def = if encoding.early { Role::EarlyDef } else { Role::Def };
        self.listing.operand(
            start,
            out?,
            if encoding.inputs.contains(&Constraint::Tied) { Role::Modify } else { def },
        );
        let (class, fixed) = encoding.second?;
        let second = fixed.map_or_else(|| self.listing.temporary(Class(class)), Reg::from);
        self.listing.operand(start, second, def);
        Some(second)
    }

    /// Moves a result out of a fixed register, so that the next instruction is free to use that.
    fn unfixed(&mut self, register: Reg, class: Class) -> Reg {
        if !register.is_machine() {
            return register;
        }
        let temporary = self.listing.temporary(class);
        self.listing.copy(temporary, register);
        temporary
    }

    fn kind(&mut self, start: Start, step: StepId) -> Kind {
        let info = self.trees.info(self.cover.steps[step].node);
        let is_free = self.encoding(step).output.is_none();
        let operands = &mut self.listing.code.operands;
        if step == self.root {
            operands.extend(&self.extra);
        }
        match &mut operands[start.operands..] {
            _ if info.op == Op::Call => Kind::Call,
            [Operand { role: role @ (Role::Def | Role::EarlyDef), .. }]
                if info.constant && is_free =>
            {
                *role = Role::Def;
                Kind::Constant
            }
            _ => Kind::Plain,
        }
    }

    /// Writes the instructions of a step's operands and then its own, and gives their size.
    fn lines(&mut self, start: Start, step: StepId) -> u32 {
        let encoding = self.encoding(step);
        let mut bytes = encoding.bytes;
        for at in 0..encoding.inputs.len() {
            let input = self.input(step, at);
            if self.class(input).is_none() {
                bytes += self.lines(start, input);
            }
        }
        self.links[step].temporaries = (self.listing.code.operands.len() - start.operands) as u16;
        for &class in encoding.temporaries.iter() {
            let temporary = self.listing.temporary(Class(class));
            self.listing.operand(start, temporary, Role::EarlyDef);
        }
        for &register in encoding.clobbers.iter() {
            self.listing.operand(start, register.into(), Role::EarlyDef);
        }
        self.render(step, &encoding.lines, 0);
        bytes
    }

    /// `outer` is the width that the user of an operand asked for, or 0.
    fn render(&mut self, step: StepId, template: &'a [Template], outer: u8) {
        let root = self.cover.steps[step].node;
        for part in template {
            let Trees { forest, infos, .. } = &self.trees;
            let info = |path| infos.0[forest.at(root, path).index()];
            let integer = |expr: &Expr| expr.evaluate(|path| info(Path(path)).value);
            let width = |asked: u8, node: NodeId| {
                [asked, outer]
                    .into_iter()
                    .find(|&bits| bits != 0)
                    .unwrap_or(infos.0[node.index()].ty.bits() as u8)
            };
            let piece = match *part {
                Template::Text(ref text) => Piece::Text(text),
                Template::End => Piece::End,
                Template::Label(bits) => Piece::Label(bits),
                Template::Out(bits) => Piece::Operand(0, width(bits, root)),
                Template::Second(bits) => Piece::Operand(1, width(bits, root)),
                Template::Temporary(at, bits) => {
                    Piece::Operand(self.links[step].temporaries + u16::from(at), width(bits, root))
                }
                Template::Integer(ref expr) => Piece::Integer(integer(expr)),
                Template::Pool(ref expr) => Piece::Pool(integer(expr)),
                Template::Node(path) => match info(path) {
                    leaf if leaf.op == Op::Frame => {
                        Piece::Text(self.target.spelling(Reg(leaf.value as u32), 64))
                    }
                    leaf if leaf.op.floats() && leaf.op != Op::Const => Piece::Symbol(leaf.value),
                    leaf => Piece::Integer(leaf.value),
                },
                Template::Input(at, bits) => {
                    let input = self.input(step, at.into());
                    if self.class(input).is_none() {
                        self.render(
                            input,
                            &self.encoding(input).text,
                            if bits == 0 { outer } else { bits },
                        );
                        continue;
                    }
                    Piece::Operand(
                        self.links[input].operand,
                        width(bits, self.cover.steps[input].node),
                    )
                }
            };
            self.listing.pieces.push(piece);
        }
    }
}
