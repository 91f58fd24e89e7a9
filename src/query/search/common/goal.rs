//! What a search is looking for: one destination, or every stop.

use super::cutoffs::Cutoffs;
use crate::database::Window;
use crate::model::StopId;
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
    /// Called wherever the lower bounds do not rule out that the journey could end.
    fn alight(&mut self, alighting: Alighting, cutoffs: &mut Cutoffs);

    /// Called between riding a wave and following its transfers, for work that is too slow for `alight`.
    fn sharpen(&mut self, _window: &Window<'_>, _cutoffs: &mut Cutoffs) -> Checked<()> {
        Ok(())
    }
}
