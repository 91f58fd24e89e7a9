//! Between one place and many, for each minute of a window.
//!
//! A search keeps a later arrival with fewer rides, as that may go on where the limit on rides ends the
//! earlier one. Over a window this is most of its work, and with a limit of eight it almost never matters. So
//! the sweep first goes by time alone, with the most rides that a search can take. A time that this finds with
//! few enough rides is right, as no limit could have made it better. If one place has other times, it is then
//! asked about by itself. If several have, the sweep is made again with the limit.

use std::time::Duration;

use super::marks::{Cost, UNREACHED};
use super::others::{Destinations, Walks};
use super::question::{Direction, Spread};
use super::split::TimeSplit;
use super::sweep::{SAMPLE_SECONDS, Sample, Searches, Sweep};
use crate::database::{Snapshot, View};
use crate::model::limits::MAX_RIDES;
use crate::model::{Error, Id, Result, StopId};
use crate::query::places::{Place, PlaceKind};
use crate::query::search::between;
use crate::query::search::common::{Accesses, DirectWalk, Hop};
use crate::query::search::question::{Limits, Query};
use crate::storage::Checked;

const MOST_SAMPLES: usize = 2 * 24 * 60;
/// Going by time alone pays from so many rides on.
const FEWEST_RIDES_BY_TIME: usize = 7;
/// A place that needs many rides is far away, so asking about it costs half as much as a whole sweep.
const MOST_ASKED_SINGLY: usize = 1;

/// How long it takes between two places, waiting included, for each minute of a window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TravelTimes {
    /// Sorted, of the minutes that have a journey.
    seconds: Vec<i32>,
    samples: usize,
    rides: Option<u8>,
    split: Option<TimeSplit>,
}

impl TravelTimes {
    /// The time that is enough for `percent` of the minutes, unless so many have no journey. 0 gives the minimum.
    pub fn percentile(&self, percent: u8) -> Option<Duration> {
        let seconds = self.seconds.get(rank(self.samples, percent))?;
        Some(Duration::from_secs(seconds.unsigned_abs().into()))
    }

    /// The rides of the quickest journey.
    pub fn rides(&self) -> Option<u8> {
        self.rides
    }

    /// The parts of the time at the percentile that [`Spread::split`] names.
    pub fn split(&self) -> Option<TimeSplit> {
        self.split
    }

    /// `split` gives the parts of one of the timings.
    fn new(
        sweep: &Sweep<'_, '_>,
        mut timings: Vec<Timing>,
        split: impl FnOnce(Timing) -> Checked<TimeSplit>,
    ) -> Checked<Self> {
        timings.sort_unstable();
        let to_split = sweep.spread.split.and_then(|percent| timings.get(rank(sweep.samples, percent)));
        Ok(Self {
            split: to_split.copied().map(split).transpose()?,
            rides: timings.first().map(|timing| timing.rides),
            seconds: timings.iter().map(|timing| timing.seconds).collect(),
            samples: sweep.samples,
        })
    }
}

fn rank(samples: usize, percent: u8) -> usize {
    (samples * usize::from(percent.min(100))).div_ceil(100).saturating_sub(1)
}

/// The travel time of one minute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Timing {
    seconds: i32,
    rides: u8,
    /// The number of its journey, among those that are kept for a split.
    journey: u32,
}

/// What is known of one of the other places.
#[derive(Clone)]
struct Other {
    /// The seconds on foot, if it is one walk away.
    on_foot: Option<i32>,
    best: Cost,
    /// The stop that gave `best`, if the pass in turn did.
    fresh: StopId,
    journey: u32,
    timings: Vec<Timing>,
}

/// The timings of one sweep.
struct Table {
    others: Vec<Other>,
    /// The first is that of no ride.
    journeys: Vec<Vec<Hop>>,
}

impl Table {
    fn new(sweep: &Sweep<'_, '_>, places: &[Place]) -> Checked<Self> {
        let other = |place| {
            let on_foot = if sweep.may_walk() { on_foot(sweep, place)? } else { None };
            Ok(Other { on_foot, best: UNREACHED, fresh: StopId::NONE, journey: 0, timings: Vec::new() })
        };
        Ok(Self { others: places.iter().map(other).collect::<Checked<_>>()?, journeys: vec![Vec::new()] })
    }

    /// Returns the signed time from which on no place can gain any more.
    fn take_in(
        &mut self,
        sweep: &Sweep<'_, '_>,
        places: &[Place],
        walks: &Walks,
        sample: &Sample<'_>,
    ) -> i32 {
        for mark in sample.marks.fresh() {
            for &(number, seconds) in walks.at(mark.stop) {
                let other = &mut self.others[number as usize];
                let cost = (mark.time.saturating_add(seconds), mark.rides);
                if cost < other.best {
                    other.best = cost;
                    other.fresh = mark.stop;
                }
            }
        }
        let mut useless = sample.time;
        for (other, place) in self.others.iter_mut().zip(places) {
            if let Some(stop) = std::mem::replace(&mut other.fresh, StopId::NONE).some()
                && sweep.spread.split.is_some()
            {
                other.journey = self.journeys.len() as u32;
                self.journeys.push((sample.hops)(stop));
            }
            let (time, rides) = other.best;
            let by_ride = Timing { seconds: time.saturating_sub(sample.time), rides, journey: other.journey };
            let walked = other.on_foot.map(|seconds| Timing { seconds, rides: 0, journey: 0 });
            let best = walked.into_iter().chain((other.best != UNREACHED).then_some(by_ride)).min();
            other.timings.extend(best.filter(|best| best.seconds <= sweep.duration));
            if !place.is_empty() {
                useless = useless.max(best.map_or(i32::MAX, |best| sample.time.saturating_add(best.seconds)));
            }
        }
        useless.saturating_add(1)
    }
}

fn on_foot(sweep: &Sweep<'_, '_>, other: &Place) -> Checked<Option<i32>> {
    let view = sweep.window.view;
    let own = &sweep.spread.place;
    let walk = match (sweep.spread.direction, own.kind, other.kind) {
        (Direction::Leaving, ..) => DirectWalk::between(view, own, &sweep.walks, other)?,
        // Between two points, the stops around them play no part.
        (_, PlaceKind::Around(..), PlaceKind::Around(..)) => {
            DirectWalk::between(view, other, &Accesses::default(), own)?
        }
        _ => DirectWalk::between(view, other, &Accesses::from_origin(view, other)?, own)?,
    };
    Ok(walk.map(|walk| walk.seconds))
}

/// See [`Router::travel_times`](crate::Router::travel_times).
pub(crate) fn travel_times(
    mut searches: Searches<'_>,
    snapshot: &Snapshot,
    spread: &Spread,
    others: &Destinations,
    samples: usize,
) -> Result<Vec<TravelTimes>> {
    if !(1..=MOST_SAMPLES).contains(&samples) {
        let message = format!("it must hold from 1 to {MOST_SAMPLES} departures, one a minute");
        return Err(Error::invalid("window", message));
    }
    let view = View::of(snapshot)?;
    let sweep = Sweep::new(&view, spread, samples)?;
    let places = &others.places;
    let walks = others.walks(&view, spread.direction)?;
    let mut tabulate = |limits| {
        let mut table = Table::new(&sweep, places)?;
        let most_rides = sweep
            .run(&mut searches, limits, &mut |sample| Ok(table.take_in(&sweep, places, walks, &sample)))?;
        Ok::<_, Error>((table, usize::from(most_rides)))
    };
    let max_rides = spread.limits.max_rides();
    let rides_too_often =
        |other: &Other| other.timings.iter().any(|timing| usize::from(timing.rides) > max_rides);
    let mut table = None;
    if samples > 1
        && max_rides >= FEWEST_RIDES_BY_TIME
        && spread.direction == Direction::Leaving
        && view.has_index()
        && sweep.sieve.is_open()
    {
        let (by_time, most_rides) =
            tabulate(Limits { max_transfers: MAX_RIDES as u8 - 1, by_time_alone: true, ..spread.limits })?;
        let doubtful = by_time.others.iter().filter(|other| rides_too_often(other)).count();
        table = (most_rides < MAX_RIDES && doubtful <= MOST_ASKED_SINGLY).then_some(by_time);
    }
    let Table { others, journeys } = match table {
        Some(table) => table,
        None => tabulate(spread.limits)?.0,
    };
    let settle = |(other, place): (Other, &Place)| {
        if rides_too_often(&other) {
            return ask_singly(&mut searches, snapshot, &sweep, place);
        }
        let split = |timing: Timing| {
            TimeSplit::of_hops(&sweep, place, journeys[timing.journey as usize].clone(), timing.seconds)
        };
        Ok(TravelTimes::new(&sweep, other.timings, split)?)
    };
    others.into_iter().zip(places).map(settle).collect()
}

/// The times to one place, from the journeys that leave within the window and the first ones after it.
fn ask_singly(
    searches: &mut Searches<'_>,
    snapshot: &Snapshot,
    sweep: &Sweep<'_, '_>,
    to: &Place,
) -> Result<TravelTimes> {
    let Spread { place: from, time: first, limits, .. } = sweep.spread;
    let minute = |index: usize| first.plus_seconds(index as i64 * i64::from(SAMPLE_SECONDS));
    let last = minute(sweep.samples - 1);
    let mut journeys = Vec::new();
    for query in [
        Query::range(from.clone(), to.clone(), *first, last),
        Query::depart_at(from.clone(), to.clone(), last),
    ] {
        match between::route(searches.engines, searches.bounds, snapshot, &Query { limits: *limits, ..query })
        {
            Err(Error::OutsideCalendar { .. }) => {}
            found => journeys.extend(found?),
        }
    }
    let timing = |start: i64| {
        let timings = journeys.iter().zip(0..).filter_map(|(journey, number)| {
            // A walk can begin at any time.
            let begins = if journey.rides == 0 { journey.departure.unix() } else { start };
            let seconds = (journey.arrival.unix() - begins) as i32;
            (journey.departure.unix() >= begins).then_some(Timing {
                seconds,
                rides: journey.rides,
                journey: number,
            })
        });
        timings.min().filter(|timing| timing.seconds <= sweep.duration)
    };
    let timings = (0..sweep.samples).filter_map(|index| timing(minute(index).unix())).collect();
    let split = |timing: Timing| Ok(TimeSplit::of(&journeys[timing.journey as usize]).within(timing.seconds));
    Ok(TravelTimes::new(sweep, timings, split)?)
}
