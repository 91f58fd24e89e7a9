//! One value of a row, which knows its place for messages.

use unicode_normalization::UnicodeNormalization;

use super::parse::{self, Parsed};
use super::table::{Row, is_null};
use super::warnings::INVALID_VALUE;
use crate::model::{Error, Location, Result};
use crate::write::draft::warnings::{Kind, Warnings};

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub row: &'a Row<'a>,
    pub column: &'static str,
    pub text: &'a str,
}

impl Field<'_> {
    pub(super) fn location(&self) -> Location {
        self.row.locate(self.column, self.text)
    }

    #[cold]
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        Error::Input { location: Box::new(self.location()), message: message.into() }
    }

    pub(super) fn warn(&self, kind: &Kind, warnings: &mut Warnings) {
        warnings.add(kind, || self.location());
    }

    pub(super) fn is_blank(&self) -> bool {
        self.text.is_empty() || is_null(self.text)
    }

    /// Text for people to read, with accents composed whichever way the file stores them.
    pub(super) fn label(&self) -> String {
        match self.text {
            "NULL" | "\\N" => String::new(),
            text if text.is_ascii() => text.to_owned(),
            text => text.nfc().collect(),
        }
    }

    /// A value that routing depends on, and that must be there.
    #[inline]
    pub(super) fn required<T>(&self, parse: impl Fn(&str) -> Parsed<T>) -> Result<T> {
        parse(self.text).map_err(|message| self.error(message))
    }

    /// A value that routing depends on, and that may be blank.
    #[inline]
    pub(super) fn optional<T>(&self, parse: impl Fn(&str) -> Parsed<T>) -> Result<Option<T>> {
        if self.text.is_empty() {
            return Ok(None);
        }
        match parse(self.text) {
            Ok(value) => Ok(Some(value)),
            Err(_) if self.is_blank() => Ok(None),
            Err(message) => Err(self.error(message)),
        }
    }

    /// A value that the feed can do without. One that cannot be read is blank, with a warning.
    #[inline]
    pub(super) fn lenient<T>(&self, warnings: &mut Warnings, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        if self.text.is_empty() {
            return None;
        }
        let value = parse(self.text);
        if value.is_none() && !self.is_blank() {
            self.warn(&INVALID_VALUE, warnings);
        }
        value
    }

    /// One of the numbers from 0 to `last`, read leniently.
    #[inline]
    pub(super) fn code(&self, last: u8, warnings: &mut Warnings) -> Option<u8> {
        let number = |text: &str| parse::integer(text).or_else(|_| parse::flag(text).map(i64::from)).ok();
        self.lenient(warnings, |text| u8::try_from(number(text)?).ok().filter(|&code| code <= last))
    }
}
