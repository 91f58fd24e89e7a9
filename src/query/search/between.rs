//! Answers a query between two places, one window at a time.

use super::common::{Accesses, DirectWalk, Ends, Engine, Found, LowerBounds, Planner, Start, passes};
use super::engines::{Engines, Errand};
use super::question::{Kind, Query};
use crate::database::{Snapshot, View, Window};
use crate::model::{DAY, Error, Result};
use crate::query::filters::{Filters, Sieve};
use crate::query::journey::Journey;
use crate::query::places::check_place;

/// A longer range is answered piece by piece, so that the days of one search fit in a key.
const LONGEST_RANGE: i64 = 4 * DAY as i64;
/// The first range that is tried for the next or previous journeys. Each further one is twice as long.
const FIRST_PAGE_RANGE: i64 = 3600;

/// One search over one window, with times in Unix seconds.
#[derive(Clone, Copy)]
enum Task {
    DepartAt(i64),
    Range(i64, i64),
    ArriveBy(i64),
}

/// A query whose places and limits are settled.
struct Job<'q, 'a> {
    ends: Ends<'q, 'a>,
    engines: &'q mut Engines,
    /// Holds a row of lower bounds that is not stored as it is needed.
    bounds: &'q mut Vec<u16>,
    /// A journey takes less than this.
    span: i32,
}

impl<'a> Job<'_, 'a> {
    fn range(&mut self, from: i64, until: i64) -> Result<Vec<Journey<'a>>> {
        let (first, last) = self.departures_between()?;
        let mut journeys = Vec::new();
        let until = until.min(last);
        for start in (from.max(first)..until).step_by(LONGEST_RANGE as usize) {
            self.ends.query.limits.check_deadline()?;
            journeys.append(&mut self.perform(Task::Range(start, until.min(start + LONGEST_RANGE)))?);
        }
        Ok(journeys)
    }

    /// The `count` journeys nearest to `time`, going forward (1) or back (-1).
    fn page(&mut self, time: i64, direction: i64, count: usize) -> Result<Vec<Journey<'a>>> {
        let (first, last) = self.departures_between()?;
        let mut journeys = Vec::new();
        let mut edge = time;
        let mut width = FIRST_PAGE_RANGE;
        while journeys.len() < count && if direction > 0 { edge < last } else { edge > first } {
            let other_edge = edge + direction * width;
            journeys.append(&mut self.range(edge.min(other_edge), edge.max(other_edge))?);
            (edge, width) = (other_edge, LONGEST_RANGE.min(2 * width));
        }
        let distance = |journey: &Journey<'_>| direction * journey.departure.unix();
        journeys.sort_by_key(distance);
        if let Some(farthest) = journeys.get(count.wrapping_sub(1)).map(distance) {
            journeys.retain(|journey| distance(journey) <= farthest);
        }
        Ok(journeys)
    }

    /// No journey leaves before the first of these, nor at or after the second.
    fn departures_between(&self) -> Result<(i64, i64)> {
        let timetable = &self.ends.view.timetable;
        let extent = self.ends.view.extent()?;
        let start = timetable.days.get(0)?.start.clamp(0, 1 << 33);
        let end = start + timetable.days.len() as i64 * i64::from(DAY);
        Ok((
            extent.covered_from.clamp(start, end) - i64::from(self.span),
            extent.covered_until.clamp(start, end) + 1,
        ))
    }

    fn perform(&mut self, task: Task) -> Result<Vec<Journey<'a>>> {
        let Ends { view, query, sieve, .. } = self.ends;
        let span = i64::from(self.span);
        let window = match task {
            Task::DepartAt(time) => Window::new(view, time, time + span)?,
            Task::Range(from, until) => Window::new(view, from, until + span)?,
            Task::ArriveBy(time) => Window::new(view, time - span, time)?,
        };
        let destination = query.to.stops.iter().map(|&(stop, _)| stop);
        let bounds = LowerBounds::toward(&window, destination, query.limits.max_rides(), self.bounds)?;
        let plan = Plan { ends: &self.ends, sieve, task, span: self.span };
        let mut outcome = None;
        if view.has_index() && !sieve.is_open() {
            // Filters only take journeys away, so if they leave the best ones, those are still the best.
            let no_filters = Filters::new();
            let sieve_of_none = Sieve::new(view, &no_filters)?;
            let unfiltered = self.engines.run_indexed(
                &window,
                bounds,
                query.limits,
                Plan { sieve: &sieve_of_none, ..plan },
            )?;
            outcome = unfiltered.stands(&window, sieve)?.then_some(unfiltered);
        }
        let Outcome { found, .. } = match outcome {
            Some(outcome) => outcome,
            None => self.engines.run(&window, bounds, sieve, query.limits, plan)?,
        };
        let mut journeys = Vec::with_capacity(found.len() + 1);
        for found in found.iter().rev() {
            journeys.push(self.ends.journey(&window, found)?);
        }
        Ok(journeys)
    }
}

struct Outcome {
    found: Vec<Found>,
    /// Journeys that are no part of the answer, but keep others out of it.
    rivals: Vec<Found>,
}

impl Outcome {
    fn stands<'a>(&self, window: &'a Window<'a>, sieve: &Sieve<'_>) -> Result<bool> {
        for journey in self.found.iter().chain(&self.rivals) {
            if !passes(window, sieve, journey)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[derive(Clone, Copy)]
struct Plan<'p> {
    ends: &'p Ends<'p, 'p>,
    sieve: &'p Sieve<'p>,
    task: Task,
    span: i32,
}

impl Errand for Plan<'_> {
    type Outcome = Outcome;

    fn run<'a>(self, search: impl Engine<'a>, bounds: LowerBounds<'_>) -> Result<Outcome> {
        let window = search.window();
        let starts = Start::all(window, &bounds, &self.ends.first_walks)?;
        let mut planner = Planner::new(search, &starts, &self.ends.first_walks, &self.ends.last_walks);
        let mut rivals = Vec::new();
        let found = match self.task {
            Task::DepartAt(time) => planner.depart_at(window.time(time), self.span, self.sieve)?,
            Task::Range(from, until) => {
                planner.range(window.time(from), window.time(until), self.span, &mut rivals)?
            }
            Task::ArriveBy(time) => planner.arrive_by(window.time(time), self.span)?,
        };
        planner.finish()?;
        Ok(Outcome { found, rivals })
    }
}

pub(super) fn route<'a>(
    engines: &mut Engines,
    bounds: &mut Vec<u16>,
    snapshot: &'a Snapshot,
    query: &Query,
) -> Result<Vec<Journey<'a>>> {
    let view = View::of(snapshot)?;
    check_place(&view, &query.from, "from")?;
    check_place(&view, &query.to, "to")?;
    let sieve = Sieve::new(&view, &query.filters)?;
    let duration = query.limits.settle(&view)?;
    let time = query.kind.time().unix();
    let longest = i64::from(duration);
    match query.kind {
        Kind::Range(_, until) if until.unix() < time => {
            return Err(Error::invalid("until", "it lies before the start of the range"));
        }
        Kind::Range(_, until) => view.check_covered(time, until.unix() + longest)?,
        Kind::DepartAt(_) | Kind::Next(..) => view.check_covered(time, time + longest)?,
        Kind::ArriveBy(_) | Kind::Previous(..) => view.check_covered(time - longest, time)?,
    }
    let first_walks = Accesses::from_origin(&view, &query.from)?;
    let last_walks = Accesses::to_destination(&view, &query.to)?;
    let walk = DirectWalk::between(&view, &query.from, &first_walks, &query.to)?
        .filter(|walk| walk.seconds <= duration && !sieve.has_via());
    let span = walk.map_or(duration + 1, |walk| walk.seconds);
    let ends = Ends { view: &view, query, sieve: &sieve, first_walks, last_walks };
    let mut job = Job { ends, engines, bounds, span };
    let mut journeys = match query.kind {
        _ if span == 0 => Vec::new(),
        Kind::DepartAt(_) => job.perform(Task::DepartAt(time))?,
        Kind::ArriveBy(_) => job.perform(Task::ArriveBy(time))?,
        Kind::Range(_, until) => job.range(time, until.unix())?,
        Kind::Next(_, count) => job.page(time, 1, count)?,
        Kind::Previous(_, count) => job.page(time, -1, count)?,
    };
    if let Some(walk) = walk {
        let backwards = matches!(query.kind, Kind::ArriveBy(_) | Kind::Previous(..));
        journeys.push(job.ends.walk_only(walk, time - if backwards { walk.seconds.into() } else { 0 })?);
    }
    journeys.sort_by_key(|journey| (journey.departure, journey.arrival, journey.rides));
    Ok(journeys)
}
