//! Puts a row of bounds together from the stored ones.

use crate::cpu::with_wide_vectors;
use crate::format::index::{Index, LineBound, NO_SITE, RowShape, StopBound, Surcharge};
use crate::model::{Id, StopId};
use crate::storage::Checked;

/// A stop that a journey may come to, and the least that it needs from there on.
#[derive(Clone, Copy)]
pub(super) struct Waypoint {
    pub stop: StopId,
    pub rest: StopBound,
}

/// A waypoint as the stored rows know it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Located {
    cell: u32,
    spot: Option<u32>,
    rest: u16,
}

/// Those of `waypoints` that the base can lead to.
pub(super) fn by_cell(index: &Index<'_>, waypoints: &[Waypoint]) -> Checked<Vec<Located>> {
    let mut located = Vec::with_capacity(waypoints.len());
    for waypoint in waypoints.iter().filter(|waypoint| waypoint.stop.index() + 1 < index.index_stops.len()) {
        let site = index.index_stops.get(waypoint.stop.index())?.site;
        if site != NO_SITE {
            let spot =
                (index.site_spots.len() > 0).then(|| index.site_spots.get(site as usize)).transpose()?;
            let cell = *index.site_cells.get(site as usize)?;
            located.push(Located { cell, spot: spot.copied(), rest: waypoint.rest.0 });
        }
    }
    located.sort_unstable();
    located.dedup_by(|later, first| {
        let is_same = (later.cell, later.spot) == (first.cell, first.spot);
        if is_same {
            first.rest = StopBound(first.rest).either(StopBound(later.rest)).0;
        }
        is_same
    });
    Ok(located)
}

fn of_cell<'a>(index: &Index<'a>, shape: &RowShape, cell: u32) -> Checked<&'a [u16]> {
    index.bounds.run((cell as usize).saturating_mul(shape.len()), shape.len())
}

/// The row toward `waypoints`, if the file has it just so.
pub(super) fn as_stored<'a>(index: &Index<'a>, waypoints: &[Located]) -> Checked<Option<&'a [u16]>> {
    match *waypoints {
        [Located { cell, spot: None, rest: 0 }] => of_cell(index, &RowShape::of(index)?, cell).map(Some),
        _ => Ok(None),
    }
}

/// Lowers `row` to the bounds by way of `waypoints`. An empty one takes those as they are.
pub(super) fn lower(index: &Index<'_>, waypoints: &[Located], row: &mut Vec<u16>) -> Checked<()> {
    let shape = RowShape::of(index)?;
    row.resize(shape.len(), u16::MAX);
    let mut surcharges = Vec::new();
    for in_cell in waypoints.chunk_by(|a, b| a.cell == b.cell) {
        surcharges.clear();
        surcharges.resize(shape.blocks(), StopBound(u16::MAX));
        for &Located { spot, rest, .. } in in_cell {
            let Some(spot) = spot else {
                surcharges.fill(StopBound(rest));
                continue;
            };
            let own = index.surcharges.run((spot as usize).saturating_mul(shape.blocks()), shape.blocks())?;
            for (least, &own) in surcharges.iter_mut().zip(own) {
                *least = least.either(Surcharge(own).bound().plus(StopBound(rest)));
            }
        }
        let coarse = of_cell(index, &shape, in_cell[0].cell)?;
        with_wide_vectors(
            #[inline(always)]
            || {
                for (block, &surcharge) in shape.block_ranges().zip(&surcharges) {
                    let entries = row[block.clone()].iter_mut().zip(&coarse[block.clone()]);
                    if block.start < shape.sites {
                        entries.for_each(|(own, &coarse)| {
                            *own = StopBound(coarse).plus(surcharge).either(StopBound(*own)).0
                        });
                    } else {
                        entries
                            .for_each(|(own, &coarse)| *own = LineBound(coarse).plus(surcharge).0.min(*own));
                    }
                }
            },
        );
    }
    Ok(())
}
