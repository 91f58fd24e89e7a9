//! Between one place and every stop.

use std::time::Duration;

use serde::Serialize;

use super::marks::{Cost, UNREACHED};
use super::question::{Direction, Spread};
use super::split::TimeSplit;
use super::sweep::{Sample, Searches, Sweep};
use crate::database::{Snapshot, View};
use crate::format::timetable::{Link, NEVER};
use crate::model::{Id, Result, StopId, Time};
use crate::query::journey::{Stop, describe_stop};
use crate::query::places::{is_listed, place_at};
use crate::storage::Checked;

/// The earliest arrival at a stop or station, or the latest departure from it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reached<'a> {
    /// Where.
    pub stop: Stop<'a>,
    /// The time of the spread, or for one that arrives, when to leave this stop.
    pub departure: Time,
    /// When one gets to this stop, or for a spread that arrives, its time.
    pub arrival: Time,
    /// The fewest rides that do so well.
    pub rides: u8,
    /// The parts of the time, if the spread asks for them.
    #[serde(flatten)]
    pub split: Option<TimeSplit>,
}

impl Reached<'_> {
    /// From departure to arrival, so with any wait at the place of the spread.
    pub fn duration(&self) -> Duration {
        Duration::from_secs(self.arrival.unix().abs_diff(self.departure.unix()))
    }
}

/// See [`Router::reach`](crate::Router::reach).
pub(crate) fn reach<'a>(
    mut searches: Searches<'_>,
    snapshot: &'a Snapshot,
    spread: &Spread,
) -> Result<Vec<Reached<'a>>> {
    let view = View::of(snapshot)?;
    let sweep = Sweep::new(&view, spread, 1)?;
    let mut reached = Vec::new();
    sweep.run(&mut searches, &mut |sample| {
        let best = after_walks(&sweep, &sample)?;
        for stop in (0..best.len()).map(StopId::at) {
            let platforms =
                view.platforms(stop)?.into_iter().filter_map(|platform| best.get(platform.index()));
            let in_time = platforms.min().filter(|((time, _), _)| *time <= sample.time + sweep.duration);
            let Some(&((time, rides), marked)) = in_time else { continue };
            if !is_listed(&view, stop)? {
                continue;
            }
            let mut split = None;
            if spread.split.is_some() {
                let hops = marked.some().map(sample.hops).unwrap_or_default();
                split = Some(TimeSplit::of_hops(&sweep, &place_at(&view, stop)?, hops, time - sample.time)?);
            }
            let there = view.stop_clock(stop)?.show(sweep.window.unix(spread.direction.signed(time)));
            let [departure, arrival] = spread.direction.ends(spread.time, there);
            reached.push(Reached { stop: describe_stop(&view, stop)?, departure, arrival, rides, split });
        }
        Ok(i32::MAX)
    })?;
    reached.sort_by_key(|reached| (reached.duration(), reached.rides));
    Ok(reached)
}

/// For each stop, its cost and the marked stop that a walk joins it to, or none if it takes no ride.
fn after_walks(sweep: &Sweep<'_, '_>, sample: &Sample<'_>) -> Checked<Vec<(Cost, StopId)>> {
    let view = sweep.window.view;
    let mut best = vec![(UNREACHED, StopId::NONE); view.stop_count()];
    let mut improve = |stop: StopId, cost: Cost, marked: StopId| {
        if let Some(known) = best.get_mut(stop.index()) {
            *known = (cost, marked).min(*known);
        }
    };
    for walk in sweep.walks.0.iter().filter(|_| sweep.may_walk()) {
        improve(walk.stop, (sample.time + walk.seconds, 0), StopId::NONE);
    }
    for mark in sample.marks.fresh() {
        let walk = |link: &Link| {
            if link.walk != NEVER {
                improve(link.stop, (mark.time.saturating_add_unsigned(link.walk), mark.rides), mark.stop);
            }
        };
        match sweep.spread.direction {
            Direction::Leaving => view.links_from(mark.stop)?.for_each(walk),
            Direction::Arriving => view.links_to(mark.stop)?.for_each(walk),
        }
    }
    Ok(best)
}
