//! One row of a list of places, before it is looked up.

use tripbase::{Location, Position};

/// A place, or why its row gives none.
pub type Row = Result<Entry, String>;

pub struct Entry {
    /// What the output calls it, if not its text.
    pub label: Option<String>,
    /// An id, a name, or `lat,lon`.
    pub text: String,
    /// Where it lies, if the file gives a point.
    pub position: Option<Position>,
    pub location: Location,
}

impl Entry {
    pub(super) fn point(label: Option<String>, position: Position, location: Location) -> Self {
        Self { label, text: format!("{},{}", position.lat, position.lon), position: Some(position), location }
    }
}
