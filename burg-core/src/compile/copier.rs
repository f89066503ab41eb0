//! A local function for copies too long to write out. The C library may not be there to call.

use crate::ir::{Function, Linkage, Symbol};
use crate::opt;
use crate::read::qbe;

/// It copies `%size` bytes, a positive multiple of 16.
const SOURCE: &str = "export function $copy(l %to, l %from, w %size) {
@start
@loop
    %word =l loadl %from
    storel %word, %to
    %source =l add %from, 8
    %word =l loadl %source
    %target =l add %to, 8
    storel %word, %target
    %from =l add %from, 16
    %to =l add %to, 16
    %size =w sub %size, 16
    jnz %size, @loop, @done
@done
    ret
}";

/// The function, under `name` and ready for lowering.
pub(super) fn copier(name: Symbol) -> Function {
    let mut module = qbe::read("", SOURCE.as_bytes()).expect("the copier is valid IL");
    let mut function = module.functions.remove(0);
    opt::quick(&mut function, opt::Settings::default(), &opt::Watch::default());
    // In `.text`, it would keep a linker from dropping all else that is there.
    Function { name, linkage: Linkage::LOCAL.in_section(".text.copy", None), ..function }
}
