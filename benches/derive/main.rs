//! The whole job on a user's boxed enum: `tile` beside a hand-written muncher and iburg's label and
//! reduce, and a rewriter beside a hand-written `match`.
//!
//! iburg is left out unless `iburg` and `cc` are on PATH.

mod select;
mod simplify;
#[path = "../support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use cpu_time::ThreadTime;
use criterion::{Criterion, Throughput};
use fastrand::Rng;
use select::{Checking, Direct, Exp, Labelling, Node};
use support::Result;
use support::process::output;

const TREES: usize = 20_000;
const LEVELS: u32 = 5;

/// For the table, the ways take this many turns, and each keeps its least time.
const TURNS: usize = 100;

/// A name, and what gives the processor time of so many passes over the trees.
type Way<'a> = (&'static str, Box<dyn FnMut(u64) -> Duration + 'a>);

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    tile(&mut criterion)?;
    rewrite(&mut criterion);
    Ok(())
}

fn tile(criterion: &mut Criterion) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let trees: Vec<_> = (0..TREES).map(|_| Exp::random(&mut rng, LEVELS)).collect();
    let mut nodes = Vec::new();
    trees.iter().for_each(|tree| tree.write(&mut nodes));
    let others: Vec<_> = trees.iter().map(Node::from).collect();
    let (mut hand, mut derived, mut checked, mut labelled) =
        <(Direct, Direct, Checking, Labelling)>::default();
    for (tree, other) in trees.iter().zip(&others) {
        assert_eq!(
            [derived.tile(tree)?, checked.tile(other)?, labelled.tile(tree)?],
            [hand.munch(tree); 3]
        );
    }
    assert!([&derived.code, &checked.code, &labelled.code] == [&hand.code; 3], "the ways differ");
    let (checksum, work) = (hand.checksum(), tempfile::tempdir()?);
    let mut ways = vec![
        timed("muncher", || {
            hand.code.clear();
            trees.iter().for_each(|tree| _ = black_box(hand.munch(tree)));
        }),
        timed("tile", || {
            derived.code.clear();
            trees.iter().for_each(|tree| _ = black_box(derived.tile(tree).unwrap()));
        }),
        timed("tile, checking first", || {
            checked.code.clear();
            others.iter().for_each(|tree| _ = black_box(checked.tile(tree).unwrap()));
        }),
        timed("tile, labelling first", || {
            labelled.code.clear();
            trees.iter().for_each(|tree| _ = black_box(labelled.tile(tree).unwrap()));
        }),
    ];
    if Command::new("iburg").arg("-help").output().is_ok() {
        build_peer(work.path(), &nodes)?;
        let run = |passes| run_peer(work.path(), passes, checksum).expect("iburg's driver runs");
        ways.push(("iburg", Box::new(run)));
    } else {
        println!("iburg is not on PATH, so it is left out");
    }
    compare(criterion, "select", nodes.len(), ways);
    Ok(())
}

fn rewrite(criterion: &mut Criterion) {
    let (mut rng, mut nodes) = (Rng::with_seed(1), 0);
    let trees: Vec<_> =
        (0..TREES).map(|_| simplify::Exp::random(&mut rng, LEVELS, &mut nodes)).collect();
    let derived = |tree| simplify::Rules.simplify(tree).expect("the rules end");
    assert!(trees.iter().all(|tree| derived(tree) == tree.by_hand()), "the ways differ");
    let ways = vec![
        timed("match", || trees.iter().for_each(|tree| drop(black_box(tree.by_hand())))),
        timed("rewriter", || trees.iter().for_each(|tree| drop(black_box(derived(tree))))),
    ];
    compare(criterion, "simplify", nodes, ways);
}

fn timed<'a>(name: &'static str, mut pass: impl FnMut() + 'a) -> Way<'a> {
    let time = move |passes| {
        let start = ThreadTime::now();
        (0..passes).for_each(|_| pass());
        start.elapsed()
    };
    (name, Box::new(time))
}

/// Has criterion measure each way, and then prints their ratios to the first.
fn compare(criterion: &mut Criterion, job: &str, nodes: usize, mut ways: Vec<Way>) {
    let mut group = criterion.benchmark_group(job);
    group.throughput(Throughput::Elements(nodes as u64));
    for (name, time) in &mut ways {
        group.bench_function(*name, |bencher| bencher.iter_custom(&mut *time));
    }
    let mut least = vec![Duration::MAX; ways.len()];
    for _ in 0..if support::is_measuring() { TURNS } else { 1 } {
        ways.iter_mut().zip(&mut least).for_each(|((_, time), least)| *least = time(4).min(*least));
    }
    println!("\n| {job}, {nodes} nodes | ns a node | Ratio |\n|---|--:|--:|");
    for ((name, _), time) in ways.iter().zip(&least) {
        let each = time.as_secs_f64() * 1e9 / 4.0 / nodes as f64;
        println!("| {name} | {each:.1} | {:.2} |", time.div_duration_f64(least[0]));
    }
}

fn build_peer(work: &Path, nodes: &[(u8, i64)]) -> Result<()> {
    let lines = nodes.iter().map(|(operator, value)| format!("{operator} {value}\n"));
    fs::write(work.join("nodes"), lines.collect::<String>())?;
    fs::write(work.join("select.brg"), include_str!("select.brg"))?;
    fs::write(work.join("driver.c"), include_str!("driver.c"))?;
    output(Command::new("iburg").args(["select.brg", "labeller.c"]).current_dir(work))?;
    let flags = ["-O2", "-DNDEBUG", "-o", "driver", "driver.c"];
    output(Command::new("cc").args(flags).current_dir(work)).map(drop)
}

fn run_peer(work: &Path, passes: u64, checksum: u64) -> Result<Duration> {
    let mut driver = Command::new(work.join("driver"));
    driver.args([TREES.to_string(), passes.to_string()]).stdin(File::open(work.join("nodes"))?);
    let answer = String::from_utf8(output(&mut driver)?)?;
    let numbers: Vec<u64> = answer.split_whitespace().flat_map(str::parse).collect();
    let [time, theirs] = numbers[..].try_into()?;
    assert_eq!(theirs, checksum, "iburg's code differs");
    Ok(Duration::from_nanos(time))
}
