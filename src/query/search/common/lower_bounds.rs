//! The lower bounds that lead one search toward its destination.

use crate::database::Window;
use crate::format::bounds::{LineBound, StopBound};
use crate::format::timetable::NEVER;
use crate::model::{Id, LineId, StopId};
use crate::query::places::Place;
use crate::storage::Checked;

/// With no bounds at all, it prunes nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct LowerBounds<'a> {
    stops: &'a [u16],
    lines: &'a [u16],
}

impl<'a> LowerBounds<'a> {
    /// The row of the destination's cell in place, or else a row made in `scratch`.
    pub(crate) fn toward(
        window: &Window<'a>,
        to: &Place,
        max_rides: usize,
        scratch: &'a mut Vec<u16>,
    ) -> Checked<Self> {
        let view = window.view;
        let stop_count = window.view.timetable.stops.len();
        if window.speedup == NEVER || !view.has_index() {
            return Ok(Self::default());
        }
        let mut cells = Vec::new();
        for &(stop, _) in &to.stops {
            // No run calls at an added stop here, so it is reached on foot from stops of the base.
            let around = view
                .overlay
                .stops
                .links_to(stop)
                .iter()
                .filter(|_| stop.index() >= stop_count)
                .map(|link| link.stop);
            for stop in around.chain([stop]).filter(|stop| stop.index() < stop_count) {
                cells.push(*view.index.stop_cells.get(stop.index())? as usize);
            }
        }
        cells.sort_unstable();
        cells.dedup();
        let row_len = stop_count + window.lines.len();
        let row_of = |cell: usize| view.index.bounds.run(cell.saturating_mul(row_len), row_len);
        let Some((&first, others)) = cells.split_first() else { return Ok(Self::default()) };
        let mut row = row_of(first)?;
        if !others.is_empty() || window.speedup > 0 {
            row.clone_into(scratch);
            let (stops, lines) = scratch.split_at_mut(stop_count);
            for &cell in others {
                let (other_stops, other_lines) = row_of(cell)?.split_at(stop_count);
                stops
                    .iter_mut()
                    .zip(other_stops)
                    .for_each(|(own, &other)| *own = StopBound(*own).either(StopBound(other)).0);
                lines.iter_mut().zip(other_lines).for_each(|(own, &other)| *own = other.min(*own));
            }
            let gain = window.speedup.saturating_mul(max_rides as u32);
            stops.iter_mut().for_each(|bound| *bound = StopBound(*bound).eased_by(gain).0);
            row = scratch;
        }
        let (stops, lines) = row.split_at(stop_count);
        Ok(Self { stops, lines })
    }

    #[inline(always)]
    pub(crate) fn at_stop(&self, stop: StopId) -> StopBound {
        StopBound(self.stops.get(stop.index()).copied().unwrap_or(0))
    }

    /// The rides that must follow one on `line` from `position`.
    #[inline(always)]
    pub(crate) fn rides_after(&self, line: LineId, position: u16) -> usize {
        self.lines.get(line.index()).map_or(0, |&bound| LineBound(bound).rides_after(position))
    }
}
