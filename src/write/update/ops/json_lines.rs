//! Reads a file of operations: an object on each line, or else as `jq` and PowerShell print them, over
//! several lines and in an array.

use std::io::Read;

use super::Operation;
use crate::model::{Error, Result};

/// Far more than a trip with the most stops takes.
const MAX_OPERATION_BYTES: usize = 4 << 20;
const MAX_BYTES: usize = 512 << 20;

/// Each operation with the line on which it starts.
pub(super) fn read(input: impl Read) -> Result<Vec<(u64, Operation)>> {
    let refuse = |message| Error::Rejected { line: None, message };
    let mut bytes = Vec::new();
    let read = input.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
    if read.map_err(|error| refuse(format!("it cannot be read: {error}")))? > MAX_BYTES {
        return Err(refuse(format!("it is longer than {} MiB", MAX_BYTES >> 20)));
    }
    let bytes = from_utf16(&bytes).map_or(bytes, String::into_bytes);
    let mut text = Text { rest: &bytes, line: 1, column: 0 };
    let in_array = text.take(b'[');
    let mut operations = Vec::new();
    while !(in_array && text.take(b']')) {
        text.skip_space();
        match text.rest {
            [] if in_array => return Err(text.refuse("the array has no end, so the file may be cut short")),
            [] => return Ok(operations),
            _ => operations.push((text.line, text.operation()?)),
        }
        text.take(b',');
    }
    text.skip_space();
    if text.rest.is_empty() { Ok(operations) } else { Err(text.refuse("there is more after the array")) }
}

/// JSON starts with ASCII, so UTF-16 shows in its zero bytes even without a mark.
fn from_utf16(bytes: &[u8]) -> Option<String> {
    let unit = match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let chars = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)));
    // JSON allows no NUL, so the parser will name the place of what cannot be decoded.
    Some(chars.map(|c| c.unwrap_or('\0')).chain(odd_byte.iter().map(|_| '\0')).collect())
}

struct Text<'a> {
    rest: &'a [u8],
    line: u64,
    /// The bytes of this line before `rest`.
    column: usize,
}

impl Text<'_> {
    fn advance(&mut self, count: usize) {
        let (passed, rest) = self.rest.split_at(count);
        for &byte in passed {
            self.line += u64::from(byte == b'\n');
            self.column = if byte == b'\n' { 0 } else { self.column + 1 };
        }
        self.rest = rest;
    }

    /// Files that were joined have a byte-order mark at the start of each.
    fn skip_space(&mut self) {
        loop {
            self.advance(self.rest.len() - self.rest.trim_ascii_start().len());
            let Some(rest) = self.rest.strip_prefix("\u{feff}".as_bytes()) else { return };
            self.rest = rest;
        }
    }

    fn take(&mut self, sign: u8) -> bool {
        self.skip_space();
        let is_next = self.rest.first() == Some(&sign);
        self.advance(is_next.into());
        is_next
    }

    fn operation(&mut self) -> Result<Operation> {
        let within = &self.rest[..self.rest.len().min(MAX_OPERATION_BYTES)];
        let mut values = serde_json::Deserializer::from_slice(within).into_iter();
        match values.next() {
            Some(Ok(operation)) => {
                self.advance(values.byte_offset());
                Ok(operation)
            }
            Some(Err(error)) if !error.is_eof() || within.len() == self.rest.len() => {
                Err(self.explain(&error))
            }
            _ => Err(self.refuse(format!("it is longer than {} MiB", MAX_OPERATION_BYTES >> 20))),
        }
    }

    /// The parser counts lines and columns from the start of the operation.
    fn explain(&self, error: &serde_json::Error) -> Error {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let place = match error.line() as u64 {
            ..=1 => format!("column {}", self.column + error.column()),
            line => format!("line {}, column {}", self.line + line - 1, error.column()),
        };
        let hint = if cause.contains("invalid unicode") { "; save the file as UTF-8" } else { "" };
        self.refuse(format!("{cause} at {place}{hint}"))
    }

    fn refuse(&self, message: impl Into<String>) -> Error {
        Error::Rejected { line: Some(self.line), message: message.into() }
    }
}
