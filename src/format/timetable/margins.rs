//! Bounds on what rules can do, which spare the builder most looks at them.

use super::{FAR, Margin, Party, RuleSet, Timetable};
use crate::model::StopId;
use crate::storage::Checked;

impl RuleSet<'_> {
    /// The time of a change, if it is the same to every trip.
    pub(crate) fn uniform(&self) -> Option<u32> {
        self.rules().next().is_none().then_some(self.otherwise)
    }

    fn margin(&self) -> Margin {
        let others = || self.from_anyone.iter().map(|rule| rule.seconds).chain([self.otherwise]);
        let pairs =
            || self.own.into_iter().flatten().flat_map(|rule| others().map(|other| (rule.seconds, other)));
        let widest = |gaps: Option<u32>| gaps.unwrap_or(0).min(FAR as u32) as i32;
        Margin {
            advantage: widest(pairs().map(|(own, other)| other.saturating_sub(own)).max()),
            penalty: widest(pairs().map(|(own, other)| own.saturating_sub(other)).max()),
        }
    }
}

impl Timetable<'_> {
    /// The margins of a run at each of its stops, or none where all are zero.
    ///
    /// They let runs with rules of their own share a line, and be compared by arrival time, with
    /// all other runs: one stands in for another only if it is earlier by both their margins.
    pub(crate) fn margins_of(&self, party: Party, stops: &[StopId]) -> Checked<Vec<Margin>> {
        let mut margins = Vec::new();
        for (position, &stop) in stops.iter().enumerate().filter(|_| party != Party::ANY) {
            for link in self.links_from(stop)?.iter().filter(|link| link.rules.len > 0) {
                let margin = self.rules_from(link, party)?.margin();
                if margin != Margin::default() {
                    margins.resize(stops.len(), Margin::default());
                    let widest = &mut margins[position];
                    widest.advantage = widest.advantage.max(margin.advantage);
                    widest.penalty = widest.penalty.max(margin.penalty);
                }
            }
        }
        Ok(margins)
    }
}
