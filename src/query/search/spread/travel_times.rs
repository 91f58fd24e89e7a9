//! Between one place and many, for each minute of a window.
//!
//! A search keeps a later arrival with fewer rides, as that may go on where the limit on rides ends the
//! earlier one. Over a window this is most of its work, and with a limit of eight it almost never matters. So
//! the sweep first goes by time alone. If every time that this finds takes few enough rides, all are right, as no
//! limit could have made one better. Otherwise the sweep is made again with the limit.

use std::time::Duration;

use super::best::Best;
use super::marks::Cost;
use super::others::{Destinations, Walks};
use super::question::{Direction, Spread};
use super::split::TimeSplit;
use super::sweep::{Sample, Searches, Sweep};
use crate::database::{Snapshot, View};
use crate::model::{Error, Result};
use crate::query::places::{Place, PlaceKind};
use crate::query::search::common::{Accesses, DirectWalk, Hop};
use crate::query::search::unpacked::Rides;
use crate::storage::Checked;

const MOST_SAMPLES: usize = 2 * 24 * 60;
/// Going by time alone pays from so many rides on.
const FEWEST_RIDES_BY_TIME: usize = 7;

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

/// What is known of one of the other places, besides its [`Best`].
struct Other {
    /// The seconds on foot, if it is one walk away.
    on_foot: Option<i32>,
    has_stops: bool,
    journey: u32,
    timings: Vec<Timing>,
}

/// The timings of one sweep.
struct Table<'t> {
    sweep: &'t Sweep<'t, 't>,
    walks: &'t Walks,
    best: Vec<Best>,
    others: Vec<Other>,
    /// The first is that of no ride.
    journeys: Vec<Vec<Hop>>,
    /// Some timing takes more rides than the spread allows.
    is_void: bool,
}

impl<'t> Table<'t> {
    fn new(sweep: &'t Sweep<'t, 't>, places: &[Place], walks: &'t Walks) -> Checked<Self> {
        let other = |place: &Place| {
            let on_foot = if sweep.may_walk() { on_foot(sweep, place)? } else { None };
            Ok(Other { on_foot, has_stops: !place.is_empty(), journey: 0, timings: Vec::new() })
        };
        let others = places.iter().map(other).collect::<Checked<_>>()?;
        let best = vec![Best::NONE; places.len()];
        Ok(Self { sweep, walks, best, others, journeys: vec![Vec::new()], is_void: false })
    }

    /// Returns the signed time from which on no place can gain any more.
    fn take_in(&mut self, sample: &Sample<'_>) -> i32 {
        let Sweep { spread, duration, samples, .. } = *self.sweep;
        for (fresh, mark) in sample.marks.fresh().enumerate() {
            let at_mark = Best::at_mark((mark.time, mark.rides), fresh);
            for &(number, seconds) in self.walks.at(mark.stop) {
                let best = &mut self.best[number as usize];
                *best = at_mark.after_walk(seconds).min(*best);
            }
        }
        let mut useless = sample.time;
        for (other, best) in self.others.iter_mut().zip(&mut self.best) {
            if let Some(fresh) = best.take_fresh().filter(|_| spread.split.is_some()) {
                other.journey = self.journeys.len() as u32;
                self.journeys.push((sample.hops)(sample.marks.fresh_stop(fresh)));
            }
            let by_ride = |(time, rides): Cost| Timing {
                seconds: time.saturating_sub(sample.time),
                rides,
                journey: other.journey,
            };
            let walked = other.on_foot.map(|seconds| Timing { seconds, rides: 0, journey: 0 });
            let timing = walked.into_iter().chain(best.cost().map(by_ride)).min();
            if let Some(timing) = timing.filter(|timing| timing.seconds <= duration) {
                self.is_void |= usize::from(timing.rides) > spread.limits.max_rides();
                other.timings.reserve_exact(samples - other.timings.len());
                other.timings.push(timing);
            }
            if other.has_stops {
                useless =
                    useless.max(timing.map_or(i32::MAX, |timing| sample.time.saturating_add(timing.seconds)));
            }
        }
        if self.is_void { i32::MIN } else { useless.saturating_add(1) }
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
    let mut table = Table::new(&sweep, places, walks)?;
    if sweep.can_unpack() {
        others.unpacked.lend(snapshot, &sweep.window, |scratch| {
            if samples > 1 && spread.limits.max_rides() >= FEWEST_RIDES_BY_TIME {
                sweep.run_unpacked(&mut searches, (scratch, Rides::Any), &mut |sample| {
                    Ok(table.take_in(&sample))
                })?;
                if !table.is_void {
                    return Ok(());
                }
                table = Table::new(&sweep, places, walks)?;
            }
            sweep.run_unpacked(&mut searches, (scratch, Rides::Limited), &mut |sample| {
                Ok(table.take_in(&sample))
            })
        })?;
    } else {
        sweep.run(&mut searches, &mut |sample| Ok(table.take_in(&sample)))?;
    }
    let Table { others, journeys, .. } = table;
    let settle = |(other, place): (Other, &Place)| {
        let split = |timing: Timing| {
            TimeSplit::of_hops(&sweep, place, journeys[timing.journey as usize].clone(), timing.seconds)
        };
        Ok(TravelTimes::new(&sweep, other.timings, split)?)
    };
    others.into_iter().zip(places).map(settle).collect()
}
