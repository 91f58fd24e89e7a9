//! Keeps the bounds true where an update sends a run along stops that no line of the base joins.
//!
//! The stored bounds know nothing of such a run. But a journey either does without it, and then they hold, or it
//! first has to get to one of its stops, and for that the stored bounds toward those stops hold. So the row is lowered
//! to "there, and what is left from there". A diverted bus thus weakens the bounds only of those whose way it could be on.
//!
//! ```text
//! A ── B ── C ── X ── E ── F        diverted by way of X
//! ```
//!
//! Only its [`NewWay`] counts. The base knows the rides from E on, and as far as C. So whoever gets on at A or B has
//! come to C as the bounds reckon, and only for C and X must they ask who could get on there.

use rustc_hash::FxHashMap;

use super::LowerBounds;
use super::row::{self, Waypoint};
use crate::database::{DayRun, Window};
use crate::format::index::{NO_SITE, StopBound};
use crate::format::patch::NewWay;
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

    fn at(self, stop: StopId) -> Waypoint {
        Waypoint { stop, rest: StopBound::new(self.rides as u16, self.seconds as u32) }
    }

    /// Says whether it has fallen.
    fn lower_to(&mut self, other: Self) -> bool {
        std::mem::replace(self, self.either(other)) != *self
    }
}

/// A run on a new way.
struct Stray<'a> {
    run: DayRun<'a>,
    /// The first position of that way, and the last.
    leaves: usize,
    rejoins: usize,
    /// What is left for one who is on board as it comes to where it leaves the base, as far as the row knows.
    on_board: Rest,
}

impl<'a> Stray<'a> {
    /// None if no journey of the window can ride its new way.
    fn new(window: &Window<'_>, run: DayRun<'a>, way: NewWay) -> Option<Self> {
        let leaves = usize::from(way.calls_before);
        let rejoins = run.times.len().saturating_sub(usize::from(way.calls_after) + 1);
        let is_in_time =
            run.departure(rejoins) >= *window.times.start() && run.arrival(leaves) <= *window.times.end();
        is_in_time.then_some(Self { run, leaves, rejoins, on_board: Rest::ENDLESS })
    }

    /// Appends each stop where one can get on its new way, with what is left from there. Returns the stop where it
    /// leaves the base, if less is left from there than before.
    fn ride_back(
        &mut self,
        on_alighting: impl Fn(StopId) -> Checked<Rest>,
        boardings: &mut Vec<(StopId, Rest)>,
    ) -> Checked<Option<Waypoint>> {
        let Self { run, leaves, rejoins, .. } = *self;
        // Its seconds count from the start of the run, and its rides are those after this one.
        let mut ahead = Rest::ENDLESS;
        let from = |ahead: Rest, time: i32| Rest {
            seconds: ahead.seconds.saturating_sub(time).clamp(0, FAR),
            ..ahead
        };
        for (position, times) in run.times.iter().enumerate().skip(leaves).rev() {
            if position < rejoins && run.opens(position, BOARDS) {
                boardings.push((run.stop(position), from(ahead, times.departure).after(1, 0)));
            }
            if position == leaves {
                let has_fallen = leaves > 0 && self.on_board.lower_to(from(ahead, times.arrival));
                return Ok(has_fallen.then(|| self.on_board.at(run.stop(leaves))));
            }
            if run.opens(position, ALIGHTS) {
                ahead = ahead.either(on_alighting(run.stop(position))?.after(0, times.arrival));
            }
        }
        Ok(None)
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
    let mut strays = Vec::new();
    for (day, patch) in window.days.iter().filter_map(|day| Some((day, day.patch()?))) {
        for (number, run) in (0..).zip(patch.patch_runs.all()?).filter(|(_, run)| run.line != LineId::NONE) {
            match run.new_way() {
                Some(way) => strays.extend(Stray::new(window, day.patch_run(number)?, way)),
                None => speedup = speedup.max(run.speedup),
            }
        }
    }
    let mut on_boarding = FxHashMap::<StopId, Rest>::default();
    // Each round allows for one more such run in a journey.
    for _ in 0..max_rides {
        let bounds = LowerBounds::of_row(window, row)?;
        let mut boardings = Vec::new();
        let mut waypoints = Vec::new();
        for stray in &mut strays {
            let rest_at = |stop| on_alighting(window, &bounds, ends, &on_boarding, stop);
            waypoints.extend(stray.ride_back(rest_at, &mut boardings)?);
        }
        for (stop, rest) in boardings {
            let known = on_boarding.entry(stop).or_insert(Rest::ENDLESS);
            if known.lower_to(rest) {
                let links = window.view.links_to(stop)?.filter(|link| link.fastest != NEVER);
                waypoints.extend(
                    links.map(|link| known.after(0, link.fastest.min(FAR as u32) as i32).at(link.stop)),
                );
            }
        }
        if waypoints.is_empty() {
            break;
        }
        row::lower(&window.view.index, &row::by_cell(&window.view.index, &waypoints)?, row)?;
    }
    Ok(speedup)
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
