//! When one run can stand in for another on the same stops.

use super::{ALIGHTS, BOARDS, Margin, Party, Times};

/// What decides the order of runs that share their stops and doors.
#[derive(Clone, Copy)]
pub(crate) struct Timing<'a> {
    pub start: i32,
    pub times: &'a [Times],
    /// Empty where all are zero.
    pub margins: &'a [Margin],
    pub party: Party,
    /// How rules see it when one changes to it. It differs only for a through run.
    pub boarding_party: Party,
}

impl Timing<'_> {
    /// Whether this run leaves no later than `other` everywhere, and allows every change that it does.
    pub(crate) fn precedes(&self, other: &Timing<'_>, doors: impl IntoIterator<Item = u16>) -> bool {
        let lead = i64::from(other.start) - i64::from(self.start);
        let alike = self.party == other.party;
        if std::ptr::eq(self.times, other.times)
            && (alike || self.margins.is_empty() && other.margins.is_empty())
        {
            return lead >= 0;
        }
        let margin = |run: &Timing<'_>, position: usize| {
            run.margins.get(position).filter(|_| !alike).copied().unwrap_or_default()
        };
        doors.into_iter().zip(self.times.iter().zip(other.times)).enumerate().all(
            |(at, (doors, (own, theirs)))| {
                let slack = i64::from(margin(self, at).penalty) + i64::from(margin(other, at).advantage);
                (doors & BOARDS == 0 || i64::from(own.departure) <= i64::from(theirs.departure) + lead)
                    && (doors & ALIGHTS == 0
                        || i64::from(own.arrival) + slack <= i64::from(theirs.arrival) + lead)
            },
        )
    }

    /// The same run so many seconds later.
    pub(crate) fn later(&self, seconds: i32) -> Self {
        Self { start: self.start.saturating_add(seconds), ..*self }
    }
}
