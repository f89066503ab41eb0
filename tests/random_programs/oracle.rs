//! What a random program prints, by the interpreter.

use burg_core::ir::Interpreter;

pub fn interpret(name: &str, program: &str) -> String {
    let module =
        burg_core::qbe::read(name, program.as_bytes()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(module.validate(), Ok(()), "{name}");
    let mut printed = String::new();
    let mut interpreter = Interpreter::new(&module).unwrap();
    interpreter.supply("printf", |_, args| {
        printed += &format!("f{} {:x}\n", args[1].bits(), args[2].bits());
        Ok(None)
    });
    interpreter.call("main", &[]).unwrap_or_else(|trap| panic!("{name}: {trap}"));
    drop(interpreter);
    printed
}
