//! The top level of a file. One pass reads types and data and skips the bodies of functions, which
//! are then read in parallel.

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::body::{Body, Header, Reference, Tables};
use super::cursor::Cursor;
use super::data;
use super::symbols::{Exported, Symbols};
use super::types::Types;
use crate::ir::{Data, Linkage, Module};
use crate::read::error::{Result, fault};

pub(super) fn read(text: &[u8], exported: &mut Exported) -> Result<Module> {
    let mut unit = Unit::default();
    unit.symbols.exported = std::mem::take(exported);
    let outline = unit.definitions(&mut Cursor::new(text));
    let Unit { mut symbols, types, data, headers, files, .. } = unit;
    let bodies: Vec<_> = (headers.par_iter())
        .map_init(Tables::default, |tables, header| Body::read(header, &types, tables))
        .collect();

    let (mut functions, mut warnings) = (Vec::with_capacity(bodies.len()), Vec::new());
    for body in bodies {
        let (mut function, references, own_warnings) = body?;
        warnings.extend(own_warnings);
        for Reference { value, name, at } in references {
            let node = &mut function.nodes[value];
            node.imm = symbols.refer(name, node.op, at)?.0.into();
        }
        functions.push(function);
    }
    // Every body starts before the place where the first pass stopped, so its fault goes first.
    outline?;
    *exported = symbols.exported;
    let files = files.into_iter().collect();
    let (symbols, aggregates) = (symbols.infos, types.aggregates);
    Ok(Module { symbols, aggregates, functions, data, files, warnings, ..Module::default() })
}

#[derive(Default)]
struct Unit<'a> {
    symbols: Symbols<'a>,
    types: Types<'a>,
    data: Vec<Data>,
    headers: Vec<Header<'a>>,
    files: IndexSet<Box<[u8]>, FxBuildHasher>,
    /// The latest `dbgfile`.
    file: Option<u32>,
}

impl<'a> Unit<'a> {
    fn definitions(&mut self, cursor: &mut Cursor<'a>) -> Result<()> {
        while !cursor.skip_lines().at_end() {
            let start = cursor.at;
            let linkage = linkage(cursor)?;
            let at = cursor.at;
            match cursor.word().text {
                b"function" if linkage.thread || linkage.common => {
                    return Err(fault(start, "only data can be `thread` or `common`"));
                }
                b"function" => self.function(cursor, linkage)?,
                b"data" => self.data.push(data::read(cursor, &mut self.symbols, linkage)?),
                _ if at > start => return Err(cursor.expected_at(at, "`function` or `data`")),
                b"type" => self.types.define(cursor)?,
                b"dbgfile" => {
                    let (at, name) = (cursor.at, cursor.string()?);
                    if name.contains(&0) {
                        return Err(fault(at, "the name of a file cannot hold a NUL"));
                    }
                    self.file = Some(self.files.insert_full(name.into()).0 as u32);
                }
                _ => return Err(cursor.expected_at(at, "`function`, `data` or `type`")),
            }
        }
        Ok(())
    }

    fn function(&mut self, cursor: &mut Cursor<'a>, linkage: Linkage) -> Result<()> {
        let result = (cursor.peek() != b'$').then(|| self.types.abi_type(cursor)).transpose()?;
        let name = self.symbols.define(cursor, &linkage)?;
        let rest = *cursor;
        let skipped = cursor.skip_body();
        let (counted, line) = self.headers.last().map_or((0, 1), |last| (last.rest.at, last.line));
        let line = line + memchr::memchr_iter(b'\n', &rest.text[counted..rest.at]).count() as u32;
        let length = cursor.at - rest.at;
        self.headers.push(Header { name, linkage, result, file: self.file, line, rest, length });
        skipped
    }
}

fn linkage(cursor: &mut Cursor) -> Result<Linkage> {
    let mut linkage = Linkage::default();
    loop {
        if cursor.skip_lines().eat_keyword("export") {
            linkage.export = true;
        } else if cursor.eat_keyword("thread") {
            linkage.thread = true;
        } else if cursor.eat_keyword("common") {
            linkage.common = true;
        } else if cursor.eat_keyword("section") {
            let name = cursor.quoted_name()?;
            let flags = (cursor.peek() == b'"').then(|| cursor.unicode_string()).transpose()?;
            linkage.section = Some((name.into(), flags.map(Into::into)));
        } else {
            return Ok(linkage);
        }
    }
}
