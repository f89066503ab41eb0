//! Checks what every pass may assume: ids in range, types that fit, and definitions that dominate
//! their uses.

use super::*;
use crate::collections::{Id, IdVec};
use crate::flow::{Cfg, Dominators};

type Verdict = Result<(), String>;

macro_rules! ensure {
    ($condition:expr, $($cause:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($cause)*));
        }
    };
}

impl Module {
    /// Checks the types, the control flow and the SSA form of every function. What the reader and
    /// the builder give always passes.
    pub fn validate(&self) -> Result<(), Error> {
        self.functions.iter().try_for_each(|function| {
            self.check_references(function).and_then(|()| function.validate()).map_err(|cause| {
                Error { cause, name: Some(self.symbols[function.name].name.clone()), caller: None }
            })
        })
    }

    fn check_references(&self, function: &Function) -> Verdict {
        for (value, node) in function.nodes.entries() {
            let known = node.symbol().is_none_or(|symbol| symbol.index() < self.symbols.len());
            ensure!(known, "v{} names no symbol of this module", value.0);
        }
        function.check_aggregates(&self.aggregates)
    }
}

impl Function {
    /// Checks all that needs no knowledge of the module.
    pub(crate) fn validate(&self) -> Verdict {
        ensure!(!self.blocks.is_empty(), "there is no entry block");
        let places = self.places()?;
        let cfg = Cfg::new(self);
        let validator =
            Validator { function: self, places, dominators: Dominators::new(&cfg), cfg };
        validator.parameters()?;
        for (id, block) in self.blocks.entries() {
            for &value in &block.body {
                validator.node(id, value).map_err(|cause| {
                    format!("b{}, v{} ({:?}): {cause}", id.0, value.0, self.nodes[value].op)
                })?;
            }
            validator
                .exit(id, &block.exit)
                .map_err(|cause| format!("end of b{}: {cause}", id.0))?;
        }
        Ok(())
    }

    pub(super) fn check_aggregates(&self, known: &IdVec<AggregateId, Aggregate>) -> Verdict {
        for ty in self.abi_types() {
            let foreign = matches!(ty, AbiType::Aggregate(id) if id.index() >= known.len());
            ensure!(!foreign, "the aggregate {ty} belongs to another module");
        }
        Ok(())
    }

    /// Where each node is. Also checks that blocks hold real nodes, and edges lead to real blocks.
    fn places(&self) -> Result<IdVec<Value, Option<Place>>, String> {
        let mut places = IdVec::filled(self.nodes.len(), None);
        for (id @ BlockId(b), block) in self.blocks.entries() {
            for (index, &value @ Value(v)) in block.params.iter().chain(&block.body).enumerate() {
                ensure!(value.index() < self.nodes.len(), "b{b} holds v{v}, which does not exist");
                let op = self.nodes[value].op;
                let fits = !op.floats() && (op == Op::Param) == (index < block.params.len());
                ensure!(fits, "v{v} ({op:?}) is out of place in b{b}");
                let earlier = places[value].replace(Place { block: id, index });
                ensure!(earlier.is_none(), "v{v} is defined twice");
            }
            for edge in block.exit.edges() {
                let allowed = (1..self.blocks.len()).contains(&edge.to.index());
                ensure!(allowed, "b{b} cannot jump to b{}", edge.to.0);
            }
        }
        Ok(places)
    }
}

#[derive(Clone, Copy)]
struct Place {
    block: BlockId,
    index: usize,
}

struct Validator<'a> {
    function: &'a Function,
    places: IdVec<Value, Option<Place>>,
    cfg: Cfg,
    dominators: Dominators,
}

impl Validator<'_> {
    fn parameters(&self) -> Verdict {
        let Function { signature, blocks, nodes, .. } = self.function;
        let types = blocks[BlockId::ENTRY].params.iter().map(|&param| nodes[param].ty);
        ensure!(types.eq(signature.carriers()), "the parameters of b0 are not the signature's");
        Ok(())
    }

    fn node(&self, block: BlockId, value: Value) -> Verdict {
        let node = &self.function.nodes[value];
        let place = self.places[value].unwrap_or(Place { block, index: 0 });
        let first = self.function.nodes.get(node.args[0].index()).map_or(node.ty, |first| first.ty);
        let Some(types) = operand_types(node.op, node.ty, first) else {
            return Err(format!("the operator cannot give {} from {first}", node.ty));
        };
        for (&operand, ty) in node.operands().iter().zip(types) {
            self.operand(place, operand, ty)?;
        }
        if node.op == Op::Invoke {
            return self.call(place, node);
        }
        let variadic = self.function.signature.variadic;
        ensure!(node.op != Op::VaStart || variadic, "the function is not variadic");
        Ok(())
    }

    fn call(&self, place: Place, node: &Node) -> Verdict {
        let call = self.function.calls.get(node.imm as usize).ok_or("there is no such call")?;
        ensure!(call.result.is_none_or(|ty| ty.carrier() == node.ty), "the result has two types");
        let named = call.named.unwrap_or(0) as usize;
        ensure!(named <= call.args.len(), "more arguments are named than passed");
        call.env.map_or(Ok(()), |env| self.operand(place, env, Type::I64))?;
        call.args.iter().try_for_each(|&(ty, value)| self.operand(place, value, ty.carrier()))
    }

    fn exit(&self, block: BlockId, exit: &Exit) -> Verdict {
        let place = Place { block, index: usize::MAX };
        if let Some(value) = exit.operand() {
            let ty = match (exit, self.function.signature.result) {
                (Exit::Return(_), result) => result.ok_or("the function has no result")?.carrier(),
                _ => Type::I32,
            };
            self.operand(place, value, ty)?;
        }
        if let Exit::Switch(_, table) = exit {
            let in_range = table.cases.iter().all(|&case| (case as usize) < table.edges.len());
            ensure!(in_range, "a case has no edge");
        }
        for Edge { to, args } in exit.edges() {
            let params = &self.function.blocks[*to].params;
            let (wanted, given) = (params.len(), args.len());
            ensure!(wanted == given, "b{} takes {wanted} arguments, but is given {given}", to.0);
            for (&arg, &param) in args.iter().zip(params) {
                self.operand(place, arg, self.function.nodes[param].ty)?;
            }
        }
        Ok(())
    }

    fn operand(&self, user: Place, value @ Value(v): Value, wanted: Type) -> Verdict {
        let node = self.function.nodes.get(value.index()).ok_or("an operand does not exist")?;
        ensure!(node.ty == wanted, "v{v} has type {}, but {wanted} is needed", node.ty);
        if node.op.floats() {
            let sound = match node.op {
                Op::Const => node.imm == node.ty.wrap(node.imm),
                Op::Slot => wanted == Type::I64 && (node.imm as usize) < self.function.slots.len(),
                _ => wanted == Type::I64,
            };
            ensure!(sound, "v{v} is a malformed {:?}", node.op);
            return Ok(());
        }
        let Some(Place { block, index }) = self.places[value] else {
            return Err(format!("v{v} is in no block"));
        };
        let dominates = if block == user.block {
            index < user.index
        } else {
            self.dominators.dominates(block, user.block) || !self.cfg.is_reachable(user.block)
        };
        ensure!(dominates, "the definition of v{v} does not dominate this use");
        ensure!(self.function.has_result(value), "v{v} has no result");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Why a small function is invalid after `damage`. Its first nodes are `%n` and `%square`.
    fn cause(damage: impl FnOnce(&mut Function)) -> String {
        let text = "function w $f(w %n) {\n@a\n jnz %n, @b, @c\n@b\n %square =w mul %n, %n\n\
                    @c\n %phi =w phi @a 1, @b %square\n ret %phi\n}";
        let mut module = crate::read::qbe::read("f.ssa", text.as_bytes()).unwrap();
        assert_eq!(module.validate(), Ok(()));
        damage(&mut module.functions[0]);
        module.validate().unwrap_err().to_string()
    }

    const SQUARE: Value = Value(1);

    #[test]
    fn uses_must_be_dominated() {
        assert_eq!(
            cause(|f| f.blocks[BlockId(2)].exit = Exit::Return(Some(SQUARE))),
            "in `f`: end of b2: the definition of v1 does not dominate this use"
        );
        assert!(cause(|f| f.nodes[SQUARE].args[0] = SQUARE).contains("does not dominate"));
        assert!(cause(|f| f.blocks[BlockId(1)].body.clear()).contains("v1 is in no block"));
        assert!(cause(|f| f.blocks[BlockId(2)].body.push(SQUARE)).contains("defined twice"));
    }

    #[test]
    fn types_must_fit() {
        assert_eq!(
            cause(|f| f.nodes[SQUARE].ty = Type::F32),
            "in `f`: b1, v1 (Mul): v0 has type i32, but f32 is needed"
        );
        assert!(cause(|f| f.nodes[SQUARE].op = Op::Ordered).contains("cannot give i32 from i32"));
        assert!(cause(|f| f.signature.result = None).contains("has no result"));
        assert!(cause(|f| f.signature.env = true).contains("not the signature's"));
    }

    #[test]
    fn edges_must_match_their_blocks() {
        let jump = |to| cause(|f| f.blocks[BlockId(1)].exit = Exit::Jump(Edge::to(BlockId(to))));
        assert!(jump(2).contains("b2 takes 1 arguments, but is given 0"));
        assert!(jump(0).contains("b1 cannot jump to b0"));
        assert!(jump(3).contains("b1 cannot jump to b3"));
    }
}
