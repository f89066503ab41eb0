//! Legalisation: turns what a machine lacks into what it has.
//!
//! Integers that are wider than its word are split, and each optional operator that its grammar has
//! no rule for is expanded, or becomes a call. It runs after the optimiser, which so sees the
//! operators whole, and before the calling convention, which so sees its calls.

mod expand;
mod routines;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use routines::Routines;

use crate::ir::{BlockId, Folding, Function, Node, Op, Type, Value};

/// What a machine can do.
#[derive(Clone)]
pub(crate) struct Legal {
    /// Its widest integer.
    word: Type,
    /// By operator and type.
    lacks: Vec<[bool; Type::ALL.len()]>,
}

impl Legal {
    /// `covers` says whether the machine has an optional operator at a type.
    pub(crate) fn new(word: Type, covers: impl Fn(Op, Type) -> bool) -> Legal {
        let lacks = |op: Op| Type::ALL.map(|ty| op.marks().optional && !covers(op, ty));
        Legal { word, lacks: Op::ALL.map(lacks).into() }
    }

    fn lacks(&self, op: Op, ty: Type) -> bool {
        self.lacks[op as usize][ty as usize]
    }

    fn splits(&self, ty: Type) -> bool {
        !ty.is_float() && ty.bits() > self.word.bits()
    }
}

/// The blocks must be in order, and stay so.
pub(crate) fn legalise(
    function: &mut Function,
    legal: &Legal,
    routines: &Routines,
) -> Result<(), String> {
    let legaliser = Legaliser { legal, routines };
    if legal.splits(Type::I64) {
        // An expansion for floats works on their bits, which may be wider than a word.
        legaliser.expand_all(function, Type::is_float)?;
        split::split(function, legaliser);
    }
    legaliser.expand_all(function, |_| true)
}

#[derive(Clone, Copy)]
struct Legaliser<'a> {
    legal: &'a Legal,
    routines: &'a Routines,
}

impl Legaliser<'_> {
    /// Expands what the machine lacks, at the types that are `chosen`.
    fn expand_all(self, function: &mut Function, chosen: fn(Type) -> bool) -> Result<(), String> {
        if !function.nodes.iter().any(|node| self.legal.lacks(node.op, node.ty)) {
            return Ok(());
        }
        for block in function.blocks.ids() {
            for value in std::mem::take(&mut function.blocks[block].body) {
                match chosen(function.nodes[value].ty) {
                    true => self.append(function, block, value)?,
                    false => function.blocks[block].body.push(value),
                }
            }
        }
        Ok(())
    }

    /// Appends `value` to `block`, or else its expansion, which is legalised in its turn. That ends,
    /// since no operator's expansion leads back to it.
    fn append(self, function: &mut Function, block: BlockId, value: Value) -> Result<(), String> {
        let node = function.nodes[value];
        if !self.legal.lacks(node.op, node.ty) {
            function.blocks[block].body.push(value);
            return Ok(());
        }
        let start = function.blocks[block].body.len();
        let result = self.expand(Folding { function, block }, &node).ok_or_else(|| {
            format!("the grammar has no rule for `{:?}`, and nothing else can do its work", node.op)
        })?;
        let mut expansion = function.blocks[block].body.split_off(start);
        // The node keeps its name, so that its users need not change.
        function.nodes[value] = match expansion.pop_if(|last| *last == result) {
            Some(_) => function.nodes[result],
            None => Node::new(Op::Copy, node.ty, &[result]),
        };
        expansion.into_iter().chain([value]).try_for_each(|new| self.append(function, block, new))
    }
}
