//! How the network of one day differs from that of the base.
//!
//! A changed run is removed from its line and added to a line of the patch. The transfers of the base
//! stay in use, except those to removed runs; a patch holds only the ones that are needed besides.

use crate::format::timetable::{Margin, NEVER, Params, Party, Slot, Times, Timing, Visit};
use crate::model::{CourseId, DAY, Id, KEY_DAYS, LineId, RunKey, StopId, TripId};
use crate::storage::{Checked, Span, records, sections};

records! {
    struct PatchParams {
        /// No run rides between two stops more than this much faster than the bounds of the base
        /// allow. `u32::MAX` if one serves stops that they know nothing of.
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
        /// The place in `base_line` of a course of its day that precedes it, or `u32::MAX`.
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
    struct Patch, PatchTables {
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
    }
}

/// Where the search for a course starts in a table of `len` entries. It goes on at the next ones.
#[inline(always)]
pub(crate) fn first_probe(course: CourseId, len: usize) -> usize {
    ((u64::from(course.0.wrapping_mul(0x9e37_79b1)) * len as u64) >> 32) as usize
}

impl<'a> Patch<'a> {
    #[inline(always)]
    pub(crate) fn changed(&self, course: CourseId) -> Checked<Option<&'a ChangedCourse>> {
        let table = self.changed_courses.slice(0..self.changed_courses.len())?;
        let (wrapped, first) = table.split_at(first_probe(course, table.len()));
        let found = first
            .iter()
            .chain(wrapped)
            .find(|entry| entry.course == course || entry.course == CourseId::NONE);
        Ok(found.filter(|entry| entry.course != CourseId::NONE))
    }

    /// Starts to fetch what [`Self::changed`] reads.
    #[inline(always)]
    pub(crate) fn prefetch_changed(&self, course: CourseId) {
        crate::cpu::prefetch(
            self.changed_courses.unchecked(),
            first_probe(course, self.changed_courses.len()),
        );
    }

    #[inline(always)]
    pub(crate) fn removes(&self, course: CourseId) -> Checked<bool> {
        Ok(self.changed(course)?.is_some_and(|changed| changed.removed != 0))
    }

    pub(crate) fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit> + use<'a>> {
        let visits = self.patch_visits.all()?;
        let from_stop = &visits[visits.partition_point(|visit| visit.stop < stop)..];
        Ok(from_stop.iter().take_while(move |visit| visit.stop == stop).map(|visit| visit.visit))
    }

    pub(crate) fn margins_of(&self, line: &PatchLine, run: &PatchRun) -> Checked<&'a [Margin]> {
        if run.margins == NEVER {
            Ok(&[])
        } else {
            self.patch_margins.run(run.margins as usize, line.slots.len as usize)
        }
    }

    pub(crate) fn timing(&self, line: &PatchLine, run: &PatchRun) -> Checked<Timing<'a>> {
        Ok(Timing {
            start: run.start,
            times: self.times_of(line, run)?,
            margins: self.margins_of(line, run)?,
            party: run.party,
        })
    }

    /// The run at `rank` of a line, with its number.
    #[inline]
    pub(crate) fn run_of(&self, line: &PatchLine, rank: usize) -> Checked<(u32, &'a PatchRun)> {
        let number = *self.line_runs.span(line.runs)?.get(rank).ok_or(self.line_runs.damage())?;
        Ok((number, self.patch_runs.get(number as usize)?))
    }

    #[inline]
    pub(crate) fn times_of(&self, line: &PatchLine, run: &PatchRun) -> Checked<&'a [Times]> {
        self.patch_times.run(run.times as usize, line.slots.len as usize)
    }
}

/// The seconds that each code of a wait stands for: steps of 8 s, then of an eighth of the value.
const WAITS: [i32; 128] = {
    let mut waits = [0; 128];
    let mut code = 0;
    while code < 128 {
        waits[code] = 8 * if code < 16 { code } else { (8 + code % 8) << (code / 8 - 1) } as i32;
        code += 1;
    }
    waits
};

/// The code of the longest wait that is no longer than `seconds`.
#[inline(always)]
pub(crate) fn wait_code(seconds: i32) -> u8 {
    let steps = seconds.max(0) as u32 / 8;
    let dropped_bits = (steps | 8).ilog2() - 3;
    (dropped_bits * 8 + (steps >> dropped_bits)).min(127) as u8
}

#[inline(always)]
pub(crate) fn wait_seconds(code: u8) -> i32 {
    WAITS[usize::from(code & 127)]
}

/// The days from the source of a transfer to its target. The key holds them modulo [`KEY_DAYS`], and
/// `arrival` counts from the start of the source's day.
pub(crate) fn shift_of(params: &Params, key: RunKey, arrival: i64) -> i64 {
    let shift = key.day() as i64;
    let latest = arrival + i64::from(params.max_duration) + i64::from(params.clock_drift);
    if shift * i64::from(DAY) <= latest { shift } else { shift - KEY_DAYS as i64 }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;

    #[test]
    fn a_wait_code_rounds_down_by_little() {
        for seconds in (0..20 * 86_400).step_by(7) {
            let rounded = wait_seconds(wait_code(seconds));
            assert!(
                rounded <= seconds && seconds - rounded <= 8.max(seconds / 8),
                "{seconds} became {rounded}"
            );
        }
    }
}
