//! Reads the queries in chunks, for the threads to take.

use std::path::Path;

use tripbase::table::Flaw;

use crate::failure::Failure;
use crate::input::{self, Flaws, InputTable};
use crate::request::PARAMETERS;

const LARGEST_CHUNK: usize = 16;
/// Chunks start at one row and grow as the file proves long, so that a short one is shared evenly too.
const CHUNKS_PER_STEP: usize = 64;

pub struct QueryRow {
    pub line: u64,
    /// Without a column for it, the number of the row.
    pub id: String,
    /// In the order of [`PARAMETERS`].
    pub values: [String; PARAMETERS.len()],
    pub flaw: Option<Flaw>,
}

impl QueryRow {
    pub fn get(&self, parameter: &str) -> &str {
        PARAMETERS.iter().position(|name| *name == parameter).map_or("", |index| &self.values[index])
    }
}

pub struct Rows {
    table: InputTable,
    file: String,
    flaws: Flaws,
    has_ids: bool,
    threads: usize,
    count: usize,
    error: Option<tripbase::Error>,
}

impl Rows {
    pub fn open(path: &Path, encoding: Option<&str>, threads: usize) -> Result<Self, Failure> {
        let (table, file) =
            (input::table(path, &[&["id"], &PARAMETERS[..]].concat(), encoding)?, input::name(path));
        table.require("from")?;
        table.require("to")?;
        if !table.has("depart") && !table.has("arrive_by") {
            return Err(Failure::Failed(format!("{file}: the header needs a column depart or arrive_by")));
        }
        let has_ids = table.has("id");
        Ok(Self { table, file, flaws: Flaws::default(), has_ids, threads, count: 0, error: None })
    }

    /// Why the rest of the file could not be read.
    pub fn into_error(self) -> Option<tripbase::Error> {
        self.error
    }

    fn read(&mut self) -> Option<QueryRow> {
        let row = self.table.next_row().map_err(|error| self.error = Some(error)).ok()??;
        self.count += 1;
        Some(QueryRow {
            line: row.line(),
            id: if self.has_ids { row.get("id").to_owned() } else { self.count.to_string() },
            values: PARAMETERS.map(|column| row.get(column).to_owned()),
            flaw: self.flaws.check(&self.file, &row),
        })
    }
}

impl Iterator for Rows {
    type Item = Vec<QueryRow>;

    fn next(&mut self) -> Option<Vec<QueryRow>> {
        let size = LARGEST_CHUNK.min(1 + self.count / (CHUNKS_PER_STEP * self.threads));
        let mut chunk = Vec::with_capacity(size);
        chunk.extend((0..size).map_while(|_| self.read()));
        (!chunk.is_empty()).then_some(chunk)
    }
}
