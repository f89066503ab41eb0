//! Several files in one file of assembly, and what the linker sees of their symbols.

use std::process::Command;

use crate::support::Folder;

#[test]
fn each_file_has_its_own_local_symbols() {
    let unit = |value, rest| format!("data $n = {{ w {value} }}\nexport function w {rest}\n}}\n");
    let first = unit(
        4,
        "$main(w %argc) {\n@s\n%a =w loadw $n\n%b =w call $other()\n%c =w add %a, %b\n%d =w call $twice(w %c)\n%e =w add %d, %argc\nret %e",
    );
    let second = unit(16, "$other() {\n@s\n%a =w loadw $n\nret %a");
    let twice = "int twice(int n) { return 2 * n; }";
    let folder = Folder::with(&[("a.ssa", &first), ("b.ssa", &second), ("-c.c", twice)]);
    assert_eq!(folder.run("run a.ssa b.ssa ./-c.c -- -x y").status, Some(43));
}

#[test]
fn made_up_names_keep_clear_of_the_programs() {
    let names = ["n.unit0", "n._unit0", ".L0_0_1", ".L_0_0_1", ".L0copy.unit0"];
    let define = |name| format!("export data ${name} = {{ w 8 }}\n");
    let add = |name| format!("%x =w loadw ${name}\n%sum =w add %sum, %x\n");
    let first = format!(
        "export data $big = {{ z 1024 }}\ndata $n = {{ w 2 }}\nexport function w $main() {{\n@s\n\
         %far =l add $big, 512\nblit $big, %far, 512\n%sum =w loadw $n\n@again\n{}\
         %more =w csltw %sum, 50\njnz %more, @again, @done\n@done\nret %sum\n}}\n",
        names.map(add).concat()
    );
    let folder = Folder::with(&[("a.ssa", &first), ("b.ssa", &names.map(define).concat())]);
    assert_eq!(folder.run("run -O0 a.ssa b.ssa").status, Some(82));
}

#[test]
fn each_file_may_copy_a_long_block() {
    let unit = |name, rest| {
        format!(
            "data $from = {{ z 508, w 3 }}\ndata $to = {{ z 512 }}\nexport function w ${name}() {{\n@s\n\
             blit $from, $to, 512\n%at =l add $to, 508\n%n =w loadw %at\n{rest}ret %n\n}}\n"
        )
    };
    let first = unit("main", "%m =w call $other()\n%n =w add %n, %m\n");
    let folder = Folder::with(&[("a.ssa", &first), ("b.ssa", &unit("other", ""))]);
    assert_eq!(folder.run("run -O0 a.ssa b.ssa").status, Some(6));
}

#[test]
fn common_data_is_merged_as_a_linker_merges_it() {
    let main = "export function w $main() {\n@s\n%n =w loadw $c\nret %n\n}\n";
    let folder = Folder::with(&[
        ("small.ssa", &format!("export common data $c = align 32 {{ z 8 }}\n{main}")),
        ("large.ssa", "export common data $c = { z 64 }"),
        ("true.ssa", "export data $c = { w 7 }"),
    ]);
    for files in ["small.ssa large.ssa", "large.ssa small.ssa"] {
        let assembly = folder.out(&format!("compile {files}"));
        let directives: Vec<_> = assembly.lines().filter(|line| line.contains(".comm")).collect();
        assert_eq!(directives, ["\t.comm c, 64, 32"]);
        assert_eq!(folder.run(&format!("run {files} true.ssa")).status, Some(7));
        assert_eq!(folder.run(&format!("run true.ssa {files}")).status, Some(7));
    }
}

#[test]
fn a_shared_library_reaches_odd_names_as_it_does_plain_ones() {
    let library = r#"export data $"a-b" = { w 1 }
        export thread data $"c-d" = { w 2 }
        export function w $get() {
        @s
            %a =w loadw extern $"a-b"
            %c =w loadw extern thread $"c-d"
            %sum =w add %a, %c
            ret %sum
        }"#;
    let main = r#"export data $"a-b" = { w 40 }
        export thread data $other = { w 100 }
        export function w $main() {
        @s
            %sum =w call $get()
            ret %sum
        }"#;
    let folder = Folder::with(&[("lib.ssa", library), ("main.ssa", main)]);
    folder.out("compile -o lib.s lib.ssa");
    folder.out("compile -o main.s main.ssa");
    let status = |program, line: &str| {
        Command::new(program).args(line.split(' ')).current_dir(folder.path("")).status().unwrap()
    };
    assert!(status("cc".into(), "-shared -o lib.so lib.s").success());
    assert!(status("cc".into(), "-o main main.s ./lib.so").success());
    assert_eq!(status(folder.path("main"), "").code(), Some(42));
}
