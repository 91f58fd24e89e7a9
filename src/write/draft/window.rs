//! The service dates that a build keeps.

use super::warnings::{Kind, Warnings};
use crate::model::{Date, Location};

const FAR_SERVICE: Kind =
    Kind::warning("far-service", "a service has dates before 2000 or after 2099; they are cut");
const CUT_SERVICE: Kind =
    Kind::note("cut-service", "a service has dates outside those asked for; they are cut");

/// Both dates are included.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub first: Date,
    pub last: Date,
}

impl Window {
    pub(crate) fn contains(self, date: Date) -> bool {
        (self.first..=self.last).contains(&date)
    }

    /// How many of the days from `first` to `last` are kept.
    pub(crate) fn days_within(self, first: Date, last: Date) -> u64 {
        u64::try_from(last.min(self.last).days_since(first.max(self.first))).map_or(0, |days| days + 1)
    }

    /// Reports a service that runs from `first` to `last`, if any of it is cut. What lies outside
    /// this century is a flaw of the feed; any other cut was asked for.
    pub(crate) fn report_cut(
        self,
        first: Date,
        last: Date,
        warnings: &mut Warnings,
        locate: impl FnOnce() -> Location,
    ) {
        let cut = || [first, last].into_iter().filter(|&date| !self.contains(date));
        if cut().any(|date| !(2000..2100).contains(&date.year_month_day().0)) {
            warnings.add(&FAR_SERVICE, locate);
        } else if cut().next().is_some() {
            warnings.add(&CUT_SERVICE, locate);
        }
    }
}
