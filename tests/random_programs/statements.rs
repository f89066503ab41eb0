//! Random statements: assignments, stores, branches, switches, loops and jumps.

use crate::generator::{ARRAY_BYTES, Generator, Variable, assign, bytes, emit, is_float};

/// A loop's counter stays below this, so that it can index an array of longs with one to spare.
const COUNTER_LIMIT: i32 = ARRAY_BYTES as i32 / 8 - 1;

impl Generator {
    pub fn statement(&mut self, depth: u32) {
        // A jump into a loop would find its counter out of range.
        if self.local.counters.is_empty()
            && self.random.u32(..4) == 0
            && let Some(label) = self.local.unplaced.pop()
        {
            self.place(&label);
        }
        match self.random.u32(..if depth == 0 { 13 } else { 20 }) {
            0..3 => self.store(),
            3 => self.rotate(),
            4 => self.blit(),
            5..7 => self.call_if_cheap(),
            7 if !self.local.targets.is_empty() => self.jump(),
            13..16 => self.branch(depth - 1),
            16 => self.switch(depth - 1),
            17.. if self.local.counters.len() < 2 => self.loops(depth - 1),
            _ => self.assignment(),
        }
    }

    fn statements(&mut self, depth: u32) {
        (0..self.random.u32(1..4)).for_each(|_| self.statement(depth));
    }

    fn assignment(&mut self) {
        let ty = self.any_type();
        let (variable, mut value) = (self.variable(ty), self.expression(ty, 3));
        if self.random.bool() {
            value = assign!(self, ty, "add {}, {value}", self.read(&variable));
        }
        self.write(&variable, &value);
    }

    fn store(&mut self) {
        let ty = self.any_type();
        let stored = self.stored_type(ty);
        let address = self.address(bytes(stored));
        let old = self.load_from(ty, stored, &address);
        // What comes between a load and its use may overwrite the place.
        if self.random.u32(..8) == 0 {
            self.statement(0);
        }
        let mut value = self.expression(ty, 2);
        if self.random.bool() {
            let operators = ["add", "sub", "mul", "and", "or", "xor"];
            let operator = self.pick(&operators[..if is_float(ty) { 3 } else { 6 }]);
            value = assign!(self, ty, "{operator} {old}, {value}");
        }
        emit!(self, "store{stored} {}, {address}", self.without_nan(ty, &value));
    }

    /// Permutes some variables, which in a loop makes a cycle of moves.
    fn rotate(&mut self) {
        let ty = self.any_type();
        let variables: Vec<_> = (0..self.random.u32(2..6)).map(|_| self.variable(ty)).collect();
        let mut values: Vec<_> = variables.iter().map(|variable| self.read(variable)).collect();
        values.rotate_left(1);
        variables.iter().zip(values).for_each(|(variable, value)| self.write(variable, &value));
    }

    /// Copies between the halves of two arrays, which therefore cannot overlap.
    fn blit(&mut self) {
        let half = ARRAY_BYTES / 2;
        let size = self.random.u32(..=half);
        let [from, to] = self.pick(&[[0, half], [half, 0]]).map(|start| {
            assign!(self, 'l', "add {}, {}", self.array(), start + self.random.u32(..=half - size))
        });
        emit!(self, "blit {from}, {to}, {size}");
    }

    /// Goes anywhere, while there is fuel. This is what makes irreducible loops.
    fn jump(&mut self) {
        let [next, spend] = [self.fresh("@stay"), self.fresh("@go")];
        let condition = self.condition();
        emit!(self, "jnz {condition}, {spend}, {next}");
        self.place(&spend);
        emit!(self, "%fuel =w sub %fuel, 1");
        let allowed = assign!(self, 'w', "csgtw %fuel, 0");
        emit!(self, "jnz {allowed}, {}, {next}", self.pick(&self.local.targets.clone()));
        self.place(&next);
    }

    fn branch(&mut self, depth: u32) {
        let [yes, no, join] = [self.fresh("@then"), self.fresh("@else"), self.fresh("@join")];
        emit!(self, "jnz {}, {yes}, {no}", self.condition());
        self.place(&yes);
        self.statements(depth);
        emit!(self, "jmp {join}");
        self.place(&no);
        if self.random.bool() {
            self.statements(depth);
        }
        self.place(&join);
    }

    fn switch(&mut self, depth: u32) {
        let ty = self.pick(&['w', 'w', 'l']);
        let first = self.pick(&[0, 0, 3, -5, i64::from(i32::MAX) - 4]);
        let (value, mask) = (self.expression(ty, 1), self.pick(&[7, 15, 15, -1]));
        let masked = assign!(self, ty, "and {value}, {mask}");
        let value = assign!(self, ty, "add {masked}, {first}");

        let arms: Vec<_> = (0..self.random.u32(2..6)).map(|_| self.fresh("@case")).collect();
        let spacing = self.pick(&[1, 1, 1, 2, 1000]);
        let mut cases: Vec<_> = (0..self.random.i64(3..14))
            .map(|case| (first + case * spacing) as u64 & (u64::MAX >> (64 - 8 * bytes(ty))))
            .map(|case| (case, self.pick(&arms)))
            .collect();
        cases.sort();
        self.search(ty, &value, &cases, &arms[0]);
        let join = self.fresh("@join");
        for arm in arms {
            self.place(&arm);
            self.statement(depth.min(1));
            if self.random.u32(..4) > 0 {
                emit!(self, "jmp {join}");
            }
        }
        self.place(&join);
    }

    /// A tree of comparisons, as a C compiler writes a switch.
    fn search(&mut self, ty: char, value: &str, cases: &[(u64, String)], default: &str) {
        let (lower, [(case, arm), upper @ ..]) = cases.split_at(cases.len() / 2) else {
            return emit!(self, "jmp {default}");
        };
        let [unequal, below, above] = [self.fresh("@ne"), self.fresh("@lt"), self.fresh("@gt")];
        let is_equal = assign!(self, 'w', "ceq{ty} {value}, {case}");
        emit!(self, "jnz {is_equal}, {arm}, {unequal}");
        self.place(&unequal);
        let is_below = assign!(self, 'w', "cult{ty} {value}, {case}");
        emit!(self, "jnz {is_below}, {below}, {above}");
        for (label, half) in [(below, lower), (above, upper)] {
            self.place(&label);
            self.search(ty, value, half, default);
        }
    }

    /// One counted loop, or two over the same range, which might be fused.
    fn loops(&mut self, depth: u32) {
        let ty = self.pick(&['w', 'l']);
        let (low, step) = (self.random.i32(0..3), self.pick(&[1, 1, 1, 2, 3]));
        let high = if self.random.bool() {
            self.random.i32(0..COUNTER_LIMIT).to_string()
        } else {
            assign!(self, ty, "and {}, 7", self.expression(ty, 1))
        };
        let (low, downward) = (low.to_string(), self.random.u32(..4) == 0);
        let (first, step, relation, bound) = match downward {
            true => (high, -step, self.pick(&["sgt", "sge"]), low),
            false if step == 1 && low == "0" && self.random.bool() => (low, step, "ne", high),
            false => (low, step, self.pick(&["slt", "sle", "ult", "ule"]), high),
        };
        for _ in 0..self.pick(&[1, 1, 2]) {
            let counter = Variable { name: self.fresh("%i"), ty, in_memory: false };
            self.write(&counter, &first);
            let test = format!("c{relation}{ty} {}, {bound}", counter.name);
            self.counted_loop(counter, &test, step, depth);
        }
    }

    fn counted_loop(&mut self, counter: Variable, test: &str, step: i32, depth: u32) {
        let [top, body, done] = [self.fresh("@test"), self.fresh("@body"), self.fresh("@done")];
        self.place(&top);
        let more = assign!(self, 'w', "{test}");
        emit!(self, "jnz {more}, {body}, {done}");
        self.place(&body);
        let outer = self.local.repeats;
        self.local.repeats *= 8;
        self.local.counters.push(counter.clone());
        self.statements(depth);
        self.local.counters.pop();
        self.local.repeats = outer;
        emit!(self, "{0} ={1} add {0}, {step}", counter.name, counter.ty);
        if self.random.u32(..4) == 0 {
            emit!(self, "jnz {}, {top}, {done}", self.condition());
        } else {
            emit!(self, "jmp {top}");
        }
        self.place(&done);
    }
}
