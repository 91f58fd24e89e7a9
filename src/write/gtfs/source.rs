//! Hands the rows of a feed's tables to the code that knows each of them.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;

use super::archive::Archive;
use super::field::Field;
use super::table::{Table, encoding_named, shorten};
use super::{typos, warnings};
use crate::model::{Error, Location, Result};
use crate::write::draft::warnings::Warnings;

/// What is read of one table.
pub(super) struct Schema<const N: usize> {
    pub file: &'static str,
    pub columns: [&'static str; N],
    /// So many of the first columns must be in the header.
    pub required: usize,
    pub limit: Limit,
}

/// How large a table may be.
pub(super) struct Limit {
    pub rows: u64,
    pub bytes: u64,
}

impl Limit {
    /// For tables whose rows are kept with their text.
    pub(super) const ENTITIES: Self = Self { rows: 20_000_000, bytes: 2 << 30 };
    /// For tables of which a few numbers a row are kept.
    pub(super) const EVENTS: Self = Self { rows: 200_000_000, bytes: 16 << 30 };
}

/// A feed that is being read.
pub(super) struct Source {
    pub archive: Archive,
    pub warnings: Warnings,
    /// Over the tables read so far.
    pub digest: Digest,
    encoding: Option<&'static Encoding>,
}

#[derive(Default)]
pub(super) struct Digest {
    pub crc: crc32fast::Hasher,
    pub bytes: u64,
}

impl Source {
    pub(super) fn open(path: &Path, name: &str, encoding: Option<&str>) -> Result<Self> {
        let encoding = encoding.map(encoding_named).transpose()?;
        let archive = Archive::open(path, name)?;
        Ok(Self { archive, warnings: Warnings::new(name), digest: Digest::default(), encoding })
    }

    /// Calls `each` with the fields of every row, in the order of the schema. Returns the number
    /// of rows, or `None` if the feed lacks the table.
    pub(super) fn optional<const N: usize>(
        &mut self,
        schema: &Schema<N>,
        mut each: impl FnMut([Field<'_>; N], &mut Warnings) -> Result<()>,
    ) -> Result<Option<u64>> {
        let origin = self.origin(schema.file).whole();
        if self.archive.holds_twice(schema.file) {
            self.warnings.add(&warnings::DUPLICATE_TABLE, || origin.clone());
        }
        if let Some(name) = self.archive.stand_in_for(schema.file) {
            self.warnings
                .add(&warnings::MISNAMED_TABLE, || Location { value: Some(shorten(name)), ..origin.clone() });
        }
        let file = self.archive.file(schema.file, schema.limit.bytes);
        let refuse = |message| Error::Input { location: Box::new(origin.clone()), message };
        let Some(reader) = file.map_err(refuse)? else { return Ok(None) };
        let reader = Digesting { reader, digest: &mut self.digest };
        let mut table = Table::new(reader, origin.clone(), &schema.columns, self.encoding)?;
        for name in table.unread_columns(&schema.columns) {
            let is_meant = |column: &&&str| typos::are_alike(&typos::plain(name), &typos::plain(column));
            if let Some(column) = schema.columns.iter().filter(|column| !table.has(column)).find(is_meant) {
                let place = Location {
                    column: Some((*column).to_owned()),
                    value: Some(shorten(name)),
                    ..origin.clone()
                };
                self.warnings.add(&warnings::MISSPELT_COLUMN, || place);
            }
        }
        if let Some(location) = table.row_above_header() {
            self.warnings.add(&warnings::ABOVE_HEADER, || location);
        }
        // A table without rows may have any header.
        let mut missing =
            schema.columns[..schema.required].iter().find_map(|column| table.require(column).err());
        let mut rows = 0;
        while let Some(row) = table.next_row()? {
            if let Some(error) = missing.take() {
                return Err(error);
            }
            rows += 1;
            if rows > schema.limit.rows {
                let message = format!("the table exceeds the limit of {} rows", schema.limit.rows);
                return Err(row.error(schema.columns[0], message));
            }
            for (flaw, place) in row.flawed_places() {
                self.warnings.add(&warnings::of_flaw(flaw), || row.locate_place(place));
            }
            let field =
                |index: usize| Field { row: &row, column: schema.columns[index], text: row.known(index) };
            each(std::array::from_fn(field), &mut self.warnings)?;
        }
        Ok(Some(rows))
    }

    /// As [`Source::optional`], for a table that must have rows.
    pub(super) fn required<const N: usize>(
        &mut self,
        schema: &Schema<N>,
        each: impl FnMut([Field<'_>; N], &mut Warnings) -> Result<()>,
    ) -> Result<u64> {
        match self.optional(schema, each)? {
            None => Err(self.error(schema.file, "the feed lacks this table, which routing needs")),
            Some(0) => Err(self.error(schema.file, "the table has no rows, so there is nothing to route")),
            Some(rows) => Ok(rows),
        }
    }

    pub(super) fn origin(&self, file: &'static str) -> Origin {
        Origin { feed: self.warnings.feed().to_owned(), file }
    }

    pub(super) fn error(&self, file: &'static str, message: impl Into<String>) -> Error {
        Error::Input { location: Box::new(self.origin(file).whole()), message: message.into() }
    }
}

/// Names places in a table whose rows have been passed.
pub(super) struct Origin {
    feed: String,
    file: &'static str,
}

impl Origin {
    pub(super) fn whole(&self) -> Location {
        Location { feed: Some(self.feed.clone()), file: Some(self.file.to_owned()), ..Location::default() }
    }

    pub(super) fn value(&self, line: u64, column: &str, value: &str) -> Location {
        Location {
            line: Some(line),
            column: Some(column.to_owned()),
            value: Some(shorten(value)),
            ..self.whole()
        }
    }
}

struct Digesting<'a, R> {
    reader: R,
    digest: &'a mut Digest,
}

impl<R: Read> Read for Digesting<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.digest.crc.update(&buffer[..read]);
        self.digest.bytes += read as u64;
        Ok(read)
    }
}
