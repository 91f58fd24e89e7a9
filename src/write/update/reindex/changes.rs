//! The runs that a batch takes out of the network and puts into it. A changed run is among both.

use super::placed::Placed;
use crate::database::RunRef;

#[derive(Default)]
pub(super) struct Changes {
    pub removed: Vec<(Placed, RunRef)>,
    /// Each with the run as it was before.
    pub added: Vec<(Placed, RunRef, Option<Placed>)>,
}
