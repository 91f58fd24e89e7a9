//! Reads positions from the columns of a table, under the names that map programs give them.

use tripbase::Position;

/// The names of a latitude and a longitude, each in the order of preference. `x` and `y` come last, as
/// beside the others they are often in metres.
const LATITUDE: [&str; 6] = ["lat", "latitude", "stop_lat", "y", "point_y", "ycoord"];
const LONGITUDE: [&str; 8] = ["lon", "lng", "long", "longitude", "stop_lon", "x", "point_x", "xcoord"];
/// Both in one, as `POINT (13.4 52.5)`.
const WELL_KNOWN_TEXT: [&str; 3] = ["geometry", "wkt", "geom"];

/// A cell that gives no position.
pub struct BadCell {
    pub column: String,
    pub message: String,
}

/// Where a table holds its positions.
#[derive(Clone)]
pub enum PointColumns {
    Pair { lat: String, lon: String },
    WellKnownText(String),
}

impl PointColumns {
    /// Every name that is looked for, behind a `prefix` such as `from_`.
    pub fn names(prefix: &str) -> impl Iterator<Item = String> {
        LATITUDE.iter().chain(&LONGITUDE).chain(&WELL_KNOWN_TEXT).map(move |name| format!("{prefix}{name}"))
    }

    /// The columns among those that a table `has`. Half a pair is an error.
    pub fn find(prefix: &str, has: impl Fn(&str) -> bool) -> Result<Option<Self>, String> {
        let first =
            |names: &[&str]| names.iter().map(|name| format!("{prefix}{name}")).find(|name| has(name));
        match (first(&LATITUDE), first(&LONGITUDE), first(&WELL_KNOWN_TEXT)) {
            (Some(lat), Some(lon), _) => Ok(Some(Self::Pair { lat, lon })),
            (.., Some(column)) => Ok(Some(Self::WellKnownText(column))),
            (Some(lone), ..) | (_, Some(lone), _) => {
                Err(format!("the column {lone} is half a position; give both {prefix}lat and {prefix}lon"))
            }
            (None, None, None) => Ok(None),
        }
    }

    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Pair { lat, lon } => vec![lat, lon],
            Self::WellKnownText(column) => vec![column],
        }
    }

    /// The position in the row whose cells `get` gives.
    pub fn read<'t>(&self, get: impl Fn(&str) -> &'t str) -> Result<Position, BadCell> {
        let blame = |column: &str, message| BadCell { column: column.to_owned(), message };
        match self {
            Self::Pair { lat, lon } => Ok(Position {
                lat: degrees(get(lat), 90.0).map_err(|message| blame(lat, message))?,
                lon: degrees(get(lon), 180.0).map_err(|message| blame(lon, message))?,
            }),
            Self::WellKnownText(column) => point(get(column)).map_err(|message| blame(column, message)),
        }
    }
}

fn point(text: &str) -> Result<Position, String> {
    let parts = text.split_once('(').filter(|(kind, _)| kind.to_ascii_uppercase().starts_with("POINT"));
    let mut numbers = parts.and_then(|(_, rest)| rest.strip_suffix(')')).unwrap_or("").split_whitespace();
    match (numbers.next(), numbers.next()) {
        (Some(lon), Some(lat)) => Ok(Position { lat: degrees(lat, 90.0)?, lon: degrees(lon, 180.0)? }),
        _ => Err("it is not a point such as POINT (13.4 52.5); of areas, give the centroids".to_owned()),
    }
}

fn degrees(text: &str, most: f64) -> Result<f64, String> {
    let number = text.trim_end_matches('°').replace(',', ".").replace('\u{2212}', "-").parse::<f64>();
    match number {
        Ok(degrees) if degrees.abs() <= most => Ok(degrees),
        _ => {
            let in_metres = number.is_ok_and(|number| number.abs() > 360.0);
            let hint = if in_metres { "; export the points in WGS 84 (EPSG:4326)" } else { "" };
            Err(format!("{text:?} is not a number of degrees from -{most} to {most}{hint}"))
        }
    }
}
