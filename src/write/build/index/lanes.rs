//! Lays the days of one line out as lanes.

use std::ops::Range;

use crate::format::timetable::{Line, Timetable, has_bit, set_bit};
use crate::model::{DAY, DaysId, Id, LineId};
use crate::storage::Checked;
use crate::write::build::day_classes::{DayClasses, Numbering};
use crate::write::build::day_sets::DaySets;
use crate::write::reduce::{Calendar, LaneSet, Run};

/// The days on which a line runs. Classes that differ only far from the line share a lane.
pub(super) struct Lanes {
    /// A day for each lane.
    pub examples: Vec<usize>,
    /// Each class on which the line runs, with its lane.
    pub of_class: Vec<(u32, u32)>,
}

impl Lanes {
    pub(super) fn find(
        classes: &DayClasses,
        line: &Line,
        shifts: Range<i32>,
        nearby: impl Iterator<Item = LineId>,
    ) -> Self {
        let runs_on = |day: usize| has_bit(classes.day_sets.get(line.days), day);
        let running: Vec<(u32, usize)> =
            (0..).zip(classes.examples.iter().copied()).filter(|class| runs_on(class.1)).collect();
        if running.len() <= 64 {
            let examples = running.iter().map(|class| class.1).collect();
            return Self { examples, of_class: running.iter().map(|class| class.0).zip(0..).collect() };
        }
        let mut sets: Vec<DaysId> =
            nearby.flat_map(|line| &classes.sets_of_line[line.index()]).copied().collect();
        sets.sort_unstable();
        sets.dedup();
        let local_kinds = classes.kinds_as_seen_by(&sets);
        let kinds_around = |&(_, day): &(u32, usize)| {
            let local_kinds = &local_kinds;
            shifts.clone().map(move |shift| {
                classes.kind_at(day, shift).map_or(u32::MAX, |kind| local_kinds[kind as usize])
            })
        };
        let around: Vec<u32> = running.iter().flat_map(kinds_around).collect();
        let mut lanes = Self { examples: Vec::new(), of_class: Vec::with_capacity(running.len()) };
        let mut numbering = Numbering::with_capacity(running.len());
        for ((class, day), around) in running.into_iter().zip(around.chunks(shifts.len())) {
            let (lane, new) = numbering.number(around);
            lanes.examples.extend(new.then_some(day));
            lanes.of_class.push((class, lane));
        }
        lanes
    }
}

/// The days at one shift from the lanes of a pass.
#[derive(Default)]
struct Shifted<L> {
    starts: Vec<(i32, L)>,
    /// Lanes whose days follow each other within one word of a day set, and of a lane set.
    stretches: Vec<Stretch>,
    /// For each day set, the pass in which its lanes were last worked out, and those lanes.
    known: Vec<(u64, L)>,
}

struct Stretch {
    first_day: usize,
    first_lane: usize,
    len: usize,
}

impl<L: LaneSet> Shifted<L> {
    fn add_day(&mut self, day: usize, lane: usize) {
        match self.stretches.last_mut() {
            Some(last)
                if (last.first_day + last.len, last.first_lane + last.len) == (day, lane)
                    && !day.is_multiple_of(64)
                    && !lane.is_multiple_of(64) =>
            {
                last.len += 1;
            }
            _ => self.stretches.push(Stretch { first_day: day, first_lane: lane, len: 1 }),
        }
    }

    #[inline]
    fn lanes_of(&mut self, set: DaysId, sets: &DaySets, pass: u64) -> L {
        let known = &mut self.known[set.index()];
        if known.0 != pass {
            let days = sets.get(set);
            let mut lanes = L::NONE;
            for &Stretch { first_day, first_lane, len } in &self.stretches {
                let bits = days[first_day / 64] >> (first_day % 64) & u64::MAX >> (64 - len);
                lanes.words_mut()[first_lane / 64] |= bits << (first_lane % 64);
            }
            *known = (pass, lanes);
        }
        known.1
    }
}

/// The calendar of one pass over as many lanes as `L` holds.
pub(super) struct LaneCalendar<'a, L> {
    timetable: Timetable<'a>,
    classes: &'a DayClasses,
    shifts: Range<i32>,
    shifted: Vec<Shifted<L>>,
    pass: u64,
}

impl<'a, L: LaneSet> LaneCalendar<'a, L> {
    pub(super) fn new(timetable: Timetable<'a>, classes: &'a DayClasses) -> Self {
        Self { timetable, classes, shifts: 0..0, shifted: Vec::new(), pass: 0 }
    }

    pub(super) fn begin_pass(&mut self, days: &[usize], shifts: Range<i32>) -> Checked<()> {
        let all_days = self.timetable.days.all()?;
        self.pass += 1;
        self.shifted.resize_with(self.shifted.len().max(shifts.len()), Shifted::default);
        for (shift, shifted) in shifts.clone().zip(&mut self.shifted) {
            shifted.known.resize(self.timetable.day_sets.len(), (0, L::NONE));
            shifted.starts.clear();
            shifted.stretches.clear();
            for (lane, &day) in days.iter().enumerate() {
                let other = day.checked_add_signed(shift as isize);
                if let Some(other) = other.filter(|&other| other < self.timetable.day_count()) {
                    shifted.add_day(other, lane);
                }
                let other = other.and_then(|other| all_days.get(other));
                let start = other.map_or(shift * DAY, |other| (other.start - all_days[day].start) as i32);
                let known = shifted.starts.iter().position(|known| known.0 == start).unwrap_or_else(|| {
                    shifted.starts.push((start, L::NONE));
                    shifted.starts.len() - 1
                });
                set_bit(shifted.starts[known].1.words_mut(), lane);
            }
        }
        self.shifts = shifts;
        Ok(())
    }
}

impl<'a, L: LaneSet> Calendar<'a, L> for LaneCalendar<'a, L> {
    fn shifts(&self) -> Range<i32> {
        self.shifts.clone()
    }

    #[inline]
    fn day_starts(&self, shift: i32) -> &[(i32, L)] {
        &self.shifted[(shift - self.shifts.start) as usize].starts
    }

    fn runs(&mut self, line: LineId, shift: i32, runs: &mut Vec<Run<'a, L>>) -> Checked<()> {
        let shifted = &mut self.shifted[(shift - self.shifts.start) as usize];
        let pass = self.pass;
        let sets = &self.classes.day_sets;
        if !shifted.lanes_of(self.timetable.line(line)?.days, sets, pass).any() {
            return Ok(());
        }
        let line = self.timetable.line(line)?;
        for (place, course) in (0..).zip(self.timetable.courses.span(line.courses)?) {
            let lanes = shifted.lanes_of(course.days, sets, pass);
            if lanes.any() {
                runs.push(Run { timing: self.timetable.course_timing(line, course)?, lanes, course: place });
            }
        }
        Ok(())
    }
}
