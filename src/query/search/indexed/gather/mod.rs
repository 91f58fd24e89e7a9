//! Picks, from the lists of a ride, the transfers that are in time and meant for its day.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(test, feature = "build"))]
mod tests;

use crate::format::index::List;
use crate::model::{KEY_DAYS, RunKey};

/// Records that are looked at together. Few positions have more that are in time.
const GROUP: usize = 8;
/// Transfers that are gathered before their targets are looked up.
pub(super) const BATCH: usize = 480;
pub(super) const CAPACITY: usize = BATCH + GROUP;

/// A position at which a ride may be left for another.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// Its transfers that have not been gathered yet, within the list of the ride.
    pub start: u32,
    pub end: u32,
    /// The first target of its stop.
    pub targets: u32,
    /// No journey that changes here arrives earlier, or with fewer further rides.
    pub estimate: i32,
    /// The same, for one that takes the transfer at `start`, or less while that is not known.
    pub due: i32,
    pub rides: u16,
    pub position: u16,
}

/// The ride that is left.
#[derive(Clone, Copy)]
pub(super) struct Origin<'o> {
    pub list: &'o List<'o>,
    /// Its day in the window.
    pub day: usize,
    /// Is passed on with each of its transfers.
    pub tag: u32,
    /// For each number of further rides, the estimate that a transfer must be under.
    pub limits: [i32; 8],
}

/// The transfers that were picked, field by field.
pub(super) struct Gathered {
    /// Into the targets of all stops.
    pub targets: [u32; CAPACITY],
    /// The key of the target's run, below the position that is left.
    pub keys: [u32; CAPACITY],
    pub estimates: [i32; CAPACITY],
    pub tags: [u32; CAPACITY],
    pub len: usize,
    /// Room for the numbers of some of them, each with its level.
    pub chosen: [(u16, u16); CAPACITY],
}

impl Default for Gathered {
    fn default() -> Self {
        Self { targets: [0; _], keys: [0; _], estimates: [0; _], tags: [0; _], len: 0, chosen: [(0, 0); _] }
    }
}

impl Gathered {
    /// Adds the transfers of `changes` that are under the limits, and leaves the others in them. Returns how many
    /// changes it got through before it was full.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn gather(&mut self, origin: Origin<'_>, changes: &mut [Change]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if avx2::can_gather(origin.list) {
            // SAFETY: `can_gather` has found the processor to have every feature that this is compiled for.
            return unsafe { avx2::gather(self, origin, changes) };
        }
        self.gather_one_by_one(origin, changes)
    }

    fn gather_one_by_one(&mut self, origin: Origin<'_>, changes: &mut [Change]) -> usize {
        let waits = origin.list.wait.seconds();
        for (used, change) in changes.iter_mut().enumerate() {
            let slack = origin.slack(change);
            // In a damaged list, a position may claim more records than the section has bytes.
            change.end =
                change.end.min(u32::try_from(origin.list.unchecked_records().len() * 2).unwrap_or(u32::MAX));
            while change.start < change.end {
                if self.len >= BATCH {
                    return used;
                }
                let fields = origin.list.fields(change.start);
                let wait = waits[usize::from(fields.wait) % waits.len()];
                // A position's transfers are sorted by their wait.
                if wait >= slack {
                    change.due = change.estimate.saturating_add(wait);
                    break;
                }
                let day = origin.day.wrapping_add_signed(fields.shift.into()).min(NO_DAY);
                self.targets[self.len] = change.targets.wrapping_add(fields.target);
                self.keys[self.len] = u32::from(change.position) << 16
                    | u32::from(RunKey::new(day as i32, fields.place.into()).0);
                self.estimates[self.len] = change.estimate.wrapping_add(wait);
                self.tags[self.len] = origin.tag;
                self.len += usize::from(origin.list.picks(&fields));
                change.start += 1;
            }
        }
        changes.len()
    }
}

/// No window is long enough to have this day.
const NO_DAY: usize = KEY_DAYS - 1;

impl Origin<'_> {
    #[inline(always)]
    fn limit(&self, change: &Change) -> i32 {
        self.limits[usize::from(change.rides) % self.limits.len()]
    }

    /// A wait must be shorter than this to be of use.
    #[inline(always)]
    fn slack(&self, change: &Change) -> i32 {
        self.limit(change).saturating_sub(change.estimate)
    }
}
