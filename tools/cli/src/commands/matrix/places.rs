//! Reads a list of origins or destinations.

use std::path::Path;

use tripbase::table::Row;
use tripbase::{Place, Snapshot};

use crate::failure::Failure;
use crate::input::{self, Flaws, InputTable};
use crate::output::{self, format};
use crate::points::{BadCell, PointColumns};
use crate::request::{self, RequestError};
use crate::search_args::{SearchArgs, no_stop_near};

const NAMED: [&str; 2] = ["place", "stop_id"];
/// The other columns of `stops.txt`, and of what `stops` and `reach` print. Beside a `stop_id` they add nothing.
const ABOUT_A_STOP: &str = "stop_code stop_name tts_stop_name stop_desc zone_id stop_url location_type parent_station \
    stop_timezone wheelchair_boarding level_id platform_code stop_access \
    name platform kind code station place_key calls arrival seconds rides";

#[derive(Default)]
pub struct PlaceList {
    pub labels: Vec<String>,
    pub places: Vec<Place>,
    /// They were reported and left out.
    pub has_bad_rows: bool,
}

impl PlaceList {
    pub fn read(
        snapshot: &Snapshot,
        path: &Path,
        encoding: Option<&str>,
        search: &SearchArgs,
    ) -> Result<Self, Failure> {
        let positions: Vec<_> = PointColumns::names("").collect();
        let known: Vec<_> =
            ["id"].into_iter().chain(NAMED).chain(positions.iter().map(String::as_str)).collect();
        let mut table = input::table(path, &known, encoding)?;
        let file = input::name(path);
        let columns =
            Columns::find(&table).map_err(|message| Failure::Failed(format!("{file}: {message}")))?;
        input::warn_of_unread_columns(&file, &table, &columns.in_use());
        let (mut list, mut flaws) = (Self::default(), Flaws::default());
        while let Some(row) = table.next_row()? {
            let problem = match flaws.check(&file, &row) {
                Some(flaw) => (None, flaw.to_string()),
                None => match columns.read(snapshot, &row, search.radius) {
                    Ok((text, place)) => {
                        list.labels.push(columns.label(&row).map_or(text, str::to_owned));
                        list.places.push(place);
                        continue;
                    }
                    Err(Problem::Fatal(cause)) => return Err(cause.into()),
                    Err(Problem::Cell(cell)) => (Some(cell.column), cell.message),
                },
            };
            list.has_bad_rows = true;
            output::error(format_args!(
                "{}: {}",
                input::location(&file, row.line(), problem.0.as_deref()),
                problem.1
            ));
        }
        list.warn_of_lonely_points(&file, search);
        Ok(list)
    }

    fn warn_of_lonely_points(&self, file: &str, search: &SearchArgs) {
        let mut lonely = self.labels.iter().zip(&self.places).filter(|(_, place)| place.is_empty());
        if let Some((label, _)) = lonely.next() {
            let points = match lonely.count() {
                0 => format!("{label:?}"),
                others => format!("{label:?} and {}", format::plural(others as u64, "other point")),
            };
            output::warning(format_args!("{file}: {}", no_stop_near(&points, search.radius)));
        }
    }
}

enum Problem {
    Cell(BadCell),
    /// The row is not at fault.
    Fatal(tripbase::Error),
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

    fn label<'r>(&self, row: &Row<'r>) -> Option<&'r str> {
        Some(row.get("id")).filter(|id| self.labels && !id.is_empty())
    }

    /// The place of a row, and the text that names it.
    fn read(
        &self,
        snapshot: &Snapshot,
        row: &Row<'_>,
        radius: Option<f64>,
    ) -> Result<(String, Place), Problem> {
        let named = self.named.unwrap_or(NAMED[0]);
        let mut text = row.get(named).to_owned();
        if let Some(columns) = self.position.as_ref().filter(|_| text.is_empty()) {
            let position = columns.read(|column| row.get(column)).map_err(Problem::Cell)?;
            let place = snapshot.place_near(position, radius.unwrap_or(Place::DEFAULT_RADIUS));
            return Ok((format!("{},{}", position.lat, position.lon), place.map_err(Problem::Fatal)?));
        }
        input::restore_id(snapshot, &mut text);
        match request::place(snapshot, named, &text, radius) {
            Ok(place) => Ok((text, place)),
            Err(RequestError::Failed(cause)) => Err(Problem::Fatal(cause)),
            Err(error) => Err(Problem::Cell(BadCell { column: named.to_owned(), message: error.message() })),
        }
    }
}
