use std::fmt;

use super::Layout;
use super::split::Fields;
use crate::model::{Error, Location};

/// Characters of a value that a message shows.
const SHOWN_CHARACTERS: usize = 60;

/// One row of a [`Table`](super::Table).
pub struct Row<'a> {
    pub(super) layout: &'a Layout,
    pub(super) fields: &'a Fields,
    pub(super) text: &'a str,
    pub(super) line: u64,
    pub(super) misencoded: bool,
}

/// A sign that a row may not have been read as its author meant it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// It has bytes that do not fit the table's encoding.
    Encoding,
    /// A field starts with a quote, and its quotes do not pair up.
    StrayQuote,
    /// A quoted field runs over what look like further rows.
    QuotedRows,
    /// It has values beyond the header's last column.
    ExtraFields,
}

impl Flaw {
    pub(crate) const fn message(self) -> &'static str {
        match self {
            Self::Encoding => {
                "text is not valid in its encoding; bytes that are not UTF-8 are read as Windows-1252 \
                 (if names look wrong, give the code page with --encoding)"
            }
            Self::StrayQuote => "the quotes of a field do not pair up; they are read as part of its text",
            Self::QuotedRows => "a quoted field takes in what look like further rows; check its quotes",
            Self::ExtraFields => {
                "a row has more values than the header has columns, so they may be shifted; \
                 put quotes around a value that holds the delimiter"
            }
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl<'a> Row<'a> {
    /// The line on which the row starts, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The value in a column, without padding. It is empty if the row or the table lacks the column.
    pub fn get(&self, column: &str) -> &'a str {
        self.layout.known.iter().position(|known| known == column).map_or("", |index| self.known(index))
    }

    /// As [`Self::get`], where `NA`, `NaN`, `NULL` and the like are empty too. Not for ids, which may be such.
    pub fn value(&self, column: &str) -> &'a str {
        Some(self.get(column)).filter(|text| !is_null(text)).unwrap_or("")
    }

    /// What is doubtful about the row. Most rows have nothing.
    pub fn flaws(&self) -> impl Iterator<Item = Flaw> + use<> {
        self.flawed_places().map(|(flaw, _)| flaw)
    }

    /// An error that names the table, this line, the column and its value.
    pub fn error(&self, column: &str, message: impl Into<String>) -> Error {
        Error::Input { location: Box::new(self.locate(column, self.get(column))), message: message.into() }
    }

    /// The value in the column that was named at `index` when the table was opened.
    #[inline]
    pub(crate) fn known(&self, index: usize) -> &'a str {
        let Some(place) = self.layout.places[index] else { return "" };
        self.fields.get(self.text, place)
    }

    /// Each flaw, with the place in the row of the first field that has it.
    pub(crate) fn flawed_places(&self) -> impl Iterator<Item = (Flaw, usize)> + use<> {
        let width = self.layout.names.len();
        let first = |wanted: fn(&str) -> bool| self.fields.iter(self.text).position(wanted).unwrap_or(0);
        let takes_in_rows = self.fields.inner_lines > 0 && self.fields.inner_delimiters + 1 >= width.max(3);
        let extra = (width..self.fields.len()).find(|&place| !self.fields.get(self.text, place).is_empty());
        [
            self.misencoded.then(|| (Flaw::Encoding, first(|field| !field.is_ascii()))),
            self.fields.stray_quote.map(|place| (Flaw::StrayQuote, place)),
            takes_in_rows.then(|| (Flaw::QuotedRows, first(|field| field.contains('\n')))),
            extra.map(|place| (Flaw::ExtraFields, place)),
        ]
        .into_iter()
        .flatten()
    }

    pub(crate) fn locate_place(&self, place: usize) -> Location {
        let column = self.layout.names.get(place).map(|name| shorten(name));
        Location { column, ..self.locate("", self.fields.get(self.text, place)) }
    }

    pub(crate) fn locate(&self, column: &str, value: &str) -> Location {
        Location {
            column: Some(column.to_owned()),
            value: Some(shorten(value)),
            ..self.layout.locate(self.line)
        }
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.layout.known.iter().map(|column| (column, self.get(column)))).finish()
    }
}

/// The start of a value, for a message.
pub(crate) fn shorten(value: &str) -> String {
    match value.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}…", &value[..end]),
        None => value.to_owned(),
    }
}

/// Whether this is how a database or a data frame exports a missing value.
pub(crate) fn is_null(text: &str) -> bool {
    ["null", "\\N", "nan", "none", "na", "n/a"].iter().any(|null| text.eq_ignore_ascii_case(null))
}
