//! Picks the search that answers a question, and holds the memory of each.

use super::common::{Cutoffs, Engine, LowerBounds};
use super::indexed::{IndexedSearch, Scratch, Sources};
use super::question::Limits;
use crate::database::Window;
use crate::format::timetable::FAR;
use crate::model::Result;
use crate::model::limits::MAX_RIDES;

/// The rides for which a label fills one vector register.
const USUAL_RIDES: usize = 8;

/// Work for any search.
pub(super) trait Errand {
    type Outcome;

    fn run<'a>(self, search: impl Engine<'a>, bounds: LowerBounds<'_>) -> Result<Self::Outcome>;
}

#[derive(Default)]
pub(super) struct Engines {
    usual: Scratch<USUAL_RIDES>,
    long: Scratch<MAX_RIDES>,
}

impl Engines {
    pub(super) fn run<E: Errand>(
        &mut self,
        window: &Window<'_>,
        bounds: LowerBounds<'_>,
        limits: Limits,
        errand: E,
    ) -> Result<E::Outcome> {
        let sources = Sources::new(window)?;
        let cutoffs = Cutoffs::new(limits.max_rides(), FAR);
        if limits.max_rides() <= USUAL_RIDES {
            errand.run(IndexedSearch::new(&sources, bounds, &mut self.usual, limits, cutoffs), bounds)
        } else {
            errand.run(IndexedSearch::new(&sources, bounds, &mut self.long, limits, cutoffs), bounds)
        }
    }
}
