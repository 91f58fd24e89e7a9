//! Reads a list of origins or destinations, from CSV or GeoJSON.

mod entry;
mod geojson;
mod table;

use std::io::{BufRead, BufReader};
use std::path::Path;

pub use self::entry::{Entry, Row};
use crate::failure::Failure;
use crate::input;

/// The rows of the file at `path`, or of standard input if that is `-`.
pub fn read(path: &Path, encoding: Option<&str>) -> Result<Vec<Row>, Failure> {
    let file = input::name(path);
    let mut reader = BufReader::new(input::open(path)?);
    let start = reader.fill_buf().map_err(|error| Failure::Failed(format!("cannot read {file}: {error}")))?;
    // Byte-order marks and the zeros of UTF-16 are passed over.
    match start.iter().find(|byte| byte.is_ascii_graphic()) {
        Some(b'{' | b'[') => geojson::read(reader, &file),
        _ => table::read(Box::new(reader), &file, encoding),
    }
}
