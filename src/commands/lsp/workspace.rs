//! The open documents, and what the generator makes of each.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use burg_grammar::editor::{Kind, Occurrence};
use burg_grammar::{Generator, Message, Outcome, Severity};
use serde_json::{Value, json};

use super::text::{self, Text};
use crate::grammar;

/// How many files of a folder are looked at, to find the grammars that include one.
const NEIGHBOURS: usize = 200;

#[derive(Default)]
pub(super) struct Workspace {
    /// Each with the URI that the client knows it by.
    open: BTreeMap<PathBuf, (String, Rc<Text>)>,
    /// By the file that the generator started from.
    analyses: BTreeMap<PathBuf, Rc<Analysis>>,
    /// Whether the client may not have the present messages.
    is_stale: bool,
    published: BTreeMap<PathBuf, Vec<Value>>,
    /// The mnemonics when a grammar last had any. One that is half typed may have none.
    instructions: BTreeMap<PathBuf, Vec<(Kind, String)>>,
}

pub(super) struct Analysis {
    pub root: PathBuf,
    pub outcome: Outcome,
    /// Each file that was read: its real name, and the name that `outcome` has for it.
    pub files: BTreeMap<PathBuf, PathBuf>,
    occurrences: OnceCell<Vec<Occurrence>>,
}

impl Analysis {
    pub(super) fn occurrences(&self) -> &[Occurrence] {
        self.occurrences.get_or_init(|| self.outcome.occurrences())
    }

    /// The real name of a file that `outcome` names. None for a built-in one.
    pub(super) fn real(&self, path: &Option<PathBuf>) -> Option<&Path> {
        self.files.iter().find(|(_, own)| Some(*own) == path.as_ref()).map(|(real, _)| &**real)
    }
}

impl Workspace {
    pub(super) fn notify(&mut self, method: &str, params: &Value) -> Option<()> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str()?;
        let (path, new) =
            (text::path(uri), params["contentChanges"].as_array().and_then(|all| all.last()));
        match method {
            "textDocument/didOpen" | "textDocument/didChange" => {
                let text = new.unwrap_or(document)["text"].as_str()?;
                self.open.insert(path.clone(), (uri.into(), Text::new(text.into()).into()));
                self.analyses.retain(|_, analysis| {
                    !analysis.files.contains_key(&path) && self.open.contains_key(&analysis.root)
                });
            }
            // Other files may have changed on disk too.
            "textDocument/didSave" => self.analyses.clear(),
            "textDocument/didClose" => (self.open.remove(&path), self.analyses.clear()).1,
            _ => return None,
        }
        self.is_stale = true;
        Some(())
    }

    pub(super) fn text(&self, path: &Path) -> Rc<Text> {
        let read = || {
            Text::new(burg_grammar::text::decode(std::fs::read(path).unwrap_or_default())).into()
        };
        self.open.get(path).map_or_else(read, |(_, text)| text.clone())
    }

    pub(super) fn uri(&self, path: &Path) -> String {
        self.open.get(path).map_or_else(|| text::uri(path), |(uri, _)| uri.clone())
    }

    /// One that reads the open documents in place of their files.
    pub(super) fn generator(&self) -> Generator {
        let generator = grammar::generator().for_editing();
        self.open
            .iter()
            .fold(generator, |generator, (path, (_, text))| generator.unsaved(path, &text.text))
    }

    pub(super) fn instructions(&self, root: &Path) -> Vec<(Kind, String)> {
        self.instructions.get(root).cloned().unwrap_or_default()
    }

    fn analyse(&mut self, root: &Path) -> Rc<Analysis> {
        if !self.analyses.contains_key(root) {
            let outcome = self.generator().file(root);
            let mnemonics = outcome.names().into_iter().filter(|own| own.0 == Kind::Instruction);
            let mnemonics: Vec<_> = mnemonics.collect();
            self.instructions.extend((!mnemonics.is_empty()).then(|| (root.into(), mnemonics)));
            let files = outcome.paths().map(|path| (text::real(path), path.into())).collect();
            self.analyses.insert(
                root.into(),
                Analysis { root: root.into(), outcome, files, occurrences: OnceCell::new() }.into(),
            );
        }
        self.analyses[root].clone()
    }

    /// The grammars that include a file, of those that are open, beside it or in the folder above.
    pub(super) fn includers(&mut self, path: &Path) -> Vec<Rc<Analysis>> {
        let folders = path.ancestors().skip(1).take(2).filter_map(|folder| folder.read_dir().ok());
        let files = folders.flat_map(|files| {
            files.flatten().map(|file| file.path()).filter(|path| is_grammar(path)).take(NEIGHBOURS)
        });
        let mut roots: Vec<_> =
            files.map(|file| text::real(&file)).chain(self.open.keys().cloned()).collect();
        roots.sort();
        roots.dedup();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        roots.retain(|root| root != path && self.text(root).text.contains(&format!("{name}\"")));
        let all: Vec<_> = roots.iter().map(|root| self.analyse(root)).collect();
        all.into_iter().filter(|analysis| analysis.files.contains_key(path)).collect()
    }

    /// The grammar that a file is, or if it cannot stand alone, one that it is part of.
    pub(super) fn analysis(&mut self, path: &Path) -> Rc<Analysis> {
        let errors = |own: &Rc<Analysis>| {
            own.outcome.messages().iter().filter(|own| own.severity == Severity::Error).count()
        };
        let own = self.analyse(path);
        let others = if own.outcome.succeeded() { Vec::new() } else { self.includers(path) };
        others.into_iter().chain([own.clone()]).min_by_key(errors).unwrap_or(own)
    }

    /// What to publish for each file whose messages may have changed.
    pub(super) fn changed_diagnostics(&mut self) -> Vec<Value> {
        if !std::mem::take(&mut self.is_stale) {
            return Vec::new();
        }
        let mut now: BTreeMap<_, _> =
            self.open.keys().map(|path| (path.clone(), Vec::new())).collect();
        for path in Vec::from_iter(self.open.keys().cloned()) {
            let analysis = self.analysis(&path);
            for message in analysis.outcome.messages() {
                let (file, diagnostic) = self.diagnostic(&analysis, &message);
                let list = now.entry(file).or_default();
                list.extend((!list.contains(&diagnostic)).then_some(diagnostic));
            }
        }
        let before = std::mem::replace(&mut self.published, now);
        let gone = before
            .keys()
            .filter(|path| !self.published.contains_key(*path))
            .map(|path| (path, &[][..]));
        let lists = self.published.iter().map(|(path, list)| (path, &list[..])).chain(gone);
        lists.map(|(path, list)| json!({ "uri": self.uri(path), "diagnostics": list })).collect()
    }

    /// A message about a built-in file is shown at the start of the grammar.
    pub(super) fn diagnostic(&self, analysis: &Analysis, message: &Message) -> (PathBuf, Value) {
        let place = message
            .place
            .as_ref()
            .and_then(|place| Some((analysis.real(&place.path)?, place.bytes.clone())));
        let (file, bytes) = place.unwrap_or((&analysis.root, 0..0));
        let notes = message.notes.iter().map(|note| format!("\nnote: {note}"));
        let text = message.text.clone()
            + &notes
                .chain(message.help.iter().map(|help| format!("\nhelp: {help}")))
                .collect::<String>();
        let severity = if message.severity == Severity::Error { 1 } else { 2 };
        (
            file.into(),
            json!({ "range": self.text(file).range(&bytes), "severity": severity, "source": "burg", "message": text }),
        )
    }
}

fn is_grammar(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "burg") && path.is_file()
}
