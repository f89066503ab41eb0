//! Branches and calls.

use super::*;
use crate::ir::Exit;

fn exits(module: &Module) -> impl Iterator<Item = &Exit> {
    module.functions.iter().flat_map(|function| function.blocks.iter()).map(|block| &block.exit)
}

fn branches(module: &Module) -> usize {
    exits(module).filter(|exit| matches!(exit, Exit::Branch(..))).count()
}

#[test]
fn the_phi_of_a_logical_and_is_threaded_away() {
    let module = check(
        "jnz %x, @right, @join; @right; %b =w cnel %y, 0; @join; %t =w phi @start 0, @right %b
         jnz %t, @yes, @no; @yes; storel 1, %p; @no; ret 0",
        SMALL,
    );
    assert!(exits(&module).flat_map(Exit::edges).all(|edge| edge.args.is_empty()), "{module}");
}

#[test]
fn a_test_that_was_already_made_is_folded() {
    let body =
        "%a =w csltl %x, %y; jnz %a, @in, @out; @in; %b =w csgel %x, %y; jnz %b, @never, @out
                @never; storel 1, %p; @out; ret 0";
    assert_eq!(count(&check(body, SMALL), Op::Store), 0);
}

#[test]
fn a_chain_of_comparisons_becomes_a_table() {
    let case = |k| {
        format!("%t =w ceqw %k, {k}; jnz %t, @c{k}, @n{k}; @c{k}; storeb {k}, %p; ret {k}; @n{k};")
    };
    let cases: String = [1, 2, 3, 5, 6, 9].map(case).concat();
    let inputs: Vec<_> = (-2..18).map(|x| [x, 0]).collect();
    for (mask, range_checks) in [(-1, 1), (15, 0)] {
        let module = check(&format!("%k =w and %x, {mask}; {cases} ret 0"), &inputs);
        assert_eq!(exits(&module).filter(|exit| matches!(exit, Exit::Switch(..))).count(), 1);
        assert_eq!(branches(&module), range_checks);
    }
}

#[test]
fn two_bounds_become_one_comparison() {
    let body = "%a =w csgew %x, 2; jnz %a, @b, @no; @b; %b =w cslew %x, 3; jnz %b, @yes, @no
                @yes; storel 1, %p; @no; ret 0";
    assert_eq!(branches(&check(body, &[[-1, 0], [1, 0], [2, 0], [3, 0], [4, 0]])), 1);
}

#[test]
fn a_minimum_is_selected_but_a_guarded_load_is_not() {
    let body = |arm| format!("%t =w csltl %x, %y; jnz %t, @a, @b; @a; %y =l {arm}; @b; ret %y");
    assert_eq!(branches(&check(&body("copy %x"), SMALL)), 0);
    assert_eq!(branches(&check(&body("loadl %p"), SMALL)), 1);
}

#[test]
fn floats_are_selected_where_the_machine_can() {
    let body = "%a =d sltof %x; %b =d sltof %y; %t =w cltd %a, %b; jnz %t, @neg, @end
                @neg; %a =d neg %b; @end; %r =l cast %a; ret %r";
    assert_eq!(branches(&check(body, SMALL)), 0);
    let module = crate::read::qbe::read("test.ssa", function(body).as_bytes()).unwrap();
    let integers = Settings { select: [true, true, false, false], ..settings(Level::Speed) };
    assert_eq!(branches(&optimised(&module, integers)), 1);
}

#[test]
fn a_common_tail_is_shared_for_size() {
    let tail = "%v =l loadl %p; %w =l xor %v, %y; %q =l add %p, 8; storel %w, %q; jmp @end";
    let body = format!(
        "jnz %x, @a, @b; @a; call $memset(l %p, w 1, l %x); {tail}
         @b; call $memset(l %p, w 2, l %y); {tail}; @end; storel 0, %p; ret 0"
    );
    assert_eq!(count(&check_at(Level::Size, &function(&body), SMALL), Op::Xor), 1);
}

#[test]
fn an_inlined_callee_gets_its_own_copy_of_an_aggregate() {
    let callee = "type :pair = { l, l }
        function :pair $bump(:pair %v) {\n@start\nstorel 5, %v\nret %v\n}\n";
    let body =
        "%r =:pair call $bump(:pair %p); %a =l loadl %r; %b =l loadl %p; %c =l add %a, %b; ret %c";
    let module = check_at(Level::Speed, &format!("{callee}{}", function(body)), SMALL);
    assert_eq!((module.functions.len(), count(&module, Op::Invoke)), (1, 0));
}

#[test]
fn a_callee_that_takes_a_large_aggregate_is_not_inlined() {
    let callee = "type :large = { l 33 }\ndata $large = { z 264 }
        function l $first(:large %v) {\n@start\n%r =l loadl %v\nret %r\n}\n";
    let il = format!("{callee}{}", function("%r =l call $first(:large $large); ret %r"));
    assert_eq!(count(&check_at(Level::Speed, &il, SMALL), Op::Invoke), 1);
}

#[test]
fn two_calls_keep_their_own_buffers_for_an_aggregate() {
    let callee = "type :large = { l 33 }\ndata $large = { z 264 }
        function :large $next(l %n) {\n@start\nstorel %n, $large\nret $large\n}\n";
    let arm =
        "storel %x, %p; storew %y, %p; storeb %x, %p; %new =:large call $next(l %n); jmp @join";
    let body = format!(
        "%old =l copy %p; %n =l copy 0; @loop; %odd =l and %n, 1; jnz %odd, @a, @b; @a; {arm}; @b; {arm}
         @join; %r =l loadl %old; %old =l copy %new; %n =l add %n, 1; %more =w csltl %n, 4
         jnz %more, @loop, @done; @done; ret %r"
    );
    let module = check_at(Level::Size, &format!("{callee}{}", function(&body)), SMALL);
    assert_eq!(count(&module, Op::Invoke), 2);
}

#[test]
fn a_callee_that_allocates_is_not_inlined() {
    let callee = "function l $g(l %n) {\n@start\n%a =l alloc8 %n\nstorel %n, %a\nret 1\n}\n";
    let il = format!("{callee}{}", function("%n =l add %x, 8; %r =l call $g(l %n); ret %r"));
    assert_eq!(count(&check_at(Level::Speed, &il, SMALL), Op::Invoke), 1);
}

#[test]
fn a_path_that_aborts_goes_last() {
    let module = check("jnz %x, @bad, @good; @bad; call $abort(); @good; ret %y", SMALL);
    assert!(matches!(exits(&module).last(), Some(Exit::Trap)), "{module}");
}

#[test]
fn a_tail_call_of_a_function_to_itself_becomes_a_loop() {
    let body = "jnz %y, @more, @done; @more; %m =l urem %x, %y; %x =l call $f(l %p, l %y, l %m)
                @done; ret %x";
    assert_eq!(count(&check(body, SMALL), Op::Invoke), 0);
}

#[test]
fn a_tail_call_stays_if_it_may_read_the_frame() {
    let body = "%s =l alloc8 8; storel %x, %s; jnz %x, @more, @done; @more; %n =l sub %x, 1
                %r =l call $f(l %s, l %n, l %y); ret %r; @done; %v =l loadl %p; ret %v";
    assert_eq!(count(&check(body, SMALL), Op::Invoke), 1);
}

#[test]
fn a_small_recursive_function_takes_one_copy_of_itself() {
    let body = "%t =w csltl %x, 2; jnz %t, @done, @more; @more; %a =l sub %x, 1; %b =l sub %x, 2
                %a =l call $f(l %p, l %a, l %y); %b =l call $f(l %p, l %b, l %y); %x =l add %a, %b
                @done; ret %x";
    assert_eq!(count(&check(body, SMALL), Op::Invoke), 4);
}

#[test]
fn functions_that_call_each_other_are_kept_and_an_unused_one_is_not() {
    let half = |name, other, result| {
        format!(
            "function l ${name}(l %n) {{\n@start\njnz %n, @more, @done\n@more\n%m =l sub %n, 1
             %r =l call ${other}(l %m)\nret %r\n@done\nret {result}\n}}\n"
        )
    };
    let halves = [("even", "odd", 1), ("odd", "even", 0), ("unused", "unused", 2)];
    let il = halves.map(|(name, other, result)| half(name, other, result)).concat()
        + &function("%r =l call $even(l %x); ret %r");
    let module = check_at(Level::Speed, &il, SMALL);
    assert!(
        module.functions.iter().all(|function| &*module.symbols[function.name].name != "unused")
    );
}

#[test]
fn a_leaf_behind_a_wrapper_is_inlined_where_the_wrapper_is_hot() {
    let steps = "%v =l mul %v, %v\n%v =l xor %v, 5\n".repeat(20);
    let callees = format!(
        "export function l $leaf(l %v) {{\n@start\n{steps}ret %v\n}}
         export function l $wrapper(l %v) {{\n@start\n%v =l call $leaf(l %v)\nret %v\n}}\n"
    );
    let calls_in = |body| {
        let module = check_at(Level::Speed, &format!("{}{callees}", function(body)), SMALL);
        let function = &module.functions[0];
        let values = function.blocks.iter().flat_map(|block| &block.body);
        values.filter(|&&value| function.nodes[value].op == Op::Invoke).count()
    };
    assert_eq!(calls_in("%x =l call $wrapper(l %x); ret %x"), 1);
    let looping = "@top; %x =l call $wrapper(l %x); %y =l sub %y, 1; %t =w csgtl %y, 0
                   jnz %t, @top, @done; @done; ret %x";
    assert_eq!(calls_in(looping), 0);
}
