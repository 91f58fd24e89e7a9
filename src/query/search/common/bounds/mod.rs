//! The lower bounds that lead one search toward its destination.

mod new_ways;
mod row;
mod via;

use self::row::Waypoint;
pub(crate) use self::via::before_via;
use crate::database::Window;
use crate::format::index::{IndexStop, LineBound, NO_SITE, StopBound};
use crate::format::timetable::FAR;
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
        let ends: Vec<_> = stops.map(|stop| Waypoint { stop, rest: StopBound(0) }).collect();
        Self::by_way_of(window, &ends, max_rides, scratch)
    }

    /// The bounds for a journey that comes to one of `ends`, and goes on from there as that says.
    fn by_way_of(
        window: &Window<'a>,
        ends: &[Waypoint],
        max_rides: usize,
        scratch: &'a mut Vec<u16>,
    ) -> Checked<Self> {
        let view = window.view;
        if !view.has_index() {
            return Ok(Self::default());
        }
        let mut in_base = ends.to_vec();
        for end in ends.iter().filter(|end| end.stop.index() >= view.timetable.stops.len()) {
            // No run of the base calls at an added stop, so it is reached on foot from those around it.
            in_base.extend(
                view.overlay.stops.links_to(end.stop).iter().map(|link| Waypoint { stop: link.stop, ..*end }),
            );
        }
        let cells = row::by_cell(&view.index, &in_base)?;
        if cells.is_empty() {
            return Ok(Self::default());
        }
        if let Some(stored) = row::as_stored(&view.index, &cells)?.filter(|_| window.speedup == 0) {
            return Self::of_row(window, stored);
        }
        scratch.clear();
        row::lower(&view.index, &cells, scratch)?;
        let speedup = new_ways::account_for(window, ends, max_rides, scratch)?;
        if speedup > 0 {
            let gain = speedup.saturating_mul(max_rides as u32);
            let sites = scratch.iter_mut().take(view.index.site_cells.len());
            sites.for_each(|bound| *bound = StopBound(*bound).eased_by(gain).0);
        }
        Self::of_row(window, scratch)
    }

    fn of_row(window: &Window<'a>, row: &'a [u16]) -> Checked<Self> {
        let index = &window.view.index;
        let (sites, lines) = row.split_at_checked(index.site_cells.len()).ok_or(index.bounds.damage())?;
        Ok(Self { index_stops: index.index_stops.all()?, sites, lines })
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
    fn site_of(&self, stop: StopId) -> u32 {
        self.index_stops.get(stop.index()).map_or(NO_SITE, |stop| stop.site)
    }

    #[inline(always)]
    pub(crate) fn at_stop(&self, stop: StopId) -> StopBound {
        self.at_site(self.site_of(stop))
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
