//! A journey, which stays as the library made it until Python asks for its legs.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDelta, PyDict};
use self_cell::self_cell;
use serde_json::Value;
use tripbase::{Snapshot, Time, TimeSplit};

use crate::errors::Fault;

type Journeys<'a> = Vec<tripbase::Journey<'a>>;

self_cell! {
    /// Journeys, with the snapshot that their text lies in.
    pub struct Answer {
        owner: Snapshot,
        #[covariant]
        dependent: Journeys,
    }
}

enum Source {
    Found(Arc<Answer>, usize),
    /// The JSON of one that was pickled.
    Stored(String),
}

/// A way from an origin to a destination. Its times are aware datetimes, on the clock of their place.
#[pyclass(frozen, module = "tripbase")]
pub struct Journey {
    source: Source,
    times: [Time; 2],
    /// How many vehicles one gets on.
    #[pyo3(get)]
    rides: u8,
    /// Of walking, waiting and riding.
    seconds: [u64; 3],
    legs: PyOnceLock<Py<PyAny>>,
}

impl Journey {
    pub fn all(answer: Answer) -> Vec<Self> {
        let answer = Arc::new(answer);
        let wrap = |(index, journey): (usize, &tripbase::Journey<'_>)| Self {
            source: Source::Found(answer.clone(), index),
            times: [journey.departure, journey.arrival],
            rides: journey.rides,
            seconds: seconds(TimeSplit::of(journey)),
            legs: PyOnceLock::new(),
        };
        answer.borrow_dependent().iter().enumerate().map(wrap).collect()
    }

    fn json(&self) -> String {
        match &self.source {
            Source::Found(answer, index) => json(&answer.borrow_dependent()[*index]),
            Source::Stored(json) => json.clone(),
        }
    }
}

pub fn seconds(split: TimeSplit) -> [u64; 3] {
    [split.walking, split.waiting, split.riding].map(|part| part.as_secs())
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("the library's types have only strings as keys")
}

fn datetime(py: Python<'_>, time: Time) -> PyResult<Bound<'_, PyAny>> {
    static DATETIME: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    DATETIME.import(py, "datetime", "datetime")?.call_method1("fromisoformat", (time.to_string(),))
}

fn timedelta(py: Python<'_>, seconds: u64) -> PyResult<Bound<'_, PyDelta>> {
    PyDelta::new(py, 0, seconds.try_into()?, 0, true)
}

#[pymethods]
impl Journey {
    /// For unpickling.
    #[new]
    fn new(json: String, seconds: [u64; 3]) -> PyResult<Self> {
        let record: Value = serde_json::from_str(&json).map_err(Fault::invalid)?;
        let time = |name: &str| record[name].as_str().unwrap_or("").parse().map_err(Fault::from);
        let times = [time("departure")?, time("arrival")?];
        let rides = record["rides"].as_u64().unwrap_or(0).try_into()?;
        Ok(Self { source: Source::Stored(json), times, rides, seconds, legs: PyOnceLock::new() })
    }

    fn __getnewargs__(&self) -> (String, [u64; 3]) {
        (self.json(), self.seconds)
    }

    /// When to leave the origin.
    #[getter]
    fn departure<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        datetime(py, self.times[0])
    }

    /// When it reaches the destination.
    #[getter]
    fn arrival<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        datetime(py, self.times[1])
    }

    /// From departure to arrival: the sum of `walking`, `waiting` and `riding`.
    #[getter]
    fn duration<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDelta>> {
        timedelta(py, self.times[1].unix().abs_diff(self.times[0].unix()))
    }

    /// The time on foot.
    #[getter]
    fn walking<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDelta>> {
        timedelta(py, self.seconds[0])
    }

    /// The time at stops between rides.
    #[getter]
    fn waiting<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDelta>> {
        timedelta(py, self.seconds[1])
    }

    /// The time on board.
    #[getter]
    fn riding<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDelta>> {
        timedelta(py, self.seconds[2])
    }

    /// Each is a `Walk` or a `Ride`. A change at one and the same stop has no leg.
    #[getter]
    fn legs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let read = || {
            Ok::<_, PyErr>(py.import("tripbase._legs")?.call_method1("read_legs", (self.json(),))?.unbind())
        };
        Ok(self.legs.get_or_try_init(py, read)?.bind(py).clone())
    }

    /// The journey as `tripbase route --json` prints it.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        Ok(py.import("json")?.call_method1("loads", (self.json(),))?.cast_into()?)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.json() == other.json()
    }

    fn __hash__(&self) -> i64 {
        self.times[0].unix() ^ self.times[1].unix() << 20
    }

    fn __repr__(this: &Bound<'_, Self>) -> PyResult<String> {
        this.py().import("tripbase._legs")?.call_method1("summary", (this,))?.extract()
    }

    fn __str__(this: &Bound<'_, Self>) -> PyResult<String> {
        this.py().import("tripbase._legs")?.call_method1("itinerary", (this,))?.extract()
    }
}
