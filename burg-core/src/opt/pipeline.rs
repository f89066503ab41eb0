//! The order of the passes at each level.
//!
//! Between passes the blocks are *in order*: each is reachable from an earlier one, and so comes
//! after its dominators. A pass that only removes edges keeps that with [`edit::prune`], and one
//! that adds blocks restores it with [`edit::sort_blocks`].

use super::inline::Inliner;
use super::loops::*;
use super::value_numbering::number_values;
use super::*;
use crate::flow::{Dominators, Frequencies, Nest};

/// How often promotion and numbering may take turns, each opening the way for the other.
const ROUNDS: usize = 3;

/// All that `-O0` does to a function. It needs nothing of the module, so it can wait until the back
/// end takes the function, which then comes into the cache only once.
pub(crate) fn quick(function: &mut Function, settings: Settings, watch: &Watch) {
    if settings.volatile {
        volatile::mark_shared_memory(function);
    }
    watch.pass("promote", function, |function| {
        edit::prune(function);
        promote::promote(function, &mut Growth::new(function, settings.budget));
        volatile::mark_constant_addresses(function);
    });
    watch.pass("sweep", function, dead_code::eliminate);
}

/// Shrinks a function, so that its callers see its true size. Gives what it may still grow by, and
/// how deeply callees nest in it.
pub(super) fn early(function: &mut Function, inliner: &Inliner) -> (Growth, u32) {
    let context = inliner.context;
    let Settings { level, budget, .. } = context.settings;
    if context.settings.volatile {
        volatile::mark_shared_memory(function);
    }
    if setjmp::may_resume(function, &context.library) {
        setjmp::pin_slots(function);
    }
    let mut passes = Passes { growth: Growth::new(function, budget), function, context };
    let depth = passes.run("inline", |function, growth| inliner.inline_into(function, growth));
    passes.sort_and_simplify();
    if level != Level::Size {
        passes.run("rotate", rotation::rotate);
    }
    passes.scalar_passes();
    if passes.run("recursion", |function, growth| recursion::eliminate(function, growth, context)) {
        passes.sort_and_simplify();
        passes.scalar_passes();
    }
    // Promotion has taken what it can, and no access has moved yet.
    passes.function.share_slots();
    (passes.growth, depth)
}

/// The passes that come when a function can no longer be inlined.
pub(super) fn late(function: &mut Function, context: &Context, growth: Growth) {
    let Settings { level, budget, .. } = context.settings;
    volatile::mark_constant_addresses(function);
    let mut passes = Passes { function, context, growth };
    if passes.function.blocks.len() > 1 {
        passes.branch_passes();
    }
    let mut analysis = (!passes.function.headers().is_empty()).then(|| passes.loop_passes());
    if passes.run("stores", |function, _| dead_stores::eliminate(function, budget)) {
        passes.eliminate_dead_code();
    }
    passes.run("widen", |function, _| extending_loads::fold_extensions(function));
    if passes.function.blocks.len() <= 2 {
        return;
    }
    if level == Level::Size {
        passes.run("crossjump", |function, _| cross_jumping::cross_jump(function, budget));
        passes.sort_and_simplify();
        analysis = None;
    }
    let (nest, frequencies) = &analysis.unwrap_or_else(|| passes.analyse());
    passes.run("sink", |function, _| sink::sink(function, nest, frequencies, budget));
    if nest.loops.ids().len() > 0 {
        passes.run("steps", |function, _| increments::shorten_lives(function, nest, budget));
    }
    passes.run("layout", |function, _| block_layout::lay_out(function, nest, frequencies));
}

/// One function on its way through the passes.
struct Passes<'a> {
    function: &'a mut Function,
    context: &'a Context<'a>,
    growth: Growth,
}

type Analysis = (Nest, Frequencies);

impl Passes<'_> {
    /// Runs one pass under the watch.
    fn run<T: Default>(
        &mut self,
        name: &'static str,
        pass: impl FnOnce(&mut Function, &mut Growth) -> T,
    ) -> T {
        self.context.watch.pass(name, self.function, |function| pass(function, &mut self.growth))
    }

    fn eliminate_dead_code(&mut self) {
        self.run("sweep", |function, _| dead_code::eliminate(function));
    }

    fn simplify_cfg(&mut self) {
        self.run("tidy", |function, growth| simplify_cfg::simplify(function, growth.budget));
    }

    fn sort_and_simplify(&mut self) {
        edit::sort_blocks(self.function);
        self.simplify_cfg();
    }

    fn scalar_passes(&mut self) {
        for round in 0..self.growth.budget.of(ROUNDS).max(1) {
            let dominators = self.run("promote", promote::promote);
            if dominators.is_none() && round > 0 {
                break;
            }
            self.number_and_clean(dominators.as_ref());
        }
    }

    fn number_and_clean(&mut self, dominators: Option<&Dominators>) {
        let context = self.context;
        self.run("number", |function, _| number_values(function, dominators, context));
        self.eliminate_dead_code();
        self.simplify_cfg();
    }

    fn branch_passes(&mut self) {
        let settings @ Settings { level, .. } = self.context.settings;
        if level != Level::Size && self.run("thread", jump_threading::thread_jumps) {
            self.scalar_passes();
        }
        let mut changed = self.run("switch", |function, _| switch::recover(function, settings));
        changed |= settings.select.contains(&true)
            && self.run("choose", |function, _| if_conversion::convert(function, settings));
        if changed && level == Level::Speed {
            self.simplify_cfg();
            self.eliminate_dead_code();
        } else if changed {
            self.number_and_clean(None);
        }
    }

    /// They leave the preheaders, so that their analysis stays true.
    fn loop_passes(&mut self) -> Analysis {
        let context = self.context;
        let settings @ Settings { level, budget, .. } = context.settings;
        let mut analysis = self.prepare_loops();
        let mut run = |name, pass: &dyn Fn(&mut Function, &Analysis, &mut Growth) -> bool| {
            let changed = self.run(name, |function, growth| pass(function, &analysis, growth));
            if changed {
                edit::sort_blocks(self.function);
                self.scalar_passes();
                analysis = self.prepare_loops();
            }
            changed
        };
        if level == Level::Full {
            run("fuse", &|function, (nest, _), _| fusion::fuse(function, nest, budget));
        }
        run("hoist", &|function, (nest, frequencies), _| {
            invariant_motion::hoist(function, nest, frequencies, context);
            false
        });
        if level != Level::Size {
            run("carry", &|function, (nest, _), _| {
                scalar_replacement::replace(function, nest, context)
            });
            // A loop round one that is gone may then be short enough itself.
            let mut unroll = |in_part| {
                run("unroll", &|function, (nest, _), growth| {
                    unrolling::unroll(function, nest, growth, settings, in_part)
                })
            };
            if unroll(false) || level == Level::Full {
                unroll(level == Level::Full);
            }
            run("induction", &|function, (nest, _), _| induction::reduce(function, nest, budget));
        }
        analysis
    }

    fn prepare_loops(&mut self) -> Analysis {
        self.run("loops", |function, growth| preheaders::add_preheaders(function, growth.budget));
        self.analyse()
    }

    fn analyse(&mut self) -> Analysis {
        let analysis = self.run("loops", |function, _| {
            let nest = Nest::new(function);
            let frequencies = nest.frequencies(function);
            Some((nest, frequencies))
        });
        analysis.expect("only optional passes are skipped")
    }
}
