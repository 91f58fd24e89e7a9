//! Moves a change back to the place that a journey would ride past and come back through.
//!
//! ```text
//! out    A 08:00 ── B 08:10 ── C 08:15 ── D 08:20
//! back   E 08:50 ── B 08:35 ── C 08:30 ── D 08:25
//! ```
//!
//! From A to E, a change at D is as good as one at B in departure, arrival and rides, and the builder may have
//! kept only that one. A traveller waits at B, also where each direction has a platform of its own there.

use std::cmp::Reverse;

use super::least_walking::{Ride, Rides, change_seconds, try_move};
use crate::database::{DayRun, View, Window};
use crate::format::names::Folded;
use crate::format::timetable::{ALIGHTS, BOARDS};
use crate::model::{Id, Position, StopId};
use crate::query::filters::Sieve;
use crate::query::journey::describe_stop;
use crate::query::places::Groups;
use crate::storage::Checked;

/// Degrees north and east, about a kilometre, within which two stops may be of one place and a change apart.
const NEAR: [f64; 2] = [0.01, 0.03];

/// A call, with what is quick to compare. Nearly all pairs of calls are told apart by that alone.
#[derive(Clone, Copy)]
struct Call {
    position: usize,
    stop: StopId,
    /// Its station, or else itself.
    site: StopId,
    at: Option<Position>,
}

impl Call {
    fn new(view: &View<'_>, run: &DayRun<'_>, position: usize) -> Checked<Self> {
        let stop = run.stop(position);
        if let Some(added) = view.overlay.stops.get(stop) {
            return Ok(Self { position, stop, site: stop, at: added.position });
        }
        let record = view.timetable.stop(stop)?;
        Ok(Self { position, stop, site: record.parent.some().unwrap_or(stop), at: record.position() })
    }

    fn is_near(&self, other: &Self) -> bool {
        let is_near = |(a, b): (Position, Position)| {
            (a.lat - b.lat).abs() <= NEAR[0] && (a.lon - b.lon).abs() <= NEAR[1]
        };
        self.site == other.site || self.at.zip(other.at).is_some_and(is_near)
    }

    fn is_in_place_of(&self, view: &View<'_>, other: &Self) -> Checked<bool> {
        if self.site == other.site {
            return Ok(true);
        }
        let [name, other_name] =
            [self, other].map(|call| describe_stop(view, call.site).map(|stop| stop.name));
        if Folded::new(name?).text != Folded::new(other_name?).text {
            return Ok(false);
        }
        Ok(Groups::new(view).place_of(self.site)?.contains(&other.site))
    }
}

pub(crate) fn cut_detours(window: &Window<'_>, sieve: &Sieve<'_>, rides: &mut Rides<'_>) -> Checked<()> {
    for index in 1..rides.len() {
        for positions in shortcuts(window, sieve, &rides[index - 1], &rides[index])? {
            try_move(sieve, rides, |rides| (rides[index - 1].0.alight, rides[index].0.board) = positions);
            if (rides[index - 1].0.alight, rides[index].0.board) == positions {
                break;
            }
        }
    }
    Ok(())
}

/// The positions at which a change would spare a detour, the earliest first, and then that of least walking.
fn shortcuts(
    window: &Window<'_>,
    sieve: &Sieve<'_>,
    first @ (hop, from): &Ride<'_>,
    second @ (next, to): &Ride<'_>,
) -> Checked<Vec<(usize, usize)>> {
    let view = window.view;
    let back = (next.board..next.alight)
        .map(|position| Call::new(view, to, position))
        .collect::<Checked<Vec<_>>>()?;
    let mut found = Vec::new();
    for alight in hop.board + 1..=hop.alight {
        let off = Call::new(view, from, alight)?;
        for on in
            back.iter().filter(|on| off.is_near(on) && (alight, on.position) != (hop.alight, next.board))
        {
            let Some(link) = view.link(off.stop, on.stop)? else { continue };
            let is_open = from.opens(alight, ALIGHTS) && to.opens(on.position, BOARDS);
            if !is_open || !sieve.serves(off.stop) || !sieve.serves(on.stop) {
                continue;
            }
            let spare = to.departure(on.position).wrapping_sub(from.arrival(alight));
            let seconds = change_seconds(window, link, first, second)?;
            if seconds.is_none_or(|seconds| seconds + sieve.change_slack() > spare)
                || !off.is_in_place_of(view, on)?
            {
                continue;
            }
            // A ride between two stops of the place has not left it.
            let mut leaves = false;
            for (run, position) in (alight + 1..=hop.alight)
                .map(|at| (from, at))
                .chain((next.board..on.position).map(|at| (to, at)))
            {
                leaves = leaves || !off.is_in_place_of(view, &Call::new(view, run, position)?)?;
            }
            found.extend(leaves.then_some((alight, link.walk, Reverse(on.position))));
        }
    }
    found.sort_unstable();
    Ok(found.into_iter().map(|(alight, _, Reverse(board))| (alight, board)).collect())
}
