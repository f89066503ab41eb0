//! Graphs, where a value has several users.

use crate::support::{Folder, TARGETS, items};

fn function(body: &str) -> String {
    format!("export function l $f(l %x, l %y) {{\n@start\n{body}ret %x\n}}\n")
}

/// As a tree it has 2^70 leaves. A short chain goes first, to fail before memory runs out.
#[test]
fn doubling_seventy_times_stays_linear() {
    let steps = ["%x =l add %x, %x\n", "%z =l add %x, %y\n%x =l add %x, %z\n"];
    let ends = ["", "storel %x, %y\n", "call $g(l %x)\n", "jnz %x, @again, @end\n@end\n"];
    for count in [14, 70] {
        for (step, end) in steps.into_iter().flat_map(|step| ends.map(|end| (step, end))) {
            let body = format!("@again\n{}{end}", step.repeat(count));
            assert_is_linear(&body);
        }
    }
}

fn assert_is_linear(body: &str) {
    let (folder, most) = (Folder::with(&[("a.ssa", &function(body))]), 8 * body.lines().count());
    for target in TARGETS {
        let report = folder.json(&format!("explain -t {target} a.ssa"));
        let trees = items(&report["functions"][0]["trees"]);
        let tiles: usize = trees.map(|tree| items(&tree["tiles"]).count()).sum();
        assert!(tiles <= most, "{tiles} tiles on {target} for\n{body}");
    }
}

#[test]
fn a_quotient_and_its_remainder_share_one_divide() {
    for (first, second) in [("div", "rem"), ("rem", "div"), ("udiv", "urem")] {
        let body = format!("%a =l {first} %x, %y\n%b =l {second} %x, %y\n%x =l xor %a, %b\n");
        let folder = Folder::with(&[("a.ssa", &function(&body))]);
        let divides =
            |flag| folder.out(&format!("compile -t x86_64 {flag} a.ssa")).matches("divq").count();
        assert_eq!(
            ["", "--tiler munch", "--tiler expand", "--cut-shared"].map(divides),
            [1, 1, 1, 2]
        );
    }
}

#[test]
fn a_shared_address_is_folded_into_each_user_and_a_product_is_not() {
    let body =
        "%p =l add %x, 24\n%a =l loadl %p\n%m =l mul %a, %y\nstorel %m, %p\n%x =l xor %m, %a\n";
    let folder = Folder::with(&[("a.ssa", &function(body))]);
    for target in TARGETS {
        let cost =
            |flag| folder.json(&format!("explain -t {target} {flag} a.ssa"))["cost"].as_u64();
        assert!(cost("") < cost("--cut-shared"), "{target}");
        let assembly = folder.out(&format!("compile -t {target} a.ssa"));
        assert_eq!(["24", "mul"].map(|text| assembly.matches(text).count()), [2, 1], "{assembly}");
    }
}
