//! Lets a journey leave later, and arrive as before.
//!
//! ```text
//! found   bus 08:00 ─ 08:20   train 08:30 ─ 10:00   ferry 16:00 ─ 17:00
//! later   bus 13:00 ─ 13:20   train 13:30 ─ 15:00   ferry 16:00 ─ 17:00
//! ```
//!
//! A search takes the first run of each line, so the journey that it finds waits where service is sparse. Going back from
//! the last ride, each ride gives way to the latest run that still makes the next. That is a guess, which a search
//! must prove, but a good guess spares many searches.

use super::ends::Accesses;
use super::engine::{Found, Hop};
use super::least_walking::{Ride, change_seconds};
use crate::database::{Event, Window};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Link, Visit};
use crate::model::{Id, StopId};
use crate::query::filters::Sieve;
use crate::storage::Checked;

/// Before a shorter wait than this, another line seldom has a later run.
const WAIT_FOR_OTHER_LINES: i32 = 120;

pub(super) struct Postponer<'p, 'a> {
    pub window: &'a Window<'a>,
    pub sieve: &'p Sieve<'p>,
    pub first_walks: &'p Accesses,
    /// Looking at all lines between two changes costs about as much as a small search.
    pub tries_other_lines: bool,
}

/// A ride between two others, or between the origin and the second.
struct Gap<'a> {
    before: Option<Ride<'a>>,
    next: Ride<'a>,
    best: Ride<'a>,
    /// When one must be off the ride before, or leave the origin, to catch `best`.
    sets_out: i32,
}

impl<'a> Postponer<'_, 'a> {
    pub(super) fn postpone(&self, journey: &mut Found) -> Checked<()> {
        let Some(&last) = journey.hops.last() else { return Ok(()) };
        let mut next = self.ride(last)?;
        for index in (0..journey.hops.len() - 1).rev() {
            let before = journey.hops[..index].last().map(|&hop| self.ride(hop)).transpose()?;
            let best = self.ride(journey.hops[index])?;
            let mut gap = Gap { before, next, best, sets_out: i32::MIN };
            gap.sets_out = self.sets_out(&gap, &best)?.ok_or(self.window.view.timetable.links.damage())?;
            self.on_same_line(&mut gap)?;
            let wait = next.1.departure(next.0.board).saturating_sub(gap.best.1.arrival(gap.best.0.alight));
            // Another line may miss the stop to go through.
            if self.tries_other_lines && wait >= WAIT_FOR_OTHER_LINES && !self.sieve.has_via() {
                self.on_other_lines(&mut gap)?;
            }
            journey.hops[index] = gap.best.0;
            next = gap.best;
            if index == 0 {
                journey.departure = gap.sets_out;
            }
        }
        Ok(())
    }

    fn ride(&self, hop: Hop) -> Checked<Ride<'a>> {
        Ok((hop, self.window.run(hop.line, hop.key)?))
    }

    fn on_same_line(&self, gap: &mut Gap<'a>) -> Checked<()> {
        let (hop, run) = gap.best;
        let view = self.window.view;
        let Some(link) = view.link(run.stop(hop.alight), gap.next.1.stop(gap.next.0.board))? else {
            return Ok(());
        };
        let arrivals = run.arrival(hop.alight)..self.off_before(gap, link);
        let latest = view.extent()?.latest_time;
        let visit = Visit { line: hop.line, position: hop.alight as u16, doors: ALIGHTS, latest };
        let mut below = None;
        while let Some((key, _)) = self.window.last_run(&visit, Event::Arrival, arrivals.clone(), below)?
            && key > hop.key
            && !self.take_if_later(gap, self.ride(Hop { key, ..hop })?)?
        {
            below = Some(key);
        }
        Ok(())
    }

    /// Tries the last run of each line that makes the next ride, from each stop that one can get to.
    fn on_other_lines(&self, gap: &mut Gap<'a>) -> Checked<()> {
        let view = self.window.view;
        let mut near: Vec<StopId> = match &gap.before {
            Some((hop, run)) => view.links_from(run.stop(hop.alight))?.map(|link| link.stop).collect(),
            None => self.first_walks.0.iter().map(|walk| walk.stop).collect(),
        };
        near.retain(|&stop| self.sieve.serves(stop));
        // Few lines call at both ends. Lines share the entries of this table, which tells most of the others apart.
        let mut first_boardings = [u16::MAX; 1024];
        let entry = |visit: &Visit| visit.line.index() % 1024;
        for &stop in &near {
            self.window.visits_at(stop, BOARDS, |visit, _| {
                first_boardings[entry(&visit)] = first_boardings[entry(&visit)].min(visit.position);
                Ok(true)
            })?;
        }
        for link in
            view.links_to(gap.next.1.stop(gap.next.0.board))?.filter(|link| self.sieve.serves(link.stop))
        {
            self.window.visits_at(link.stop, ALIGHTS, |visit, _| {
                let arrivals = gap.sets_out..self.off_before(gap, link);
                if first_boardings[entry(&visit)] < visit.position
                    && self.window.may_run(visit.line)
                    && let Some((key, _)) = self.window.last_run(&visit, Event::Arrival, arrivals, None)?
                {
                    let run = self.window.run(visit.line, key)?;
                    let alight = usize::from(visit.position);
                    for board in
                        (0..alight).filter(|&at| near.contains(&run.stop(at)) && run.opens(at, BOARDS))
                    {
                        self.take_if_later(gap, (Hop { line: visit.line, key, board, alight }, run))?;
                    }
                }
                Ok(true)
            })?;
        }
        Ok(())
    }

    /// A run that arrives at this time or later misses the next ride, over `link`.
    fn off_before(&self, gap: &Gap<'_>, link: &Link) -> i32 {
        let leaves = gap.next.1.departure(gap.next.0.board).clamp(-FAR, FAR);
        (leaves - self.sieve.change_slack() + 1).saturating_sub_unsigned(link.fastest).max(-FAR)
    }

    fn take_if_later(&self, gap: &mut Gap<'a>, ride: Ride<'a>) -> Checked<bool> {
        let Some(sets_out) = self.sets_out(gap, &ride)?.filter(|&time| time > gap.sets_out) else {
            return Ok(false);
        };
        let arrival = ride.1.arrival(ride.0.alight);
        let is_taken = self.off_by(&ride, &gap.next)?.is_some_and(|time| arrival <= time)
            && self.sieve.allows(self.window, ride.0.line, ride.0.key)?;
        if is_taken {
            gap.best = ride;
            gap.sets_out = sets_out;
        }
        Ok(is_taken)
    }

    /// None if a rule keeps one from `ride`, which it may although an earlier run can be caught.
    fn sets_out(&self, gap: &Gap<'_>, ride @ (hop, run): &Ride<'_>) -> Checked<Option<i32>> {
        match &gap.before {
            Some(before) => self.off_by(before, ride),
            None => {
                let walk = self.first_walks.at(run.stop(hop.board));
                Ok(walk.map(|walk| run.departure(hop.board).clamp(-FAR, FAR) - walk.seconds))
            }
        }
    }

    /// When one must be off the first ride to catch the second, if the change is allowed.
    fn off_by(&self, first @ (hop, from): &Ride<'_>, second @ (next, to): &Ride<'_>) -> Checked<Option<i32>> {
        let Some(link) = self.window.view.link(from.stop(hop.alight), to.stop(next.board))? else {
            return Ok(None);
        };
        let leaves = to.departure(next.board).clamp(-FAR, FAR) - self.sieve.change_slack();
        Ok(change_seconds(self.window, link, first, second)?
            .map(|seconds| leaves.saturating_sub(seconds).max(-FAR)))
    }
}
