//! The rules for chains, and how many through runs they give.

use std::collections::BTreeSet;

use super::rule::{Sound, each, need, whole};
use crate::format::edits::{StoredDay, network_run};
use crate::format::timetable::{Chain, ChainOfTrip, Timetable};
use crate::model::{Date, Id, Result, RunId};
use crate::storage::Checked;

pub(super) fn check(timetable: &Timetable<'_>) -> Result<()> {
    each(&timetable.chains, |index, chain| check_chain(timetable, index, chain))?;
    whole(&timetable.chains_by_trip, || {
        let mut expected = BTreeSet::new();
        for (chain, record) in (0..).zip(timetable.chains.all()?) {
            expected.extend(record.parts().map(|(trip, _)| ChainOfTrip { trip, chain }));
        }
        need(expected.iter().eq(timetable.chains_by_trip.all()?), "it does not list the chains by trip")
    })
}

/// Holds its first and its last through run against the schedule.
fn check_chain(timetable: &Timetable<'_>, index: usize, chain: &Chain) -> Sound {
    need(chain.trips[..2].iter().all(|trip| trip.some().is_some()), "it has fewer than two trips")?;
    for (trip, _) in chain.parts() {
        need(timetable.trip(trip)?.frequencies.len == 0, "one of its trips runs at intervals")?;
    }
    let ends = [timetable.dates(chain.dates)?.next(), timetable.dates(chain.dates)?.next_back()];
    for date in ends {
        let scheduled = |date, id| crate::format::edits::LiveRun::resolve(timetable, date, id, None, &[]);
        let run =
            date.map(|date| network_run(timetable, date, RunId::through(chain.trips[0], index), scheduled));
        need(run.transpose()?.flatten().is_some(), "its runs do not follow each other")?;
    }
    Ok(())
}

/// Those of the schedule, less those that the edits break.
pub(super) fn count_through_runs<'a>(
    timetable: &Timetable<'a>,
    edits_on: impl Fn(Date) -> Checked<StoredDay<'a>>,
) -> Checked<u64> {
    let mut count = 0u64;
    for chain in timetable.chains.all()? {
        count += timetable.dates(chain.dates)?.count() as u64;
    }
    let params = timetable.params()?;
    let mut edited = BTreeSet::new();
    for date in Date(params.first_service_date).through(Date(params.last_service_date)) {
        for run in edits_on(date)?.edited_runs() {
            edited.extend(timetable.through_runs(date, run)?);
        }
    }
    for (date, id) in edited {
        let run = network_run(timetable, date, id, |date, id| edits_on(date)?.live_run(timetable, id))?;
        count = count.saturating_sub(run.is_none().into());
    }
    Ok(count)
}
