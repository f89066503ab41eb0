//! Random programs, whose temporaries are assigned many times over.

use std::fmt::Write;
use std::ops::Range;

use proptest::prelude::{Just, Strategy, any, prop, prop_oneof};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

const CONSTANTS: &[i64] =
    &[0, 1, 2, 3, 7, 8, 10, 31, 32, 127, 128, 255, 256, 65535, -1, -2, -128, 1 << 31, i64::MIN];
const COMPARISONS: &[&str] = &["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];

/// The numbers that decide a program. Fewer and smaller ones give a simpler one, so a case that
/// fails shrinks.
struct Choices(std::vec::IntoIter<u16>);

impl Choices {
    fn u32(&mut self, range: Range<u32>) -> u32 {
        range.start + u32::from(self.0.next().unwrap_or(0)) % (range.end - range.start)
    }

    fn index(&mut self, count: usize) -> usize {
        self.u32(0..count as u32) as usize
    }
}

struct Writer {
    random: Choices,
    text: String,
    labels: u32,
    /// The labels that a `goto` may name.
    targets: Vec<u32>,
    may_call: bool,
}

macro_rules! line {
    ($writer:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        writeln!($writer.text, "{}", line.replace(';', "\n")).unwrap()
    }};
}

impl Writer {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.index(items.len())]
    }

    fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels
    }

    fn variable(&mut self, class: char) -> String {
        format!("%{class}{}", self.random.u32(0..3))
    }

    fn operand(&mut self, class: char) -> String {
        match self.random.u32(0..8) {
            0..3 => self.pick(CONSTANTS).to_string(),
            3 => self.variable('l'),
            _ => self.variable(class),
        }
    }

    /// Points `%a` at 32 bytes or more.
    fn address(&mut self) {
        let base = self.pick(&["%p", "%p", "$memory", "%slot", "%slot", "%array"]);
        if base != "%slot" && self.pick(&[false, true]) {
            line!(self, "%i =l and {}, 12; %b =l add {base}, %i", self.variable('l'));
        } else {
            line!(self, "%b =l copy {base}");
        }
        line!(self, "%a =l add %b, {}", self.pick(&[0, 0, 1, 2, 4, 4, 8, 8, 11]));
    }

    fn comparison(&mut self, result: &str) {
        let class = self.pick(&['w', 'l']);
        let (op, x, y) = (self.pick(COMPARISONS), self.variable(class), self.operand(class));
        line!(self, "{result} =w c{op}{class} {x}, {y}");
    }

    fn arithmetic(&mut self) {
        let class = self.pick(&['w', 'l']);
        let (to, x, y) = (self.variable(class), self.operand(class), self.operand(class));
        match self.random.u32(0..10) {
            0..6 => {
                let ops = ["add", "add", "sub", "mul", "and", "or", "xor", "shl", "shr", "sar"];
                line!(self, "{to} ={class} {} {x}, {y}", self.pick(&ops));
            }
            6 => {
                let op = self.pick(&["div", "udiv", "rem", "urem"]);
                line!(
                    self,
                    "{to} ={class} {op} {x}, {}",
                    self.pick(&[2, 3, 7, 8, 10, 641, -4, -5])
                );
            }
            7 => line!(
                self,
                "{to} ={class} {} {x}",
                self.pick(&["extsb", "extub", "extsh", "extuh", "neg"])
            ),
            8 => line!(self, "{} =l {} {x}", self.variable('l'), self.pick(&["extsw", "extuw"])),
            _ => {
                let to = self.variable('w');
                self.comparison(&to);
            }
        }
    }

    fn access(&mut self) {
        self.address();
        let (to, size) = (self.variable('l'), self.pick(&[1, 3, 8, 12, 16]));
        match self.random.u32(0..12) {
            0..5 => line!(
                self,
                "{to} =l load{} %a",
                self.pick(&["l", "sw", "uw", "sh", "uh", "sb", "ub"])
            ),
            5..9 => {
                line!(self, "store{} {}, %a", self.pick(&['l', 'w', 'h', 'b']), self.operand('l'))
            }
            9 => line!(self, "%d =d loadd %a; stored %d, %p"),
            10 => line!(self, "call $memset(l %a, w {to}, l {size})"),
            _ => line!(self, "call $memmove(l %a, l {}, l {size})", self.pick(&["%p", "%slot"])),
        }
    }

    /// A test in `%t`, perhaps through the phi that C front ends make for `&&`.
    fn condition(&mut self) {
        self.comparison("%t");
        if self.random.u32(0..3) == 0 {
            let at = self.label();
            line!(self, "@left{at}; jnz %t, @right{at}, @join{at}; @right{at}");
            self.arithmetic();
            self.comparison(&format!("%u{at}"));
            line!(
                self,
                "@join{at}; %v{at} =w phi @left{at} 0, @right{at} %u{at}; %t =w copy %v{at}"
            );
        }
    }

    fn choice(&mut self, depth: u32) {
        let at = self.label();
        self.condition();
        line!(self, "jnz %t, @then{at}, @else{at}; @then{at}");
        self.statements(depth);
        line!(self, "jmp @end{at}; @else{at}");
        self.statements(depth);
        line!(self, "@end{at}");
    }

    /// One or two counted loops over the same range.
    fn counted(&mut self, depth: u32) {
        let limit = self.label();
        line!(self, "%n{limit} =w and {}, 7", self.operand('w'));
        let (op, step) = (self.pick(&["slt", "slt", "ult", "sle"]), self.pick(&[1, 1, 2]));
        for _ in 0..self.random.u32(1..3) {
            let at = self.label();
            line!(self, "%k{at} =w copy 0; @test{at}; %t =w c{op}w %k{at}, %n{limit}");
            line!(self, "jnz %t, @body{at}, @end{at}; @body{at}");
            line!(self, "%i =l extsw %k{at}; %i =l mul %i, {}", self.pick(&[4, 4, 12]));
            line!(self, "%a =l add {}, %i", self.pick(&["%p", "$memory", "%array"]));
            line!(self, "%a =l add %a, {}", self.pick(&[0, 0, 4]));
            let access = self.pick(&["%w0 =w loadw %a", "storew %w1, %a", "storew %w0, %a"]);
            line!(self, "{access}");
            self.statements(depth);
            line!(self, "%k{at} =w add %k{at}, {step}; jmp @test{at}; @end{at}");
        }
    }

    /// Comparisons of one value with small constants, which jump to later ones or to cases.
    fn switch(&mut self) {
        let (at, class, tests) = (self.label(), self.pick(&['w', 'l']), self.random.u32(2..12));
        let (mask, base) = (self.pick(&[15, 15, -1]), self.pick(&[0, 0, -4]));
        let (cases, ordering) = (self.random.u32(1..5), self.pick(COMPARISONS));
        line!(self, "%s{class} ={class} and {}, {mask}", self.variable(class));
        for test in 0..tests {
            let op = self.pick(&["eq", "eq", "eq", ordering]);
            line!(self, "%t =w c{op}{class} %s{class}, {}", base + self.random.u32(0..16) as i32);
            line!(self, "jnz %t, @case{at}_{}, @next{at}_{test}", self.random.u32(0..cases));
            line!(self, "@next{at}_{test}");
        }
        for case in 0..cases {
            line!(self, "%l0 =l add %l0, {case}; jmp @end{at}; @case{at}_{case}");
            self.arithmetic();
        }
        line!(self, "@end{at}");
    }

    /// A jump to any earlier label, which may make the graph irreducible.
    fn goto(&mut self) {
        let at = self.label();
        self.targets.push(at);
        let target = self.targets[self.random.index(self.targets.len())];
        line!(
            self,
            "%fuel =w sub %fuel, 1; %t =w csgtw %fuel, 0; jnz %t, @to{target}, @to{at}; @to{at}"
        );
    }

    fn statements(&mut self, depth: u32) {
        for _ in 0..self.random.u32(0..2 + 2 * depth) {
            match self.random.u32(0..if depth == 0 { 11 } else { 18 }) {
                0..7 => self.arithmetic(),
                7..11 => self.access(),
                11..14 => self.choice(depth - 1),
                14 => self.counted(depth - 1),
                15 => self.switch(),
                16 if self.may_call => {
                    line!(self, "%l1 =l call $g(l %p, l %l2, l {})", self.operand('l'))
                }
                _ => self.goto(),
            }
        }
    }

    fn function(&mut self, heading: &str, depth: u32) {
        line!(
            self,
            "{heading}(l %p, l %x, l %y) {{; @start; %slot =l alloc8 48; %array =l alloc8 128"
        );
        line!(self, "call $memset(l %slot, w 1, l 48); call $memset(l %array, w 2, l 128)");
        line!(self, "%l0 =l copy %x; %l1 =l copy %y; %l2 =l copy 5; %fuel =w copy 4");
        line!(self, "%w0 =w copy %y; %w1 =w copy %x; %w2 =w copy 0");
        self.targets.clear();
        self.statements(depth);
        line!(self, "storew %w0, %p; %a =l add %p, 200; storew %w1, %a; %a =l add %p, 208");
        line!(self, "storel %l1, %a; %l0 =l xor %l0, %l2; ret %l0; }}");
    }
}

fn program(choices: Vec<u16>, depth: u32) -> String {
    let (random, text, targets) = (Choices(choices.into_iter()), String::new(), Vec::new());
    let mut writer = Writer { random, text, labels: 0, targets, may_call: false };
    writer.function("function l $g", 1);
    writer.may_call = true;
    writer.function("export function l $f", depth);
    format!("{MEMORY}{}", writer.text)
}

#[test]
fn random_programs_keep_their_behaviour() {
    let cases = std::env::var("BURG_SEEDS").map_or(100, |count| count.parse().unwrap());
    let inputs = [[0, 0], [1, 5], [-1, 3], [7, -128], [0x1234_5678_9abc, i64::MIN], [12, 1 << 31]];
    let choices = prop::collection::vec(any::<u16>(), 0..3000);
    let programs = (choices, 2..4u32).prop_map(|(choices, depth)| Source(program(choices, depth)));
    let budgets = prop_oneof![Just(0), 1..100u16, Just(100)];
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&(programs, budgets, any::<bool>()), |case| {
        let ((Source(il), budget, volatile), usual) = (case, settings(Level::Quick));
        assert_behaviour_kept(&read(&il), usual, &inputs);
        assert_behaviour_kept(
            &read(&il),
            Settings { budget: Budget(budget), volatile, ..usual },
            &inputs,
        );
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// IL that a failure shows as it is written.
struct Source(String);

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}
