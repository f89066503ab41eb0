//! The machines that burg ships. Each is a grammar file, and a few rules in Rust for how its
//! platform passes structures and walks a `va_list`.
//!
//! ```
//! let text = "export function w $one() {\n@start\n\tret 1\n}\n";
//! let module = burg_core::qbe::read("one.ssa", text.as_bytes())?;
//! let assembly = burg_targets::x86_64().compile(module, &burg_core::Options::new())?;
//! assert!(assembly.contains("movl $1, %eax"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aapcs64;
mod riscv;
mod system_v;
mod varargs;

use burg_core::Target;
use burg_core::abi::Platform;

use aapcs64::Aapcs64;
use riscv::RiscV;
use system_v::SystemV;

#[derive(Target)]
#[burg(grammar = "x86_64.burg", platform = SystemV)]
struct X86_64;

#[derive(Target)]
#[burg(grammar = "aarch64.burg", platform = Aapcs64)]
struct AArch64;

#[derive(Target)]
#[burg(grammar = "riscv64.burg", platform = RiscV)]
struct RiscV64;

#[derive(Target)]
#[burg(grammar = "riscv64_zb.burg", platform = RiscV)]
struct RiscV64Zb;

/// x86-64 with SSE2, under the System V ABI.
pub fn x86_64() -> &'static Target {
    X86_64::target()
}

/// AArch64, under the AAPCS64 as Linux has it.
pub fn aarch64() -> &'static Target {
    AArch64::target()
}

/// RV64GC, under the LP64D ABI.
pub fn riscv64() -> &'static Target {
    RiscV64::target()
}

/// [`riscv64`] with the extensions Zba and Zbb.
pub fn riscv64_zb() -> &'static Target {
    RiscV64Zb::target()
}

/// The platforms that a grammar's `aggregates` can name, for a grammar that is loaded at run time.
pub const PLATFORMS: &[&dyn Platform] = &[&SystemV, &Aapcs64, &RiscV];

/// The names that [`named`] knows.
pub const NAMES: &[&str] = &["x86_64", "aarch64", "riscv64", "riscv64_zb"];

/// The machine called `name`, here or by QBE.
pub fn named(name: &str) -> Option<&'static Target> {
    match name {
        "x86_64" | "amd64_sysv" => Some(x86_64()),
        "aarch64" | "arm64" => Some(aarch64()),
        "riscv64" | "rv64" => Some(riscv64()),
        "riscv64_zb" => Some(riscv64_zb()),
        _ => None,
    }
}

#[cfg(all(doctest, target_os = "linux"))]
#[doc = include_str!("../../docs/jit.md")]
struct Manual;
