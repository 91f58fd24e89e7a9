//! Base and overlay, read as one.

use super::day::NetworkDay;
use super::stated::{self, Stated};
use super::{Base, Snapshot};
use crate::database::overlay::{Extent, Overlay, json_part, part};
use crate::format::edits::{EditState, Edits, LiveRun, StoredDay};
use crate::format::index::{DayTransfers, Index};
use crate::format::patch::Patch;
use crate::format::timetable::{Clock, Day, Link, Timetable};
use crate::model::{Date, DayId, Error, Id, Result, RunId, StopId};
use crate::storage::Checked;

/// The columns of a snapshot. Making one reads nothing from the file.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub timetable: Timetable<'a>,
    pub index: Index<'a>,
    pub base: &'a Base,
    pub overlay: &'a Overlay,
    pub languages: &'a [String],
}

impl<'a> View<'a> {
    #[inline]
    pub(crate) fn of(snapshot: &'a Snapshot) -> Checked<Self> {
        let container = &snapshot.base.container;
        Ok(Self {
            timetable: Timetable::open(container)?,
            index: Index::open(container)?,
            base: &snapshot.base,
            overlay: &snapshot.overlay,
            languages: snapshot.languages.as_deref().unwrap_or_default(),
        })
    }

    /// Whether there are transfers, pages and bounds to use. Without them, nothing may read [`Self::index`], and
    /// the transfers of patches are neither made nor followed.
    #[inline]
    pub(crate) fn has_index(&self) -> bool {
        self.index.day_classes.len() > 0
    }

    pub(crate) fn stop_count(&self) -> usize {
        self.timetable.stops.len() + self.overlay.stops.all().len()
    }

    pub(crate) fn find_stop(&self, id: &str) -> Checked<Option<StopId>> {
        let added = || self.overlay.stops.iter().find(|stop| stop.1.id == id).map(|stop| stop.0);
        Ok(self.timetable.find_stop(id)?.or_else(added))
    }

    /// The platforms that a stop stands for: those of a station, or else itself.
    pub(crate) fn platforms(&self, stop: StopId) -> Checked<Vec<StopId>> {
        if self.overlay.stops.get(stop).is_some() {
            return Ok(vec![stop]);
        }
        Ok(self.timetable.platforms_or_self(&stop)?.to_vec())
    }

    #[inline]
    pub(crate) fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link> + use<'a>> {
        Ok(self.timetable.links_from(stop)?.iter().chain(self.overlay.stops.links_from(stop)))
    }

    #[inline]
    pub(crate) fn links_to(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link> + use<'a>> {
        Ok(self.timetable.links_to(stop)?.iter().chain(self.overlay.stops.links_to(stop)))
    }

    pub(crate) fn link(&self, from: StopId, to: StopId) -> Checked<Option<&'a Link>> {
        Ok(self.links_from(from)?.find(|link| link.stop == to))
    }

    /// The clock in which times at a stop are shown.
    #[inline]
    pub(crate) fn stop_clock(&self, stop: StopId) -> Checked<Clock<'a>> {
        self.timetable.clock(match self.overlay.stops.get(stop) {
            Some(added) => added.zone,
            None => self.timetable.stops.get(stop.index())?.zone,
        })
    }

    /// The time that base and patches cover together.
    pub(crate) fn extent(&self) -> Checked<Extent> {
        let params = self.timetable.params()?;
        let covered_from = params.covered_from;
        let covered_until = params.covered_until;
        let latest_time = params.latest_time;
        Ok(self.overlay.extent.with(Extent { covered_from, covered_until, latest_time }))
    }

    /// One day as it stands, with times that count from `origin`.
    pub(crate) fn day(&'a self, day: DayId, origin: i64) -> Checked<NetworkDay<'a>> {
        NetworkDay::open(&self.timetable, day, self.overlay.patch_and_removals(day)?, origin)
    }

    /// Where the file has the transfers of a day.
    pub(crate) fn transfers_on(&self, day: &Day) -> Checked<DayTransfers<'_>> {
        match self.base.read_pages {
            true => DayTransfers::stored(&self.index, day.class as usize),
            false => Ok(DayTransfers::in_place(&self.index, day.class as usize)),
        }
    }

    /// The patches of the log, each with its day.
    pub(crate) fn patches(&self) -> impl Iterator<Item = Checked<(DayId, Patch<'a>)>> + use<'a> {
        let overlay = self.overlay;
        overlay
            .patches
            .keys()
            .filter_map(|&day| overlay.patch(day).map(|patch| patch.map(|patch| (day, patch))).transpose())
    }

    pub(crate) fn stated_by_feeds(&self) -> Checked<&'a [Stated]> {
        if let Some(known) = self.base.stated.get() {
            return Ok(known);
        }
        let stated = stated::by_feeds(&self.timetable)?;
        Ok(self.base.stated.get_or_init(|| stated))
    }

    pub(crate) fn edit_state(&self) -> Result<EditState> {
        let folded = self.base_edits()?.edit_state;
        json_part(&self.overlay.log, part::STATE)?.map_or_else(|| Ok(folded.json(0..folded.len())?), Ok)
    }

    /// Refuses a span of time, given in Unix seconds, that lies wholly outside the timetable.
    pub(crate) fn check_covered(&self, from: i64, until: i64) -> Result<()> {
        let extent = self.extent()?;
        let params = self.timetable.params()?;
        if until < extent.covered_from || from > extent.covered_until {
            return Err(Error::OutsideCalendar {
                first: Date(params.first_service_date),
                last: Date(params.last_service_date),
            });
        }
        Ok(())
    }

    /// The edits that compaction folded into the base.
    pub(crate) fn base_edits(&self) -> Checked<Edits<'a>> {
        Edits::open(&self.base.container)
    }

    /// The edits that stand for a service date.
    pub(crate) fn edits_on(&self, date: Date) -> Checked<StoredDay<'a>> {
        self.overlay.edits_on(date)?.map_or_else(|| self.base_edits()?.on(date), Ok)
    }

    /// Every date that has, or had, edits.
    pub(crate) fn edited_dates(&self) -> Checked<std::collections::BTreeSet<Date>> {
        let folded = self.base_edits()?.edited_dates.all()?.iter().map(|edited| edited.date);
        Ok(folded.chain(self.overlay.edits.keys().copied()).map(Date).collect())
    }

    /// A run as it stands, cancelled or not, if there is such a run.
    pub(crate) fn live_run(&self, date: Date, run: RunId) -> Checked<Option<LiveRun>> {
        self.edits_on(date)?.live_run(&self.timetable, run)
    }
}
