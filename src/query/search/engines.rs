//! Picks the search that answers a question, and holds the memory of each.

use super::common::{Cutoffs, Engine, LowerBounds, before_via};
use super::indexed::{self, FlatDays, IndexedSearch, Sources};
use super::question::Limits;
use super::rounds::{self, RoundSearch};
use crate::database::Window;
use crate::format::timetable::FAR;
use crate::model::Result;
use crate::model::limits::MAX_RIDES;
use crate::query::filters::Sieve;

/// The rides for which a label fills one vector register.
const USUAL_RIDES: usize = 8;

/// Work for any search.
pub(super) trait Errand {
    type Outcome;

    fn run<'a>(self, search: impl Engine<'a>, bounds: LowerBounds<'_>) -> Result<Self::Outcome>;
}

#[derive(Default)]
pub(super) struct Engines {
    usual: indexed::Scratch<USUAL_RIDES>,
    long: indexed::Scratch<MAX_RIDES>,
    usual_rounds: rounds::Scratch<USUAL_RIDES>,
    long_rounds: rounds::Scratch<MAX_RIDES>,
    via_bounds: Vec<u16>,
}

impl Engines {
    /// The stored transfers are enough only for the whole timetable, so under a filter it goes in rounds.
    pub(super) fn run<E: Errand>(
        &mut self,
        window: &Window<'_>,
        bounds: LowerBounds<'_>,
        sieve: &Sieve<'_>,
        limits: Limits,
        errand: E,
    ) -> Result<E::Outcome> {
        if window.view.has_index() && sieve.is_open() {
            return self.run_indexed(window, bounds, limits, errand);
        }
        let cutoffs = Cutoffs::new(limits.max_rides(), FAR);
        let first = before_via(window, sieve.via(), bounds, limits.max_rides(), &mut self.via_bounds)?;
        let by_stage = [bounds, first];
        if limits.max_rides() <= USUAL_RIDES {
            errand.run(
                RoundSearch::new(window, by_stage, sieve, &mut self.usual_rounds, limits, cutoffs),
                first,
            )
        } else {
            errand
                .run(RoundSearch::new(window, by_stage, sieve, &mut self.long_rounds, limits, cutoffs), first)
        }
    }

    /// Searches the whole timetable. The database must have an index.
    pub(super) fn run_indexed<E: Errand>(
        &mut self,
        window: &Window<'_>,
        bounds: LowerBounds<'_>,
        limits: Limits,
        errand: E,
    ) -> Result<E::Outcome> {
        let flat_days = FlatDays::of(window);
        let sources = Sources::new(window, &flat_days)?;
        let cutoffs = Cutoffs::new(limits.max_rides(), FAR);
        if limits.max_rides() <= USUAL_RIDES {
            errand.run(IndexedSearch::new(&sources, bounds, &mut self.usual, limits, cutoffs), bounds)
        } else {
            errand.run(IndexedSearch::new(&sources, bounds, &mut self.long, limits, cutoffs), bounds)
        }
    }
}
