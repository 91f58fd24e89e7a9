//! Finds how far the lower bounds of the base hold for a changed run.
//!
//! ```text
//! line         A ── B ── C ── D ── E ── F
//! delayed      A ── B ── C ── D ── E ── F     its base line, less any time that it makes up
//! express           B ─────── D ── E          no ride that the line does not offer, if it is no quicker
//! diverted     A ── B ── X ── Y ── E ── F     a new way, which leaves at B and rejoins at E
//! ```

use super::placed::Placed;
use crate::format::patch::NewWay;
use crate::format::timetable::{ALIGHTS, NEVER, Times, Timetable, has_bit};
use crate::model::{Id, LineId};
use crate::storage::Checked;
use crate::write::reduce::Network;

/// The line of the base whose lower bounds hold for a run. The fields are as in
/// [`PatchRun`](crate::format::patch::PatchRun).
#[derive(Clone, Copy)]
pub(super) struct BaseLine {
    pub line: LineId,
    pub speedup: u32,
    pub predecessor: u32,
}

impl BaseLine {
    /// `own` is the line that the run has in the base, which it resembles most.
    pub(super) fn of(timetable: &Timetable<'_>, run: &Placed, own: Option<LineId>) -> Checked<Self> {
        let lines = run.serving_lines(timetable)?;
        let Some(line) = own.filter(|own| lines.contains(own)).or(lines.first().copied()) else {
            let (speedup, predecessor) = match new_way(timetable, run)? {
                Some(new_way) => (NEVER, new_way.as_predecessor()),
                None => (0, NEVER),
            };
            return Ok(Self { line: LineId::NONE, speedup, predecessor });
        };
        let profiles = timetable.least_times(timetable.line(line)?)?;
        let speedups =
            profiles.iter().map(|base| gains(run.times.iter().copied().zip(base.iter().copied())).max());
        let speedup = speedups.flatten().min().ok_or(timetable.courses.damage())?;
        Ok(Self { line, speedup, predecessor: predecessor(timetable, run, line)? })
    }
}

/// For each call, with its own times and those of the base: the most by which a ride to it is quicker than there.
fn gains(calls: impl Iterator<Item = (Times, Times)>) -> impl Iterator<Item = u32> {
    calls.scan(i64::MIN / 2, |latest_off, (own, base)| {
        let gain = *latest_off - (i64::from(own.arrival) - i64::from(base.arrival));
        *latest_off = (i64::from(own.departure) - i64::from(base.departure)).max(*latest_off);
        Some(gain.clamp(0, i32::MAX.into()) as u32)
    })
}

/// The place of the last course of `base_line` that precedes the run on its day.
fn predecessor(timetable: &Timetable<'_>, run: &Placed, base_line: LineId) -> Checked<u32> {
    let line = timetable.line(base_line)?;
    let running = timetable.running_on(timetable.day(run.day)?)?;
    for (place, course) in timetable.courses.span(line.courses)?.iter().enumerate().rev() {
        if course.start <= run.start
            && has_bit(running, course.days.index())
            && timetable.course_timing(line, course)?.precedes(&run.timing(), run.doors.iter().copied())
        {
            return Ok(place as u32);
        }
    }
    Ok(NEVER)
}

/// None if one line offers all rides of the run.
fn new_way(timetable: &Timetable<'_>, run: &Placed) -> Checked<Option<NewWay>> {
    let head = calls_along_a_line(timetable, run, End::First)?;
    let tail = calls_along_a_line(timetable, run, End::Last)?;
    let leaves = run.doors[..head].iter().rposition(|doors| doors & ALIGHTS != 0).unwrap_or(0);
    let new_way = NewWay { calls_before: leaves as u16, calls_after: (tail - 1) as u16 };
    Ok((head.max(tail) < run.stops.len()).then_some(new_way))
}

/// The end of a run from which its calls are read.
#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

impl End {
    /// The position so many calls on from this end of `len`.
    fn position(self, count: usize, len: usize) -> usize {
        match self {
            Self::First => count,
            Self::Last => len - 1 - count,
        }
    }

    /// From the last call, time runs backwards.
    fn view(self, times: Times) -> Times {
        match self {
            Self::First => times,
            Self::Last => {
                Times { arrival: times.departure.wrapping_neg(), departure: times.arrival.wrapping_neg() }
            }
        }
    }
}

/// How many calls from one `end` a line of the base makes too, in that order, with their doors and no slower. At least
/// one, since a single call is no ride.
fn calls_along_a_line(timetable: &Timetable<'_>, run: &Placed, end: End) -> Checked<usize> {
    let own = (0..run.stops.len()).map(|count| end.position(count, run.stops.len()));
    let mut most = 1;
    let at_end = run.stops[end.position(0, run.stops.len())];
    for visit in timetable.visits_at(at_end)? {
        let path = timetable.path(visit.line)?;
        let mut ahead = (0..path.stops.len()).map(|count| end.position(count, path.stops.len()));
        let serves = |own: usize, base: usize| {
            path.stops[base] == run.stops[own] && run.doors[own] & !path.slots[base].doors == 0
        };
        let pairs: Vec<_> =
            own.clone().map_while(|own| Some((own, ahead.find(|&base| serves(own, base))?))).collect();
        if pairs.len() > most {
            for times in timetable.least_times(timetable.line(visit.line)?)? {
                let calls =
                    pairs.iter().map(|&(own, base)| (end.view(run.times[own]), end.view(times[base])));
                most = most.max(gains(calls).take_while(|&gain| gain == 0).count());
            }
        }
    }
    Ok(most)
}
