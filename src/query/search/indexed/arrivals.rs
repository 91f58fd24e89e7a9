//! For each stop and number of rides, how early a ride has got there and offered its transfers.
//!
//! ```text
//! express    A 08:00 ─────────────── H 08:30
//! local      A 08:05 ── B 08:20 ──── H 08:45
//! ```
//!
//! Whatever one can catch at H off the local, one can catch off the express. The labels of lines would find that out
//! too, but only after every transfer of the local at H has been read, and a hub has hundreds. This spares them all
//! with one comparison. Forgetting a stop costs only time, so stops share a table that stays in the cache.
//!
//! Only a ride that was scanned *before* may stand in for another. The reduction lets a later stop of a run stand in
//! for an earlier one, so two runs in opposite directions could each leave a transfer to the other. For the same
//! reason, the stops of one ride are noted from its last to its first.

use crate::model::{Id, StopId};

const MOST_ENTRIES: usize = 4096;
/// Arrivals with more rides than this are not noted.
const COLUMNS: usize = 7;

/// A time for each number of rides, and then the tag of the stop whose they are. It fills one vector register.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Entry([i32; COLUMNS + 1]);

/// For each number of rides, the least that an arrival may write to each column: it says nothing of fewer rides.
const FLOORS: [[i32; COLUMNS + 1]; COLUMNS + 1] = {
    let mut floors = [[i32::MIN; COLUMNS + 1]; COLUMNS + 1];
    let mut cell = 0;
    while cell < (COLUMNS + 1) * (COLUMNS + 1) {
        if cell % (COLUMNS + 1) < cell / (COLUMNS + 1) {
            floors[cell / (COLUMNS + 1)][cell % (COLUMNS + 1)] = i32::MAX;
        }
        cell += 1;
    }
    floors
};

#[derive(Default)]
pub(super) struct Arrivals {
    entries: Vec<Entry>,
    /// The tags of the stops in this search. Those of earlier ones are lower, so nothing needs to be wiped.
    tags: std::ops::Range<i32>,
}

impl Arrivals {
    pub(super) fn reset(&mut self, stop_count: usize) {
        let count = i32::try_from(stop_count).unwrap_or(0);
        let len = stop_count.next_power_of_two().min(MOST_ENTRIES);
        if self.entries.len() != len || self.tags.end.checked_add(count).is_none() {
            self.entries.clear();
            self.entries.resize(len, Entry([-1; _]));
            self.tags.end = 0;
        }
        self.tags = self.tags.end..self.tags.end + count;
    }

    /// Notes an arrival, and says whether it is earlier than all that were noted with no more rides.
    #[inline(always)]
    pub(super) fn improve(&mut self, stop: StopId, rides: u8, time: i32) -> bool {
        let index = stop.index() & self.entries.len().wrapping_sub(1);
        let Some(Entry(entry)) = self.entries.get_mut(index) else { return true };
        let tag = self.tags.start.wrapping_add_unsigned(stop.0);
        let column = usize::from(rides).wrapping_sub(1).min(COLUMNS);
        // What another stop has left here counts as never.
        let never = if entry[COLUMNS] == tag { i32::MIN } else { i32::MAX };
        let is_first = time < entry[column.min(COLUMNS - 1)].max(never);
        let mut lowered = *entry;
        for (own, floor) in lowered.iter_mut().zip(FLOORS[column]) {
            *own = (*own).max(never).min(time.max(floor));
        }
        lowered[COLUMNS] = tag;
        *entry = lowered;
        is_first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STOP: StopId = StopId(5);

    fn after(rides: u8) -> Arrivals {
        let mut arrivals = Arrivals::default();
        arrivals.reset(3 * MOST_ENTRIES);
        assert!(arrivals.improve(STOP, rides, 600));
        arrivals
    }

    #[test]
    fn an_arrival_beats_later_ones_with_as_many_rides_or_more() {
        for (rides, time, is_first) in
            [(3, 600, false), (4, 700, false), (12, 600, false), (3, 599, true), (2, 900, true)]
        {
            assert_eq!(after(3).improve(STOP, rides, time), is_first, "{rides} rides at {time}");
        }
        assert!(after(9).improve(STOP, 8, 700));
    }

    #[test]
    fn stops_that_share_an_entry_do_not_beat_each_other() {
        let mut arrivals = after(1);
        let other = StopId(STOP.0 + MOST_ENTRIES as u32);
        assert!(arrivals.improve(other, 3, 900));
        assert!(arrivals.improve(other, 2, 950));
    }

    #[test]
    fn a_reset_forgets_all_even_when_the_tags_run_out() {
        let mut arrivals = after(1);
        for _ in 0..10 {
            arrivals.reset(1 << 29);
            assert!(arrivals.improve(STOP, 1, 600));
        }
    }
}
