//! How long tables take to build: in the generator, and in a user's debug build.
//!
//! It counts the processor's time and not the clock's, and so needs Linux.

#[path = "../tests/scratch/mod.rs"]
mod scratch;
mod support;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use burg_grammar::Generator;
use cpu_time::ThreadTime;
use scratch::Crate;
use support::process::processor_time;
use support::{Result, files, is_measuring};

const RUNS: u32 = 20;

fn main() -> Result<()> {
    if !is_measuring() {
        println!("tables: this measures only under `cargo bench`");
        return Ok(());
    }
    let user = Crate::new("timed", true);
    let empty = debug_build(&user, "fn main() {}")?;
    let large = Path::new(env!("CARGO_TARGET_TMPDIR")).join("thousand.burg");
    std::fs::write(&large, thousand_rules()?)?;

    println!("| Grammar | Rules | States | Generator, ms | Added to a debug build, s |");
    println!("|---|---|---|---|---|");
    for path in shipped()?.into_iter().chain([large.clone()]) {
        let Some(row) = generator(&path) else { continue };
        let main = match path.parent() {
            _ if path == large => Some(thousand_tiler(&path)),
            Some(folder) if folder.ends_with("targets") => Some(target(&path)),
            _ => None,
        };
        let added = main.map(|main| debug_build(&user, &main)).transpose()?;
        println!("{row} {} |", added.map_or(String::new(), |time| format!("{:.1}", time - empty)));
    }
    Ok(())
}

fn shipped() -> Result<Vec<PathBuf>> {
    let grammars = |folder| files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), "burg");
    Ok([grammars("targets")?, grammars("examples")?].concat())
}

/// The start of a row, with the mean time from text to analysed tables. None if it tiles nothing.
fn generator(path: &Path) -> Option<String> {
    let start = ThreadTime::now();
    (0..RUNS).for_each(|_| assert!(Generator::new().file(path).succeeded()));
    let milliseconds = start.elapsed().as_secs_f64() * 1e3 / f64::from(RUNS);
    let (tables, _) = Generator::new().file(path).into_tables()?;
    let (rules, states) =
        (tables.origins.len(), tables.costings.first()?.automaton.as_ref()?.states);
    Some(format!("| `{}` | {rules} | {states} | {milliseconds:.1} |", path.file_name()?.display()))
}

/// The least time, in seconds, that Cargo takes to build a program whose dependencies are built.
fn debug_build(user: &Crate, main: &str) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..2 {
        user.write("src/main.rs", main);
        let mut command = user.cargo(&["build"]);
        least = least.min(processor_time(command.env("CARGO_INCREMENTAL", "0"), 1)?);
    }
    Ok(least)
}

fn target(grammar: &Path) -> String {
    format!(
        "#[derive(burg_core::Target)] #[burg(grammar = {grammar:?})] struct Machine;
         fn main() {{ std::hint::black_box(Machine::target()); }}"
    )
}

const OPERATORS: usize = 24;
const TYPES: usize = 8;

/// For each operator at each type, the five forms of a two-address instruction.
fn thousand_rules() -> Result<String> {
    let mut text = String::from("goal stm; const imm = -128..=127; address -> String;\n");
    let mut actions = 0;
    let mut rule = |text: &mut String, head: String, operands: &str| {
        actions += 1;
        let result = if head.starts_with("stm") { ";" } else { "" };
        writeln!(text, "{head} {{ self.emit(format!(\"i{actions} {operands}\")){result} }}")
    };
    for t in 0..TYPES {
        writeln!(text, "tree statement = Store.T{t}(v0, v{t}); r{t} -> String;")?;
        writeln!(text, "tree v{t} = Const.T{t}(i64) | Load.T{t}(v0);")?;
        rule(&mut text, format!("r{t}: Const.T{t}(k) cost 2"), "{k}")?;
        rule(&mut text, format!("r{t}: Const.T{t}(k: imm) cost 1"), "{k}")?;
        rule(&mut text, format!("r{t}: Load.T{t}(m: address) cost 2"), "{m}")?;
        rule(&mut text, format!("stm: Store.T{t}(m: address, a: r{t}) cost 2"), "{m} {a}")?;
        rule(&mut text, format!("stm: Store.T{t}(m: address, k: imm) cost 2"), "{m} {k}")?;
        for op in (0..OPERATORS).map(|op| format!("Binary.O{op}.T{t}")) {
            writeln!(text, "tree v{t} = {op}(v{t}, v{t});")?;
            rule(&mut text, format!("r{t}: {op}(a: r{t}, b: r{t}) cost 1"), "{a} {b}")?;
            rule(&mut text, format!("r{t}: {op}(a: r{t}, k: imm) cost 1"), "{a} {k}")?;
            rule(
                &mut text,
                format!("r{t}: {op}(a: r{t}, Load.T{t}(m: address)) cost 2"),
                "{a} {m}",
            )?;
            for (source, shown) in [(format!("b: r{t}"), "{m} {b}"), ("k: imm".into(), "{m} {k}")] {
                let head =
                    format!("stm: Store.T{t}(m: address, {op}(Load.T{t}(m), {source})) cost 1");
                rule(&mut text, head, shown)?;
            }
        }
    }
    rule(&mut text, "address: a: r0".into(), "{a}")?;
    rule(&mut text, "address: Binary.O0.T0(a: r0, k: imm)".into(), "{a} {k}")?;
    Ok(text)
}

fn thousand_tiler(grammar: &Path) -> String {
    let names = |letter, count| (0..count).map(|at| format!("{letter}{at},")).collect::<String>();
    let (operators, types) = (names('O', OPERATORS), names('T', TYPES));
    format!(
        "#![allow(dead_code)]
         use burg_core::{{Tiler, Tree}};
         #[derive(Tree)] enum Op {{ {operators} }}
         #[derive(Tree)] enum Type {{ {types} }}
         #[derive(Tree)] enum Exp {{
             Const(#[burg(operator)] Type, i64),
             Load(#[burg(operator)] Type, Box<Exp>),
             Store(#[burg(operator)] Type, Box<Exp>, Box<Exp>),
             Binary(#[burg(operator)] Op, #[burg(operator)] Type, Box<Exp>, Box<Exp>),
         }}
         #[derive(Tiler)] #[burg(tree = Exp, grammar = {grammar:?})] struct Selector;
         impl Selector {{ fn emit(&mut self, line: String) -> String {{ line }} }}
         fn main() {{ let _ = Selector.tile(&Exp::Const(Type::T0, 0)); }}"
    )
}
