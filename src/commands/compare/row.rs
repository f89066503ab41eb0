//! What one tiler makes of the trees, and how long it takes.

use std::time::{Duration, Instant};

use burg_core::Strategy;
use burg_core::compile::Record;
use burg_core::tile::{Cover, Engine, Grammar};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::output::counted;

/// The trees are tiled this many times and for this long at least, and the fastest pass counts.
const PASSES: u32 = 5;
const TIME: Duration = Duration::from_millis(20);

pub(super) struct Row {
    pub tiler: Strategy,
    /// `Dynamic` for `Optimum`, where the grammar has no tables.
    used: Strategy,
    pub cost: u64,
    pub instructions: usize,
    pub spills: usize,
    /// To label and reduce a node, to one decimal place.
    pub nanoseconds: f64,
    /// The trees on which it blocked.
    fallbacks: usize,
}

impl Row {
    pub(super) fn measure(
        grammar: Grammar,
        tiler: Strategy,
        records: &mut [Record],
    ) -> Result<Row> {
        let mut engine = Engine::new(grammar, tiler);
        let time = match nodes(records) {
            0 => 0.0,
            nodes => time(&mut engine, records)?.as_nanos() as f64 / nodes as f64,
        };
        let covers = || records.iter().flat_map(|record| &record.trees).map(|tree| &tree.cover);
        Ok(Row {
            tiler,
            used: engine.strategy(),
            cost: covers().map(|cover| cover.cost).fold(0, u64::saturating_add),
            instructions: records.iter().map(|record| record.instructions).sum(),
            spills: records.iter().map(|record| record.spills).sum(),
            nanoseconds: (10.0 * time).round() / 10.0,
            fallbacks: covers().filter(|cover| cover.tiler != engine.strategy()).count(),
        })
    }

    pub(super) fn remark(&self) -> String {
        match self.fallbacks {
            _ if self.used != self.tiler => format!("  ran as {}", self.used),
            0 => String::new(),
            count => format!("  blocked on {}", counted(count, "tree")),
        }
    }

    pub(super) fn json(&self) -> Value {
        json!({
            "tiler": self.tiler.name(),
            "cost": self.cost,
            "instructions": self.instructions,
            "spills": self.spills,
            "ns_per_node": self.nanoseconds,
            "fallbacks": self.fallbacks,
            "used": self.used.name(),
        })
    }
}

pub(super) fn nodes(records: &[Record]) -> usize {
    records.iter().map(Record::nodes).sum()
}

fn time(engine: &mut Engine, records: &mut [Record]) -> Result<Duration> {
    let (first, mut cover) = (Instant::now(), Cover::default());
    let (mut least, mut passes) = (Duration::MAX, 0);
    while passes < PASSES || first.elapsed() < TIME {
        let start = Instant::now();
        for record in &mut *records {
            record.label(engine);
            record.reduce(engine, &mut cover).map_err(Failure::fault)?;
        }
        (least, passes) = (least.min(start.elapsed()), passes + 1);
    }
    Ok(least)
}
