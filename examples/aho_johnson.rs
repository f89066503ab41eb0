//! Aho and Johnson's shortest code for an expression on a machine with k registers.
//!
//! Their dynamic program has a cost for each number of registers that a subtree may use, and one
//! for leaving it in memory. Each of those is a nonterminal here.

use burg_core::{TileError, Tree};

#[derive(Clone, Tree)]
enum Exp {
    Var(char),
    Op(Box<Exp>, Box<Exp>),
}

/// Its registers are numbers, and its memory cells are names.
#[derive(Clone, Debug)]
enum Instruction {
    Load { to: usize, cell: String },
    Store { cell: String },
    Op { to: usize, left: usize, right: usize },
    OpMemory { to: usize, cell: String },
}

/// Code that leaves a value in register 0.
type Code = Vec<Instruction>;

struct Machine {
    /// From 1 to 4.
    registers: usize,
    /// The subtrees that go to memory are computed before all else, while every register is free.
    first: Code,
}

burg_core::grammar! {
    // With k chosen at run time, what further registers would save has no bound, so no table serves.
    #[burg(tree = Exp, dynamic)]
    impl Machine {
        tree exp = Var(char) | Op(exp, exp);
        goal all;
        all -> Code;
        memory -> String;

        all: r1;
        memory: Var(name)                      { name.into() }
        memory: code: all              cost 1  { self.store(code) }

        for r in r1, r2, r3, r4 {
            r -> Code;
            r: cell: memory            cost 1  { vec![Instruction::Load { to: 0, cell }] }
            r: Op(a: r, cell: memory)  cost 1  { [a, vec![Instruction::OpMemory { to: 0, cell }]].concat() }
        }
        for (r, fewer, count) in (r2, r1, 2), (r3, r2, 3), (r4, r3, 4) {
            all: r                     if { self.registers >= count };
            r: Op(a: r, b: fewer)      cost 1  { in_turn(a, b, [0, 1]) }
            r: Op(a: fewer, b: r)      cost 1  { in_turn(b, a, [1, 0]) }
        }
    }
}

/// Runs `second` in the registers above the result of `first`, and then the operator.
fn in_turn(first: Code, mut second: Code, [left, right]: [usize; 2]) -> Code {
    for instruction in &mut second {
        match instruction {
            Instruction::Load { to, .. } | Instruction::OpMemory { to, .. } => *to += 1,
            Instruction::Op { to, left, right } => {
                [to, left, right].into_iter().for_each(|r| *r += 1)
            }
            Instruction::Store { .. } => unreachable!("stores come first"),
        }
    }
    [first, second, vec![Instruction::Op { to: 0, left, right }]].concat()
}

impl Machine {
    fn store(&mut self, code: Code) -> String {
        let cell = format!("t{}", self.first.len());
        self.first.extend(code.into_iter().chain([Instruction::Store { cell: cell.clone() }]));
        cell
    }
}

fn compile(exp: &Exp, registers: usize) -> Result<Code, TileError> {
    let mut machine = Machine { registers, first: Vec::new() };
    let last = machine.tile(exp)?;
    Ok([machine.first, last].concat())
}

fn balanced(names: &[u8]) -> Exp {
    match names.split_at(names.len() / 2) {
        ([], [name]) => Exp::Var(char::from(*name)),
        (left, right) => Exp::Op(balanced(left).into(), balanced(right).into()),
    }
}

fn main() -> Result<(), TileError> {
    for registers in 1..=3 {
        println!("With k = {registers}:");
        for instruction in compile(&balanced(b"abcdefgh"), registers)? {
            match instruction {
                Instruction::Load { to, cell } => println!("    R{to} <- {cell}"),
                Instruction::Store { cell } => println!("    {cell} <- R0"),
                Instruction::Op { to, left, right } => println!("    R{to} <- R{left} op R{right}"),
                Instruction::OpMemory { to, cell } => println!("    R{to} <- R{to} op {cell}"),
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeSet, HashMap};

    use super::{Exp, Instruction, balanced, compile};

    /// Every tree with these leaves.
    fn shapes(names: &[u8]) -> Vec<Exp> {
        let mut all = if names.len() == 1 { vec![balanced(names)] } else { Vec::new() };
        for (left, right) in (1..names.len()).map(|at| names.split_at(at)) {
            for left in shapes(left) {
                all.extend(
                    shapes(right)
                        .into_iter()
                        .map(|right| Exp::Op(left.clone().into(), right.into())),
                );
            }
        }
        all
    }

    fn text(exp: &Exp) -> String {
        match exp {
            Exp::Var(name) => name.to_string(),
            Exp::Op(left, right) => format!("({} {})", text(left), text(right)),
        }
    }

    /// The expression that the code leaves in register 0.
    fn run(code: &[Instruction], registers: usize) -> String {
        let (mut r, mut memory) = (vec![String::new(); registers], HashMap::new());
        for instruction in code {
            let read = |cell: &String| memory.get(cell).unwrap_or(cell).clone();
            match *instruction {
                Instruction::Load { to, ref cell } => r[to] = read(cell),
                Instruction::Store { ref cell } => _ = memory.insert(cell.clone(), r[0].clone()),
                Instruction::Op { to, left, right } => {
                    r[to] = format!("({} {})", r[left], r[right])
                }
                Instruction::OpMemory { to, ref cell } => {
                    r[to] = format!("({} {})", r[to], read(cell))
                }
            }
        }
        r.swap_remove(0)
    }

    /// Gives each node a bit, and returns the root's. An operator is its own bit and its operands'.
    fn number(exp: &Exp, leaves: &mut u32, operators: &mut Vec<[u32; 3]>) -> u32 {
        let Exp::Op(left, right) = exp else {
            let bit = 1 << leaves.count_ones();
            *leaves |= bit;
            return bit;
        };
        let [left, right] = [left, right].map(|operand| number(operand, leaves, operators));
        operators.push([1 << (16 + operators.len()), left, right]);
        operators[operators.len() - 1][0]
    }

    /// The length of the shortest program, by trying every instruction at every step. A state is
    /// the values in registers, and those in memory.
    fn brute_force(exp: &Exp, registers: usize) -> usize {
        let (mut leaves, mut operators) = (0, Vec::new());
        let root = number(exp, &mut leaves, &mut operators);
        let (mut states, mut length) = (vec![(0u32, leaves)], 0);
        let mut seen = BTreeSet::new();
        while states.iter().all(|&(held, _)| held != root) {
            for (held, stored) in std::mem::take(&mut states) {
                let ready = |bits: u32| bits & (held | stored) == bits;
                let moves = (0..32).map(|at| 1 << at).filter(|&bit| ready(bit));
                states.extend(moves.map(|bit| (held ^ bit, stored ^ bit)));
                for &[own, left, right] in &operators {
                    if held & left != 0 && ready(right) {
                        states.push((held & !(left | right) | own, stored & !right));
                    }
                }
            }
            states
                .retain(|&state| state.0.count_ones() as usize <= registers && seen.insert(state));
            length += 1;
        }
        length
    }

    #[test]
    fn the_code_is_right_and_as_short_as_any() {
        let small = (1..=6).flat_map(|leaves| shapes(&b"abcdef"[..leaves]));
        for exp in small.chain([balanced(b"abcdefgh"), balanced(b"abcdefghijk")]) {
            for registers in 1..=4 {
                let code = compile(&exp, registers).unwrap();
                assert_eq!(run(&code, registers), text(&exp));
                assert_eq!(code.len(), brute_force(&exp, registers), "{}", text(&exp));
            }
        }
    }
}
