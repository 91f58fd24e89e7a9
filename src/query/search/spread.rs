//! From one origin to every stop, or to many destinations, in one search.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::common::{Accesses, Arrivals, DirectWalk, Engine, LowerBounds, Start, UNREACHED, improve};
use super::engines::{Engines, Errand};
use super::question::Limits;
use crate::database::{Snapshot, View, Window};
use crate::format::timetable::NEVER;
use crate::model::{Error, Id, Result, StopId, Time};
use crate::query::filters::{Filters, Sieve};
use crate::query::journey::{Stop, describe_stop};
use crate::query::places::{Place, check_place};

/// Seconds between the departures of a window.
const SAMPLE_SECONDS: i32 = 60;
const MOST_SAMPLES: usize = 2 * 24 * 60;

/// Setting out from one place, to wherever one can get.
#[derive(Clone, Debug)]
#[must_use]
pub struct Spread {
    from: Place,
    time: Time,
    limits: Limits,
    filters: Filters,
}

impl Spread {
    /// Leaving `from` at or after `time`.
    pub fn new(from: Place, time: Time) -> Self {
        Self { from, time, limits: Limits::default(), filters: Filters::new() }
    }

    /// As for a [`Query`](crate::Query::max_duration).
    pub fn max_duration(self, duration: Duration) -> Self {
        Self { limits: Limits { max_duration: Some(duration), ..self.limits }, ..self }
    }

    /// As for a [`Query`](crate::Query::max_transfers).
    pub fn max_transfers(self, max_transfers: u8) -> Self {
        Self { limits: Limits { max_transfers, ..self.limits }, ..self }
    }

    /// As for a [`Query`](crate::Query::filters).
    pub fn filters(self, filters: Filters) -> Self {
        Self { filters, ..self }
    }

    /// As for a [`Query`](crate::Query::deadline).
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { limits: Limits { deadline: Some(deadline), ..self.limits }, ..self }
    }
}

/// The earliest arrival at a stop or station.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reached<'a> {
    /// Where.
    pub stop: Stop<'a>,
    /// When.
    pub arrival: Time,
    /// The fewest rides that arrive so early.
    pub rides: u8,
}

/// Places with their last walks, prepared once for any number of origins and threads.
#[derive(Clone, Debug)]
pub struct Destinations(Vec<(Place, Accesses)>);

/// How long it takes to reach one destination, waiting included, from each departure of a window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TravelTimes {
    /// Seconds and rides, sorted, of the departures that reach it.
    reached: Vec<(i32, u8)>,
    samples: usize,
}

impl TravelTimes {
    /// The time within which `percent` of the departures arrive, unless so many never do. 0 gives the minimum.
    pub fn percentile(&self, percent: u8) -> Option<Duration> {
        let rank = (self.samples * usize::from(percent.min(100))).div_ceil(100).saturating_sub(1);
        self.reached.get(rank).map(|sample| Duration::from_secs(sample.0.unsigned_abs().into()))
    }

    /// The rides of the quickest journey.
    pub fn rides(&self) -> Option<u8> {
        self.reached.first().map(|sample| sample.1)
    }
}

/// See [`Snapshot::destinations`].
pub(crate) fn destinations(snapshot: &Snapshot, places: &[Place]) -> Result<Destinations> {
    let view = View::of(snapshot)?;
    let prepare = |place: &Place| {
        check_place(&view, place, "to")?;
        Ok((place.clone(), Accesses::to_destination(&view, place)?))
    };
    places.iter().map(prepare).collect::<Result<_>>().map(Destinations)
}

/// One departure of a spread, once it is searched.
struct Sample<'s> {
    window: &'s Window<'s>,
    first_walks: &'s Accesses,
    /// A journey needs no ride, since there is no stop to go through.
    may_walk: bool,
    arrivals: &'s [(i32, u8)],
    time: i32,
    duration: i32,
}

pub(super) fn reach<'a>(
    engines: &mut Engines,
    arrivals: &mut Arrivals,
    snapshot: &'a Snapshot,
    spread: &Spread,
) -> Result<Vec<Reached<'a>>> {
    let view = View::of(snapshot)?;
    let mut reached = Vec::new();
    search(engines, arrivals, &view, spread, 1, |sample| {
        let mut best = vec![UNREACHED; sample.arrivals.len()];
        for walk in sample.first_walks.0.iter().filter(|_| sample.may_walk) {
            improve(&mut best, walk.stop, (sample.time + walk.seconds, 0));
        }
        for (stop, &(time, rides)) in sample.arrivals.iter().enumerate().filter(|stop| *stop.1 != UNREACHED) {
            for link in view.links_from(StopId::at(stop))?.filter(|link| link.walk != NEVER) {
                improve(&mut best, link.stop, (time.saturating_add_unsigned(link.walk), rides));
            }
        }
        for stop in (0..best.len()).map(StopId::at) {
            let platforms =
                view.platforms(stop)?.into_iter().filter_map(|platform| best.get(platform.index()));
            if let Some(&(time, rides)) =
                platforms.min().filter(|best| best.0 <= sample.time + sample.duration)
            {
                let arrival = view.stop_clock(stop)?.show(sample.window.unix(time));
                reached.push(Reached { stop: describe_stop(&view, stop)?, arrival, rides });
            }
        }
        Ok(())
    })?;
    reached.sort_by_key(|reached| (reached.arrival, reached.rides));
    Ok(reached)
}

pub(super) fn travel_times(
    engines: &mut Engines,
    arrivals: &mut Arrivals,
    snapshot: &Snapshot,
    spread: &Spread,
    to: &Destinations,
    samples: usize,
) -> Result<Vec<TravelTimes>> {
    if !(1..=MOST_SAMPLES).contains(&samples) {
        return Err(Error::invalid(
            "window",
            format!("it must hold from 1 to {MOST_SAMPLES} departures, one a minute"),
        ));
    }
    let view = View::of(snapshot)?;
    let mut times = vec![TravelTimes { reached: Vec::new(), samples }; to.0.len()];
    let mut walks = Vec::new();
    search(engines, arrivals, &view, spread, samples, |sample| {
        for (place, _) in &to.0[walks.len()..] {
            check_place(&view, place, "to")?;
            walks.push(
                DirectWalk::between(&view, &spread.from, sample.first_walks, place)?
                    .filter(|_| sample.may_walk)
                    .map(|walk| (walk.seconds, 0)),
            );
        }
        for (((_, last_walks), times), &walk) in to.0.iter().zip(&mut times).zip(&walks) {
            let by_ride = last_walks.0.iter().filter_map(|walk| {
                let &(time, rides) =
                    sample.arrivals.get(walk.stop.index()).filter(|&&arrival| arrival != UNREACHED)?;
                Some((time.saturating_add(walk.seconds).saturating_sub(sample.time), rides))
            });
            times.reached.extend(by_ride.chain(walk).min().filter(|best| best.0 <= sample.duration));
        }
        Ok(())
    })?;
    times.iter_mut().for_each(|times| times.reached.sort_unstable());
    Ok(times)
}

/// Calls `each` with the arrivals from each of `samples` departures, from the last to the first.
fn search(
    engines: &mut Engines,
    arrivals: &mut Arrivals,
    view: &View<'_>,
    spread: &Spread,
    samples: usize,
    each: impl FnMut(Sample<'_>) -> Result<()>,
) -> Result<()> {
    check_place(view, &spread.from, "from")?;
    let sieve = Sieve::new(view, &spread.filters)?;
    let duration = spread.limits.settle(view)?;
    let first = spread.time.unix();
    let last = first + i64::from((samples as i32 - 1) * SAMPLE_SECONDS + duration);
    view.check_covered(first, last)?;
    let window = Window::new(view, first, last)?;
    arrivals.0.clear();
    arrivals.0.resize(view.stop_count(), UNREACHED);
    let sampling = Sampling { spread, arrivals, samples, duration, may_walk: !sieve.has_via(), each };
    engines.run(&window, LowerBounds::default(), &sieve, spread.limits, sampling)
}

struct Sampling<'s, F> {
    spread: &'s Spread,
    arrivals: &'s mut Arrivals,
    samples: usize,
    duration: i32,
    may_walk: bool,
    each: F,
}

impl<F: FnMut(Sample<'_>) -> Result<()>> Errand for Sampling<'_, F> {
    type Outcome = ();

    fn run<'a>(self, mut search: impl Engine<'a>, bounds: LowerBounds<'_>) -> Result<()> {
        let Self { spread, arrivals, samples, duration, may_walk, mut each } = self;
        let window = search.window();
        let first_walks = Accesses::from_origin(window.view, &spread.from)?;
        let starts = Start::all(window, &bounds, &first_walks)?;
        let first = window.time(spread.time.unix());
        for time in (0..samples as i32).rev().map(|sample| first + sample * SAMPLE_SECONDS) {
            search.cutoffs().lower(0, time + duration + 1);
            search.pass_from(&starts, time, arrivals)?;
            each(Sample {
                window,
                first_walks: &first_walks,
                may_walk,
                arrivals: &arrivals.0,
                time,
                duration,
            })?;
        }
        Ok(search.finish()?)
    }
}
