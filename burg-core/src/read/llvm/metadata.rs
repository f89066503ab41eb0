//! The metadata that we use: source lines and branch weights. A node is read only when something
//! names it, and one that is missing or has another form is ignored.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::body::Body;
use super::cursor::{Cursor, Name, unescape};
use crate::ir::{Position, limits};

/// An edge is unlikely if the other is this many times as heavy. `__builtin_expect` gives 2000,
/// and burg's own guesses stay under 16.
const ODDS: u64 = 16;

#[derive(Default)]
pub(super) struct Metadata<'a> {
    text: &'a [u8],
    /// Where the text of each numbered node starts.
    nodes: FxHashMap<u32, usize>,
}

impl<'a> Metadata<'a> {
    /// Passes the line of a definition.
    pub(super) fn define(&mut self, cursor: &mut Cursor<'a>) {
        let mut after = *cursor;
        if let Ok(Name::Number(number)) = after.name(b'!')
            && after.eat(b'=')
        {
            after.eat_word("distinct");
            self.text = cursor.text;
            self.nodes.insert(number, after.at);
        }
        cursor.skip_line();
    }

    /// The node that is named at `reference`.
    fn node(&self, mut reference: Cursor<'a>) -> Option<Cursor<'a>> {
        let Name::Number(number) = reference.name(b'!').ok()? else { return None };
        self.nodes.get(&number).map(|&at| Cursor::new(self.text, at))
    }

    /// The value after `key:` in a node such as `!DIFile(..)`.
    fn field(mut node: Cursor<'a>, key: &str) -> Option<Cursor<'a>> {
        node.name(b'!').ok()?;
        node.expect(b'(').ok()?;
        while !(node.eat_word(key) && node.eat(b':')) {
            (node.peek() != b')' && !node.starts_line && !node.at_end())
                .then(|| node.skip().ok())??;
        }
        Some(node)
    }

    /// The line, the column and the `DIFile` of a `DILocation` or a `DISubprogram`.
    fn position(&self, reference: Cursor<'a>) -> Option<(u32, u32, Cursor<'a>)> {
        let node = self.node(reference)?;
        let number = |key| limits::position(Self::field(node, key)?.number().ok()?).ok();
        let file = Self::field(node, "file")
            .or_else(|| Self::field(self.node(Self::field(node, "scope")?)?, "file"));
        Some((
            number("line").filter(|&line| line > 0)?,
            number("column").unwrap_or(0),
            self.node(file?)?,
        ))
    }

    fn path(file: Cursor<'a>) -> Option<Box<[u8]>> {
        let text = |key| Self::field(file, key)?.quoted().ok().map(unescape);
        let (name, folder) = (text("filename")?, text("directory").unwrap_or_default());
        let is_whole = name.starts_with(b"/") || folder.is_empty();
        let path = if is_whole { name } else { [folder, name].join(&b'/') };
        (!path.contains(&0)).then(|| path.into())
    }

    /// Which of a branch's two edges its weights make unlikely.
    pub(super) fn unlikely_edge(&self, reference: Cursor<'a>) -> Option<usize> {
        let mut node = self.node(reference)?;
        (node.eat(b'!') && node.eat(b'{')).then_some(())?;
        (node.name(b'!').ok()? == Name::Text(b"branch_weights")).then_some(())?;
        while node.eat(b',') && node.name(b'!').is_ok() {}
        let mut weight = || {
            node.expect_word("i32").ok()?;
            let weight = str::from_utf8(node.word()).ok()?.parse::<i64>().ok()?;
            node.eat(b',');
            Some(u64::from(weight as u32))
        };
        let weights = [weight()?, weight()?];
        (0..2).find(|&edge| weights[edge] * ODDS < weights[1 - edge])
    }
}

/// The paths of a function's source files, by where each `DIFile` is in the text.
#[derive(Default)]
pub(super) struct Files(IndexMap<usize, Box<[u8]>, FxBuildHasher>);

impl Files {
    pub(super) fn into_paths(self) -> Vec<Box<[u8]>> {
        self.0.into_values().collect()
    }

    fn number(&mut self, file: Cursor) -> Option<u32> {
        let new = |files: &mut Self| Some(files.0.insert_full(file.at, Metadata::path(file)?).0);
        self.0.get_index_of(&file.at).or_else(|| new(self)).map(|number| number as u32)
    }
}

impl<'a> Body<'_, 'a> {
    /// Gives the nodes that follow the position which is named at `reference`.
    pub(super) fn locate(&mut self, reference: Cursor<'a>) {
        if let Some((line, column, file)) = self.unit.outline.metadata.position(reference)
            && let Some(file) = self.files.as_mut().and_then(|files| files.number(file))
        {
            self.function.set_position(Some(Position { file, line, column }));
        }
    }

    /// Looks ahead to the `!dbg` of the instruction at `start`, which is needed before its first node.
    pub(super) fn locate_line(&mut self, start: Cursor<'a>) {
        /// No instruction but a long call or phi has its `!dbg` further on, and those can do without.
        const REACH: usize = 4096;
        let rest = &start.rest()[..start.rest().len().min(REACH)];
        let line = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        if let Some(at) =
            memchr::memchr_iter(b'!', line).find(|&at| line[at..].starts_with(b"!dbg"))
        {
            self.locate(Cursor::new(start.text, start.at + at + "!dbg".len()));
        }
    }
}
