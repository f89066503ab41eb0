//! What may be assumed of memory and of other functions, and what may not.

use super::loops::summing;
use super::*;

/// For programs that the interpreter cannot run.
fn at_each_level(il: &str) -> [Module; 4] {
    LEVELS.map(|level| optimised(&read(il), settings(level)))
}

#[test]
fn a_loop_that_may_wait_for_memory_reads_it_at_each_turn() {
    let flag = "%f =w loadw %p";
    let count = "%i =w add %i, 1; %more =w csltw %i, %x";
    let loops = [
        format!("{flag}; jnz %f, @done, @top"),
        format!("{flag}; {count}; jnz %f, @done, @top"),
        format!("{flag}; jnz %f, @done, @next; @next; {count}; jnz %more, @top, @done"),
        format!("{flag}; {count}; %t =w and %more, %f; jnz %t, @top, @done"),
        format!("{flag}; %same =w ceqw %f, %i; %i =w copy %f; jnz %same, @top, @done"),
        format!("{flag}; %i =w add %i, %f; jnz %i, @done, @top"),
        format!("{flag}; %g =w and %f, 6; storew %g, %p; %t =w and %f, 1; jnz %t, @done, @top"),
        format!("@wait; {flag}; jnz %f, @next, @wait; @next; {count}; jnz %more, @top, @done"),
        format!("{flag}; storew %f, $out; jmp @top"),
    ];
    for body in loops {
        let body = body.replace("%p", "$flag");
        let il = function(&format!("%i =w copy 0; @top; {body}; @done; %r =l extsw %i; ret %r"));
        for module in
            at_each_level(&format!("export data $flag = {{ w 0 }} data $out = {{ w 0 }}\n{il}"))
        {
            let function = &module.functions[0];
            let loops = crate::flow::Nest::new(function).loops;
            let load = function.nodes.entries().filter(|(_, node)| node.op == Op::Load);
            let homes = function.homes();
            let depth = load.map(|(value, _)| loops.depth(homes[value])).max();
            assert_eq!(depth, Some(1 + u32::from(body.contains("@wait"))), "{module}");
        }
    }
}

#[test]
fn a_loop_that_counts_up_to_a_number_in_memory_reads_it_once() {
    let body = "%i =l copy 0; @top; %x =l mul %x, %y; %i =l add %i, 1; %n =l loadub %p
                %t =w csltl %i, %n; jnz %t, @top, @done; @done; ret %x";
    assert!(!in_loops(&check(body, SMALL)).contains(&Op::LoadU8));
}

#[test]
fn an_access_at_a_constant_address_is_volatile() {
    let body =
        "%a =l add 4096, 4; %u =w loadw %a; %v =w loadw %a; storew 1, %a; storew 2, %a; ret 0";
    for module in at_each_level(&function(body)) {
        assert_eq!(nodes(&module).filter(|node| node.is_volatile()).count(), 4, "{module}");
    }
}

#[test]
fn only_what_reaches_outside_private_slots_is_made_volatile() {
    let body = "%own =l alloc8 256; %lent =l alloc8 8; %a =l add %own, %x; storel %y, %a
                storel %y, %lent; storel %lent, %p; %r =l loadl %own; ret %r";
    let module =
        optimised(&read(&function(body)), Settings { volatile: true, ..settings(Level::Full) });
    let accesses = nodes(&module).filter(|node| node.op.is_access());
    assert_eq!(accesses.map(Node::is_volatile).collect::<Vec<_>>(), [false, true, true, false]);
}

#[test]
fn volatile_accesses_stay_in_a_counted_loop() {
    let il = summing("%a =l loadl %p; %b =l loadl %p; %sum =l add %a, %b; storel %sum, %p");
    let volatile = Settings { volatile: true, ..settings(Level::Speed) };
    let inside = in_loops(&optimised(&read(&function(&il)), volatile));
    assert_eq!(inside.iter().filter(|op| op.is_access()).count(), 3);
}

#[test]
fn only_symbols_that_are_defined_here_are_known_to_differ() {
    let loads = |a: &str, b: &str| {
        let body = format!("storel 1, {a}; storel 2, {b}; %r =l loadl {a}; ret %r");
        let il =
            format!("export data $a = {{ l 0 }} export data $b = {{ l 0 }}\n{}", function(&body));
        count(&optimised(&read(&il), settings(Level::Speed)), Op::Load)
    };
    assert_eq!(loads("$a", "$b"), 0);
    for (a, b) in [("$one", "$other"), ("$a", "$other"), ("$one", "$b"), ("$a", "extern $b")] {
        assert_eq!(loads(a, b), 1, "{a} and {b}");
    }
}

#[test]
fn a_slot_that_escapes_stays_in_memory_where_a_call_may_return_twice() {
    let set = "function $set(l %to) {\n@start\nstorel 1, %to\nret\n}\n";
    let stores = |call| {
        let body = format!(
            "%n =l alloc8 8; storel 0, %n; {call}; jnz %x, @catch, @body
             @body; call $set(l %n); call $throw(l %p); @catch; %r =l loadl %n; ret %r"
        );
        count(&optimised(&read(&(function(&body) + set)), settings(Level::Speed)), Op::Store)
    };
    assert_eq!(stores("%x =w call $try(l %p)"), 2);
    assert_eq!(stores("%x =w call %y(l %p)"), 2);
    assert_eq!(stores("call $getcontext(l %p)"), 2);
    assert_eq!(stores("call $log(l %p)"), 0);
}

/// A function that calls each of `callees` once, which lend out slots of these sizes.
fn frame_after_inlining(callees: impl Iterator<Item = Vec<u32>>) -> (u32, usize) {
    let (mut il, mut calls) = (String::new(), String::new());
    for (at, sizes) in callees.enumerate() {
        let lend = |(at, size)| format!("%s{at} =l alloc8 {size}\ncall $use(l %s{at})\n");
        let body: String = sizes.iter().enumerate().map(lend).collect();
        il += &format!("function $g{at}() {{\n@start\n{body}ret\n}}\n");
        calls += &format!("call $g{at}();");
    }
    let module = optimised(&read(&(function(&(calls + "ret 0")) + &il)), settings(Level::Full));
    (module.functions[0].slots.iter().map(|slot| slot.size).sum(), module.functions.len())
}

#[test]
fn inlined_callees_share_their_slots() {
    assert_eq!(frame_after_inlining((0..60).map(|at| vec![8, 100 + at])), (8 + 159, 1));
}

#[test]
fn inlining_bounds_the_frame_of_the_caller() {
    let (bytes, functions) = frame_after_inlining((1..=64).map(|n| vec![256 / n; n as usize]));
    assert!((512..=1024).contains(&bytes) && functions > 1, "{bytes} bytes, {functions} functions");
}

#[test]
fn a_callee_inside_another_has_slots_of_its_own() {
    let callee = |name, inner| {
        format!(
            "function l ${name}(l %x) {{\n@start\n%s =l alloc8 16\n%i =l and %x, 8\n%a =l add %s, %i
             storel %x, %a\n{inner}\n%v =l loadl %a\n%x =l xor %x, %v\n%x =l add %x, %v\nret %x\n}}\n"
        )
    };
    let outer = callee("outer", "%x =l add %x, 16\n%x =l call $inner(l %x)");
    let body = "%x =l call $outer(l %x); %y =l call $inner(l %y); %x =l add %x, %y; ret %x";
    let il = function(body) + &outer + &callee("inner", "");
    let module = check_at(Level::Full, &il, SMALL);
    assert_eq!((module.functions.len(), module.functions[0].slots.len()), (1, 2));
}

#[test]
fn arguments_grow_in_proportion_to_the_function() {
    let (variables, each) = (400, |line: &dyn Fn(usize) -> String| (0..400).map(line).collect());
    let [start, steps, sum]: [String; 3] = [
        each(&|i| format!("%v{i} =l copy 0;")),
        each(&|i| format!("%v{i} =l call $g(l %x); jnz %v{i}, @on{i}, @fail; @on{i};")),
        each(&|i| format!("%x =l xor %x, %v{i};")),
    ];
    for module in at_each_level(&function(&format!("{start}{steps} ret 0; @fail; {sum} ret %x"))) {
        let arguments = module.functions[0].arguments().len();
        assert!((1..variables * variables / 2).contains(&arguments), "{arguments}");
    }
}

#[test]
fn the_builder_makes_accesses_volatile_but_not_its_variables() {
    use crate::ir::build::{FunctionBuilder, ModuleBuilder};
    let mut f = FunctionBuilder::new(crate::ir::Signature::new(&[Type::I64]));
    let (port, byte) = (f.param(0), f.variable(Type::I32));
    f.load(Type::I64, port);
    f.volatile(|f| {
        let status = f.unary(Op::LoadU8, Type::I32, port);
        f.set(byte, status);
        (0..2).for_each(|_| f.store8(port, byte));
    });
    let mut module = ModuleBuilder::new();
    module.function("f", crate::ir::Linkage::EXPORT, f).unwrap();
    let module = module.finish();
    for module in LEVELS.map(|level| optimised(&module, settings(level))) {
        let ops: Vec<_> = nodes(&module).map(|node| node.op).collect();
        assert_eq!(ops, [Op::LoadU8, Op::Store8, Op::Store8], "{module}");
    }
}

#[test]
fn a_slot_grows_to_hold_a_constant_access_unless_that_is_far_out() {
    let size = |before: &str, offset| {
        let body = format!("{before}; %s =l alloc8 8; %o =l mul {offset}, 8; %a =l add %s, %o");
        let module = read(&function(&format!("{body}; storel %x, %a; ret 0")));
        (module.functions[0].slots.iter().map(|slot| slot.size).sum(), module.warnings().count())
    };
    assert_eq!([size("", 0), size("", 2), size("@later", 2)], [(8, 0), (24, 1), (24, 1)]);
    assert_eq!(size("", 1 << 20), (8u32, 1));
}
