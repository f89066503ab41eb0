//! A small machine's selector, as a grammar and as a hand-written muncher with the same actions.

use fastrand::Rng;

use Exp::*;

#[derive(burg_core::Tree)]
pub enum Exp {
    Const(i64),
    Temp(u32),
    Mem(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
    Times(Box<Exp>, Box<Exp>),
}

impl Exp {
    pub fn random(rng: &mut Rng, levels: u32) -> Exp {
        let choice = if levels == 1 { rng.u8(..2) } else { rng.u8(..8) };
        let mut below = || Box::new(Exp::random(rng, levels - 1));
        match choice {
            0 => Const(rng.i64(-2500..2500)),
            1 => Temp(rng.u32(..32)),
            2 | 3 => Mem(below()),
            4..=6 => Plus(below(), below()),
            _ => Times(below(), below()),
        }
    }

    /// Appends the tree in prefix form, an operator and its value a line.
    pub fn write(&self, lines: &mut Vec<(u8, i64)>) {
        let (line, kids) = match self {
            Const(k) => ((1, *k), vec![]),
            Temp(t) => ((2, i64::from(*t)), vec![]),
            Mem(a) => ((3, 0), vec![a]),
            Plus(a, b) => ((4, 0), vec![a, b]),
            Times(a, b) => ((5, 0), vec![a, b]),
        };
        lines.push(line);
        kids.into_iter().for_each(|kid| kid.write(lines));
    }
}

const LI: u8 = 0;
const LOAD: u8 = 1;
const ADD: u8 = 2;
const ADDI: u8 = 3;
const MUL: u8 = 4;

/// `WAY` only tells apart the tilers, which have the same rules.
#[derive(Default)]
pub struct Selector<const WAY: u8> {
    /// An opcode, two registers and a constant. Each writes the register of its own number.
    pub code: Vec<(u8, u32, u32, i64)>,
}

/// Every `Exp` has a cover, so the actions start at once.
pub type Direct = Selector<0>;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Direct {
        tree value = Const(i64) | Temp(u32) | Mem(value) | Plus(value, value) | Times(value, value);
        include "select.burg";
    }
}

/// A `Move` could be inside a value, so each tree is checked first.
pub type Checking = Selector<1>;

#[derive(burg_core::Tree)]
pub enum Node {
    Const(i64),
    Temp(u32),
    Mem(Box<Node>),
    Plus(Box<Node>, Box<Node>),
    Times(Box<Node>, Box<Node>),
    #[expect(dead_code, reason = "the trees are values")]
    Move(Box<Node>, Box<Node>),
}

impl From<&Exp> for Node {
    fn from(exp: &Exp) -> Node {
        let node = |exp: &Exp| Box::new(exp.into());
        match exp {
            Const(k) => Node::Const(*k),
            Temp(t) => Node::Temp(*t),
            Mem(a) => Node::Mem(node(a)),
            Plus(a, b) => Node::Plus(node(a), node(b)),
            Times(a, b) => Node::Times(node(a), node(b)),
        }
    }
}

burg_core::grammar! {
    #[burg(tree = Node)]
    impl Checking {
        tree value = Const(i64) | Temp(u32) | Mem(value) | Plus(value, value) | Times(value, value);
        tree statement = Move(Mem(value), value);
        goal reg covers value;
        goal stm covers statement;
        include "select.burg";
        stm: Move(Mem(reg), reg);
    }
}

/// With no `tree`, only its labels show that a tree has a cover.
pub type Labelling = Selector<2>;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Labelling {
        operator Const(i64), Temp(u32), Mem(_), Plus(_, _), Times(_, _);
        include "select.burg";
    }
}

impl<const WAY: u8> Selector<WAY> {
    fn emit(&mut self, opcode: u8, a: u32, b: u32, constant: i64) -> u32 {
        self.code.push((opcode, a, b, constant));
        self.code.len() as u32 + 31
    }

    pub fn munch(&mut self, exp: &Exp) -> u32 {
        let (opcode, a, b, constant) = match exp {
            Temp(t) => return *t,
            Const(k) => (LI, 0, 0, *k),
            Mem(address) => match &**address {
                Plus(a, k) if let Const(k @ -2048..=2047) = **k => (LOAD, self.munch(a), 0, k),
                _ => (LOAD, self.munch(address), 0, 0),
            },
            Plus(a, k) if let Const(k @ -2048..=2047) = **k => (ADDI, self.munch(a), 0, k),
            Plus(a, b) => (ADD, self.munch(a), self.munch(b), 0),
            Times(a, b) => (MUL, self.munch(a), self.munch(b), 0),
        };
        self.emit(opcode, a, b, constant)
    }

    /// A digest of the code, which `driver.c` computes too.
    pub fn checksum(&self) -> u64 {
        let words = self.code.iter().flat_map(|&(op, a, b, k)| [op.into(), a.into(), b.into(), k]);
        words.fold(0, |sum, word: i64| sum.wrapping_mul(31).wrapping_add(word as u64))
    }
}
