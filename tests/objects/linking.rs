//! Objects in programs and shared libraries, by way of both linkers.

use std::process::Command;

use crate::toolchain::{TARGETS, missing};
use crate::{cc, printed, run};

/// Everything in it is reached as a shared library must reach it.
const LIBRARY: &str = r#"
export thread data $theirs = { w 30 }
export data $base = { w 200 }
export function w $library(w %k) {
@start
    %t =w loadw extern thread $theirs
    %b =w loadw extern $base
    %s =w add %t, %b
    %s =w add %s, %k
    ret %s
}
"#;

const MAIN: &str = r#"
thread data $ours = { w 4 }
thread data $blank = { z 4 }
common data $shared = { z 8 }
data $pointers = { l $"odd name", l $format + 1 }
data $format = { b " %d %d %.2f\n", b 0 }
function w $"odd name"(w %k) {
@start
    %r =w call $library(w %k)
    ret %r
}
export function w $main() {
@start
    %o =w loadw thread $ours
    %z =w loadw thread $blank
    %c =w loadw $shared
    %o =w add %o, %z
    %o =w add %o, %c
    %f =l loadl $pointers
    %r =w call %f(w %o)
    %t =w loadw extern thread $theirs
    %d =d swtof %t
    %d =d mul %d, d_0.123
    %p =l add $pointers, 8
    %p =l loadl %p
    call $printf(l %p, ..., w %r, w %t, d %d)
    ret 0
}
"#;

#[test]
fn objects_link_into_programs_and_shared_libraries_with_either_linker() {
    for &target in TARGETS.iter() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        for (name, text) in [("library", LIBRARY), ("main", MAIN)] {
            std::fs::write(folder.join(name), text).unwrap();
            let mut burg = Command::new(env!("CARGO_BIN_EXE_burg"));
            burg.args(["compile", "--emit", "obj", "-t", target, "-o", &format!("{name}.o"), name]);
            printed(burg.current_dir(folder).env("PATH", ""));
        }
        for linker in [&[][..], &["-B", "lld"]] {
            if !linker.is_empty() && !offer_lld(folder) {
                missing::skip("linking with lld, which is not installed");
                continue;
            }
            let link = |arguments: &str| {
                printed(cc(target, folder).args(linker).args(arguments.split(' ')))
            };
            link("-shared -o libours.so library.o");
            for arguments in [
                "main.o library.o",
                "-no-pie main.o library.o",
                "main.o -L. -lours -Wl,-rpath,$ORIGIN",
            ] {
                link(arguments);
                assert_eq!(
                    run(target, folder, "a.out"),
                    "234 30 3.69\n",
                    "{target} {linker:?} {arguments}"
                );
            }
        }
    }
}

/// Makes lld the `ld` of the subfolder `lld`, where a cross compiler can be told to look.
fn offer_lld(folder: &std::path::Path) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut places = std::env::split_paths(&path)
        .flat_map(|bin| ["ld.lld", "ld.lld-19"].map(|name| bin.join(name)));
    let Some(lld) = places.find(|place| place.exists()) else { return false };
    std::fs::create_dir(folder.join("lld")).unwrap();
    std::os::unix::fs::symlink(lld, folder.join("lld/ld")).is_ok()
}
