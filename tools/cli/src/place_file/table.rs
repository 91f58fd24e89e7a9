//! A list of places as CSV.

use std::io::Read;

use tripbase::table::{self, Table};

use super::entry::{Entry, Row};
use crate::failure::Failure;
use crate::input::{self, Flaws, InputTable};
use crate::points::PointColumns;

const NAMED: [&str; 2] = ["place", "stop_id"];
/// The other columns of `stops.txt`, and of what `stops` and `reach` print. Beside a `stop_id` they add nothing.
const ABOUT_A_STOP: &str = "stop_code stop_name tts_stop_name stop_desc zone_id stop_url location_type parent_station \
    stop_timezone wheelchair_boarding level_id platform_code stop_access name platform kind code station place_key \
    calls departure arrival seconds rides walk_seconds wait_seconds ride_seconds";

pub(super) fn read(
    reader: Box<dyn Read + Send>,
    file: &str,
    encoding: Option<&str>,
) -> Result<Vec<Row>, Failure> {
    let positions: Vec<_> = PointColumns::names("").collect();
    let known: Vec<_> = ["id"].into_iter().chain(NAMED).chain(positions.iter().map(String::as_str)).collect();
    let mut table = Table::from_reader(reader, file, &known, encoding)?;
    let columns = Columns::find(&table).map_err(|message| Failure::Failed(format!("{file}: {message}")))?;
    input::warn_of_unread_columns(file, &table, &columns.in_use());
    let mut rows = Vec::new();
    let mut flaws = Flaws::default();
    while let Some(row) = table.next_row()? {
        rows.push(match flaws.check(file, &row) {
            Some(flaw) => Err(format!("{}: {flaw}", input::location(file, row.line(), None))),
            None => columns.read(file, &row),
        });
    }
    Ok(rows)
}

struct Columns {
    named: Option<&'static str>,
    position: Option<PointColumns>,
    /// The column `id` is there only to name the rows.
    labels: bool,
}

impl Columns {
    fn find(table: &InputTable) -> Result<Self, String> {
        let named = NAMED.into_iter().find(|name| table.has(name));
        match (named, PointColumns::find("", |name| table.has(name))) {
            (Some(_), position) => Ok(Self { named, position: position.unwrap_or(None), labels: true }),
            (None, Ok(None)) if table.has("id") => {
                Ok(Self { named: Some("id"), position: None, labels: false })
            }
            (None, Ok(None)) => {
                Err("the header needs a column place, stop_id or id, or both lat and lon".to_owned())
            }
            (None, position) => Ok(Self { named, position: position?, labels: true }),
        }
    }

    fn in_use(&self) -> Vec<&str> {
        let positions = self.position.iter().flat_map(PointColumns::columns);
        let of_stop = if self.named == Some("stop_id") { ABOUT_A_STOP } else { "" };
        ["id"].into_iter().chain(self.named).chain(positions).chain(of_stop.split_whitespace()).collect()
    }

    fn read(&self, file: &str, row: &table::Row<'_>) -> Row {
        let locate = |column| input::location(file, row.line(), column);
        let label = Some(row.get("id").to_owned()).filter(|id| self.labels && !id.is_empty());
        let text = row.get(self.named.unwrap_or(NAMED[0])).to_owned();
        match self
            .position
            .as_ref()
            .filter(|_| text.is_empty())
            .map(|columns| columns.read(|name| row.get(name)))
        {
            None => Ok(Entry { label, text, position: None, location: locate(self.named) }),
            Some(Ok(position)) => Ok(Entry::point(label, position, locate(None))),
            Some(Err(cell)) => {
                Err(format!("{}: {}", input::location(file, row.line(), Some(&cell.column)), cell.message))
            }
        }
    }
}
