//! The records of a patch, and of an amendment to one.

use crate::format::timetable::{Margin, NEVER, Party, Slot, Times, Visit};
use crate::model::{CourseId, LineId, RunId, RunKey, StopId, TripId};
use crate::storage::{Span, records, sections};

records! {
    struct PatchParams {
        /// No run rides between two stops more than this much faster than the bounds of the base
        /// allow. `u32::MAX` if one takes a [`NewWay`], so that a search must look at each run.
        speedup: u32,
        /// The first departure and the last arrival of its runs, from the start of the day.
        earliest_time: i32,
        latest_time: i32,
    }

    /// An entry of a hash table. A free one has no course.
    struct ChangedCourse {
        course: CourseId,
        /// 1 if its run of this day is gone.
        removed: u32,
        transfers: Span,
    }

    struct PatchLine {
        slots: Span,
        /// Into `line_runs`.
        runs: Span,
        /// A line of the base with these stops and at least these doors, or none.
        base_line: LineId,
    }

    /// A run keeps its number while it lasts, since patches of other days name it. A free one has no line.
    struct PatchRun {
        line: LineId,
        /// Its place in that line.
        rank: u32,
        start: i32,
        times: u32,
        margins: u32,
        transfers: Span,
        trip: TripId,
        scheduled_start: i32,
        service_date: i32,
        party: Party,
        /// As in [`PatchLine`] and [`PatchParams`], for this run alone.
        base_line: LineId,
        speedup: u32,
        /// The place in `base_line` of a course of its day that precedes it, or `u32::MAX`. With a speedup of
        /// `u32::MAX` there is no base line, and this holds its [`NewWay`].
        predecessor: u32,
    }

    struct PatchVisit {
        stop: StopId,
        visit: Visit,
    }

    /// Sorted by `from` in each list.
    #[derive(Eq, Hash)]
    struct PatchTransfer {
        /// A line of the base, or with `added` the number of a run in the patch of the target's day.
        target: u32,
        from: u16,
        position: u16,
        /// The target, with its day counted from that of the source. With `added`, only its day counts.
        key: RunKey,
        wait: u8,
        added: u8,
    }
}

sections! {
    struct PatchPart, PatchTables {
        70 patch_params: PatchParams,
        71 changed_courses: ChangedCourse,
        72 patch_lines: PatchLine,
        73 patch_slots: Slot,
        74 patch_stops: StopId,
        75 line_runs: u32,
        76 patch_runs: PatchRun,
        77 patch_times: Times,
        78 patch_margins: Margin,
        /// Sorted by stop.
        79 patch_visits: PatchVisit,
        80 patch_transfers: PatchTransfer,
        /// In an amendment, the number of the run that each of `patch_runs` stands for.
        85 run_numbers: u32 = IfPresent,
    }
}

impl PatchRun {
    pub(crate) fn id(&self) -> RunId {
        RunId { trip: self.trip, start: self.scheduled_start }
    }

    pub(crate) fn new_way(&self) -> Option<NewWay> {
        let bits = !self.predecessor;
        (self.speedup == NEVER)
            .then_some(NewWay { calls_before: bits as u16, calls_after: (bits >> 16) as u16 })
    }
}

/// The part of a run that the bounds of the base know nothing of. Up to its first call a line of the base is as quick
/// and has its doors, and so is one from its last call on.
#[derive(Clone, Copy)]
pub(crate) struct NewWay {
    /// Unless there are none, one can get off at the call after these.
    pub calls_before: u16,
    pub calls_after: u16,
}

impl NewWay {
    /// Complemented, so that the `u32::MAX` which format 1 has here stands for the whole run.
    #[cfg(feature = "update")]
    pub(crate) fn as_predecessor(self) -> u32 {
        !(u32::from(self.calls_after) << 16 | u32::from(self.calls_before))
    }
}
