//! A value's declared type is not the one that it has.

#[derive(burg_core::Tree)]
enum Exp {
    Name(String),
}

struct Selector;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Selector {
        tree value = Name(Vec<u8>);
        reg: Name(name) { drop(name) }
    }
}

fn main() {}
