//! Finds the first run that can be caught at a boarding, for each lane, and makes a candidate of it.

use std::ops::Range;

use super::target::{Boarded, Target, order};
use super::{Boarding, Calendar, Candidate, Kept, Reducer, Run};
use crate::format::timetable::{ALIGHTS, NEVER, RuleSet, Timetable};
use crate::storage::Checked;
use crate::write::reduce::LaneSet;

pub(super) struct Alighting<'r, 'a, L> {
    pub source: &'r Run<'a, L>,
    pub from: u16,
    pub arrival: i32,
    /// No journey is long enough to wait beyond this.
    pub limit: i32,
}

/// The runs of one target on one day.
#[derive(Clone, Copy)]
pub(super) struct Part<L> {
    start: u32,
    end: u32,
    /// On which any of them runs.
    lanes: L,
    has_margins: bool,
}

/// Where the last search among a boarding's runs of shift 0 ended. The next one ends close by.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    /// All runs before this one leave before `ready`.
    missed: u32,
    ready: i32,
}

impl Cursor {
    pub(super) const NONE: Self = Self { missed: 0, ready: i32::MAX };
}

/// When one can board, over one link.
struct Ready<'a> {
    time: i32,
    /// If the time depends on the run.
    rules: Option<RuleSet<'a>>,
}

impl<'a, L: LaneSet> Reducer<'a, L> {
    /// Looks at the days up to `today`, and notes the lanes that are still waiting then.
    #[inline(always)]
    pub(super) fn catch_by(
        &mut self,
        today: usize,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a, L>,
        alighting: &Alighting<'_, '_, L>,
        boarding: usize,
    ) -> Checked<()> {
        let Boarding { target, latest, .. } = self.boardings[boarding];
        let Some(ready) = self.ready(timetable, alighting, boarding)? else { return Ok(()) };
        // A run starts within its day, so days that end before the earliest start have nothing to catch.
        let earliest_start = ready.time.wrapping_sub(latest);
        let mut first_day = today;
        while first_day > 0 && self.day_starts[first_day].1 > earliest_start {
            first_day -= 1;
        }
        let mut waiting = alighting.source.lanes;
        for day in first_day..today + 1 {
            let part = self.runs_on(calendar, target, day)?;
            if (part.lanes & waiting).any() {
                waiting = self.catch(calendar, alighting, boarding, &ready, (day, part), waiting);
            }
        }
        if waiting.any() {
            self.waiting.push((boarding, waiting));
        }
        Ok(())
    }

    /// Looks at a later day for the boardings that are waiting.
    #[inline(always)]
    pub(super) fn catch_on(
        &mut self,
        day: usize,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a, L>,
        alighting: &Alighting<'_, '_, L>,
        last_of: impl Fn(u32) -> Option<u16>,
    ) -> Checked<()> {
        let mut still_waiting = 0;
        for index in 0..self.waiting.len() {
            let (boarding, mut waiting) = self.waiting[index];
            let part = self.runs_on(calendar, self.boardings[boarding].target, day)?;
            if (part.lanes & waiting).any() && !part.has_margins {
                // Where the runs of this day come too late to be of use, so do all later ones.
                let start = self.day_starts[day].0.wrapping_add(self.upcoming[part.start as usize].0);
                waiting = waiting & !self.reached_by(boarding, start, part.lanes & waiting, &last_of);
            }
            if (part.lanes & waiting).any()
                && let Some(ready) = self.ready(timetable, alighting, boarding)?
            {
                waiting = self.catch(calendar, alighting, boarding, &ready, (day, part), waiting);
            }
            self.waiting[still_waiting] = (boarding, waiting);
            still_waiting += usize::from(waiting.any());
        }
        self.waiting.truncate(still_waiting);
        Ok(())
    }

    /// The lanes among `lanes` on which every stop after a boarding is reached by `time`.
    #[inline(always)]
    fn reached_by(
        &self,
        boarding: usize,
        time: i32,
        mut lanes: L,
        last_of: impl Fn(u32) -> Option<u16>,
    ) -> L {
        let Boarding { target, position, .. } = self.boardings[boarding];
        let Target { path, last_shut, .. } = self.targets[target as usize];
        let end = last_of(target).map_or(usize::MAX, |last| usize::from(last) + 1);
        for (&stop, slot) in
            path.stops.iter().zip(path.slots).take(end).skip(usize::from(position.max(last_shut)) + 1)
        {
            if self.arrivals.may_improve(stop, time) && slot.doors & ALIGHTS != 0 {
                lanes = lanes & !self.arrivals.later_than(stop, time, lanes);
                if !lanes.any() {
                    break;
                }
            }
        }
        lanes
    }

    #[inline(always)]
    fn ready(
        &self,
        timetable: &Timetable<'a>,
        alighting: &Alighting<'_, '_, L>,
        boarding: usize,
    ) -> Checked<Option<Ready<'a>>> {
        let link = self.links[self.boardings[boarding].link as usize];
        let mut fastest = link.change;
        let mut rules = None;
        if link.rules.len > 0 {
            let applying = timetable.rules_from(link, alighting.source.timing.party)?;
            (fastest, rules) = (applying.fastest(), applying.uniform().is_none().then_some(applying));
        }
        Ok((fastest != NEVER).then(|| Ready { time: alighting.arrival.wrapping_add(fastest as i32), rules }))
    }

    /// Returns the lanes among `waiting` on which no run of this day can be caught.
    #[inline(always)]
    fn catch(
        &mut self,
        calendar: &impl Calendar<'a, L>,
        alighting: &Alighting<'_, '_, L>,
        boarding: usize,
        ready: &Ready<'a>,
        (day, part): (usize, Part<L>),
        mut waiting: L,
    ) -> L {
        let Boarding { target, position, latest, link, .. } = self.boardings[boarding];
        let shift = self.first_shift + day as i32;
        let runs = part.start as usize..part.end as usize;
        for &(day_start, lanes) in calendar.day_starts(shift) {
            let mut open = waiting & lanes & part.lanes;
            if !open.any() {
                continue;
            }
            let earliest_start = ready.time.wrapping_sub(latest).wrapping_sub(day_start);
            let mut index = self.seek(boarding, shift, runs.clone(), (earliest_start, ready.time));
            let mut missed = index;
            while index < runs.end && (self.upcoming[index].1 & open).any() {
                let run = &self.runs[index];
                index += 1;
                let lanes = run.lanes & open;
                let Some(times) = run.timing.times.get(usize::from(position)).filter(|_| lanes.any()) else {
                    continue;
                };
                let start = day_start.wrapping_add(run.timing.start);
                let departure = start.wrapping_add(times.departure);
                let slack = departure.wrapping_sub(alighting.arrival);
                let allowed = |rules: &RuleSet<'_>| {
                    rules.change_to(run.timing.boarding_party).is_some_and(|seconds| seconds <= slack)
                };
                missed += usize::from((departure < ready.time) & (missed + 1 == index));
                if departure < ready.time || !ready.rules.as_ref().is_none_or(allowed) {
                    continue;
                }
                (open, waiting) = (open & !lanes, waiting & !lanes);
                if departure > alighting.limit {
                    continue;
                }
                let order = order(shift, run.course);
                self.considered.push((boarding as u64) << 32 | u64::from(order.cast_unsigned()));
                let line = &mut self.targets[target as usize];
                let (lanes, last) =
                    line.board(Boarded { order, position: position.max(line.last_shut), lanes });
                if lanes.any() {
                    let wait = slack.wrapping_sub(self.links[link as usize].fastest as i32);
                    let from = alighting.from;
                    let line = line.line;
                    let course = run.course;
                    let kept = Kept { from, line, position, shift, course, wait, lanes };
                    self.candidates.push(Candidate {
                        departure,
                        start,
                        run: index as u32 - 1,
                        target,
                        last,
                        kept,
                    });
                }
            }
            if shift == 0 {
                self.boardings[boarding].cursor = Cursor { missed: missed as u32, ready: ready.time };
            }
        }
        waiting
    }

    #[inline(always)]
    fn runs_on(&mut self, calendar: &mut impl Calendar<'a, L>, target: u32, day: usize) -> Checked<Part<L>> {
        let index = target as usize * self.day_starts.len() + day;
        if let Some(part) = self.runs_of[index] {
            return Ok(part);
        }
        let part = self.load_runs(calendar, target, day)?;
        Ok(*self.runs_of[index].insert(part))
    }

    #[inline(never)]
    fn load_runs(
        &mut self,
        calendar: &mut impl Calendar<'a, L>,
        target: u32,
        day: usize,
    ) -> Checked<Part<L>> {
        let start = self.runs.len();
        calendar.runs(self.targets[target as usize].line, self.first_shift + day as i32, &mut self.runs)?;
        self.upcoming.extend(self.runs[start..].iter().map(|run| (run.timing.start, run.lanes)));
        for index in (start + 1..self.runs.len()).rev() {
            self.upcoming[index - 1].1 = self.upcoming[index - 1].1 | self.upcoming[index].1;
        }
        Ok(Part {
            start: start as u32,
            end: self.runs.len() as u32,
            lanes: self.upcoming.get(start).map_or(L::NONE, |first| first.1),
            has_margins: self.runs[start..].iter().any(|run| !run.timing.margins.is_empty()),
        })
    }

    /// A place among `runs` before which all leave before `ready`, as those do that start before `start`.
    #[inline(always)]
    fn seek(&self, boarding: usize, shift: i32, runs: Range<usize>, (start, ready): (i32, i32)) -> usize {
        let cursor = self.boardings[boarding].cursor;
        let upcoming = &self.upcoming[..runs.end];
        if shift != 0 || ready < cursor.ready {
            let runs_of_day = &upcoming[runs.start..];
            let early =
                if start <= runs_of_day[0].0 { 0 } else { runs_of_day.partition_point(|run| run.0 < start) };
            return runs.start + early;
        }
        let mut index = cursor.missed as usize;
        while upcoming.get(index).is_some_and(|run| run.0 < start) {
            index += 1;
        }
        index
    }
}
