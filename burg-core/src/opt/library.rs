//! What the C library's routines are known to do.

use crate::ids::IdVec;
use crate::ir::{Module, Node, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Routine {
    Copy,
    Fill,
    NeverReturns,
    ReturnsTwice,
}

/// The routines among the symbols that a module uses and does not define.
pub(super) struct Library(IdVec<Symbol, Option<Routine>>);

impl Library {
    pub(super) fn new(module: &Module) -> Library {
        let symbols = module.symbols.iter();
        Library(symbols.map(|symbol| routine(&symbol.name).filter(|_| !symbol.defined)).collect())
    }

    /// The routine that `callee` is the address of.
    pub(super) fn routine(&self, callee: &Node) -> Option<Routine> {
        self.0[callee.symbol()?]
    }
}

fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "memcpy" | "memmove" => Routine::Copy,
        "memset" => Routine::Fill,
        "abort" | "exit" | "_exit" | "_Exit" | "__assert_fail" => Routine::NeverReturns,
        "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" => Routine::NeverReturns,
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" => Routine::ReturnsTwice,
        "vfork" | "getcontext" | "swapcontext" | "savectx" => Routine::ReturnsTwice,
        _ => return None,
    })
}
