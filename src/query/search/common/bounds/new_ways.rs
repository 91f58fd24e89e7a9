//! Keeps the bounds true where an update sends a run along stops that no line of the base joins.
//!
//! The stored bounds know nothing of such a run. But a journey either does without it, and then they hold, or it
//! first has to get to one of its stops, and for that the stored bounds toward those stops hold. So the row is lowered
//! to "there, and what is left from there". A diverted bus thus weakens the bounds only of those whose way it could be on.

use rustc_hash::FxHashMap;

use super::LowerBounds;
use super::row::{self, Waypoint};
use crate::database::{DayRun, Window};
use crate::format::index::{NO_SITE, StopBound};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, NEVER};
use crate::model::{Id, LineId, StopId};
use crate::storage::Checked;

/// What is left of a journey, at least.
#[derive(Clone, Copy, PartialEq)]
struct Rest {
    rides: usize,
    seconds: i32,
}

impl Rest {
    const ENDLESS: Self = Self { rides: u8::MAX as usize, seconds: FAR };

    fn either(self, other: Self) -> Self {
        Self { rides: self.rides.min(other.rides), seconds: self.seconds.min(other.seconds) }
    }

    fn after(self, rides: usize, seconds: i32) -> Self {
        Self {
            rides: self.rides + rides,
            seconds: self.seconds.saturating_add(seconds.clamp(0, FAR)).min(FAR),
        }
    }

    fn of(bound: StopBound) -> Self {
        Self { rides: bound.rides(), seconds: bound.seconds() }
    }
}

/// Lowers `row`, which leads to `ends`, for the runs on new ways. Returns the greatest speedup of all other runs.
pub(super) fn account_for(
    window: &Window<'_>,
    ends: &[Waypoint],
    max_rides: usize,
    row: &mut Vec<u16>,
) -> Checked<u32> {
    if window.speedup != NEVER {
        return Ok(window.speedup);
    }
    let mut speedup = 0;
    let mut runs = Vec::new();
    for (day, patch) in window.days.iter().filter_map(|day| Some((day, day.patch()?))) {
        for (number, run) in (0..).zip(patch.patch_runs.all()?).filter(|(_, run)| run.line != LineId::NONE) {
            match run.speedup {
                NEVER => runs.push(day.patch_run(number)?),
                own => speedup = speedup.max(own),
            }
        }
    }
    let mut on_boarding = FxHashMap::<StopId, Rest>::default();
    // Each round allows for one more such run in a journey.
    for _ in 0..max_rides {
        let bounds = LowerBounds::of_row(window, row)?;
        let mut lowered = Vec::new();
        for run in &runs {
            ride_back(run, |stop| on_alighting(window, &bounds, ends, &on_boarding, stop), &mut lowered)?;
        }
        let mut waypoints = Vec::new();
        for (stop, rest) in lowered {
            let known = on_boarding.entry(stop).or_insert(Rest::ENDLESS);
            if known.either(rest) != *known {
                *known = known.either(rest);
                for link in window.view.links_to(stop)?.filter(|link| link.fastest != NEVER) {
                    let rest = known.after(0, link.fastest.min(FAR as u32) as i32);
                    waypoints.push(Waypoint {
                        stop: link.stop,
                        rest: StopBound::new(rest.rides as u16, rest.seconds as u32),
                    });
                }
            }
        }
        if waypoints.is_empty() {
            break;
        }
        row::lower(&window.view.index, &row::by_cell(&window.view.index, &waypoints)?, row)?;
    }
    Ok(speedup)
}

/// Appends each stop where one can get on `run`, with what is left from there.
fn ride_back(
    run: &DayRun<'_>,
    on_alighting: impl Fn(StopId) -> Checked<Rest>,
    found: &mut Vec<(StopId, Rest)>,
) -> Checked<()> {
    // Its seconds count from the start of the run.
    let mut on_board = Rest::ENDLESS;
    for (position, times) in run.times.iter().enumerate().rev() {
        if run.opens(position, BOARDS) {
            let seconds = on_board.seconds.saturating_sub(times.departure).clamp(0, FAR);
            found.push((run.stop(position), Rest { seconds, ..on_board }));
        }
        if run.opens(position, ALIGHTS) {
            on_board = on_board.either(on_alighting(run.stop(position))?.after(1, times.arrival));
        }
    }
    Ok(())
}

/// A stop that no run of the base comes near has no entry in a row, so its links are followed.
fn on_alighting(
    window: &Window<'_>,
    bounds: &LowerBounds<'_>,
    ends: &[Waypoint],
    on_boarding: &FxHashMap<StopId, Rest>,
    stop: StopId,
) -> Checked<Rest> {
    if bounds.site_of(stop) != NO_SITE {
        return Ok(Rest::of(bounds.at_stop(stop)));
    }
    let mut least = Rest::ENDLESS;
    for next in window.view.links_from(stop)?.map(|link| link.stop).chain([stop]) {
        least = ends
            .iter()
            .filter(|end| end.stop == next)
            .fold(least, |least, end| least.either(Rest::of(end.rest)));
        least = least.either(on_boarding.get(&next).copied().unwrap_or(Rest::ENDLESS));
        for visit in window.view.timetable.visits_at(next)?.iter().filter(|visit| visit.doors & BOARDS != 0) {
            let rides = 1 + bounds.rides_after(visit.line, visit.position);
            least = least.either(Rest { rides, seconds: bounds.on_boarding(window, next)? });
        }
    }
    Ok(least)
}
