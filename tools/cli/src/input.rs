//! Reads the tables that users hand to commands.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use tripbase::table::{Flaw, Row, Table};
use tripbase::{Location, Snapshot};

use crate::failure::Failure;
use crate::output::{self, csv};

pub type InputTable = Table<Box<dyn Read + Send>>;

/// What messages call the file at `path`.
pub fn name(path: &Path) -> String {
    if path == "-" { "standard input".to_owned() } else { path.display().to_string() }
}

/// Opens the file at `path`, or standard input if that is `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>, Failure> {
    if path == "-" {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path);
    Ok(Box::new(file.map_err(|error| Failure::Failed(format!("cannot open {}: {error}", path.display())))?))
}

pub fn table(path: &Path, columns: &[&str], encoding: Option<&str>) -> Result<InputTable, Failure> {
    Ok(Table::from_reader(open(path)?, &name(path), columns, encoding)?)
}

/// A row of a table, or one cell of it.
pub fn location(file: &str, line: u64, column: Option<&str>) -> Location {
    let mut location = Location::default();
    (location.file, location.line) = (Some(file.to_owned()), Some(line));
    location.column = column.map(str::to_owned);
    location
}

/// Watches the rows of one table for signs that they were misread.
#[derive(Default)]
pub struct Flaws {
    warned: Vec<Flaw>,
}

impl Flaws {
    /// Warns once of each harmless kind, and returns a flaw that makes the row's values unusable.
    pub fn check(&mut self, file: &str, row: &Row<'_>) -> Option<Flaw> {
        let mut fatal = None;
        for flaw in row.flaws() {
            if matches!(flaw, Flaw::ExtraFields | Flaw::QuotedRows) {
                fatal = Some(flaw);
            } else if !self.warned.contains(&flaw) {
                self.warned.push(flaw);
                output::warning(format_args!("{}: {flaw}", location(file, row.line(), None)));
            }
        }
        fatal
    }
}

/// Undoes the guards of our own CSV on `cell`, and the `.0` that a data frame puts behind a number,
/// unless it is the id of a stop as it stands.
pub fn restore_id(snapshot: &Snapshot, cell: &mut String) {
    let is_id = |text: &str| snapshot.place_by_id(text).is_ok();
    let whole = cell.strip_suffix(".0").filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
    if let Some(plain) = whole.map(str::to_owned).or_else(|| csv::unguard(cell)).filter(|_| !is_id(cell)) {
        *cell = plain;
    }
}

/// Names the columns of `table` that are not among those `read`, as one may be misspelt.
pub fn warn_of_unread_columns(file: &str, table: &InputTable, read: &[&str]) {
    let unread = table.unread_columns(read);
    let describe = |name: &&str| {
        let lacking = read.iter().filter(|column| !table.has(column));
        let alike = lacking.map(|column| (strsim::osa_distance(&name.to_lowercase(), column), column)).min();
        match alike.filter(|&(edits, column)| edits <= column.len() / 4) {
            Some((_, column)) => format!("{name:?} (did you mean {column}?)"),
            None => format!("{name:?}"),
        }
    };
    if !unread.is_empty() {
        let subject = if unread.len() == 1 { "this column is" } else { "these columns are" };
        let names: Vec<_> = unread.iter().map(describe).collect();
        output::warning(format_args!("{file}: {subject} not read: {}", names.join(", ")));
    }
}
