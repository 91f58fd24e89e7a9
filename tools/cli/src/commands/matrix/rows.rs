//! Writes the rows of one origin.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use tripbase::TravelTimes;

use crate::output::{csv, json};

pub struct Layout<'a> {
    destinations: &'a [String],
    /// The same as CSV cells, made once.
    cells: Vec<String>,
    /// The name and the percentile of each column of seconds.
    columns: Vec<(String, u8)>,
    json: bool,
}

impl<'a> Layout<'a> {
    /// With no `percentiles`, there is one departure.
    pub fn new(destinations: &'a [String], percentiles: Option<Vec<u8>>, json: bool) -> Self {
        let least = if percentiles.is_some() { "min_seconds" } else { "seconds" };
        let others =
            percentiles.into_iter().flatten().map(|percent| (format!("p{percent}_seconds"), percent));
        let cells = destinations.iter().map(|label| csv::label(label)).collect();
        Self {
            destinations,
            cells,
            columns: [(least.to_owned(), 0)].into_iter().chain(others).collect(),
            json,
        }
    }

    pub fn header(&self) -> String {
        let names: Vec<_> = self.columns.iter().map(|(name, _)| name.as_str()).collect();
        if self.json { String::new() } else { format!("from,to,{},rides\n", names.join(",")) }
    }

    pub fn rows(&self, from: &str, times: &[TravelTimes]) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        let from_cell = csv::label(from);
        for ((to, to_cell), times) in self.destinations.iter().zip(&self.cells).zip(times) {
            if self.json {
                json::write_line(&mut out, &Pair { from, to, times, columns: &self.columns })?;
                continue;
            }
            write!(out, "{from_cell},{to_cell}")?;
            for (_, number) in numbers(&self.columns, times) {
                out.push(b',');
                number.map_or(Ok(()), |number| write!(out, "{number}"))?;
            }
            out.push(b'\n');
        }
        Ok(out)
    }
}

fn numbers<'a>(
    columns: &'a [(String, u8)],
    times: &TravelTimes,
) -> impl Iterator<Item = (&'a str, Option<u64>)> {
    let seconds = |percent| times.percentile(percent).map(|time| time.as_secs());
    let columns = columns.iter().map(move |(name, percent)| (name.as_str(), seconds(*percent)));
    columns.chain([("rides", times.rides().map(u64::from))])
}

struct Pair<'a> {
    from: &'a str,
    to: &'a str,
    times: &'a TravelTimes,
    columns: &'a [(String, u8)],
}

impl Serialize for Pair<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("from", self.from)?;
        map.serialize_entry("to", self.to)?;
        numbers(self.columns, self.times)
            .try_for_each(|(name, number)| map.serialize_entry(name, &number))?;
        map.end()
    }
}
