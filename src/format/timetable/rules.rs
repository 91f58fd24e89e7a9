//! The time that a change takes, under rules for particular routes and trips.

use super::{Link, NEVER, Party, Rule, Timetable};
use crate::model::{Id, RouteId, TripId};
use crate::storage::Checked;

/// The rules of one link that apply to changes from one party.
#[derive(Clone, Copy)]
pub(crate) struct RuleSet<'a> {
    /// Those that name its trip, and those that name its route.
    pub(super) own: [&'a [Rule]; 2],
    pub(super) from_anyone: &'a [Rule],
    pub(super) otherwise: u32,
}

impl<'a> RuleSet<'a> {
    pub(super) fn rules(&self) -> impl Iterator<Item = &'a Rule> + use<'a> {
        self.own.into_iter().flatten().chain(self.from_anyone)
    }

    /// The time of a change to `to`, if it is possible.
    pub(crate) fn change_to(&self, to: Party) -> Option<i32> {
        let matches = |rule: &&Rule| {
            (rule.to.trip == TripId::NONE || rule.to.trip == to.trip)
                && (rule.to.route == RouteId::NONE || rule.to.route == to.route)
        };
        let best = self.rules().filter(matches).max_by_key(|rule| (rule.rank, rule.seconds));
        let seconds = best.map_or(self.otherwise, |rule| rule.seconds);
        (seconds != NEVER).then_some(seconds.min(super::FAR as u32) as i32)
    }

    /// No change takes less.
    pub(crate) fn fastest(&self) -> u32 {
        self.rules().map(|rule| rule.seconds).fold(self.otherwise, u32::min)
    }

    /// No change takes longer. It is [`NEVER`] if some are impossible.
    pub(crate) fn slowest(&self) -> u32 {
        self.rules().map(|rule| rule.seconds).fold(self.otherwise, u32::max)
    }
}

impl<'a> Timetable<'a> {
    pub(crate) fn rules_from(&self, link: &Link, from: Party) -> Checked<RuleSet<'a>> {
        let rules = self.rules.span(link.rules)?;
        let naming = |party: Party| {
            let rest = &rules[rules.partition_point(|rule| rule.from < party)..];
            &rest[..rest.partition_point(|rule| rule.from == party)]
        };
        let own = [Party { trip: from.trip, ..Party::ANY }, Party { route: from.route, ..Party::ANY }]
            .map(|party| if party == Party::ANY { &[] } else { naming(party) });
        Ok(RuleSet { own, from_anyone: naming(Party::ANY), otherwise: link.change })
    }
}
