//! The public face of the searches.

use super::common::Arrivals;
use super::engines::Engines;
use super::question::Query;
use super::spread::{Destinations, Reached, Spread, TravelTimes};
use super::{between, spread};
use crate::database::Snapshot;
use crate::model::Result;
use crate::query::journey::Journey;

/// Answers queries, reusing its scratch space. Give each thread its own; any snapshot will do for it.
#[derive(Default)]
pub struct Router {
    engines: Engines,
    arrivals: Arrivals,
    bounds: Vec<u16>,
}

impl std::fmt::Debug for Router {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Router").finish_non_exhaustive()
    }
}

impl Router {
    /// A router whose scratch space grows with its first queries.
    pub fn new() -> Self {
        Self::default()
    }

    /// The journeys that answer `query`, by departure and then arrival.
    ///
    /// No journey is no error, but a query that lies wholly outside the timetable is.
    pub fn route<'a>(&mut self, snapshot: &'a Snapshot, query: &Query) -> Result<Vec<Journey<'a>>> {
        between::route(&mut self.engines, &mut self.bounds, snapshot, query)
    }

    /// Every stop and station that can be reached, by arrival.
    pub fn reach<'a>(&mut self, snapshot: &'a Snapshot, spread: &Spread) -> Result<Vec<Reached<'a>>> {
        spread::reach(&mut self.engines, &mut self.arrivals, snapshot, spread)
    }

    /// The travel times to each destination, for `samples` departures a minute apart.
    ///
    /// It is one search, which goes from the last departure to the first and keeps what it knows.
    pub fn travel_times(
        &mut self,
        snapshot: &Snapshot,
        spread: &Spread,
        to: &Destinations,
        samples: usize,
    ) -> Result<Vec<TravelTimes>> {
        spread::travel_times(&mut self.engines, &mut self.arrivals, snapshot, spread, to, samples)
    }
}
