//! The lower bounds that lead one search toward its destination.

use crate::database::Window;
use crate::format::index::{IndexStop, LineBound, NO_SITE, StopBound};
use crate::format::timetable::{FAR, NEVER};
use crate::model::{Id, LineId, StopId};
use crate::storage::Checked;

/// With no bounds at all, it prunes nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct LowerBounds<'a> {
    index_stops: &'a [IndexStop],
    sites: &'a [u16],
    lines: &'a [u16],
}

impl<'a> LowerBounds<'a> {
    /// The row of the destination's cell in place, or else a row made in `scratch`.
    pub(crate) fn toward(
        window: &Window<'a>,
        stops: impl Iterator<Item = StopId>,
        max_rides: usize,
        scratch: &'a mut Vec<u16>,
    ) -> Checked<Self> {
        let view = window.view;
        let stop_count = window.view.timetable.stops.len();
        if window.speedup == NEVER || !view.has_index() {
            return Ok(Self::default());
        }
        let mut cells = Vec::new();
        for stop in stops {
            // No run calls at an added stop here, so it is reached on foot from stops of the base.
            let around = view
                .overlay
                .stops
                .links_to(stop)
                .iter()
                .filter(|_| stop.index() >= stop_count)
                .map(|link| link.stop);
            for stop in around.chain([stop]).filter(|stop| stop.index() < stop_count) {
                let site = view.index.index_stops.get(stop.index())?.site;
                if site != NO_SITE {
                    cells.push(*view.index.site_cells.get(site as usize)? as usize);
                }
            }
        }
        cells.sort_unstable();
        cells.dedup();
        let site_count = view.index.site_cells.len();
        let row_len = site_count + window.lines.len();
        let row_of = |cell: usize| view.index.bounds.run(cell.saturating_mul(row_len), row_len);
        let Some((&first, others)) = cells.split_first() else { return Ok(Self::default()) };
        let mut row = row_of(first)?;
        if !others.is_empty() || window.speedup > 0 {
            row.clone_into(scratch);
            let (sites, lines) = scratch.split_at_mut(site_count);
            for &cell in others {
                let (other_sites, other_lines) = row_of(cell)?.split_at(site_count);
                sites
                    .iter_mut()
                    .zip(other_sites)
                    .for_each(|(own, &other)| *own = StopBound(*own).either(StopBound(other)).0);
                lines.iter_mut().zip(other_lines).for_each(|(own, &other)| *own = other.min(*own));
            }
            let gain = window.speedup.saturating_mul(max_rides as u32);
            sites.iter_mut().for_each(|bound| *bound = StopBound(*bound).eased_by(gain).0);
            row = scratch;
        }
        let (sites, lines) = row.split_at(site_count);
        Ok(Self { index_stops: view.index.index_stops.all()?, sites, lines })
    }

    /// These bounds for a journey that first makes a `detour` of one ride at least, and needs so much after it.
    pub(crate) fn with_detour(
        self,
        detour: &LowerBounds<'_>,
        rides: usize,
        seconds: i32,
        scratch: &'a mut Vec<u16>,
    ) -> Self {
        let site = |(&direct, &detour): (&u16, &u16)| {
            let [direct, detour] = [direct, detour].map(StopBound);
            let rides = direct.rides().max(detour.rides().max(1) + rides);
            StopBound::new(rides as u16, direct.seconds().max(detour.seconds() + seconds) as u32).0
        };
        let line = |(&direct, &detour): (&u16, &u16)| direct.max(LineBound(detour).plus_rides(rides).0);
        scratch.clear();
        scratch.extend(self.sites.iter().zip(detour.sites).map(site));
        let site_count = scratch.len();
        scratch.extend(self.lines.iter().zip(detour.lines).map(line));
        let (sites, lines) = scratch.split_at(site_count);
        Self { sites, lines, ..self }
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.sites.is_empty()
    }

    /// The time that is left on getting on at a stop. One who alights there is at most a change worse off.
    pub(crate) fn on_boarding(&self, window: &Window<'_>, stop: StopId) -> Checked<i32> {
        let change = window.view.link(stop, stop)?.map_or(FAR, |link| link.fastest.min(FAR as u32) as i32);
        Ok((self.at_stop(stop).seconds() - change).max(0))
    }

    #[inline(always)]
    pub(crate) fn at_stop(&self, stop: StopId) -> StopBound {
        self.at_site(self.index_stops.get(stop.index()).map_or(NO_SITE, |stop| stop.site))
    }

    #[inline(always)]
    pub(crate) fn at_site(&self, site: u32) -> StopBound {
        StopBound(self.sites.get(site as usize).copied().unwrap_or(0))
    }

    /// The rides that must follow one on `line` from `position`.
    #[inline(always)]
    pub(crate) fn rides_after(&self, line: LineId, position: u16) -> usize {
        self.lines.get(line.index()).map_or(0, |&bound| LineBound(bound).rides_after(position))
    }
}
