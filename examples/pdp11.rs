//! Selects PDP-11 instructions by `pdp11.burg`, whose rules for `And` and `Xor` are derived.

use std::fmt;
use std::rc::Rc;

use burg_core::{Strategy, TileError, Tiler, Tree};

#[derive(Tree)]
#[cfg_attr(not(test), expect(dead_code, reason = "only the tests build every operator"))]
enum Exp {
    Set(String, Box<Exp>),
    Const(i16),
    Word(String),
    Not(Box<Exp>),
    Neg(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
    Minus(Box<Exp>, Box<Exp>),
    And(Box<Exp>, Box<Exp>),
    Or(Box<Exp>, Box<Exp>),
    Xor(Box<Exp>, Box<Exp>),
}

/// A register is in use while a clone of it lives. A derived rule clones what it reads twice.
type Register = Rc<usize>;

enum Source {
    Register(Register),
    Constant(i16),
    Word(String),
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Source::Register(number) => write!(f, "r{number}"),
            Source::Constant(value) => write!(f, "#{value}."),
            Source::Word(name) => f.write_str(name),
        }
    }
}

#[derive(Default, Tiler)]
#[burg(tree = Exp, grammar = "examples/pdp11.burg")]
struct Pdp11 {
    code: Vec<String>,
    /// As many as the code needs; a real compiler would spill past six.
    registers: Vec<Register>,
}

impl Pdp11 {
    fn load(&mut self, source: Source) -> Register {
        let free = self.registers.iter().position(|register| Rc::strong_count(register) == 1);
        let number = free.unwrap_or(self.registers.len());
        self.registers.extend(free.is_none().then(|| Rc::new(number)));
        self.code.push(format!("mov {source}, r{number}"));
        self.registers[number].clone()
    }

    /// Every instruction overwrites its destination, so one that is still wanted is copied first.
    fn writable(&mut self, register: Register) -> Register {
        if Rc::strong_count(&register) > 2 {
            self.load(Source::Register(register))
        } else {
            register
        }
    }

    fn single(&mut self, name: &str, destination: Register) -> Register {
        let destination = self.writable(destination);
        self.code.push(format!("{name} r{destination}"));
        destination
    }

    fn double(&mut self, name: &str, source: Source, destination: Register) -> Register {
        let destination = self.writable(destination);
        self.code.push(format!("{name} {source}, r{destination}"));
        destination
    }
}

/// `x := a op b`
fn assignment(op: fn(Box<Exp>, Box<Exp>) -> Exp) -> Exp {
    let [a, b] = ["a", "b"].map(|name| Box::new(Exp::Word(name.into())));
    Exp::Set("x".into(), op(a, b).into())
}

fn main() -> Result<(), TileError> {
    for statement in [assignment(Exp::And), assignment(Exp::Xor)] {
        let mut machine = Pdp11::default();
        machine.tile(&statement)?;
        println!(
            "{}\n    {}\n",
            machine.explain(Strategy::Optimum, &statement)?,
            machine.code.join("\n    ")
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use fastrand::Rng;

    use super::*;

    /// Registers and words of memory, by name.
    type State = HashMap<String, i16>;

    fn code(statement: &Exp, strategy: Strategy) -> Vec<String> {
        let mut machine = Pdp11::default();
        machine.tile_with(strategy, statement).unwrap();
        machine.code
    }

    fn run(code: &[String], state: &mut State) {
        for line in code {
            let (name, operands) = line.split_once(' ').unwrap();
            let (source, destination) = operands.split_once(", ").unwrap_or((operands, operands));
            let s = match source.strip_prefix('#') {
                Some(number) => number.trim_end_matches('.').parse().unwrap(),
                None => state[source],
            };
            let result = match name {
                "mov" => s,
                "com" => !s,
                "neg" => s.wrapping_neg(),
                "inc" => s.wrapping_add(1),
                "add" => state[destination].wrapping_add(s),
                "sub" => state[destination].wrapping_sub(s),
                "bis" => state[destination] | s,
                "bic" => state[destination] & !s,
                _ => panic!("the machine has no `{name}`"),
            };
            state.insert(destination.into(), result);
        }
    }

    /// A tree, and its value.
    fn random(rng: &mut Rng, state: &State, depth: u32) -> (Box<Exp>, i16) {
        if depth == 0 {
            let (name, number) = (["a", "b"][rng.usize(..2)], rng.i16(-2..3));
            let word = (Exp::Word(name.into()).into(), state[name]);
            return if rng.bool() { word } else { (Exp::Const(number).into(), number) };
        }
        let [(left, a), (right, b)] =
            [depth - 1, rng.u32(..depth)].map(|depth| random(rng, state, depth));
        let (tree, value) = match rng.u8(..7) {
            0 => (Exp::Not(left), !a),
            1 => (Exp::Neg(left), a.wrapping_neg()),
            2 => (Exp::Plus(left, right), a.wrapping_add(b)),
            3 => (Exp::Minus(left, right), a.wrapping_sub(b)),
            4 => (Exp::And(left, right), a & b),
            5 => (Exp::Or(left, right), a | b),
            _ => (Exp::Xor(left, right), a ^ b),
        };
        (tree.into(), value)
    }

    #[test]
    fn and_is_com_and_bic() {
        let code = code(&assignment(Exp::And), Strategy::Optimum);
        assert_eq!(code, ["mov a, r0", "mov b, r1", "com r0", "bic r0, r1", "mov r1, x"]);
    }

    #[test]
    fn the_code_computes_what_the_tree_does() {
        let mut rng = Rng::with_seed(11);
        for _ in 0..300 {
            let state = State::from(["a", "b"].map(|name| (name.into(), rng.i16(..))));
            let (tree, value) = random(&mut rng, &state, 4);
            let statement = Exp::Set("x".into(), tree);
            for strategy in
                [Strategy::Optimum, Strategy::Munch, Strategy::Glanville, Strategy::Expand]
            {
                let (code, mut state) = (code(&statement, strategy), state.clone());
                run(&code, &mut state);
                assert_eq!(state["x"], value, "{code:#?}");
            }
        }
    }

    #[test]
    fn the_grammar_is_incomplete_without_its_axioms() {
        let text = include_str!("pdp11.burg").replace("\naxiom", "\n// axiom");
        let messages = burg_grammar::Generator::new().text("pdp11.burg", &text).diagnostics(false);
        assert!(messages.starts_with("error: no rule covers `Set(And("), "{messages}");
    }

    #[test]
    fn explain_shows_the_derivation() {
        let tiling = Pdp11::default().explain(Strategy::Optimum, &assignment(Exp::And)).unwrap();
        let derivation = "  `reg: And(reg, reg)` is derived:
    axiom a = Not(Not(a))  (pdp11.burg:28)
    rule  reg: Not(d: reg)  (pdp11.burg:18)
    rule  source: r: reg  (pdp11.burg:13)
    rule  reg: And(d: reg, Not(s: source))  (pdp11.burg:24)
";
        assert!(tiling.to_string().ends_with(derivation), "{tiling}");
    }
}
