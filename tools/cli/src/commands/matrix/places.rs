//! Reads a list of origins or destinations.

use std::path::Path;

use tripbase::table::Row;
use tripbase::{Place, Position, Snapshot};

use crate::failure::Failure;
use crate::input::{self, Flaws, InputTable};
use crate::output::{self, format};
use crate::request::{self, RequestError};
use crate::search_args::{SearchArgs, no_stop_near};

const NAMED: [&str; 2] = ["place", "stop_id"];
const LATITUDE: [&str; 3] = ["lat", "latitude", "stop_lat"];
const LONGITUDE: [&str; 4] = ["lon", "lng", "longitude", "stop_lon"];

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
        let mut table = input::table(path, &[&["id"][..], &NAMED, &LATITUDE, &LONGITUDE].concat(), encoding)?;
        let file = input::name(path);
        let columns = Columns::find(&table).ok_or_else(|| {
            Failure::Failed(format!(
                "{file}: the header needs a column place, stop_id or id, or both lat and lon"
            ))
        })?;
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
                    Err(RequestError::Failed(cause)) => return Err(cause.into()),
                    Err(error) => (error.parameter(), error.message()),
                },
            };
            list.has_bad_rows = true;
            output::error(format_args!("{}: {}", input::location(&file, row.line(), problem.0), problem.1));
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

struct Columns {
    named: Option<&'static str>,
    position: Option<[&'static str; 2]>,
    /// The column `id` is there only to name the rows.
    labels: bool,
}

impl Columns {
    fn find(table: &InputTable) -> Option<Self> {
        let first = |names: &[&'static str]| names.iter().copied().find(|name| table.has(name));
        match (first(&NAMED), first(&LATITUDE), first(&LONGITUDE)) {
            (None, None, None) => Some(Self { named: Some(first(&["id"])?), position: None, labels: false }),
            (None, None, _) | (None, _, None) => None,
            (named, lat, lon) => Some(Self { named, position: lat.zip(lon).map(Into::into), labels: true }),
        }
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
    ) -> Result<(String, Place), RequestError> {
        let named = self.named.unwrap_or(NAMED[0]);
        let mut text = row.get(named).to_owned();
        if let Some([lat, lon]) = self.position.filter(|_| text.is_empty()) {
            let position = Position { lat: degrees(row, lat, 90.0)?, lon: degrees(row, lon, 180.0)? };
            let place = snapshot.place_near(position, radius.unwrap_or(Place::DEFAULT_RADIUS));
            return Ok((format!("{},{}", position.lat, position.lon), place.map_err(RequestError::Failed)?));
        }
        input::restore_id(snapshot, &mut text);
        request::place(snapshot, named, &text, radius).map(|place| (text, place))
    }
}

fn degrees(row: &Row<'_>, column: &'static str, most: f64) -> Result<f64, RequestError> {
    let text = row.get(column);
    let degrees = text.replace(',', ".").replace('\u{2212}', "-").parse::<f64>().ok();
    degrees.filter(|degrees| degrees.abs() <= most).ok_or_else(|| RequestError::Malformed {
        parameter: column,
        message: format!("{text:?} is not a number of degrees from -{most} to {most}"),
    })
}
