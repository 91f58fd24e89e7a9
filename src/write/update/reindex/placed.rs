//! A run as the network sees it.

use crate::format::edits::LiveRun;
use crate::format::timetable::{Margin, Party, Times, Timetable, Timing};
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

    pub(super) fn serving_lines(&self, timetable: &Timetable<'_>) -> Checked<Vec<LineId>> {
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
}
