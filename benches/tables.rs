//! How long tables take to build: in the generator, and in a user's debug build.
//!
//! It counts the processor's time and not the clock's, and so needs Linux and GNU `time`.

#[path = "../tests/scratch/mod.rs"]
mod scratch;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use burg_grammar::Generator;
use scratch::Crate;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const RUNS: u32 = 20;

fn main() -> Result<()> {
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
    let mut paths = Vec::new();
    for folder in ["targets", "examples"] {
        let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))?;
        let start = paths.len();
        paths.extend(entries.flatten().map(|entry| entry.path()));
        paths[start..].sort();
    }
    paths.retain(|path| path.extension().is_some_and(|end| end == "burg"));
    Ok(paths)
}

/// The start of a row, with the mean time from text to analysed tables. None if it tiles nothing.
fn generator(path: &Path) -> Option<String> {
    let start = processor_time();
    (0..RUNS).for_each(|_| assert!(Generator::new().file(path).succeeded()));
    let milliseconds = (processor_time() - start) * 1e3 / f64::from(RUNS);
    let (tables, _) = Generator::new().file(path).into_tables()?;
    let (rules, states) =
        (tables.origins.len(), tables.costings.first()?.automaton.as_ref()?.states);
    Some(format!("| `{}` | {rules} | {states} | {milliseconds:.1} |", path.file_name()?.display()))
}

/// How many seconds this thread has run for.
fn processor_time() -> f64 {
    // The count is brought up to date when the thread leaves the processor.
    std::thread::sleep(std::time::Duration::from_millis(1));
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").expect("this is Linux");
    counts.split(' ').flat_map(str::parse::<f64>).next().unwrap_or(f64::NAN) / 1e9
}

/// The least time, in seconds, that Cargo takes to build a program whose dependencies are built.
fn debug_build(user: &Crate, main: &str) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..2 {
        user.write("src/main.rs", main);
        let mut command = user.cargo(&["time", "-f", "%U %S"], &["build"]);
        let output = command
            .env("CARGO_INCREMENTAL", "0")
            .output()
            .map_err(|_| "GNU time is not on PATH")?;
        let errors = String::from_utf8(output.stderr)?;
        let times =
            errors.lines().last().filter(|_| output.status.success()).ok_or(errors.as_str())?;
        least = least.min(times.split(' ').flat_map(str::parse::<f64>).sum());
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
