//! The fields of nodes that are not children, with their types erased.

use std::any::Any;
use std::fmt::Debug;

/// A field that is neither a child nor the integer, or the value of an attribute.
pub trait Value: Any + Debug {
    fn equals(&self, other: &dyn Value) -> bool;
}

impl<T: Any + Debug + PartialEq> Value for T {
    /// Floats go by their bits, as `0.0` is not `-0.0`.
    fn equals(&self, other: &dyn Value) -> bool {
        match (self as &dyn Value).float_bits() {
            None => other.get() == Some(self),
            bits => bits == other.float_bits(),
        }
    }
}

impl dyn Value {
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }

    fn float_bits(&self) -> Option<u64> {
        let single = || self.get().map(|&value| f32::to_bits(value).into());
        self.get().map(|&value| f64::to_bits(value)).or_else(single)
    }
}

/// A field with `#[burg(keep)]`, under a number that stands for its name.
pub(super) struct KeptField<T>(pub u64, pub T);

pub type Boxed = Box<dyn Value>;

/// The integer and the values of every node that has any, in one run for each.
pub struct Values {
    shown: Vec<Boxed>,
    skipped: Vec<Box<dyn Any>>,
    /// Whether one of those is a [`KeptField`].
    pub(super) has_kept: bool,
    /// Where each run starts in both, and the integer of the run before. Run 0 is empty.
    starts: Vec<((u32, u32), i64)>,
}

impl Default for Values {
    fn default() -> Self {
        Values {
            shown: Vec::new(),
            skipped: Vec::new(),
            has_kept: false,
            starts: vec![((0, 0), 0); 2],
        }
    }
}

impl Values {
    pub fn push(&mut self, value: &(impl Value + Clone)) {
        self.shown.push(Box::new(value.clone()));
    }

    pub fn push_skipped(&mut self, value: &(impl Any + Clone)) {
        self.skipped.push(Box::new(value.clone()));
    }

    pub fn push_kept(&mut self, key: u64, value: &(impl Any + Clone)) {
        self.skipped.push(Box::new(KeptField(key, value.clone())));
        self.has_kept = true;
    }

    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item = Boxed>) {
        self.shown.extend(values);
    }

    /// The run of the values since the last.
    #[inline]
    pub(crate) fn finish(&mut self, integer: i64) -> u32 {
        let end = (self.shown.len() as u32, self.skipped.len() as u32);
        if integer == 0 && self.starts.last().is_some_and(|last| last.0 == end) {
            return 0;
        }
        self.starts.push((end, integer));
        self.starts.len() as u32 - 2
    }

    pub(crate) fn clear(&mut self) {
        self.shown.clear();
        self.skipped.clear();
        self.has_kept = false;
        self.starts.truncate(2);
    }

    pub(crate) fn reserve(&mut self, runs: usize) {
        self.starts.reserve(runs);
    }

    #[inline]
    pub(crate) fn integer(&self, run: u32) -> i64 {
        self.starts[run as usize + 1].1
    }

    #[inline]
    pub(crate) fn run(&self, run: u32) -> (&[Boxed], &[Box<dyn Any>]) {
        let [start, end] = [0, 1].map(|after| self.starts[run as usize + after].0);
        (
            &self.shown[start.0 as usize..end.0 as usize],
            &self.skipped[start.1 as usize..end.1 as usize],
        )
    }
}
