//! Instruction selection: cuts a lowered function into trees, and tiles each with the machine's rules.

mod body;
mod constants;
mod cover;
mod dag;
mod derived;
mod exits;
mod listing;
mod looping;
mod prepare;
mod record;
mod setjmp;
mod stencil;
mod tiler;
mod trees;
mod view;

pub(crate) use exits::{BlockEnd, Leave};
pub(crate) use listing::{Content, Form, Listing, Piece, Text};
pub use record::{Leaves, Record, RecordedTree};
pub(crate) use tiler::Tiler;
pub(crate) use trees::Info;
pub use trees::Trees;

use constants::Scope;
use cover::Covering;
use dag::Graph;
use looping::Looping;

use crate::backend::abi::Needs;

use crate::Level;
use crate::backend::frame::Frame;
use crate::backend::target::Target;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{BlockId, Function, Op, Type, Value};
use crate::regalloc::Reg;
use crate::tile::graph::{Cuts, Sharing};
use crate::tile::{Grammar, Strategy, Uncovered};

/// Selects instructions for one function after another, and keeps its buffers.
pub(crate) struct Selector<'a> {
    pub tiler: Tiler<'a>,
    /// By block of the code.
    pub shapes: Vec<BlockEnd>,
    /// The blocks of the code that each jump table names.
    pub tables: Vec<Vec<u32>>,
    /// The trees and their covers, if someone wants them.
    pub record: Option<Record>,
    level: Level,
    /// None cuts at every shared node.
    sharing: Option<Sharing<Value>>,
    /// If the tiler is another, the optimum one decides what is shared, so that all get the same trees.
    optimum: Option<Covering<'a>>,
    cuts: Cuts<Value>,
    /// See [`prepare::drop_extensions`].
    clean_words: Vec<Value>,
    /// The register of each value that has been computed.
    registers: IdVec<Value, Reg>,
    /// The block of the code for each of the function.
    numbers: IdVec<BlockId, u32>,
    /// How many edges lead to each block.
    arrivals: IdVec<BlockId, u32>,
    /// The values that wait for a call or a return, each with its machine register.
    passes: Vec<(Reg, Value)>,
    moves: Vec<(Reg, Reg)>,
}

/// A selector at work on one function.
struct Selection<'s, 'a> {
    selector: &'s mut Selector<'a>,
    function: &'s Function,
    frame: &'s Frame,
    looping: Option<Looping>,
    /// Whether a call may take the place of a return.
    tail_calls: bool,
    /// Whether any other call has been selected.
    calls: bool,
}

impl<'a> Selector<'a> {
    pub(crate) fn new(
        target: &'a Target,
        grammar: Grammar<'a>,
        strategy: Strategy,
        level: Level,
        share: bool,
        budget: Budget,
    ) -> Self {
        Selector {
            tiler: Tiler::new(target, grammar, strategy),
            shapes: Vec::new(),
            tables: Vec::new(),
            record: None,
            level,
            sharing: share.then(|| Sharing::new(budget)),
            optimum: (strategy != Strategy::Optimum)
                .then(|| Covering::new(target, grammar, Strategy::Optimum)),
            clean_words: Vec::new(),
            cuts: Cuts::new(budget),
            registers: IdVec::default(),
            numbers: IdVec::default(),
            arrivals: IdVec::default(),
            passes: Vec::new(),
            moves: Vec::new(),
        }
    }

    /// Leaves the code in [`Tiler::listing`], and gives the frame with its slots laid out.
    pub(crate) fn select(
        &mut self,
        function: &mut Function,
        needs: Needs,
    ) -> Result<Frame, Uncovered> {
        let target = self.tiler.target;
        if self.sharing.is_some() {
            prepare::pair_divisions(function, target);
        }
        match (self.level, target.machine.convention.zeroing) {
            (Level::Quick, _) => {}
            (_, true) => self.clean_words = prepare::drop_extensions(function),
            (_, false) => prepare::prefer_sign_extensions(function),
        }
        let graph = Graph { function, target };
        graph.cut(&mut self.cuts);
        let mut frame = Frame::new(target, needs, &function.slots, &graph.used_slots(&self.cuts));
        let looping = Looping::new(function, self.level);
        if let Some(sharing) = &mut self.sharing {
            let frequency = |block| looping.as_ref().map_or(1.0, |found| found.frequency(block));
            let covering = self.optimum.as_mut().unwrap_or(&mut self.tiler.covering);
            graph.share(sharing, &mut self.cuts, (covering, &frame), frequency)?;
        }
        self.reset(function, needs);
        let tail_calls = self.wants_tail_calls(function) && frame.is_private();
        let mut selection = Selection {
            selector: self,
            function,
            frame: &frame,
            looping,
            tail_calls,
            calls: false,
        };
        function.blocks.ids().try_for_each(|block| selection.block(block))?;
        let calls = selection.calls;
        frame.note_calls(calls);
        self.tiler.constants.place(&mut self.tiler.listing);
        Ok(frame)
    }

    /// Each has an epilogue of its own, which takes room unless it is the only one.
    fn wants_tail_calls(&self, function: &Function) -> bool {
        let pays =
            self.level != Level::Quick && (self.level != Level::Size || function.blocks.len() == 1);
        pays && self.tiler.target.covers(Op::TailCall, Type::I64)
    }

    fn reset(&mut self, function: &Function, needs: Needs) {
        let Tiler { listing, target, steps_before, .. } = &mut self.tiler;
        listing.clear();
        *steps_before = 0;
        listing.code.call_clobbers = target.call_clobbers();
        // A run-time library may have a `setjmp` under any name.
        listing.code.returns_twice = needs.calls;
        listing.code.for_size = self.level == Level::Size;
        self.shapes.clear();
        self.tables.clear();
        self.registers.refill(function.nodes.len(), Reg(0));
        for &param in function.blocks.iter().flat_map(|block| &block.params) {
            self.registers[param] = listing.temporary(target.class(function.nodes[param].ty));
        }
        self.number_blocks(function);
        let suspects = &mut self.tiler.listing.code.setjmp_blocks;
        suspects.clear();
        if needs.returns_twice && self.level != Level::Quick {
            let tested = setjmp::tested_values(function);
            let blocks = function.blocks.entries().filter(|(_, block)| {
                needs.names_setjmp || setjmp::has_suspect(function, block, &tested)
            });
            suspects.extend(blocks.map(|(id, _)| self.numbers[id] as usize));
        }
    }
}

impl Selection<'_, '_> {
    fn block(&mut self, id: BlockId) -> Result<(), Uncovered> {
        let start = self.listing().len();
        self.open_scope(id);
        let body = &self.function.blocks[id].body;
        let tail_call = self.tail_call(&self.function.blocks[id]);
        for at in 0..tail_call.unwrap_or(body.len()) {
            self.instruction(id, &body[at..])?;
        }
        match tail_call {
            Some(at) => self.exit_by(id, body[at], start),
            None => self.exit(id, start),
        }
    }

    /// Starts a run of code whose constants are shared.
    fn open_scope(&mut self, block: BlockId) {
        let Selector { tiler, level, numbers, .. } = &mut *self.selector;
        let home = self.looping.as_ref().and_then(|looping| looping.home(block));
        let scope =
            home.map_or(Scope::Run(tiler.listing.len()), |home| Scope::After(numbers[home]));
        tiler.constants.scope = (*level != Level::Quick).then_some(scope);
    }

    fn listing(&mut self) -> &mut Listing {
        &mut self.selector.tiler.listing
    }
}
