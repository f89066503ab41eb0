//! Nanoseconds a node to label and to reduce, for every tiler on every target.
//!
//! The trees are those of `sample.ssa`, or of the IL in the folder that `BURG_IL` names, where
//! `{target}` stands for each target's name.

#[path = "../support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use burg_core::compile::Record;
use burg_core::ir::Module;
use burg_core::tile::{Cover, Engine};
use burg_core::{Level, Options, Strategy, qbe};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion};
use support::Result;

const TARGETS: [&str; 3] = ["x86_64", "aarch64", "riscv64"];

/// Goes over all the trees once, and gives the time that counts.
type Pass = fn(&mut Engine, &mut [Record]) -> Duration;

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .configure_from_args();
    let mut table = String::from("| Least ns a node | Nodes |");
    table.extend(Strategy::ALL.iter().map(|tiler| format!(" {tiler} |")));
    table += &format!(" dynamic / optimum |\n|---|{}\n", "--:|".repeat(Strategy::ALL.len() + 2));
    for name in TARGETS {
        let target = burg_targets::named(name).ok_or("no such target")?;
        let mut records =
            target.compile_units(modules(name)?, &Options::new().record(true))?.records;
        let nodes: usize = records.iter().map(Record::nodes).sum();
        for (phase, pass) in [("label", label as Pass), ("reduce", reduce)] {
            let mut group = criterion.benchmark_group(format!("{name}/{phase}"));
            let time = |&tiler| {
                let mut engine = Engine::new(target.rules(Level::Speed), tiler);
                measure(&mut group, tiler, nodes, || pass(&mut engine, &mut records))
            };
            let times: Vec<_> = Strategy::ALL.iter().map(time).collect();
            table += &format!("| {name}, {phase} | {nodes} |");
            let figures = times.iter().copied().chain([times[1].zip(times[0]).map(|(a, b)| a / b)]);
            table.extend(
                figures.map(|figure| figure.map_or(" - |".into(), |it| format!(" {it:.1} |"))),
            );
            table.push('\n');
        }
    }
    print!("{table}");
    Ok(())
}

fn modules(target: &str) -> Result<Vec<Module>> {
    let Ok(folder) = std::env::var("BURG_IL") else {
        return Ok(vec![qbe::read("sample.ssa", include_bytes!("sample.ssa"))?]);
    };
    let folder = folder.replace("{target}", target);
    let files = support::files(folder.as_ref(), "ssa")?;
    if files.is_empty() {
        return Err(format!("{folder} holds no IL").into());
    }
    files
        .iter()
        .map(|file| Ok(qbe::read(&file.to_string_lossy(), &std::fs::read(file)?)?))
        .collect()
}

/// To criterion, an iteration is one node. Gives the fastest pass, in nanoseconds a node, unless
/// a filter left it out.
fn measure(
    group: &mut BenchmarkGroup<WallTime>,
    tiler: Strategy,
    nodes: usize,
    mut pass: impl FnMut() -> Duration,
) -> Option<f64> {
    let mut least = None;
    group.bench_function(tiler.name(), |bencher| {
        bencher.iter_custom(|wanted| {
            let passes = wanted.div_ceil(nodes as u64);
            let times = (0..passes).map(|_| pass());
            let total: Duration =
                times.inspect(|&time| least = Some(time.min(least.unwrap_or(time)))).sum();
            total
                .mul_f64(wanted as f64 / (passes * nodes as u64) as f64)
                .max(Duration::from_nanos(1))
        })
    });
    least.map(|time| time.as_nanos() as f64 / nodes as f64)
}

/// `glanville` has no labels: all its work is in the parse, which counts as reducing.
fn label(engine: &mut Engine, records: &mut [Record]) -> Duration {
    let start = Instant::now();
    records.iter_mut().for_each(|record| record.label(engine));
    start.elapsed()
}

fn reduce(engine: &mut Engine, records: &mut [Record]) -> Duration {
    let mut cover = Cover::default();
    let time = |record: &mut Record| {
        record.label(engine);
        let start = Instant::now();
        record.reduce(engine, &mut cover).expect("these trees were covered before");
        start.elapsed()
    };
    records.iter_mut().map(time).sum()
}
