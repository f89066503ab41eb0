//! Code that is compiled into memory, and run there.

#![expect(unsafe_code, reason = "the tests call the code that they compile")]

use std::process::Command;

use burg_core::jit::{Code, Jit};
use burg_core::{Level, Options, qbe};

type Long = unsafe extern "C" fn() -> i64;

fn jit() -> Jit<'static> {
    Jit::new(burg_targets::named(std::env::consts::ARCH).unwrap()).unwrap()
}

fn try_compile(jit: &mut Jit, text: &str) -> Result<Code, String> {
    let module = qbe::read("test.ssa", text.replace(';', "\n").as_bytes()).unwrap();
    jit.compile(module, &Options::new().level(Level::Quick)).map_err(|error| error.to_string())
}

fn compile(jit: &mut Jit, text: &str) -> Code {
    try_compile(jit, text).unwrap()
}

fn call(code: &Code, name: &str) -> i64 {
    unsafe { code.function::<Long>(name).unwrap()() }
}

/// The permissions of the page that holds `address`, if it is mapped.
fn permissions(address: usize) -> Option<String> {
    std::fs::read_to_string("/proc/self/maps").unwrap().lines().find_map(|line| {
        let (range, rest) = line.split_once(' ')?;
        let (low, high) = range.split_once('-')?;
        let [low, high] = [low, high].map(|end| usize::from_str_radix(end, 16).unwrap());
        (low..high).contains(&address).then(|| rest[..3].into())
    })
}

#[test]
fn a_pointer_has_the_functions_own_type() {
    let text = "export function d $mix(w %a, d %b) {;@s;%c =d swtof %a;%c =d mul %c, %b;%c =d add %c, d_0.25;ret %c;}
        function $hidden() {;@s;ret;}";
    let code = compile(&mut jit(), text);
    let mix = code.function::<unsafe extern "C" fn(i32, f64) -> f64>("mix").unwrap();
    assert_eq!(unsafe { mix(3, 1.5) }, 4.75);
    let wrong = code.function::<Long>("mix").unwrap_err().to_string();
    assert_eq!(wrong, "`$mix` has the signature `(i32, f64) -> f64`, and not `() -> i64`");
    assert!(code.function::<unsafe extern "C" fn()>("hidden").is_err());
}

#[test]
fn symbols_come_from_the_process_and_the_user_at_any_distance() {
    extern "C" fn twice(n: i64) -> i64 {
        2 * n
    }
    static SEVEN: i64 = 7;
    let mut jit = jit();
    jit.define("twice", twice as _);
    jit.define("seven", (&raw const SEVEN).cast());
    jit.define("low", 0x1000 as _);
    let text = "data $text = { b \"four\", b 0 };data $table = { l $twice }
        export function l $f() {;@s;%n =l call $strlen(l $text);%m =l loadl $seven;%n =l add %n, %m
            %g =l loadl $table;%n =l call %g(l %n);%n =l add %n, $low;%n =l call $twice(l %n);ret %n;}";
    let code = compile(&mut jit, text);
    assert!((code.address("f").unwrap() as usize).abs_diff(twice as *const () as usize) > 1 << 32);
    assert_eq!(call(&code, "f"), 2 * (22 + 0x1000));
}

#[test]
fn a_module_lives_as_long_as_those_that_use_it() {
    let mut jit = jit();
    let returns = |n: u32| format!("export function l $base() {{;@s;ret {n};}}");
    let user = "export function l $user() {;@s;%n =l call $base();%n =l add %n, 1;ret %n;}";
    let [first, second] = [10, 20].map(|n| compile(&mut jit, &returns(n)));
    let late = compile(&mut jit, user);
    drop(second);
    assert_eq!(call(&late, "user"), 21);
    drop(late);
    assert_eq!(call(&compile(&mut jit, user), "user"), 11);
    drop(first);
    assert!(try_compile(&mut jit, user).err().unwrap().contains("`$base` is not defined"));
}

#[test]
fn no_page_is_writable_and_executable_and_all_are_freed() {
    // Other tests map and unmap pages meanwhile, but none that is so far into so large a gap.
    let text = "export data $room = { z 1000000000 };export data $end = { z 8 }
        export function l $f() {;@s;storel 5, $end;%n =l loadl $end;ret %n;}";
    let code = compile(&mut jit(), text);
    assert_eq!(call(&code, "f"), 5);
    let [function, data] = ["f", "room"].map(|name| code.address(name).unwrap() as usize);
    assert_eq!([function, data].map(permissions), [Some("r-x".into()), Some("rw-".into())]);
    drop(code);
    assert_eq!([function, data].map(permissions), [None, None]);
    let both = try_compile(&mut jit(), "section \".both\" \"awx\" export data $x = { b 0 }");
    assert!(both.err().unwrap().contains("both writable and executable"));
}

#[test]
fn each_thread_has_its_own_thread_locals() {
    let mut jit = jit();
    let _owner = compile(&mut jit, "export thread data $count = { l 40 }");
    let text = "export function l $next() {;@s;%n =l loadl thread $count;%n =l add %n, 1;storel %n, thread $count;ret %n;}";
    let code = compile(&mut jit, text);
    assert_eq!([call(&code, "next"), call(&code, "next")], [41, 42]);
    assert_eq!(std::thread::scope(|scope| scope.spawn(|| call(&code, "next")).join().unwrap()), 41);
}

#[test]
fn a_panic_passes_through_the_code() {
    extern "C-unwind" fn fail() {
        std::panic::resume_unwind(Box::new(17));
    }
    let mut jit = jit();
    jit.define("fail", fail as _);
    let code = compile(&mut jit, "export function l $f() {;@s;call $fail();ret 0;}");
    let f = *code.function::<unsafe extern "C-unwind" fn() -> i64>("f").unwrap();
    assert_eq!(std::panic::catch_unwind(|| unsafe { f() }).unwrap_err().downcast_ref(), Some(&17));
}

#[test]
fn only_the_hosts_grammar_will_do() {
    let other = if std::env::consts::ARCH == "riscv64" { "x86_64" } else { "riscv64" };
    let error = Jit::new(burg_targets::named(other).unwrap()).err().unwrap();
    assert!(error.to_string().contains("host = "));
}

#[test]
fn the_command_runs_programs_with_no_other_tool() {
    let folder = tempfile::tempdir().unwrap();
    let run = |text: &str| {
        std::fs::write(folder.path().join("a.ssa"), text).unwrap();
        let mut burg = Command::new(env!("CARGO_BIN_EXE_burg"));
        burg.args(["run", "--jit", "a.ssa", "--", "x", "y"]).current_dir(folder.path());
        let output = burg.env("PATH", "").output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    assert_eq!(run("export function w $main(w %count) {\n@s\nret %count\n}"), (Some(3), "".into()));
    assert_eq!(
        run("data $x = { b 0 }"),
        (Some(1), "error: the program exports no `main`\n".into())
    );
    let programs =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/odd_programs/programs");
    for file in programs.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let program = std::fs::read_to_string(&file).unwrap();
        let marked = program.lines().filter_map(|line| line.split_once("#> "));
        let expected = marked.map(|(_, line)| format!("{line}\n")).collect();
        let whole = program + include_str!("../odd_programs/show.ssa");
        assert_eq!(run(&whole), (Some(0), expected), "{}", file.display());
    }
}
