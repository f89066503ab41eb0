//! Where in the source each node comes from. That is kept beside the nodes and not among them, so
//! that no pass can tell a function with positions from one without.

use super::{Function, Value};
use crate::collections::Id;

/// A place in a source file, for debuggers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    /// An index in [`Module::files`](super::Module).
    pub file: u32,
    pub line: u32,
    /// 0 if it is not known.
    pub column: u32,
}

/// Runs of nodes with one position, each by its first node, in rising order. The last run is open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Positions(Vec<(Value, Option<Position>)>);

impl Positions {
    pub(crate) fn of(&self, value: Value) -> Option<Position> {
        self.0[..self.0.partition_point(|&(first, _)| first <= value)].last()?.1
    }

    /// That of the open run.
    pub(crate) fn current(&self) -> Option<Position> {
        self.0.last()?.1
    }

    fn start(&mut self, first: Value, position: Option<Position>) {
        debug_assert!(self.0.last().is_none_or(|&(last, _)| last <= first));
        self.0.pop_if(|&mut (last, _)| last == first);
        if self.current() != position {
            self.0.push((first, position));
        }
    }
}

impl Function {
    /// Gives `position` to the nodes that are made from now on. The first that a function is given
    /// also stands for its prologue.
    #[inline]
    pub(crate) fn set_position(&mut self, position: Option<Position>) {
        if position != self.positions.current() {
            self.first_position = self.first_position.or(position);
            self.positions.start(Value::new(self.nodes.len()), position);
        }
    }

    /// Ends the last run, and gives each position's file its number in `numbers`.
    pub(crate) fn renumber_files(&mut self, numbers: &[u32]) {
        self.set_position(None);
        let runs = self.positions.0.iter_mut().map(|(_, position)| position);
        let exits = self.blocks.iter_mut().map(|block| &mut block.position);
        for position in runs.chain(exits).chain([&mut self.first_position]).flatten() {
            position.file = numbers[position.file as usize];
        }
    }

    /// Gives the nodes that are about to be appended the positions that they have in `other`.
    pub(crate) fn append_positions(&mut self, other: &Function) {
        for &(first, position) in &other.positions.0 {
            self.positions.start(Value::new(self.nodes.len() + first.index()), position);
        }
        self.positions.start(Value::new(self.nodes.len() + other.nodes.len()), None);
    }
}
