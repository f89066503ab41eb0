//! Calls between IL and the C compiler's code, in both directions.
//!
//! Each aggregate is passed after enough scalars to leave all of the registers, a few, one or none.
//! The receiver puts what it got in memory, and C compares that with what was sent.

use std::fmt::Write;
use std::process::Command;

use crate::toolchain::TARGETS;
use crate::{burg, printed, scratch};

/// By the IL's letters for their members. `|` starts a union, and `^` aligns to 16 bytes.
const AGGREGATES: [&str; 27] = [
    "b", "bbb", "hb", "w", "bbbbbbb", "wwb", "ll", "lll", "s", "d", "ss", "sss", "ssss", "sssss",
    "dd", "dddd", "sd", "sb", "wd", "dl", "ssw", "|s", "|sd", "|dl", "^ll", "^dd", "^s",
];

/// How many integers and how many floats come first.
const BEFORE: [(usize, usize); 7] = [(0, 0), (1, 1), (5, 6), (6, 7), (7, 8), (8, 7), (9, 9)];

#[derive(Default)]
struct Sources {
    il: String,
    c: String,
    main: String,
}

fn c_type(letter: char) -> &'static str {
    match letter {
        'b' => "char",
        'h' => "short",
        'w' => "int",
        'l' => "long",
        's' => "float",
        _ => "double",
    }
}

impl Sources {
    /// Declares `t{id}` in both languages, and `same{id}` in C.
    fn declare(&mut self, id: usize, spelling: &str) {
        let (union, aligned) = (spelling.starts_with('|'), spelling.starts_with('^'));
        let letters = || spelling.chars().filter(char::is_ascii_alphabetic).enumerate();
        let member =
            |(_, letter)| if union { format!("{{ {letter} }} ") } else { format!("{letter}, ") };
        let members: String = letters().map(member).collect();
        writeln!(self.il, "type :t{id} = {} {{ {members}}}", if aligned { "align 16" } else { "" })
            .unwrap();
        let members: String =
            letters().map(|(at, letter)| format!("{} m{at}; ", c_type(letter))).collect();
        let same: String = letters().map(|(at, _)| format!("a.m{at} == b.m{at} && ")).collect();
        let (kind, align) =
            (if union { "union" } else { "struct" }, if aligned { "_Alignas(16)" } else { "" });
        writeln!(self.c, "typedef {kind} {{ {align} {members}}} t{id};").unwrap();
        writeln!(self.c, "static int same{id}(t{id} a, t{id} b) {{ return {same}1; }}").unwrap();
    }

    /// `take` is IL that C calls. `give` and `give_unnamed` are IL that calls C.
    fn case(&mut self, id: usize, (integers, floats): (usize, usize)) {
        let name = format!("{id}_{integers}_{floats}");
        let before = |integer: &str, float: &str| {
            let numbered = |text: &str, n: usize| text.replace('#', &n.to_string());
            let all = (0..integers).map(|n| numbered(integer, n));
            all.chain((0..floats).map(|n| numbered(float, n))).collect::<String>()
        };
        let (params, arguments) = (before("l %i#, ", "d %f#, "), before("l #, ", "d d_#, "));
        writeln!(
            self.il,
            "export function :t{id} $take{name}({params}:t{id} %v, l %i, d %f) {{\n@start
                call $note(l %v, l $size{id}, l %i, d %f)\nret $sent\n}}
            export function $give{name}() {{\n@start
                %r =:t{id} call $named{name}({arguments}:t{id} $sent, l 77, d d_7.5)
                call $note(l %r, l $size{id}, l 77, d d_7.5)\nret\n}}
            export function $give_unnamed{name}() {{\n@start
                call $unnamed{name}(w 0, ..., {arguments}:t{id} $sent, l 77, d d_7.5)\nret\n}}"
        )
        .unwrap();
        let (params, skip) = (
            before("long i#, ", "double f#, "),
            before("va_arg(l, long); ", "va_arg(l, double); "),
        );
        writeln!(
            self.c,
            "t{id} take{name}({params}t{id}, long, double); void give{name}(void), give_unnamed{name}(void);
            t{id} named{name}({params}t{id} v, long i, double f) {{
                note(&v, &size{id}, i, f); CHECK({id}, \"argument {name}\"); return v; }}
            void unnamed{name}(int first, ...) {{
                va_list l; va_start(l, first); {skip}t{id} v = va_arg(l, t{id}); long i = va_arg(l, long);
                note(&v, &size{id}, i, va_arg(l, double)); va_end(l); }}"
        )
        .unwrap();
        writeln!(
            self.main,
            "{{ t{id} r = take{name}({}*(t{id} *)sent, 77, 7.5); CHECK({id}, \"parameter {name}\");
            note(&r, &size{id}, 77, 7.5); CHECK({id}, \"result given {name}\"); }}
            give{name}(); CHECK({id}, \"result taken {name}\");
            give_unnamed{name}(); CHECK({id}, \"unnamed {name}\");",
            before("#, ", "#, ")
        )
        .unwrap();
    }
}

#[test]
fn aggregates_and_varargs_go_to_and_from_c() {
    let mut sources = Sources {
        il: include_str!("calls.ssa").into(),
        c: include_str!("calls.c").into(),
        main: String::new(),
    };
    for (id, spelling) in AGGREGATES.iter().enumerate() {
        sources.declare(id, spelling);
        writeln!(sources.c, "const long size{id} = sizeof(t{id});").unwrap();
        BEFORE.into_iter().for_each(|before| sources.case(id, before));
    }
    let c =
        scratch("calls.c", &format!("{}void aggregates(void) {{\n{}}}\n", sources.c, sources.main));
    let il = scratch("calls.ssa", &sources.il);
    let expected = format!(
        "{} checks\n770 -3 65535 4294967295\n1 2.5 three\n",
        5 * AGGREGATES.len() * BEFORE.len()
    );
    for target in TARGETS.iter() {
        let native = *target == std::env::consts::ARCH;
        let cc = if native { "cc".into() } else { format!("{target}-linux-gnu-gcc") };
        let object = c.with_extension(format!("{target}.o"));
        printed(
            Command::new(&cc)
                .args(["-w", "-Wno-psabi", "-fno-strict-aliasing", "-c", "-o"])
                .args([&object, &c]),
        );
        for level in ["-O0", "-O1"] {
            let (assembly, program) = (c.with_extension("s"), c.with_extension(target));
            burg(&[&"compile", &"-t", target, &level, &"-o", &assembly, &il]);
            printed(Command::new(&cc).arg("-o").args([&program, &assembly, &object]));
            let mut emulator = Command::new(format!("qemu-{target}"));
            emulator.args(["-L", &format!("/usr/{target}-linux-gnu")]).arg(&program);
            let mut run = if native { Command::new(&program) } else { emulator };
            assert_eq!(printed(&mut run), expected, "on {target} at {level}");
        }
    }
}
