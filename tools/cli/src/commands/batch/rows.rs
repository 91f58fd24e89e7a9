//! Reads the queries in chunks, for the threads to take.

use std::path::Path;

use tripbase::Position;
use tripbase::table::Flaw;

use crate::failure::Failure;
use crate::input::{self, Flaws, InputTable};
use crate::points::{BadCell, PointColumns};
use crate::request::PARAMETERS;

/// The first two parameters. Each may be given as a position instead, in `from_lat` and `from_lon` or the like.
const ENDS: [&str; 2] = ["from", "to"];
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
    pub bad_position: Option<BadCell>,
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
    /// For each of the [`ENDS`].
    points: Vec<Option<PointColumns>>,
    threads: usize,
    count: usize,
    error: Option<tripbase::Error>,
}

impl Rows {
    pub fn open(path: &Path, encoding: Option<&str>, threads: usize) -> Result<Self, Failure> {
        let prefixes = ENDS.map(|end| format!("{end}_"));
        let positions: Vec<_> = prefixes.iter().flat_map(|prefix| PointColumns::names(prefix)).collect();
        let mut read = [&["id"], &PARAMETERS[..]].concat();
        let known: Vec<_> = read.iter().copied().chain(positions.iter().map(String::as_str)).collect();
        let table = input::table(path, &known, encoding)?;
        let file = input::name(path);
        let mut points = Vec::new();
        for (end, prefix) in ENDS.iter().zip(&prefixes) {
            let columns = PointColumns::find(prefix, |column| table.has(column));
            let columns = columns.map_err(|message| Failure::Failed(format!("{file}: {message}")))?;
            if columns.is_none() {
                table.require(end)?;
            }
            points.push(columns);
        }
        if !table.has("depart") && !table.has("arrive_by") {
            return Err(Failure::Failed(format!("{file}: the header needs a column depart or arrive_by")));
        }
        read.extend(points.iter().flatten().flat_map(PointColumns::columns));
        input::warn_of_unread_columns(&file, &table, &read);
        let has_ids = table.has("id");
        Ok(Self { table, file, flaws: Flaws::default(), has_ids, points, threads, count: 0, error: None })
    }

    /// Why the rest of the file could not be read.
    pub fn into_error(self) -> Option<tripbase::Error> {
        self.error
    }

    fn read(&mut self) -> Option<QueryRow> {
        let row = self.table.next_row().map_err(|error| self.error = Some(error)).ok()??;
        self.count += 1;
        let mut query = QueryRow {
            line: row.line(),
            id: if self.has_ids { row.get("id").to_owned() } else { self.count.to_string() },
            values: PARAMETERS
                .map(|column| if holds_ids(column) { row.get(column) } else { row.value(column) }.to_owned()),
            flaw: self.flaws.check(&self.file, &row),
            bad_position: None,
        };
        for (place, columns) in query.values.iter_mut().zip(&self.points) {
            match columns
                .as_ref()
                .filter(|_| place.is_empty())
                .map(|columns| columns.read(|name| row.get(name)))
            {
                Some(Ok(Position { lat, lon })) => *place = format!("{lat},{lon}"),
                Some(Err(cell)) => query.bad_position = query.bad_position.or(Some(cell)),
                None => {}
            }
        }
        Some(query)
    }
}

fn holds_ids(column: &str) -> bool {
    matches!(column, "from" | "to" | "via") || column.starts_with("avoid_")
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
