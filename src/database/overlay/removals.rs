//! Spares a search nearly all looks into a patch's table, when it asks whether a run is still there.

use crate::format::patch::ChangedCourse;
use crate::model::{CourseId, Id};

const BITS_PER_COURSE: usize = 64;

/// A bit for each removed course of one day. Courses share bits, so that it grows only with the patch.
pub(crate) struct Removals(Box<[u64]>);

impl Removals {
    pub(crate) fn of(changed: &[ChangedCourse]) -> Self {
        let removed: Vec<_> = changed.iter().filter(|changed| changed.removed != 0).collect();
        let mut words = vec![0; (removed.len() * BITS_PER_COURSE / 64).next_power_of_two()];
        let mask = words.len() - 1;
        for course in removed.iter().map(|changed| changed.course.index()) {
            words[(course / 64) & mask] |= 1 << (course % 64);
        }
        Self(words.into())
    }

    /// False if the course is sure to be there.
    #[inline(always)]
    pub(crate) fn may_include(&self, course: CourseId) -> bool {
        self.0[(course.index() / 64) & (self.0.len() - 1)] >> (course.index() % 64) & 1 != 0
    }
}
