//! Streams a CSV table, however it was saved. Feeds are read with it.
//!
//! It detects the encoding, the delimiter and the line ends, finds the header below any title, and
//! skips empty rows.
//!
//! ```
//! use tripbase::table::Table;
//!
//! let text = "My queries\r\nTo;From\r\n\r\n\"Main St; north\"; Airport\r\n";
//! let mut table = Table::from_reader(text.as_bytes(), "queries.csv", &["from", "to", "depart"], None)?;
//! table.require("from")?;
//! let row = table.next_row()?.expect("one row");
//! assert_eq!((row.line(), row.get("from"), row.get("to")), (4, "Airport", "Main St; north"));
//! assert_eq!(row.get("depart"), "");
//! # Ok::<(), tripbase::Error>(())
//! ```

mod decode;
mod header;
mod row;
mod split;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

use self::decode::Decoder;
pub(crate) use self::decode::encoding_named;
use self::header::{Header, filled_lines, normal_name};
pub use self::row::{Flaw, Row};
pub(crate) use self::row::{is_null, shorten};
use self::split::{Fields, MAX_COLUMNS};
use crate::model::{Error, Location, Result};
use crate::write::draft::limits::MAX_FIELD_BYTES;

/// Bytes in one row, with the columns that nobody reads.
const MAX_ROW_BYTES: usize = 1 << 20;
/// How many of the known columns a message names.
const NAMED_COLUMNS: usize = 10;

/// A table that is read row by row, in constant memory.
pub struct Table<R> {
    decoder: Decoder<R>,
    layout: Layout,
    delimiter: u8,
    /// Decoded text, unread from `start` on.
    text: String,
    start: usize,
    /// The line at `start`.
    line: u64,
    fields: Fields,
    failed: bool,
}

/// What the header says.
#[derive(Default)]
struct Layout {
    origin: Location,
    /// The columns that the caller reads, and the place of each in a row.
    known: Vec<String>,
    places: Vec<Option<usize>>,
    /// Every column, as written.
    names: Vec<String>,
    line: u64,
    row_above: Option<u64>,
}

impl Layout {
    fn locate(&self, line: u64) -> Location {
        Location { line: Some(line), ..self.origin.clone() }
    }

    fn error(&self, line: u64, message: String) -> Error {
        Error::Input { location: Box::new(self.locate(line)), message }
    }
}

impl Table<File> {
    /// Opens a file. The arguments are those of [`Table::from_reader`].
    pub fn open(path: impl AsRef<Path>, columns: &[&str], encoding: Option<&str>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(Error::io("open", path))?;
        Self::from_reader(file, &path.to_string_lossy(), columns, encoding)
    }
}

impl<R: Read> Table<R> {
    /// Reads up to the header, which is the line near the top that names most of `columns`.
    ///
    /// `name` stands for the table in messages. `encoding` is a label such as `windows-1251`, and
    /// applies unless the table shows itself to be Unicode. An empty table has no columns and no rows.
    pub fn from_reader(reader: R, name: &str, columns: &[&str], encoding: Option<&str>) -> Result<Self> {
        let origin = Location { file: Some(name.to_owned()), ..Location::default() };
        Self::new(reader, origin, columns, encoding.map(encoding_named).transpose()?)
    }

    pub(crate) fn new(
        reader: R,
        origin: Location,
        columns: &[&str],
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        let known = columns.iter().map(|&column| column.to_owned()).collect();
        let mut table = Self {
            decoder: Decoder::new(reader, encoding),
            layout: Layout { origin, known, places: vec![None; columns.len()], line: 1, ..Layout::default() },
            delimiter: b',',
            text: String::new(),
            start: 0,
            line: 1,
            fields: Fields::default(),
            failed: false,
        };
        table.read_header()?;
        Ok(table)
    }

    /// Whether the header has this one of the columns that were asked for.
    pub fn has(&self, column: &str) -> bool {
        self.layout
            .known
            .iter()
            .zip(&self.layout.places)
            .any(|(known, place)| known == column && place.is_some())
    }

    /// The columns of the header, as written, that are none of `read`. Those without a name are left out.
    pub fn unread_columns(&self, read: &[&str]) -> Vec<&str> {
        let is_read = |name: &str| read.iter().any(|column| normal_name(column) == normal_name(name));
        self.layout
            .names
            .iter()
            .map(String::as_str)
            .filter(|name| !name.is_empty() && !is_read(name))
            .collect()
    }

    /// Fails with a message for the user unless the header has this column.
    pub fn require(&self, column: &str) -> Result<()> {
        if self.has(column) {
            return Ok(());
        }
        let found = match self.layout.names.as_slice() {
            [] => "the table is empty".to_owned(),
            names => format!("the header is {:?}", shorten(&names.join(","))),
        };
        Err(self.layout.error(self.layout.line, format!("the column {column} is missing; {found}")))
    }

    /// The next row that is not empty. After an error there are no more rows.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        while !self.failed {
            let Some(length) = self.split_row().inspect_err(|_| self.failed = true)? else { break };
            let start = self.start;
            let line = self.line;
            self.start += length;
            self.line += 1 + self.fields.inner_lines;
            let misencoded = self.decoder.take_misfits(self.text.len() - self.start);
            if self.holds_values(&self.text[start..self.start]) {
                let text = &self.text[start..self.start];
                let row = Row { layout: &self.layout, fields: &self.fields, text, line, misencoded };
                check_size(&row).inspect_err(|_| self.failed = true)?;
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// The first line above the header that looks like a row of values.
    pub(crate) fn row_above_header(&self) -> Option<Location> {
        self.layout.row_above.map(|line| self.layout.locate(line))
    }

    fn read_header(&mut self) -> Result<()> {
        // Enough text that the longest header allowed is whole.
        while !self.decoder.is_finished() && self.text.len() <= MAX_ROW_BYTES {
            self.fill()?;
        }
        let known: Vec<_> = self.layout.known.iter().map(|column| normal_name(column)).collect();
        let Some(header) = Header::find(&self.text, &known) else {
            let (above, _, first) = match filled_lines(&self.text).next() {
                None if self.decoder.is_finished() => return Ok(()),
                first => first.unwrap_or_default(),
            };
            let columns = self.layout.known[..known.len().min(NAMED_COLUMNS)].join(", ");
            let first = shorten(first);
            let message =
                format!("found no header with columns such as {columns}; the table starts with {first:?}");
            return Err(self.layout.error(above + 1, message));
        };
        let line = header.lines_above + 1;
        if header.end == self.text.len() && !self.decoder.is_finished() {
            return Err(self.row_too_long(line));
        }
        for (column, place) in known.iter().zip(0..) {
            let mut places = header.places(column);
            self.layout.places[place] = places.next();
            if places.next().is_some() {
                return Err(self
                    .layout
                    .error(line, format!("the header has the column {column} twice; remove one")));
            }
        }
        (self.start, self.line, self.delimiter) = (header.end, line + 1, header.delimiter);
        (self.layout.names, self.layout.line, self.layout.row_above) = (header.names, line, header.row_above);
        self.decoder.take_misfits(self.text.len() - self.start);
        Ok(())
    }

    /// Splits the row at `start` and returns its length, or `None` at the end of the table.
    fn split_row(&mut self) -> Result<Option<usize>> {
        loop {
            let rest = &self.text[self.start..];
            let last = self.decoder.is_finished();
            if last && rest.is_empty() {
                return Ok(None);
            }
            match self.fields.split(rest, self.delimiter, last) {
                Some(length) if length <= MAX_ROW_BYTES => return Ok(Some(length)),
                None if rest.len() <= MAX_ROW_BYTES => self.fill()?,
                _ => return Err(self.row_too_long(self.line)),
            }
        }
    }

    /// Not so an empty row, the header again in files that were joined, or the fence of a pasted table.
    fn holds_values(&self, text: &str) -> bool {
        if self.fields.len() == 1 && self.fields.get(text, 0) == "```" {
            return false;
        }
        let names = &self.layout.names;
        let is_header = !names.is_empty()
            && names.iter().enumerate().all(|(place, name)| self.fields.get(text, place) == name);
        self.fields.too_many || (!is_header && self.fields.iter(text).any(|field| !field.is_empty()))
    }

    fn fill(&mut self) -> Result<()> {
        self.text.drain(..self.start);
        self.start = 0;
        let filled = self.decoder.fill(&mut self.text);
        filled.map_err(|cause| Error::Input {
            location: Box::new(self.layout.origin.clone()),
            message: format!("cannot be read: {cause}"),
        })
    }

    fn row_too_long(&self, line: u64) -> Error {
        let causes = "a field is too long, or a quote is never closed";
        self.layout.error(line, format!("the row exceeds the limit of {MAX_ROW_BYTES} bytes: {causes}"))
    }
}

fn check_size(row: &Row<'_>) -> Result<()> {
    if row.fields.too_many {
        return Err(row
            .layout
            .error(row.line, format!("the row exceeds the limit of {MAX_COLUMNS} columns")));
    }
    if row.text.len() > MAX_FIELD_BYTES
        && let Some(column) = row.layout.known.iter().find(|column| row.get(column).len() > MAX_FIELD_BYTES)
    {
        return Err(row.error(column, format!("the field exceeds the limit of {MAX_FIELD_BYTES} bytes")));
    }
    Ok(())
}

impl<R> fmt::Debug for Table<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("columns", &self.layout.names)
            .field("line", &self.line)
            .finish_non_exhaustive()
    }
}
