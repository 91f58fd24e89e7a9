//! Groups stops into *sites*, which share a bound, sites into *spots*, and spots into *cells*.

use crate::format::timetable::Timetable;
use crate::model::{Id, Position, StopId};
use crate::storage::Checked;

/// From stops this close, such as the two kerbs of a street, the same lines are the same change away.
const SITE_METRES: f64 = 75.0;

/// A station with its platforms, or stops side by side.
pub(super) struct Site {
    stops: Vec<StopId>,
    /// East and north, in like units.
    point: [f64; 2],
}

/// Sites are numbered cell by cell and spot by spot, so that those along a line lie close together in a row.
pub(super) struct Partition {
    pub stops_of_site: Vec<Vec<StopId>>,
    pub cell_of_site: Vec<u32>,
    /// Empty if there are no spots.
    pub spot_of_site: Vec<u32>,
}

impl Partition {
    pub(super) fn cell_count(&self) -> usize {
        self.cell_of_site.last().map_or(0, |&last| last as usize + 1)
    }

    pub(super) fn spot_count(&self) -> usize {
        self.spot_of_site.last().map_or(0, |&last| last as usize + 1)
    }
}

/// Those of the stops that a journey can pass.
pub(super) fn sites(timetable: &Timetable<'_>) -> Checked<Vec<Site>> {
    let stops = timetable.stops.all()?;
    let mut is_free = Vec::with_capacity(stops.len());
    for stop in (0..stops.len()).map(StopId::at) {
        is_free.push(!timetable.visits_at(stop)?.is_empty() || timetable.links_to(stop)?.len() > 1);
    }
    let mut sites = Vec::new();
    for (index, stop) in stops.iter().enumerate() {
        if !is_free[index] {
            continue;
        }
        let station = stop.parent.some().unwrap_or(StopId::at(index));
        let mut members = [&[StopId::at(index)], timetable.platforms_or_self(&station)?].concat();
        for link in timetable.links_from(StopId::at(index))? {
            let ends = stop.position().zip(stops[link.stop.index()].position());
            members
                .extend(ends.is_some_and(|(from, to)| from.distance(to) <= SITE_METRES).then_some(link.stop));
        }
        members.retain(|member| std::mem::take(&mut is_free[member.index()]));
        let position = members.iter().find_map(|member| stops[member.index()].position());
        let point = |position: Position| [position.lon * position.lat.to_radians().cos(), position.lat];
        sites.push(Site { stops: members, point: position.map_or([0.0; 2], point) });
    }
    Ok(sites)
}

/// Cuts `sites` into at most `cells` cells, and those into about `spots` spots if that is more.
pub(super) fn partition(mut sites: Vec<Site>, cells: usize, spots: usize) -> Partition {
    let site_count = sites.len();
    let cells = cells.min(site_count).max(1);
    let mut cell_of_site = vec![0; site_count];
    split(&mut sites, 0, cells, &mut cell_of_site);
    let mut spot_of_site = Vec::new();
    for cell in cell_of_site.chunk_by(|a, b| a == b).filter(|_| spots > cells) {
        let own = spot_of_site.len()..spot_of_site.len() + cell.len();
        let first = spot_of_site.last().map_or(0, |&last| last as usize + 1);
        let count = (cell.len() * spots / site_count).clamp(1, cell.len());
        spot_of_site.resize(own.end, 0);
        split(&mut sites[own.clone()], first, count, &mut spot_of_site[own]);
    }
    Partition {
        stops_of_site: sites.into_iter().map(|site| site.stops).collect(),
        cell_of_site,
        spot_of_site,
    }
}

/// Halves `sites` across their longer side until each of `count` cells, numbered from `first`, has its share.
fn split(sites: &mut [Site], first: usize, count: usize, cells: &mut [u32]) {
    if sites.len() <= 1 {
        return cells.fill(first as u32);
    }
    let extent = |axis: usize| {
        let values = || sites.iter().map(|site| site.point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let axis = usize::from(extent(1) > extent(0));
    sites.sort_by(|a, b| a.point[axis].total_cmp(&b.point[axis]));
    // Within a cell the halving goes on, for the order alone.
    let middle = if count == 1 { sites.len() / 2 } else { sites.len() * (count / 2) / count };
    let (low, high) = sites.split_at_mut(middle);
    let (low_cells, high_cells) = cells.split_at_mut(middle);
    split(low, first, (count / 2).max(1), low_cells);
    split(high, first + count / 2, count - count / 2, high_cells);
}
