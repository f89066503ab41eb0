//! A name for the integer of any of several operators, whose types differ.

use Number::*;

#[derive(burg_core::Tree, Debug, PartialEq)]
#[burg(rewrite)]
enum Number {
    Byte(u8),
    Signed(i8),
    Word(u32),
    Long(u64),
    Next(Box<Number>),
    Pair(Box<Number>, Box<Number>),
}

struct Rules;

burg_core::grammar! {
    #[burg(tree = Number)]
    impl Rules {
        operator Byte(u8), Signed(i8), Word(u32), Long(u64), Next(_), Pair(_, _);
        pattern Unsigned = Byte | Word | Long;
        const any: Byte | Word = 0..;

        attribute by_operator -> u64 { Unsigned(k) => k; }
        attribute by_class -> u32 { k: any => k; }
        attribute either_sign -> i64 { (Byte | Signed)(k) => k; }
        attribute is_large -> bool { Unsigned(k) if k > 255 => true; }
        attribute is_double -> bool { Pair(Byte(k), Word(k)) => true; }

        rewrite count {
            Next(Unsigned(k)) => Unsigned(k + 1);
            Pair(Byte(0), x) => x;
        }
    }
}

macro_rules! attribute {
    ($name:ident, $tree:expr) => {{
        let graph = burg_core::rewrite::Graph::new(&$tree).unwrap();
        Rules.$name(&graph, graph.root()).unwrap()
    }};
}

fn pair(a: Number, b: Number) -> Number {
    Pair(a.into(), b.into())
}

#[test]
fn a_name_has_a_type_that_holds_every_operators_integer() {
    assert_eq!(attribute!(by_operator, Word(1000)), 1000);
    assert_eq!(attribute!(by_class, Word(1000)), 1000);
    assert_eq!(attribute!(either_sign, Byte(200)), 200);
    assert_eq!(attribute!(either_sign, Signed(-100)), -100);
    assert!(attribute!(is_large, Long(1 << 63)));
}

#[test]
fn a_repeated_name_compares_integers_of_two_types() {
    assert!(attribute!(is_double, pair(Byte(7), Word(7))));
    assert!(!attribute!(is_double, pair(Byte(7), Word(256 + 7))));
}

#[test]
fn a_new_integer_wraps_to_the_type_of_the_operator_that_matched() {
    assert_eq!(Rules.count(&Next(Word(255).into())), Ok(Word(256)));
    assert_eq!(Rules.count(&pair(Next(Byte(255).into()), Word(1))), Ok(Word(1)));
}

struct Tiler;

burg_core::grammar! {
    #[burg(tree = Number)]
    impl Tiler {
        tree number = Byte(u8) | Signed(i8) | Word(u32) | Long(u64) | Next(number) | Pair(number, number);
        const unsigned: Byte | Word | Long = 0..;
        reg -> u64;

        reg: k: unsigned           cost 2  { k }
        reg: k: unsigned if k > 1 << 62  cost 1  { k - 1 }
        reg: Signed(k)             cost 2  { k.unsigned_abs().into() }
        reg: Pair(a: reg, b: reg)  cost 1  { a + b }
        axiom Next(a) => Pair(a, Word(1));
    }
}

#[test]
fn a_tiler_reads_a_class_of_several_variants() {
    assert_eq!(Tiler.tile(&pair(Byte(1), Word(1000))), Ok(1001));
    assert_eq!(Tiler.tile(&Long(u64::MAX)), Ok(u64::MAX - 1));
    assert_eq!(Tiler.tile(&Next(Word(1000).into())), Ok(1001));
}
