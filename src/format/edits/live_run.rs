//! A run as it stands after its edits.

use super::{AddedTrip, Change, Headsigns, LiveCall, RunEdit};
use crate::format::timetable::{Times, Timetable};
use crate::model::{Date, RouteId, RunId, StopId};
use crate::storage::Checked;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LiveRun {
    pub id: RunId,
    pub date: Date,
    pub route: RouteId,
    pub added: Option<AddedTrip>,
    /// Never empty. Those of a cancelled run are as scheduled.
    pub calls: Vec<LiveCall>,
    pub cancelled: bool,
    /// Cancelled, and not to be shown.
    pub deleted: bool,
    /// An update speaks of it, if only to say that it is on time.
    pub updated: bool,
    pub headsigns: Headsigns,
}

impl LiveRun {
    /// The run with its edit and its date's closed stops (sorted) applied, if there is such a run.
    pub(crate) fn resolve(
        timetable: &Timetable<'_>,
        date: Date,
        id: RunId,
        edit: Option<&RunEdit>,
        closed_stops: &[StopId],
    ) -> Checked<Option<Self>> {
        let added = edit.and_then(|edit| edit.added.clone());
        let (route, calls) = match &added {
            Some(added) => (added.route, added.calls.clone()),
            None if timetable.schedules(date, id)? => {
                (timetable.trip(id.trip)?.route, LiveCall::of_schedule(timetable, id)?)
            }
            None => return Ok(None),
        };
        let mut run = Self {
            id,
            date,
            route,
            updated: added.is_some(),
            added,
            calls,
            cancelled: false,
            deleted: false,
            headsigns: Headsigns::default(),
        };
        if let Some(edit) = edit {
            run.apply(edit);
        }
        for call in run.calls.iter_mut().filter(|call| closed_stops.binary_search(&call.stop).is_ok()) {
            call.skipped = true;
            run.updated = true;
        }
        if run.calls.is_empty() { Err(timetable.calls.damage()) } else { Ok(Some(run)) }
    }

    fn apply(&mut self, edit: &RunEdit) {
        let planned = (!edit.closures.is_empty()).then(|| self.calls.clone());
        if let Some(change) = edit.outcome(&self.calls) {
            self.deleted = *change == Change::Deleted;
            self.cancelled = change.is_cancellation();
            self.updated = true;
            change.apply(&mut self.calls);
        }
        if let Some(feed) = edit.latest_feed() {
            self.headsigns.clone_from(&feed.headsigns);
        }
        let Some(planned) = planned else { return };
        if edit.closures.iter().any(|closure| closure.cancels(&self.calls)) {
            self.calls = planned;
            self.cancelled = true;
            self.updated = true;
            return;
        }
        for call in
            self.calls.iter_mut().filter(|call| edit.closures.iter().any(|closure| closure.covers(call)))
        {
            call.skipped = true;
            self.updated = true;
        }
    }

    /// [`BOARDS`](crate::format::timetable::BOARDS) and [`ALIGHTS`](crate::format::timetable::ALIGHTS) at each call.
    pub(crate) fn doors(&self) -> impl Iterator<Item = u16> + '_ {
        self.calls.iter().enumerate().map(|(position, call)| {
            let open = !call.skipped;
            crate::format::timetable::doors(
                position,
                self.calls.len(),
                open && call.pickup,
                open && call.drop_off,
            )
        })
    }

    /// Its expected first departure, and its times from there.
    #[cfg(feature = "build")]
    pub(crate) fn start_and_times(&self) -> (i32, Vec<Times>) {
        let start = self.calls.first().map_or(0, |call| call.departure);
        let times = self.calls.iter().map(|call| Times {
            arrival: call.arrival.saturating_sub(start),
            departure: call.departure.saturating_sub(start),
        });
        (start, times.collect())
    }

    /// A changed run keeps the rules of its trip, and a through run has those of its last. An added one has
    /// those of its route.
    pub(crate) fn party(&self, timetable: &Timetable<'_>) -> Checked<crate::format::timetable::Party> {
        match timetable.chain_of(self.id)?.and_then(|chain| chain.parts().next_back()) {
            Some((last, _)) => timetable.party(Some(last), timetable.trip(last)?.route),
            None => timetable.party(self.added.is_none().then_some(self.id.trip), self.route),
        }
    }
}
