//! A target in a crate of your own: a grammar whose tables are built with the crate, and rules in
//! Rust for the structures that it passes in float registers.

use burg_core::abi::{Free, Part, Passing, Platform, Shape, Usage};
use burg_core::ir::Type;
use burg_core::{Options, Target, qbe};

#[derive(Target)]
#[burg(grammar = "examples/own_target/n64.burg", platform = N64)]
struct Mips64;

struct N64;

impl Platform for N64 {
    fn name(&self) -> &str {
        "n64"
    }

    /// A result of one or two floats goes in float registers, and so does each double of an argument.
    fn classify(&self, shape: Shape, usage: Usage, _: &mut Free) -> Passing {
        let fields = if shape.has_union() { Vec::new() } else { shape.fields() };
        let floats =
            matches!(fields.len(), 1 | 2) && fields.iter().all(|field| field.ty.is_float());
        let or_double = |word: Part| {
            let double = Part::new(word.offset, 8, Type::F64);
            if fields.contains(&double) { double } else { word }
        };
        Passing::Parts(match usage {
            Usage::Result if floats => fields,
            Usage::Named => shape.words().into_iter().map(or_double).collect(),
            _ => shape.words(),
        })
    }
}

const PROGRAM: &str = "
type :pair = { l, d }

export function d $second(:pair %pair) {
@start
    %at =l add %pair, 8
    %second =d loadd %at
    ret %second
}
";

fn assembly() -> Result<String, Box<dyn std::error::Error>> {
    let module = qbe::read("second.ssa", PROGRAM.as_bytes())?;
    Ok(Mips64::target().compile(module, &Options::new())?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!("{}", assembly()?);
    Ok(())
}

#[test]
fn the_double_arrives_in_the_second_float_register() {
    assert!(assembly().unwrap().contains("$f13"));
}
