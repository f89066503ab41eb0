//! Selects instructions for Appel's Jouette machine, by the grammar in `jouette.burg`.

#[path = "jouette/tree.rs"]
mod tree;

use burg_core::{Strategy, TileError, Tiler};
use tree::Exp;

#[derive(Default, Tiler)]
#[burg(tree = Exp, grammar = "examples/jouette.burg")]
struct Jouette {
    code: Vec<String>,
}

impl Jouette {
    fn emit(&mut self, name: &str, effect: String) {
        self.code.push(format!("{name:5} {effect}"));
    }

    /// Emits an instruction that puts `value` in a new register, and returns the register.
    fn define(&mut self, name: &str, value: String) -> String {
        let register = format!("r{}", self.code.len() + 1);
        self.emit(name, format!("{register} <- {value}"));
        register
    }
}

fn main() -> Result<(), TileError> {
    for (source, statement) in tree::statements() {
        for strategy in [Strategy::Optimum, Strategy::Munch, Strategy::Expand] {
            let mut jouette = Jouette::default();
            jouette.tile_with(strategy, &statement)?;
            println!("{source}, by {strategy}:\n    {}", jouette.code.join("\n    "));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::tree::{binary, mem, statements, temp};
    use super::{Exp, Jouette};

    fn code(statement: &Exp) -> Vec<String> {
        let mut jouette = Jouette::default();
        jouette.tile(statement).unwrap();
        jouette.code
    }

    #[test]
    fn an_array_assignment_takes_six_instructions() {
        let expected = [
            "LOAD  r1 <- M[fp + 8]",
            "ADDI  r2 <- r0 + 4",
            "MUL   r3 <- i * r2",
            "ADD   r4 <- r1 + r3",
            "LOAD  r5 <- M[fp + 12]",
            "STORE M[r4 + 0] <- r5",
        ];
        assert_eq!(code(&statements()[0].1), expected);
    }

    #[test]
    fn movem_is_used_exactly_when_it_is_cheaper() {
        // Each with the instructions that it takes to bring it to a register. LOAD and STORE
        // address all three for nothing.
        let offset = binary(Exp::Plus, Exp::Const(4), temp("p"));
        let addresses = [(temp("p"), 0), (Exp::Const(64), 1), (offset, 1)];
        for (to, first) in &addresses {
            for (from, second) in &addresses {
                let code = code(&binary(Exp::Move, mem(to.clone()), mem(from.clone())));
                let (by_movem, by_store) = (first + second + 1, 2);
                assert_eq!(code.len(), by_movem.min(by_store));
                assert_eq!(code[code.len() - 1].starts_with("MOVEM"), by_movem < by_store);
            }
        }
    }

    #[test]
    fn a_load_from_a_sum_of_constants_costs_two() {
        let mut jouette = Jouette::default();
        jouette.tile_reg(&mem(binary(Exp::Plus, Exp::Const(1), Exp::Const(2)))).unwrap();
        assert_eq!(jouette.code, ["ADDI  r1 <- r0 + 1", "LOAD  r2 <- M[r1 + 2]"]);
    }
}
