//! Computes how few rides and how little time any journey still needs: a row for each cell, and on top of that
//! the surcharges of each spot.

mod cells;
mod graph;

use std::ops::Range;

use self::cells::Partition;
use self::graph::{Cost, Graph, STEP, UNREACHED, Vector, WIDTH, steps};
use crate::cpu::with_wide_vectors;
use crate::format::index::{IndexTables, LineBound, RowShape, StopBound, Surcharge};
use crate::format::timetable::{ALIGHTS, Meta, NEVER, Timetable};
use crate::model::{Id, LineId, Result, StopId};
use crate::storage::Checked;
use crate::write::build::{Stages, ordered};
use crate::write::reduce::Network;

/// Bounds take a byte for so many transfers, within these limits.
const TRANSFERS_PER_BYTE: u64 = 4;
const LEAST_BYTES: u64 = 6 << 20;
const MOST_BYTES: u64 = 256 << 20;
const MOST_CELLS: usize = 2048;
/// The spots may visit so many edges for each transfer that the reduction looked at. They then take about half its time.
const EDGES_PER_TRANSFER: u64 = 512;
/// Smaller blocks than these would cost a query more than they save, except in a row that is short anyway.
const LEAST_BLOCK_BITS: u32 = 5;

/// Fills the sections of `index` that hold or name bounds.
pub(super) fn fill(
    timetable: &Timetable<'_>,
    meta: &Meta,
    index: &mut IndexTables,
    stages: &Stages<'_>,
) -> Result<()> {
    let sites = cells::sites(timetable)?;
    let graph = Graph::new(timetable)?;
    let block_bits = LEAST_BLOCK_BITS.min(sites.len().max(1).ilog2() / 2);
    let mut shape = RowShape { sites: sites.len(), lines: timetable.lines.len(), block_bits };
    let mut bytes =
        meta.options
            .bounds_budget
            .unwrap_or((meta.transfers / TRANSFERS_PER_BYTE).clamp(LEAST_BYTES, MOST_BYTES)) as usize;
    let row_bytes = size_of::<u16>() * shape.len().max(1);
    let cells_in = |bytes: usize| (bytes / row_bytes).clamp(1, MOST_CELLS);
    let mut spots = 0;
    if meta.options.spots && cells_in(bytes) < sites.len() {
        let affordable = meta.transfers_considered * EDGES_PER_TRANSFER / graph.edge_count().max(1) as u64;
        spots = sites.len().min(affordable as usize);
        while spots * shape.blocks() > bytes / 2 && shape.blocks() > 2 {
            shape.block_bits += 1;
        }
        bytes = bytes.saturating_sub(spots * shape.blocks());
    }
    let cells = cells_in(bytes);
    let partition = cells::partition(sites, cells, spots);
    let rows = Rows { timetable, graph: &graph, partition: &partition, shape };

    let batches = |count: usize| {
        (count.div_ceil(WIDTH), move |batch: usize| batch * WIDTH..count.min((batch + 1) * WIDTH))
    };
    let (cell_batches, cells_of) = batches(partition.cell_count());
    let (spot_batches, spots_of) = batches(partition.spot_count());
    let stage = stages.begin("bounds", cell_batches + spot_batches);
    ordered::stream(
        cell_batches,
        Scratch::default,
        |scratch, batch| Ok(rows.of_cells(cells_of(batch), scratch)?),
        |found| {
            stage.step();
            index.bounds.extend(found);
            Ok(())
        },
    )?;
    ordered::stream(
        spot_batches,
        Scratch::default,
        |scratch, batch| Ok(rows.of_spots(spots_of(batch), &index.bounds, scratch)?),
        |found| {
            stage.step();
            index.surcharges.extend(found);
            Ok(())
        },
    )?;
    for (site, stops) in (0..).zip(&partition.stops_of_site) {
        stops.iter().for_each(|stop| index.index_stops[stop.index()].site = site);
    }
    index.index_params[0].block_bits = shape.block_bits;
    index.site_cells = partition.cell_of_site;
    index.site_spots = partition.spot_of_site;
    Ok(())
}

#[derive(Default)]
struct Scratch {
    times: Vec<Vector>,
    rides: Vec<Vector>,
    /// A row for each lane, entry by entry.
    entries: Vec<Vector>,
}

struct Rows<'a> {
    timetable: &'a Timetable<'a>,
    graph: &'a Graph,
    partition: &'a Partition,
    shape: RowShape,
}

impl Rows<'_> {
    fn of_cells(&self, cells: Range<usize>, scratch: &mut Scratch) -> Checked<Vec<u16>> {
        self.toward(&self.partition.cell_of_site, cells.clone(), scratch)?;
        Ok((0..cells.len()).flat_map(|lane| scratch.entries.iter().map(move |entry| entry[lane])).collect())
    }

    /// The surcharges of `spots` over the rows of their cells.
    fn of_spots(&self, spots: Range<usize>, cell_rows: &[u16], scratch: &mut Scratch) -> Checked<Vec<u8>> {
        let Partition { spot_of_site, cell_of_site, .. } = self.partition;
        self.toward(spot_of_site, spots.clone(), scratch)?;
        let cell_of =
            |spot: usize| cell_of_site[spot_of_site.partition_point(|&other| (other as usize) < spot)];
        let cells: Vec<u32> = spots.map(cell_of).collect();
        let mut rows = Vec::with_capacity(cells.len() * self.shape.blocks());
        for alike in cells.chunk_by(|a, b| a == b) {
            let coarse = &cell_rows[alike[0] as usize * self.shape.len()..][..self.shape.len()];
            let blocks = with_wide_vectors(
                #[inline(always)]
                || self.surcharges(coarse, &scratch.entries),
            );
            let first_lane = rows.len() / self.shape.blocks();
            for lane in first_lane..first_lane + alike.len() {
                rows.extend(
                    blocks.iter().map(|[rides, steps]| Surcharge::at_most(rides[lane], steps[lane]).0),
                );
            }
        }
        Ok(rows)
    }

    /// For each block, the least by which the rides and the time in `exact` exceed those in `coarse`.
    #[inline(always)]
    fn surcharges(&self, coarse: &[u16], exact: &[Vector]) -> Vec<[Vector; 2]> {
        let mut blocks = Vec::with_capacity(self.shape.blocks());
        for block in self.shape.block_ranges() {
            let mut rides = UNREACHED;
            let mut steps = UNREACHED;
            let entries = coarse[block.clone()].iter().zip(&exact[block.clone()]);
            if block.start < self.shape.sites {
                for (&coarse, exact) in entries {
                    lower(&mut rides, exact, |exact| StopBound(exact).rides_over(StopBound(coarse)));
                    lower(&mut steps, exact, |exact| StopBound(exact).steps_over(StopBound(coarse)));
                }
            } else {
                steps = [0; WIDTH];
                for (&coarse, exact) in entries {
                    lower(&mut rides, exact, |exact| LineBound(exact).rides_over(LineBound(coarse)));
                }
            }
            blocks.push([rides, steps]);
        }
        blocks
    }

    /// Fills the entries of `scratch` with a row for each of `groups`. `group_of_site` is sorted.
    fn toward(&self, group_of_site: &[u32], groups: Range<usize>, scratch: &mut Scratch) -> Checked<()> {
        let Scratch { times, rides, entries } = scratch;
        for costs in [&mut *times, &mut *rides] {
            costs.clear();
            costs.resize(self.graph.node_count(), UNREACHED);
        }
        let first_site = |group: usize| group_of_site.partition_point(|&other| (other as usize) < group);
        let mut seeds = Vec::new();
        let sites = first_site(groups.start)..first_site(groups.end);
        for (&group, stops) in group_of_site[sites.clone()].iter().zip(&self.partition.stops_of_site[sites]) {
            let lane = group as usize - groups.start;
            for &stop in stops {
                for link in self.timetable.links_to(stop)?.iter().filter(|link| link.walk != NEVER) {
                    let time = &mut times[link.stop.index()][lane];
                    *time = steps(link.walk).min(*time);
                    rides[link.stop.index()][lane] = 0;
                    seeds.push(link.stop.0);
                }
            }
        }
        self.graph.lower(times, &seeds, Cost::Time);
        self.graph.lower(rides, &seeds, Cost::Rides);
        entries.clear();
        with_wide_vectors(
            #[inline(always)]
            || {
                for stops in &self.partition.stops_of_site {
                    entries.push(at_site(stops, rides, times));
                }
                for line in (0..self.shape.lines).map(LineId::at) {
                    let path = self.timetable.path(line)?;
                    let mut least = UNREACHED;
                    for (stop, slot) in
                        path.stops.iter().zip(path.slots).filter(|call| call.1.doors & ALIGHTS != 0)
                    {
                        lower(&mut least, &rides[stop.index()], |rides| {
                            LineBound::new(rides, slot.position).0
                        });
                    }
                    entries.push(least);
                }
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn at_site(stops: &[StopId], rides: &[Vector], times: &[Vector]) -> Vector {
    let mut least_rides = UNREACHED;
    let mut entry = UNREACHED;
    for stop in stops {
        lower(&mut least_rides, &rides[stop.index()], |rides| rides);
        lower(&mut entry, &times[stop.index()], |steps| steps);
    }
    for lane in 0..WIDTH {
        entry[lane] = StopBound::new(least_rides[lane], u32::from(entry[lane]) * STEP).0;
    }
    entry
}

/// Lowers each lane of `least` to what `value` makes of that of `other`.
#[inline(always)]
fn lower(least: &mut Vector, other: &Vector, value: impl Fn(u16) -> u16) {
    let mut lowered = *least;
    let other = *other;
    for lane in 0..WIDTH {
        lowered[lane] = lowered[lane].min(value(other[lane]));
    }
    *least = lowered;
}
