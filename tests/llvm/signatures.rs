//! Code from clang's IR calls and is called by gcc's, on random signatures.

use std::fmt::Write;

use fastrand::Rng;

use crate::toolchain::TARGETS;
use crate::{burg, clang, scratch, translate};

const SCALARS: [&str; 12] = [
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "_Bool",
    "int",
    "unsigned",
    "long",
    "float",
    "double",
    "float",
    "double",
];

/// A type's name, and the path and the type of each scalar in it.
struct Shape {
    name: String,
    scalars: Vec<(String, &'static str)>,
}

fn scalar(name: &'static str) -> Shape {
    Shape { name: name.into(), scalars: vec![(String::new(), name)] }
}

/// Declares a structure in `header`. Some have members of one type, as floats in registers do.
fn structure(rng: &mut Rng, number: usize, header: &mut String) -> Shape {
    let (only, mut members, mut scalars) =
        (rng.bool().then(|| rng.choice(SCALARS).unwrap()), String::new(), Vec::new());
    for member in 0..rng.usize(1..=5) {
        let ty = only.unwrap_or_else(|| rng.choice(SCALARS).unwrap());
        let length = if rng.usize(..5) == 0 { rng.usize(2..4) } else { 1 };
        writeln!(members, "{ty} m{member}[{length}];").unwrap();
        scalars.extend((0..length).map(|at| (format!(".m{member}[{at}]"), ty)));
    }
    writeln!(header, "struct s{number} {{ {members} }};").unwrap();
    Shape { name: format!("struct s{number}"), scalars }
}

/// Statements that give `variable` a random value, and statements that check it.
fn fill(rng: &mut Rng, shape: &Shape, variable: &str) -> [String; 2] {
    let [mut set, mut check] = [format!("{} {variable};\n", shape.name), String::new()];
    for (path, ty) in &shape.scalars {
        let value = format!("({ty})({}L * ({ty})1)", rng.i64(-1 << 40..1 << 40));
        writeln!(set, "{variable}{path} = {value};").unwrap();
        writeln!(
            check,
            "if ({variable}{path} != {value}) printf(\"%s: {variable}{path}\\n\", __func__);"
        )
        .unwrap();
    }
    [set, check]
}

/// Two files. The first calls `count` functions of the second, and prints what goes wrong.
fn program(seed: u64, count: usize) -> [String; 2] {
    let (mut rng, mut header) =
        (Rng::with_seed(seed), String::from("#include <stdarg.h>\n#include <stdio.h>\n"));
    let mut shapes: Vec<_> =
        (0..16).map(|number| structure(&mut rng, number, &mut header)).collect();
    shapes.extend(SCALARS.map(scalar));
    let (mut calls, mut callees) = (String::new(), String::new());
    for function in 0..count {
        let (result, arity) = (&shapes[rng.usize(..shapes.len())], rng.usize(1..14));
        let named = if rng.usize(..4) == 0 { rng.usize(1..=arity) } else { arity };
        let (mut params, mut body, mut sets) = (Vec::new(), String::new(), String::new());
        for at in 0..arity {
            // What is passed to `...` is promoted, and so is what comes just before.
            let is_promoted =
                |shape: &&Shape| !SCALARS[..5].contains(&&*shape.name) && shape.name != "float";
            let choices: Vec<_> = shapes
                .iter()
                .filter(|it| named == arity || at + 1 < named || is_promoted(it))
                .collect();
            let shape = rng.choice(choices).unwrap();
            let [set, check] = fill(&mut rng, shape, &format!("a{at}"));
            if at == named {
                writeln!(body, "va_list list; va_start(list, a{});", at - 1).unwrap();
            }
            match at < named {
                true => params.push(format!("{} a{at}", shape.name)),
                false => writeln!(body, "{0} a{at} = va_arg(list, {0});", shape.name).unwrap(),
            }
            (sets, body) = (sets + &set, body + &check);
        }
        params.extend((named < arity).then(|| "...".into()));
        let head = format!("{} f{function}({})", result.name, params.join(", "));
        let arguments: Vec<_> = (0..arity).map(|at| format!("a{at}")).collect();
        let ([set, check], arguments) = (fill(&mut rng, result, "r"), arguments.join(", "));
        writeln!(header, "{head};").unwrap();
        writeln!(callees, "{head} {{\n{body}{set}return r;\n}}").unwrap();
        writeln!(calls, "{{\n{sets}{} r = f{function}({arguments});\n{check}}}", result.name)
            .unwrap();
    }
    [format!("{header}int main(void) {{\n{calls}puts(\"done\");\n}}\n"), header + &callees]
}

/// `BURG_SEEDS` says how many programs to try.
#[test]
fn calls_pass_both_ways_with_gcc() {
    let Some(clang) = clang() else { return };
    for seed in 0..std::env::var("BURG_SEEDS").map_or(1, |count| count.parse().unwrap()) {
        let files = [scratch("caller.c"), scratch("callee.c")];
        files
            .iter()
            .zip(program(seed, 24))
            .for_each(|(file, text)| std::fs::write(file, text).unwrap());
        for (target, ours) in TARGETS.iter().flat_map(|target| [(target, 0), (target, 1)]) {
            let level = ["-O2", "-O0"][seed as usize % 2];
            let ir = translate(&clang, &files[ours], &format!("{target}-linux-gnu"), level);
            let printed = burg(&[&"run", &"-t", target, &ir, &files[1 - ours]]);
            assert_eq!(printed, "done\n", "seed {seed}, {}", ir.display());
        }
    }
}
