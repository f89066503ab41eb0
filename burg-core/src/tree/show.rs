//! Shows a field if its type is `Debug`, and asks nothing of it otherwise.
//!
//! `(&Shown(field)).show()` finds [`ShowDebug`] first, as that needs no further reference.

use std::fmt::Debug;

#[doc(hidden)]
pub struct Shown<'a, T: ?Sized>(pub &'a T);

#[doc(hidden)]
pub trait ShowDebug {
    fn show(&self) -> Option<String>;
}

impl<T: Debug + ?Sized> ShowDebug for Shown<'_, T> {
    fn show(&self) -> Option<String> {
        Some(format!("{:?}", self.0))
    }
}

#[doc(hidden)]
pub trait ShowNothing {
    fn show(&self) -> Option<String> {
        None
    }
}

impl<T: ?Sized> ShowNothing for &Shown<'_, T> {}
