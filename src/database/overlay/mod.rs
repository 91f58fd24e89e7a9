//! What a log lays over its base: edits by service date, and patches to the network by day.

mod amended;
mod removals;
mod stops;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

pub(crate) use amended::{Amended, LOG};
pub(crate) use removals::Removals;
pub(crate) use stops::AddedStops;

use crate::format::alerts::Alerts;
use crate::format::edits::{AddedStop, AmendedDay, Edits, StoredDay};
use crate::format::patch::{Amendments, Patch, PatchPart};
use crate::model::limits::MAX_TRIP_SECONDS;
use crate::model::{DAY, Date, DayId, Error, Result};
use crate::storage::log::{Log, PartKey};
use crate::storage::{Bytes, Checked, Damage};

/// The kinds of part in a log. `format-spec/updates.md` describes each.
pub(crate) mod part {
    /// JSON of the [`Extent`](super::Extent).
    pub(crate) const EXTENT: u32 = 1;
    /// JSON of the added stops.
    pub(crate) const STOPS: u32 = 2;
    /// JSON of the [`EditState`](crate::format::edits::EditState).
    pub(crate) const STATE: u32 = 3;
    /// The edits of the service date that is its index.
    pub(crate) const EDITS: u32 = 4;
    /// The patch of the day that is its index.
    pub(crate) const PATCH: u32 = 5;
    /// An amendment to either of those. Its index is 128 times theirs, plus its number.
    pub(crate) const EDITS_AMENDMENT: u32 = 6;
    pub(crate) const PATCH_AMENDMENT: u32 = 7;
    /// JSON of the alerts of all sources. This kind and the next two stay in the log through compaction.
    pub(crate) const ALERTS: u32 = 116;
    /// JSON of the operations from the batch that is its index on, by ids.
    pub(crate) const OPERATIONS: u32 = 117;
    /// JSON of the operations of earlier builds that wait to be carried over.
    pub(crate) const WAITING: u32 = 118;
}

/// How far the runs in patches reach, like the fields of the same names in a base.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub covered_from: i64,
    pub covered_until: i64,
    pub latest_time: i32,
}

impl Extent {
    pub(crate) const NOTHING: Self = Self { covered_from: i64::MAX, covered_until: i64::MIN, latest_time: 0 };

    /// Keeps the loops and the sums that follow from it within bounds.
    fn checked(self) -> Result<Self> {
        let possible = [-(1 << 40), self.covered_from, self.covered_until, 1 << 40].is_sorted()
            && (0..=MAX_TRIP_SECONDS + 2 * DAY).contains(&self.latest_time);
        if possible { Ok(self) } else { Err(Error::damaged(LOG.name, "its extent is out of range")) }
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self {
            covered_from: self.covered_from.min(other.covered_from),
            covered_until: self.covered_until.max(other.covered_until),
            latest_time: self.latest_time.max(other.latest_time),
        }
    }
}

/// What is worked out of a patch on the heap.
pub(crate) struct PatchIndex {
    amendments: Option<Amendments>,
    removals: Removals,
}

pub(crate) struct Overlay {
    pub log: Log,
    pub extent: Extent,
    pub stops: AddedStops,
    pub edits: BTreeMap<i32, Amended<Option<AmendedDay>>>,
    pub patches: BTreeMap<DayId, Amended<PatchIndex>>,
    /// Read when they are first needed. None if they are damaged.
    alerts: OnceLock<Option<Alerts>>,
}

impl Overlay {
    pub(crate) fn new(log: Log, base_stops: usize) -> Result<Self> {
        let edits = Amended::all(&log, part::EDITS, part::EDITS_AMENDMENT).collect();
        let patches = Amended::all(&log, part::PATCH, part::PATCH_AMENDMENT)
            .map(|(day, patch)| (DayId(day as u32), patch))
            .collect();
        let extent = json_part(&log, part::EXTENT)?.map_or(Ok(Extent::NOTHING), Extent::checked)?;
        let stops: Vec<AddedStop> = json_part(&log, part::STOPS)?.unwrap_or_default();
        Ok(Self {
            extent,
            stops: AddedStops::new(base_stops, stops),
            edits,
            patches,
            alerts: OnceLock::new(),
            log,
        })
    }

    pub(crate) fn alerts(&self) -> Checked<&Alerts> {
        let read = || Some(Alerts::new(json_part(&self.log, part::ALERTS).ok()?.unwrap_or_default()));
        self.alerts.get_or_init(read).as_ref().ok_or(Damage::inconsistent(&LOG))
    }

    /// The edits of a date, if the log replaces those of the base.
    pub(crate) fn edits_on(&self, date: Date) -> Checked<Option<StoredDay<'_>>> {
        let Some(part) = self.edits.get(&date.0) else { return Ok(None) };
        let on_date = |container| Edits::open(container)?.on(date);
        let (first, amendments) = part.containers(Edits::SECTIONS)?;
        let first = on_date(first)?;
        let add_up = || {
            (!amendments.is_empty())
                .then(|| AmendedDay::new(&first, amendments.iter().map(on_date)))
                .transpose()
        };
        Ok(Some(part.sum(add_up)?.as_ref().map_or(first, |amended| amended.over(first))))
    }

    pub(crate) fn patch(&self, day: DayId) -> Checked<Option<Patch<'_>>> {
        Ok(self.patch_and_removals(day)?.map(|(patch, _)| patch))
    }

    /// The patch of a day as it was last written whole.
    pub(crate) fn patch_part(&self, day: DayId) -> Checked<Option<PatchPart<'_>>> {
        self.patches
            .get(&day)
            .map(|part| PatchPart::open(part.containers(PatchPart::SECTIONS)?.0))
            .transpose()
    }

    pub(super) fn patch_and_removals(&self, day: DayId) -> Checked<Option<(Patch<'_>, &Removals)>> {
        let Some(part) = self.patches.get(&day) else { return Ok(None) };
        let (first, later) = part.containers(PatchPart::SECTIONS)?;
        let first = PatchPart::open(first)?;
        let index = part.sum(|| {
            let add_up = || Amendments::to(&first)?.with(later.iter().map(PatchPart::open));
            let amendments = (!later.is_empty()).then(add_up).transpose()?;
            Ok(PatchIndex { removals: Removals::of(&Patch::new(first, amendments.as_ref()))?, amendments })
        })?;
        Ok(Some((Patch::new(first, index.amendments.as_ref()), &index.removals)))
    }
}

pub(crate) fn json_part<T: serde::de::DeserializeOwned>(log: &Log, kind: u32) -> Result<Option<T>> {
    let parse = |bytes: &Bytes| {
        serde_json::from_slice(bytes).map_err(|error| Error::damaged(LOG.name, error.to_string()))
    };
    log.part(PartKey { kind, index: 0 }).map(parse).transpose()
}
