//! Compiles programs for their trees and covers, not for their assembly.

use std::path::PathBuf;

use burg_core::compile::{Leaves, Record};
use burg_core::explain::{Explainer, Tiling};
use burg_core::ir::Module;
use burg_core::tile::Grammar;
use burg_core::{Options, Strategy, Target};

use crate::failure::Result;
use crate::input;
use crate::options::{BuildArgs, MachineArgs};

/// Some files of IL, ready to be compiled with any tiler.
pub struct Programs {
    /// The files' names.
    pub title: String,
    pub grammar: Grammar<'static>,
    target: &'static Target,
    options: Options,
    modules: Vec<Module>,
}

impl Programs {
    pub fn read(files: &[PathBuf], machine: &MachineArgs, build: &BuildArgs) -> Result<Programs> {
        let target = machine.target()?;
        let title = match files {
            [] => "<stdin>".into(),
            [only] => only.display().to_string(),
            [first, rest @ ..] => format!("{} and {} more", first.display(), rest.len()),
        };
        let (options, modules) =
            (build.options()?.record(true), input::modules(files, target, build)?);
        Ok(Programs { title, grammar: target.rules(build.level), target, options, modules })
    }

    /// One for each function. Every tiler gets the same functions and trees, in the same order.
    pub fn records(&self, tiler: Strategy) -> Result<Vec<Record>> {
        let options = self.options.clone().strategy(tiler);
        Ok(self.target.compile_units(self.modules.clone(), &options)?.records)
    }

    /// Describes the trees of a function that are at these positions.
    pub fn tilings(&self, record: &mut Record, trees: impl Iterator<Item = usize>) -> Vec<Tiling> {
        let mut explainer = Explainer::new(self.grammar, &record.forest, &mut record.leaves);
        let label = |leaves: &Leaves, node| leaves.label(node).map(String::from);
        let trees = trees.map(|at| &record.trees[at]);
        trees
            .map(|tree| explainer.tiling(&tree.cover, label, |step| tree.assembly[step].clone()))
            .collect()
    }
}
