//! The order of the passes at each level.
//!
//! Between passes the blocks are *in order*: each is reachable from an earlier one, and so comes
//! after its dominators. A pass that only removes edges keeps that with [`edit::prune`], and one
//! that adds blocks restores it with [`edit::sort_blocks`].

use super::frequency::Frequencies;
use super::inline::Inliner;
use super::loops::{carry, fuse, hoist, induction, preheaders, rebase, rotate, steps, unroll};
use super::*;
use crate::flow::{Dominators, Nest};

/// How often promotion and numbering may take turns, each opening the way for the other.
const ROUNDS: usize = 3;

pub(super) fn run(module: &mut Module, context: &Context) {
    inline::bottom_up(module, context, early, late);
}

/// All that `-O0` does to a function. It needs nothing of the module, so it can wait until the back
/// end takes the function, which then comes into the cache only once.
pub(crate) fn quick(function: &mut Function, observer: &dyn Observer) {
    observer.pass("promote", function, &mut |function| {
        edit::prune(function);
        promote::promote(function);
    });
    observer.pass("sweep", function, &mut sweep::sweep);
}

/// Shrinks a function, so that its callers see its true size.
fn early(function: &mut Function, context: &Context, inliner: &mut Inliner) {
    let is_small = context.settings.level == Level::Size;
    context.run("inline", function, |function| inliner.inline_into(function));
    context.run("tidy", function, sort_and_tidy);
    if !is_small {
        context.run("rotate", function, rotate::rotate);
    }
    improve(function, context);
    if context.run("recursion", function, |function| recursion::unwind(function, context)) {
        context.run("tidy", function, sort_and_tidy);
        improve(function, context);
    }
}

fn sort_and_tidy(function: &mut Function) {
    edit::sort_blocks(function);
    tidy::tidy(function);
}

/// The scalar passes.
fn improve(function: &mut Function, context: &Context) {
    for round in 0..ROUNDS {
        let dominators = context.run("promote", function, promote::promote);
        if dominators.is_none() && round > 0 {
            break;
        }
        renumber(function, context, dominators.as_ref());
    }
}

fn renumber(function: &mut Function, context: &Context, dominators: Option<&Dominators>) {
    context.run("number", function, |function| number::number(function, dominators, context));
    context.run("sweep", function, sweep::sweep);
    context.run("tidy", function, tidy::tidy);
}

/// The passes that come when a function can no longer be inlined.
fn late(function: &mut Function, context: &Context) {
    if function.blocks.len() > 1 {
        branches(function, context);
    }
    let mut analysis = (!function.headers().is_empty()).then(|| loops(function, context));
    if context.run("stores", function, stores::remove_dead) {
        context.run("sweep", function, sweep::sweep);
    }
    context.run("widen", function, widen::fold_extensions);
    if function.blocks.len() <= 2 {
        return;
    }
    if context.settings.level == Level::Size {
        context.run("crossjump", function, |function| {
            crossjump::cross_jump(function);
            sort_and_tidy(function);
        });
        analysis = None;
    }
    let (nest, frequencies) = analysis.unwrap_or_else(|| analyse(function, context));
    context.run("sink", function, |function| sink::sink(function, &nest, &frequencies));
    if nest.loops.ids().len() > 0 {
        context.run("steps", function, |function| {
            steps::delay(function, &nest);
            rebase::rebase(function, &nest.dominators);
        });
    }
    context.run("layout", function, |function| layout::lay_out(function, &nest, &frequencies));
}

fn branches(function: &mut Function, context: &Context) {
    let settings = context.settings;
    if settings.level != Level::Size && context.run("thread", function, thread::thread) {
        improve(function, context);
    }
    let mut changed =
        context.run("switch", function, |function| switch::recover(function, settings));
    changed |= settings.select.contains(&true)
        && context.run("choose", function, |function| choose::convert(function, settings));
    if changed && settings.level == Level::Speed {
        context.run("tidy", function, tidy::tidy);
        context.run("sweep", function, sweep::sweep);
    } else if changed {
        renumber(function, context, None);
    }
}

/// The loop passes. They leave the preheaders, so that their analysis stays true.
fn loops(function: &mut Function, context: &Context) -> (Nest, Frequencies) {
    let level = context.settings.level;
    let prepare = |function: &mut Function| {
        context.run("loops", function, preheaders::add_preheaders);
        analyse(function, context)
    };
    let mut analysis = prepare(function);
    let mut run = |name, pass: &dyn Fn(&mut Function, &Nest, &Frequencies) -> bool| {
        let changed =
            context.run(name, function, |function| pass(function, &analysis.0, &analysis.1));
        if changed {
            edit::sort_blocks(function);
            improve(function, context);
            analysis = prepare(function);
        }
        changed
    };
    if level == Level::Full {
        run("fuse", &|function, nest, _| fuse::fuse(function, nest));
    }
    run("hoist", &|function, nest, frequencies| {
        hoist::hoist(function, nest, frequencies, context);
        false
    });
    if level != Level::Size {
        run("carry", &|function, nest, _| carry::carry(function, nest, context));
        // A loop round one that is gone may then be short enough itself.
        let mut unroll = |in_part| {
            run("unroll", &|function, nest, _| unroll::unroll(function, nest, level, in_part))
        };
        if unroll(false) || level == Level::Full {
            unroll(level == Level::Full);
        }
        run("induction", &|function, nest, _| induction::reduce(function, nest));
    }
    analysis
}

fn analyse(function: &mut Function, context: &Context) -> (Nest, Frequencies) {
    let analysis = context.run("loops", function, |function| {
        let nest = Nest::new(function);
        let frequencies = Frequencies::new(function, &nest);
        Some((nest, frequencies))
    });
    analysis.expect("only optional passes are skipped")
}
