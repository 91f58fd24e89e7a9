//! The rules for transfers, pages and bounds.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::rule::{Sound, each, has_len, in_parallel, name, need, whole};
use crate::database::View;
use crate::format::index::{
    DayTransfers, Extractor, Fields, NO_PAGE, NO_SITE, RowShape, SLACK_BYTES, Transfer, Wait, day_row,
};
use crate::format::timetable::{ALIGHTS, BOARDS, NEVER, Timetable};
use crate::model::{CourseId, DAY, DayId, Id, LineId, Result, StopId};
use crate::storage::{Checked, Column};

/// Lines that a thread takes at a time.
const LINES: usize = 64;

pub(super) fn check(view: &View<'_>) -> Result<()> {
    let View { timetable, index, .. } = view;
    has_len(&index.index_params, 1)?;
    has_len(&index.day_classes, timetable.params()?.class_count as usize)?;
    has_len(&index.layouts, 2 * timetable.lines.len())?;
    has_len(&index.long_wait_lists, timetable.courses.len())?;
    has_len(&index.index_stops, timetable.stops.len() + 1)?;
    check_targets(view)?;
    each(&index.layouts, |number, layout| {
        need(layout.is_possible(), "its fields are too wide")?;
        if timetable.is_through(timetable.line(LineId::at(number / 2))?) {
            return Ok(());
        }
        (0..index.day_classes.len()).try_for_each(|class| Ok(_ = day_row(index, layout, class)?))
    })?;
    [&index.transfers, &index.day_tables, &index.pages].into_iter().try_for_each(check_slack)?;
    each_line(view, name(&index.transfers), |line| check_lists(view, line))?;
    check_pages(view)?;
    check_bounds(view)
}

fn each_line(view: &View<'_>, section: &'static str, check: impl Fn(LineId) -> Sound + Sync) -> Result<()> {
    in_parallel(view.timetable.lines.len(), LINES, |lines| {
        lines
            .map(LineId::at)
            .try_for_each(|id| check(id).map_err(|fault| fault.at(section, format_args!("line {}", id.0))))
    })
}

fn check_slack(column: &Column<'_, u8>) -> Result<()> {
    whole(column, || {
        let has_slack = column.len() == 0 || column.all()?.ends_with(&[0; SLACK_BYTES]);
        need(has_slack, "it does not end with zeros")
    })
}

fn check_targets(view: &View<'_>) -> Result<()> {
    let View { timetable, index, .. } = view;
    let position_bits = index.position_bits()?;
    whole(&index.index_params, || need(position_bits <= 12, "no line has so many positions"))?;
    let slot_of = |line: LineId, position: u16| {
        timetable.line(line)?.slots.range().nth(position.into()).ok_or(timetable.slots.damage())
    };
    each(&index.targets, |_, target| {
        let (line, position) = target.line_and_position(position_bits);
        need(timetable.slots.get(slot_of(line, position)?)?.doors & BOARDS != 0, "no one may get on there")
    })?;
    each(&index.index_stops, |stop, record| {
        need(
            record.site == NO_SITE
                || stop == timetable.stops.len()
                || (record.site as usize) < index.site_cells.len(),
            "its site does not exist",
        )?;
        let stop = StopId::at(stop);
        let targets = if stop.index() < timetable.stops.len() { index.targets_from(stop)? } else { &[] };
        targets.iter().try_for_each(|target| {
            let (line, position) = target.line_and_position(position_bits);
            let to = *timetable.slot_stops.get(slot_of(line, position)?)?;
            need(fastest_change(timetable, stop, to)? != NEVER, "a target of it has no link")
        })
    })
}

fn fastest_change(timetable: &Timetable<'_>, from: StopId, to: StopId) -> Checked<u32> {
    let links = timetable.links_from(from)?;
    Ok(links.binary_search_by_key(&to, |link| link.stop).map_or(NEVER, |link| links[link].fastest))
}

fn check_lists(view: &View<'_>, id: LineId) -> Sound {
    let View { timetable, index, .. } = view;
    let line = timetable.line(id)?;
    let stops = timetable.slot_stops.span(line.slots)?;
    let slots = timetable.slots.span(line.slots)?;
    for course in line.courses.range().map(CourseId::at) {
        let record = timetable.course(course)?;
        let times = timetable.course_times(line, record)?;
        for wait in Wait::BOTH {
            let list = DayTransfers::in_place(index, 0).list(timetable, id, course, wait)?;
            need(list.is_empty() || !timetable.is_through(line), "a through run has a list of its own")?;
            need(
                (0..stops.len()).map(|position| list.end(position)).is_sorted(),
                "the ends of a list are out of order",
            )?;
            for position in 0..stops.len() {
                need(
                    list.fields_at(position)?.is_sorted_by_key(|fields| fields.wait),
                    "its transfers are out of order",
                )?;
                for fields in list.fields_at(position)? {
                    need(slots[position].doors & ALIGHTS != 0, "a transfer leaves where no one may get off")?;
                    let transfer = list.resolve(index, stops[position], fields)?;
                    check_transfer(
                        timetable,
                        stops[position],
                        record.start + times[position].arrival,
                        transfer,
                    )?;
                }
            }
        }
    }
    Ok(())
}

/// `arrival` at `stop` counts from the start of the day. The deep check looks at single days and their clocks.
fn check_transfer(timetable: &Timetable<'_>, stop: StopId, arrival: i32, transfer: Transfer) -> Sound {
    let line = timetable.line(transfer.line)?;
    let position = usize::from(transfer.position);
    let course = timetable.courses.get(line.courses.range().nth(transfer.place).unwrap_or(usize::MAX))?;
    let change =
        fastest_change(timetable, stop, *timetable.slot_stops.get(line.slots.start as usize + position)?)?;
    let departure = course.start + timetable.times.get(course.times as usize + position)?.departure;
    let drift = if transfer.shift == 0 { 0 } else { timetable.params()?.clock_drift };
    let slack = i64::from(transfer.shift * DAY) + i64::from(departure + drift - arrival);
    need(slack >= i64::from(change) + i64::from(transfer.wait), "a transfer cannot be caught in time")
}

/// A page must have each transfer that one of its days needs, and none but those of the lists.
fn check_pages(view: &View<'_>) -> Result<()> {
    let View { timetable, index, .. } = view;
    let mut days_by_page = BTreeMap::<u64, Vec<DayId>>::new();
    let mut seen = FxHashSet::default();
    for (day, record) in timetable.days.slice(0..timetable.day_count())?.iter().enumerate() {
        let page = index.day_classes.get(record.class as usize)?.page;
        if page != NO_PAGE && seen.insert(record.class) {
            days_by_page.entry(page).or_default().push(DayId::at(day));
        }
    }
    for days in days_by_page.values().flat_map(|days| days.chunks(Extractor::MOST_DAYS)) {
        let page = DayTransfers::stored(index, timetable.day(days[0])?.class as usize)?;
        let extractor = Extractor::new(timetable, index, days);
        each_line(view, name(&index.pages), |line| check_paged_line(timetable, (&page, &extractor), line))?;
    }
    Ok(())
}

fn check_paged_line(
    timetable: &Timetable<'_>,
    (page, extractor): (&DayTransfers<'_>, &Extractor<'_>),
    id: LineId,
) -> Sound {
    let line = timetable.line(id)?;
    if timetable.is_through(line) {
        return Ok(());
    }
    let picking = extractor.picking(id)?;
    for course in line.courses.range().map(CourseId::at) {
        if extractor.days_of(course, 0)? == 0 {
            continue;
        }
        let list = page.list(timetable, id, course, Wait::Short)?;
        let mut stored = Vec::new();
        for position in 0..line.slots.len as u16 {
            stored.extend(list.fields_at(position.into())?.map(|fields| (position, fields)));
        }
        let mut stored = stored.into_iter().peekable();
        let mut lacks_one = false;
        extractor.for_each((id, course), &picking, |position, fields, days| {
            lacks_one |= stored.next_if_eq(&(position, Fields { days: 0, ..fields })).is_none() && days != 0;
        })?;
        need(!lacks_one && stored.next().is_none(), "a page differs from the transfers of its days")?;
    }
    Ok(())
}

fn check_bounds(view: &View<'_>) -> Result<()> {
    let View { timetable, index, .. } = view;
    let row = index.site_cells.len() + timetable.lines.len();
    whole(&index.bounds, || need(index.bounds.len().is_multiple_of(row), "it does not hold whole rows"))?;
    let shape = RowShape::of(index)?;
    if index.site_spots.len() > 0 {
        has_len(&index.site_spots, shape.sites)?;
    }
    let spots = index.site_spots.all()?.iter().max().map_or(0, |&last| last as usize + 1);
    has_len(&index.surcharges, spots.saturating_mul(shape.blocks()))?;
    each(&index.site_spots, |site, &spot| {
        let own = *index.surcharges.get(spot as usize * shape.blocks() + (site >> shape.block_bits))?;
        need(own == 0, "the surcharge from it to its own spot is not zero")
    })?;
    each(&index.site_cells, |site, &cell| {
        let own = *index.bounds.get((cell as usize).saturating_mul(row).saturating_add(site))?;
        need(own == 0, "the bound from it to its own cell is not zero")
    })
}
