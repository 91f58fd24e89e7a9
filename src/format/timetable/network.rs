//! Lines, courses and links.

use super::{Course, Line, Link, Member, Party, Times, Timetable, Timing, Visit};
use crate::model::{CourseId, Date, Id, LineId, StopId};
use crate::storage::{Checked, Jagged};

impl<'a> Timetable<'a> {
    #[inline]
    pub(crate) fn line(&self, line: LineId) -> Checked<&'a Line> {
        self.lines.get(line.index())
    }

    pub(crate) fn line_of(&self, course: crate::model::CourseId) -> Checked<LineId> {
        let lines = self.lines.all()?;
        let line = lines.partition_point(|line| line.courses.range().end <= course.index());
        lines.get(line).map(|_| LineId::at(line)).ok_or_else(|| self.lines.damage())
    }

    /// The links that leave a stop, sorted by their other end. An added stop has none here.
    #[inline]
    pub(crate) fn links_from(&self, stop: StopId) -> Checked<&'a [Link]> {
        self.of_stop(Jagged(&self.stop_links, &self.links), stop)
    }

    /// The links that lead to a stop, each naming where it comes from.
    #[inline]
    pub(crate) fn links_to(&self, stop: StopId) -> Checked<&'a [Link]> {
        match self.of_stop(Jagged(&self.stop_links_in, &self.links_in), stop)? {
            [] => self.links_from(stop),
            own => Ok(own),
        }
    }

    #[inline]
    pub(crate) fn visits_at(&self, stop: StopId) -> Checked<&'a [Visit]> {
        self.of_stop(Jagged(&self.stop_visits, &self.visits), stop)
    }

    #[inline]
    fn of_stop<T: crate::storage::Record>(&self, lists: Jagged<'_, 'a, T>, stop: StopId) -> Checked<&'a [T]> {
        if stop.index() < self.stops.len() { lists.get(stop.index()) } else { Ok(&[]) }
    }

    #[inline]
    pub(crate) fn course_times(&self, line: &Line, course: &Course) -> Checked<&'a [Times]> {
        self.times.run(course.times as usize, line.slots.len as usize)
    }

    pub(crate) fn course_margins(&self, line: &Line, course: &Course) -> Checked<&'a [super::Margin]> {
        match course.margins {
            super::NEVER => Ok(&[]),
            first => self.margins.run(first as usize, line.slots.len as usize),
        }
    }

    #[inline]
    pub(crate) fn course_timing(&self, line: &Line, course: &Course) -> Checked<Timing<'a>> {
        let has_rules = self.rules.len() > 0;
        Ok(Timing {
            start: course.start,
            times: self.course_times(line, course)?,
            margins: self.course_margins(line, course)?,
            party: if has_rules { self.course_party(course)? } else { Party::ANY },
            boarding_party: if has_rules { self.course_boarding_party(course)? } else { Party::ANY },
        })
    }

    /// How rules see a course. All its members are alike in that.
    pub(crate) fn course_party(&self, course: &Course) -> Checked<super::Party> {
        Ok(self.members.get(course.members.start as usize)?.party)
    }

    /// The same, for a change to it.
    pub(crate) fn course_boarding_party(&self, course: &Course) -> Checked<Party> {
        let member = self.members.get(course.members.start as usize)?;
        self.boarding_party(member.id(), member.party)
    }

    /// The trip that serves a course on the day with this date.
    pub(crate) fn member_on(&self, course: &Course, date: Date) -> Checked<&'a Member> {
        let members = self.members.span(course.members)?;
        if let [only] = members {
            return Ok(only);
        }
        for member in members {
            if self.has_date(member.days, date)? {
                return Ok(member);
            }
        }
        Err(self.members.damage())
    }
}

impl Line {
    #[inline(always)]
    pub(crate) fn course_at(&self, place: usize) -> CourseId {
        CourseId::at(self.courses.start as usize + place)
    }
}
