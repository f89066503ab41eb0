//! Carries out a plan: fills in its registers and constants, and appends its instructions.

use burg_grammar::tables::{Constraint, Path};
use smallvec::SmallVec;

use super::constants::Constants;
use super::cover::{Covering, Plan, StepId};
use super::listing::{Content, Listing};
use super::plan::{Extra, Source, Tile};
use crate::ir::Op;
use crate::regalloc::{Class, Kind, Operand, Reg, Role};
use crate::target::Target;
use crate::tile::{Grammar, Strategy};

pub(crate) struct Tiler<'a> {
    pub(super) target: &'a Target,
    pub covering: Covering<'a>,
    pub listing: Listing,
    pub(super) constants: Constants,
    /// Operands for the next statement besides its rule's, as a call and a return have.
    pub(super) extra: Vec<Operand>,
    /// The second result of the last instruction that had one.
    pub(super) second: Reg,
    /// How many steps the covers before this one had.
    pub(super) steps_before: u32,
    /// Temporaries from this one on were made for the current tree, and are read once.
    first_temporary: Reg,
    reused: Vec<(StepId, Reg)>,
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
        }
    }

    /// Appends the instructions of the current tree's plan. Gives the register of the result,
    /// which is `to` if that is given.
    pub(crate) fn emit(&mut self, plan: &Plan, to: Option<Reg>) -> Reg {
        self.first_temporary = self.listing.next_temporary();
        self.reused.clear();
        let result = self.value(&plan.root, to, true);
        self.steps_before += plan.cover.steps.len() as u32;
        to.inspect(|&to| self.listing.copy(to, result)).unwrap_or(result)
    }

    /// A `shared` result will only be read, so it can be a constant that others read too.
    #[inline]
    fn value(&mut self, source: &Source, hint: Option<Reg>, shared: bool) -> Reg {
        match source {
            Source::Register(node) => Reg(self.covering.trees.info(*node).value as u32),
            Source::Reused(step, source) => self.once(*step, source),
            Source::Tile(tile) => match self.constants.key(&self.covering.trees, tile.node) {
                Some(key) if shared && hint.is_none() => self.shared_constant(tile, key),
                _ => self.instruction(tile, hint),
            },
        }
    }

    fn once(&mut self, step: StepId, source: &Source) -> Reg {
        if let Some(&(_, made)) = self.reused.iter().rfind(|&&(known, _)| known == step) {
            return made;
        }
        let made = self.value(source, None, true);
        self.reused.push((step, made));
        // No two-address instruction may take it for its own.
        self.first_temporary = self.listing.next_temporary();
        made
    }

    /// The result goes to `to` if the rule allows.
    pub(super) fn instruction(&mut self, tile: &Tile, to: Option<Reg>) -> Reg {
        let mut inputs = SmallVec::<[Reg; 6]>::new();
        for (source, constraint) in &tile.inputs {
            inputs.push(self.value(source, None, *constraint == Constraint::Any));
        }
        let out = tile.class.map(|class| self.place_result(tile, class, &mut inputs, to));
        self.place_fixed(tile, &mut inputs);
        let start = self.listing.code.operands.len();
        let second = out.and_then(|out| self.result_operands(tile, out));
        self.other_operands(tile, &inputs);
        let (kind, content) = (self.kind(tile, start), self.fill_blanks(tile));
        self.listing.finish(start, kind, content, self.steps_before + tile.step);
        if let Some((register, class)) = second {
            self.second = self.unfixed(register, class);
        }
        match out.zip(tile.class) {
            Some((out, class)) if to.is_none() => self.unfixed(out.reg, class),
            _ => out.map_or(Reg(0), |out| out.reg),
        }
    }

    /// The register that the instruction writes, holding the tied input if there is one.
    fn place_result(
        &mut self,
        tile: &Tile,
        class: Class,
        inputs: &mut [Reg],
        to: Option<Reg>,
    ) -> Operand {
        let role = result_role(tile);
        if let Some(register) = tile.encoding.output {
            return Operand { reg: register.into(), role };
        }
        let Some(tied) =
            tile.inputs.iter().position(|(_, constraint)| *constraint == Constraint::Tied)
        else {
            return Operand { reg: to.unwrap_or_else(|| self.listing.temporary(class)), role };
        };
        let source = inputs[tied];
        for (at, other) in inputs.iter_mut().enumerate().filter(|_| tile.encoding.early) {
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

    fn place_fixed(&mut self, tile: &Tile, inputs: &mut [Reg]) {
        for (input, (_, constraint)) in inputs.iter_mut().zip(&tile.inputs) {
            if let Constraint::Fixed(register) = *constraint {
                self.listing.copy(register.into(), std::mem::replace(input, register.into()));
            }
        }
    }

    /// The result is operand 0, and the second result, which this gives, operand 1.
    fn result_operands(&mut self, tile: &Tile, out: Operand) -> Option<(Reg, Class)> {
        self.listing.operand(out.reg, out.role);
        let (class, fixed) = tile.encoding.second?;
        let second = fixed.map_or_else(|| self.listing.temporary(Class(class)), Reg::from);
        self.listing.operand(second, result_role(tile));
        Some((second, Class(class)))
    }

    fn other_operands(&mut self, tile: &Tile, inputs: &[Reg]) {
        for (&input, (_, constraint)) in inputs.iter().zip(&tile.inputs) {
            if *constraint != Constraint::Tied {
                self.listing.operand(input, Role::Use);
            }
        }
        for &extra in &tile.extras {
            let register = match extra {
                Extra::Temporary(class) => self.listing.temporary(class),
                Extra::Clobber(register) => register,
            };
            self.listing.operand(register, Role::EarlyDef);
        }
        if tile.class.is_none() && !self.extra.is_empty() {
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

    fn kind(&mut self, tile: &Tile, start: usize) -> Kind {
        let info = self.covering.trees.info(tile.node);
        match &mut self.listing.code.operands[start..] {
            _ if info.op == Op::Call => Kind::Call,
            [Operand { role: role @ (Role::Def | Role::EarlyDef), .. }]
                if info.constant && tile.encoding.output.is_none() =>
            {
                *role = Role::Def;
                Kind::Constant
            }
            [Operand { role: Role::Modify, .. }, _] if tile.commutes => Kind::Commutative,
            _ => Kind::Plain,
        }
    }

    fn fill_blanks(&mut self, tile: &Tile) -> Content {
        let (trees, first) = (&self.covering.trees, self.listing.values.len() as u32);
        for &(node, expr) in &tile.blanks {
            let below = |path| trees.info(trees.forest.at(node, Path(path))).value;
            self.listing
                .values
                .push(expr.map_or(trees.info(node).value, |expr| expr.evaluate(below)));
        }
        Content::Lines(tile.form.clone(), first)
    }
}

fn result_role(tile: &Tile) -> Role {
    if tile.encoding.early { Role::EarlyDef } else { Role::Def }
}
