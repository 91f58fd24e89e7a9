//! The rules for transfers, pages and bounds.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::{Sound, each, has_len, in_parallel, name, need, whole};
use crate::database::View;
use crate::format::pages::DayTransfers;
use crate::format::timetable::{ALIGHTS, BOARDS, Line, NEVER, Timetable, has_bit};
use crate::format::transfers::{List, Transfer, day_row, shift_of};
use crate::model::{DAY, DaysId, Id, LineId, Result, StopId};

/// Lines that a thread takes at a time.
const LINES: usize = 64;

pub(super) fn check(view: &View<'_>) -> Result<()> {
    let timetable = &view.timetable;
    let index = &view.index;
    has_len(&index.day_classes, timetable.params()?.class_count as usize)?;
    let by_class: Vec<AtomicU64> = (0..index.day_classes.len()).map(|_| AtomicU64::new(0)).collect();
    each_line(view, name(&index.transfers), |_, line| check_lists(view, line, &by_class))?;
    each(&index.day_classes, |class, record| {
        need(record.transfers == by_class[class].load(Relaxed), "its days have another number of transfers")
    })?;
    each_line(view, name(&index.pages), |id, line| check_pages(view, id, line))?;
    check_bounds(view)
}

fn each_line(
    view: &View<'_>,
    section: &'static str,
    check: impl Fn(LineId, &Line) -> Sound + Sync,
) -> Result<()> {
    in_parallel(view.timetable.lines.len(), LINES, |lines| {
        lines.map(LineId::at).try_for_each(|id| {
            check(id, view.timetable.line(id)?)
                .map_err(|fault| fault.at(section, format_args!("line {}", id.0)))
        })
    })
}

/// Checks the transfers of a line, and adds them to the count of each class.
fn check_lists(view: &View<'_>, line: &Line, by_class: &[AtomicU64]) -> Sound {
    let timetable = &view.timetable;
    let words = &view.index.transfers;
    let stops = timetable.slot_stops.span(line.slots)?;
    let slots = timetable.slots.span(line.slots)?;
    let bit_count = day_row(words, line, 0, by_class.len())?.len() * 64;
    let mut uses_by_days = FxHashMap::<DaysId, FxHashMap<u16, u64>>::default();
    for course in timetable.courses.span(line.courses)? {
        let uses = uses_by_days.entry(course.days).or_default();
        let list = List::at(*words, course.list, stops.len())?;
        let times = timetable.course_times(line, course)?;
        for position in 1..stops.len() {
            let transfers = list.from(position)?;
            need(transfers.is_sorted_by_key(|transfer| transfer.wait()), "its transfers are out of order")?;
            for &transfer in transfers {
                need(slots[position].doors & ALIGHTS != 0, "a transfer leaves where no one may get off")?;
                need(usize::from(transfer.days) < bit_count, "the days of a transfer do not exist")?;
                *uses.entry(transfer.days).or_default() += 1;
                check_transfer(timetable, stops[position], course.start + times[position].arrival, transfer)?;
            }
        }
    }
    let mut by_row = FxHashMap::default();
    for (class, total) in by_class.iter().enumerate() {
        let row = day_row(words, line, class, by_class.len())?;
        let running = timetable.running_in(class)?;
        for (days, uses) in uses_by_days.iter().filter(|days| has_bit(running, days.0.index())) {
            let count = || uses.iter().filter(|bit| has_bit(row, usize::from(*bit.0))).map(|bit| bit.1).sum();
            total.fetch_add(*by_row.entry((days, row.as_ptr())).or_insert_with(count), Relaxed);
        }
    }
    Ok(())
}

/// `arrival` at `stop` counts from the start of the day.
fn check_transfer(timetable: &Timetable<'_>, stop: StopId, arrival: i32, transfer: Transfer) -> Sound {
    let params = timetable.params()?;
    let slot = timetable.slots.get(transfer.slot())?;
    need(slot.doors & BOARDS != 0, "a transfer boards where no one may get on")?;
    let course = timetable.line(slot.line)?.courses.range().nth(transfer.key.place());
    let course = timetable.courses.get(course.unwrap_or(usize::MAX))?;
    let links = timetable.links_from(stop)?;
    let to = timetable.slot_stops.get(transfer.slot())?;
    let change = links.binary_search_by_key(to, |link| link.stop).map_or(NEVER, |link| links[link].fastest);
    need(change != NEVER, "a transfer has no link")?;
    let departure =
        course.start + timetable.times.get(course.times as usize + usize::from(slot.position))?.departure;
    let shift = shift_of(params, transfer.key, arrival.into());
    let drift = if shift == 0 { 0 } else { params.clock_drift };
    let slack = shift * i64::from(DAY) + i64::from(departure + drift - arrival);
    need(slack >= i64::from(change) + i64::from(transfer.wait()), "a transfer cannot be caught in time")
}

fn check_pages(view: &View<'_>, id: LineId, line: &Line) -> Sound {
    let timetable = &view.timetable;
    let index = &view.index;
    let mut seen = FxHashSet::default();
    let mut lists = [Vec::new(), Vec::new()];
    for class in 0..index.day_classes.len() {
        let page @ DayTransfers::Page { directory } = DayTransfers::stored(index, class)? else { continue };
        let row = day_row(&index.transfers, line, class, index.day_classes.len())?;
        let running = timetable.running_courses(line, timetable.running_in(class)?)?;
        if !seen.insert((index.pages.get(directory.wrapping_add(id.index()))?, row.as_ptr(), running.clone()))
        {
            continue;
        }
        for number in 0..line.courses.len as usize {
            for (source, list) in [page, DayTransfers::in_place(index, class)].into_iter().zip(&mut lists) {
                list.clear();
                source.for_each(timetable, index, id, number, |position, transfer| {
                    list.push((position, transfer))
                })?;
            }
            need(
                lists[0] == lists[1] || !has_bit(&running, number),
                "a page differs from the transfers of its days",
            )?;
        }
    }
    Ok(())
}

fn check_bounds(view: &View<'_>) -> Result<()> {
    let timetable = &view.timetable;
    let index = &view.index;
    let row = timetable.stops.len() + timetable.lines.len();
    has_len(&index.stop_cells, timetable.stops.len())?;
    whole(&index.bounds, || need(index.bounds.len().is_multiple_of(row), "it does not hold whole rows"))?;
    each(&index.stop_cells, |stop, &cell| {
        let own = *index.bounds.get((cell as usize).saturating_mul(row).saturating_add(stop))?;
        let has_links = !timetable.links_to(StopId::at(stop))?.is_empty();
        need(own == 0 || !has_links, "the bound from it to its own cell is not zero")
    })
}
