//! Writes random programs, with loops, block parameters, arrays, pointers and many arguments.

use fastrand::Rng;

const FUNCTIONS: usize = 8;
const OPERATORS: [&str; 17] = [
    "ne", "eq", "gt", "lt", "ge", "le", "add", "sub", "mul", "div", "mod", "and", "or", "xor",
    "shl", "shr", "sar",
];

pub fn program(seed: u64) -> String {
    let text = "decl @putint(i32)\nglobal @table = alloc [i32, 4], {5, -6, 7, 8}\n\
                global @grid = alloc [[i32, 3], 4], zeroinit\n";
    let mut writer = Writer {
        rng: Rng::with_seed(seed),
        text: text.into(),
        values: vec![],
        names: 0,
        arities: vec![],
    };
    (0..FUNCTIONS).for_each(|_| writer.function());
    writer.line("fun @main(): i32 {\n%entry:".into());
    writer.values.clear();
    for callee in 0..FUNCTIONS {
        let result = writer.call(callee);
        writer.line(format!("call @putint({result})"));
    }
    writer.text + "ret 0\n}\n"
}

struct Writer {
    rng: Rng,
    text: String,
    /// The integers whose definitions dominate the current block.
    values: Vec<String>,
    names: usize,
    /// By function so far.
    arities: Vec<usize>,
}

impl Writer {
    fn line(&mut self, line: String) {
        self.text += &(line + "\n");
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("%n{}", self.names)
    }

    fn define(&mut self, instruction: String) -> String {
        let name = self.name();
        self.line(format!("{name} = {instruction}"));
        name
    }

    fn operand(&mut self) -> String {
        let count = self.values.len();
        match self.rng.u8(..8) {
            0..3 if count > 0 => self.values[count - 1 - self.rng.usize(..count.min(3))].clone(),
            3..6 if count > 0 => self.values[self.rng.usize(..count)].clone(),
            6 => self.rng.i32(..).to_string(),
            _ => [0, 0, 1, -1, 7, 2047, 2048, -2048, -2049][self.rng.usize(..9)].to_string(),
        }
    }

    fn operands(&mut self, count: usize) -> String {
        (0..count).map(|_| self.operand()).collect::<Vec<_>>().join(", ")
    }

    /// Declares so many integers, which join the values.
    fn parameters(&mut self, count: usize) -> String {
        let names: Vec<_> = (0..count).map(|_| self.name()).collect();
        self.values.extend(names.clone());
        names.iter().map(|name| format!("{name}: i32")).collect::<Vec<_>>().join(", ")
    }

    fn function(&mut self) {
        self.values.clear();
        let arity = self.rng.usize(..12);
        let (parameters, padding) = (self.parameters(arity), [1, 600][self.rng.usize(..2)]);
        self.line(format!("fun @f{}({parameters}): i32 {{\n%entry:", self.arities.len()));
        self.line(format!(
            "%padding = alloc [i32, {padding}]\n%local = alloc [i32, 4]\n%cell = alloc i32\n%pointer = alloc *i32\n\
             store {{1, 2, 3, 4}}, %local\nstore zeroinit, %cell\nstore %cell, %pointer"
        ));
        self.statements(40, 2);
        let result = self.operand();
        self.line(format!("ret {result}\n}}"));
        self.arities.push(arity);
    }

    fn call(&mut self, callee: usize) -> String {
        let arguments = self.operands(self.arities[callee]);
        self.define(format!("call @f{callee}({arguments})"))
    }

    fn address(&mut self) -> String {
        let index = match self.rng.bool() {
            true => self.rng.u8(..4).to_string(),
            false => {
                let any = self.operand();
                self.define(format!("and {any}, 3"))
            }
        };
        match self.rng.u8(..5) {
            0 => "%cell".into(),
            1 => self.define("load %pointer".into()),
            2 => self.define(format!("getelemptr %local, {index}")),
            3 => self.define(format!("getelemptr @table, {index}")),
            _ => {
                let row = self.define(format!("getelemptr @grid, {index}"));
                let first = self.define(format!("getelemptr {row}, 0"));
                self.define(format!("getptr {first}, 2"))
            }
        }
    }

    fn statements(&mut self, count: usize, depth: u32) {
        for _ in 0..count {
            let (a, mut b) = (self.operand(), self.operand());
            let value = match self.rng.u8(..20) {
                0..4 => {
                    let address = self.address();
                    Some(self.define(format!("load {address}")))
                }
                4..7 => {
                    let address = self.address();
                    let store =
                        [format!("store {address}, %pointer"), format!("store {a}, {address}")];
                    // Only `%pointer` holds an address, so none outlives its frame.
                    let choice = self.rng.usize(..4).min(1);
                    self.line(store[choice].clone());
                    None
                }
                7 | 8 => {
                    self.line(format!("call @putint({a})"));
                    None
                }
                9 if depth == 2 && !self.arities.is_empty() => {
                    let callee = self.rng.usize(..self.arities.len().min(3));
                    Some(self.call(callee))
                }
                10 if depth > 0 => self.choice(depth - 1),
                11 if depth > 0 => self.repeat(depth - 1),
                _ => {
                    let operator = OPERATORS[self.rng.usize(..OPERATORS.len())];
                    if matches!(operator, "div" | "mod") {
                        b = self.define(format!("or {b}, 1"));
                    }
                    Some(self.define(format!("{operator} {a}, {b}")))
                }
            };
            self.values.extend(value);
        }
    }

    fn choice(&mut self, depth: u32) -> Option<String> {
        let (compared, operator) = (self.operands(2), OPERATORS[self.rng.usize(..8)]);
        let condition = self.define(format!("{operator} {compared}"));
        let (then, join, scope, skipped) =
            (self.name(), self.name(), self.values.len(), self.operands(2));
        self.line(format!("br {condition}, {then}, {join}({skipped})\n{then}:"));
        self.statements(6, depth);
        let arguments = self.operands(2);
        self.values.truncate(scope);
        let parameters = self.parameters(2);
        self.line(format!("jump {join}({arguments})\n{join}({parameters}):"));
        None
    }

    /// Its parameters change places each time round.
    fn repeat(&mut self, depth: u32) -> Option<String> {
        let (head, exit, counter, first) =
            (self.name(), self.name(), self.name(), self.operands(3));
        let (scope, parameters) = (self.values.len(), self.parameters(3));
        self.line(format!("jump {head}(0, {first})\n{head}({counter}: i32, {parameters}):"));
        self.statements(6, depth);
        let next = self.define(format!("add {counter}, 1"));
        let again = self.define(format!("lt {next}, 3"));
        let (last, [a, b]) = (self.operand(), [0, 1].map(|at| &self.values[scope + at]));
        self.line(format!("br {again}, {head}({next}, {b}, {a}, {last}), {exit}\n{exit}:"));
        Some(counter)
    }
}
