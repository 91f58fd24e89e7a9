//! The public face of the searches.

use super::engines::Engines;
use super::question::Query;
use super::spread::{Destinations, Reached, Searches, Spread, TravelTimes};
use super::{between, spread};
use crate::database::Snapshot;
use crate::model::Result;
use crate::query::journey::Journey;

/// Answers queries, reusing its scratch space. Give each thread its own; any snapshot will do for it.
#[derive(Default)]
pub struct Router {
    engines: Engines,
    spreads: spread::Memory,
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

    /// Every stop and station that can be reached, or from which the place can be, the quickest first.
    pub fn reach<'a>(&mut self, snapshot: &'a Snapshot, spread: &Spread) -> Result<Vec<Reached<'a>>> {
        spread::reach(self.searches(), snapshot, spread)
    }

    /// The travel times between the place of a spread and each of `others`, for `samples` times a minute apart.
    ///
    /// These go on from the time of a spread that leaves, and back from that of one that arrives. It is one
    /// search, which keeps what it knows from each minute to the next.
    pub fn travel_times(
        &mut self,
        snapshot: &Snapshot,
        spread: &Spread,
        others: &Destinations,
        samples: usize,
    ) -> Result<Vec<TravelTimes>> {
        spread::travel_times(self.searches(), snapshot, spread, others, samples)
    }

    /// For each of `times`, the area that can be reached within it, or from which the place can be.
    ///
    /// Between a stop and a point of the area one walks a straight line of up to `radius` metres, such as
    /// [`Place::DEFAULT_RADIUS`](crate::Place::DEFAULT_RADIUS). The longest time is the spread's maximum duration.
    #[cfg(feature = "isochrones")]
    pub fn isochrones(
        &mut self,
        snapshot: &Snapshot,
        spread: &Spread,
        times: &[std::time::Duration],
        radius: f64,
    ) -> Result<Vec<spread::Isochrone>> {
        spread::isochrones(self.searches(), snapshot, spread, times, radius)
    }

    fn searches(&mut self) -> Searches<'_> {
        Searches { engines: &mut self.engines, memory: &mut self.spreads }
    }
}
