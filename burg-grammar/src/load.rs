//! Reads a grammar's file and those that it brings in, each once.

use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::{FileId, Sources};
use crate::syntax::ast::{File, Item, Name, Quoted, Sections};
use crate::{limits, syntax, text};

/// The schema of burg's IR, which `use ir;` brings in.
pub(crate) const IR: &str = include_str!("../ir.burg");

/// The declarations of a whole grammar, with each included file's in its place.
#[derive(Debug, Default)]
pub(crate) struct Program {
    /// All but the sections.
    pub items: Vec<Item>,
    pub sections: Sections,
    /// The left side of each rule that could not be parsed.
    pub broken: Vec<Name>,
    /// Whether it has `use ir;`, and so describes a machine.
    pub uses_ir: bool,
}

impl Program {
    pub(crate) fn has_section(&self, keywords: &[&str]) -> bool {
        self.sections.named(keywords).next().is_some()
    }

    /// Whether it has rewrite rules or attributes, and no rule to tile with.
    pub(crate) fn only_rewrites(&self) -> bool {
        self.has_section(&["rewrite", "attribute"])
            && !self.items.iter().any(|item| matches!(item, Item::Rule(_)))
    }
}

/// The texts that are not read from disk.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    /// By file name.
    pub library: Vec<(String, String)>,
    /// By the path that they stand in for.
    pub unsaved: FxHashMap<PathBuf, String>,
}

impl Files {
    /// The text of a grammar file, which messages call `shown`.
    pub(crate) fn read(&self, path: &Path, shown: &str) -> Result<String> {
        self.unsaved.get(&real(path)).cloned().map_or_else(|| read(path, shown), Ok)
    }
}

/// The one name of a file that has several.
pub(crate) fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub(crate) struct Loader<'a> {
    files: &'a Files,
    sources: &'a mut Sources,
    report: &'a mut Diagnostics,
    seen: FxHashSet<PathBuf>,
    program: Program,
}

impl<'a> Loader<'a> {
    pub(crate) fn new(
        files: &'a Files,
        sources: &'a mut Sources,
        report: &'a mut Diagnostics,
    ) -> Self {
        Loader { files, sources, report, seen: FxHashSet::default(), program: Program::default() }
    }

    pub(crate) fn load(mut self, root: FileId) -> Program {
        let path = self.sources.file(root).path.as_deref();
        self.seen.extend(path.and_then(|path| path.canonicalize().ok()));
        self.file(root);
        self.program
    }

    fn file(&mut self, file: FileId) {
        let parsed = syntax::read(file, &self.sources.file(file).text, self.report);
        let Some(File { items, keywords, broken, .. }) = parsed else {
            return self.report.excuse_all();
        };
        self.program.sections.keywords.extend(keywords);
        self.program.broken.extend(broken);
        for item in items {
            let included = match item {
                Item::Use(name) => self.built_in(&name),
                Item::Include(name) => self.include(&name),
                Item::Section(section) => {
                    self.program.sections.push(section);
                    continue;
                }
                item => {
                    self.program.items.push(item);
                    continue;
                }
            };
            match self.report.keep(included) {
                Some(new) => new.into_iter().for_each(|file| self.file(file)),
                None => self.report.excuse_all(),
            }
        }
    }

    fn built_in(&mut self, name: &Name) -> Result<Option<FileId>> {
        let file = format!("{}.burg", name.text);
        if name.as_str() == "ir" {
            self.program.uses_ir = true;
            return Ok(self.in_memory(&file, IR));
        }
        let library = &self.files.library;
        let stems = library.iter().filter_map(|(file, _)| file.strip_suffix(".burg"));
        match library.iter().find(|(known, _)| *known == file) {
            Some((_, text)) => Ok(self.in_memory(&file, text)),
            None => Err(name.undefined("grammar", stems.chain(["ir"]))),
        }
    }

    fn in_memory(&mut self, name: &str, text: &str) -> Option<FileId> {
        self.seen.insert(name.into()).then(|| self.sources.add(name.into(), None, text.into()))
    }

    /// A name is relative to the including file. The library serves its own files, and a copy of
    /// one of them that was made without what it includes.
    fn include(&mut self, name: &Quoted) -> Result<Option<FileId>> {
        limits::INCLUDES.at(name.span, self.sources.files.len())?;
        let (from, library) = (self.sources.file(name.span.file), &self.files.library);
        let listed = library.iter().find(|(known, _)| *known == name.text);
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(&name.text);
        let shown = beside(Path::new(&from.name)).display().to_string();
        let path = beside(from.path.as_deref().unwrap_or(Path::new("")));
        if let Some((_, text)) = listed.filter(|_| from.path.is_none() || !path.exists()) {
            return Ok(self.in_memory(&name.text, text));
        }
        if !self.seen.insert(real(&path)) {
            return Ok(None);
        }
        let text = self
            .files
            .read(&path, &shown)
            .map_err(|error| Diagnostic { span: Some(name.span), ..error })?;
        Ok(Some(self.sources.add(shown, Some(path), text)))
    }
}

pub(crate) fn read(path: &Path, shown: &str) -> Result<String> {
    let fault = |cause: String| error!(None, "cannot read `{shown}`: {cause}");
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES.most as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| fault(error.to_string()))?;
    limits::FILE_BYTES.check(bytes.len()).map_err(fault)?;
    Ok(text::decode(bytes))
}
