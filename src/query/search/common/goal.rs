//! What a search is looking for: one destination, or every stop.

use super::cutoffs::Cutoffs;
use crate::database::Window;
use crate::model::{Id, StopId};
use crate::storage::Checked;

/// Getting off a run.
#[derive(Clone, Copy)]
pub(crate) struct Alighting {
    pub stop: StopId,
    pub time: i32,
    pub rides: u8,
    /// Names the ride to [`Engine::hops`](super::Engine::hops).
    pub ride: u32,
    pub position: u16,
}

/// What a search is looking for.
pub(crate) trait Goal {
    /// Called wherever the lower bounds does not rule out that the journey could end.
    fn alight(&mut self, alighting: Alighting, cutoffs: &mut Cutoffs);

    /// Called between riding a wave and following its transfers, for work that is too slow for `alight`.
    fn sharpen(&mut self, _window: &Window<'_>, _cutoffs: &mut Cutoffs) -> Checked<()> {
        Ok(())
    }
}

pub(crate) const UNREACHED: (i32, u8) = (i32::MAX, 0);

/// The earliest time, and then the fewest rides, at which one can alight at each stop.
#[derive(Default)]
pub(crate) struct Arrivals(pub Vec<(i32, u8)>);

impl Goal for Arrivals {
    #[inline(always)]
    fn alight(&mut self, alighting: Alighting, _: &mut Cutoffs) {
        improve(&mut self.0, alighting.stop, (alighting.time, alighting.rides));
    }
}

#[inline(always)]
pub(crate) fn improve(arrivals: &mut [(i32, u8)], stop: StopId, arrival: (i32, u8)) {
    if let Some(best) = arrivals.get_mut(stop.index()) {
        *best = arrival.min(*best);
    }
}
