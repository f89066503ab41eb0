//! Builds a [`Module`](super::Module) from a front end.
//!
//! Functions and data are built on their own, in any order, and name each other by string. A
//! [`FunctionBuilder`] remembers its first mistake, with the place in your source, and
//! [`ModuleBuilder::function`] returns it. So building code needs no `?`, and never panics.
//!
//! ```
//! use burg_core::ir::build::{FunctionBuilder, ModuleBuilder};
//! use burg_core::ir::{Constant, Interpreter, Linkage, Op, Signature, Type::I32};
//!
//! let mut f = FunctionBuilder::new(Signature::new(&[I32]).returning(I32));
//! let n = f.param(0);
//! let next = f.binary(Op::Add, n, 1);
//! f.ret(next);
//!
//! let mut module = ModuleBuilder::new();
//! module.function("successor", Linkage::EXPORT, f)?;
//! let module = module.finish();
//! assert_eq!(Interpreter::new(&module)?.call("successor", &[1.into()])?, Some(Constant::I32(2)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod control;
mod data;
mod function;
mod instructions;
mod module;
mod operand;
mod traces;

pub use data::DataBuilder;
pub use function::FunctionBuilder;
pub use module::ModuleBuilder;
pub use operand::{Label, Operand, Value, Variable};
