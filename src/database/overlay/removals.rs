//! Spares a search nearly all looks into a patch's table, when it asks whether a run is still there.

use crate::format::patch::Patch;
use crate::model::{CourseId, Id};
use crate::storage::Checked;

const BITS_PER_COURSE: usize = 64;

/// A bit for each removed course of one day. Courses share bits, so that it grows only with the patch.
pub(crate) struct Removals(Box<[u64]>);

impl Removals {
    pub(crate) fn of(patch: &Patch<'_>) -> Checked<Self> {
        let removed: Vec<_> =
            patch.all_changed_where(|changed| changed.removed != 0)?.map(|changed| changed.course).collect();
        let mut words = vec![0; (removed.len() * BITS_PER_COURSE / 64).next_power_of_two()];
        let mask = words.len() - 1;
        for course in removed.iter().map(|course| course.index()) {
            words[(course / 64) & mask] |= 1 << (course % 64);
        }
        Ok(Self(words.into()))
    }

    /// False if the course is sure to be there.
    #[inline(always)]
    pub(crate) fn may_include(&self, course: CourseId) -> bool {
        self.0[(course.index() / 64) & (self.0.len() - 1)] >> (course.index() % 64) & 1 != 0
    }
}
