//! Writes one allocated function.

mod exits;
mod finish;
mod frame;

use burg_grammar::isa::skeleton::SYMBOL;

use super::encode::Encoder;
use super::glue::{Glue, Result};
use super::layout::Layout;
use super::lines::{Inst, Label, Lines, Name};
use super::peephole::Peepholes;
use super::print::Printer;
use super::{Names, liveness};
use crate::Level;
use crate::backend::frame::{Frame, Unwinder};
use crate::backend::select::{Content, Leave, Listing, Selector, Text};
use crate::backend::syntax::{Kind, SyntaxId};
use crate::backend::target::Target;
use crate::budget::Budget;
use crate::collections::Id;
use crate::ir::{Function, Op, Type};
use crate::regalloc::{Allocated, InstId, RegSet, Step};
use crate::tile::Grammar;

/// At least the bytes that the longest way round a far branch adds, in instructions.
const DETOUR: u64 = 12;

/// A function, and all that is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Job<'j, 'a> {
    pub function: &'j Function,
    /// Its position in the module, which its labels carry.
    pub number: usize,
    pub selector: &'j Selector<'a>,
    pub allocated: &'j Allocated,
    pub frame: &'j Frame,
    /// Whether a call through a pointer may arrive at it.
    pub address_taken: bool,
}

impl<'j, 'a> Job<'j, 'a> {
    fn listing(&self) -> &'j Listing {
        &self.selector.tiler.listing
    }
}

pub(crate) struct Emitter<'a> {
    target: &'a Target,
    level: Level,
    lines: Lines<'a>,
    peepholes: Peepholes<'a>,
    printer: Printer<'a>,
    encoder: Encoder<'a>,
    glue: Glue<'a>,
    /// As things stand after the prologue.
    unwinder: Unwinder<'a>,
    layout: Layout,
    /// For each block, at least its offset and that of its end, had every branch gone the long way.
    extents: Vec<(u64, u64)>,
    has_far_jump: bool,
    /// Whether some jump may be out of reach.
    far: bool,
    /// The least reach of the function's jumps and branches.
    shortest: u64,
    live: Vec<RegSet>,
    /// The lines of each selected instruction, with its step, if the selector keeps a record.
    pub recorded: Vec<(u32, String)>,
}

impl<'a> Emitter<'a> {
    pub(crate) fn new(
        target: &'a Target,
        grammar: Grammar<'a>,
        names: &'a Names,
        level: Level,
        budget: Budget,
    ) -> Self {
        let (layout, extents, live, recorded) = Default::default();
        Emitter {
            target,
            level,
            lines: Lines::new(target.syntaxes()),
            peepholes: Peepholes::new(target, names),
            printer: Printer { names, prefix: Default::default() },
            encoder: Encoder::new(&target.machine),
            glue: Glue::new(target, grammar, budget),
            unwinder: Unwinder::new(target),
            layout,
            extents,
            has_far_jump: target.covers(Op::FarJump, Type::I64),
            far: false,
            shortest: 0,
            live,
            recorded,
        }
    }

    /// Makes the function's lines. A long one is made twice: first to learn which jumps are far.
    pub(crate) fn lines(&mut self, job: Job) -> Result {
        let Printer { prefix, names } = &mut self.printer;
        *prefix = format!("{}{}_", names.prefix, job.number).as_str().into();
        self.lines.pool.clear();
        self.layout.compute(&job.selector.shapes, job.allocated, &job.selector.tables);
        self.extents.resize(job.selector.shapes.len(), (0, 0));
        (self.far, self.shortest) = (false, self.jump_reach());
        self.blocks(job)?;
        self.far = self.glue.bytes >= self.shortest;
        if self.far { self.blocks(job) } else { Ok(()) }
    }

    fn blocks(&mut self, job: Job) -> Result {
        self.lines.clear();
        self.recorded.clear();
        self.lines.position = job.function.first_position;
        self.glue.bytes = 0;
        self.glue.used = job.selector.record.is_some().then(Vec::new);
        self.prologue(job)?;
        let mut epilogue = None;
        for at in 0..self.layout.order.len() {
            let (block, start) = (self.layout.order[at], self.glue.bytes);
            self.label(job, at);
            self.block(job, at, &mut epilogue)?;
            if !self.far {
                self.glue.bytes += DETOUR * u64::from(self.target.machine.assembler.instruction);
                self.extents[block as usize] = (start, self.glue.bytes);
            }
        }
        Ok(())
    }

    fn boilerplate(&mut self, job: Job, lines: &[burg_grammar::tables::Text]) {
        for line in lines {
            let template = line.replace("{name}", SYMBOL.encode_utf8(&mut [0]));
            self.lines.template(&template, |_| Name::from(job.function.name).0);
        }
        self.glue.bytes +=
            lines.len() as u64 * u64::from(self.target.machine.assembler.instruction);
    }

    /// Only the top of a loop is aligned, since the padding before any other block of it would run often.
    fn label(&mut self, job: Job, at: usize) {
        let (block, align) = (self.layout.order[at], self.target.machine.assembler.loop_align);
        let depth = |at: usize| {
            job.listing().code.blocks[self.layout.order[at] as usize].profile.loop_depth
        };
        let is_loop = self.layout.heads_loop[block] && at > 0 && depth(at) > depth(at - 1);
        if is_loop && align > 1 && self.level != Level::Size {
            self.lines.push(SyntaxId::ALIGN, &[align, align * 5 / 8].map(i64::from));
            self.glue.bytes += u64::from(align);
        }
        if self.layout.targeted[block] {
            self.lines.define(Label(block, ""));
        }
        if self.layout.in_table[block] {
            self.boilerplate(job, &self.target.machine.assembler.jump_pad);
        }
    }

    fn block(&mut self, job: Job, at: usize, epilogue: &mut Option<Label>) -> Result {
        let block = self.layout.order[at];
        let steps = job.allocated.blocks[block as usize].clone();
        let leave = job.selector.shapes[block as usize].leave;
        let last = steps.end - 1;
        (steps.start..last).try_for_each(|step| self.step(job, step, Label::default()))?;
        let [branch, jump] = self.layout.jumps(&job.selector.shapes, at);
        match (leave, branch) {
            (Leave::Return, _) => self.leave(job, block, last, epilogue)?,
            (Leave::TailCall, _) => self.epilogue(job, block, last)?,
            (_, Some(to)) => self.branch(job, (block, last), to, jump)?,
            _ => self.step(job, last, Label::default())?,
        }
        jump.map_or(Ok(()), |to| self.jump(block, to))
    }

    fn step(&mut self, job: Job, step: u32, label: Label) -> Result {
        let (target, first) = (self.target, self.lines.insts.len());
        let (glue, lines) = (&mut self.glue, &mut self.lines);
        match job.allocated.steps[step as usize] {
            Step::Move { class, to, from } => glue.copy(lines, class, to, from)?,
            Step::Spill { class, to, from } => {
                glue.store(lines, target.widest(class), job.frame.spill(to), from)?
            }
            Step::Reload { class, to, from } => {
                glue.load(lines, target.widest(class), to, job.frame.spill(from))?
            }
            Step::Run { inst, registers } => self.run(job, (step, inst), registers, label)?,
        }
        if let [.., Inst { step: last, .. }] = &mut self.lines.insts[first..] {
            *last = step;
        }
        Ok(())
    }

    fn run(
        &mut self,
        job: Job,
        (step, inst): (u32, InstId),
        registers: u32,
        label: Label,
    ) -> Result {
        let text = &job.listing().texts[inst.index()];
        let registers = &job.allocated.registers[registers as usize..];
        self.lines.position = text.position.or(self.lines.position);
        let first = self.lines.insts.len();
        match text.content {
            Content::Incoming(Some(ty), at) => {
                self.glue.load(&mut self.lines, ty, registers[0], job.frame.incoming(at))?
            }
            Content::Incoming(None, at) => {
                self.glue.address(&mut self.lines, registers[0], job.frame.incoming(at))?
            }
            Content::Probe => {
                self.glue.probe_loop(&mut self.lines, &registers[..3], Label(step, "p"))?
            }
            ref content => self.lines.content(job.listing(), content, registers, label),
        }
        self.glue.bytes += text.bytes();
        if job.selector.record.is_some() && text.step != Text::NO_STEP {
            self.recorded.push((text.step, self.printer.plain(&self.lines, first)));
        }
        Ok(())
    }

    /// The rules of what was added after allocation, if the selector keeps a record.
    pub(crate) fn take_glue(&mut self) -> Vec<burg_grammar::tables::RuleId> {
        self.glue.used.take().unwrap_or_default()
    }

    /// How many of the lines are instructions.
    pub(crate) fn instructions(&self) -> usize {
        let kinds = self.lines.insts.iter().map(|inst| self.lines.syntaxes[inst.syntax].kind);
        kinds.filter(|&kind| kind == Kind::Instruction).count()
    }

    /// Liveness is worked out only if a rule asks.
    pub(crate) fn peephole(&mut self, job: Job) {
        let allocatable = self.target.registers(job.frame.has_pointer()).all();
        let (live, budget, mut known) = (&mut self.live, self.glue.budget, None);
        self.peepholes.apply(&mut self.lines, &mut |step, register| {
            *known.get_or_insert_with(|| {
                liveness::live_after(&job.listing().code, job.allocated, budget, live)
            }) && (allocatable - live[step as usize]).contains(register)
        });
    }
}
