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

mod system_v;
mod varargs;

use burg_core::Target;
use burg_core::abi::Platform;

use system_v::SystemV;

#[derive(Target)]
#[burg(grammar = "x86_64.burg", platform = SystemV)]
struct X86_64;

/// x86-64 with SSE2, under the System V ABI.
pub fn x86_64() -> &'static Target {
    X86_64::target()
}

/// The platforms that a grammar's `aggregates` can name, for a grammar that is loaded at run time.
pub const PLATFORMS: &[&dyn Platform] = &[&SystemV];

/// The names that [`named`] knows.
pub const NAMES: &[&str] = &["x86_64"];

/// The machine called `name`, here or by QBE.
pub fn named(name: &str) -> Option<&'static Target> {
    match name {
        "x86_64" | "amd64_sysv" => Some(x86_64()),
        _ => None,
    }
}
