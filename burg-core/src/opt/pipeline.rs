//! The order of the passes at each level.

use rayon::prelude::*;

use super::frequency::Frequencies;
use super::loops::{fuse, hoist, induction, rotate, unroll};
use super::nest::{Nest, add_preheaders};
use super::*;

/// How often promotion and numbering may take turns, each opening the way for the other.
const ROUNDS: usize = 3;

pub(super) fn run(module: &mut Module, context: &Context) {
    let each = |module: &mut Module, stage: fn(&mut Function, &Context)| {
        module.functions.par_iter_mut().for_each(|function| stage(function, context));
    };
    callgraph::drop_unused(module);
    if context.settings.level == Level::Quick {
        return each(module, quick);
    }
    each(module, early);
    inline::inline(module, context, improve);
    callgraph::drop_unused(module);
    each(module, late);
}

fn quick(function: &mut Function, context: &Context) {
    context.run("promote", function, |function| {
        promote::promote(function);
        edit::sort_blocks(function);
    });
    context.run("sweep", function, sweep::sweep);
}

/// Shrinks a function, so that inlining sees its true size.
fn early(function: &mut Function, context: &Context) {
    context.run("tidy", function, tidy::tidy);
    if context.settings.level != Level::Size {
        context.run("rotate", function, rotate::rotate);
    }
    improve(function, context);
}

/// The scalar passes. They leave the blocks in reverse postorder.
fn improve(function: &mut Function, context: &Context) {
    for round in 0..ROUNDS {
        if !context.run("promote", function, promote::promote) && round > 0 {
            break;
        }
        context.run("number", function, |function| number::number(function, context));
        context.run("sweep", function, sweep::sweep);
        context.run("tidy", function, tidy::tidy);
    }
}

fn late(function: &mut Function, context: &Context) {
    if function.blocks.len() > 1 {
        branches(function, context);
    }
    if function.headers().contains(&true) {
        loops(function, context);
    }
    context.run("stores", function, stores::remove_dead);
    context.run("sweep", function, sweep::sweep);
    context.run("widen", function, widen::fold_extensions);
    if function.blocks.len() <= 2 {
        return;
    }
    if context.settings.level == Level::Size {
        context.run("crossjump", function, |function| {
            crossjump::cross_jump(function);
            tidy::tidy(function);
        });
    }
    let nest = Nest::new(function);
    let frequencies = Frequencies::new(function, &nest);
    context.run("sink", function, |function| sink::sink(function, &nest, &frequencies));
    context.run("layout", function, |function| layout::lay_out(function, &nest, &frequencies));
}

fn branches(function: &mut Function, context: &Context) {
    let settings = context.settings;
    if settings.level != Level::Size && context.run("thread", function, thread::thread) {
        improve(function, context);
    }
    let mut changed =
        context.run("switch", function, |function| switch::recover(function, settings));
    if changed {
        edit::sort_blocks(function);
    }
    changed |= settings.select && context.run("select", function, select::convert);
    if changed {
        improve(function, context);
    }
}

fn loops(function: &mut Function, context: &Context) {
    let level = context.settings.level;
    let mut nest = prepare(function);
    let mut run = |name, pass: &dyn Fn(&mut Function, &Nest) -> bool| {
        if context.run(name, function, |function| pass(function, &nest)) {
            improve(function, context);
            nest = prepare(function);
        }
    };
    if level == Level::Full {
        run("fuse", &fuse::fuse);
    }
    run("hoist", &|function, nest| {
        hoist::hoist(function, nest, &Frequencies::new(function, nest), context);
        false
    });
    if level != Level::Size {
        run("unroll", &|function, nest| unroll::unroll(function, nest, level));
        run("induction", &induction::reduce);
    }
    context.run("tidy", function, tidy::tidy);
}

fn prepare(function: &mut Function) -> Nest {
    add_preheaders(function);
    Nest::new(function)
}
