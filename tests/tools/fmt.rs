//! `burg fmt`: which files it writes, and what it says.

use crate::support::Folder;

const MESSY: &str = "r: A;\nr:Neg( r ) cost 1;\n";

#[test]
fn it_checks_and_then_mends() {
    let folder = Folder::with(&[("a.burg", MESSY)]);
    folder.fails("fmt --check a.burg", 1, &["a.burg:2:1: this line is not formatted"]);
    assert_eq!(folder.read("a.burg"), MESSY);
    folder.out("fmt a.burg");
    assert_eq!(folder.read("a.burg"), "r: A;\nr: Neg(r)  cost 1;\n");
    folder.out("fmt --check a.burg");
}

#[test]
fn a_faulty_file_is_left_alone_and_stops_no_other() {
    let (broken, latin) = ("r:A;\nr:  Neg(r;", b"r:A; // caf\xe9\n");
    let folder = Folder::with(&[("broken.burg", broken), ("a.burg", MESSY)]);
    std::fs::write(folder.path("latin.burg"), latin).unwrap();
    folder.fails("fmt broken.burg latin.burg a.burg", 1, &["broken.burg:2:10", "only UTF-8"]);
    assert_eq!(folder.read("broken.burg"), broken);
    assert_eq!(std::fs::read(folder.path("latin.burg")).unwrap(), latin);
    assert_ne!(folder.read("a.burg"), MESSY);
}
