//! The runs that a batch takes out of the network and puts into it. A changed run is among both.

use super::placed::Placed;
use crate::database::{RunRef, View};
use crate::format::edits::network_run;
use crate::model::{Date, RunId};
use crate::storage::Checked;
use crate::write::update::transaction::Touched;

#[derive(Default)]
pub(super) struct Changes {
    pub removed: Vec<(Placed, RunRef)>,
    /// Each with the run as it was before.
    pub added: Vec<(Placed, RunRef, Option<Placed>)>,
}

/// A run as it was, as it is, and as the base has it.
pub(super) struct Move {
    pub date: Date,
    pub id: RunId,
    pub before: Option<Placed>,
    pub after: Option<Placed>,
    pub in_base: Option<Placed>,
    /// Whether its course in the base stood for it before the batch, and whether it does after.
    pub was_in_base: bool,
    pub is_in_base: bool,
}

impl Move {
    pub(super) fn new(view: &View<'_>, run: &Touched) -> Checked<Self> {
        let timetable = &view.timetable;
        let before = Placed::new(timetable, run.before.as_ref())?;
        let after = Placed::new(timetable, run.after.as_ref())?;
        let folded = |date, id| view.base_edits()?.on(date)?.live_run(timetable, id);
        let in_base = Placed::new(timetable, network_run(timetable, run.date, run.id, folded)?.as_ref())?;
        Ok(Self {
            date: run.date,
            id: run.id,
            was_in_base: before.is_some() && before == in_base,
            is_in_base: after.is_some() && after == in_base,
            before,
            after,
            in_base,
        })
    }
}
