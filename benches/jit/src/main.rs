//! The time from an empty builder to the first call of a function of 20 instructions, in burg's JIT
//! and in `cranelift-jit`. Each keeps its compiler between functions, and they take turns.

use std::time::{Duration, Instant};

use burg_core::ir::build::{FunctionBuilder, ModuleBuilder};
use burg_core::ir::{Linkage, Op, Signature, Type};
use burg_core::jit::{Code, Jit};
use burg_core::{Level, Options};
use cranelift_codegen::ir::{AbiParam, InstBuilder, types};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;

type Compiled = unsafe extern "C" fn(i64, i64) -> i64;

const ROUNDS: usize = 2000;
/// Each works on the last two values. With the constant and the return they make 20.
const STEPS: [Op; 6] = [Op::Add, Op::Xor, Op::Mul, Op::Sub, Op::Or, Op::Mul];
const REPEATS: usize = 3;

struct Burg {
    jit: Jit<'static>,
    options: Options,
    /// Nothing is freed, as Cranelift frees nothing either.
    kept: Vec<Code>,
}

impl Burg {
    fn new(level: Level) -> Burg {
        let jit = Jit::new(burg_targets::named(std::env::consts::ARCH).unwrap()).unwrap();
        Burg { jit, options: Options::new().level(level), kept: Vec::new() }
    }

    fn run(&mut self, constant: i64) -> i64 {
        let mut f = FunctionBuilder::new(Signature::new(&[Type::I64; 2]).returning(Type::I64));
        let (mut a, mut b) = (f.param(0), f.param(1));
        for (at, op) in STEPS.repeat(REPEATS).into_iter().enumerate() {
            let left = if at == 1 { f.get(constant) } else { a };
            (a, b) = (b, f.binary(op, left, b));
        }
        f.ret(b);
        let mut module = ModuleBuilder::new();
        module.function("f", Linkage::EXPORT, f).unwrap();
        let code = self.kept.push_mut(self.jit.compile(module.finish(), &self.options).unwrap());
        // SAFETY: it only does arithmetic.
        unsafe { code.function::<Compiled>("f").unwrap()(3, 5) }
    }
}

struct Cranelift {
    module: JITModule,
    context: cranelift_codegen::Context,
    builder: FunctionBuilderContext,
}

impl Cranelift {
    fn new(level: &str) -> Cranelift {
        let flags = [("opt_level", level), ("enable_verifier", "false")];
        let builder = JITBuilder::with_flags(&flags, cranelift_module::default_libcall_names());
        let module = JITModule::new(builder.unwrap());
        Cranelift { context: module.make_context(), module, builder: FunctionBuilderContext::new() }
    }

    fn run(&mut self, constant: i64) -> i64 {
        let Cranelift { module, context, builder } = self;
        module.clear_context(context);
        context.func.signature.params = vec![AbiParam::new(types::I64); 2];
        context.func.signature.returns = vec![AbiParam::new(types::I64)];
        let mut f = cranelift_frontend::FunctionBuilder::new(&mut context.func, builder);
        let entry = f.create_block();
        f.append_block_params_for_function_params(entry);
        f.switch_to_block(entry);
        f.seal_block(entry);
        let (mut a, mut b) = (f.block_params(entry)[0], f.block_params(entry)[1]);
        for (at, op) in STEPS.repeat(REPEATS).into_iter().enumerate() {
            let left = if at == 1 { f.ins().iconst(types::I64, constant) } else { a };
            let next = match op {
                Op::Add => f.ins().iadd(left, b),
                Op::Sub => f.ins().isub(left, b),
                Op::Mul => f.ins().imul(left, b),
                Op::Xor => f.ins().bxor(left, b),
                _ => f.ins().bor(left, b),
            };
            (a, b) = (b, next);
        }
        f.ins().return_(&[b]);
        f.finalize(module.target_config());
        let id = module.declare_anonymous_function(&context.func.signature).unwrap();
        module.define_function(id, context).unwrap();
        module.finalize_definitions().unwrap();
        // SAFETY: it has this signature, and only does arithmetic.
        unsafe {
            std::mem::transmute::<*const u8, Compiled>(module.get_finalized_function(id))(3, 5)
        }
    }
}

fn timed(times: &mut Vec<Duration>, run: impl FnOnce() -> i64) -> i64 {
    let start = Instant::now();
    let result = run();
    times.push(start.elapsed());
    result
}

fn main() {
    println!(
        "| burg | Cranelift | burg, µs | Cranelift, µs | Ratio | Ratio for the first function |\n|---|---|--:|--:|--:|--:|"
    );
    for (name, level, setting) in [("-O0", Level::Quick, "none"), ("-O1", Level::Speed, "speed")] {
        let (mut burg, mut cranelift) = (Burg::new(level), Cranelift::new(setting));
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for constant in (1000..).take(ROUNDS) {
            let result = timed(&mut ours, || burg.run(constant));
            assert_eq!(result, timed(&mut theirs, || cranelift.run(constant)));
        }
        let first = ours[0].div_duration_f64(theirs[0]);
        let [ours, theirs] = [ours, theirs].map(|mut times| {
            times.sort();
            times[ROUNDS / 2].as_secs_f64() * 1e6
        });
        println!(
            "| `{name}` | `{setting}` | {ours:.0} | {theirs:.0} | {:.2} | {first:.1} |",
            ours / theirs
        );
    }
}
