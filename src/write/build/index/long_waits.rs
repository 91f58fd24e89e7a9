//! Pools the long waits of courses that run close together.
//!
//! A bus meets a weekday express on each of its forty trips of a Saturday, and each time the next express is Monday's
//! first. One transfer says that for all forty. A course that does not need it can still make it, since more than a
//! day was to spare, and a needless transfer changes no answer.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::format::index::SHARING_SPAN;
use crate::format::timetable::{Line, NEVER, Timetable};
use crate::model::LineId;
use crate::storage::Checked;
use crate::write::build::day_sets::unite;

/// Where a transfer leads: from a position, to a line, a position on it, a shift and a place.
pub(super) type Ends = (u16, LineId, u16, i32, u32);

/// Whether half a day is enough for any change under a rule. If not, no courses share a list.
pub(super) fn may_pool(timetable: &Timetable<'_>) -> Checked<bool> {
    let ruled = timetable.links.all()?.iter().filter(|link| link.rules.len > 0).map(|link| link.change);
    let mut seconds = timetable.rules.all()?.iter().map(|rule| rule.seconds).chain(ruled);
    Ok(seconds.all(|seconds| seconds == NEVER || seconds <= SHARING_SPAN as u32))
}

/// The long waits of some courses that follow each other in a line.
pub(super) struct Pool {
    pub places: Range<usize>,
    /// For each position, when the last of them is there.
    pub arrivals: Vec<i32>,
    /// For each transfer, the lanes that need it and the time until which one can wait for it.
    pub transfers: BTreeMap<Ends, (Box<[u64]>, i32)>,
}

impl Pool {
    /// Empty ones, for all courses of a line.
    pub(super) fn all(timetable: &Timetable<'_>, line: &Line, may_pool: bool) -> Checked<Vec<Self>> {
        let mut pools: Vec<Self> = Vec::new();
        let mut first = None;
        for (place, course) in timetable.courses.span(line.courses)?.iter().enumerate() {
            let timing = timetable.course_timing(line, course)?;
            let arrivals: Vec<i32> = timing.times.iter().map(|times| timing.start + times.arrival).collect();
            // On days that are far apart, a course may end long before the one that starts ahead of it.
            let ends = pools.last().and_then(|pool| pool.arrivals.last()).max(arrivals.last()).copied();
            let is_close =
                |&(start, party)| party == timing.party && ends.unwrap_or(start) - start <= SHARING_SPAN;
            match pools.last_mut().filter(|_| may_pool && first.as_ref().is_some_and(is_close)) {
                Some(pool) => {
                    pool.places.end = place + 1;
                    pool.arrivals.iter_mut().zip(arrivals).for_each(|(last, own)| *last = own.max(*last));
                }
                None => {
                    first = Some((timing.start, timing.party));
                    pools.push(Self { places: place..place + 1, arrivals, transfers: BTreeMap::new() });
                }
            }
        }
        Ok(pools)
    }

    pub(super) fn add(&mut self, ends: Ends, lanes: &[u64], until: i32) {
        let known = self.transfers.entry(ends).or_insert_with(|| (lanes.into(), until));
        unite(&mut known.0, lanes);
        known.1 = known.1.min(until);
    }
}
