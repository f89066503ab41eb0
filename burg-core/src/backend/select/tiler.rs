//! Reduces a labelled tree: appends its instructions, and gives them their registers.

use burg_grammar::tables::{Alias, Constraint};
use smallvec::SmallVec;

use super::constants::Constants;
use super::cover::{Applied, Covering, Goal};
use super::listing::{Content, Listing};
use super::stencil::{Extra, Input, Inputs, Stencil, Stencils};
use crate::backend::target::Target;
use crate::ir::Op;
use crate::regalloc::{Class, Kind, Operand, Reg, Role};
use crate::tile::{Grammar, NodeId, Strategy};

pub(crate) struct Tiler<'a> {
    pub(super) target: &'a Target,
    pub covering: Covering<'a>,
    pub listing: Listing,
    pub(super) constants: Constants,
    /// Operands for the next statement besides its rule's, as a call and a return have.
    pub(super) extra: Vec<Operand>,
    /// The second result of the last instruction that had one.
    pub(super) second: Reg,
    /// How many steps the recorded covers before this one had.
    pub(super) steps_before: u32,
    /// Temporaries from this one on were made for the current tree, and are read once.
    first_temporary: Reg,
    /// The results of steps that a derived rule reads twice.
    reused: Vec<(u32, Reg)>,
    stencils: Stencils<'a>,
}

impl<'a> Tiler<'a> {
    pub(crate) fn new(target: &'a Target, grammar: Grammar<'a>, strategy: Strategy) -> Self {
        Tiler {
            target,
            covering: Covering::new(target, grammar, strategy),
            listing: Listing::default(),
            constants: Constants::default(),
            extra: Vec::new(),
            second: Reg(0),
            steps_before: 0,
            first_temporary: Reg(0),
            reused: Vec::new(),
            stencils: Stencils::default(),
        }
    }

    /// Appends the instructions for a goal. Gives the register of the result, which is `to` if that
    /// is given.
    pub(crate) fn emit(&mut self, goal: Goal, to: Option<Reg>) -> Reg {
        self.first_temporary = self.listing.next_temporary();
        self.reused.clear();
        let result = self.value(goal, to, true);
        to.inspect(|&to| self.listing.copy(to, result)).unwrap_or(result)
    }

    /// A `shared` result will only be read, so it can be a constant that others read too.
    fn value(&mut self, goal: Goal, hint: Option<Reg>, shared: bool) -> Reg {
        let covering = &mut self.covering;
        let applied @ Applied { rule, node, step } = covering.apply(goal);
        if let Some(reused) = step.and_then(|step| covering.links[step as usize].reads) {
            return self.once(reused);
        }
        match (covering.encoding(rule).alias, self.constants.key(&covering.trees, node)) {
            (Some(Alias::Root), _) => Reg(covering.trees.info(node).value as u32),
            (Some(Alias::Input(_)), _) => {
                let leaf =
                    covering.leaves(rule).enumerate().next().expect("an alias has its operand");
                let (operand, _) = covering.below(applied, leaf);
                self.value(operand, hint, shared)
            }
            (None, Some(key)) if shared && hint.is_none() => self.shared_constant(applied, key),
            (None, _) => self.instruction(applied, hint),
        }
    }

    fn once(&mut self, step: u32) -> Reg {
        if let Some(&(_, made)) = self.reused.iter().rfind(|&&(known, _)| known == step) {
            return made;
        }
        let made = self.value(Goal::Spelt(step), None, true);
        self.reused.push((step, made));
        // No two-address instruction may take it for its own.
        self.first_temporary = self.listing.next_temporary();
        made
    }

    /// The result goes to `to` if the rule allows.
    pub(super) fn instruction(&mut self, applied: Applied, to: Option<Reg>) -> Reg {
        let (mut goals, values) = (Inputs::new(), self.listing.values.len() as u32);
        let stencil =
            self.stencils.find(&mut self.covering, applied, &mut goals, &mut self.listing.values);
        let mut inputs = self.evaluate(&goals, &stencil.constraints);
        let out = stencil.class.map(|class| self.place_result(&stencil, class, &mut inputs, to));
        self.place_fixed(&stencil, &mut inputs);
        let start = self.listing.code.operands.len();
        let second = out.and_then(|out| self.result_operands(&stencil, out));
        self.other_operands(&stencil, &inputs);
        let kind = self.kind(&stencil, applied.node, start);
        let step = applied.step.map_or(0, |step| self.covering.links[step as usize].owner);
        self.listing.finish(
            start,
            kind,
            Content::Lines(stencil.form.clone(), values),
            self.steps_before + step,
        );
        if let Some((register, class)) = second {
            self.second = self.unfixed(register, class);
        }
        match out.zip(stencil.class) {
            Some((out, class)) if to.is_none() => self.unfixed(out.reg, class),
            _ => out.map_or(Reg(0), |out| out.reg),
        }
    }

    /// Puts each input in a register, the neediest first, as Sethi and Ullman do.
    #[inline]
    fn evaluate(&mut self, inputs: &[Input], constraints: &[Constraint]) -> SmallVec<[Reg; 4]> {
        let need = |tiler: &Self, at: usize| tiler.covering.trees.info(inputs[at].1).need;
        let value = |tiler: &mut Self, at: usize| {
            tiler.value(inputs[at].0, None, constraints[at] == Constraint::Any)
        };
        let mut registers = SmallVec::new();
        if (1..inputs.len()).all(|at| need(self, at - 1) >= need(self, at)) {
            (0..inputs.len()).for_each(|at| registers.push(value(self, at)));
            return registers;
        }
        let mut order: SmallVec<[usize; 4]> = (0..inputs.len()).collect();
        order.sort_by_key(|&at| !need(self, at));
        registers.resize(inputs.len(), Reg(0));
        order.into_iter().for_each(|at| registers[at] = value(self, at));
        registers
    }

    /// The register that the instruction writes, holding the tied input if there is one.
    fn place_result(
        &mut self,
        stencil: &Stencil,
        class: Class,
        inputs: &mut [Reg],
        to: Option<Reg>,
    ) -> Operand {
        let role = result_role(stencil);
        if let Some(register) = stencil.encoding.output {
            return Operand { reg: register.into(), role };
        }
        let Some(tied) =
            stencil.constraints.iter().position(|constraint| *constraint == Constraint::Tied)
        else {
            return Operand { reg: to.unwrap_or_else(|| self.listing.temporary(class)), role };
        };
        let source = inputs[tied];
        for (at, other) in inputs.iter_mut().enumerate().filter(|_| stencil.encoding.early) {
            // Coalescing could put one value and its copy in one register, which is written too soon.
            if at != tied && *other == source {
                *other = self.listing.temporary(class);
                self.listing.copy(*other, source);
            }
        }
        let own = (source >= self.first_temporary).then_some(source);
        let reg = to.or(own).unwrap_or_else(|| self.listing.temporary(class));
        self.listing.copy(reg, source);
        Operand { reg, role: Role::Modify }
    }

    fn place_fixed(&mut self, stencil: &Stencil, inputs: &mut [Reg]) {
        for (input, constraint) in inputs.iter_mut().zip(&stencil.constraints) {
            if let Constraint::Fixed(register) = *constraint {
                self.listing.copy(register.into(), std::mem::replace(input, register.into()));
            }
        }
    }

    /// The result is operand 0, and the second result, which this gives, operand 1.
    fn result_operands(&mut self, stencil: &Stencil, out: Operand) -> Option<(Reg, Class)> {
        self.listing.operand(out.reg, out.role);
        let (class, fixed) = stencil.encoding.second?;
        let second = fixed.map_or_else(|| self.listing.temporary(Class(class)), Reg::from);
        self.listing.operand(second, result_role(stencil));
        Some((second, Class(class)))
    }

    fn other_operands(&mut self, stencil: &Stencil, inputs: &[Reg]) {
        for (&input, constraint) in inputs.iter().zip(&stencil.constraints) {
            if *constraint != Constraint::Tied {
                self.listing.operand(input, Role::Use);
            }
        }
        for &extra in &stencil.extras {
            let register = match extra {
                Extra::Temporary(class) => self.listing.temporary(class),
                Extra::Clobber(register) => register,
            };
            self.listing.operand(register, Role::EarlyDef);
        }
        if stencil.class.is_none() && !self.extra.is_empty() {
            self.listing.code.operands.append(&mut self.extra);
        }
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

    fn kind(&mut self, stencil: &Stencil, node: NodeId, start: usize) -> Kind {
        let info = self.covering.trees.info(node);
        match &mut self.listing.code.operands[start..] {
            _ if info.op == Op::Call => Kind::Call,
            [Operand { role: role @ (Role::Def | Role::EarlyDef), .. }]
                if info.constant && stencil.encoding.output.is_none() =>
            {
                *role = Role::Def;
                Kind::Constant
            }
            [Operand { role: Role::Modify, .. }, _] if stencil.commutes => Kind::Commutative,
            _ => Kind::Plain,
        }
    }
}

fn result_role(stencil: &Stencil) -> Role {
    if stencil.encoding.early { Role::EarlyDef } else { Role::Def }
}
