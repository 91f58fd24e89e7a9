//! Lays courses and runs out in the sections of a patch. Those of an amendment count on from the patch's.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::base_line::BaseLine;
use super::placed::Placed;
use crate::format::patch::*;
use crate::format::timetable::{NEVER, Slot, Visit};
use crate::model::{CourseId, Date, Id, LineId, Result, RunId};
use crate::storage::Span;

pub(super) type Transfers<'a> = Cow<'a, [PatchTransfer]>;

pub(super) struct AddedRun<'a> {
    pub date: Date,
    pub id: RunId,
    pub placed: Placed,
    pub base_line: BaseLine,
    pub transfers: Transfers<'a>,
}

pub(super) struct Encoder<'a> {
    pub tables: PatchTables,
    pub stored: Option<Patch<'a>>,
}

/// Appends `items` to a table that follows `before` records.
fn append<T: Copy>(table: &mut Vec<T>, before: Option<usize>, items: &[T]) -> Result<Span> {
    let span = Span::append(table, items.iter().copied())?;
    Ok(Span { start: span.start.saturating_add(before.unwrap_or(0) as u32), ..span })
}

impl Encoder<'_> {
    pub(super) fn add_transfers(&mut self, transfers: &[PatchTransfer]) -> Result<Span> {
        append(
            &mut self.tables.patch_transfers,
            self.stored.as_ref().map(|stored| stored.patch_transfers.len()),
            transfers,
        )
    }

    pub(super) fn add_courses(&mut self, courses: &BTreeMap<CourseId, Option<Transfers<'_>>>) -> Result<()> {
        let len = 2 * courses.len() + 1;
        self.tables.changed_courses =
            vec![ChangedCourse { course: CourseId::NONE, ..Default::default() }; len];
        for (&course, extra) in courses {
            let transfers = self.add_transfers(extra.as_deref().unwrap_or_default())?;
            let mut probe = first_probe(course, len);
            while self.tables.changed_courses[probe].course != CourseId::NONE {
                probe = (probe + 1) % len;
            }
            self.tables.changed_courses[probe] =
                ChangedCourse { course, removed: extra.is_none().into(), transfers };
        }
        Ok(())
    }

    /// Adds a line of numbered runs, and puts their records in `records`.
    pub(super) fn add_line(
        &mut self,
        runs: &[(u32, &AddedRun<'_>)],
        records: &mut BTreeMap<u32, PatchRun>,
    ) -> Result<()> {
        let stored = self.stored;
        let before = |len: fn(&Patch<'_>) -> usize| stored.as_ref().map(len);
        let line = LineId::at(
            before(|stored| stored.patch_lines.len()).unwrap_or(0) + self.tables.patch_lines.len(),
        );
        let first = runs[0].1;
        for (position, (&stop, &doors)) in
            (0..=u16::MAX).zip(first.placed.stops.iter().zip(&first.placed.doors))
        {
            let latest =
                runs.iter().map(|run| run.1.placed.times[usize::from(position)].departure).max().unwrap_or(0);
            self.tables.patch_slots.push(Slot { line, position, doors });
            self.tables
                .patch_visits
                .push(PatchVisit { stop, visit: Visit { line, position, doors, latest } });
        }
        for (rank, &(number, AddedRun { date, id, placed, base_line, transfers })) in (0..).zip(runs) {
            let margins = append(
                &mut self.tables.patch_margins,
                before(|stored| stored.patch_margins.len()),
                &placed.margins,
            )?;
            let record = PatchRun {
                line,
                rank,
                start: placed.start,
                times: append(
                    &mut self.tables.patch_times,
                    before(|stored| stored.patch_times.len()),
                    &placed.times,
                )?
                .start,
                margins: if margins.len == 0 { NEVER } else { margins.start },
                transfers: self.add_transfers(transfers)?,
                trip: id.trip,
                scheduled_start: id.start,
                service_date: date.0,
                party: placed.party,
                base_line: base_line.line,
                speedup: base_line.speedup,
                predecessor: base_line.predecessor,
            };
            records.insert(number, record);
        }
        self.tables.patch_lines.push(PatchLine {
            slots: append(
                &mut self.tables.patch_stops,
                before(|stored| stored.patch_stops.len()),
                &first.placed.stops,
            )?,
            runs: Span::append(&mut self.tables.line_runs, runs.iter().map(|run| run.0))?,
            base_line: first.base_line.line,
        });
        Ok(())
    }
}
