//! The lines of one function, before they are joined.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Line {
    /// In [`Lines::text`], with no indent and no newline.
    pub range: Range<u32>,
    /// The allocator's step that this is the last line of, or [`Line::INNER`].
    pub step: u32,
}

impl Line {
    /// Nothing is known of the registers after it.
    pub(super) const INNER: u32 = u32::MAX;
}

#[derive(Debug, Default)]
pub(super) struct Lines {
    pub text: String,
    pub lines: Vec<Line>,
    /// Where the unfinished line starts.
    start: u32,
}

impl Lines {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.lines.clear();
        self.start = 0;
    }

    /// Takes the text since the last line ended.
    pub(super) fn take(&mut self) -> Line {
        let end = self.text.len() as u32;
        Line { range: std::mem::replace(&mut self.start, end)..end, step: Line::INNER }
    }

    pub(super) fn end(&mut self) {
        let line = self.take();
        self.lines.push(line);
    }

    pub(super) fn get(&self, line: &Line) -> &str {
        &self.text[line.range.start as usize..line.range.end as usize]
    }

    pub(super) fn integer(&mut self, value: i64) {
        self.text.push_str(itoa::Buffer::new().format(value));
    }

    /// Appends the lines from `first` on, with all but labels indented.
    pub(super) fn join(&self, first: usize, out: &mut String) {
        for line in
            self.lines[first..].iter().map(|line| self.get(line)).filter(|line| !line.is_empty())
        {
            if !line.ends_with(':') {
                out.push('\t');
            }
            out.push_str(line);
            out.push('\n');
        }
    }
}
