//! The rules for the parts of a log.

use super::links::partitions;
use super::network::{check_margin, check_order, check_run, check_slot, member_runs, total_runs};
use super::rule::{Sound, each, has_len, need, whole};
use crate::database::overlay::{LOG, json_part, part};
use crate::database::{RunRef, View};
use crate::format::edits::EditState;
use crate::format::patch::{ChangedCourse, NewWay, Patch, PatchLine, PatchRun};
use crate::format::timetable::{ALIGHTS, NEVER, Slot, Visit};
use crate::inspect::days::PatchSummary;
use crate::inspect::network_run::NetworkRun;
use crate::model::{Date, DayId, Error, Id, LineId, Result, StopId};
use crate::storage::Checked;

pub(super) fn check_edits(view: &View<'_>) -> Result<()> {
    json_part::<EditState>(&view.overlay.log, part::STATE)?;
    check_stops(view).map_err(|fault| fault.at(LOG.name, "the added stops"))?;
    super::edits::check_lasting(view).map_err(|fault| fault.at(LOG.name, "the alerts and operations"))?;
    for date in view.overlay.edits.keys().copied().map(Date) {
        let check =
            || super::edits::check_day(&view.timetable, date, &view.edits_on(date)?, view.stop_count());
        check().map_err(|fault| fault.at(LOG.name, format_args!("the edits of {date}")))?;
    }
    Ok(())
}

pub(super) fn check(view: &View<'_>) -> Result<()> {
    check_edits(view)?;
    // Transfers lead to the patches of other days, so all runs come first.
    for check in [check_runs, check_transfers] {
        for patch in view.patches() {
            let (day, patch) = patch?;
            check(view, day, &patch).map_err(within("the patch", view.timetable.date_of(day)?))?;
        }
    }
    check_totals(view).map_err(|fault| fault.at(LOG.name, "the patches"))
}

/// Makes damage to a section of a part that of the log.
fn within(part: &str, date: Date) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Damaged { section, detail } => {
            Error::damaged(LOG.name, format!("{part} of {date}, {section}, {detail}"))
        }
        error => error,
    }
}

fn check_stops(view: &View<'_>) -> Sound {
    for (id, stop) in view.overlay.stops.iter() {
        view.timetable.zones.get(stop.zone.index())?;
        need(view.timetable.find_stop(&stop.id)?.is_none(), "one has the id of a stop of the base")?;
        need(stop.position.is_none_or(|position| position.is_valid()), "one does not lie on the Earth")?;
        need(
            stop.walks.iter().all(|walk| walk.from.max(walk.to) == id),
            "one has a walk that is not its own",
        )?;
    }
    Ok(())
}

fn check_totals(view: &View<'_>) -> Sound {
    let mut runs = member_runs(&view.timetable)?;
    let mut removed = 0;
    for patch in view.patches() {
        let summary = PatchSummary::of(&patch?.1)?;
        (runs, removed) = (runs + summary.added_runs, removed + summary.removed_runs);
    }
    let expected = total_runs(&view.timetable, |date| view.edits_on(date))?;
    need(runs == expected + removed, "they do not leave as many runs as schedule and edits do")
}

fn check_runs(view: &View<'_>, day: DayId, patch: &Patch<'_>) -> Result<()> {
    has_len(&patch.patch_params, 1)?;
    whole(&patch.patch_stops.first, || {
        need(patch.patch_stops.len() == patch.patch_slots.len(), "it has not one for each slot")
    })?;
    partitions(&patch.patch_lines, |line| line.slots, patch.patch_slots.len())?;
    partitions(&patch.patch_lines, |line| line.runs, patch.line_runs.len())?;
    whole(&patch.patch_slots.first, || {
        patch.patch_slots.iter()?.enumerate().try_for_each(|(index, slot)| {
            check_slot(slot, patch.patch_lines.get(slot.line.index())?.slots.range(), index)
        })
    })?;
    whole(&patch.patch_margins.first, || {
        patch.patch_margins.iter()?.try_for_each(|margin| check_margin(0, margin))
    })?;
    each(&patch.patch_runs, |number, run| check_added_run(view, day, patch, (number, run)))?;
    each(&patch.patch_lines, |line, record| check_line(view, patch, LineId::at(line), record))?;
    whole(&patch.patch_visits.first, || {
        let mut visits: Vec<_> = patch.patch_visits.iter()?.map(|visit| (visit.stop, visit.visit)).collect();
        let in_order = patch.patch_visits.first.all()?.is_sorted_by_key(|visit| visit.stop);
        visits.sort_by_key(|(_, visit)| (visit.line, visit.position));
        let expected = expected_visits(patch)?;
        // The latest run may have left its line since.
        let agrees = |((stop, visit), due): (&(StopId, Visit), &(StopId, Visit))| {
            (*stop, Visit { latest: visit.latest.min(due.1.latest), ..*visit }) == *due
        };
        need(
            in_order && visits.len() == expected.len() && visits.iter().zip(&expected).all(agrees),
            "it does not list the slots by stop",
        )
    })?;
    whole(&patch.changed_courses, || {
        patch.all_changed()?.try_for_each(|changed| {
            need(
                patch.changed(changed.course)? == Some(changed),
                "a search of the table does not find a course",
            )?;
            need(
                NetworkRun::stored(view, day, source_of(view, changed)?)?.is_some(),
                "a course does not run on that day",
            )
        })
    })
}

fn source_of(view: &View<'_>, changed: &ChangedCourse) -> Checked<RunRef> {
    Ok(RunRef::Base(view.timetable.line_of(changed.course)?, changed.course))
}

fn check_added_run(
    view: &View<'_>,
    day: DayId,
    patch: &Patch<'_>,
    (number, record): (usize, &PatchRun),
) -> Sound {
    let Some(run) = NetworkRun::stored(view, day, RunRef::Patch(number as u32))? else { return Ok(()) };
    let listed = patch.run_of(patch.patch_lines.get(record.line.index())?, record.rank as usize)?.0;
    need(listed as usize == number, "its line has another run at its rank")?;
    if record.margins != NEVER {
        patch.patch_margins.run(record.margins as usize, run.times.len())?;
    }
    check_run(&view.timetable, |date| view.edits_on(date), &run)?;
    if let Some(NewWay { calls_before, calls_after }) = record.new_way() {
        let can_leave = |slot: &Slot| calls_before == 0 || slot.doors & ALIGHTS != 0;
        let begins = run.slots.get(usize::from(calls_before)).is_some_and(can_leave);
        need(
            begins && usize::from(calls_after) < run.slots.len(),
            "its new way does not lie between its calls",
        )?;
    } else if record.predecessor != NEVER {
        let predecessor = NetworkRun::stored(
            view,
            day,
            RunRef::Base(
                record.base_line,
                view.timetable.line(record.base_line)?.course_at(record.predecessor as usize),
            ),
        )?;
        let Some(predecessor) = predecessor.filter(|predecessor| predecessor.stops == run.stops) else {
            return need(false, "its predecessor does not run along its stops on that day");
        };
        let leads = |(position, slot): (usize, &Slot)| {
            slot.doors & ALIGHTS == 0 || predecessor.arrival(position) <= run.arrival(position)
        };
        need(run.slots.iter().enumerate().all(leads), "it overtakes its predecessor")?;
    }
    let extent = view.extent()?;
    let last = run.times.len() - 1;
    let covered =
        [extent.covered_from, run.departure(0), run.arrival(last), extent.covered_until].is_sorted();
    let params = patch.patch_params.get(0)?;
    let end = record.start.saturating_add(run.times[last].arrival);
    let bounded = [params.earliest_time, record.start, end, params.latest_time].is_sorted();
    need(bounded && record.speedup <= params.speedup, "it lies outside the parameters of its patch")?;
    need(covered && end <= extent.latest_time && record.start >= 0, "it lies outside the extent")
}

fn check_line(view: &View<'_>, patch: &Patch<'_>, id: LineId, line: &PatchLine) -> Sound {
    if let Some(base_line) = line.base_line.some() {
        let stops = view.timetable.slot_stops.span(view.timetable.line(base_line)?.slots)?;
        need(stops == patch.patch_stops.span(line.slots)?, "its base line has other stops")?;
    }
    let mut before = None;
    for rank in 0..line.runs.len {
        let run = patch.run_of(line, rank as usize)?.1;
        need((run.line, run.rank) == (id, rank), "it lists a run that lies elsewhere")?;
        let run = (run.start, patch.times_of(line, run)?);
        if let Some(before) = before.replace(run) {
            check_order(patch.patch_slots.span(line.slots)?, before, run)?;
        }
    }
    Ok(())
}

fn expected_visits(patch: &Patch<'_>) -> Checked<Vec<(StopId, Visit)>> {
    let slots = patch.patch_stops.iter()?.zip(patch.patch_slots.iter()?);
    let visits = slots.map(|(&stop, slot)| {
        let line = patch.patch_lines.get(slot.line.index())?;
        let mut latest = 0;
        for rank in 0..line.runs.len as usize {
            latest = latest.max(
                patch.times_of(line, patch.run_of(line, rank)?.1)?[usize::from(slot.position)].departure,
            );
        }
        Ok((stop, Visit { line: slot.line, position: slot.position, doors: slot.doors, latest }))
    });
    visits.collect()
}

fn check_transfers(view: &View<'_>, day: DayId, patch: &Patch<'_>) -> Result<()> {
    let check = |source: RunRef| {
        NetworkRun::live(view, day, source)?
            .map_or(Ok(()), |run| super::deep::check_possible(view, &run, &run.changes(view)?))
    };
    let changed: Vec<_> = patch.all_changed()?.copied().collect();
    each(&patch.changed_courses.replaced_by(&changed), |_, changed| check(source_of(view, changed)?))?;
    each(&patch.patch_runs, |number, _| check(RunRef::Patch(number as u32)))
}
