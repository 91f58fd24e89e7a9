use std::fmt::Display;
use std::io::{self, Write};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::{Printable, style};

/// One very long value should not push a whole column off the screen.
const WIDEST_COLUMN: usize = 60;

/// Text that is safe to print, with its style. Anything that is `Display` converts into one.
#[derive(Clone)]
pub struct Cell {
    text: String,
    style: Style,
}

impl Cell {
    pub fn styled(text: impl Display, style: Style) -> Self {
        Self { text: Printable(text).to_string(), style }
    }
}

impl<T: Display> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::styled(text, style::PLAIN)
    }
}

/// Columns aligned by the width that a terminal gives their text. One with no text in any row is left out.
#[derive(Default)]
pub struct Table {
    header: Option<Vec<Cell>>,
    rows: Vec<Vec<Cell>>,
    right: Vec<usize>,
    indent: usize,
}

impl Table {
    /// A table with a header. `Table::default()` has none.
    pub fn new(header: impl IntoIterator<Item = impl Display>) -> Self {
        let header = header.into_iter().map(|title| Cell::styled(title, style::DIM)).collect();
        Self { header: Some(header), ..Self::default() }
    }

    /// Aligns these columns, counted from 0, on the right.
    pub fn right(self, columns: &[usize]) -> Self {
        Self { right: columns.to_vec(), ..self }
    }

    pub fn indent(self, indent: usize) -> Self {
        Self { indent, ..self }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    /// A row of a label and its value.
    pub fn field(&mut self, label: &str, value: impl Into<Cell>) {
        self.row([Cell::styled(label, style::DIM), value.into()]);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let widths = self.widths();
        for row in self.header.iter().chain(&self.rows) {
            // Spaces are owed until text follows, so that no line ends in any.
            let mut owed = self.indent;
            for (column, (cell, &width)) in
                row.iter().zip(&widths).enumerate().filter(|(_, (_, width))| **width > 0)
            {
                let Cell { text, style } = cell;
                let padding = width.saturating_sub(cell.text.width());
                let before = if self.right.contains(&column) { padding } else { 0 };
                owed += before;
                if !text.is_empty() {
                    write!(out, "{}{style}{text}{style:#}", " ".repeat(std::mem::take(&mut owed)))?;
                }
                owed += padding - before + 2;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    /// The width of each column, or 0 for one that is left out.
    fn widths(&self) -> Vec<usize> {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for (column, cell) in self.rows.iter().flat_map(|row| row.iter().enumerate()) {
            widths[column] = cell.text.width().min(WIDEST_COLUMN).max(widths[column]);
        }
        for (width, title) in
            widths.iter_mut().zip(self.header.iter().flatten()).filter(|(width, _)| **width > 0)
        {
            *width = title.text.width().max(*width);
        }
        widths
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aligns_by_display_width_and_drops_empty_columns() {
        let mut table = Table::new(["name", "platform", "trips"]).right(&[2]);
        table.row(["東京駅", "", "7"]);
        table.row(["Cafe\u{301}\x1b", "", "1,200"]);
        let mut out = anstream::StripStream::new(Vec::new());
        table.write(&mut out).unwrap();
        let expected = "name        trips\n東京駅          7\nCafe\u{301}\\u{1b}  1,200\n";
        assert_eq!(String::from_utf8(out.into_inner()).unwrap(), expected);
    }
}
