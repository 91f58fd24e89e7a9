//! What updates say about runs: the truth that the overlay indexes.
//!
//! Edits outlive compaction, so that a later delay still counts from the schedule and a cancelled
//! run can still be restored.

mod live_run;
mod stored;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

pub(crate) use live_run::{LiveCall, LiveRun};
pub(crate) use stored::*;

use crate::model::{Date, Position, RouteId, RunId, StopId, TripId};

/// Every edit of one service date.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DayEdits {
    pub runs: BTreeMap<RunId, RunEdit>,
    /// No run of this date lets anyone on or off at these.
    pub closed_stops: BTreeSet<StopId>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunEdit {
    /// The schedule of a run that no feed has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub added: Option<AddedTrip>,
    /// At most one for each source. The last stands; the others return when it is withdrawn.
    pub layers: Vec<Layer>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AddedTrip {
    pub id: String,
    /// The realtime source that added it, or none for an operation.
    pub source: Option<String>,
    pub route: RouteId,
    pub headsign: String,
    /// The scheduled trip that it is a copy of.
    pub copy_of: Option<TripId>,
    pub calls: Vec<LiveCall>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layer {
    /// A realtime source, or none for operations.
    pub source: Option<String>,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    Cancelled,
    /// Cancelled, and not to be shown as such.
    Deleted,
    /// Every scheduled time moves by these seconds.
    Shifted(i32),
    /// These are its calls.
    Revised(Vec<LiveCall>),
}

#[cfg(feature = "update")]
impl RunEdit {
    pub(crate) fn change_by(&self, source: Option<&str>) -> Option<&Change> {
        self.layers.iter().find(|layer| layer.source.as_deref() == source).map(|layer| &layer.change)
    }

    /// Makes `change` the one that stands, in place of what its source said before.
    pub(crate) fn lay(&mut self, source: Option<&str>, change: Change) {
        self.withdraw(source);
        self.layers.push(Layer { source: source.map(str::to_owned), change });
    }

    pub(crate) fn withdraw(&mut self, source: Option<&str>) {
        self.layers.retain(|layer| layer.source.as_deref() != source);
    }
}

impl Change {
    /// Changes the planned calls of a run. Those of a cancelled one stay as they are.
    pub(crate) fn apply(&self, calls: &mut Vec<LiveCall>) {
        match self {
            Self::Cancelled | Self::Deleted => {}
            Self::Shifted(seconds) => calls.iter_mut().for_each(|call| call.delay(*seconds)),
            Self::Revised(revised) => calls.clone_from(revised),
        }
    }

    /// The shortest change that makes `calls` of `planned`.
    #[cfg(feature = "update")]
    pub(crate) fn between(planned: &[LiveCall], calls: Vec<LiveCall>) -> Self {
        let seconds = calls.first().map_or(0, |call| call.departure.saturating_sub(call.planned_departure));
        let mut shifted = planned.to_vec();
        Self::Shifted(seconds).apply(&mut shifted);
        if shifted == calls { Self::Shifted(seconds) } else { Self::Revised(calls) }
    }
}

/// What updates hold that belongs to no date.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct EditState {
    /// How many trip numbers after those of the schedule are taken.
    pub added_trips: u32,
    pub sources: BTreeMap<String, SourceState>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SourceState {
    /// Of its last message, in Unix seconds.
    pub timestamp: Option<i64>,
    /// The service dates that hold its layers or added trips.
    pub dates: BTreeSet<Date>,
}

/// A stop that the log adds. Compaction makes it a stop like any other.
///
/// It joins no station, whose transfer rules would have to be settled again for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AddedStop {
    pub id: String,
    pub name: String,
    pub platform_code: String,
    pub position: Option<Position>,
    /// The number of the zone in which its times are shown.
    pub zone: crate::model::ZoneId,
    /// Every link from or to it, its own included, whose other end is not a stop added later.
    pub walks: Vec<AddedWalk>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AddedWalk {
    pub from: StopId,
    pub to: StopId,
    pub seconds: u32,
    /// An operation gave its time. The others follow from the build options.
    pub stated: bool,
}
