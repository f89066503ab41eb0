//! Single functions of the kinds that generated code has, each of about `size` instructions.

pub type Shape = fn(size: usize) -> String;

pub const SHAPES: [(&str, Shape); 10] = [
    ("expression", deep_expression),
    ("sharing", used_twice),
    ("branches", branches),
    ("pressure", live_across_calls),
    ("loops", nested_loops),
    ("switch", huge_switch),
    ("flag", one_flag),
    ("cleanup", goto_fail),
    ("survivors", live_to_one_label),
    ("counted", short_loops),
];

/// Puts a body, which leaves its result in `%r`, in a function of a pointer and a number.
fn function(body: String) -> String {
    format!("export function l $f(l %p, l %n) {{\n@start\n{body}ret %r\n}}\n")
}

fn repeat(count: usize, lines: impl Fn(usize) -> String) -> String {
    (0..count).map(lines).collect()
}

/// One tree: every value has one use.
fn deep_expression(size: usize) -> String {
    let step = |i| {
        let (operator, operand) =
            [("add", "%n"), ("mul", "37"), ("xor", "%p"), ("sub", "11")][i % 4];
        format!("%t{} =l {operator} %t{i}, {operand}\n", i + 1)
    };
    function(format!("%t0 =l loadl %p\n{}%r =l copy %t{size}\n", repeat(size, step)))
}

/// As a tree, this would be of exponential size.
fn used_twice(size: usize) -> String {
    let count = size / 2;
    let step = |i| format!("%s{i} =l mul %t{i}, %t{i}\n%t{} =l add %s{i}, %t{i}\n", i + 1);
    function(format!("%t0 =l loadl %p\n{}%r =l copy %t{count}\n", repeat(count, step)))
}

/// A chain of diamonds that update one variable. Every other one has a call.
fn branches(size: usize) -> String {
    let diamond = |i| {
        let otherwise = ["xor %r, %n", "call $g(l %r)"][i % 2];
        format!(
            "%c{i} =w csltl %r, {i}\njnz %c{i}, @y{i}, @n{i}\n\
             @y{i}\n%r =l add %r, {i}\njmp @j{i}\n@n{i}\n%r =l {otherwise}\n@j{i}\n"
        )
    };
    function(format!("%r =l loadl %p\n{}", repeat(size / 5, diamond)))
}

/// Half of the instructions are calls, whose results are all used at the end.
fn live_across_calls(size: usize) -> String {
    let calls = repeat(size / 2, |i| format!("%t{i} =l call $g(l {i})\n"));
    let sum = repeat(size / 2, |i| format!("%r =l add %r, %t{i}\n"));
    function(format!("{calls}%r =l copy 0\n{sum}"))
}

/// Each loop has its own counter, which is live in all the loops inside it.
fn nested_loops(size: usize) -> String {
    let depth = size / 5;
    let open = |i| format!("%i{i} =l copy 0\n@top{i}\n");
    let close = |inner| {
        let i = depth - 1 - inner;
        format!(
            "%r =l add %r, %i{i}\n%i{i} =l add %i{i}, 1\n\
             %c{i} =w csltl %i{i}, %n\njnz %c{i}, @top{i}, @out{i}\n@out{i}\n"
        )
    };
    function(format!("%r =l loadl %p\n{}{}", repeat(depth, open), repeat(depth, close)))
}

/// A balanced tree of comparisons, as a C compiler writes it, whose arms all meet in one block.
fn huge_switch(size: usize) -> String {
    let count = size / 7;
    let mut tree = String::new();
    let mut ranges = vec![(0, count)];
    while let Some((low, high)) = ranges.pop() {
        let case = (low + high) / 2;
        tree += &format!("@from{low}.{high}\n");
        if low == high {
            tree += "jmp @end\n";
            continue;
        }
        let above = case + 1;
        tree += &format!(
            "%e{case} =w ceqw %n, {case}\njnz %e{case}, @case{case}, @not{case}\n@not{case}\n\
             %b{case} =w cultw %n, {case}\njnz %b{case}, @from{low}.{case}, @from{above}.{high}\n"
        );
        ranges.extend([(above, high), (low, case)]);
    }
    let arms = repeat(count, |i| format!("@case{i}\n%r =l mul %r, {}\njmp @end\n", 3 * i + 5));
    function(format!("%r =l loadl %p\n{tree}{arms}@end\n"))
}

/// Every branch tests the same value, so each edge decides the next branch.
fn one_flag(size: usize) -> String {
    let step =
        |i| format!("jnz %n, @set{i}, @on{i}\n@set{i}\n%r =l xor %r, {i}\nstorel %r, %p\n@on{i}\n");
    function(format!("%r =l loadl %p\n{}", repeat(size / 3, step)))
}

/// C's `goto fail`: each step sets one more variable, and the label reads them all. In SSA form,
/// every edge to it would pass every variable.
fn goto_fail(size: usize) -> String {
    let count = size / 4;
    let clear = repeat(count, |i| format!("%t{i} =l copy 0\n"));
    let step = |i| format!("%t{i} =l call $g(l {i})\njnz %t{i}, @on{i}, @fail\n@on{i}\n");
    let sum = repeat(count, |i| format!("%r =l add %r, %t{i}\n"));
    function(format!("{clear}{}ret 0\n@fail\n%r =l copy 0\n{sum}", repeat(count, step)))
}

/// The same, with the values made first, so that all are live in every block.
fn live_to_one_label(size: usize) -> String {
    let count = size / 4;
    let calls = repeat(count, |i| format!("%t{i} =l call $g(l {i})\n"));
    let step = |i| format!("%c{i} =w call $g(l {i})\njnz %c{i}, @on{i}, @fail\n@on{i}\n");
    let sum = repeat(count, |i| format!("%r =l add %r, %t{i}\n"));
    function(format!("{calls}{}ret 0\n@fail\n%r =l copy 0\n{sum}", repeat(count, step)))
}

/// Each loop is short enough to unroll, and all together are not.
fn short_loops(size: usize) -> String {
    let counted = |i| {
        format!(
            "%i{i} =w copy 0\n@top{i}\n%r =l mul %r, %r\n%r =l xor %r, %n\n%i{i} =w add %i{i}, 1\n\
             %c{i} =w csltw %i{i}, 24\njnz %c{i}, @top{i}, @out{i}\n@out{i}\n"
        )
    };
    function(format!("%r =l loadl %p\n{}", repeat(size / 6, counted)))
}
