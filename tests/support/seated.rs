//! Which runs continue as which, straight from the rules.

use std::collections::{BTreeMap, BTreeSet};

use tripbase::{Date, StaySeated};

use super::HOUR;
use super::network::Network;
use super::timetable::{Run, Timetable, distance};

/// A trip and a service date.
pub type RunName = (String, Date);

impl Run {
    pub fn name(&self) -> RunName {
        (self.trip.clone(), self.date)
    }
}

impl Network {
    /// `timetable` is its schedule.
    pub(super) fn continuations(&self, timetable: &Timetable) -> BTreeSet<(RunName, RunName)> {
        let runs = || timetable.runs.iter().filter(|run| run.start_time.is_none());
        let rows = |kind| {
            let rows = self.transfers.iter().filter(move |row| row.kind == kind);
            rows.filter_map(|row| row.from.trip.as_ref().zip(row.to.trip.as_ref()))
        };
        let mut found = BTreeSet::new();
        for (from, to) in rows(4).filter(|_| self.stay_seated != StaySeated::None) {
            let seconds: Vec<_> = runs().filter(|run| run.trip == *to).collect();
            for first in runs().filter(|run| run.trip == *from) {
                let in_time = seconds
                    .iter()
                    .filter(|run| (0..12 * HOUR).contains(&(run.departure() - first.arrival())));
                found.extend(
                    in_time.min_by_key(|run| run.departure()).map(|second| (first.name(), second.name())),
                );
            }
        }
        let mut blocks = BTreeMap::<_, Vec<&Run>>::new();
        for run in runs().filter(|_| self.stay_seated == StaySeated::Blocks) {
            if let Some(block) = self.blocks.get(&run.trip) {
                let feed = run.trip.split_once(':').map(|(feed, _)| feed);
                blocks.entry((feed, block, run.date)).or_default().push(run);
            }
        }
        let together = |a: usize, b: usize, metres| {
            let [first, second] = [a, b].map(|stop| &timetable.stops[stop]);
            first.parent.unwrap_or(a) == second.parent.unwrap_or(b)
                || first.position.zip(second.position).is_some_and(|(a, b)| distance(a, b) <= metres)
        };
        for block in blocks.values_mut() {
            block.sort_by_key(|run| (run.departure(), run.arrival(), &run.trip));
            for (first, next) in block.iter().zip(&block[1..]) {
                let [.., before, last] = first.calls[..] else { continue };
                if (0..=600).contains(&(next.departure() - first.arrival()))
                    && together(last.stop, next.calls[0].stop, 200.0)
                    && !together(before.stop, next.calls[1].stop, 100.0)
                    && !rows(5).any(|row| row == (&first.trip, &next.trip))
                    && !rows(4).any(|row| *row.0 == first.trip)
                {
                    found.insert((first.name(), next.name()));
                }
            }
        }
        found
    }
}
