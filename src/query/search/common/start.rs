//! The slots at which a journey can begin.

use super::bounds::LowerBounds;
use super::cutoffs::{Cutoffs, Level};
use super::ends::Accesses;
use crate::database::{Event, Window};
use crate::format::timetable::{BOARDS, Visit};
use crate::model::{LineId, RunKey, StopId};
use crate::storage::Checked;

/// A slot at which a journey can begin.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub stop: StopId,
    pub visit: Visit,
    /// The line whose bounds hold for it.
    pub base_line: LineId,
    /// The first walk.
    pub walk: i32,
    /// A journey from here has at least this many rides, and takes this long from its first.
    pub level: Level,
    pub rest: i32,
}

impl Start {
    pub(crate) fn all(
        window: &Window<'_>,
        bounds: &LowerBounds<'_>,
        first_walks: &Accesses,
    ) -> Checked<Vec<Self>> {
        let mut starts = Vec::with_capacity(64);
        for access in &first_walks.0 {
            let rest = bounds.on_boarding(window, access.stop)?;
            window.visits_at(access.stop, BOARDS, |visit, base_line| {
                if window.may_run(visit.line) {
                    let level = Level::new(1, bounds.rides_after(base_line, visit.position));
                    starts.push(Self {
                        stop: access.stop,
                        visit,
                        base_line,
                        walk: access.seconds,
                        level,
                        rest,
                    });
                }
                Ok(true)
            })?;
        }
        Ok(starts)
    }

    /// A run must leave here before this to be of use.
    pub(crate) fn useful_until(&self, cutoffs: &Cutoffs) -> i32 {
        cutoffs.at_level(self.level).saturating_sub(self.rest)
    }

    /// The key and the departure of the first run for one who sets out at `time`, if it may be of use.
    #[inline]
    pub(crate) fn earliest_run(
        &self,
        window: &Window<'_>,
        time: i32,
        cutoffs: &Cutoffs,
    ) -> Checked<Option<(RunKey, i32)>> {
        let departures = time + self.walk..self.useful_until(cutoffs);
        let mut found = None;
        if !departures.is_empty() {
            window.runs_at(&self.visit, Event::Departure, departures, |key, departure| {
                found = Some((key, departure));
                false
            })?;
        }
        Ok(found)
    }
}
