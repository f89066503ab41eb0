//! Values and memory.

use super::*;

const EDGES: [i64; 14] = {
    let (low, high) = (i32::MIN as i64, i32::MAX as i64);
    [0, 1, -1, 6, 7, -7, 1000, 1 << 40, low, high, high * 2, i64::MIN, i64::MAX, -1234567890123]
};

/// Nieuwenhout's `w := a[i]; a[j] := x; y := a[k]; z := a[j]`.
#[test]
fn an_element_that_was_just_stored_is_neither_addressed_nor_loaded_again() {
    let element = |name, index| format!("%o{name} =l mul {index}, 8; %{name} =l add %p, %o{name}");
    let [i, j, k, again] = [("i", "%x"), ("j", "%y"), ("k", "%n"), ("again", "%y")]
        .map(|(name, index)| element(name, index));
    let module = check(
        &format!(
            "%n =l xor %x, 1; {i}; %w =l loadl %i; {j}; storel %x, %j; {k}; %v =l loadl %k
             {again}; %z =l loadl %again; %r =l xor %w, %v; %s =l xor %r, %z; ret %s"
        ),
        SMALL,
    );
    assert_eq!([Op::Load, Op::Shl, Op::Add].map(|op| count(&module, op)), [2, 3, 3]);
}

#[test]
fn constants_gather_in_a_sum() {
    let module = check("%a =l add 2, %x; %b =l add %a, 5; ret %b", SMALL);
    assert_eq!(nodes(&module).count(), 1);
}

#[test]
fn a_union_of_mixed_widths_leaves_memory() {
    let module = check(
        "%s =l alloc8 16; storel %x, %s; %a =l add %s, 3; storeh %y, %a; %b =l add %s, 8
         %d =d sltof %y; stored %d, %b; %c =l add %s, 6; %u =l loadl %c; %v =l loadsw %s
         %r =l add %u, %v; ret %r",
        &[[-1, 0], [0x1122_3344_5566_7788, -3]],
    );
    assert!(!nodes(&module).any(|node| node.op.is_access()), "{module}");
}

#[test]
fn a_slot_that_escapes_is_read_again_after_a_call() {
    let body =
        "%s =l alloc8 8; storel %x, %s; call $memmove(l %s, l %p, l %y); %r =l loadl %s; ret %r";
    assert_eq!(count(&check(body, &[[1, 0], [1, 8]]), Op::Load), 1);
}

#[test]
fn a_small_copy_through_a_local_is_one_load() {
    let body =
        "%s =l alloc4 4; %n =l extsw 4; call $memmove(l %s, l %p, l %n); %r =l loadsw %s; ret %r";
    assert_eq!(nodes(&check(body, SMALL)).map(|node| node.op).collect::<Vec<_>>(), [Op::LoadS32]);
}

#[test]
fn a_load_is_reused_past_stores_to_other_fields() {
    let body = "%a =l loadl %p; %q =l add %p, 8; jnz %x, @set, @join; @set; storel %y, %q
                @join; %b =l loadl %p; %r =l add %a, %b; ret %r";
    assert_eq!(count(&check(body, SMALL), Op::Load), 1);
    assert_eq!(count(&check(&body.replace("%p, 8", "%p, 7"), SMALL), Op::Load), 2);
}

#[test]
fn a_store_is_dead_unless_something_may_read_it() {
    let body =
        |read| format!("%q =l add %p, {read}; storel 1, %p; %r =l loadl %q; storel 2, %p; ret %r");
    assert_eq!(count(&check(&body("8"), SMALL), Op::Store), 1);
    assert_eq!(count(&check(&body("%x"), SMALL), Op::Store), 2);
}

#[test]
fn division_by_a_constant_needs_no_divide() {
    let inputs = EDGES.map(|x| [x, 0]);
    for divisor in [2i64, 3, 7, 10, 16, 641, 1_000_000_007, i32::MAX.into()] {
        for (class, divisor) in [('w', divisor), ('l', divisor), ('l', divisor << 29 | 1)] {
            let body = format!(
                "%a ={class} div %x, {divisor}; %b ={class} udiv %x, {divisor}
                 %c ={class} rem %x, -{divisor}; %d ={class} urem %x, {divisor}
                 %e ={class} div %x, -{divisor}; store{class} %a, %p
                 %q =l add %p, 8; store{class} %b, %q; %q =l add %p, 16; store{class} %c, %q
                 %q =l add %p, 24; store{class} %d, %q; %q =l add %p, 32; store{class} %e, %q; ret 0"
            );
            assert!(!nodes(&check(&body, &inputs)).any(|node| node.op.is_division()));
        }
    }
}

#[test]
fn an_operator_that_the_machine_lacks_is_never_made() {
    let body = "%q =l div %x, 7; jnz %y, @a, @b; @a; %q =l copy 3; @b; ret %q";
    let module = crate::read::qbe::read("test.ssa", function(body).as_bytes()).unwrap();
    let made =
        |settings| [Op::MulHi, Op::Select].map(|op| count(&optimised(&module, settings), op));
    assert_eq!(made(settings(Level::Speed)), [1, 1]);
    assert_eq!(made(Settings::default()), [0, 0]);
}

#[test]
fn a_test_for_a_multiple_of_a_power_of_two_looks_at_the_low_bits() {
    let inputs = [0, 1, -1, 8, -8, -9, 12, i64::MIN].map(|x| [x, 0]);
    for test in ["%t =w rem %x, 8", "%r =l rem %x, -8; %t =w ceql %r, 0"] {
        let module =
            check(&format!("{test}; jnz %t, @a, @b; @a; storel 1, %p; @b; ret 0"), &inputs);
        assert_eq!([Op::And, Op::Shr].map(|op| count(&module, op)), [1, 0], "{module}");
    }
}

#[test]
fn bytes_in_order_are_loaded_as_a_word_unless_a_store_comes_between() {
    let byte = |at: u32, place: u32| {
        format!(
            "%a =l add %p, {at}; %b =l loadub %a; %b =l shl %b, {}; %r =l or %r, %b;",
            8 * place
        )
    };
    let loads = |places: &[u32], between: &str| {
        let bytes: String = (1..).zip(places).map(|(at, &place)| byte(at, place)).collect();
        let module = check(&format!("%r =l loadub %p; {between}; {bytes} ret %r"), SMALL);
        nodes(&module).filter(|node| node.op.is_load()).count()
    };
    assert_eq!(loads(&[1], ""), 1);
    assert_eq!(loads(&[1, 2, 3], ""), 1);
    assert_eq!(loads(&[1, 2, 3, 4, 5, 6, 7], ""), 1);
    assert_eq!(loads(&[2, 1, 3], ""), 4);
    assert_eq!(loads(&[1], "storeb %x, %p"), 2);
}

#[test]
fn a_magnitude_takes_no_call() {
    let body = "%a =d cast %x; %b =d call $fabs(d %a); %r =l cast %b; ret %r";
    let module =
        crate::read::qbe::read("test.ssa", format!("{MEMORY}{}", function(body)).as_bytes());
    let module = optimised(&module.unwrap(), settings(Level::Speed));
    let [minus, plus] = [-1.5f64, 1.5].map(|x| x.to_bits() as i64);
    for result in behaviour(&module, &[[minus, 0], [plus, 0]]) {
        assert_eq!(result.unwrap().0, Some(plus));
    }
}

#[test]
fn the_magnitude_of_an_integer_takes_no_call() {
    let body =
        "%a =w call $abs(w %x); %a =l extuw %a; %b =l call $labs(l %y); %r =l xor %a, %b; ret %r";
    let module =
        crate::read::qbe::read("test.ssa", format!("{MEMORY}{}", function(body)).as_bytes());
    let module = optimised(&module.unwrap(), settings(Level::Speed));
    let results = behaviour(&module, &[[-5, 0], [5, 0], [0, -1 << 40], [0, 7]]);
    assert!(results.into_iter().map(|it| it.unwrap().0).eq([5, 5, 1 << 40, 7].map(Some)));
}

#[test]
fn a_field_of_a_structure_that_was_copied_whole_is_not_packed() {
    let body = "%s =l alloc8 8; %t =l alloc8 8; storew %x, %s; %a =l add %s, 4; storew %y, %a
                blit %s, %t, 8; %a =l add %t, 4; %v =w loadw %t; %w =w loadw %a; %v =w sub %v, %w
                storew %v, %p; ret 0";
    let module = check(body, SMALL);
    assert_eq!([Op::Or, Op::Shl, Op::Shr].map(|op| count(&module, op)), [0; 3], "{module}");
}

#[test]
fn data_that_is_only_loaded_is_constant() {
    let loads = |data: &str, before: &str| {
        let body = format!(
            "{before}; %a =l loadsb $k; %b =l loaduh $k; %c =l loadsw $k; %f =s loads $k; %d =w cast %f
             %d =w xor %d, %x; %e =l extuw %d; %a =l mul %a, %b; %a =l add %a, %c; %a =l add %a, %e; ret %a"
        );
        let module = check_at(Level::Speed, &format!("{data}\n{}", function(&body)), SMALL);
        nodes(&module).filter(|node| node.op.is_load()).count()
    };
    let data = "data $k = { w -70000 }";
    assert_eq!(loads(data, ""), 0);
    assert_eq!(loads("data $k = { z 8 }", ""), 0);
    assert_ne!(loads(&format!("export {data}"), ""), 0);
    assert_ne!(loads(&format!("{data}\nexport data $at = {{ l $k }}"), ""), 0);
    assert_ne!(loads(data, "jnz %y, @write, @read; @write; storeb %x, $k; @read"), 0);
    assert_ne!(loads(data, "%i =l and %y, 3; %q =l add $k, %i; storeb %x, %q"), 0);
}
