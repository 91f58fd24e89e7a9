//! Reduces the transfers of one line for all its days, and encodes them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::day_classes::{DayClasses, Numbering};
use super::day_sets::{ones, set_bit, unite};
use super::lanes::{LaneCalendar, Lanes};
use crate::model::LineId;
use crate::store::Checked;
use crate::timetable::Timetable;
use crate::transfers::{Calendar, Kept, LaneSet, Reducer, Transfer, WideLanes, key, write_list};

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
        let (line, params, mut end) = (timetable.line(id)?, timetable.params()?, 0);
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
        let mut by_course = vec![Vec::new(); line.courses.len as usize];
        self.reduce(id, lanes, shifts, &mut by_course)?;
        let mut encoded = EncodedLine {
            considered: std::mem::take(&mut self.reducer.considered),
            ..EncodedLine::default()
        };
        let mut palette = Palette::new(lanes.examples.len());
        let (mut lists, mut transfers, mut mask) =
            (Vec::new(), Vec::new(), vec![0; lanes.examples.len().div_ceil(64)]);
        let target_of = |kept: &Kept<L>| (kept.line, kept.position, kept.shift, kept.course);
        for mut kept in by_course {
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
                    let (kept, wait) =
                        (passes[0].0, passes.iter().map(|pass| pass.0.wait).min().unwrap_or(0));
                    let slot = self.timetable.line(kept.line)?.slots.start + u32::from(kept.position);
                    let target = key(kept.shift, kept.course as usize);
                    palette.add(&mask, |days| {
                        transfers.push((usize::from(kept.from), Transfer::new(target, days, slot, wait)))
                    });
                }
                transfers[first..].sort_by_key(|(_, transfer)| transfer.wait());
            }
            encoded.lists.push(lists.len() as u64);
            encoded.transfers += transfers.len() as u64;
            write_list(&mut lists, line.slots.len as usize, transfers.iter().copied());
        }
        palette.write_day_table(lanes, self.classes.len(), &mut encoded);
        encoded.lists.iter_mut().for_each(|list| *list += encoded.words.len() as u64);
        encoded.words.extend(lists);
        Ok(encoded)
    }

    /// Fills `by_course` with what each pass keeps, and the number of that pass.
    fn reduce(
        &mut self,
        id: LineId,
        lanes: &Lanes,
        shifts: Range<i32>,
        by_course: &mut [Vec<(Kept<L>, u32)>],
    ) -> Checked<()> {
        let (mut sources, mut kept) = (Vec::new(), Vec::new());
        for (pass, days) in (0..).zip(lanes.examples.chunks(64 * Self::WORDS)) {
            self.calendar.begin_pass(days, shifts.clone())?;
            self.reducer.begin(&self.calendar);
            self.calendar.runs(id, 0, &mut sources)?;
            for source in sources.drain(..) {
                self.reducer.reduce(&self.timetable, &mut self.calendar, &source, &mut kept)?;
                by_course[source.course as usize].extend(kept.drain(..).map(|kept| (kept, pass)));
            }
        }
        Ok(())
    }
}

/// The distinct day sets of one line's transfers, as masks over its lanes.
struct Palette {
    lane_count: usize,
    numbers: FxHashMap<Box<[u64]>, u16>,
    uses: Vec<u64>,
}

impl Palette {
    fn new(lane_count: usize) -> Self {
        Self { lane_count, numbers: FxHashMap::default(), uses: Vec::new() }
    }

    /// Calls `emit` with the number of `mask`. Once numbers run short, it is split into its single
    /// lanes instead, for which there is always room.
    fn add(&mut self, mask: &[u64], mut emit: impl FnMut(u16)) {
        if self.uses.len() + self.lane_count <= usize::from(u16::MAX) || self.numbers.contains_key(mask) {
            return emit(self.number(mask));
        }
        for lane in ones(mask) {
            let mut single = vec![0; mask.len()];
            set_bit(&mut single, lane);
            emit(self.number(&single));
        }
    }

    fn number(&mut self, mask: &[u64]) -> u16 {
        let number = self.numbers.get(mask).copied().unwrap_or_else(|| {
            self.numbers.insert(mask.into(), self.uses.len() as u16);
            self.uses.push(0);
            (self.uses.len() - 1) as u16
        });
        self.uses[usize::from(number)] += 1;
        number
    }

    /// Writes the table that [`day_row`](crate::transfers::day_row) reads. Row 0 is empty.
    fn write_day_table(&self, lanes: &Lanes, class_count: usize, line: &mut EncodedLine) {
        let empty = vec![0; self.uses.len().div_ceil(64)];
        let mut rows = vec![(empty.clone(), 0); self.lane_count];
        for (mask, &number) in &self.numbers {
            for lane in ones(mask) {
                set_bit(&mut rows[lane].0, number.into());
                rows[lane].1 += self.uses[usize::from(number)];
            }
        }
        line.words = vec![0; 1 + class_count.div_ceil(4)];
        line.words[0] = empty.len() as u64;
        let mut numbering = Numbering::new();
        let mut store = |row| {
            let (number, new) = numbering.number(row);
            line.words.extend(if new { row } else { &[][..] });
            u64::from(number)
        };
        store(&empty[..]);
        let numbers: Vec<u64> = rows.iter().map(|row| store(&row.0)).collect();
        for &(class, lane) in &lanes.of_class {
            line.words[1 + class as usize / 4] |= numbers[lane as usize] << (class % 4 * 16);
            line.by_class.push((class, rows[lane as usize].1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_palette_splits_new_masks_into_their_lanes() {
        let mut palette = Palette::new(64);
        let mut emitted = Vec::new();
        for mask in (1..70_000u64).map(|mask| mask << 8) {
            let mut numbers = Vec::new();
            palette.add(&[mask], |number| numbers.push(number));
            emitted.push((mask, numbers));
        }
        let meaning: FxHashMap<u16, u64> =
            palette.numbers.iter().map(|(mask, &number)| (number, mask[0])).collect();
        assert_eq!(meaning.len(), palette.numbers.len());
        assert!(emitted.last().unwrap().1.len() > 1);
        for (mask, numbers) in emitted {
            assert_eq!(numbers.iter().map(|number| meaning[number]).sum::<u64>(), mask);
        }
    }
}
