//! Sets the parts of neighbouring rules in columns.

use std::ops::Range;

use super::format::Atom;

/// No line is padded past this width, which is that of the shipped grammars.
const WIDTH: usize = 120;
/// Across more blanks than this, the eye loses the line.
const PADDING: usize = 36;

const COLUMNS: usize = 5;

/// The first line of a rule.
pub(super) struct Row {
    pub atoms: Range<usize>,
    pub indent: usize,
    /// The first atom of its left side, pattern or arrow, clauses, body and comment.
    pub cells: [Option<usize>; COLUMNS],
    pub is_tiling: bool,
}

/// A row's cells that are there: the column, the first atom and the width of each.
type Cells = Vec<(usize, usize, usize)>;

impl Row {
    fn measure(&self, atoms: &[Atom]) -> Cells {
        let mut starts: Vec<_> =
            (0..COLUMNS).filter_map(|column| Some((column, self.cells[column]?))).collect();
        // A family's value can hold a part, so that the parts seem to be out of order.
        starts.dedup_by(|next, last| next.1 <= last.1);
        let ends = starts.iter().skip(1).map(|&(_, at)| at).chain([self.atoms.end]);
        let cell = |(&(column, start), end): (&(usize, usize), usize)| {
            let widths =
                atoms[start..end].iter().map(|atom| atom.gap.len() + atom.text.chars().count());
            (column, start, widths.sum::<usize>() - atoms[start].gap.len())
        };
        starts.iter().zip(ends).map(cell).collect()
    }
}

/// None stands for a line that ends a table.
pub(super) fn align(atoms: &mut [Atom], rows: &[Option<Row>]) {
    let kind = |row: &Option<Row>| row.as_ref().map(|row| (row.indent, row.is_tiling));
    for run in rows.chunk_by(|a, b| kind(a) == kind(b)) {
        let Some((indent, _)) = kind(&run[0]) else { continue };
        let rows: Vec<_> = run.iter().flatten().map(|row| row.measure(atoms)).collect();
        let mut rest = &rows[..];
        while !rest.is_empty() {
            let count = (2..=rest.len()).take_while(|&count| fits(&rest[..count], indent)).last();
            let table = rest.split_off(..count.unwrap_or(1)).unwrap_or_default();
            let starts = starts(table, indent);
            for pair in table.iter().flat_map(|cells| cells.windows(2)) {
                atoms[pair[1].1].gap =
                    " ".repeat(starts[pair[1].0] - starts[pair[0].0] - pair[0].2);
            }
        }
    }
}

/// Where each column starts: after the widest cell before it.
fn starts(table: &[Cells], indent: usize) -> [usize; COLUMNS] {
    let mut starts = [indent; COLUMNS];
    for column in 1..COLUMNS {
        let pairs =
            table.iter().flat_map(|cells| cells.windows(2)).filter(|pair| pair[1].0 == column);
        let end = pairs.map(|pair| starts[pair[0].0] + pair[0].2).max();
        starts[column] = end.map_or(indent, |end| end + column.min(2));
    }
    starts
}

/// Whether no row of a table is padded too much. One that is too long anyway may get no longer.
fn fits(table: &[Cells], indent: usize) -> bool {
    /// Each longer table is measured afresh, so this bounds the work.
    const ROWS: usize = 200;
    let end = |cells: &Cells, starts: [usize; COLUMNS]| {
        cells.last().map_or(0, |&(column, _, width)| starts[column] + width)
    };
    let shared = starts(table, indent);
    table.len() <= ROWS
        && table.iter().all(|cells| {
            let (alone, padded) =
                (end(cells, starts(std::slice::from_ref(cells), indent)), end(cells, shared));
            padded <= alone.max(WIDTH).min(alone + PADDING)
        })
}
