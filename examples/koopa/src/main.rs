//! Compiles the Koopa IR on standard input to RISC-V assembly.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let driver = koopa::front::Driver::from(std::io::stdin());
    let program = driver.generate_program().map_err(|_| "the input is not Koopa IR")?;
    print!("{}", koopa_riscv::compile(&program, Default::default())?);
    Ok(())
}
