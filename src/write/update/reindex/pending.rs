//! A patch as a batch leaves it, and the parts of the log that say so.

use super::day_patch::DayPatch;
use crate::database::View;
use crate::database::overlay::part;
use crate::format::patch::{Amendments, Patch, PatchPart, PatchTables};
use crate::model::{DayId, Result};
use crate::storage::ContainerWriter;
use crate::storage::log::PartKey;
use crate::write::update::transaction::Parts;

pub(super) struct Pending<'a> {
    tables: PatchTables,
    /// If `tables` are an amendment: the patch in the log, and all its amendments with this one.
    amended: Option<(PatchPart<'a>, Amendments)>,
}

impl<'a> Pending<'a> {
    pub(super) fn new(view: &View<'a>, day: DayId, changes: &DayPatch<'_>) -> Result<Self> {
        let tables = changes.tables()?;
        let mut amended = None;
        if let Some(part) = view.overlay.patch_part(day)?.filter(|_| changes.is_amendment()) {
            let earlier = view.overlay.patch(day)?.and_then(|patch| patch.amendments.cloned());
            let earlier = earlier.map_or_else(|| Amendments::to(&part), Ok)?;
            amended = Some((part, earlier.with([Ok(tables.columns())])?));
        }
        Ok(Self { tables, amended })
    }

    /// As queries will read it.
    pub(super) fn patch(&self) -> Patch<'_> {
        match &self.amended {
            Some((part, amendments)) => Patch::new(*part, Some(amendments)),
            None => Patch::new(self.tables.columns(), None),
        }
    }

    pub(super) fn parts(&self, view: &View<'_>, day: DayId) -> Result<Parts> {
        let encode = |tables: &PatchTables| ContainerWriter::in_memory(|writer| tables.write(writer));
        let patch = self.patch();
        let stored = view.overlay.patches.get(&day);
        let is_void = patch.line_runs.len() == 0 && patch.all_changed()?.next().is_none();
        let mut bytes = (!is_void).then(|| encode(&self.tables)).transpose()?;
        if let Some((stored, amendment)) = stored.zip(bytes.as_ref()).filter(|_| self.amended.is_some()) {
            if let Some(key) = stored.room_for(amendment.len()) {
                return Ok(vec![(key, bytes)]);
            }
            bytes = Some(encode(&DayPatch::copy_of(patch, view.has_index())?.tables()?)?);
        }
        let mut parts: Parts =
            stored.iter().flat_map(|stored| stored.amendment_keys()).map(|key| (key, None)).collect();
        parts.extend(
            (stored.is_some() || !is_void)
                .then_some((PartKey { kind: part::PATCH, index: day.0 as i32 }, bytes)),
        );
        Ok(parts)
    }
}
