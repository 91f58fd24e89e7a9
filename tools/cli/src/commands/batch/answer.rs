//! Answers a chunk of rows into the bytes to print.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use tripbase::{Journey, Leg, Router, Snapshot};

use super::rows::QueryRow;
use crate::failure::Failure;
use crate::input;
use crate::output::{csv, json};
use crate::request::{Answer, Remarks, Request, RequestError};

pub const CSV_HEADER: &str = "id,departure,arrival,rides,seconds,routes";

#[derive(Default)]
pub struct Answered {
    pub output: Vec<u8>,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    /// Of each query that was answered.
    pub times: Vec<Duration>,
}

pub struct Answerer<'a> {
    pub snapshot: &'a Snapshot,
    pub router: Router,
    pub file: &'a str,
    pub json: bool,
}

impl<'a> Answerer<'a> {
    /// Fails only for a cause that is not in the rows, such as a damaged database.
    pub fn answer_all(&mut self, rows: Vec<QueryRow>) -> Result<Answered, Failure> {
        let mut answered = Answered::default();
        for mut row in rows {
            if let Some(flaw) = row.flaw {
                self.reject(&mut answered, &row, None, &flaw.to_string())?;
                continue;
            }
            if let Some(cell) = &row.bad_position {
                self.reject(&mut answered, &row, Some(&cell.column), &cell.message)?;
                continue;
            }
            let start = Instant::now();
            match self.answer(&mut row) {
                Ok((request, journeys)) => {
                    answered.times.push(start.elapsed());
                    let remarks = request.remarks(self.snapshot)?;
                    self.write(&mut answered.output, &row.id, &journeys, &remarks)?;
                    answered.warnings.extend(remarks.warnings);
                }
                Err(RequestError::Failed(cause)) => return Err(cause.into()),
                Err(error) => self.reject(&mut answered, &row, error.parameter(), &error.message())?,
            }
        }
        Ok(answered)
    }

    fn answer(&mut self, row: &mut QueryRow) -> Result<(Request, Vec<Journey<'a>>), RequestError> {
        if row.get("depart").is_empty() && row.get("arrive_by").is_empty() {
            let message = "the row needs a time in depart or arrive_by".to_owned();
            return Err(RequestError::Malformed { parameter: "depart", message });
        }
        let [from, to, ..] = &mut row.values;
        input::restore_id(self.snapshot, from);
        input::restore_id(self.snapshot, to);
        let request = Request::read(self.snapshot, |parameter| row.get(parameter))?;
        let journeys = request.clone().answer(&mut self.router, self.snapshot)?;
        Ok((request, journeys))
    }

    fn write(
        &self,
        out: &mut Vec<u8>,
        id: &str,
        journeys: &[Journey<'_>],
        remarks: &Remarks,
    ) -> io::Result<()> {
        if self.json {
            return json::write_line(out, &Answer { id: Some(id), journeys, remarks });
        }
        let id = csv::label(id);
        let mut routes = String::new();
        for Journey { departure, arrival, rides, legs, .. } in journeys {
            routes.clear();
            for leg in legs {
                if let Leg::Ride(ride) = leg {
                    let joint = if ride.stay_seated { " + " } else { " > " };
                    routes.extend([if routes.is_empty() { "" } else { joint }, ride.route.name]);
                }
            }
            let seconds = arrival.unix() - departure.unix();
            writeln!(out, "{id},{departure},{arrival},{rides},{seconds},{}", csv::Text(&routes))?;
        }
        Ok(())
    }

    fn reject(
        &self,
        answered: &mut Answered,
        row: &QueryRow,
        column: Option<&str>,
        why: &str,
    ) -> io::Result<()> {
        let location = input::location(self.file, row.line, column);
        answered.errors.push(format!("{location}: {why}"));
        if self.json {
            let error = serde_json::json!({ "line": row.line, "column": column, "message": why });
            json::write_line(&mut answered.output, &Rejection { id: &row.id, journeys: [], error })?;
        }
        Ok(())
    }
}

/// Keeps the lines of `--json` in step with the rows.
#[derive(serde::Serialize)]
struct Rejection<'a> {
    id: &'a str,
    journeys: [(); 0],
    error: serde_json::Value,
}
