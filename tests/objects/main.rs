//! Machine code with no assembler: objects, files of assembly, and the disassembler.

mod assembler;
mod linking;
mod peepholes;
#[allow(dead_code, reason = "these tests link programs themselves")]
#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use burg_core::{Level, Options, Target};
use object::read::elf::ElfFile64;
use object::{Object, ObjectSection};

use toolchain::TARGETS;

const SAMPLE: &str = include_str!("../../benches/tilers/sample.ssa");

/// The bytes of each section that has any, and the offsets of its relocations.
fn sections(file: &[u8]) -> BTreeMap<String, (Vec<u8>, Vec<u64>)> {
    let file = ElfFile64::<object::Endianness>::parse(file).unwrap();
    let loaded = file
        .sections()
        .filter(|section| section.kind() != object::SectionKind::Metadata && section.size() > 0);
    let describe = |section: object::read::elf::ElfSection64| {
        let offsets = section.relocations().map(|(offset, _)| offset).collect();
        (section.name().unwrap().into(), (section.data().unwrap().into(), offsets))
    };
    loaded.map(describe).collect()
}

/// What a command prints. It must succeed, and with no warning.
#[track_caller]
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && errors.is_empty(),
        "{command:?}: {}\n{errors}",
        output.status
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The C compiler for a machine, in a folder.
fn cc(target: &str, folder: &Path) -> Command {
    let mut command = Command::new(format!("{target}-linux-gnu-gcc"));
    command.current_dir(folder);
    command
}

/// What a program in a folder prints.
fn run(target: &str, folder: &Path, program: &str) -> String {
    let mut command = Command::new("timeout");
    command.arg("60").current_dir(folder);
    if target != std::env::consts::ARCH {
        command.args([&format!("qemu-{target}"), "-L", &format!("/usr/{target}-linux-gnu")]);
    }
    printed(command.arg(folder.join(program)))
}

fn named(name: &str) -> &'static Target {
    burg_targets::named(name).unwrap()
}

/// The sample as assembly, and as an object.
fn sample(target: &Target, level: Level) -> (String, Vec<u8>) {
    let (module, options) = (
        burg_core::qbe::read("sample.ssa", SAMPLE.as_bytes()).unwrap(),
        Options::new().level(level),
    );
    (
        target.compile(module.clone(), &options).unwrap(),
        target.compile_object(module, &options).unwrap(),
    )
}

#[test]
fn code_is_as_long_as_the_gnu_assembler_makes_it_and_data_is_the_same() {
    for (&name, level) in
        TARGETS.iter().flat_map(|name| [(name, Level::Quick), (name, Level::Speed)])
    {
        let (folder, (assembly, ours)) = (tempfile::tempdir().unwrap(), sample(named(name), level));
        std::fs::write(folder.path().join("a.s"), assembly).unwrap();
        printed(cc(name, folder.path()).args(["-c", "a.s"]));
        let (ours, theirs) =
            (sections(&ours), sections(&std::fs::read(folder.path().join("a.o")).unwrap()));
        assert_eq!(ours[".text"].0.len(), theirs[".text"].0.len(), "{name} {level:?}");
        assert_eq!(ours[".data"], theirs[".data"], "{name} {level:?}");
    }
}

#[test]
fn assembly_and_disassembly_both_assemble_to_the_same_object() {
    for (name, level) in
        burg_targets::NAMES.iter().zip([Level::Speed, Level::Size].into_iter().cycle())
    {
        let (target, (assembly, object)) = (named(name), sample(named(name), level));
        let (listing, ours) = (target.disassemble(&object).unwrap(), sections(&object));
        assert!(listing.lines().count() > assembly.lines().count() / 2, "{listing}");
        assert!(
            ours == sections(&target.assemble("listing.s", listing.as_bytes()).unwrap()),
            "{name}"
        );
        assert!(
            ours[".text"]
                == sections(&target.assemble("a.s", assembly.as_bytes()).unwrap())[".text"],
            "{name}"
        );
    }
}

#[test]
fn code_is_aligned_as_the_machine_needs_though_nothing_asks() {
    for (name, align) in [("x86_64", 1), ("aarch64", 4), ("riscv64", 2)] {
        let object = named(name).assemble("a.s", b"ret").unwrap();
        let file = ElfFile64::<object::Endianness>::parse(&*object).unwrap();
        assert_eq!(file.section_by_name(".text").unwrap().align(), align);
    }
}

#[test]
fn any_bytes_come_back_from_the_disassembler() {
    let mut random = fastrand::Rng::with_seed(1);
    for name in burg_targets::NAMES {
        let (target, code) =
            (named(name), std::iter::repeat_with(|| random.u8(..)).take(3000).collect::<Vec<_>>());
        let listing = target.disassemble(&code).unwrap();
        assert!(listing.lines().filter(|line| !line.starts_with("\t.")).count() > 100, "{listing}");
        assert!(
            sections(&target.assemble("listing.s", listing.as_bytes()).unwrap())[".text"].0 == code,
            "{name}"
        );
    }
}

#[test]
fn a_damaged_object_is_refused_or_shown() {
    let target = named("x86_64");
    let object =
        target.assemble("a.s", b"f: call g\n jmp f\n .data\n .8byte f\n .comm c, 8").unwrap();
    let mut refused = 0;
    for at in (4..object.len()).step_by(3) {
        let mut damaged = object.clone();
        damaged[at] ^= 0x81;
        refused += usize::from(target.disassemble(&damaged).is_err());
    }
    assert!(refused > 10 && refused < object.len() / 6, "{refused}");
    let other = named("aarch64").disassemble(&object).unwrap_err().to_string();
    assert!(other.contains("machine 62"), "{other}");
}

fn load(grammar: &str) -> Target {
    let sources = named("x86_64").machine().sources.iter();
    let generator = sources.fold(burg_grammar::Generator::new(), |generator, (name, text)| {
        generator.library(name, text)
    });
    Target::load(generator.text("mine.burg", grammar), burg_targets::PLATFORMS).unwrap()
}

#[test]
fn an_undeclared_line_is_an_error_only_in_an_object_that_has_it() {
    let extended = load(r#"use x86_64; gpr: Mul.i32(a: gpr, 77) cost 0, 1 "frob {a}, {out}";"#);
    let module = |k: i32| {
        let text =
            format!("export function w $f(w %a) {{\n@start\n%b =w mul %a, {k}\nret %b\n}}\n");
        burg_core::qbe::read("f.ssa", text.as_bytes()).unwrap()
    };
    assert!(extended.compile(module(77), &Options::new()).unwrap().contains("frob %edi, %eax"));
    assert!(extended.compile_object(module(78), &Options::new()).is_ok());
    let error = extended.compile_object(module(77), &Options::new()).unwrap_err().to_string();
    assert!(
        error.starts_with("f.ssa:1: in `$f`: `frob %edi, %eax` is no declared instruction"),
        "{error}"
    );

    let error =
        load(include_str!("../../examples/mips64.burg")).compile_object(module(1), &Options::new());
    assert!(error.unwrap_err().to_string().contains("needs a grammar with `instructions`"));
}
