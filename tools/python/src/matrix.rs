//! Computes a matrix into batches of rows.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int32Array, RecordBatch};
use pyo3::prelude::*;
use tripbase::{Place, Router, Snapshot};
use tripbase_cli::matrix::{Matrix, warn_of_lonely_points};
use tripbase_cli::request::{self, RequestError};
use tripbase_cli::{input, parallel};

use crate::columns::{Labels, batch};
use crate::errors::Fault;
use crate::watch::Watch;

/// A batch holds whole searches, and ends once it has so many rows.
const BATCH_ROWS: usize = 1 << 16;

/// Origins or destinations.
#[derive(FromPyObject)]
pub struct Places {
    pub labels: Labels,
    texts: Vec<String>,
}

impl Places {
    /// `list` is what messages call them.
    pub fn look_up(
        &self,
        snapshot: &Snapshot,
        list: &str,
        radius: Option<f64>,
        watch: &Watch,
    ) -> Result<Vec<Place>, Fault> {
        let look_up = |(row, text): (usize, &String)| {
            if watch.is_stopped() {
                return Err(Fault::invalid("it was interrupted"));
            }
            let mut text = text.clone();
            input::restore_id(snapshot, &mut text);
            let place = request::place(snapshot, "place", &text, radius);
            place.map_err(|error| {
                Fault::from(error).at(format_args!("{list}, row {:?}", self.labels.text(row)))
            })
        };
        let places = self.texts.iter().enumerate().map(look_up).collect::<Result<Vec<_>, _>>()?;
        warn_of_lonely_points(list, &places, |row| self.labels.text(row), radius);
        Ok(places)
    }

    pub fn len(&self) -> usize {
        self.texts.len()
    }
}

pub struct MatrixJob {
    pub matrix: Matrix,
    pub origins: Places,
    pub destinations: Places,
    pub threads: usize,
}

impl MatrixJob {
    pub fn len(&self) -> usize {
        self.origins.len() * self.destinations.len()
    }

    /// The rows from `first` on. `numbers` holds their cells after `from` and `to`, row by row.
    pub fn batch(&self, first: usize, numbers: &[Option<i32>]) -> RecordBatch {
        let names = self.matrix.columns();
        let rows = first..first + numbers.len() / names.len();
        let [searched, others] = self.matrix.ends(&self.origins, &self.destinations);
        let [from, to] = self.matrix.ends(
            searched.labels.column(rows.clone().map(|row| row / others.len())),
            others.labels.column(rows.map(|row| row % others.len())),
        );
        let values = names.iter().enumerate().map(|(column, name)| {
            let values: Int32Array = numbers.iter().skip(column).step_by(names.len()).collect();
            (name.as_str(), Arc::new(values) as ArrayRef)
        });
        batch([("from", from), ("to", to)].into_iter().chain(values))
    }

    /// Hands each batch to `send`, for as long as that returns true.
    pub fn run(&self, watch: &Watch, send: impl Fn(Result<RecordBatch, Fault>) -> bool + Sync) {
        let matrix = &self.matrix;
        let width = matrix.columns().len();
        let new_worker = || {
            let mut router = Router::new();
            move |index| {
                let times = matrix.search(&mut router, index)?;
                let numbers = times.iter().flat_map(|times| matrix.numbers(times));
                Ok::<Vec<_>, RequestError>(numbers.map(|number| number.map(|number| number as i32)).collect())
            }
        };
        let mut numbers = Vec::new();
        let mut sent_rows = 0;
        let mut done = 0;
        let searches = (0..matrix.searches()).take_while(|_| !watch.is_stopped());
        let outcome = parallel::map_ordered(
            self.threads,
            searches,
            new_worker,
            |more: Result<Vec<Option<i32>>, RequestError>| {
                numbers.extend(more.map_err(Some)?);
                done += 1;
                watch.report(matrix.searched_noun(), done as u64, matrix.searches() as u64);
                if numbers.len() < BATCH_ROWS * width && done < matrix.searches() {
                    return Ok(());
                }
                let batch = self.batch(sent_rows, &std::mem::take(&mut numbers));
                sent_rows += batch.num_rows();
                send(Ok(batch)).then_some(()).ok_or(None::<RequestError>)
            },
        );
        if let Err(Some(error)) = outcome {
            send(Err(error.into()));
        }
    }
}
