//! Random expressions. Each method writes instructions, and gives the operand for their result.

use crate::generator::{ARRAY_BYTES, Generator, assign, bytes, emit, is_float};

const INTEGER_RELATIONS: [&str; 10] =
    ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];
const FLOAT_RELATIONS: [&str; 8] = ["eq", "ne", "lt", "le", "gt", "ge", "o", "uo"];
const FLOATS: [&str; 12] =
    ["0", "-0", "1", "-1", "2", "0.5", "0.1", "-3.75", "1e9", "1e19", "inf", "nan"];

impl Generator {
    pub fn constant(&mut self, ty: char) -> String {
        if is_float(ty) {
            return format!("{ty}_{}", self.pick(&FLOATS));
        }
        let power = 1i64 << self.random.u32(..8 * bytes(ty));
        let number = match self.random.u32(..8) {
            0..3 => self.random.i64(-2..10),
            3 => power,
            4 => power.wrapping_add(self.random.i64(-1..=1)),
            5 => power.wrapping_neg().wrapping_add(self.random.i64(-1..=1)),
            _ => self.random.i64(..) >> self.random.u32(..64),
        };
        number.to_string()
    }

    pub fn expression(&mut self, ty: char, depth: u32) -> String {
        if depth == 0 {
            return self.leaf(ty);
        }
        let depth = self.random.u32(depth / 2..depth);
        match self.random.u32(..16) {
            0 => self.load(ty),
            1 => self.select(ty, depth),
            2 => {
                let operand = self.expression(ty, depth);
                assign!(self, ty, "neg {operand}")
            }
            3..6 if is_float(ty) => self.float_conversion(ty, depth),
            _ if is_float(ty) => self.binary(ty, &["add", "sub", "mul", "div"], depth),
            3..5 => self.integer_conversion(ty, depth),
            5 => self.comparison(ty, depth),
            6 => self.division(ty, depth),
            7..9 => self.binary(ty, &["shl", "shr", "sar"], depth),
            _ => self.binary(ty, &["add", "add", "sub", "mul", "and", "or", "xor"], depth),
        }
    }

    fn leaf(&mut self, ty: char) -> String {
        let counter = self.local.counters.iter().rfind(|counter| counter.ty == ty).cloned();
        let variable = match (self.random.u32(..8), counter) {
            (0..2, _) => return self.constant(ty),
            (2, _) => return self.load(ty),
            (3..5, Some(counter)) => counter,
            _ => self.variable(ty),
        };
        self.read(&variable)
    }

    fn operands(&mut self, ty: char, depth: u32) -> (String, String) {
        let left = self.expression(ty, depth);
        let right = match self.random.u32(..16) {
            0 => left.clone(),
            1..6 => self.constant(ty),
            _ => self.expression(ty, depth),
        };
        (left, right)
    }

    fn binary(&mut self, ty: char, operators: &[&str], depth: u32) -> String {
        let (left, right) = self.operands(ty, depth);
        assign!(self, ty, "{} {left}, {right}", self.pick(operators))
    }

    fn comparison(&mut self, ty: char, depth: u32) -> String {
        let compared = self.any_type();
        let relations: &[&str] =
            if is_float(compared) { &FLOAT_RELATIONS } else { &INTEGER_RELATIONS };
        let (left, right) = self.operands(compared, depth);
        assign!(self, ty, "c{}{compared} {left}, {right}", self.pick(relations))
    }

    pub fn condition(&mut self) -> String {
        if self.random.u32(..4) == 0 { self.expression('w', 2) } else { self.comparison('w', 1) }
    }

    /// The divisor is never 0 or -1 when the division runs.
    fn division(&mut self, ty: char, depth: u32) -> String {
        let operator = self.pick(&["div", "udiv", "rem", "urem"]);
        let (left, right) = self.operands(ty, depth);
        let shifted = assign!(self, ty, "add {right}, 1");
        let safe = assign!(self, 'w', "cugt{ty} {shifted}, 1");
        self.guarded(ty, &safe, &format!("{operator} {left}, {right}"))
    }

    fn integer_conversion(&mut self, ty: char, depth: u32) -> String {
        let from = self.any_type();
        let operand = self.expression(from, depth);
        if !is_float(from) {
            let widths: &[char] = if ty == 'l' { &['b', 'h', 'w', 'w'] } else { &['b', 'h'] };
            return match self.pick(&["s", "u", ""]) {
                "" if ty == 'w' => assign!(self, ty, "copy {operand}"),
                "" => assign!(self, ty, "extsw {operand}"),
                sign => assign!(self, ty, "ext{sign}{} {operand}", self.pick(widths)),
            };
        }
        if bytes(from) == bytes(ty) && self.random.bool() {
            return self.bits(from, &operand);
        }
        let count = 2f64.powi(8 * bytes(ty) as i32);
        let (sign, low, high) = self.pick(&[('s', -count / 2.0, count / 2.0), ('u', -1.0, count)]);
        let above = assign!(self, 'w', "cgt{from} {operand}, {from}_{low}");
        let below = assign!(self, 'w', "clt{from} {operand}, {from}_{high}");
        let fits = assign!(self, 'w', "and {above}, {below}");
        self.guarded(ty, &fits, &format!("{from}to{sign}i {operand}"))
    }

    fn float_conversion(&mut self, ty: char, depth: u32) -> String {
        let (other, resize, integer) =
            if ty == 's' { ('d', "truncd", 'w') } else { ('s', "exts", 'l') };
        let (from, operator) = self.pick(&[
            (other, resize),
            (integer, "cast"),
            ('w', "swtof"),
            ('w', "uwtof"),
            ('l', "sltof"),
            ('l', "ultof"),
        ]);
        let operand = self.expression(from, depth);
        assign!(self, ty, "{operator} {operand}")
    }

    /// The value as an integer of its size.
    pub fn bits(&mut self, ty: char, value: &str) -> String {
        if !is_float(ty) {
            return value.into();
        }
        let number = self.without_nan(ty, value);
        assign!(self, if ty == 's' { 'w' } else { 'l' }, "cast {number}")
    }

    /// Machines disagree on the bits of a NaN, so those must never be seen.
    pub fn without_nan(&mut self, ty: char, value: &str) -> String {
        if !is_float(ty) {
            return value.into();
        }
        let ordered = assign!(self, 'w', "co{ty} {value}, {value}");
        self.guarded(ty, &ordered, &format!("copy {value}"))
    }

    /// The result of `instruction` if `safe` holds, and otherwise zero.
    fn guarded(&mut self, ty: char, safe: &str, instruction: &str) -> String {
        let [before, yes, join] =
            [self.local.block.clone(), self.fresh("@safe"), self.fresh("@join")];
        emit!(self, "jnz {safe}, {yes}, {join}");
        self.place(&yes);
        let value = assign!(self, ty, "{instruction}");
        self.place(&join);
        assign!(self, ty, "phi {before} 0, {yes} {value}")
    }

    fn select(&mut self, ty: char, depth: u32) -> String {
        let (condition, join) = (self.condition(), self.fresh("@join"));
        let arms = [self.fresh("@yes"), self.fresh("@no")];
        emit!(self, "jnz {condition}, {}", arms.join(", "));
        let inputs = arms.map(|arm| {
            self.place(&arm);
            let value = self.expression(ty, depth);
            emit!(self, "jmp {join}");
            format!("{} {value}", self.local.block)
        });
        self.place(&join);
        assign!(self, ty, "phi {}", inputs.join(", "))
    }

    /// The type in memory that an access of type `ty` touches.
    pub fn stored_type(&mut self, ty: char) -> char {
        match ty {
            'w' => self.pick(&['b', 'h', 'w', 'w']),
            'l' => self.pick(&['b', 'h', 'w', 'l', 'l']),
            _ => ty,
        }
    }

    fn load(&mut self, ty: char) -> String {
        let stored = self.stored_type(ty);
        let address = self.address(bytes(stored));
        self.load_from(ty, stored, &address)
    }

    pub fn load_from(&mut self, ty: char, stored: char, address: &str) -> String {
        let sign = if stored == ty { "" } else { self.pick(&["s", "u"]) };
        assign!(self, ty, "load{sign}{stored} {address}")
    }

    pub fn array(&mut self) -> String {
        self.local.arrays[self.random.usize(..self.local.arrays.len())].clone()
    }

    /// The address of an element of `size` bytes. Low indices are likelier, so that accesses meet.
    pub fn address(&mut self, size: u32) -> String {
        let index = match (self.random.u32(..4), self.local.counters.last().cloned()) {
            (0, _) => {
                let variable = self.variable('l');
                let value = self.read(&variable);
                assign!(self, 'l', "and {value}, {}", ARRAY_BYTES / size - 1)
            }
            (1..3, Some(counter)) => {
                let value = self.read(&counter);
                let widen = if counter.ty == 'l' { "copy" } else { self.pick(&["extsw", "extuw"]) };
                let index = assign!(self, 'l', "{widen} {value}");
                assign!(self, 'l', "add {index}, {}", self.random.u32(..2))
            }
            _ => self.random.u32(..4).to_string(),
        };
        let offset = assign!(self, 'l', "mul {index}, {size}");
        assign!(self, 'l', "add {}, {offset}", self.array())
    }
}
