//! The tree IR of Appel's "Modern Compiler Implementation", chapter 7.
//!
//! Calls may nest, and expressions may hold statements, labels and jumps.
//! [`FunctionBuilder::statement`](super::build::FunctionBuilder::statement) canonicalises a tree
//! into blocks. Operands are evaluated from left to right. A `TEMP` is a [`Variable`], a `CONST` is
//! a number and a `NAME` is a string; each converts into an [`Exp`]. A word is an `I64`.
//!
//! ```
//! use burg_core::ir::build::{FunctionBuilder, ModuleBuilder};
//! use burg_core::ir::tree::{Exp, Stm};
//! use burg_core::ir::{Constant, Interpreter, Linkage, Op, Signature, Type::I64};
//!
//! let mut f = FunctionBuilder::new(Signature::new(&[]).returning(I64));
//! let t = f.variable(I64);
//! // t = 1; return t + (t = 10, t)
//! let sum = Exp::binop(Op::Add, t, Exp::eseq(Stm::mov(t, 10), t));
//! f.statement(Stm::seq([Stm::mov(t, 1), Stm::ret(sum)]));
//!
//! let mut module = ModuleBuilder::new();
//! module.function("f", Linkage::EXPORT, f)?;
//! assert_eq!(Interpreter::new(&module.finish())?.call("f", &[])?, Some(Constant::I64(11)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod canonicalise;

use std::collections::VecDeque;
use std::panic::Location;

use super::build::{Label, Operand, Value, Variable};
use super::{Constant, Op, Signature, Type};

/// A tree that computes a value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Exp(Postfix);

/// A tree that has effects, and no value. The default does nothing.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stm(Postfix);

/// A tree, flat, with children before their parents. So no depth makes cloning, printing, lowering
/// or dropping it recurse.
#[derive(Clone, Debug, Default)]
struct Postfix(VecDeque<(Item, &'static Location<'static>)>);

#[derive(Clone, Debug)]
enum Item {
    Leaf(Operand),
    Temp(Variable),
    Binop(Op),
    Unop(Op, Type),
    Mem(Type),
    /// With the number of arguments. With no signature, it takes what it is given and gives a word.
    Call(Option<Box<Signature>>, usize),
    Effect(Effect),
}

#[derive(Clone, Debug)]
enum Effect {
    SetTemp(Variable),
    SetMem(Type),
    /// A move to something that is neither a temporary nor memory.
    SetOther,
    Discard,
    Label(Label),
    Jump(Label),
    CJump(Op, Label, Label),
    Return,
    ReturnVoid,
}

impl Postfix {
    /// Moves the shorter to the longer, so that building a tree of any shape takes n log n.
    fn then(mut self, mut next: Postfix) -> Postfix {
        if self.0.len() >= next.0.len() {
            self.0.append(&mut next.0);
            return self;
        }
        self.0.into_iter().rev().for_each(|item| next.0.push_front(item));
        next
    }

    #[track_caller]
    fn under(mut self, parent: Item) -> Postfix {
        self.0.push_back((parent, Location::caller()));
        self
    }

    #[track_caller]
    fn with(self, effect: Effect) -> Stm {
        Stm(self.under(Item::Effect(effect)))
    }
}

impl Exp {
    /// `BINOP`: arithmetic or a shift; or a comparison, which gives a word of 0 or 1.
    #[track_caller]
    pub fn binop(op: Op, left: impl Into<Exp>, right: impl Into<Exp>) -> Exp {
        Exp(left.into().0.then(right.into().0).under(Item::Binop(op)))
    }

    /// A negation, a conversion or a narrow load, whose result has type `ty`.
    #[track_caller]
    pub fn unop(op: Op, ty: Type, operand: impl Into<Exp>) -> Exp {
        Exp(operand.into().0.under(Item::Unop(op, ty)))
    }

    /// `MEM`: the word at `address`.
    #[track_caller]
    pub fn mem(address: impl Into<Exp>) -> Exp {
        Exp::mem_of(Type::I64, address)
    }

    /// The value of type `ty` at `address`.
    #[track_caller]
    pub fn mem_of(ty: Type, address: impl Into<Exp>) -> Exp {
        Exp(address.into().0.under(Item::Mem(ty)))
    }

    /// `CALL`, of a function that takes the types that it is given, and gives a word or nothing.
    #[track_caller]
    pub fn call(callee: impl Into<Exp>, args: impl IntoIterator<Item = Exp>) -> Exp {
        Exp::any_call(callee.into(), None, args)
    }

    /// A call to a function of any signature.
    #[track_caller]
    pub fn call_as(
        callee: impl Into<Exp>,
        signature: Signature,
        args: impl IntoIterator<Item = Exp>,
    ) -> Exp {
        Exp::any_call(callee.into(), Some(Box::new(signature)), args)
    }

    /// `ESEQ`: runs `first`, and then gives `value`.
    pub fn eseq(first: Stm, value: impl Into<Exp>) -> Exp {
        Exp(first.0.then(value.into().0))
    }

    #[track_caller]
    fn any_call(
        callee: Exp,
        signature: Option<Box<Signature>>,
        args: impl IntoIterator<Item = Exp>,
    ) -> Exp {
        let (items, count) = args
            .into_iter()
            .fold((callee.0, 0), |(items, count), arg| (items.then(arg.0), count + 1));
        Exp(items.under(Item::Call(signature, count)))
    }
}

macro_rules! leaves {
    ($($from:ty => $item:expr,)*) => {$(
        impl From<$from> for Exp {
            #[track_caller]
            fn from(from: $from) -> Exp {
                Exp(Postfix::default().under($item(from)))
            }
        }
    )*};
}
leaves! {
    Variable => Item::Temp,
    Value => leaf,
    Constant => leaf,
    i64 => leaf,
    f64 => leaf,
    &str => leaf,
    String => leaf,
}

fn leaf(operand: impl Into<Operand>) -> Item {
    Item::Leaf(operand.into())
}

impl Stm {
    /// `MOVE`, to a temporary or to memory, either of which may be the value of an `ESEQ`.
    #[track_caller]
    pub fn mov(to: impl Into<Exp>, value: impl Into<Exp>) -> Stm {
        let mut to = to.into().0;
        let set = match to.0.pop_back() {
            Some((Item::Temp(variable), _)) => Effect::SetTemp(variable),
            Some((Item::Mem(ty), _)) => Effect::SetMem(ty),
            _ => return Postfix::default().with(Effect::SetOther),
        };
        to.then(value.into().0).with(set)
    }

    /// `EXP`: computes a value and discards it.
    pub fn exp(value: impl Into<Exp>) -> Stm {
        value.into().0.with(Effect::Discard)
    }

    /// `SEQ`, of any number of statements.
    pub fn seq(statements: impl IntoIterator<Item = Stm>) -> Stm {
        Stm(statements.into_iter().fold(Postfix::default(), |items, next| items.then(next.0)))
    }

    /// `LABEL`.
    #[track_caller]
    pub fn label(label: Label) -> Stm {
        Postfix::default().with(Effect::Label(label))
    }

    /// `JUMP`.
    #[track_caller]
    pub fn jump(to: Label) -> Stm {
        Postfix::default().with(Effect::Jump(to))
    }

    /// `CJUMP`: goes to `yes` if the comparison holds, and otherwise to `no`.
    #[track_caller]
    pub fn cjump(
        relation: Op,
        left: impl Into<Exp>,
        right: impl Into<Exp>,
        yes: Label,
        no: Label,
    ) -> Stm {
        left.into().0.then(right.into().0).with(Effect::CJump(relation, yes, no))
    }

    /// Returns a result.
    #[track_caller]
    pub fn ret(value: impl Into<Exp>) -> Stm {
        value.into().0.with(Effect::Return)
    }

    /// Returns from a function that has no result.
    #[track_caller]
    pub fn ret_void() -> Stm {
        Postfix::default().with(Effect::ReturnVoid)
    }
}
