//! Works out the transfers of some runs again, and holds the stored ones against them.
//!
//! This shares nothing with the builder and reduces nothing. So it finds the builder's faults too,
//! and holds for any release's way to reduce: the stored transfers only have to be enough.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};

use rustc_hash::FxHashMap;

use super::rule::{Sound, in_parallel, name, need};
use crate::database::overlay::LOG;
use crate::database::{RunRef, View};
use crate::format::timetable::{ALIGHTS, BOARDS, Link, has_bit};
use crate::inspect::network_run::{Change, NetworkRun};
use crate::model::{DayId, Id, LineId, Result, StopId};
use crate::query::journey::Run;
use crate::storage::Checked;

/// On how many days of different classes a course is checked.
const DAYS_PER_COURSE: usize = 3;
/// Runs that a thread takes at a time.
const RUNS: usize = 8;

/// Returns how many runs it checked.
pub(super) fn check(view: &View<'_>, count: usize) -> Result<u64> {
    let runs = pick_runs(view, count)?;
    in_parallel(runs.len(), RUNS, |chunk| {
        for run in &runs[chunk] {
            if let Err(fault) = check_run(view, run) {
                let trip = Run::new(view, run.date, run.id)?.trip_id()?;
                let patched = days_around(view, run.departure(0), run.arrival(run.stops.len() - 1))?
                    .any(|day| view.overlay.patches.contains_key(&day));
                let section = if patched { LOG.name } else { name(&view.index.transfers) };
                return Err(fault.at(section, format_args!("trip {trip:?} on {}", run.date)));
            }
        }
        Ok(())
    })?;
    Ok(runs.len() as u64)
}

/// Up to `count` of `items`, at random.
fn sample<T>(items: impl Iterator<Item = T>, count: usize) -> Vec<T> {
    let random = RandomState::new();
    let mut chosen = Vec::new();
    for (seen, item) in items.enumerate().take(if count == 0 { 0 } else { usize::MAX }) {
        if seen < count {
            chosen.push(item);
        } else if let Some(place) = chosen.get_mut(random.hash_one(seen) as usize % (seen + 1)) {
            *place = item;
        }
    }
    chosen
}

fn pick_runs<'a>(view: &'a View<'a>, count: usize) -> Checked<Vec<NetworkRun<'a>>> {
    let timetable = &view.timetable;
    let lines = timetable.lines.all()?;
    let records = timetable.courses.all()?;
    let courses = lines.iter().enumerate().flat_map(|(id, line)| {
        let courses = records[line.courses.range()].iter().enumerate();
        courses.map(move |(place, course)| (RunRef::Base(LineId::at(id), line.course_at(place)), course))
    });
    let mut picked = Vec::new();
    for (source, course) in sample(courses.clone(), count) {
        let mut days = Vec::new();
        let mut classes = BTreeSet::new();
        for date in timetable.dates(course.days)? {
            let day = DayId(0).plus(date.days_since(timetable.date_of(DayId(0))?));
            days.extend(classes.insert(timetable.day(day)?.class).then_some(day));
        }
        picked.extend(sample(days.into_iter(), DAYS_PER_COURSE).into_iter().map(|day| (day, source)));
    }
    let mut patched = Vec::new();
    for patch in view.patches() {
        let (day, patch) = patch?;
        let running = timetable.running_on(timetable.day(day)?)?;
        let in_base =
            courses.clone().filter(|course| has_bit(running, course.1.days.index())).map(|course| course.0);
        let sources = in_base.chain((0..patch.patch_runs.len() as u32).map(RunRef::Patch));
        patched.extend(sample(sources, count).into_iter().map(|source| (day, source)));
    }
    picked.extend(sample(patched.into_iter(), count));
    picked.into_iter().filter_map(|(day, source)| NetworkRun::live(view, day, source).transpose()).collect()
}

/// The days whose runs could be caught by one who arrives between two instants.
fn days_around(view: &View<'_>, first: i64, last: i64) -> Checked<impl Iterator<Item = DayId> + use<>> {
    let timetable = &view.timetable;
    let latest = view.extent()?.latest_time;
    Ok(timetable
        .day_at(first - i64::from(latest))?
        .through(timetable.day_at(last + i64::from(timetable.params()?.max_duration))?))
}

/// Whether the rules and the clock allow a change over `link`.
fn is_possible(view: &View<'_>, run: &NetworkRun<'_>, link: &Link, change: &Change<'_>) -> Checked<bool> {
    let Change { from, target, to } = change;
    let seconds = view.timetable.rules_from(link, run.party)?.change_to(target.boarding_party);
    Ok(run.slots[*from].doors & ALIGHTS != 0
        && target.slots[*to].doors & BOARDS != 0
        && seconds.is_some_and(|seconds| run.arrival(*from) + i64::from(seconds) <= target.departure(*to)))
}

pub(super) fn check_possible(view: &View<'_>, run: &NetworkRun<'_>, changes: &[Change<'_>]) -> Sound {
    changes.iter().try_for_each(|change| {
        let link = view.link(run.stops[change.from], change.target.stops[change.to])?;
        let possible = link.map(|link| is_possible(view, run, link, change)).transpose()?;
        need(possible == Some(true), "it has a transfer that cannot be made")
    })
}

/// Where one can get off after boarding, and when.
fn arrivals(change: &Change<'_>) -> impl Iterator<Item = (StopId, i64)> {
    let run = &change.target;
    let positions =
        (change.to + 1..run.stops.len()).filter(|&position| run.slots[position].doors & ALIGHTS != 0);
    positions.map(|position| (run.stops[position], run.arrival(position)))
}

fn check_run(view: &View<'_>, run: &NetworkRun<'_>) -> Sound {
    let stored = run.changes(view)?;
    check_possible(view, run, &stored)?;
    let mut earliest = FxHashMap::<StopId, i64>::default();
    for from in (1..run.stops.len()).rev().filter(|&from| run.slots[from].doors & ALIGHTS != 0) {
        let reached = stored.iter().filter(|change| change.from == from).flat_map(arrivals);
        for (stop, time) in reached.chain([(run.stops[from], run.arrival(from))]) {
            earliest.entry(stop).and_modify(|known| *known = time.min(*known)).or_insert(time);
        }
        // No journey through this call lasts longer.
        let limit = run.arrival(from) + i64::from(view.timetable.params()?.max_duration);
        for change in all_changes(view, run, from)? {
            let matched =
                |(stop, time)| time > limit || earliest.get(&stop).is_some_and(|&known| known <= time);
            need(arrivals(&change).all(matched), "it lacks a transfer that some journey needs")?;
        }
    }
    Ok(())
}

/// The first run that can be caught from position `from`, on each line and day.
fn all_changes<'a>(view: &'a View<'a>, run: &NetworkRun<'a>, from: usize) -> Checked<Vec<Change<'a>>> {
    let timetable = &view.timetable;
    let arrival = run.arrival(from);
    let mut changes = Vec::new();
    for link in view.links_from(run.stops[from])? {
        let mut add_first = |day, to: u16, sources: &mut dyn Iterator<Item = RunRef>| {
            for source in sources {
                let change =
                    NetworkRun::live(view, day, source)?.map(|target| Change { from, target, to: to.into() });
                if let Some(change) = change
                    && is_possible(view, run, link, &change)?
                {
                    changes.push(change);
                    break;
                }
            }
            Checked::Ok(())
        };
        for day in days_around(view, arrival, arrival)? {
            let day_start = timetable.day(day)?.start;
            for visit in timetable.visits_at(link.stop)?.iter().filter(|visit| visit.doors & BOARDS != 0) {
                let line = timetable.line(visit.line)?;
                let courses = timetable.courses.span(line.courses)?;
                let gone = courses
                    .partition_point(|course| day_start + i64::from(course.start + visit.latest) < arrival);
                add_first(
                    day,
                    visit.position,
                    &mut (gone..courses.len()).map(|place| RunRef::Base(visit.line, line.course_at(place))),
                )?;
            }
            let Some(patch) = view.overlay.patch(day)? else { continue };
            for visit in patch.visits_at(link.stop)? {
                let numbers = patch.line_runs.span(patch.patch_lines.get(visit.line.index())?.runs)?;
                add_first(day, visit.position, &mut numbers.iter().map(|&number| RunRef::Patch(number)))?;
            }
        }
    }
    Ok(changes)
}
