//! The allocator for instructions of any type.

mod exact;
mod function;
mod instruction;
mod lower;
mod operands;
mod raise;

pub use function::Function;
pub use instruction::{Constraint, Edit, Instruction};
pub use raise::{Allocation, Safepoint};

use super::{Allocated, Allocator, Error, Method, RegisterFile, check};
use crate::budget::Budget;
use crate::collections::IdSet;
use exact::Exact;
use lower::{LiveReferences, Lowered};
use raise::Raiser;

/// Allocates the registers of one machine. Use it again for each function, to reuse its memory.
pub struct RegisterAllocator {
    file: RegisterFile,
    method: Method,
    budget: Budget,
    checked: bool,
    strict: bool,
    compact: bool,
    allocator: Allocator,
    allocated: Allocated,
}

impl RegisterAllocator {
    /// An allocator that uses [`Method::Coalescing`], and checks its work in debug builds.
    pub fn new(file: RegisterFile) -> Self {
        let (method, budget, strict, compact, allocator, allocated) = Default::default();
        let checked = cfg!(debug_assertions);
        RegisterAllocator { file, method, budget, checked, strict, compact, allocator, allocated }
    }

    /// Sets how registers are handed out.
    pub fn method(self, method: Method) -> Self {
        RegisterAllocator { method, ..self }
    }

    /// Scales every limit on the allocator's effort to `percent` of the usual. It is for testing: at
    /// 0, small functions take the paths that otherwise only huge ones do.
    pub fn budget(self, percent: u16) -> Self {
        RegisterAllocator { budget: Budget(percent), ..self }
    }

    /// Sets whether an independent checker proves each allocation before it is returned.
    pub fn checked(self, checked: bool) -> Self {
        RegisterAllocator { checked, ..self }
    }

    /// Sets whether it is an [error](Error::Undefined) if some path reads a temporary that it has
    /// not written. Otherwise such a read gives any value.
    pub fn strict(self, strict: bool) -> Self {
        RegisterAllocator { strict, ..self }
    }

    /// Sets whether to leave out the blocks that cannot be reached, and those that are left with
    /// only a [`Kind::Jump`](super::Kind::Jump). The rest keep their order, and are numbered afresh.
    pub fn compact(self, compact: bool) -> Self {
        RegisterAllocator { compact, ..self }
    }

    /// Returns `function` with machine registers in place of its temporaries.
    ///
    /// # Errors
    /// If the function is ill-formed, or one instruction needs more registers than there are.
    pub fn allocate<I: Instruction>(
        &mut self,
        mut function: Function<I>,
    ) -> Result<Allocation<I>, Error> {
        let (mut lowered, references) = self.lower(&mut function)?;
        let (code, file, allocated) = (&mut lowered.code, &self.file, &mut self.allocated);
        code.budgets = self.budget.into();
        code.estimate_profiles();
        let mut result = self.allocator.run(code, file, self.method, allocated);
        if self.checked {
            result = result.and_then(|()| check(code, file, allocated));
        }
        result.map_err(|error| lowered.translate(error))?;
        let (function, lowered, references) = (&function, &lowered, &references);
        let raiser = Raiser { function, lowered, references, allocated, compact: self.compact };
        Ok(raiser.raise(file.saved))
    }

    /// A function with safepoints is lowered twice, the first time to find what lives over them.
    fn lower<I: Instruction>(
        &self,
        function: &mut Function<I>,
    ) -> Result<(Lowered, LiveReferences), Error> {
        let mut live = LiveReferences::default();
        let mut lowered = Lowered::new(function, &self.file, &live)?;
        let collects = !lowered.safepoints.is_empty() && !function.references.is_empty();
        if self.strict || collects {
            let references: IdSet<_> = function.references.iter().copied().collect();
            let exact = Exact::new(&mut lowered, self.file.all())?;
            exact.refuse_undefined(|reg| self.strict || references[reg])?;
            if collects {
                live = exact.live_references(&references);
                lowered = Lowered::new(function, &self.file, &live)?;
            }
        }
        Ok((lowered, live))
    }
}
