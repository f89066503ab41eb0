//! `A := B - 1` and its kin on a subset of the VAX, after Ganapathi and Fischer. The operands
//! decide between the decrement, the two-address form and the three-address form.

use burg_core::{TileError, Tiler, Tree};

type Register = &'static str;

#[derive(Clone, Copy, Tree)]
enum Width {
    Byte,
    Word,
    Long,
}

#[derive(Clone, Tree)]
enum Exp {
    Const(i32),
    Var(#[burg(operator)] Width, &'static str),
    /// What a register points at. It then steps on by so many bytes, so as in C, a statement that
    /// steps a register must not use it again.
    Deref(#[burg(operator)] Width, Register, i32),
    /// The operands are converted to the width.
    Plus(#[burg(operator)] Width, Box<[Exp; 2]>),
    Minus(#[burg(operator)] Width, Box<[Exp; 2]>),
    Assign(Box<[Exp; 2]>),
}

#[derive(Default, Tiler)]
#[burg(tree = Exp, grammar = "examples/vax.burg")]
struct Vax {
    code: Vec<String>,
    temporaries: usize,
}

impl Vax {
    fn emit<const N: usize>(&mut self, opcode: &str, operands: [&str; N]) {
        self.code.push(format!("{opcode} {}", operands.join(",")));
    }

    /// Emits an instruction whose last operand is a new temporary, and returns that.
    fn define<const N: usize>(&mut self, opcode: &str, sources: [&str; N]) -> String {
        let temporary = format!("r{}", self.temporaries);
        self.temporaries += 1;
        self.emit(opcode, [&sources.join(","), &temporary]);
        temporary
    }

    /// The operand for a step that is not the size of the datum.
    fn step(&mut self, pointer: Register, bytes: i32) -> String {
        let before = self.define("movl", [pointer]);
        self.emit("addl2", [&format!("${bytes}"), pointer]);
        format!("({before})")
    }
}

fn assign(place: &Exp, value: Exp) -> Result<String, TileError> {
    let mut vax = Vax::default();
    vax.tile(&Exp::Assign([place.clone(), value].into()))?;
    Ok(vax.code.join("; "))
}

/// Each statement, with its code.
fn selections() -> Result<Vec<(&'static str, String)>, TileError> {
    use Exp::{Const, Deref, Minus, Plus, Var};
    use Width::{Byte, Long, Word};
    let (a, b, word) = (&Var(Long, "A"), &Var(Long, "B"), &Var(Word, "W"));
    let minus = |x: &Exp, y: &Exp| Minus(Long, [x.clone(), y.clone()].into());
    let one = &Const(1);
    Ok(vec![
        ("A := A - 1", assign(a, minus(a, one))?),
        ("A := A - B", assign(a, minus(a, b))?),
        ("A := B - 1", assign(a, minus(b, one))?),
        ("A := W - 1", assign(a, minus(word, one))?),
        ("A := (W - 1) - B", assign(a, minus(&minus(word, one), b))?),
        ("W := 1 + W", assign(word, Plus(Word, [Const(1), word.clone()].into()))?),
        ("*p++ := *q++", assign(&Deref(Long, "r6", 4), Deref(Byte, "r7", 1))?),
        ("*p := 0, p += 8", assign(&Deref(Long, "r6", 8), Const(0))?),
    ])
}

fn main() -> Result<(), TileError> {
    selections()?.iter().for_each(|(source, code)| println!("{source:18} {code}"));
    Ok(())
}

#[test]
fn the_operands_pick_the_form() {
    let expected = [
        ("A := A - 1", "decl A"),
        ("A := A - B", "subl2 B,A"),
        ("A := B - 1", "subl3 $1,B,A"),
        ("A := W - 1", "cvtwl W,r0; subl3 $1,r0,A"),
        ("A := (W - 1) - B", "cvtwl W,r0; decl r0; subl3 B,r0,A"),
        ("W := 1 + W", "incw W"),
        ("*p++ := *q++", "cvtbl (r7)+,(r6)+"),
        ("*p := 0, p += 8", "movl r6,r0; addl2 $8,r6; clrl (r0)"),
    ];
    assert_eq!(selections().unwrap(), expected.map(|(source, code)| (source, code.to_string())));
}
