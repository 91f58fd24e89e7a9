//! The regions by which lower bounds are kept.

use serde::Serialize;

use crate::database::{Snapshot, View};
use crate::format::index::NO_SITE;
use crate::model::{Id, Result, StopId};
use crate::query::journey::{Stop, describe_stop};

/// A region of the network. Queries to any of its stops are led by one row of lower bounds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// Its stop or station with the most calls.
    pub busiest: Stop<'a>,
    /// Its stops, platforms and stations.
    pub stops: u64,
    /// The groups of those that lie side by side.
    pub sites: u64,
    /// The groups of sites for which the row is sharpened, or 0 if it is used as it is.
    pub spots: u64,
}

/// See [`Snapshot::cells`].
pub(crate) fn cells(snapshot: &Snapshot) -> Result<Vec<Cell<'_>>> {
    let view = View::of(snapshot)?;
    let index = &view.index;
    let mut members = Vec::new();
    for (stop, (record, own)) in view.timetable.stops.all()?.iter().zip(index.index_stops.all()?).enumerate()
    {
        if own.site != NO_SITE {
            members.push((
                *index.site_cells.get(own.site as usize)?,
                own.site,
                record.runs,
                StopId::at(stop),
            ));
        }
    }
    members.sort_unstable();
    let spots = index.site_spots.all()?;
    let describe = |members: &[(u32, u32, u32, StopId)]| {
        let busiest = members.iter().max_by_key(|member| member.2).unwrap_or(&members[0]).3;
        let sites = members.chunk_by(|a, b| a.1 == b.1).map(|site| site[0].1 as usize);
        let mut own_spots: Vec<_> = sites.clone().filter_map(|site| spots.get(site)).collect();
        own_spots.dedup();
        Ok(Cell {
            busiest: describe_stop(&view, busiest)?,
            stops: members.len() as u64,
            sites: sites.count() as u64,
            spots: own_spots.len() as u64,
        })
    };
    members.chunk_by(|a, b| a.0 == b.0).map(describe).collect()
}
