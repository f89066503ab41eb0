//! Truth values, `u64`s and floats in patterns, over a type whose names are the derives' own too.

use burg_core::rewrite::RewriteError;
use burg_core::{Tree, grammar};

use self::Exp::*;

#[derive(Clone, Debug, PartialEq, Tree)]
#[burg(rewrite)]
enum Exp {
    None,
    Arena,
    Node,
    Handle(Vec<Exp>),
    Flag(bool),
    Wide(u64),
    Real(f64),
    Div(Box<Exp>, Box<Exp>),
}

const TABLES: &str = "mine";

struct Rules;

grammar! {
    #[burg(tree = Exp)]
    impl Rules {
        tree exp = None | Arena | Node | Handle([exp]) | Flag(bool) | Wide(u64) | Real(f64)
                 | Div(exp, exp);
        form -> &'static str;

        for Leaf in None, Arena, Node, Real(_), Handle([form..]) { form: Leaf { TABLES } }
        form: Flag(true)                       { "yes" }
        form: Flag(false)                      { "no" }
        form: Wide(k) if k < 4096      cost 1  { "short" }
        form: Wide(1_000_000..)        cost 2  { "long" }
        form: Wide(_)                  cost 3  { "middling" }
        form: Div(a: form, a)          cost 1  { "one" }
        form: Div(form, form)          cost 2  { "div" }

        rewrite fold {
            Div(x, Flag(true)) => x;
            Div(Wide(a), Wide(b)) => Wide(a / b);
            Div(Real(x), Real(x)) => Flag(true);
            Div(x: Handle(_), x) => Flag(true);
        }
        rewrite double { Handle([first, rest..]) => Handle([first, first, rest.., rest..]); }
    }
}

fn div(a: Exp, b: Exp) -> Exp {
    Div(a.into(), b.into())
}

#[test]
fn a_truth_value_matches_only_itself() {
    assert_eq!([true, false].map(|truth| Rules.tile(&Flag(truth))), [Ok("yes"), Ok("no")]);
    assert_eq!(Rules.fold(&div(Node, Flag(true))), Ok(Node));
    assert_eq!(Rules.fold(&div(Node, Flag(false))), Ok(div(Node, Flag(false))));
}

#[test]
fn a_u64_is_unsigned_in_ranges_and_expressions() {
    let forms = [4095, 4096, 1_000_000, u64::MAX].map(|k| Rules.tile(&Wide(k)).unwrap());
    assert_eq!(forms, ["short", "middling", "long", "long"]);
    assert_eq!(Rules.fold(&div(Wide(u64::MAX), Wide(2))), Ok(Wide(u64::MAX / 2)));
}

#[test]
fn zero_is_not_minus_zero() {
    assert_eq!([0.0, -0.0].map(|x| Rules.tile(&div(Real(0.0), Real(x)))), [Ok("one"), Ok("div")]);
    for wrap in [Real, |x| Handle(vec![Real(x)])] {
        let folds = |x| Rules.fold(&div(wrap(0.0), wrap(x))) == Ok(Flag(true));
        assert_eq!([0.0, -0.0].map(folds), [true, false]);
    }
}

#[test]
fn an_action_sees_the_users_own_items() {
    assert_eq!([None, Arena].map(|leaf| Rules.tile(&leaf)), [Ok("mine"), Ok("mine")]);
}

#[test]
fn a_list_that_doubles_is_stopped() {
    let error = Rules.double(&Handle(vec![Node])).unwrap_err();
    assert!(matches!(error, RewriteError::Growth { ref rules, .. } if rules.len() == 1), "{error}");
}
