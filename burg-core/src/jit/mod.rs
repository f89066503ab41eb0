//! Compiles modules into this process's memory, and gives pointers to their functions.
//!
//! See [`Jit`].

mod image;
mod link;
mod pointer;
mod scope;
mod threads;

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use image::Image;
pub use pointer::{FunctionPointer, Scalar};
use rustc_hash::FxHashMap;
use scope::Scope;

use crate::backend::object::Contents;
use crate::compile::Source;
use crate::ir::{Module, Signature};
use crate::{CompileError, Options, Target};

/// Compiles one module after another. Each can use what the earlier ones export.
///
/// A symbol that a module does not define is looked for in the earlier modules that are still
/// alive, the latest first; then among those given to [`Jit::define`]; and then in the process.
pub struct Jit<'t> {
    target: &'t Target,
    scope: Scope,
}

/// A module in memory. It is freed when this is dropped, or once the later modules that use it are.
#[must_use = "the code is freed when this is dropped"]
pub struct Code {
    image: Arc<Image>,
    signatures: FxHashMap<Box<str>, Signature>,
}

/// A pointer to a function, which cannot outlive its [`Code`]. Call it as it is.
#[derive(Clone, Copy, Debug)]
pub struct Function<'code, F> {
    pointer: F,
    code: PhantomData<&'code Code>,
}

impl<'t> Jit<'t> {
    /// A compiler with no modules yet.
    ///
    /// # Errors
    /// If the grammar's `host` is not the machine that this runs on.
    pub fn new(target: &'t Target) -> Result<Jit<'t>, CompileError> {
        let host = std::env::consts::ARCH;
        if target.machine.assembler.host != host {
            let cause = format!(
                "to run in memory here, the target's grammar must have `host = \"{host}\"`"
            );
            return Err(CompileError::new(cause));
        }
        Ok(Jit { target, scope: Scope::default() })
    }

    /// Gives later modules a function or data of your own, by this name. It may lie at any distance.
    pub fn define(&mut self, name: &str, address: *const c_void) {
        self.scope.define(name, address as usize);
    }

    /// Compiles a module, and links it.
    ///
    /// # Errors
    /// As [`Target::compile_object`], and if it uses a symbol that is nowhere to be found.
    pub fn compile(&mut self, module: Module, options: &Options) -> Result<Code, CompileError> {
        self.compile_all(vec![module], &[], options)
    }

    /// Compiles modules and files of assembly that may use each other's symbols.
    ///
    /// # Errors
    /// As [`Jit::compile`].
    pub fn compile_all(
        &mut self,
        mut modules: Vec<Module>,
        assembly: &[Source],
        options: &Options,
    ) -> Result<Code, CompileError> {
        let mut signatures = FxHashMap::default();
        for module in &mut modules {
            threads::emulate(module);
            for function in module.functions.iter().filter(|function| function.linkage.export) {
                signatures
                    .insert(module.symbols[function.name].name.clone(), function.signature.clone());
            }
        }
        let options = options.with_far_calls();
        let (object, _) = self.target.assembled(modules, assembly, &options)?;
        let image = link::link(object, &self.target.machine.instructions, &self.scope);
        let image = Arc::new(image.map_err(CompileError::new)?);
        self.scope.add(&image);
        Ok(Code { image, signatures })
    }
}

impl Code {
    /// An exported function, as a pointer such as `unsafe extern "C" fn(i32, f64) -> f64`.
    ///
    /// # Errors
    /// If there is no such function, or `F` is not its signature.
    pub fn function<F: FunctionPointer>(
        &self,
        name: &str,
    ) -> Result<Function<'_, F>, CompileError> {
        let fault =
            |cause: String| CompileError::new(format!("`${}` {cause}", name.escape_debug()));
        let found = self.signatures.get(name).zip(self.address(name));
        let (signature, address) =
            found.ok_or_else(|| fault("is no function that the module exports".into()))?;
        if *signature != F::signature() {
            return Err(fault(format!(
                "has the signature `{signature}`, and not `{}`",
                F::signature()
            )));
        }
        Ok(Function { pointer: F::at(address), code: PhantomData })
    }

    /// The address of anything that is exported. It is valid for as long as this is.
    pub fn address(&self, name: &str) -> Option<*const c_void> {
        self.image.exports.get(name).map(|&address| address as _)
    }

    /// The functions that a loader would call before `main`, in order. None has been called.
    pub fn constructors(&self) -> Vec<Function<'_, unsafe extern "C" fn()>> {
        let [early, usual] =
            [Contents::EarlyConstructors, Contents::Constructors].map(|kind| self.listed(kind));
        early.chain(usual).collect()
    }

    /// Those that it would call at the end, in order.
    pub fn destructors(&self) -> Vec<Function<'_, unsafe extern "C" fn()>> {
        self.listed(Contents::Destructors).rev().collect()
    }

    fn listed<F: FunctionPointer>(
        &self,
        kind: Contents,
    ) -> impl DoubleEndedIterator<Item = Function<'_, F>> {
        let listed = self.image.listed.iter().filter(move |(own, _)| *own == kind);
        listed.map(|&(_, address)| Function { pointer: F::at(address as _), code: PhantomData })
    }
}

impl<F> Deref for Function<'_, F> {
    type Target = F;

    fn deref(&self) -> &F {
        &self.pointer
    }
}
