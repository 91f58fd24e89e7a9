//! The rules for lines and courses, and that they hold just the runs of the schedule and the edits.

use super::edits::times_from;
use super::links::{check_party, partitions};
use super::rule::{Sound, each, has_len, need, whole};
use super::schedule::{check_times, first_and_last};
use crate::database::{RunRef, View};
use crate::format::edits::{StoredDay, network_run};
use crate::format::timetable::{
    ALIGHTS, BOARDS, Course, FAR, Line, Margin, NEVER, Slot, Times, Timetable, Visit, doors, has_bit,
};
use crate::inspect::days::count_runs;
use crate::inspect::network_run::NetworkRun;
use crate::model::{DAY, Date, DayId, DaysId, Id, LineId, MAX_COURSES_PER_LINE, Result, StopId};
use crate::storage::Checked;

pub(super) fn check(view: &View<'_>) -> Result<()> {
    let timetable = &view.timetable;
    check_slots(timetable)?;
    each(&timetable.margins, check_margin)?;
    each(&timetable.members, |_, member| {
        need(timetable.dates(member.days)?.next().is_some(), "it has no day")?;
        check_party(timetable, member.party)
    })?;
    partitions(&timetable.courses, |course| course.members, timetable.members.len())?;
    each(&timetable.courses, |index, course| {
        check_course(timetable, timetable.line(timetable.line_of(Id::at(index))?)?, course)
    })?;
    each(&timetable.lines, |_, line| check_line(timetable, line))?;
    check_visits(timetable)?;
    check_running(timetable)?;
    each(&timetable.courses, |index, course| check_members(view, index, course))?;
    if timetable.line_traits.len() > 0 {
        has_len(&timetable.line_traits, timetable.lines.len())?;
    }
    each(&timetable.line_traits, |line, traits| {
        need(
            *traits == timetable.traits_of(timetable.line(Id::at(line))?)?,
            "the trips of its line are not like that",
        )
    })?;
    whole(&timetable.members, || {
        let expected = total_runs(timetable, |date| view.base_edits()?.on(date))?;
        need(member_runs(timetable)? == expected, "it does not hold as many runs as schedule and edits do")
    })
}

pub(super) fn check_margin(_: usize, margin: &Margin) -> Sound {
    need([margin.advantage, margin.penalty].iter().all(|time| (0..=FAR).contains(time)), "it is out of range")
}

fn check_slots(timetable: &Timetable<'_>) -> Result<()> {
    partitions(&timetable.lines, |line| line.slots, timetable.slots.len())?;
    partitions(&timetable.lines, |line| line.courses, timetable.courses.len())?;
    has_len(&timetable.slot_stops, timetable.slots.len())?;
    each(&timetable.slot_stops, |_, &stop| Ok(_ = timetable.stop(stop)?))?;
    each(&timetable.slots, |index, slot| check_slot(slot, timetable.line(slot.line)?.slots.range(), index))
}

/// `slot` is the record at `index`, and `line` are the records of the line that it names.
pub(super) fn check_slot(slot: &Slot, line: std::ops::Range<usize>, index: usize) -> Sound {
    let position = usize::from(slot.position);
    need(line.clone().nth(position) == Some(index), "its line has another slot at its position")?;
    need(slot.doors & !doors(position, line.len(), true, true) == 0, "its doors cannot open there")
}

/// A day set as a bit for each day of the network.
fn day_bits(timetable: &Timetable<'_>, set: DaysId) -> Checked<Vec<u64>> {
    let mut bits = vec![0; timetable.day_count().div_ceil(64)];
    let first = timetable.date_of(DayId(0))?;
    for day in timetable.dates(set)?.map(|date| date.days_since(first) as usize) {
        bits[day / 64] |= 1 << (day % 64);
    }
    Ok(bits)
}

fn check_course(timetable: &Timetable<'_>, line: &Line, course: &Course) -> Sound {
    let times = timetable.course_times(line, course)?;
    let params = timetable.params()?;
    check_times(times)?;
    need((0..DAY + params.clock_drift).contains(&course.start), "it does not start within its day")?;
    let end = course.start + times[times.len() - 1].arrival;
    need(end <= params.latest_time, "it ends after the latest time of any course")?;
    if course.margins != NEVER {
        timetable.margins.run(course.margins as usize, times.len())?;
    }
    let members = timetable.members.span(course.members)?;
    if !matches!(members, [only] if only.days == course.days) {
        let mut dates = Vec::new();
        members.iter().try_for_each(|member| timetable.dates(member.days).map(|own| dates.extend(own)))?;
        dates.sort_unstable();
        let shared = !dates.is_empty() && timetable.dates(course.days)?.eq(dates);
        need(shared, "its members do not share out its days")?;
    }
    Ok(())
}

fn check_line(timetable: &Timetable<'_>, line: &Line) -> Sound {
    let courses = timetable.courses.span(line.courses)?;
    let slots = timetable.slots.span(line.slots)?;
    let in_order = courses.is_sorted_by_key(|course| course.start);
    need(in_order && (1..=MAX_COURSES_PER_LINE).contains(&courses.len()), "its courses are out of order")?;
    let mut sets = rustc_hash::FxHashMap::default();
    for course in courses {
        if let std::collections::hash_map::Entry::Vacant(entry) = sets.entry(course.days) {
            entry.insert(day_bits(timetable, course.days)?);
        }
    }
    let mut earlier_days = vec![0; timetable.day_count().div_ceil(64)];
    for (place, course) in courses.iter().enumerate() {
        let own = &sets[&course.days];
        // It is enough to follow the run that is last before it on each of its days.
        let mut open: Vec<u64> = own.iter().zip(&earlier_days).map(|(own, earlier)| own & earlier).collect();
        for before in courses[..place].iter().rev() {
            if open.iter().all(|&word| word == 0) {
                break;
            }
            let taken = open
                .iter_mut()
                .zip(&sets[&before.days])
                .map(|(open, days)| std::mem::replace(open, *open & !days) & days);
            if taken.fold(0, |any, word| any | word) != 0 {
                let run =
                    |course: &Course| timetable.course_times(line, course).map(|times| (course.start, times));
                check_order(slots, run(before)?, run(course)?)?;
            }
        }
        earlier_days.iter_mut().zip(own).for_each(|(earlier, own)| *earlier |= own);
    }
    need(earlier_days == day_bits(timetable, line.days)?, "its days are not those of its courses")
}

/// Each run comes as its start and its times.
pub(super) fn check_order(slots: &[Slot], first: (i32, &[Times]), second: (i32, &[Times])) -> Sound {
    let lead = second.0 - first.0;
    let in_order = slots.iter().zip(first.1.iter().zip(second.1)).all(|(slot, (first, second))| {
        (slot.doors & BOARDS == 0 || first.departure <= second.departure + lead)
            && (slot.doors & ALIGHTS == 0 || first.arrival <= second.arrival + lead)
    });
    need(in_order, "one of its runs overtakes another")
}

fn check_visits(timetable: &Timetable<'_>) -> Result<()> {
    has_len(&timetable.stop_visits, timetable.stops.len())?;
    has_len(&timetable.visits, timetable.slots.len())?;
    partitions(&timetable.stop_visits, |&span| span, timetable.visits.len())?;
    let slot_of = |visit: &Visit| {
        timetable.line(visit.line)?.slots.range().nth(visit.position.into()).ok_or(timetable.slots.damage())
    };
    each(&timetable.visits, |_, visit| {
        let slot = timetable.slots.get(slot_of(visit)?)?;
        let mut latest = 0;
        for course in timetable.courses.span(timetable.line(visit.line)?.courses)? {
            latest = latest
                .max(timetable.times.get(course.times as usize + usize::from(visit.position))?.departure);
        }
        need((visit.doors, visit.latest) == (slot.doors, latest), "it differs from its line")
    })?;
    each(&timetable.stop_visits, |stop, &span| {
        let visits = timetable.visits.span(span)?;
        let in_order = visits.is_sorted_by(|a, b| (a.line, a.position) < (b.line, b.position));
        need(in_order, "its visits are out of order")?;
        visits.iter().try_for_each(|visit| {
            need(
                *timetable.slot_stops.get(slot_of(visit)?)? == StopId::at(stop),
                "it lists another stop's visit",
            )
        })
    })
}

fn check_running(timetable: &Timetable<'_>) -> Result<()> {
    let classes = timetable.params()?.class_count as usize;
    has_len(&timetable.running, classes.saturating_mul(timetable.day_sets.len().div_ceil(64)))?;
    let mut used: Vec<DaysId> = timetable.courses.all()?.iter().map(|course| course.days).collect();
    used.extend(timetable.lines.all()?.iter().map(|line| line.days));
    used.sort_unstable();
    used.dedup();
    each(&timetable.days, |day, record| {
        let running = timetable.running_on(record)?;
        let date = timetable.date_of(DayId::at(day))?;
        used.iter().filter(|_| day < timetable.day_count()).try_for_each(|&set| {
            let agrees = has_bit(running, set.index()) == timetable.has_date(set, date)?;
            need(agrees, "what runs in its class is not what the day sets say")
        })
    })
}

/// Holds the first and the last run of each member against the schedule and the edits.
fn check_members(view: &View<'_>, index: usize, course: &Course) -> Sound {
    let timetable = &view.timetable;
    let line: LineId = timetable.line_of(Id::at(index))?;
    let source = RunRef::Base(line, Id::at(index));
    let params = timetable.params()?;
    for member in timetable.members.span(course.members)? {
        need(
            member.id().chain().is_some() == timetable.is_through(timetable.line(line)?),
            "its line mixes through runs with others",
        )?;
        let (first, last) = first_and_last(timetable.dates(member.days)?);
        for date in [first, last].into_iter().flatten() {
            if let Some(run) =
                NetworkRun::stored(view, DayId(0).plus(date.days_since(Date(params.first_day))), source)?
            {
                check_run(timetable, |date| view.base_edits()?.on(date), &run)?;
                if member.id().chain().is_some() {
                    let tail = run.tail(view)?.map(|tail| (tail.date, tail.id));
                    let last_part = timetable.parts_of(run.date, run.id)?.last();
                    need(tail == last_part, "its tail is not the run of its last trip")?;
                }
                let times = [
                    params.covered_from,
                    run.departure(0),
                    run.arrival(run.stops.len() - 1),
                    params.covered_until,
                ];
                need(times.is_sorted(), "a run of it lies outside the covered time")?;
            }
        }
    }
    Ok(())
}

pub(super) fn check_run<'a>(
    timetable: &Timetable<'a>,
    edits_on: impl Fn(Date) -> Checked<StoredDay<'a>>,
    run: &NetworkRun<'_>,
) -> Sound {
    let live = network_run(timetable, run.date, run.id, |date, id| edits_on(date)?.live_run(timetable, id))?;
    let Some(live) = live.filter(|live| !live.cancelled) else {
        return need(false, "it has a run that is cancelled or was never scheduled");
    };
    let start = live.calls[0].departure;
    let agrees = timetable.route_clock(live.route)?.service_start(run.date) + i64::from(start)
        == run.departure(0)
        && live.calls.iter().map(|call| times_from(call, start)).eq(run.times.iter().copied())
        && live.calls.iter().map(|call| call.stop).eq(run.stops.iter().copied())
        && live.doors().eq(run.slots.iter().map(|slot| slot.doors))
        && live.party(timetable)? == run.party;
    need(agrees, "a run of it differs from its trip")
}

pub(super) fn member_runs(timetable: &Timetable<'_>) -> Checked<u64> {
    let sizes = (0..timetable.day_sets.len()).map(|set| Ok(timetable.dates(Id::at(set))?.count() as u64));
    let sizes = sizes.collect::<Checked<Vec<_>>>()?;
    Ok(timetable.members.all()?.iter().map(|member| sizes[member.days.index()]).sum())
}

pub(super) fn total_runs<'a>(
    timetable: &Timetable<'a>,
    edits_on: impl Fn(Date) -> Checked<StoredDay<'a>>,
) -> Checked<u64> {
    let of_trips: u64 = count_runs(timetable, &edits_on)?.iter().map(|day| day.running()).sum();
    Ok(of_trips + super::chains::count_through_runs(timetable, edits_on)?)
}
