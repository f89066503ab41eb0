//! Programs go all the way to executables, and faulty ones get their place.

use std::process::Command;

/// The exit status of a program, and all that it prints, on one line.
fn run(program: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let (source, executable) = (folder.path().join("test.toy"), folder.path().join("test"));
    std::fs::write(&source, program).unwrap();
    crate::build(&source, &executable).unwrap();
    let output = Command::new(executable).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), printed.trim().replace('\n', " "))
}

#[test]
fn the_sample_finds_primes_and_queens() {
    let expected = "2 3 5 7 11 13 17 19 23 29 31 37 41 43 47 92";
    assert_eq!(run(include_str!("sample.toy")), (0, expected.into()));
}

#[test]
fn operators_have_their_precedence_and_short_circuit() {
    let program = "fn main() {
        print(20 - 3 - 2 * -4 % 5);
        print(print(0) && print(1) || print(2) > 1 || print(3));
        return 7;
    }";
    assert_eq!(run(program), (7, "20 0 2 1".into()));
}

#[test]
fn arrays_nest_and_check_their_bounds() {
    let program = "fn main() {
        let rows = array(2);
        rows[1] = array(3);
        let i = 0;
        while 1 { if i == 3 { break; } else { let i = i * i; rows[1][2] = rows[1][2] + i; } i = i + 1; }
        print(rows[1][2]);
        print(rows[-1]);
    }";
    assert_eq!(run(program), (1, "5 the index -1 is out of bounds".into()));
}

#[test]
fn faults_have_a_place_and_a_cause() {
    let fault = |program: &str| crate::parser::parse(program).unwrap_err().to_string();
    assert_eq!(fault("fn main() {\n  x = 1;\n}"), "2:3: there is no variable `x`");
    assert_eq!(fault("fn main() { print(); }"), "1:13: there is no `print` that takes 0 arguments");
    assert_eq!(fault(""), "1:1: there is no `main` that takes 0 arguments");
    assert_eq!(fault("fn main() {"), "1:12: expected an expression, found the end of the file");
    assert_eq!(fault("fn main() { break; }"), "1:13: `break` is outside any loop");
    assert_eq!(fault("fn f() {} fn f() {}"), "1:14: the name is defined twice");
    assert!(fault("fn main() { 1 = 2; }").contains("target of a move"));
    assert!(fault(&format!("fn main() {{ {}", "(".repeat(10_000))).contains("nested more than"));
}
