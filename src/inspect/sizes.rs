//! Where the bytes of a base go, and how many of them one day's queries read.

use serde::Serialize;
use zerocopy::{Immutable, IntoBytes};

use crate::database::{Snapshot, View, section_name};
use crate::format::index::{DayTransfers, NO_LIST, OFFSET_BYTES, Wait};
use crate::format::timetable::{Course, Line, has_bit};
use crate::model::{CourseId, DAY, Date, DayId, Error, Id, LineId, Result};
use crate::storage::{Checked, Column, Record};

/// The unit in which the system holds a file in memory.
const PAGE_BYTES: usize = 4096;

/// The parts of a base, each with its sections. The first has the sections that no other names.
const PARTS: &[(&str, &[&str])] = &[
    ("stops and routes", &[]),
    (
        "trips",
        &[
            "text",
            "trips",
            "calls",
            "times",
            "frequencies",
            "trips_by_id",
            "day_sets",
            "day_words",
            "chains",
            "chains_by_trip",
        ],
    ),
    ("walks", &["transfer_rows", "stop_links", "links", "stop_links_in", "links_in", "rules"]),
    (
        "lines",
        &[
            "days",
            "running",
            "lines",
            "slots",
            "slot_stops",
            "stop_visits",
            "visits",
            "courses",
            "members",
            "margins",
            "line_traits",
            "tails",
        ],
    ),
    (TRANSFERS, &["transfers", "layouts", "index_params", "index_stops", "targets"]),
    (LONG_WAITS, &["long_wait_lists"]),
    ("day bitsets", &["day_tables", "day_classes"]),
    ("pages", &["pages"]),
    ("bounds", &["bounds", "site_cells", "site_spots", "surcharges", "stop_cells"]),
    ("checksums", &[]),
];
const TRANSFERS: &str = "transfers";
const LONG_WAITS: &str = "waits over a day";

/// Queries read these only where a run of their days leads them, or not at all. Of any other they may read all.
const READ_BY_RUN: &[&str] = &[
    "text",
    "trips",
    "calls",
    "times",
    "trips_by_id",
    "transfer_rows",
    "chains_by_trip",
    "running",
    "courses",
    "members",
    "transfers",
    "long_wait_lists",
    "pages",
];

/// A share of the bytes of a base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// What they hold, such as `transfers`.
    pub name: &'static str,
    /// How many they are.
    pub bytes: u64,
}

/// The page cache that queries on one date need, so that they never wait for the disk.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DayMemory {
    /// The date on which they leave.
    pub date: Date,
    /// The most that they read of the base, between any places, for journeys of up to 24 hours.
    pub bytes: u64,
    /// The same, by what those bytes hold.
    pub parts: Vec<Part>,
}

/// Adds up the bytes that `measure` gives each section. What is left of `total` counts as checksums.
fn by_part(view: &View<'_>, total: u64, measure: impl Fn(std::ops::Range<usize>) -> u64) -> Vec<Part> {
    let mut parts: Vec<_> = PARTS.iter().map(|&(name, _)| Part { name, bytes: 0 }).collect();
    for entry in view.base.container.entries() {
        let part = PARTS.iter().position(|(_, sections)| sections.contains(&section_name(entry.kind)));
        parts[part.unwrap_or(0)].bytes += measure(entry.bytes.clone());
    }
    parts[PARTS.len() - 1].bytes = total.saturating_sub(parts.iter().map(|part| part.bytes).sum());
    parts
}

/// See [`Snapshot::parts`].
pub(crate) fn parts(snapshot: &Snapshot) -> Result<Vec<Part>> {
    let view = View::of(snapshot)?;
    let mut parts = by_part(&view, view.base.container.len_bytes(), |section| section.len() as u64);
    let long_waits = view.index.index_params.all()?.first().map_or(0, |params| params.long_wait_bytes);
    let long_waits = long_waits.min(view.index.transfers.len() as u64);
    for part in &mut parts {
        match part.name {
            TRANSFERS => part.bytes -= long_waits,
            LONG_WAITS => part.bytes += long_waits,
            _ => {}
        }
    }
    parts.retain(|part| part.bytes > 0);
    Ok(parts)
}

/// See [`Snapshot::day_memory`].
pub(crate) fn day_memory(snapshot: &Snapshot, date: Date) -> Result<DayMemory> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let params = timetable.params()?;
    let outside = Error::OutsideCalendar {
        first: Date(params.first_service_date),
        last: Date(params.last_service_date),
    };
    let day = timetable.day_with(date)?.ok_or(outside)?;
    let mut tally = Tally::new(&view)?;
    // Journeys that leave late end on the next day, and runs of earlier days may still be under way.
    for shift in -params.days_within(params.latest_time)..=1 {
        if day.plus(shift).index() < timetable.day_count() {
            tally.add_day(day.plus(shift), -shift * DAY)?;
        }
    }
    let count = |pages: &[bool]| (pages.iter().filter(|&&is_read| is_read).count() * PAGE_BYTES) as u64;
    let starting_within =
        |bytes: std::ops::Range<usize>| bytes.start.div_ceil(PAGE_BYTES)..bytes.end.div_ceil(PAGE_BYTES);
    let bytes = count(&tally.is_read);
    let mut parts = by_part(&view, bytes, |section| {
        count(tally.is_read.get(starting_within(section)).unwrap_or_default())
    });
    parts.retain(|part| part.bytes > 0);
    Ok(DayMemory { date, bytes, parts })
}

/// The pages of the file that would be read. It reads as few of them as it can to find out.
struct Tally<'v> {
    view: &'v View<'v>,
    is_read: Vec<bool>,
    /// Where the lists of all courses start, in order.
    list_starts: Vec<u64>,
}

impl<'v> Tally<'v> {
    fn new(view: &'v View<'v>) -> Checked<Self> {
        let View { timetable, index, base, .. } = view;
        let mut list_starts: Vec<_> = timetable.courses.all()?.iter().map(|course| course.list).collect();
        list_starts.extend(index.long_wait_lists.all()?);
        list_starts.sort_unstable();
        let is_read = vec![false; (base.container.len_bytes() as usize).div_ceil(PAGE_BYTES)];
        let mut tally = Self { view, is_read, list_starts };
        // The index of format 1 is never read.
        let is_unread =
            |kind| crate::format::index::FORMAT_1_INDEX.iter().any(|section| section.kind == kind);
        for entry in base.container.entries() {
            if !READ_BY_RUN.contains(&section_name(entry.kind)) && !is_unread(entry.kind) {
                tally.add_bytes(entry.bytes.clone());
            }
        }
        for stop in timetable.stops.all()? {
            [stop.id, stop.name, stop.platform_code]
                .iter()
                .for_each(|text| tally.add(&timetable.text, text.bytes.range()));
        }
        Ok(tally)
    }

    fn add_bytes(&mut self, bytes: std::ops::Range<usize>) {
        let checksums = self.view.base.container.checksums_of(bytes.clone());
        for bytes in [bytes, checksums].into_iter().filter(|bytes| !bytes.is_empty()) {
            self.is_read
                .get_mut(bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES))
                .unwrap_or_default()
                .fill(true);
        }
    }

    fn add_slice<T: IntoBytes + Immutable>(&mut self, records: &[T]) {
        self.add_bytes(self.view.base.container.range_of(records.as_bytes()));
    }

    fn add<T: Record>(&mut self, column: &Column<'_, T>, records: std::ops::Range<usize>) {
        self.add_slice(
            column.unchecked().get(records.start..records.end.min(column.len())).unwrap_or_default(),
        );
    }

    /// Adds the runs of a day that end at `from` or later.
    fn add_day(&mut self, day: DayId, from: i32) -> Checked<()> {
        let View { timetable, index, .. } = self.view;
        let record = timetable.day(day)?;
        let running = timetable.running_on(record)?;
        self.add_slice(running);
        let source =
            self.view.has_index().then(|| DayTransfers::stored(index, record.class as usize)).transpose()?;
        for (id, line) in
            timetable.lines.all()?.iter().enumerate().filter(|line| has_bit(running, line.1.days.index()))
        {
            let courses = timetable.courses.span(line.courses)?;
            self.add_slice(courses);
            for (place, course) in
                courses.iter().enumerate().filter(|course| has_bit(running, course.1.days.index()))
            {
                let end = || {
                    timetable
                        .course_times(line, course)
                        .map(|times| times.last().map_or(0, |last| last.arrival))
                };
                if from <= 0 || course.start.saturating_add(end()?) >= from {
                    self.add_run(line, course, timetable.date_of(day)?)?;
                    source
                        .filter(|_| !timetable.is_through(line))
                        .map(|source| self.add_list(source, LineId::at(id), line.course_at(place)))
                        .transpose()?;
                }
            }
        }
        Ok(())
    }

    fn add_run(&mut self, line: &Line, course: &Course, date: Date) -> Checked<()> {
        let timetable = &self.view.timetable;
        let times = |first: u32| first as usize..first as usize + line.slots.len as usize;
        self.add(&timetable.times, times(course.times));
        self.add(&timetable.members, course.members.range());
        // A run that an update added has no trip.
        if let Ok(trip) = timetable.trip(timetable.member_on(course, date)?.trip) {
            self.add_slice(std::slice::from_ref(trip));
            self.add(&timetable.calls, trip.calls.range());
            self.add(&timetable.times, times(trip.times));
            [trip.id, trip.headsign, trip.short_name]
                .iter()
                .for_each(|text| self.add(&timetable.text, text.bytes.range()));
        }
        Ok(())
    }

    fn add_list(&mut self, source: DayTransfers<'v>, line: LineId, course: CourseId) -> Checked<()> {
        let View { timetable, index, .. } = self.view;
        let place = course.0.wrapping_sub(timetable.line(line)?.courses.start) as usize;
        let start = source.locate(line, place, timetable.course(course)?)?;
        if let Some(offsets) = source.offsets_read(line, place)? {
            offsets.into_iter().for_each(|offset| self.add(&index.pages, offset..offset + OFFSET_BYTES));
        }
        if source.has_page() {
            let list = source.list(timetable, line, course, Wait::Short)?;
            self.add_slice(list.bytes(timetable.line(line)?.slots.len as usize)?);
        } else if start != NO_LIST {
            let next = self.list_starts.get(self.list_starts.partition_point(|&other| other <= start));
            self.add(&index.transfers, start as usize..next.map_or(usize::MAX, |&next| next as usize));
        }
        Ok(())
    }
}
