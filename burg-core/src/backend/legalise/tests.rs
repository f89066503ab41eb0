//! Holds each expansion, and each operator once it is split, to the meaning of the operator.

use fastrand::Rng;

use super::*;
use crate::ir::emit::{Emit, Writer};
use crate::ir::{
    Constant, Edge, Exit, Interpreter, Linkage, Module, Signature, Symbol, SymbolInfo,
};
use crate::ir::{evaluate, operand_types};

/// A function that applies `op` to its parameters, and passes the result to a block that returns it.
fn module(op: Op, ty: Type, operands: &[Type]) -> Module {
    let mut function =
        Function::new(Symbol(0), Linkage::EXPORT, Signature::new(operands).returning(ty));
    let params: Vec<_> =
        operands.iter().map(|&ty| function.add_param(BlockId::ENTRY, ty)).collect();
    let result =
        Writer { function: &mut function, block: BlockId::ENTRY }.emit(Node::new(op, ty, &params));
    let last = function.add_block(Exit::Trap);
    function.blocks[last].exit = Exit::Return(Some(function.add_param(last, ty)));
    function.blocks[BlockId::ENTRY].exit = Exit::Jump(Edge { to: last, args: [result][..].into() });
    let symbols = vec![SymbolInfo { name: "f".into(), defined: true }].into();
    Module { symbols, functions: vec![function], ..Module::default() }
}

fn draw(ty: Type, rng: &mut Rng) -> i64 {
    let power = 1i64 << rng.u32(..ty.bits());
    let floats = [0.0, -0.0, 1.5, -2.5, f64::NAN, f64::INFINITY];
    let float = rng.choice(floats).unwrap();
    ty.wrap(match ty {
        Type::F32 => (float as f32).to_bits().into(),
        Type::F64 => float.to_bits() as i64,
        _ => [0, -1, power, power.wrapping_sub(1), !power, rng.i64(0..70), rng.i64(..)]
            [rng.usize(..7)],
    })
}

/// Legalises each pure operator at each type for `legal`, and runs it. Gives how many it ran.
fn agree(legal: &Legal, check: impl Fn(&Node, &Function)) -> usize {
    let (mut rng, mut count) = (Rng::with_seed(7), 0);
    for (op, suffix) in Op::ALL.into_iter().flat_map(|op| Type::ALL.map(|ty| (op, ty))) {
        let ty = if op.is_comparison() { Type::I32 } else { suffix };
        let Some(types) =
            operand_types(op, ty, suffix).filter(|_| evaluate(op, ty, suffix, [1; 3]).is_some())
        else {
            continue;
        };
        let (types, mut module) = (&types[..op.arity()], module(op, ty, &types[..op.arity()]));
        let routines = Routines::declare(&mut module, legal);
        let function = &mut module.functions[0];
        legalise(function, legal, &routines).unwrap();
        function
            .blocks
            .iter()
            .flat_map(|block| block.values())
            .for_each(|it| check(&function.nodes[it], function));
        assert_eq!(module.validate(), Ok(()), "{op:?}.{suffix}");
        let mut interpreter = Interpreter::new(&module).unwrap();
        // Each routine stands for the operator itself.
        for routine in module.symbols.iter().filter(|symbol| !symbol.defined) {
            let from = types[0];
            interpreter.supply(&routine.name, move |_, args| {
                let operands = std::array::from_fn(|at| args.get(at).map_or(0, |arg| arg.bits()));
                Ok(evaluate(op, ty, from, operands).map(|bits| Constant::from_bits(ty, bits)))
            });
        }
        for _ in 0..60 {
            let operands =
                std::array::from_fn(|at| types.get(at).map_or(0, |&ty| draw(ty, &mut rng)));
            let Some(expected) = evaluate(op, ty, types[0], operands) else { continue };
            let args: Vec<_> = types
                .iter()
                .zip(operands)
                .map(|(&ty, bits)| Constant::from_bits(ty, bits))
                .collect();
            let found = interpreter.call("f", &args).unwrap().unwrap().bits();
            assert_eq!(ty.wrap(found), expected, "{op:?}.{suffix} of {operands:x?}");
        }
        count += 1;
    }
    count
}

#[test]
fn a_machine_needs_no_optional_operator() {
    for kept in [None, Some(Op::RotL), Some(Op::RotR), Some(Op::Select)] {
        let legal = Legal::new(Type::I64, |op, _| Some(op) == kept);
        let count = agree(&legal, |node, _| assert!(!legal.lacks(node.op, node.ty), "{node:?}"));
        assert!(count > 150, "{count}");
    }
}

#[test]
fn a_machine_with_short_words_only_cuts_and_joins_long_ones() {
    let check = |node: &Node, function: &Function| {
        let is_wide = |ty| ty == Type::I64;
        let joins_or_cuts = match node.op {
            Op::Shl | Op::Shr => function.constant(node.args[1]) == Some(32),
            Op::Or => function.nodes[node.args[0]].op == Op::Shl,
            Op::Param => function.blocks[BlockId::ENTRY]
                .params
                .iter()
                .any(|&it| function.nodes[it].ty == node.ty),
            op => matches!(op, Op::Trunc | Op::ZExt32 | Op::Bitcast | Op::Invoke),
        };
        let has_wide =
            is_wide(node.ty) || node.operands().iter().any(|&it| is_wide(function.nodes[it].ty));
        assert!(!has_wide || joins_or_cuts, "{node:?}");
    };
    for has_optional in [false, true] {
        assert!(agree(&Legal::new(Type::I32, |_, _| has_optional), check) > 150);
    }
}

#[test]
fn a_long_access_becomes_two() {
    let text = "function l $f(l %v) {\n@start\n %p =l alloc8 16\n storel %v, %p\n %q =l add %p, 4\n \
                %high =l loadsw %q\n %all =l loadl %p\n %r =l xor %high, %all\n ret %r\n}";
    let mut module = crate::qbe::read("f.ssa", text.as_bytes()).unwrap();
    let function = &mut module.functions[0];
    legalise(function, &Legal::new(Type::I32, |_, _| true), &Routines::default()).unwrap();
    let nodes =
        function.blocks.iter().flat_map(|block| &block.body).map(|&value| function.nodes[value]);
    let widths: Vec<_> =
        nodes.filter(|node| node.op.is_access()).map(|node| node.width()).collect();
    assert_eq!(widths, [4; 5]);
    let value = -0x1234_5678_9abc_def0i64;
    let result = Interpreter::new(&module).unwrap().call("f", &[value.into()]);
    assert_eq!(result, Ok(Some((value >> 32 ^ value).into())));
}
