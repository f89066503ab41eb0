//! Loads a grammar, and tiles a tree given as text.

use burg_core::Strategy;
use burg_core::explain::{Explainer, Payloads, TextTree, Tiling};
use burg_core::tile::{Cover, Engine, Grammar, Uncovered};
use burg_grammar::Generator;
use burg_grammar::tables::Tables;

pub fn load(name: &str, text: &str) -> Tables {
    let outcome = Generator::new().text(name, text);
    assert!(outcome.succeeded(), "{}{text}", outcome.diagnostics(false));
    outcome.into_tables().unwrap().0
}

pub fn grammar(tables: &Tables) -> Grammar<'_> {
    Grammar { tables, costing: &tables.costings[0] }
}

pub fn tile(tables: &Tables, tiler: Strategy, tree: &str) -> Result<Tiling, Uncovered> {
    let TextTree { forest, root, mut payloads } = TextTree::parse(tables, tree).unwrap();
    let (mut engine, mut cover) = (Engine::new(grammar(tables), tiler), Cover::default());
    engine.label(&forest, &mut payloads);
    engine.reduce(&forest, (root, tables.goals[0]), &mut payloads, &mut cover)?;
    let mut explainer = Explainer::new(grammar(tables), &forest, &mut payloads);
    Ok(explainer.tiling(&cover, Payloads::written, |_| Vec::new()))
}
