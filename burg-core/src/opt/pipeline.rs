//! The order of the passes at each level.

use rayon::prelude::*;

use super::frequency::Frequencies;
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
    context.run("stores", function, stores::remove_dead);
    if function.headers().contains(&true) {
        context.run("hoist", function, |function| {
            add_preheaders(function);
            let nest = Nest::new(function);
            hoist::hoist(function, &nest, &Frequencies::new(function, &nest), context);
        });
        context.run("tidy", function, tidy::tidy);
    }
    context.run("sweep", function, sweep::sweep);
    context.run("widen", function, widen::fold_extensions);
    context.run("layout", function, layout::lay_out);
}
