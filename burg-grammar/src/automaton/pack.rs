//! Packs a finished automaton into flat arrays, sharing what repeats.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Builder;
use crate::tables::{Automaton, Row};

impl Builder<'_> {
    pub(crate) fn pack(&self) -> Automaton {
        let mut maps: IndexSet<Vec<u16>, FxBuildHasher> = IndexSet::default();
        let place = |projection| {
            let map = self.states.keys().map(|state| state.representers[projection]).collect();
            (maps.insert_full(map).0 * self.states.len()) as u32
        };
        let offsets: Vec<u32> = (0..self.projections.len()).map(place).collect();
        let mut rows =
            vec![Row { first: 0, stride: 0, projections: [0; 2] }; self.problem.arities.len()];
        let (mut transitions, mut packed) = (Vec::new(), FxHashMap::default());
        for table in &self.tables {
            let first = *packed.entry(&table.cells).or_insert_with(|| {
                let first = transitions.len() as u32;
                transitions.extend(table.cells.iter().flatten().map(|transition| transition.0));
                first
            });
            let stride = self.projections[table.projections[1]].len() as u32;
            let row = Row { first, stride, projections: table.projections.map(|at| offsets[at]) };
            table.symbols.iter().for_each(|symbol| rows[symbol.index()] = row);
        }
        Automaton {
            states: self.states.len() as u16,
            rows: rows.into(),
            representers: maps.into_iter().flatten().collect(),
            transitions: transitions.into_iter().collect(),
            decisions: self.decisions.iter().copied().collect(),
            width: self.problem.named as u16,
            rules: self.states.keys().flat_map(|state| state.rules.iter().copied()).collect(),
        }
    }
}
