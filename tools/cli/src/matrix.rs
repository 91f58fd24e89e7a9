//! A matrix of travel times whose places are settled, for the command and for Python.

use std::ops::Range;

use tripbase::{Destinations, Place, Router, Snapshot, TravelTimes};

use crate::output::{self, format};
use crate::request::RequestError;
use crate::search_args::no_stop_near;
use crate::spread_request::{Search, SpreadRequest};

pub const SPLIT_COLUMNS: [&str; 3] = ["walk_seconds", "wait_seconds", "ride_seconds"];

/// It takes one search for each origin, or by arrival for each destination. Rows come in that order.
pub struct Matrix {
    pub snapshot: Snapshot,
    request: SpreadRequest,
    searches: Vec<Search>,
    others: Destinations,
    /// The first is 0, for the minimum.
    percentiles: Vec<u8>,
}

impl Matrix {
    /// `share` picks those of so many searches that are to be done. The first of `percentiles` is the one
    /// to `split`. Warnings go to standard error.
    pub fn new(
        snapshot: &Snapshot,
        mut request: SpreadRequest,
        [origins, destinations]: [&[Place]; 2],
        share: impl FnOnce(usize) -> Range<usize>,
        percentiles: &[u8],
        split: bool,
    ) -> Result<Self, RequestError> {
        request.split = split.then(|| percentiles.first().copied().unwrap_or(0));
        let mut percentiles = [&[0][..], if request.has_window() { percentiles } else { &[] }].concat();
        percentiles.sort_unstable();
        percentiles.dedup();
        let (searched, others) =
            if request.arrives() { (destinations, origins) } else { (origins, destinations) };
        let searches =
            searched[share(searched.len())].iter().map(|place| request.around(snapshot, place.clone()));
        let searches = searches.collect::<Result<Vec<_>, _>>()?;
        if let Some(Search { spread, time, minutes }) = searches.first() {
            // A search that rides once to nowhere costs little, and shows a wrong date before any row.
            let trial = snapshot.destinations(&[]).and_then(|nowhere| {
                Router::new().travel_times(snapshot, &spread.clone().max_transfers(0), &nowhere, *minutes)
            });
            trial.map_err(|cause| request.blame(cause))?;
            request.warnings(snapshot, *time).map_err(RequestError::Failed)?.iter().for_each(output::warning);
        }
        let others = snapshot.destinations(others).map_err(RequestError::Failed)?;
        Ok(Self { snapshot: snapshot.clone(), request, searches, others, percentiles })
    }

    pub fn searches(&self) -> usize {
        self.searches.len()
    }

    /// What each search is for.
    pub fn searched_noun(&self) -> &'static str {
        if self.request.arrives() { "destinations" } else { "origins" }
    }

    /// Puts what belongs to the place of a search and to another in the order of the columns, and back.
    pub fn ends<T>(&self, searched: T, other: T) -> [T; 2] {
        if self.request.arrives() { [other, searched] } else { [searched, other] }
    }

    pub fn search(&self, router: &mut Router, index: usize) -> Result<Vec<TravelTimes>, RequestError> {
        let Search { spread, minutes, .. } = &self.searches[index];
        router
            .travel_times(&self.snapshot, spread, &self.others, *minutes)
            .map_err(|cause| self.request.blame(cause))
    }

    /// The names of the columns after `from` and `to`.
    pub fn columns(&self) -> Vec<String> {
        let times = self.percentiles.iter().map(|percent| match percent {
            0 if self.request.has_window() => "min_seconds".to_owned(),
            0 => "seconds".to_owned(),
            _ => format!("p{percent}_seconds"),
        });
        let parts = SPLIT_COLUMNS.into_iter().filter(|_| self.request.split.is_some());
        times.chain(["rides"].into_iter().chain(parts).map(str::to_owned)).collect()
    }

    /// The values in those columns.
    pub fn numbers(&self, times: &TravelTimes) -> impl Iterator<Item = Option<u64>> {
        let seconds =
            self.percentiles.iter().map(|&percent| times.percentile(percent).map(|time| time.as_secs()));
        let split = times.split().map(|split| [split.walking, split.waiting, split.riding]);
        let parts = (0..SPLIT_COLUMNS.len()).map(move |part| Some(split?[part].as_secs()));
        seconds.chain([times.rides().map(u64::from)]).chain(parts.filter(|_| self.request.split.is_some()))
    }
}

/// Names the places of a `list` that have no stop near them. `label` gives the name of a row.
pub fn warn_of_lonely_points(
    list: &str,
    places: &[Place],
    label: impl Fn(usize) -> String,
    radius: Option<f64>,
) {
    let mut lonely = (0..places.len()).filter(|&row| places[row].is_empty());
    if let Some(label) = lonely.next().map(label) {
        let points = match lonely.count() {
            0 => format!("{label:?}"),
            others => format!("{label:?} and {}", format::plural(others as u64, "other point")),
        };
        output::warning(format_args!("{list}: {}", no_stop_near(&points, radius)));
    }
}
