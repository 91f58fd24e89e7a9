//! Runs that continue as others, so that a passenger can stay seated.
//!
//! ```text
//! trip r          A 08:00 ── B 08:10 ── C 08:20
//! trip s                                C 08:22 ── D 08:30 ── E 08:40
//!
//! through run     A 08:00 ── B 08:10 ── C ── C ── D 08:30 ── E 08:40
//!                 get on     get on               get off    get off
//! ```
//!
//! Where `r` continues as `s`, the two are a *chain*, and so are `r`, `s` and any `t` that `s` continues as. Besides
//! the runs of its trips, the network then holds a *through run* along all of them. Its doors let one on only along
//! the first trip, and off only along the last. To reduction, bounds and searches it is a run like any other, and
//! a ride on it counts as one. Only what shows runs to people takes it apart again, or leaves it out.
//!
//! From C on, the through run *is* `s`: its *tail*. So it has no transfers of its own, and the indexed search rides
//! `s` in its place, once for all who come to sit in it.

use super::{Chain, Line, Party, Tail, Timetable};
use crate::model::{CourseId, Date, Id, RunId, TripId};
use crate::storage::Checked;

impl Chain {
    /// Its two or three trips, each with the days from the first one's service date to its own.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = (TripId, i32)> + use<> {
        let [second, third] = self.shifts;
        self.trips.into_iter().zip([0, second, third]).filter(|part| part.0 != TripId::NONE)
    }
}

impl<'a> Timetable<'a> {
    /// The chain that a through run goes along. Any other run has none.
    #[inline]
    pub(crate) fn chain_of(&self, run: RunId) -> Checked<Option<&'a Chain>> {
        run.chain().map(|chain| self.chains.get(chain)).transpose()
    }

    /// The runs that a through run is made of, or else the run itself, each with its service date.
    #[inline]
    pub(crate) fn parts_of(
        &self,
        date: Date,
        run: RunId,
    ) -> Checked<impl Iterator<Item = (Date, RunId)> + use<>> {
        let mut parts = [Some((date, run)), None, None];
        for (part, (trip, shift)) in
            parts.iter_mut().zip(self.chain_of(run)?.into_iter().flat_map(Chain::parts))
        {
            *part = Some((date.plus_days(shift), RunId { trip, start: self.trip(trip)?.start }));
        }
        Ok(parts.into_iter().flatten())
    }

    /// The through runs of the schedule that a run is a part of, each with the service date of its first part.
    pub(crate) fn through_runs(&self, date: Date, run: RunId) -> Checked<Vec<(Date, RunId)>> {
        let first = self.chains_by_trip.partition_point(|entry| Ok(entry.trip < run.trip))?;
        let mut found = Vec::new();
        for index in first..self.chains_by_trip.len() {
            let entry = self.chains_by_trip.get(index)?;
            if entry.trip != run.trip {
                break;
            }
            let chain = self.chains.get(entry.chain as usize)?;
            for (_, shift) in chain.parts().filter(|part| part.0 == run.trip) {
                let first_date = date.plus_days(shift.saturating_neg());
                if self.has_date(chain.dates, first_date)? {
                    found.push((first_date, RunId::through(chain.trips[0], entry.chain as usize)));
                }
            }
        }
        Ok(found)
    }

    /// The runs that a run continues as by the schedule, each with its service date.
    pub(crate) fn continuations(&self, date: Date, run: RunId) -> Checked<Vec<(Date, RunId)>> {
        let mut found = Vec::new();
        for (first_date, through) in self.through_runs(date, run)? {
            if let [first, second] = self.parts_of(first_date, through)?.collect::<Vec<_>>()[..]
                && first == (date, run)
            {
                found.push(second);
            }
        }
        Ok(found)
    }

    /// How rules see a run that one changes to. `party` is how they see it when one changes from it.
    #[inline]
    pub(crate) fn boarding_party(&self, run: RunId, party: Party) -> Checked<Party> {
        if run.chain().is_none() {
            return Ok(party);
        }
        self.party(Some(run.trip), self.trip(run.trip)?.route)
    }

    /// Whether its runs are through runs. No line of a base has both kinds.
    #[inline(always)]
    pub(crate) fn is_through(&self, line: &Line) -> bool {
        line.courses.start as usize + self.tails.len() >= self.courses.len()
    }

    /// The times that lower bounds reckon with, each different one once. A late first trip eats into the layover before
    /// the next, and makes a through run quicker than its schedule. So they leave the layovers out.
    #[cfg(feature = "build")]
    pub(crate) fn least_times(&self, line: &Line) -> Checked<Vec<std::borrow::Cow<'a, [super::Times]>>> {
        let mut profiles = Vec::new();
        for course in self.courses.span(line.courses)? {
            let mut joints = [0; 2];
            if self.is_through(line) {
                let parts = self.chain_of(self.members.get(course.members.start as usize)?.id())?;
                let mut position = 0;
                for (joint, (trip, _)) in joints.iter_mut().zip(parts.into_iter().flat_map(Chain::parts)) {
                    position += self.trip(trip)?.calls.len as usize;
                    *joint = position;
                }
            }
            profiles.push((course.times, joints));
        }
        profiles.sort_unstable();
        profiles.dedup();
        let without_layovers = |(first, joints): (u32, [usize; 2])| {
            let mut times = std::borrow::Cow::from(self.times.run(first as usize, line.slots.len as usize)?);
            for joint in joints.into_iter().filter(|joint| (1..line.slots.len as usize).contains(joint)) {
                let layover = times[joint].arrival.wrapping_sub(times[joint - 1].departure);
                for later in &mut times.to_mut()[joint..] {
                    later.arrival = later.arrival.wrapping_sub(layover);
                    later.departure = later.departure.wrapping_sub(layover);
                }
            }
            Ok(times)
        };
        profiles.into_iter().map(without_layovers).collect()
    }

    /// That of a course of through runs. Any other course has none.
    #[inline(always)]
    pub(crate) fn tail_of(&self, course: CourseId) -> Checked<Option<&'a Tail>> {
        let number = (course.index() + self.tails.len()).checked_sub(self.courses.len());
        number.map(|number| self.tails.get(number)).transpose()
    }
}
