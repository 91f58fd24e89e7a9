use super::departures::Start;
use super::ends::{Accesses, DirectWalk};
use super::guide::Guide;
use super::kinds::Planner;
use super::legs::Ends;
use super::query::Kind;
use super::scan::{Cutoffs, Scratch, Search};
use super::spread::Arrivals;
use super::{Query, Window};
use crate::database::{Snapshot, View};
use crate::format::timetable::FAR;
use crate::model::limits::MAX_RIDES;
use crate::model::{DAY, Error, Result};
use crate::query::journey::Journey;
use crate::query::places::check_place;

/// A longer range is answered piece by piece, so that the days of one search fit in a key.
const LONGEST_RANGE: i64 = 4 * DAY as i64;
/// The first range that is tried for the next or previous journeys. Each further one is twice as long.
const FIRST_PAGE_RANGE: i64 = 3600;
/// The rides for which a label fills one vector register.
pub(super) const USUAL_RIDES: usize = 8;

/// Answers queries, reusing its scratch space. Give each thread its own; any snapshot will do for it.
#[derive(Default)]
pub struct Router {
    pub(super) usual: Scratch<USUAL_RIDES>,
    pub(super) long: Scratch<MAX_RIDES>,
    pub(super) arrivals: Arrivals,
    bounds: Vec<u16>,
}

impl std::fmt::Debug for Router {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Router").finish_non_exhaustive()
    }
}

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
    max_rides: usize,
    /// A journey takes less than this.
    span: i32,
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
        let view = View::of(snapshot)?;
        check_place(&view, &query.from, "from")?;
        check_place(&view, &query.to, "to")?;
        let (duration, max_rides) = query.limits.settle(&view)?;
        let (time, longest) = (query.kind.time().unix(), i64::from(duration));
        match query.kind {
            Kind::Range(_, until) if until.unix() < time => {
                return Err(Error::invalid("until", "it lies before the start of the range"));
            }
            Kind::Range(_, until) => view.check_covered(time, until.unix() + longest)?,
            Kind::DepartAt(_) | Kind::Next(..) => view.check_covered(time, time + longest)?,
            Kind::ArriveBy(_) | Kind::Previous(..) => view.check_covered(time - longest, time)?,
        }
        let (first_walks, last_walks) =
            (Accesses::from_origin(&view, &query.from)?, Accesses::to_destination(&view, &query.to)?);
        let walk = DirectWalk::between(&view, &query.from, &first_walks, &query.to)?
            .filter(|walk| walk.seconds <= duration);
        let span = walk.map_or(duration + 1, |walk| walk.seconds);
        let job = Job { ends: Ends { view: &view, query, first_walks, last_walks }, max_rides, span };
        let mut journeys = match query.kind {
            _ if span == 0 => Vec::new(),
            Kind::DepartAt(_) => self.perform(&job, Task::DepartAt(time))?,
            Kind::ArriveBy(_) => self.perform(&job, Task::ArriveBy(time))?,
            Kind::Range(_, until) => self.range(&job, time, until.unix())?,
            Kind::Next(_, count) => self.page(&job, time, 1, count)?,
            Kind::Previous(_, count) => self.page(&job, time, -1, count)?,
        };
        if let Some(walk) = walk {
            let backwards = matches!(query.kind, Kind::ArriveBy(_) | Kind::Previous(..));
            journeys.push(job.ends.walk_only(walk, time - if backwards { walk.seconds.into() } else { 0 })?);
        }
        journeys.sort_by_key(|journey| (journey.departure, journey.arrival, journey.rides));
        Ok(journeys)
    }

    fn range<'a>(&mut self, job: &Job<'_, 'a>, from: i64, until: i64) -> Result<Vec<Journey<'a>>> {
        let (first, last) = job.departures_between()?;
        let (mut journeys, until) = (Vec::new(), until.min(last));
        for start in (from.max(first)..until).step_by(LONGEST_RANGE as usize) {
            job.ends.query.limits.check_deadline()?;
            journeys.append(&mut self.perform(job, Task::Range(start, until.min(start + LONGEST_RANGE)))?);
        }
        Ok(journeys)
    }

    /// The `count` journeys nearest to `time`, going forward (1) or back (-1).
    fn page<'a>(
        &mut self,
        job: &Job<'_, 'a>,
        time: i64,
        direction: i64,
        count: usize,
    ) -> Result<Vec<Journey<'a>>> {
        let (first, last) = job.departures_between()?;
        let (mut journeys, mut edge, mut width) = (Vec::new(), time, FIRST_PAGE_RANGE);
        while journeys.len() < count && if direction > 0 { edge < last } else { edge > first } {
            let other_edge = edge + direction * width;
            journeys.append(&mut self.range(job, edge.min(other_edge), edge.max(other_edge))?);
            (edge, width) = (other_edge, LONGEST_RANGE.min(2 * width));
        }
        let distance = |journey: &Journey<'_>| direction * journey.departure.unix();
        journeys.sort_by_key(distance);
        if let Some(farthest) = journeys.get(count.wrapping_sub(1)).map(distance) {
            journeys.retain(|journey| distance(journey) <= farthest);
        }
        Ok(journeys)
    }

    fn perform<'a>(&mut self, job: &Job<'_, 'a>, task: Task) -> Result<Vec<Journey<'a>>> {
        match job.max_rides <= USUAL_RIDES {
            true => job.perform(task, &mut self.usual, &mut self.bounds),
            false => job.perform(task, &mut self.long, &mut self.bounds),
        }
    }
}

impl<'a> Job<'_, 'a> {
    /// No journey leaves before the first of these, nor at or after the second.
    fn departures_between(&self) -> Result<(i64, i64)> {
        let (timetable, extent) = (&self.ends.view.timetable, self.ends.view.extent()?);
        let start = timetable.days.get(0)?.start.clamp(0, 1 << 33);
        let end = start + timetable.days.len() as i64 * i64::from(DAY);
        Ok((
            extent.covered_from.clamp(start, end) - i64::from(self.span),
            extent.covered_until.clamp(start, end) + 1,
        ))
    }

    fn perform<const RIDES: usize>(
        &self,
        task: Task,
        scratch: &mut Scratch<RIDES>,
        bounds: &mut Vec<u16>,
    ) -> Result<Vec<Journey<'a>>> {
        let (Ends { view, query, first_walks, last_walks }, span) = (&self.ends, i64::from(self.span));
        let window = match task {
            Task::DepartAt(time) => Window::new(view, time, time + span)?,
            Task::Range(from, until) => Window::new(view, from, until + span)?,
            Task::ArriveBy(time) => Window::new(view, time - span, time)?,
        };
        let guide = Guide::toward(&window, &query.to, self.max_rides, bounds)?;
        let starts = Start::all(&window, &guide, first_walks)?;
        let search = Search::new(&window, guide, scratch, query.limits, Cutoffs::new(self.max_rides, FAR));
        let mut planner = Planner::new(search, &starts, first_walks, last_walks);
        let found = match task {
            Task::DepartAt(time) => planner.depart_at(window.time(time), self.span)?,
            Task::Range(from, until) => planner.range(window.time(from), window.time(until), self.span)?,
            Task::ArriveBy(time) => planner.arrive_by(window.time(time), self.span)?,
        };
        planner.finish()?;
        let mut journeys = Vec::with_capacity(found.len() + 1);
        for found in found.iter().rev() {
            journeys.push(self.ends.journey(&window, found)?);
        }
        Ok(journeys)
    }
}
