//! Cuts the stops into cells of neighbours, each of which gets a row of lower bounds.

use crate::format::timetable::Timetable;
use crate::model::{Id, Position, StopId};
use crate::storage::Checked;

/// A stop without a station, or a station with its platforms.
struct Site {
    stop: StopId,
    /// East and north, in like units.
    point: [f64; 2],
}

/// The cell of each stop. There are at most `count`, and the platforms of a station share one.
pub(super) fn partition(timetable: &Timetable<'_>, count: usize) -> Checked<Vec<u32>> {
    let stops = timetable.stops.all()?;
    let site_of = |index: usize| stops[index].parent.some().unwrap_or(StopId::at(index));
    let mut positions: Vec<Option<Option<Position>>> = vec![None; stops.len()];
    for (index, stop) in stops.iter().enumerate() {
        if !timetable.visits_at(StopId::at(index))?.is_empty()
            || timetable.links_to(StopId::at(index))?.len() > 1
        {
            let position = positions[site_of(index).index()].get_or_insert(None);
            *position = position.or(stop.position());
        }
    }
    let point = |position: Position| [position.lon * position.lat.to_radians().cos(), position.lat];
    let sites = positions.iter().enumerate().filter_map(|(index, position)| {
        Some(Site { stop: StopId::at(index), point: (*position)?.map_or([0.0; 2], point) })
    });
    let mut sites: Vec<Site> = sites.collect();
    let mut cells = vec![0; stops.len()];
    let count = count.min(sites.len()).max(1);
    split(&mut sites, 0, count, &mut cells);
    Ok((0..stops.len()).map(|index| cells[site_of(index).index()]).collect())
}

/// Halves `sites` across their longer side until each of `count` cells, numbered from `first`, has its share.
fn split(sites: &mut [Site], first: usize, count: usize, cells: &mut [u32]) {
    if count == 1 {
        return sites.iter().for_each(|site| cells[site.stop.index()] = first as u32);
    }
    let extent = |axis: usize| {
        let values = || sites.iter().map(|site| site.point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let axis = usize::from(extent(1) > extent(0));
    sites.sort_by(|a, b| a.point[axis].total_cmp(&b.point[axis]));
    let (low, high) = sites.split_at_mut(sites.len() * (count / 2) / count);
    split(low, first, count / 2, cells);
    split(high, first + count / 2, count - count / 2, cells);
}
