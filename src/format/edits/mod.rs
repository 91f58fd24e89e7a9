//! What updates say about runs: the truth that the overlay indexes.
//!
//! Edits outlive compaction, so that a later delay still counts from the schedule and a cancelled
//! run can still be restored.

mod call;
mod layers;
mod live_run;
mod stored;
mod through;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

pub(crate) use call::LiveCall;
pub(crate) use layers::{Change, Closure, Headsigns, Layer, StopHeadsign};
pub(crate) use live_run::LiveRun;
pub(crate) use stored::*;
pub(crate) use through::network_run;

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
    /// At most one for each source, the latest news last. [`layers`] tells how they add up.
    pub layers: Vec<Layer>,
    /// What obeyed alerts take out of the run, whatever the layers say.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub closures: Vec<Closure>,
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

#[cfg(feature = "update")]
impl RunEdit {
    pub(crate) fn is_empty(&self) -> bool {
        self.added.is_none() && self.layers.is_empty() && self.closures.is_empty()
    }

    pub(crate) fn layer_of(&self, source: Option<&str>) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.source.as_deref() == source)
    }

    /// Makes `layer` the latest news, in place of what its source said before.
    pub(crate) fn lay(&mut self, layer: Layer) {
        self.withdraw(layer.source.as_deref());
        self.layers.push(layer);
        self.make_operator_firm();
    }

    /// Replaces what the layer's source said, without making it any newer. A first word goes below the others.
    pub(crate) fn amend(&mut self, layer: Layer) {
        match self.layers.iter_mut().find(|old| old.source == layer.source) {
            Some(old) => *old = layer,
            None => self.layers.insert(0, layer),
        }
        self.make_operator_firm();
    }

    pub(crate) fn withdraw(&mut self, source: Option<&str>) {
        self.layers.retain(|layer| layer.source.as_deref() != source);
    }

    fn make_operator_firm(&mut self) {
        let has_company = self.layers.len() > 1;
        self.layers.iter_mut().for_each(|layer| layer.firm = has_company && layer.source.is_none());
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
    /// Of its last message with trip updates, in Unix seconds.
    pub timestamp: Option<i64>,
    /// The service dates that hold its layers or added trips.
    pub dates: BTreeSet<Date>,
    /// When its trip updates stop counting.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<i64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alerts: Option<AlertsState>,
}

/// A source's alerts often come in messages of their own, so they age on their own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AlertsState {
    pub timestamp: Option<i64>,
    pub expires: Option<i64>,
    /// They came together with trip updates, so a later message without any means that they are over.
    pub combined: bool,
    /// If they are obeyed, the date from which closures were worked out.
    pub obeyed_from: Option<Date>,
    /// The service dates that hold their closures.
    pub dates: BTreeSet<Date>,
}

impl EditState {
    /// The first instant at which something of a source stops counting.
    pub(crate) fn next_expiry(&self) -> Option<i64> {
        let of =
            |source: &SourceState| [source.expires, source.alerts.as_ref().and_then(|alerts| alerts.expires)];
        self.sources.values().flat_map(of).flatten().min()
    }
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
