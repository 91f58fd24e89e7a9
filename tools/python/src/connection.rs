//! An open database. `Database` in `_database.py` documents each method.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tripbase::{Board, Database, OpenOptions, Place, Position, RealtimeOptions, Router, Snapshot, Updater};
use tripbase_cli::commands::isochrone::isochrones;
use tripbase_cli::matrix::Matrix;
use tripbase_cli::output::catch_warnings;
use tripbase_cli::request;
use tripbase_cli::spread_args::search_around;
use tripbase_cli::spread_request::{self, SpreadRequest};
use tripbase_cli::{feed_dates, values};

use crate::arguments::{Parameters, place_text};
use crate::columns::Labels;
use crate::errors::{Fault, warn, with_warnings};
use crate::journey::{Journey, json};
use crate::matrix::{MatrixJob, Places};
use crate::queries::{self, Many};
use crate::rows::Rows;
use crate::watch::Watch;
use crate::writing::{Changes, duration};
use crate::{listings, watch};

type Keywords<'py> = Bound<'py, PyDict>;
type Value<'py> = Bound<'py, PyAny>;

#[pyclass(frozen, module = "tripbase._native")]
pub struct Connection(Database);

/// That of most trips. A column has one zone, so tables show all their times in it.
fn zone(snapshot: &Snapshot) -> Result<String, Fault> {
    Ok(snapshot.time_zone()?.to_owned())
}

fn without_window(options: &Keywords<'_>) -> PyResult<Parameters> {
    let parameters = Parameters::new(&spread_request::PARAMETERS, options)?;
    match ["until", "since"].into_iter().find(|name| !parameters.get(name).is_empty()) {
        Some(name) => Err(Fault::invalid("only a matrix takes a window").at(name).into()),
        None => Ok(parameters),
    }
}

impl Connection {
    fn updater(&self, wait: Option<Duration>) -> Result<Updater, Fault> {
        Ok(Updater::open_waiting(&self.0, wait.unwrap_or_default())?)
    }
}

#[pymethods]
impl Connection {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, log: PathBuf, cache: Option<usize>) -> PyResult<Self> {
        let options = cache
            .into_iter()
            .fold(OpenOptions::new().log(log).ignore_foreign_log(true), OpenOptions::cache_bytes);
        let database = py.detach(|| options.open(&path)).map_err(|error| match error {
            tripbase::Error::Io { .. } => Fault::from(error),
            _ => Fault::from(error).at(path.display()),
        })?;
        let old_updates =
            "the updates of an earlier build are not in force; carry_over() applies those that still fit";
        warn(py, database.snapshot().awaits_carry_over().then(|| old_updates.to_owned()))?;
        Ok(Self(database))
    }

    fn route(
        &self,
        origin: Value<'_>,
        destination: Value<'_>,
        options: Keywords<'_>,
    ) -> PyResult<Vec<Journey>> {
        let mut parameters = Parameters::new(&request::PARAMETERS, &options)?;
        parameters.set("from", &origin)?;
        parameters.set("to", &destination)?;
        let (answer, warnings) = options.py().detach(|| queries::answer(self.0.snapshot(), &parameters))?;
        warn(options.py(), warnings)?;
        Ok(Journey::all(answer))
    }

    fn route_many(&self, many: Many<'_>) -> PyResult<Vec<Vec<Journey>>> {
        let answers = many.answer(&self.0.snapshot())?;
        Ok(answers.into_iter().map(|answer| answer.map(Journey::all).unwrap_or_default()).collect())
    }

    fn batch(&self, many: Many<'_>, ids: Labels) -> PyResult<Rows> {
        let snapshot = self.0.snapshot();
        Ok(listings::journeys(&ids, &many.answer(&snapshot)?, &zone(&snapshot)?).into())
    }

    fn on_foot(&self, origin: Value<'_>, destination: Value<'_>) -> PyResult<Option<(u32, u32)>> {
        let snapshot = self.0.snapshot();
        let place = |name, value| {
            Ok::<_, PyErr>(request::place(&snapshot, name, &place_text(value)?, None).map_err(Fault::from)?)
        };
        let walk =
            snapshot.on_foot(&place("from", &origin)?, &place("to", &destination)?).map_err(Fault::from)?;
        Ok(walk.map(|walk| (walk.metres, walk.seconds)))
    }

    fn reach(&self, place: Value<'_>, split: bool, options: Keywords<'_>) -> PyResult<Rows> {
        let parameters = without_window(&options)?;
        let place = place_text(&place)?;
        with_warnings(options.py(), || {
            let snapshot = self.0.snapshot();
            let mut request = SpreadRequest::read(&snapshot, |name| parameters.get(name))?;
            request.split = split.then_some(0);
            let search = search_around(&snapshot, &request, &place)?;
            let reached =
                Router::new().reach(&snapshot, &search.spread).map_err(|cause| request.blame(cause))?;
            Ok(listings::reached(&reached, &zone(&snapshot)?, request.arrives(), split).into())
        })
    }

    fn isochrones(
        &self,
        place: Value<'_>,
        within: Vec<Value<'_>>,
        options: Keywords<'_>,
    ) -> PyResult<String> {
        let parameters = without_window(&options)?;
        let place = place_text(&place)?;
        let within = within.iter().map(|time| Ok(duration("within", time)?.unwrap_or_default()));
        let within = within.collect::<PyResult<Vec<_>>>()?;
        with_warnings(options.py(), || {
            let snapshot = self.0.snapshot();
            let request = SpreadRequest::read(&snapshot, |name| parameters.get(name))?;
            let search = search_around(&snapshot, &request, &place)?;
            Ok(json(&isochrones(&snapshot, &request, &search, &within)?))
        })
    }

    fn matrix(
        &self,
        ends: (Places, Places),
        options: Keywords<'_>,
        percentiles: Vec<f64>,
        split: bool,
        threads: u32,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Rows> {
        let parameters = Parameters::new(&spread_request::PARAMETERS, &options)?;
        let (origins, destinations) = ends;
        let percentiles = percentiles
            .iter()
            .map(|percent| values::whole(&percent.to_string(), 1..=100).map(|percent| percent as u8));
        let percentiles = percentiles
            .collect::<Result<Vec<_>, _>>()
            .map_err(|message| Fault::invalid(message).at("percentiles"))?;
        let prepare = |watch: &Watch| -> Result<Matrix, Fault> {
            let snapshot = self.0.snapshot();
            let request = SpreadRequest::read(&snapshot, |name| parameters.get(name))?;
            let from = origins.look_up(&snapshot, "origins", request.radius, watch)?;
            let to = destinations.look_up(&snapshot, "destinations", request.radius, watch)?;
            Ok(Matrix::new(&snapshot, request, [&from, &to], |searches| 0..searches, &percentiles, split)?)
        };
        let (matrix, warnings) = watch::run(options.py(), None, |watch| catch_warnings(|| prepare(watch)))?;
        warn(options.py(), warnings)?;
        let matrix = matrix?;
        let threads = queries::thread_count(threads, matrix.searches())?;
        Ok(Rows::of_matrix(MatrixJob { matrix, origins, destinations, threads }, progress))
    }

    fn departures(
        &self,
        place: Value<'_>,
        options: Keywords<'_>,
        arrivals: bool,
        limit: Option<usize>,
    ) -> PyResult<Rows> {
        let parameters = Parameters::new(&["at", "until", "radius"], &options)?;
        let place = place_text(&place)?;
        with_warnings(options.py(), || {
            let snapshot = self.0.snapshot();
            let radius = request::optional(&|name| parameters.get(name), "radius", values::metres)?;
            let place = request::place(&snapshot, "place", &place, radius)?;
            let from = request::time(&snapshot, "at", parameters.get("at"), &place)?;
            let until = Some(parameters.get("until")).filter(|until| !until.is_empty());
            let until = until.map(|until| request::end_time(&snapshot, until, from, &place)).transpose()?;
            let mut board =
                if arrivals { Board::arrivals(place, from) } else { Board::departures(place, from) };
            if let Some(until) = until {
                board =
                    board.window(Duration::from_secs(until.unix().abs_diff(from.unix()))).limit(usize::MAX);
            }
            let entries = snapshot.board(&limit.into_iter().fold(board, Board::limit))?;
            feed_dates::warn(&snapshot, from.date())?;
            Ok(listings::board(&entries, &zone(&snapshot)?).into())
        })
    }

    fn all_stops(&self, py: Python<'_>) -> PyResult<Rows> {
        with_warnings(py, || Ok(listings::all_stops(&self.0.snapshot().all_stops()?).into()))
    }

    fn places(&self, place: Value<'_>, radius: Option<f64>, limit: usize) -> PyResult<Rows> {
        let text = place_text(&place)?;
        with_warnings(place.py(), || {
            let snapshot = self.0.snapshot();
            let found = match text.parse::<Position>() {
                Ok(centre) if snapshot.place_by_id(&text).is_err() => {
                    snapshot.places_near(centre, radius.unwrap_or(Place::DEFAULT_RADIUS), limit)?
                }
                _ => snapshot.search_places(&text, limit)?,
            };
            Ok(listings::places(&found).into())
        })
    }

    fn routes(&self, py: Python<'_>, text: &str) -> PyResult<Rows> {
        with_warnings(py, || Ok(listings::routes(&self.0.snapshot().routes(text)?).into()))
    }

    fn update(
        &self,
        changes: Value<'_>,
        source: Option<&str>,
        obey_alerts: bool,
        max_age: Value<'_>,
        wait: Value<'_>,
    ) -> PyResult<String> {
        let py = changes.py();
        let changes = Changes::read(&changes)?;
        let options =
            duration("max_age", &max_age)?.into_iter().fold(RealtimeOptions::new(), RealtimeOptions::max_age);
        let wait = duration("wait", &wait)?;
        let applied = with_warnings(py, || {
            Ok(changes.apply(&mut self.updater(wait)?, source, &options.obey_alerts(obey_alerts))?)
        })?;
        warn(py, applied.warnings.iter().cloned())?;
        Ok(json(&applied))
    }

    fn carry_over(&self, wait: Value<'_>) -> PyResult<String> {
        let py = wait.py();
        let wait = duration("wait", &wait)?;
        let done = with_warnings(py, || Ok(self.updater(wait)?.carry_over()?))?;
        warn(
            py,
            done.left_behind
                .iter()
                .map(|left| format!("{} is left behind: {}", json(&left.operation), left.reason)),
        )?;
        Ok(json(&done.applied))
    }

    fn compact(&self, wait: Value<'_>, progress: Option<Py<PyAny>>) -> PyResult<()> {
        let py = wait.py();
        let wait = duration("wait", &wait)?;
        let compact = |watch: &_| {
            Ok::<_, Fault>(self.updater(wait)?.compact_with_progress(watch::unwind_if_stopped(watch))?)
        };
        Ok(watch::run(py, progress.as_ref(), compact)?.map(drop)?)
    }

    fn refresh(&self, py: Python<'_>) -> PyResult<bool> {
        with_warnings(py, || Ok(self.0.refresh()?))
    }

    fn verify(&self, py: Python<'_>, deep: usize) -> PyResult<String> {
        let snapshot = self.0.snapshot();
        Ok(watch::detached(py, move || snapshot.verify(deep))?
            .map(|verified| json(&verified))
            .map_err(Fault::from)?)
    }

    fn info(&self, py: Python<'_>) -> PyResult<String> {
        with_warnings(py, || Ok(json(&self.0.snapshot().info()?)))
    }
}
