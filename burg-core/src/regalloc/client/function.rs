//! A client's function, and the rules that its control flow must keep.

use std::collections::BTreeMap;

use super::Instruction;
use crate::regalloc::{Class, Error, Reg, RegisterFile};

/// A function over temporaries. It need not be in SSA form.
#[derive(Clone, Debug)]
pub struct Function<I> {
    /// The first is the entry. Each ends with the instruction that leaves it.
    pub blocks: Vec<Vec<I>>,
    pub(super) classes: Vec<Class>,
    pub(super) references: Vec<Reg>,
    parameters: BTreeMap<usize, Vec<Reg>>,
}

impl<I> Default for Function<I> {
    fn default() -> Self {
        let (blocks, classes, references, parameters) = Default::default();
        Function { blocks, classes, references, parameters }
    }
}

impl<I> Function<I> {
    /// Makes a new temporary.
    pub fn temporary(&mut self, class: Class) -> Reg {
        self.classes.push(class);
        Reg::temporary(self.classes.len() - 1)
    }

    /// Makes a new temporary, as the next parameter of `block`. Every edge to the block must have
    /// an [argument](Instruction::arguments) for it. The entry has no parameters.
    pub fn parameter(&mut self, block: usize, class: Class) -> Reg {
        let parameter = self.temporary(class);
        self.parameters.entry(block).or_default().push(parameter);
        parameter
    }

    /// Makes these temporaries the [parameters](Self::parameter) of `block`.
    pub fn set_parameters(&mut self, block: usize, parameters: &[Reg]) {
        self.parameters.insert(block, parameters.to_vec());
    }

    /// Says that `temporary` holds a pointer that a garbage collector must find, and may change, at
    /// each [safepoint](Instruction::is_safepoint).
    pub fn mark_reference(&mut self, temporary: Reg) {
        self.references.push(temporary);
    }

    pub(super) fn parameters(&self, block: usize) -> &[Reg] {
        self.parameters.get(&block).map_or(&[], Vec::as_slice)
    }

    /// The class of `reg`, if it is one of this function's temporaries.
    pub(super) fn class(&self, reg: Reg) -> Option<Class> {
        self.classes.get(reg.0.checked_sub(Reg::MACHINE)? as usize).copied()
    }

    /// Checks what has been said of the temporaries.
    pub(super) fn check_declarations(&self, file: &RegisterFile) -> Result<(), Error> {
        if let Some(at) = self.classes.iter().position(|c| usize::from(c.0) >= file.classes.len()) {
            return Err(Error::UnknownClass { reg: Reg::temporary(at) });
        }
        if let Some(&reg) = self.references.iter().find(|&&reg| self.class(reg).is_none()) {
            return Err(Error::BadReference { reg });
        }
        for (&block, parameters) in self.parameters.iter().filter(|(_, list)| !list.is_empty()) {
            let mut sorted = parameters.clone();
            sorted.sort_unstable();
            if block == 0 {
                return bad(block, "is the entry, so it cannot have parameters");
            } else if block >= self.blocks.len() {
                return bad(block, "has parameters, but does not exist");
            } else if let Some(reg) = sorted.iter().find(|&&reg| self.class(reg).is_none()) {
                return bad(block, &format!("has {reg}, no temporary of its own, as a parameter"));
            } else if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                return bad(block, &format!("has {} as a parameter twice", pair[0]));
            }
        }
        Ok(())
    }

    /// Checks that `arguments` fit the parameters of `target`.
    pub(super) fn check_arguments(&self, target: usize, arguments: &[Reg]) -> Result<(), String> {
        let parameters = self.parameters(target);
        let (passed, wanted) = (arguments.len(), parameters.len());
        if passed != wanted {
            return Err(format!("passes {passed} to the {wanted} parameters of block {target}"));
        }
        match arguments.iter().zip(parameters).find(|&(&a, &p)| self.class(a) != self.class(p)) {
            Some((argument, parameter)) => Err(format!(
                "passes {argument}, which is no temporary of the class of {parameter}, to block {target}"
            )),
            None => Ok(()),
        }
    }
}

impl<I: Instruction> Function<I> {
    /// The blocks that the entry reaches, and each block's position among them.
    pub(super) fn reachable(&mut self) -> Result<(Vec<usize>, Vec<Option<usize>>), Error> {
        let (mut found, mut numbers) = (vec![0], vec![None; self.blocks.len()]);
        let Some(entry) = numbers.first_mut() else { return bad(0, "does not exist") };
        *entry = Some(0);
        let (mut next, mut targets) = (0, Vec::new());
        while let Some(&block) = found.get(next) {
            next += 1;
            let Some((exit, rest)) = self.blocks[block].split_last_mut() else {
                return bad(block, "is empty, so nothing leaves it");
            };
            rest.iter_mut().for_each(|inner| inner.targets(|&mut target| targets.push(target)));
            if !targets.is_empty() {
                return bad(block, "branches before its last instruction");
            }
            exit.targets(|&mut target| targets.push(target));
            for target in targets.drain(..) {
                let Some(number) = numbers.get_mut(target) else {
                    return bad(block, &format!("goes to block {target}, which does not exist"));
                };
                number.get_or_insert_with(|| {
                    found.push(target);
                    found.len() - 1
                });
            }
        }
        Ok((found, numbers))
    }
}

fn bad<T>(block: usize, cause: &str) -> Result<T, Error> {
    Err(Error::BadBlock { block, cause: cause.into() })
}
