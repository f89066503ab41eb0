//! What a program means, as a lambda term in continuation style. Nothing in it has a hidden effect:
//! a store gives a new state, and a fetch names the state that it reads.

use std::rc::Rc;

use crate::syntax::Exp;
use Term::*;

type Shared = Rc<Term>;

#[derive(burg_core::Tree)]
#[burg(rewrite)]
pub enum Term {
    Var(u32),
    Lambda(u32, Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
    Num(i64),
    Plus(Rc<Term>, Rc<Term>),
    Fetch(Rc<Term>, String),
    Store(Rc<Term>, String, Rc<Term>),
    /// Like `Fetch` and `Store`, for the place in which the arms of an `if` leave its value.
    Read(Rc<Term>, u32),
    Write(Rc<Term>, u32, Rc<Term>),
    /// Tests a value, and gives a state to one of two continuations.
    If(Rc<Term>, Rc<Term>, Rc<Term>, Rc<Term>),
    /// Names a continuation, both inside itself and in a scope.
    Fix(u32, Rc<Term>, Rc<Term>),
    Halt(Rc<Term>),

    // These stand for what the code so far has done.
    Reg(u32),
    /// The memory as it is now.
    State,
    Goto(u32),
    /// A continuation with its label, whose code will follow that of a scope.
    Keep(u32, Rc<Term>, Rc<Term>),
    Done,
}

/// The meaning of a program, and how many names that uses.
pub fn program(program: &Exp) -> (Shared, u32) {
    let mut names = Names(0);
    let halt = names.then(|_, _, state| Halt(state).into());
    (names.meaning(program, halt, State.into()), names.0)
}

fn give(next: Shared, value: Shared, state: Shared) -> Shared {
    Apply(Apply(next, value).into(), state).into()
}

fn jump(label: u32, state: Shared) -> Shared {
    Apply(Var(label).into(), state).into()
}

/// No two binders have the same name, so substitution captures nothing.
struct Names(u32);

impl Names {
    fn fresh(&mut self) -> u32 {
        self.0 += 1;
        self.0 - 1
    }

    fn lambda(&mut self, body: impl FnOnce(&mut Self, Shared) -> Shared) -> Shared {
        let name = self.fresh();
        Lambda(name, body(self, Var(name).into())).into()
    }

    /// A function of a value and a state.
    fn then(&mut self, body: impl FnOnce(&mut Self, Shared, Shared) -> Shared) -> Shared {
        self.lambda(|names, value| names.lambda(|names, state| body(names, value, state)))
    }

    /// Evaluates `exp` in `state`, and gives its value and the new state to `next`.
    fn meaning(&mut self, exp: &Exp, next: Shared, state: Shared) -> Shared {
        let (first, rest) = match exp {
            Exp::Number(number) => return give(next, Num(*number).into(), state),
            Exp::Name(name) => return give(next, Fetch(state.clone(), name.clone()).into(), state),
            Exp::If(test, then, otherwise) => {
                return self.choice(test, [then, otherwise], next, state);
            }
            Exp::While(test, body) => return self.repetition(test, body, next, state),
            Exp::Assign(name, value) => (
                value,
                self.then(|_, v, s| give(next, v.clone(), Store(s, name.clone(), v).into())),
            ),
            Exp::Sequence(a, b) => (a, self.then(|names, _, s| names.meaning(b, next, s))),
            Exp::Plus(a, b) => (
                a,
                self.then(|names, left, s| {
                    let add = names.then(|_, right, s| give(next, Plus(left, right).into(), s));
                    names.meaning(b, add, s)
                }),
            ),
        };
        self.meaning(first, rest, state)
    }

    fn choice(&mut self, test: &Exp, arms: [&Exp; 2], next: Shared, state: Shared) -> Shared {
        let join = self.fresh();
        let rest = self.lambda(|_, s| give(next, Read(s.clone(), join).into(), s));
        let arms = arms.map(|arm| {
            let leave = self.then(|_, value, s| jump(join, Write(s, join, value).into()));
            self.lambda(|names, s| names.meaning(arm, leave, s))
        });
        Fix(join, rest, self.branch(test, arms, state)).into()
    }

    fn repetition(&mut self, test: &Exp, body: &Exp, next: Shared, state: Shared) -> Shared {
        let head = self.fresh();
        let again = self.then(|_, _, s| jump(head, s));
        let body = self.lambda(|names, s| names.meaning(body, again, s));
        let leave = self.lambda(|_, s| give(next, Num(0).into(), s));
        Fix(head, self.lambda(|names, s| names.branch(test, [body, leave], s)), jump(head, state))
            .into()
    }

    fn branch(&mut self, test: &Exp, [then, otherwise]: [Shared; 2], state: Shared) -> Shared {
        let choose = self.then(|_, value, s| If(value, s, then, otherwise).into());
        self.meaning(test, choose, state)
    }
}
