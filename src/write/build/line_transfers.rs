//! Reduces the transfers of one line for all its days, and encodes them.

use std::ops::Range;

use super::day_classes::DayClasses;
use super::day_sets::unite;
use super::day_table::DayTable;
use super::lanes::{LaneCalendar, Lanes};
use crate::format::timetable::Timetable;
use crate::format::transfers::{Transfer, write_list};
use crate::model::{LineId, RunKey};
use crate::storage::Checked;
use crate::write::reduce::{Calendar, Kept, LaneSet, Reducer, WideLanes};

/// A line's part of the transfers section: its day table, then the list of each course.
#[derive(Default)]
pub(super) struct EncodedLine {
    pub words: Vec<u64>,
    /// Where each list starts in `words`.
    pub lists: Vec<u64>,
    /// How many transfers a day of each class needs.
    pub by_class: Vec<(u32, u64)>,
    pub transfers: u64,
    pub considered: u64,
}

/// Up to this many lanes, two narrow passes are quicker than a wide one.
const MOST_NARROW_LANES: usize = 128;

pub(super) struct Worker<'a> {
    narrow: Passes<'a, u64>,
    wide: Passes<'a, WideLanes>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(timetable: Timetable<'a>, classes: &'a DayClasses) -> Self {
        Self { narrow: Passes::new(timetable, classes), wide: Passes::new(timetable, classes) }
    }

    pub(super) fn encode(&mut self, id: LineId) -> Checked<EncodedLine> {
        let Passes { timetable, classes, reducer, .. } = &mut self.narrow;
        let line = timetable.line(id)?;
        let params = timetable.params()?;
        let mut end = 0;
        for course in timetable.courses.span(line.courses)? {
            end = end.max(
                course.start + timetable.course_times(line, course)?.last().map_or(0, |last| last.arrival),
            );
        }
        let shifts =
            -params.days_within(params.latest_time)..params.days_within(end + params.max_duration) + 1;
        reducer.prepare(timetable, id)?;
        let lanes = Lanes::find(classes, line, shifts.clone(), reducer.target_lines());
        if lanes.examples.len() <= MOST_NARROW_LANES {
            return self.narrow.encode(id, &lanes, shifts);
        }
        self.wide.reducer.prepare(timetable, id)?;
        self.wide.encode(id, &lanes, shifts)
    }
}

/// The outcome for one course.
#[derive(Clone)]
struct Reduced<L> {
    /// The lanes on which it runs.
    running: Vec<u64>,
    /// What each pass keeps, and the number of that pass.
    kept: Vec<(Kept<L>, u32)>,
}

/// Goes over a prepared line's lanes, as many at a time as `L` holds.
struct Passes<'a, L> {
    timetable: Timetable<'a>,
    classes: &'a DayClasses,
    reducer: Reducer<'a, L>,
    calendar: LaneCalendar<'a, L>,
}

impl<'a, L: LaneSet> Passes<'a, L> {
    const WORDS: usize = size_of::<L>() / 8;

    fn new(timetable: Timetable<'a>, classes: &'a DayClasses) -> Self {
        Self {
            timetable,
            classes,
            reducer: Reducer::default(),
            calendar: LaneCalendar::new(timetable, classes),
        }
    }

    fn encode(&mut self, id: LineId, lanes: &Lanes, shifts: Range<i32>) -> Checked<EncodedLine> {
        let line = self.timetable.line(id)?;
        let mut mask = vec![0; lanes.examples.len().div_ceil(64)];
        let mut by_course =
            vec![Reduced { running: mask.clone(), kept: Vec::new() }; line.courses.len as usize];
        let considered = self.reduce(id, lanes, shifts, &mut by_course)?;
        let mut encoded = EncodedLine { considered, ..EncodedLine::default() };
        let mut day_table = DayTable::new(lanes.examples.len());
        let mut lists = Vec::new();
        let mut transfers = Vec::new();
        let target_of = |kept: &Kept<L>| (kept.line, kept.position, kept.shift, kept.course);
        for Reduced { running, mut kept } in by_course {
            if mask.len() > Self::WORDS {
                kept.sort_by_key(|(kept, _)| std::cmp::Reverse(kept.from));
            }
            transfers.clear();
            for from_stop in kept.chunk_by_mut(|a, b| a.0.from == b.0.from).rev() {
                let first = transfers.len();
                if mask.len() > 1 {
                    from_stop.sort_unstable_by_key(|(kept, _)| target_of(kept));
                }
                for passes in from_stop.chunk_by(|a, b| target_of(&a.0) == target_of(&b.0)) {
                    mask.fill(0);
                    for (kept, pass) in passes {
                        unite(&mut mask[*pass as usize * Self::WORDS..], kept.lanes.words());
                    }
                    let kept = passes[0].0;
                    let wait = passes.iter().map(|pass| pass.0.wait).min().unwrap_or(0);
                    let slot = self.timetable.line(kept.line)?.slots.start + u32::from(kept.position);
                    let target = RunKey::new(kept.shift, kept.course as usize);
                    day_table.add(&mask, &running, |days| {
                        transfers.push((usize::from(kept.from), Transfer::new(target, days, slot, wait)))
                    });
                }
                transfers[first..].sort_by_key(|(_, transfer)| transfer.wait());
            }
            encoded.lists.push(lists.len() as u64);
            encoded.transfers += transfers.len() as u64;
            write_list(&mut lists, line.slots.len as usize, transfers.iter().copied());
        }
        (encoded.words, encoded.by_class) = day_table.encode(lanes, self.classes.len());
        encoded.lists.iter_mut().for_each(|list| *list += encoded.words.len() as u64);
        encoded.words.extend(lists);
        Ok(encoded)
    }

    /// Returns how many different transfers there were before reduction.
    fn reduce(
        &mut self,
        id: LineId,
        lanes: &Lanes,
        shifts: Range<i32>,
        by_course: &mut [Reduced<L>],
    ) -> Checked<u64> {
        let mut sources = Vec::new();
        let mut kept = Vec::new();
        let passes = lanes.examples.chunks(64 * Self::WORDS);
        let mut tally = Tally::new(by_course.len());
        let last_pass = passes.len().saturating_sub(1);
        for (pass, days) in (0..).zip(passes) {
            self.calendar.begin_pass(days, shifts.clone())?;
            self.reducer.begin(&self.calendar);
            self.calendar.runs(id, 0, &mut sources)?;
            for source in sources.drain(..) {
                self.reducer.reduce(&self.timetable, &mut self.calendar, &source, &mut kept)?;
                tally.add(source.course as usize, &mut self.reducer.considered, pass as usize == last_pass);
                let course = &mut by_course[source.course as usize];
                unite(&mut course.running[pass as usize * Self::WORDS..], source.lanes.words());
                course.kept.extend(kept.drain(..).map(|kept| (kept, pass)));
            }
        }
        Ok(tally.count)
    }
}

/// Counts the transfers of a line before reduction, each once however many passes meet it.
struct Tally {
    count: u64,
    /// For each course, the keys from earlier passes.
    met: Vec<Box<[u64]>>,
}

impl Tally {
    fn new(courses: usize) -> Self {
        Self { count: 0, met: vec![Box::default(); courses] }
    }

    fn add(&mut self, course: usize, keys: &mut Vec<u64>, last_pass: bool) {
        let met = std::mem::take(&mut self.met[course]);
        keys.extend_from_slice(&met);
        keys.sort_unstable();
        keys.dedup();
        self.count += (keys.len() - met.len()) as u64;
        if !last_pass {
            self.met[course] = keys.as_slice().into();
        }
    }
}
