//! Appel's Schizo-Jouette machine has data registers, for arithmetic, and address registers. Two
//! chain rules move a value between them, and the tiler uses them wherever they are needed.

#[path = "jouette/tree.rs"]
mod tree;

use burg_core::TileError;
use tree::Exp;

#[derive(Default)]
struct Schizo {
    code: Vec<String>,
}

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Schizo {
        tree statement = Move(Mem(value), value);
        tree value = Const(i64) | Temp(String) | Mem(value) | commutative Plus(value, value)
                   | commutative Times(value, value) | Minus(value, value) | Divide(value, value);

        goal s;
        a -> String;
        d -> String;
        address -> String;

        a: x: d                        cost 1  { self.define("MOVEA", 'a', x) }
        d: x: a                        cost 1  { self.define("MOVED", 'd', x) }

        // Variables live in address registers.
        a: Temp(t)                     cost 0  { t }
        d: Const(c)                    cost 1  { self.define("ADDI", 'd', format!("d0 + {c}")) }
        d: Plus(x: d, Const(c))        cost 1  { self.define("ADDI", 'd', format!("{x} + {c}")) }
        d: Minus(x: d, Const(c))       cost 1  { self.define("SUBI", 'd', format!("{x} - {c}")) }
        d: Mem(at: address)            cost 1  { self.define("LOAD", 'd', format!("M[{at}]")) }
        for (Op, name, sign) in (Plus, "ADD", "+"), (Minus, "SUB", "-"),
                                (Times, "MUL", "*"), (Divide, "DIV", "/") {
            d: Op(x: d, y: d)          cost 1  { self.define(name, 'd', format!("{x} {sign} {y}")) }
        }

        address: Plus(x: a, Const(c))          { format!("{x} + {c}") }
        address: Const(c)                      { format!("a0 + {c}") }
        address: a;

        s: Move(Mem(at: address), x: d)  cost 1  { self.code.push(format!("STORE M[{at}] <- {x}")) }
        s: Move(Mem(x: a), Mem(y: a))    cost 1  { self.code.push(format!("MOVEM M[{x}] <- M[{y}]")) }
    }
}

impl Schizo {
    /// Emits an instruction that puts `value` in a new register of `class`, and returns that.
    fn define(&mut self, name: &str, class: char, value: String) -> String {
        let register = format!("{class}{}", self.code.len() + 1);
        self.code.push(format!("{name:5} {register} <- {value}"));
        register
    }
}

fn select(statement: &Exp) -> Result<Vec<String>, TileError> {
    let mut schizo = Schizo::default();
    schizo.tile(statement)?;
    Ok(schizo.code)
}

fn main() -> Result<(), TileError> {
    for (source, statement) in tree::statements() {
        println!("{source}\n    {}", select(&statement)?.join("\n    "));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::tree::{binary, mem, statements, temp};
    use super::{Exp, select};

    #[test]
    fn a_computed_address_moves_to_an_address_register() {
        let expected = [
            "LOAD  d1 <- M[fp + 8]",
            "MOVED d2 <- i",
            "ADDI  d3 <- d0 + 4",
            "MUL   d4 <- d2 * d3",
            "ADD   d5 <- d1 + d4",
            "MOVEA a6 <- d5",
            "LOAD  d7 <- M[fp + 12]",
            "STORE M[a6] <- d7",
        ];
        assert_eq!(select(&statements()[0].1).unwrap(), expected);
    }

    #[test]
    fn a_stored_address_moves_to_a_data_register() {
        let statement = binary(Exp::Move, mem(temp("fp")), temp("fp"));
        assert_eq!(select(&statement).unwrap(), ["MOVED d1 <- fp", "STORE M[fp] <- d1"]);
    }
}
