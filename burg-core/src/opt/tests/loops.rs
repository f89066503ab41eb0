//! The loop passes.

use super::*;

/// `for (i = start; i < limit; i++) { body }`, with labels of its own.
fn counting(name: char, start: &str, limit: &str, body: &str) -> String {
    format!(
        "%i =w copy {start}; @test{name}; %t =w csltw %i, {limit}; jnz %t, @body{name}, @end{name}
         @body{name}; {body}; %i =w add %i, 1; jmp @test{name}; @end{name};"
    )
}

/// One loop up to `%x`, which gives `%sum`.
pub(super) fn summing(body: &str) -> String {
    format!("%sum =l copy 0; {} ret %sum", counting('a', "0", "%x", body))
}

/// Points `%a` at element `%i` of `%p`.
fn element(size: u32) -> String {
    format!("%n =l extsw %i; %o =l mul %n, {size}; %a =l add %p, %o")
}

fn loop_count(module: &Module) -> usize {
    crate::flow::Nest::new(&module.functions[0]).loops.ids().len()
}

#[test]
fn invariants_leave_a_loop() {
    let body = "%a =l mul %y, %y; %b =l loadl %p; %sum =l xor %sum, %a; %sum =l sub %sum, %b";
    let inside = in_loops(&check(&summing(body), SMALL));
    assert!(inside.contains(&Op::Xor) && !inside.contains(&Op::Mul) && !inside.contains(&Op::Load));
}

#[test]
fn a_division_stays_under_its_guard() {
    let body = "jnz %y, @safe, @skip; @safe; %q =l div 100, %y; %sum =l add %sum, %q; @skip";
    assert!(in_loops(&check(&summing(body), SMALL)).contains(&Op::Div));
}

#[test]
fn a_load_stays_in_a_loop_that_may_write_it() {
    let body = "%a =l loadl %p; %sum =l add %sum, %a; %q =l add %p, %y; storeb %i, %q";
    assert!(in_loops(&check(&summing(body), SMALL)).contains(&Op::Load));
}

#[test]
fn a_sum_in_memory_is_carried_in_a_register_unless_another_store_may_reach_it() {
    let sum = "%v =l loadl %p; %v =l mul %v, %x; storel %v, %p";
    let other = "%q =l add %p, %y; storeb %i, %q";
    let loads = |body: String| in_loops(&check(&summing(&body), SMALL)).contains(&Op::Load);
    assert!(!loads(sum.into()));
    assert!(!loads(sum.replace("storel", &format!("{other}; storel"))));
    assert!(loads(format!("{sum}; {other}")));
    assert!(loads(format!("{other}; {sum}")));
    assert!(loads(format!("jnz %y, @add, @skip; @add; {sum}; @skip")));
}

#[test]
fn an_inner_loop_shares_the_guard_of_an_outer_one() {
    let inner = counting('b', "0", "%x", &format!("{}; storel %y, %a", element(24)));
    let body = format!("%outer =w copy %i; {inner} %i =w copy %outer");
    assert!(in_loops(&check(&summing(&body), SMALL)).contains(&Op::Ne));
}

#[test]
fn a_loop_that_tests_last_keeps_its_first_turn() {
    let body = format!(
        "%i =w copy 0; @top; {}; storel %y, %a; %i =w add %i, 1; %t =w csltw %i, %x
         jnz %t, @top, @end; @end; ret 0",
        element(8)
    );
    assert!(!in_loops(&check(&body, &[[0, 1], [-5, 2], [3, 3]])).contains(&Op::SExt32));
}

#[test]
fn a_pointer_takes_the_place_of_an_index_and_of_its_test() {
    let module = check(&summing(&format!("{}; storel %y, %a", element(24))), SMALL);
    assert_eq!(in_loops(&module), [Op::Store, Op::Add, Op::Ne]);
}

#[test]
fn an_index_that_is_needed_is_widened() {
    let module = check(&summing(&format!("{}; storew %i, %a", element(4))), SMALL);
    assert!(!in_loops(&module).contains(&Op::SExt32), "{module}");
}

#[test]
fn an_index_that_may_wrap_round_is_still_extended() {
    let body = "%j =w add %i, 2; %n =l extsw %j; %sum =l add %sum, %n";
    let body = format!("%sum =l copy 0; {} ret %sum", counting('a', "%y", "%x", body));
    let top = i64::from(i32::MAX);
    assert!(in_loops(&check(&body, &[[top, top - 3]])).contains(&Op::SExt32));
}

#[test]
fn a_short_loop_is_unrolled_completely() {
    let body = counting('a', "0", "4", &format!("{}; storew %i, %a", element(4)));
    let module = check(&format!("{body} ret 0"), SMALL);
    assert_eq!((loop_count(&module), count(&module, Op::Store)), (0, 4));
}

#[test]
fn a_short_nest_is_unrolled_from_the_inside_out() {
    let inner = counting('b', "0", "3", "%sum =l mul %sum, %y; %sum =l xor %sum, %x");
    let outer = counting('a', "0", "3", &format!("%outer =w copy %i; {inner} %i =w copy %outer"));
    let module = check(&format!("%sum =l copy %x; {outer} ret %sum"), SMALL);
    assert_eq!((loop_count(&module), count(&module, Op::Mul)), (0, 9));
}

#[test]
fn loops_are_fused_unless_the_second_reads_ahead() {
    let first = counting('a', "0", "%x", &format!("{}; storew %y, %a", element(4)));
    for (ahead, loops) in [(0, 1), (4, 2)] {
        let read =
            format!("{}; %a =l add %a, {ahead}; %v =l loadsw %a; %sum =l add %sum, %v", element(4));
        let body = format!("%sum =l copy 0; {first} {} ret %sum", counting('b', "0", "%x", &read));
        assert_eq!(loop_count(&check_at(Level::Full, &function(&body), SMALL)), loops);
    }
}

#[test]
fn a_step_waits_for_the_last_use_of_the_old_value_and_is_what_the_loop_tests() {
    let body = "@top; %old =l copy %x; %x =l sub %x, 1; storel %old, %p; %t =w cnel %old, 0
                jnz %t, @top, @end; @end; ret 0";
    let module = check(body, SMALL);
    let mut last = nodes(&module).skip_while(|node| node.op != Op::Store);
    assert!(last.any(|node| node.op == Op::Add), "{module}");
    assert!(module.to_string().contains(", -1\n    branch"), "{module}");
}

#[test]
fn an_interpreter_keeps_one_copy_of_its_counter() {
    let case = |k| {
        format!(
            "%t =w ceql %op, {k}; jnz %t, @c{k}, @n{k}; @c{k}; storel {k}, %p; jnz %y, @top, @end; @n{k};"
        )
    };
    let body = format!(
        "@top; %op =l and %x, 7; %x =l add %x, 1; {} %x =l add %x, 1; %t =w csltl %x, 30
         jnz %t, @top, @end; @end; ret 0",
        [0, 1, 2].map(case).concat()
    );
    let module = check(&body, SMALL);
    let function = &module.functions[0];
    let steps = nodes(&module).filter(|node| node.op == Op::Add);
    assert!(steps.map(|node| function.constant(node.args[1])).eq([Some(1); 2]), "{module}");
}
