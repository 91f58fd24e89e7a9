//! A run as the network sees it, and its relatives in the base.

use crate::format::edits::LiveRun;
use crate::format::timetable::{Margin, NEVER, Party, Times, Timetable, Timing, has_bit};
use crate::model::{CourseId, Date, DayId, Id, LineId, RunId, StopId};
use crate::storage::Checked;
use crate::write::reduce::Network;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Placed {
    /// The day that holds its first departure.
    pub day: DayId,
    pub start: i32,
    pub stops: Vec<StopId>,
    pub doors: Vec<u16>,
    pub times: Vec<Times>,
    pub margins: Vec<Margin>,
    pub party: Party,
}

/// The line of the base whose lower bounds hold for a run, once eased by `speedup`.
#[derive(Clone, Copy)]
pub(super) struct BaseLine {
    pub line: LineId,
    pub speedup: u32,
    /// As in [`PatchRun`](crate::format::patch::PatchRun).
    pub predecessor: u32,
}

impl Placed {
    /// None if there is no run, or it is cancelled.
    pub(super) fn new(timetable: &Timetable<'_>, run: Option<&LiveRun>) -> Checked<Option<Self>> {
        let Some(run) = run.filter(|run| !run.cancelled) else { return Ok(None) };
        let (start, times) = run.start_and_times();
        let instant = timetable.route_clock(run.route)?.service_start(run.date) + i64::from(start);
        let day = timetable.day_at(instant)?;
        let stops = run.calls.iter().map(|call| call.stop).collect::<Vec<_>>();
        let party = run.party(timetable)?;
        let start = instant.wrapping_sub(timetable.day(day)?.start) as i32;
        Ok(Some(Self {
            day,
            start,
            margins: timetable.margins_of(party, &stops)?,
            stops,
            doors: run.doors().collect(),
            times,
            party,
        }))
    }

    /// For ordering it among others. The runs that one changes to are read from the patch.
    pub(super) fn timing(&self) -> Timing<'_> {
        Timing {
            start: self.start,
            times: &self.times,
            margins: &self.margins,
            party: self.party,
            boarding_party: self.party,
        }
    }

    /// Whether a run with these stops and doors can be boarded and left wherever this one can.
    pub(super) fn is_served_by(&self, stops: &[StopId], doors: impl Iterator<Item = u16>) -> bool {
        self.stops == stops && self.doors.iter().zip(doors).all(|(own, other)| own & !other == 0)
    }

    fn serving_lines(&self, timetable: &Timetable<'_>) -> Checked<Vec<LineId>> {
        let mut lines = Vec::new();
        for visit in timetable.visits_at(self.stops[0])?.iter().filter(|visit| visit.position == 0) {
            let path = timetable.path(visit.line)?;
            lines.extend(
                self.is_served_by(path.stops, path.slots.iter().map(|slot| slot.doors)).then_some(visit.line),
            );
        }
        Ok(lines)
    }

    /// The course of the base that is this run.
    pub(super) fn find_course(
        &self,
        timetable: &Timetable<'_>,
        date: Date,
        id: RunId,
    ) -> Checked<(LineId, CourseId)> {
        let day = timetable.date_of(self.day)?;
        for line in self.serving_lines(timetable)? {
            let courses = timetable.line(line)?.courses;
            for (index, course) in courses
                .range()
                .zip(timetable.courses.span(courses)?)
                .filter(|course| course.1.start == self.start)
            {
                for member in timetable.members.span(course.members)? {
                    if (member.trip, member.start, member.shift) == (id.trip, id.start, day.days_since(date))
                        && timetable.has_date(member.days, day)?
                    {
                        return Ok((line, CourseId::at(index)));
                    }
                }
            }
        }
        Err(timetable.members.damage())
    }

    /// `own` is the line that the run has in the base, which it resembles most.
    pub(super) fn find_base_line(&self, timetable: &Timetable<'_>, own: Option<LineId>) -> Checked<BaseLine> {
        let lines = self.serving_lines(timetable)?;
        let Some(line) = own.filter(|own| lines.contains(own)).or(lines.first().copied()) else {
            return Ok(BaseLine { line: LineId::NONE, speedup: NEVER, predecessor: NEVER });
        };
        let profiles = timetable.least_times(timetable.line(line)?)?;
        let speedup = profiles.iter().map(|base| self.speedup_over(base)).min().unwrap_or(NEVER);
        Ok(BaseLine { line, speedup, predecessor: self.find_predecessor(timetable, line)? })
    }

    /// The most by which it is quicker between two stops than a run with the `base` times.
    fn speedup_over(&self, base: &[Times]) -> u32 {
        let mut speedup = 0;
        let mut latest_off = i64::MIN / 2;
        for (own, base) in self.times.iter().zip(base) {
            speedup = speedup.max(latest_off - (i64::from(own.arrival) - i64::from(base.arrival)));
            latest_off = latest_off.max(i64::from(own.departure) - i64::from(base.departure));
        }
        speedup.min(i32::MAX.into()) as u32
    }

    /// The place of the last course of `base_line` that precedes this run on its day.
    fn find_predecessor(&self, timetable: &Timetable<'_>, base_line: LineId) -> Checked<u32> {
        let line = timetable.line(base_line)?;
        let running = timetable.running_on(timetable.day(self.day)?)?;
        for (place, course) in timetable.courses.span(line.courses)?.iter().enumerate().rev() {
            if course.start <= self.start
                && has_bit(running, course.days.index())
                && timetable.course_timing(line, course)?.precedes(&self.timing(), self.doors.iter().copied())
            {
                return Ok(place as u32);
            }
        }
        Ok(NEVER)
    }
}
