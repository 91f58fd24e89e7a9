//! Looks up the places of a file.

use std::path::Path;

use tripbase::{Place, Snapshot};

use crate::failure::Failure;
use crate::matrix::warn_of_lonely_points;
use crate::place_file::{self, Entry};
use crate::request::{self, RequestError};
use crate::{input, output};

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
        radius: Option<f64>,
    ) -> Result<Self, Failure> {
        let mut list = Self::default();
        for row in place_file::read(path, encoding)? {
            let problem = match row {
                Ok(entry) => list.add(snapshot, entry, radius)?,
                Err(problem) => Some(problem),
            };
            list.has_bad_rows |= problem.inspect(|problem| output::error(problem)).is_some();
        }
        warn_of_lonely_points(&input::name(path), &list.places, |row| list.labels[row].clone(), radius);
        Ok(list)
    }

    /// Returns what is wrong with the entry, if it names no place.
    fn add(
        &mut self,
        snapshot: &Snapshot,
        mut entry: Entry,
        radius: Option<f64>,
    ) -> Result<Option<String>, Failure> {
        let place = match entry.position {
            Some(position) => Ok(snapshot.place_near(position, radius.unwrap_or(Place::DEFAULT_RADIUS))?),
            None => {
                input::restore_id(snapshot, &mut entry.text);
                request::place(snapshot, "place", &entry.text, radius)
            }
        };
        match place {
            Ok(place) => self.places.push(place),
            Err(RequestError::Failed(cause)) => return Err(cause.into()),
            Err(error) => return Ok(Some(format!("{}: {}", entry.location, error.message()))),
        }
        self.labels.push(entry.label.unwrap_or(entry.text));
        Ok(None)
    }
}
