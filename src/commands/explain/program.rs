//! The covers of the functions in files of IL.

use burg_core::Strategy;
use burg_core::compile::Record;

use super::{Args, Function};
use crate::failure::{Failure, Result};
use crate::recorded::Programs;

/// A title, and the functions that were asked for.
pub(super) fn tile(args: &Args, tilers: &[Strategy]) -> Result<(String, Vec<Function>)> {
    let programs = Programs::read(&args.files, &args.machine, &args.build)?;
    let mut functions = Vec::new();
    for &tiler in tilers {
        let mut records = chosen(programs.records(tiler)?, &args.functions)?;
        if functions.is_empty() {
            functions.extend(records.iter().map(|record| Function {
                name: record.name.clone(),
                trees: vec![Vec::new(); record.trees.len()],
            }));
        }
        for (function, record) in functions.iter_mut().zip(&mut records) {
            let tilings = programs.tilings(record, 0..record.trees.len());
            function.trees.iter_mut().zip(tilings).for_each(|(tree, tiling)| tree.push(tiling));
        }
    }
    Ok((programs.title, functions))
}

fn chosen(mut records: Vec<Record>, names: &[String]) -> Result<Vec<Record>> {
    let is = |record: &Record, name: &String| {
        record.name == *name || Some(&*record.name) == name.strip_prefix('$')
    };
    if let Some(name) = names.iter().find(|name| !records.iter().any(|record| is(record, name))) {
        let (name, help) = (name.escape_debug(), "if it was inlined or is unused, try `-O0`");
        return Err(Failure::Fault(format!("no function `{name}` was compiled; {help}")));
    }
    records.retain(|record| names.is_empty() || names.iter().any(|name| is(record, name)));
    Ok(records)
}
