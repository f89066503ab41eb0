//! A name that is used twice compares values, and the fault is at that name if it cannot.

struct Symbol;

#[derive(burg_core::Tree)]
enum Exp {
    Name(Symbol),
    Minus(Box<Exp>, Box<Exp>),
}

struct InPlace;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl InPlace {
        tree value = Name(Symbol) | Minus(value, value);
        reg: Name(_);
        reg: Minus(reg, reg)           cost 1;
        reg: Minus(same: reg, same)    cost 0;
    }
}

struct InFile;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl InFile {
        include "repeated_name.burg";
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Key;

#[derive(Clone, Debug, PartialEq)]
struct Item;

#[derive(burg_core::Tree)]
#[burg(rewrite)]
enum Entry {
    Pair(Key, Item),
}

struct TwoTypes;

burg_core::grammar! {
    #[burg(tree = Entry)]
    impl TwoTypes {
        operator Pair(Key, Item);
        attribute is_double -> bool { Pair(same, same) => true; }
    }
}

fn main() {}
