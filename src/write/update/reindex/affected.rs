//! Finds the runs whose transfers may no longer be enough.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::around::{Around, Patched};
use super::changes::Changes;
use super::earlier::Gone;
use super::placed::Placed;
use crate::database::RunRef;
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Timetable, Timing, Visit, has_bit};
use crate::model::{CourseId, DayId, Id, LineId};
use crate::storage::Checked;
use crate::write::reduce::{Network, Run};

/// Why the transfers of a run must be looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    /// The batch adds it.
    Added,
    /// One of its transfers in the log leads to a removed run.
    Loses,
    /// One of its transfers in the base may.
    MayLose,
    /// It may catch this one of [`Changes::added`], changing from and to these positions or later ones.
    Catches { added: u32, from: u16, to: u16 },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Affected {
    pub day: DayId,
    pub source: RunRef,
    pub reason: Reason,
}

/// Runs by day, each with the first positions from and to which it can change to some other run.
type Feeders = FxHashMap<(DayId, RunRef), (u16, u16)>;

/// The runs to look at, in order, and once for each reason.
pub(super) fn find(patched: &Patched<'_>, changes: &Changes, gone: &Gone) -> Checked<Vec<Affected>> {
    let added = (0..).zip(&changes.added).map(|(index, (run, source, _))| (run, *source, Some(index)));
    let from_base = changes.removed.iter().filter(|removed| matches!(removed.1, RunRef::Base(..)));
    let mut moved: Vec<_> = added.chain(from_base.map(|(run, source)| (run, *source, None))).collect();
    // Runs along the same stops read the same lines.
    moved.sort_by_key(|(run, ..)| (run.day, &run.stops));
    let feeders_of_day = |moved: &[(&Placed, RunRef, Option<u32>)]| {
        let around = feeder_days(patched, moved[0].0.day)?;
        let of_run = |&(run, source, added): &(&Placed, RunRef, Option<u32>)| {
            let before = added.and_then(|added| changes.added[added as usize].2.as_ref());
            let earlier = predecessor(patched, &around, run, source, before, added.is_some())?;
            let affected = |((day, source), (from, to))| {
                let reason = added.map_or(Reason::MayLose, |added| Reason::Catches { added, from, to });
                Affected { day, source, reason }
            };
            Ok(feeders(patched, &around, run, earlier)?.into_iter().map(affected).collect::<Vec<_>>())
        };
        moved.par_iter().map(of_run).collect::<Checked<Vec<_>>>()
    };
    let days: Vec<_> =
        moved.par_chunk_by(|a, b| a.0.day == b.0.day).map(feeders_of_day).collect::<Checked<_>>()?;
    let mut found: Vec<_> = days.into_iter().flatten().flatten().collect();
    let mut losing = Vec::new();
    gone.add_patch_feeders(patched, &mut losing)?;
    // A number that was freed and taken again names a new run, which comes back in with the others.
    let removed: FxHashSet<(DayId, RunRef)> =
        changes.removed.iter().map(|(placed, source)| (placed.day, *source)).collect();
    let losing = losing.into_iter().filter(|run| !removed.contains(run)).map(|run| (run, Reason::Loses));
    let added = changes.added.iter().map(|(placed, source, _)| ((placed.day, *source), Reason::Added));
    found.extend(losing.chain(added).map(|((day, source), reason)| Affected { day, source, reason }));
    // A through run of the base has the transfers of its tail.
    let lines = patched.view.timetable.lines.all()?;
    let is_through =
        |line: LineId| lines.get(line.index()).is_some_and(|line| patched.view.timetable.is_through(line));
    found.retain(|run| !matches!(run.source, RunRef::Base(line, _) if is_through(line)));
    found.par_sort_unstable();
    found.dedup();
    Ok(found)
}

/// The days whose runs can change to one of `day`.
fn feeder_days<'a>(patched: &'a Patched<'a>, day: DayId) -> Checked<Around<'a>> {
    patched.around(day, 1 - patched.shifts.end..1 - patched.shifts.start)
}

fn day_start(timetable: &Timetable<'_>, day: DayId, from: DayId) -> Checked<i32> {
    Ok(timetable.day(day)?.start.wrapping_sub(timetable.day(from)?.start) as i32)
}

/// The latest run that stands in for `run` wherever it can be caught. It is one of the changed
/// timetable if `now`, or else of the base.
///
/// The run as it was `before` counts too: whoever needed that is reduced again for its removal.
fn predecessor<'a>(
    patched: &Patched<'a>,
    around: &Around<'a>,
    run: &Placed,
    source: RunRef,
    before: Option<&'a Placed>,
    now: bool,
) -> Checked<Option<Timing<'a>>> {
    let timetable = &patched.view.timetable;
    let precedes = |other: &Timing<'_>| other.precedes(&run.timing(), run.doors.iter().copied());
    let mut found = Vec::new();
    if let Some(before) =
        before.filter(|before| run.is_served_by(&before.stops, before.doors.iter().copied()))
    {
        found.push(before.timing().later(day_start(timetable, before.day, run.day)?));
    }
    let (line, below) = match (source, around.day(0).and_then(|day| day.patch())) {
        (RunRef::Base(line, course), _) => (line, course.index()),
        (RunRef::Patch(number), Some(patch)) => {
            let record = patch.patch_runs.get(number as usize)?;
            let line = patch.patch_lines.get(record.line.index())?;
            if let Some(rank) = record.rank.checked_sub(1) {
                found.push(patch.timing(timetable, line, patch.run_of(line, rank as usize)?.1)?);
            }
            (record.base_line, usize::MAX)
        }
        (RunRef::Patch(_), None) => (LineId::NONE, 0),
    };
    if let Some(line) = line.some().map(|line| timetable.line(line)).transpose()? {
        let courses = timetable.courses.span(line.courses)?;
        'days: for day in around.window.days.iter().rev().filter(|day| day.id <= run.day) {
            for (id, course) in line.courses.range().zip(courses).rev() {
                let earlier = day.id < run.day || id < below && course.start <= run.start;
                if earlier
                    && has_bit(day.running, course.days.index())
                    && !(now && day.removes(CourseId::at(id))?)
                {
                    let timing = timetable.course_timing(line, course)?.later(day.start);
                    if precedes(&timing) {
                        found.push(timing);
                        break 'days;
                    }
                }
            }
        }
    }
    Ok(found.into_iter().filter(precedes).max_by_key(|timing| timing.start))
}

/// The runs that may catch `run` somewhere, and may miss `earlier` there.
fn feeders<'a>(
    patched: &Patched<'a>,
    around: &Around<'a>,
    run: &Placed,
    earlier: Option<Timing<'_>>,
) -> Checked<Feeders> {
    let timetable = &patched.view.timetable;
    let mut feeders = Feeders::default();
    let max_wait = timetable.params()?.max_duration;
    for position in (0..run.stops.len()).filter(|&position| run.doors[position] & BOARDS != 0) {
        let leaves = |timing: Timing<'_>| {
            timing.times.get(position).map(|times| timing.start.saturating_add(times.departure))
        };
        let departure = leaves(run.timing()).unwrap_or(0);
        for link in patched.links_to(run.stops[position])? {
            let slowest =
                timetable.rules.span(link.rules)?.iter().map(|rule| rule.seconds).fold(link.change, u32::max);
            // Whoever arrives before this catches the predecessor even under the slowest rule, and needs no other.
            let missing = earlier
                .and_then(leaves)
                .map_or(-FAR, |earlier| earlier.saturating_sub_unsigned(slowest).saturating_add(1));
            let arrivals = (
                missing.max(departure.saturating_sub(max_wait)),
                departure.saturating_sub_unsigned(link.fastest),
            );
            if arrivals.0 > arrivals.1 {
                continue;
            }
            for visit in around.visits_at(link.stop)?.filter(|visit| visit.doors & ALIGHTS != 0) {
                if around.window.lines.get(visit.line.index()).is_some_and(|line| timetable.is_through(line))
                {
                    continue;
                }
                for_arriving(around, &visit, arrivals, |run| {
                    let (from, _) = feeders.entry(run).or_insert((u16::MAX, position as u16));
                    *from = visit.position.min(*from);
                })?;
            }
        }
    }
    Ok(feeders)
}

/// Calls `found` with the runs that arrive at a slot from `from` to `until`.
fn for_arriving(
    around: &Around<'_>,
    visit: &Visit,
    (from, until): (i32, i32),
    mut found: impl FnMut((DayId, RunRef)),
) -> Checked<()> {
    let days = &around.window.days;
    let earliest_start = from.saturating_sub(visit.latest);
    let first_day = days.iter().skip(1).take_while(|next| next.start <= earliest_start).count();
    for (index, day) in days.iter().enumerate().skip(first_day).take_while(|day| day.1.start <= until) {
        let runs = around.runs_on(index, visit.line)?;
        let first = runs.partition_point(|run| run.timing.start < earliest_start.saturating_sub(day.start));
        for Run { timing, course, .. } in &runs[first..] {
            let start = day.start.saturating_add(timing.start);
            let time = timing
                .times
                .get(usize::from(visit.position))
                .map_or(FAR, |times| start.saturating_add(times.arrival));
            if time > until {
                break;
            }
            if time >= from {
                found((day.id, day.run_ref(visit.line, *course as usize)?));
            }
        }
    }
    Ok(())
}
