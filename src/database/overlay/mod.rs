//! What a log lays over its base: edits by service date, and patches to the network by day.

mod removals;
mod stops;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

pub(crate) use removals::Removals;
pub(crate) use stops::AddedStops;

use crate::format::alerts::Alerts;
use crate::format::edits::{AddedStop, Edits};
use crate::format::patch::Patch;
use crate::model::limits::MAX_TRIP_SECONDS;
use crate::model::{DAY, Date, DayId, Error, Result};
use crate::storage::log::{Log, PartKey};
use crate::storage::{Bytes, Checked, Container, Damage, Section};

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
    /// JSON of the alerts of all sources. This kind and the next two stay in the log through compaction.
    pub(crate) const ALERTS: u32 = 116;
    /// JSON of the operations from the batch that is its index on, by ids.
    pub(crate) const OPERATIONS: u32 = 117;
    /// JSON of the operations of earlier builds that wait to be carried over.
    pub(crate) const WAITING: u32 = 118;
}

pub(crate) const LOG: Section = Section::named("log");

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

/// A container in the log, opened when it is first needed.
pub(crate) struct Part {
    bytes: Bytes,
    sections: &'static [Section],
    container: OnceLock<Option<Container>>,
    /// Of a patch.
    removals: OnceLock<Removals>,
}

impl Part {
    pub(crate) fn container(&self) -> Checked<&Container> {
        let open = || Container::open(self.bytes.clone(), &[self.sections]).ok().inspect(Container::trust);
        self.container.get_or_init(open).as_ref().ok_or(Damage::inconsistent(&LOG))
    }
}

pub(crate) struct Overlay {
    pub log: Log,
    pub extent: Extent,
    pub stops: AddedStops,
    pub edits: BTreeMap<i32, Part>,
    pub patches: BTreeMap<DayId, Part>,
    /// Read when they are first needed. None if they are damaged.
    alerts: OnceLock<Option<Alerts>>,
}

impl Overlay {
    pub(crate) fn new(log: Log, base_stops: usize) -> Result<Self> {
        let parts = |kind, sections| {
            let part = |bytes: &Bytes| Part {
                bytes: bytes.clone(),
                sections,
                container: OnceLock::new(),
                removals: OnceLock::new(),
            };
            log.parts(kind).map(|(index, bytes)| (index, part(bytes))).collect::<BTreeMap<_, _>>()
        };
        let edits = parts(part::EDITS, Edits::SECTIONS);
        let patches = parts(part::PATCH, Patch::SECTIONS)
            .into_iter()
            .map(|(day, part)| (DayId(day as u32), part))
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
    pub(crate) fn edits_on(&self, date: Date) -> Checked<Option<Edits<'_>>> {
        self.edits.get(&date.0).map(|part| Edits::open(part.container()?)).transpose()
    }

    pub(crate) fn patch(&self, day: DayId) -> Checked<Option<Patch<'_>>> {
        self.patches.get(&day).map(|part| Patch::open(part.container()?)).transpose()
    }

    pub(super) fn patch_and_removals(&self, day: DayId) -> Checked<Option<(Patch<'_>, &Removals)>> {
        let Some(part) = self.patches.get(&day) else { return Ok(None) };
        let patch = Patch::open(part.container()?)?;
        let changed = patch.changed_courses.all()?;
        Ok(Some((patch, part.removals.get_or_init(|| Removals::of(changed)))))
    }
}

pub(crate) fn json_part<T: serde::de::DeserializeOwned>(log: &Log, kind: u32) -> Result<Option<T>> {
    let parse = |bytes: &Bytes| {
        serde_json::from_slice(bytes).map_err(|error| Error::damaged(LOG.name, error.to_string()))
    };
    log.part(PartKey { kind, index: 0 }).map(parse).transpose()
}
