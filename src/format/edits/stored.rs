//! Edits in a file: sorted by date and run, so that a reader decodes only the run it asks about.

use super::{DayEdits, LiveRun, RunEdit};
use crate::format::timetable::Timetable;
use crate::model::{Date, RunId, StopId, TripId};
use crate::storage::{Checked, Joined, Span, records, sections};

records! {
    struct EditedDate {
        date: i32,
        runs: Span,
        closed_stops: Span,
    }

    struct EditedRun {
        trip: TripId,
        start: i32,
        /// JSON of its [`RunEdit`].
        json: Span,
    }
}

sections! {
    /// The edits that compaction folded into a base, or those of one date in a log.
    struct Edits, EditTables {
        50 edited_dates: EditedDate,
        51 edited_runs: EditedRun,
        52 closed_stops: StopId,
        53 edit_json: u8,
        /// JSON of the [`EditState`](super::EditState) in a base that has one.
        54 edit_state: u8,
    }
}

/// The stored edits of one service date.
#[derive(Clone, Copy)]
pub(crate) struct StoredDay<'a> {
    date: Date,
    runs: &'a [EditedRun],
    pub closed_stops: &'a [StopId],
    json: Joined<'a, u8>,
}

impl<'a> Edits<'a> {
    pub(crate) fn on(&self, date: Date) -> Checked<StoredDay<'a>> {
        let dates = self.edited_dates.all()?;
        let found = dates.binary_search_by_key(&date.0, |edited| edited.date);
        let edited = found.map(|index| dates[index]).unwrap_or_default();
        Ok(StoredDay {
            date,
            runs: self.edited_runs.span(edited.runs)?,
            closed_stops: self.closed_stops.span(edited.closed_stops)?,
            json: Joined { first: self.edit_json, rest: &[] },
        })
    }
}

/// The edits of a date under its amendments. One of those lists the runs whose edit it replaces, or with no
/// JSON takes away, and all closed stops.
pub(crate) struct AmendedDay {
    runs: Vec<EditedRun>,
    closed_stops: Vec<StopId>,
    /// That of the amendments.
    json: Vec<u8>,
}

impl AmendedDay {
    pub(crate) fn new<'a>(
        first: &StoredDay<'_>,
        amendments: impl Iterator<Item = Checked<StoredDay<'a>>>,
    ) -> Checked<Self> {
        let mut day = Self { runs: first.runs.to_vec(), closed_stops: Vec::new(), json: Vec::new() };
        for amendment in amendments {
            let amendment = amendment?;
            let offset = (first.json.len() + day.json.len()) as u32;
            let moved = |run: &EditedRun| EditedRun {
                json: Span { start: run.json.start.wrapping_add(offset), ..run.json },
                ..*run
            };
            day.runs.extend(amendment.runs.iter().map(moved));
            day.json.extend(amendment.json.first.all()?);
            day.closed_stops = amendment.closed_stops.to_vec();
        }
        // The last word on a run stands.
        day.runs.reverse();
        day.runs.sort_by_key(|run| (run.trip, run.start));
        day.runs.dedup_by_key(|run| (run.trip, run.start));
        day.runs.retain(|run| run.json.len > 0);
        Ok(day)
    }

    pub(crate) fn over<'a>(&'a self, first: StoredDay<'a>) -> StoredDay<'a> {
        StoredDay {
            runs: &self.runs,
            closed_stops: &self.closed_stops,
            json: Joined { rest: &self.json, ..first.json },
            ..first
        }
    }
}

impl StoredDay<'_> {
    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty() && self.closed_stops.is_empty()
    }

    /// The runs that have an edit of their own, in order.
    pub(crate) fn edited_runs(&self) -> impl Iterator<Item = RunId> {
        self.runs.iter().map(|run| RunId { trip: run.trip, start: run.start })
    }

    fn decode(&self, run: &EditedRun) -> Checked<RunEdit> {
        serde_json::from_slice(self.json.span(run.json)?).map_err(|_| self.json.first.damage())
    }

    fn find(&self, id: RunId) -> Option<&EditedRun> {
        self.runs.get(self.runs.binary_search_by_key(&(id.trip, id.start), |run| (run.trip, run.start)).ok()?)
    }

    /// False if the run is sure to go as scheduled.
    pub(crate) fn touches(&self, id: RunId) -> bool {
        !self.closed_stops.is_empty() || self.find(id).is_some()
    }

    pub(crate) fn edit(&self, id: RunId) -> Checked<Option<RunEdit>> {
        self.find(id).map(|run| self.decode(run)).transpose()
    }

    pub(crate) fn live_run(&self, timetable: &Timetable<'_>, id: RunId) -> Checked<Option<LiveRun>> {
        LiveRun::resolve(timetable, self.date, id, self.edit(id)?.as_ref(), self.closed_stops)
    }

    pub(crate) fn load(&self) -> Checked<DayEdits> {
        let edits = self.runs.iter().map(|run| self.decode(run));
        let runs = self.edited_runs().zip(edits).map(|(id, edit)| Ok((id, edit?))).collect::<Checked<_>>()?;
        Ok(DayEdits { runs, closed_stops: self.closed_stops.iter().copied().collect() })
    }
}

#[cfg(feature = "build")]
impl EditTables {
    /// Adds a date after all that are there.
    pub(crate) fn push(&mut self, date: Date, edits: &DayEdits) -> crate::model::Result<()> {
        self.push_amendment(date, &DayEdits::default(), edits)
    }

    /// Adds what makes `edits` of `before`.
    pub(crate) fn push_amendment(
        &mut self,
        date: Date,
        before: &DayEdits,
        edits: &DayEdits,
    ) -> crate::model::Result<()> {
        let gone = before.runs.keys().filter(|id| !edits.runs.contains_key(id));
        let mut runs: Vec<_> =
            gone.map(|id| EditedRun { trip: id.trip, start: id.start, json: Span::default() }).collect();
        for (id, edit) in edits.runs.iter().filter(|(id, edit)| before.runs.get(id) != Some(edit)) {
            let json = Span::append(&mut self.edit_json, to_json(edit))?;
            runs.push(EditedRun { trip: id.trip, start: id.start, json });
        }
        runs.sort_by_key(|run| (run.trip, run.start));
        self.edited_dates.push(EditedDate {
            date: date.0,
            runs: Span::append(&mut self.edited_runs, runs)?,
            closed_stops: Span::append(&mut self.closed_stops, edits.closed_stops.iter().copied())?,
        });
        Ok(())
    }
}

#[cfg(feature = "build")]
pub(crate) fn to_json(value: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("stored values have string keys and no fallible fields")
}
