//! Writes the rows of one search.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use tripbase::TravelTimes;

use crate::matrix::Matrix;
use crate::output::{csv, json};

pub struct Layout<'a> {
    matrix: &'a Matrix,
    /// The labels of the places that each search gives times for.
    others: &'a [String],
    /// The same as CSV cells, made once.
    cells: Vec<String>,
    columns: Vec<String>,
    json: bool,
}

impl<'a> Layout<'a> {
    pub fn new(matrix: &'a Matrix, others: &'a [String], json: bool) -> Self {
        let cells = others.iter().map(|label| csv::label(label)).collect();
        Self { matrix, others, cells, columns: matrix.columns(), json }
    }

    pub fn header(&self) -> String {
        if self.json { String::new() } else { format!("from,to,{}\n", self.columns.join(",")) }
    }

    pub fn rows(&self, searched: &str, times: &[TravelTimes]) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        let searched_cell = csv::label(searched);
        for ((other, other_cell), times) in self.others.iter().zip(&self.cells).zip(times) {
            if self.json {
                let ends = self.matrix.ends(searched, other);
                json::write_line(&mut out, &Pair { layout: self, ends, times })?;
                continue;
            }
            let [from, to] = self.matrix.ends(&searched_cell, other_cell);
            write!(out, "{from},{to}")?;
            for number in self.matrix.numbers(times) {
                out.push(b',');
                number.map_or(Ok(()), |number| write!(out, "{number}"))?;
            }
            out.push(b'\n');
        }
        Ok(out)
    }
}

struct Pair<'a> {
    layout: &'a Layout<'a>,
    ends: [&'a str; 2],
    times: &'a TravelTimes,
}

impl Serialize for Pair<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("from", self.ends[0])?;
        map.serialize_entry("to", self.ends[1])?;
        for (name, number) in self.layout.columns.iter().zip(self.layout.matrix.numbers(self.times)) {
            map.serialize_entry(name, &number)?;
        }
        map.end()
    }
}
