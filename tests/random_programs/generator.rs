//! Writes random programs in QBE IL. Each one ends, and does nothing whose result is unspecified.
//!
//! A function folds what it computed into the global `$hash`, which `main` prints after each call.

use fastrand::Rng;

use crate::calls::{Aggregate, Callee};

const FUNCTIONS: usize = 12;
const AGGREGATES: usize = 6;
/// The size of every array. A pointer always points to the start of one.
pub const ARRAY_BYTES: u32 = 128;
/// How many times a call may take a random jump.
const FUEL: u32 = 4;

pub const TYPES: [char; 4] = ['w', 'l', 's', 'd'];

/// Appends an instruction.
macro_rules! emit {
    ($generator:ident, $($format:tt)*) => {{
        let line = format!($($format)*);
        $generator.line(line)
    }};
}

/// Appends an instruction that assigns a new temporary, and gives its name.
macro_rules! assign {
    ($generator:ident, $ty:expr, $($format:tt)*) => {{
        let (right, name) = (format!($($format)*), $generator.fresh("%t"));
        $generator.line(format!("{name} ={} {right}", $ty));
        name
    }};
}
pub(crate) use {assign, emit};

/// A local: a temporary that is assigned many times, or the address of its slot.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: char,
    pub in_memory: bool,
}

pub struct Generator {
    pub random: Rng,
    text: String,
    names: u32,
    pub aggregates: Vec<Aggregate>,
    pub callees: Vec<Callee>,
    pub local: Local,
}

/// What is known of the function being written.
#[derive(Default)]
pub struct Local {
    /// The label of the current block.
    pub block: String,
    pub variables: Vec<Variable>,
    /// Operands that are the addresses of arrays.
    pub arrays: Vec<String>,
    /// The counters of the enclosing loops, which can index any array.
    pub counters: Vec<Variable>,
    /// Labels that jumps may name, and that are yet to be placed.
    pub unplaced: Vec<String>,
    pub targets: Vec<String>,
    /// About how often the current line runs in one call, and how many lines run in all.
    pub repeats: u32,
    pub cost: u32,
}

/// How many variables and statements a function has.
type Size = (usize, usize);

pub fn program(seed: u64) -> String {
    // Small functions are inlined, and large ones run out of registers.
    generate(seed, &[&[(0, 1), (2, 3), (6, 8), (12, 8), (50, 12)][..]; FUNCTIONS])
}

/// A function for each of `sizes`, of any size that it lists.
pub fn generate(seed: u64, sizes: &[&[Size]]) -> String {
    let (text, names, aggregates, callees, local) = Default::default();
    let mut generator =
        Generator { random: Rng::with_seed(seed), text, names, aggregates, callees, local };
    generator.globals();
    sizes.iter().enumerate().for_each(|(number, sizes)| generator.function(number, sizes));
    generator.main();
    generator.text
}

impl Generator {
    fn globals(&mut self) {
        for name in ["export data $a", "data $b"] {
            let words: Vec<_> = (0..ARRAY_BYTES / 4).map(|_| self.constant('w')).collect();
            self.text += &format!("{name} = {{ w {} }}\n", words.join(" "));
        }
        self.text += "data $hash = { l 0 }\ndata $format = { b \"f%d %lx\\n\", b 0 }\n";
        for number in 0..AGGREGATES {
            let aggregate = Aggregate::new(&mut self.random, number);
            self.text += &aggregate.definition();
            self.aggregates.push(aggregate);
        }
    }

    fn begin(&mut self, header: &str) {
        self.text += &format!("\n{header} {{\n");
        self.local =
            Local { arrays: vec!["$a".into(), "$b".into()], repeats: 1, ..Local::default() };
        self.place("@start");
    }

    fn function(&mut self, number: usize, sizes: &[Size]) {
        let mut callee = self.signature(number);
        let linkage = self.pick(&["", "export "]);
        self.begin(&format!("{linkage}function {}", callee.header()));
        let (variables, statements) = self.pick(sizes);
        let inputs = self.receive(&callee);
        self.locals(variables, &inputs);
        if statements > 3 && self.random.bool() {
            self.allow_jumps();
        }
        (0..statements).for_each(|_| self.statement(3));
        while let Some(label) = self.local.unplaced.pop() {
            self.place(&label);
        }
        self.observe_locals();
        self.give_result(&callee);
        self.text += "}\n";
        callee.cost = self.local.cost;
        self.callees.push(callee);
    }

    /// Declares a variable for each input and of each type, `more` others, and perhaps an array.
    fn locals(&mut self, more: usize, inputs: &[(char, String)]) {
        inputs.iter().for_each(|(ty, value)| self.declare(*ty, value));
        let others: Vec<char> = (0..more).map(|_| self.any_type()).collect();
        for ty in TYPES.into_iter().chain(others) {
            let offset = 8 * self.random.u32(..ARRAY_BYTES / 8);
            let value = if self.random.bool() {
                self.constant(ty)
            } else {
                let address = assign!(self, 'l', "add $a, {offset}");
                assign!(self, ty, "load{ty} {address}")
            };
            self.declare(ty, &value);
        }
        if self.random.bool() {
            let array = assign!(self, 'l', "alloc8 {ARRAY_BYTES}");
            emit!(self, "blit $b, {array}, {ARRAY_BYTES}");
            self.local.arrays.push(array);
        }
    }

    fn declare(&mut self, ty: char, value: &str) {
        let variable = Variable { name: self.fresh("%v"), ty, in_memory: self.random.bool() };
        if variable.in_memory {
            emit!(self, "{} =l alloc8 {}", variable.name, bytes(ty));
        }
        self.write(&variable, value);
        self.local.variables.push(variable);
    }

    fn allow_jumps(&mut self) {
        emit!(self, "%fuel =w copy {FUEL}");
        self.local.targets = (0..3).map(|_| self.fresh("@target")).collect();
        self.local.unplaced = self.local.targets.clone();
        self.local.repeats = FUEL;
    }

    fn observe_locals(&mut self) {
        let mut hash = assign!(self, 'l', "loadl $hash");
        for variable in self.local.variables.clone() {
            // Some values are left dead.
            if self.random.u32(..8) > 0 {
                let value = self.read(&variable);
                hash = self.mix(&hash, variable.ty, &value);
            }
        }
        for array in self.local.arrays.clone().iter().skip(2) {
            hash = self.mix_array(&hash, array);
        }
        emit!(self, "storel {hash}, $hash");
    }

    fn mix(&mut self, hash: &str, ty: char, value: &str) -> String {
        let mut bits = self.bits(ty, value);
        if bytes(ty) == 4 {
            bits = assign!(self, 'l', "extuw {bits}");
        }
        let scaled = assign!(self, 'l', "mul {hash}, 1000003");
        assign!(self, 'l', "add {scaled}, {bits}")
    }

    fn mix_array(&mut self, hash: &str, array: &str) -> String {
        let [before, top] = [self.local.block.clone(), self.fresh("@mix")];
        let [offset, sum] = [self.fresh("%offset"), self.fresh("%sum")];
        self.place(&top);
        emit!(self, "{offset} =l phi {before} 0, {top} {offset}.next");
        emit!(self, "{sum} =l phi {before} {hash}, {top} {sum}.next");
        let address = assign!(self, 'l', "add {array}, {offset}");
        let word = assign!(self, 'l', "loadl {address}");
        let mixed = self.mix(&sum, 'l', &word);
        emit!(self, "{sum}.next =l copy {mixed}");
        emit!(self, "{offset}.next =l add {offset}, 8");
        let more = assign!(self, 'w', "cultl {offset}.next, {ARRAY_BYTES}");
        emit!(self, "jnz {more}, {top}, {top}.done");
        self.place(&format!("{top}.done"));
        mixed
    }

    fn main(&mut self) {
        self.begin("export function w $main()");
        self.locals(4, &[]);
        for (number, callee) in self.callees.clone().iter().enumerate() {
            for _ in 0..self.random.u32(1..4) {
                self.call(callee);
                let mut hash = assign!(self, 'l', "loadl $hash");
                for array in ["$a", "$b"] {
                    hash = self.mix_array(&hash, array);
                }
                emit!(self, "call $printf(l $format, ..., w {number}, l {hash})");
            }
        }
        emit!(self, "ret 0");
        self.text += "}\n";
    }

    pub fn read(&mut self, Variable { name, ty, in_memory }: &Variable) -> String {
        let instruction = if *in_memory { "load" } else { "copy" };
        assign!(self, ty, "{instruction} {name}")
    }

    pub fn write(&mut self, Variable { name, ty, in_memory }: &Variable, value: &str) {
        if *in_memory {
            emit!(self, "store{ty} {value}, {name}");
        } else {
            emit!(self, "{name} ={ty} copy {value}");
        }
    }

    pub fn variable(&mut self, ty: char) -> Variable {
        let fitting: Vec<_> = self.local.variables.iter().filter(|v| v.ty == ty).collect();
        fitting[self.random.usize(..fitting.len())].clone()
    }

    pub fn any_type(&mut self) -> char {
        self.pick(&['w', 'w', 'w', 'l', 'l', 's', 'd'])
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    pub fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn line(&mut self, line: String) {
        self.local.cost += self.local.repeats;
        self.text += &format!("\t{line}\n");
    }

    pub fn place(&mut self, label: &str) {
        self.text += &format!("{label}\n");
        self.local.block = label.into();
    }
}

pub fn is_float(ty: char) -> bool {
    matches!(ty, 's' | 'd')
}

pub fn bytes(ty: char) -> u32 {
    match ty {
        'b' => 1,
        'h' => 2,
        'w' | 's' => 4,
        _ => 8,
    }
}
