//! Each of the IR's standard axioms holds in the interpreter, on boundary and random values.
#![cfg(feature = "backend")]

use std::collections::BTreeMap;

use burg_core::ir::build::{FunctionBuilder, ModuleBuilder, Value};
use burg_core::ir::{Constant, Interpreter, Linkage, Module, Op, Signature, Type};
use burg_grammar::Generator;
use fastrand::Rng;

const TYPES: [(&str, Type); 4] =
    [("i32", Type::I32), ("i64", Type::I64), ("f32", Type::F32), ("f64", Type::F64)];

macro_rules! operators {
    ($($op:ident)*) => { [$((stringify!($op), Op::$op)),*] };
}

fn operator(stem: &str) -> Op {
    let all = operators!(
        Add Sub Mul Div UDiv Rem URem And Or Xor Shl Shr Sar Neg Eq Ne Lt Le Gt Ge ULt ULe UGt UGe
        Ordered Unordered SExt8 ZExt8 SExt16 ZExt16 SExt32 ZExt32 Trunc FExt FTrunc Bitcast Load
        LoadS8 LoadU8 LoadS16 LoadU16 LoadS32 LoadU32 F32ToInt F32ToUInt F64ToInt F64ToUInt
        I32ToFloat U32ToFloat I64ToFloat U64ToFloat
    );
    all.into_iter().find(|(name, _)| *name == stem).unwrap_or_else(|| panic!("no `{stem}`")).1
}

fn constant(ty: Type, bits: i64) -> Constant {
    match ty {
        Type::I32 => (bits as i32).into(),
        Type::I64 => bits.into(),
        Type::F32 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits as u64).into(),
    }
}

/// One side of an axiom. A name is `v2: i32`, and a constant that is copied is `Const.f32(_)`.
struct Tree<'a> {
    head: &'a str,
    kids: Vec<Tree<'a>>,
}

impl<'a> Tree<'a> {
    fn parse(text: &mut &'a str) -> Tree<'a> {
        let (head, rest) = text.split_at(text.find(['(', ',', ')']).unwrap_or(text.len()));
        let mut kids = Vec::new();
        *text = rest;
        while let Some(rest) = text.strip_prefix(if kids.is_empty() { "(" } else { ", " }) {
            *text = rest;
            kids.push(Tree::parse(text));
        }
        *text = &text[usize::from(!kids.is_empty())..];
        Tree { head, kids }
    }

    fn stem(&self) -> &str {
        self.head.split('.').next().unwrap()
    }

    fn ty(&self) -> Type {
        let compares = ["Eq", "Ne", "Lt", "Le", "Gt", "Ge", "Ordered", "Unordered"]
            .iter()
            .any(|end| self.stem().ends_with(end));
        match self.head {
            _ if compares || self.head == "Trunc" || self.head.ends_with("condition") => Type::I32,
            "FTrunc" => Type::F32,
            "FExt" => Type::F64,
            head => TYPES
                .iter()
                .find(|(name, _)| head.ends_with(name))
                .map_or(Type::I64, |found| found.1),
        }
    }

    fn names(&self, found: &mut BTreeMap<&'a str, Type>) {
        found.extend(self.head.contains(':').then(|| (self.head, self.ty())));
        self.kids.iter().for_each(|kid| kid.names(found));
    }

    /// `copied` is the bits of a constant that the axiom copies.
    fn build(&self, f: &mut FunctionBuilder, names: &[&str], copied: i64) -> Value {
        if let Some(at) = names.iter().position(|name| *name == self.head) {
            let value = f.param(at);
            return if self.head.ends_with("condition") {
                f.binary(Op::And, value, 1)
            } else {
                value
            };
        }
        if self.stem() == "Const" {
            return f.get(constant(self.ty(), self.kids[0].head.parse().unwrap_or(copied)));
        }
        match self.kids.iter().map(|kid| kid.build(f, names, copied)).collect::<Vec<_>>()[..] {
            // The operand of a load is the bytes to be found at its address.
            [bytes] if self.head.starts_with("Load") => {
                let slot = f.slot(8, 8);
                f.store(Type::I64, slot, bytes);
                f.unary(operator(self.stem()), self.ty(), slot)
            }
            [a] => f.unary(operator(self.stem()), self.ty(), a),
            [a, b] => f.binary(operator(self.stem()), a, b),
            [condition, a, b] => select(f, self.ty(), condition, [a, b]),
            _ => panic!("cannot build `{}`", self.head),
        }
    }
}

fn select(f: &mut FunctionBuilder, ty: Type, condition: Value, [a, b]: [Value; 2]) -> Value {
    let (result, otherwise, end) = (f.variable(ty), f.label(), f.label());
    f.set(result, a);
    f.branch(condition, end, otherwise);
    f.place(otherwise);
    f.set(result, b);
    f.place(end);
    f.get(result)
}

/// Near a power of two or its negation, where axioms go wrong, or else any bits.
fn sample(rng: &mut Rng, ty: Type) -> Constant {
    let power = 1u64 << rng.choice([0, 1, 7, 8, 15, 16, 24, 31, 32, 53, 62, 63]).unwrap();
    // Past the last digit of a single or a double, a tie tests the rounding.
    let tie = rng.choice([0, 0, power >> 24, power >> 53]).unwrap();
    let (edge, sign, step) = (power + tie, rng.choice([1, 1, -1]).unwrap(), rng.i64(-1..=1));
    let special = rng.choice([
        0.0,
        -0.0,
        0.5,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
        1.5 * power as f64,
    ]);
    let float = special.filter(|_| rng.u8(..3) == 0).unwrap_or(edge as f64 * sign as f64);
    let bits = match ty {
        _ if rng.u8(..4) == 0 => return constant(ty, rng.i64(..)),
        Type::F32 => (float as f32).to_bits().into(),
        Type::F64 => float.to_bits() as i64,
        _ => (edge as i64).wrapping_mul(sign),
    };
    constant(ty, bits.wrapping_add(step))
}

fn module(sides: &[Tree; 2], names: &BTreeMap<&str, Type>, copied: i64) -> Module {
    let (names, types): (Vec<_>, Vec<_>) = names.iter().map(|(&name, &ty)| (name, ty)).unzip();
    let mut module = ModuleBuilder::new();
    for (name, side) in ["left", "right"].into_iter().zip(sides) {
        let mut f = FunctionBuilder::new(Signature::new(&types).returning(side.ty()));
        let result = side.build(&mut f, &names, copied);
        f.ret(result);
        module.function(name, Linkage::EXPORT, f).unwrap_or_else(|error| panic!("{error}"));
    }
    module.finish()
}

/// Operands for which the left side has a value, and the right has another or none.
fn counterexample(axiom: &[String; 2]) -> Option<Vec<Constant>> {
    let (sides, mut names) =
        (axiom.each_ref().map(|side| Tree::parse(&mut side.as_str())), BTreeMap::new());
    sides[0].names(&mut names);
    let (mut rng, mut defined) = (Rng::with_seed(6), 0);
    let is_nan = |value| {
        matches!(value, Constant::F32(x) if x.is_nan())
            || matches!(value, Constant::F64(x) if x.is_nan())
    };
    for _ in 0..5 {
        let module = module(&sides, &names, rng.i64(..));
        let mut interpreter = Interpreter::new(&module).unwrap();
        for _ in 0..400 {
            let operands: Vec<_> = names.values().map(|&ty| sample(&mut rng, ty)).collect();
            let Ok(Some(left)) = interpreter.call("left", &operands) else { continue };
            let right = interpreter.call("right", &operands).ok().flatten();
            if !right
                .is_some_and(|right| right.bits() == left.bits() || is_nan(left) && is_nan(right))
            {
                return Some(operands);
            }
            defined += 1;
        }
    }
    assert!(defined > 400, "{axiom:?} was hardly tested");
    None
}

#[test]
fn the_standard_axioms_hold() {
    let axioms = Generator::new().text("empty.burg", "use ir;").axioms();
    assert!(axioms.len() > 200);
    for axiom in &axioms {
        assert_eq!(counterexample(axiom), None, "{} => {}", axiom[0], axiom[1]);
    }
}

#[test]
fn plausible_but_false_axioms_are_caught() {
    let text = "use ir;
        axiom Neg.f64(a) => Sub(0, a);
        axiom Lt.f32(a, b) => Xor(Ge.f32(a, b), 1);
        axiom Lt.i64(a, b) => Lt.i64(Sub(a, b), 0);
        axiom Shr.i32(a, n) => Trunc(Shr(ZExt32(a), n));
        axiom U64ToFloat.f32(a) => FTrunc(U64ToFloat(a));
        axiom F64ToUInt.i64(a) => F64ToInt(a);
        axiom LoadS16.i64(p) => ZExt32(LoadS16(p));";
    let axioms = Generator::new().text("false.burg", text).axioms();
    for axiom in &axioms[axioms.len() - 7..] {
        assert!(counterexample(axiom).is_some(), "{axiom:?}");
    }
}
