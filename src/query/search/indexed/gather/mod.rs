//! Picks, from the lists of a ride, the transfers that are in time and meant for its day.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(test, feature = "build"))]
mod tests;

use super::agenda::Due;
use crate::format::index::List;
use crate::model::{KEY_DAYS, RunKey};

/// Records that are looked at together. Few positions have more that are in time.
const GROUP: usize = 8;
/// Transfers that are gathered before their targets are looked up.
pub(super) const BATCH: usize = 480;
pub(super) const CAPACITY: usize = BATCH + GROUP;

/// A ride with a list of transfers that may still be followed.
pub(super) struct Ridden<'a> {
    pub list: List<'a>,
    /// Its number among those scanned.
    pub number: u32,
    /// In the window.
    pub day: u8,
    pub rides: u8,
}

/// A position at which a ride may be left for another.
#[derive(Clone, Copy)]
pub(super) struct Change {
    /// The ride, by its place among the [`Ridden`] ones.
    pub ridden: u32,
    /// Its transfers that have not been gathered yet, within the list of the ride.
    pub start: u32,
    pub end: u32,
    /// The first target of its stop.
    pub targets: u32,
    /// No journey that changes here arrives earlier.
    pub estimate: i32,
    /// The same, for one that takes the transfer at `start`. It is less while that is not known, and never if there is none.
    pub due: i32,
    pub position: u16,
}

impl Due for Change {
    #[inline(always)]
    fn due(&self) -> i32 {
        self.due
    }
}

/// The number of the ride that a transfer leaves, above the rides that one has after it.
#[derive(Clone, Copy)]
pub(super) struct Tag(u32);

impl Tag {
    const RIDES_BITS: u32 = 5;

    #[inline(always)]
    fn after(ridden: &Ridden<'_>) -> Self {
        Self(ridden.number << Self::RIDES_BITS | u32::from(ridden.rides + 1))
    }

    #[inline(always)]
    pub(super) fn parent(self) -> u32 {
        self.0 >> Self::RIDES_BITS
    }

    #[inline(always)]
    pub(super) fn rides(self) -> u8 {
        (self.0 % (1 << Self::RIDES_BITS)) as u8
    }
}

/// The transfers that were picked, field by field.
pub(super) struct Gathered {
    /// Into the targets of all stops.
    pub targets: [u32; CAPACITY],
    /// The key of the target's run, below the position that is left.
    pub keys: [u32; CAPACITY],
    pub estimates: [i32; CAPACITY],
    pub tags: [Tag; CAPACITY],
    pub len: usize,
    /// Room for the numbers of some of them.
    pub chosen: [u16; CAPACITY],
}

impl Default for Gathered {
    fn default() -> Self {
        Self { targets: [0; _], keys: [0; _], estimates: [0; _], tags: [Tag(0); _], len: 0, chosen: [0; _] }
    }
}

impl Gathered {
    /// Adds the transfers of `changes` whose estimates are under `limit`, and leaves the others in them. Returns how
    /// many changes it got through before it was full.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn gather(&mut self, ridden: &[Ridden<'_>], changes: &mut [Change], limit: i32) -> usize {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            // SAFETY: the processor has every feature that this is compiled for.
            return unsafe { avx2::gather(self, ridden, changes, limit) };
        }
        self.gather_singly(ridden, changes, limit)
    }

    fn gather_singly(&mut self, ridden: &[Ridden<'_>], changes: &mut [Change], limit: i32) -> usize {
        let count = changes.len();
        let is_left = |change: &mut Change| !self.add_singly(&ridden[change.ridden as usize], change, limit);
        changes.iter_mut().position(is_left).unwrap_or(count)
    }

    /// Says whether there was room for all.
    #[inline(never)]
    fn add_singly(&mut self, ridden: &Ridden<'_>, change: &mut Change, limit: i32) -> bool {
        let waits = ridden.list.wait.seconds();
        let slack = limit.saturating_sub(change.estimate);
        while change.start < change.end {
            if self.len >= BATCH {
                return false;
            }
            let fields = ridden.list.fields(change.start);
            let wait = waits[usize::from(fields.wait) % waits.len()];
            // A position's transfers are sorted by their wait.
            if wait >= slack {
                change.due = change.estimate.saturating_add(wait);
                return true;
            }
            let day = usize::from(ridden.day).wrapping_add_signed(fields.shift.into()).min(NO_DAY);
            self.targets[self.len] = change.targets.wrapping_add(fields.target);
            self.keys[self.len] =
                u32::from(change.position) << 16 | u32::from(RunKey::new(day as i32, fields.place.into()).0);
            self.estimates[self.len] = change.estimate.wrapping_add(wait);
            self.tags[self.len] = Tag::after(ridden);
            self.len += usize::from(ridden.list.picks(&fields));
            change.start += 1;
        }
        change.due = i32::MAX;
        true
    }
}

/// No window is long enough to have this day.
const NO_DAY: usize = KEY_DAYS - 1;
