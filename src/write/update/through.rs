//! Finds the through runs that change along with the runs that they are made of.

use std::collections::{BTreeMap, BTreeSet};

use super::transaction::Touched;
use crate::database::View;
use crate::format::edits::network_run;
use crate::storage::Checked;

/// Each comes with the run of its last trip.
pub(super) fn touched_with(view: &View<'_>, touched: &[Touched]) -> Checked<Vec<(Touched, Touched)>> {
    let timetable = &view.timetable;
    let mut through = BTreeSet::new();
    for run in touched {
        through.extend(timetable.through_runs(run.date, run.id)?);
    }
    let parts: BTreeMap<_, _> = touched.iter().map(|run| ((run.date, run.id), run)).collect();
    let join = |(date, id)| {
        let as_it = |state: fn(&Touched) -> &Option<_>| {
            network_run(timetable, date, id, |date, id| match parts.get(&(date, id)) {
                Some(part) => Ok(state(part).clone()),
                None => view.live_run(date, id),
            })
        };
        Checked::Ok(Touched { date, id, before: as_it(|run| &run.before)?, after: as_it(|run| &run.after)? })
    };
    let with_tail = |(date, id)| {
        let tail = timetable.parts_of(date, id)?.last().unwrap_or((date, id));
        Ok((join((date, id))?, join(tail)?))
    };
    through.into_iter().map(with_tail).collect()
}
