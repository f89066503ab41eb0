//! Answers the requests about one place in a document.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use burg_grammar::editor::{self, Kind, Occurrence};
use serde_json::{Value, json};

use super::text;
use super::workspace::{Analysis, Workspace};

/// An error is shown to the user.
type Answer = Result<Value, String>;

/// Stretches of each file, by where they start.
type Places = BTreeMap<PathBuf, BTreeMap<usize, Range<usize>>>;

struct Request<'a> {
    workspace: &'a mut Workspace,
    params: &'a Value,
    path: PathBuf,
    byte: usize,
    analysis: Rc<Analysis>,
}

/// None for a method that there is not.
pub(super) fn answer<'a>(
    workspace: &'a mut Workspace,
    method: &str,
    params: &'a Value,
) -> Option<Answer> {
    let handler: fn(&mut Request<'a>) -> Answer = match method.strip_prefix("textDocument/")? {
        "definition" => Request::definition,
        "references" => Request::references,
        "rename" => Request::rename,
        "hover" => Request::hover,
        "completion" => Request::completion,
        "codeAction" => Request::fixes,
        "formatting" => Request::format,
        _ => return None,
    };
    let Some(path) = params["textDocument"]["uri"].as_str().map(text::path) else {
        return Some(Err("the request names no document".into()));
    };
    let (byte, analysis) =
        (workspace.text(&path).byte(&params["position"]).unwrap_or(0), workspace.analysis(&path));
    Some(handler(&mut Request { workspace, params, path, byte, analysis }))
}

/// Whether `Add` and `Add.i32`, say, have an operator in common.
fn overlaps(a: &Occurrence, b: &Occurrence) -> bool {
    a.kind == b.kind && a.name.split('.').zip(b.name.split('.')).all(|(a, b)| a == b)
}

impl Request<'_> {
    /// The names at the cursor. In a family there can be several.
    fn names(&self) -> Vec<Occurrence> {
        let text = self.workspace.text(&self.path);
        let is_here = |own: &&Occurrence| {
            let bytes = &own.place.bytes;
            let rest = text.text.get(bytes.end..).unwrap_or("");
            let suffix = if rest.starts_with("..") {
                0
            } else {
                rest.find(|c| !is_word(c) && c != '.').unwrap_or(rest.len())
            };
            (bytes.start..=bytes.end + suffix).contains(&self.byte)
                && self.analysis.real(&own.place.path) == Some(&self.path)
        };
        self.analysis.occurrences().iter().filter(is_here).cloned().collect()
    }

    /// This grammar, and those that include a file of it.
    fn grammars(&mut self) -> Vec<Rc<Analysis>> {
        let includers = self.analysis.files.keys().flat_map(|file| self.workspace.includers(file));
        includers.chain([self.analysis.clone()]).collect()
    }

    fn locations(&self, places: Places) -> Value {
        let each = places.iter().flat_map(|(file, ranges)| {
            let (uri, text) = (self.workspace.uri(file), self.workspace.text(file));
            ranges.values().map(move |bytes| json!({ "uri": uri, "range": text.range(bytes) }))
        });
        each.collect()
    }

    fn definition(&mut self) -> Answer {
        let names = self.names();
        let wanted =
            |own: &Occurrence| own.declares && names.iter().any(|name| overlaps(name, own));
        Ok(self.locations(places(std::slice::from_ref(&self.analysis), wanted)))
    }

    fn references(&mut self) -> Answer {
        let (names, grammars) = (self.names(), self.grammars());
        let all = self.params["context"]["includeDeclaration"] != false;
        let wanted = |own: &Occurrence| {
            (all || !own.declares) && names.iter().any(|name| overlaps(name, own))
        };
        Ok(self.locations(places(&grammars, wanted)))
    }

    /// An operator is renamed up to its dot, with all that start so.
    fn rename(&mut self) -> Answer {
        let new = self.params["newName"]
            .as_str()
            .filter(|new| new.chars().all(is_word) && new.starts_with(char::is_alphabetic));
        let new = new.ok_or("a name is one word, which starts with a letter")?;
        let name = self
            .names()
            .into_iter()
            .find(|own| !own.is_variable)
            .ok_or("there is no declared name here")?;
        let old = name.name.split('.').next().unwrap_or_default();
        let is_it =
            |own: &Occurrence| own.kind == name.kind && own.name.split('.').next() == Some(old);
        if self.analysis.occurrences().iter().any(|own| is_it(own) && own.place.path.is_none()) {
            return Err(format!("`{old}` is in a built-in grammar"));
        }
        if self
            .analysis
            .outcome
            .names()
            .iter()
            .any(|(kind, own)| own == new && *kind != Kind::Instruction)
        {
            return Err(format!("`{new}` is declared already"));
        }
        let grammars = self.grammars();
        let places = places(&grammars, |own| is_it(own) && !own.is_variable);
        self.check_renaming(&grammars, &places, new)?;
        let edits = places.iter().map(|(file, ranges)| {
            let text = self.workspace.text(file);
            (
                self.workspace.uri(file),
                ranges
                    .values()
                    .map(|bytes| json!({ "range": text.range(bytes), "newText": new }))
                    .collect::<Value>(),
            )
        });
        Ok(json!({ "changes": edits.collect::<Value>() }))
    }

    /// Fails if it would break a grammar that is sound, as by a clash with a name in a rule.
    fn check_renaming(
        &self,
        grammars: &[Rc<Analysis>],
        places: &Places,
        new: &str,
    ) -> Result<(), String> {
        let generator =
            places.iter().fold(self.workspace.generator(), |generator, (file, ranges)| {
                let mut text = self.workspace.text(file).text.clone();
                ranges.values().rev().for_each(|bytes| text.replace_range(bytes.clone(), new));
                generator.unsaved(file, &text)
            });
        let sound = grammars.iter().filter(|own| own.outcome.succeeded());
        let broken =
            sound.map(|own| generator.file(&own.root)).find(|outcome| !outcome.succeeded());
        broken.map_or(Ok(()), |outcome| {
            Err(format!("that would break the grammar:\n{}", outcome.diagnostics(false)))
        })
    }

    fn hover(&mut self) -> Answer {
        let (names, outcome) = (self.names(), &self.analysis.outcome);
        let operators = names.iter().filter(|own| own.kind == Kind::Operator);
        let mut parts: Vec<_> =
            operators.filter_map(|own| outcome.describe_operator(&own.name)).collect();
        if parts.is_empty() {
            parts.extend(
                self.analysis
                    .files
                    .get(&self.path)
                    .and_then(|path| outcome.describe_rule(path, self.byte)),
            );
        }
        let value = format!("```burg\n{}\n```", parts.join("\n"));
        Ok(parts
            .first()
            .map(|_| json!({ "contents": { "kind": "markdown", "value": value } }))
            .into())
    }

    /// In quotes, the instructions, and elsewhere the other names.
    fn completion(&mut self) -> Answer {
        let text = self.workspace.text(&self.path);
        let line = text.text[..self.byte].rsplit(['\n', '\r']).next().unwrap_or("");
        let names = match line.matches('"').count() % 2 {
            1 => self.workspace.instructions(&self.analysis.root),
            _ => self
                .analysis
                .outcome
                .names()
                .into_iter()
                .filter(|own| own.0 != Kind::Instruction)
                .collect(),
        };
        let typed = line.len() - line.trim_end_matches(|c| is_word(c) || c == '.').len();
        let range = text.range(&(self.byte - typed..self.byte));
        let item = |(kind, name): (Kind, String)| {
            let detail = format!("{kind:?}").to_lowercase();
            json!({ "label": name, "kind": symbol(kind), "detail": detail, "textEdit": { "range": range, "newText": name } })
        };
        Ok(names.into_iter().map(item).collect())
    }

    /// Each rule that a message says is missing can be added at the end.
    fn fixes(&mut self) -> Answer {
        let (workspace, root) = (&*self.workspace, &self.analysis.root);
        let (text, messages) = (workspace.text(root), self.analysis.outcome.messages());
        let ending = if text.text.contains("\r\n") { "\r\n" } else { "\n" };
        let (end, lead) = (
            text.range(&(text.text.len()..text.text.len())),
            if text.text.ends_with('\n') { "" } else { ending },
        );
        let fixes = messages.iter().filter_map(|message| {
            let (rule, (_, diagnostic)) = (message.missing_rule.as_ref()?, workspace.diagnostic(&self.analysis, message));
            let changes = json!({ workspace.uri(root): [{ "range": end, "newText": format!("{lead}{rule}{ending}") }] });
            Some(json!({ "title": format!("Add `{rule}`"), "kind": "quickfix", "diagnostics": [diagnostic], "edit": { "changes": changes } }))
        });
        Ok(fixes.collect())
    }

    /// A text with a fault of syntax is left as it is.
    fn format(&mut self) -> Answer {
        let text = self.workspace.text(&self.path);
        let tidy = editor::format("", &text.text).ok().filter(|tidy| *tidy != text.text);
        Ok(tidy
            .into_iter()
            .map(|tidy| json!({ "range": text.range(&(0..text.text.len())), "newText": tidy }))
            .collect())
    }
}

fn places(grammars: &[Rc<Analysis>], wanted: impl Fn(&Occurrence) -> bool) -> Places {
    let mut places = Places::new();
    for grammar in grammars {
        for Occurrence { place, .. } in grammar.occurrences().iter().filter(|own| wanted(own)) {
            if let Some(file) = grammar.real(&place.path).map(Path::to_path_buf) {
                places.entry(file).or_default().insert(place.bytes.start, place.bytes.clone());
            }
        }
    }
    places
}

fn is_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

/// The protocol's nearest kind of completion.
fn symbol(kind: Kind) -> u8 {
    match kind {
        Kind::Function => 3,
        Kind::Operator => 4,
        Kind::Nonterminal => 6,
        Kind::Instruction => 14,
        Kind::Class => 21,
        _ => 7,
    }
}
