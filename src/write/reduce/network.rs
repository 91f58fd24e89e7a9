//! What the reduction asks of a network, be it a base in the making or one under updates, and what it gives.

use std::ops::Range;

use crate::format::timetable::{Link, Slot, Timing, Visit};
use crate::model::{LineId, StopId};
use crate::storage::Checked;

/// A course, with the lanes on which it runs.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a, L = u64> {
    /// Its start counts from the start of its own day.
    pub timing: Timing<'a>,
    pub lanes: L,
    /// Its place in its line.
    pub course: u32,
}

/// The stops of a line, and their doors.
#[derive(Clone, Copy)]
pub(crate) struct Path<'a> {
    pub stops: &'a [StopId],
    pub slots: &'a [Slot],
}

/// The lines that one can change to.
pub(crate) trait Network<'a> {
    fn stop_count(&self) -> usize;
    fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link>>;
    fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>>;
    fn path(&self, line: LineId) -> Checked<Path<'a>>;
}

/// What runs on the days around each lane. A *shift* counts days from the lane's own.
pub(crate) trait Calendar<'a, L = u64> {
    /// The shifts from which a run could be caught. They include 0.
    fn shifts(&self) -> Range<i32>;
    /// When the day at `shift` starts, from the start of each lane's day. A clock change makes them differ.
    fn day_starts(&self, shift: i32) -> &[(i32, L)];
    /// Appends the courses of `line` that run at `shift` on any lane, in order.
    fn runs(&mut self, line: LineId, shift: i32, runs: &mut Vec<Run<'a, L>>) -> Checked<()>;
}

/// A transfer that is needed on some lanes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept<L = u64> {
    pub from: u16,
    pub line: LineId,
    pub position: u16,
    pub shift: i32,
    pub course: u32,
    /// Seconds from the fastest change over its link to the departure.
    pub wait: i32,
    pub lanes: L,
}
