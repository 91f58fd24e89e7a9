//! Computes, for each cell, how few rides and how little time any journey there still needs.
//!
//! The bounds ignore waiting and the calendar, so cancelling or delaying runs leaves them true.

use rayon::prelude::*;

use super::cells::Partition;
use crate::cpu::with_wide_vectors;
use crate::format::index::{LineBound, NO_SITE, StopBound};
use crate::format::timetable::{ALIGHTS, BOARDS, Line, NEVER, Timetable};
use crate::model::limits::MAX_RIDES;
use crate::model::{Id, Result, StopId};
use crate::storage::Checked;
use crate::write::build::{Stages, ordered};
use crate::write::reduce::{Network, Path};

/// Cells that are worked out together, side by side in vector registers.
const WIDTH: usize = 32;
/// Times are counted in steps of this many seconds, rounded down.
const STEP: u32 = 4;
/// The fastest time between two stops of a line is exact up to this many stops apart.
const BAND: usize = 64;
const MOST_CELLS: usize = 2048;

type Vector = [u16; WIDTH];
const UNREACHED: Vector = [u16::MAX; WIDTH];

/// As many cells as fit in a small share of the file.
pub(super) fn cell_count(row_len: usize, transfers: u64) -> usize {
    let bytes = (transfers / 2).clamp(6 << 20, 256 << 20);
    (bytes as usize / (size_of::<u16>() * row_len)).clamp(1, MOST_CELLS)
}

pub(super) fn write(
    timetable: &Timetable<'_>,
    partition: &Partition,
    stages: &Stages<'_>,
    mut append: impl FnMut(&[u16]) -> Result<()> + Send,
) -> Result<()> {
    let cell_count = partition.cell_of_site.last().map_or(0, |&last| last as usize + 1);
    let stage = stages.begin("bounds", cell_count.div_ceil(WIDTH));
    let ride = |(index, line)| Ok((timetable.path(Id::at(index))?, fastest_rides(timetable, line)?));
    let lines: Vec<_> = timetable.lines.all()?.par_iter().enumerate().map(ride).collect::<Checked<_>>()?;
    let graph = Graph { timetable, lines };
    let rows = |_: &mut (), batch: usize| {
        Ok(graph.rows(partition, batch * WIDTH..cell_count.min((batch + 1) * WIDTH))?)
    };
    ordered::stream(
        cell_count.div_ceil(WIDTH),
        || (),
        rows,
        |rows| {
            stage.step();
            append(&rows)
        },
    )
}

fn steps(seconds: u32) -> u16 {
    (seconds / STEP).min(u16::MAX.into()) as u16
}

/// For each position from the last to the first, the fastest ride to each of the next [`BAND`].
///
/// Adding up the fastest hops would be far weaker: in whole minutes, most hops take 0 on some trip.
fn fastest_rides(timetable: &Timetable<'_>, line: &Line) -> Checked<Vec<u16>> {
    let len = line.slots.len as usize;
    let mut profiles: Vec<u32> =
        timetable.courses.span(line.courses)?.iter().map(|course| course.times).collect();
    profiles.sort_unstable();
    profiles.dedup();
    let mut fastest = vec![i32::MAX; (0..len).map(|ahead| ahead.min(BAND)).sum()];
    for profile in profiles {
        let times = timetable.times.run(profile as usize, len)?;
        let mut rest = &mut fastest[..];
        for from in (0..len).rev() {
            let row = rest.split_off_mut(..(len - 1 - from).min(BAND)).unwrap_or_default();
            for (fastest, to) in row.iter_mut().zip(&times[from + 1..]) {
                *fastest = (*fastest).min(to.arrival - times[from].departure);
            }
        }
    }
    Ok(fastest.into_iter().map(|seconds| steps(seconds as u32)).collect())
}

/// Lowers `least` to `other + cost` wherever that is less.
#[inline(always)]
fn relax(least: &mut Vector, other: &Vector, cost: u16) {
    let mut lowered = *least;
    let other = *other;
    for lane in 0..WIDTH {
        lowered[lane] = lowered[lane].min(other[lane].saturating_add(cost));
    }
    *least = lowered;
}

#[derive(Clone, Copy, PartialEq)]
enum Cost {
    Time,
    Rides,
}

struct Graph<'a> {
    timetable: &'a Timetable<'a>,
    lines: Vec<(Path<'a>, Vec<u16>)>,
}

impl Graph<'_> {
    fn rows(&self, partition: &Partition, batch: std::ops::Range<usize>) -> Checked<Vec<u16>> {
        let Partition { site_of_stop, cell_of_site } = partition;
        let in_sites = || {
            site_of_stop
                .iter()
                .enumerate()
                .filter(|stop| *stop.1 != NO_SITE)
                .map(|(stop, &site)| (stop, site as usize))
        };
        let mut times = vec![UNREACHED; site_of_stop.len()];
        let mut rides = vec![UNREACHED; site_of_stop.len()];
        let cells = in_sites().map(|(stop, site)| (stop, cell_of_site[site]));
        for (stop, cell) in cells.filter(|(_, cell)| batch.contains(&(*cell as usize))) {
            let lane = cell as usize - batch.start;
            for link in self.timetable.links_to(StopId::at(stop))?.iter().filter(|link| link.walk != NEVER) {
                let time = &mut times[link.stop.index()][lane];
                (*time, rides[link.stop.index()][lane]) = (steps(link.walk).min(*time), 0);
            }
        }
        with_wide_vectors(
            #[inline(always)]
            || self.lower(&mut times, Cost::Time).and(self.lower(&mut rides, Cost::Rides)),
        )?;
        let row_len = cell_of_site.len() + self.lines.len();
        let mut rows = vec![u16::MAX; batch.len() * row_len];
        for (stop, site) in in_sites() {
            for lane in 0..batch.len() {
                let own = StopBound::new(rides[stop][lane], u32::from(times[stop][lane]) * STEP);
                let shared = &mut rows[lane * row_len + site];
                *shared = own.either(StopBound(*shared)).0;
            }
        }
        for (line, (path, _)) in self.lines.iter().enumerate() {
            let mut least = UNREACHED;
            for (stop, slot) in path.stops.iter().zip(path.slots).filter(|call| call.1.doors & ALIGHTS != 0) {
                relax(
                    &mut least,
                    &rides[stop.index()].map(|rides| LineBound::new(rides, slot.position).0),
                    0,
                );
            }
            (0..batch.len()).for_each(|lane| rows[lane * row_len + cell_of_site.len() + line] = least[lane]);
        }
        Ok(rows)
    }

    /// Lowers the cost on alighting at each stop, a ride at a time, until no journey could have more rides.
    #[inline(always)]
    fn lower(&self, alighting: &mut [Vector], kind: Cost) -> Checked<()> {
        let mut boarding = vec![UNREACHED; alighting.len()];
        let mut scratch = Vec::new();
        let mut changed: Vec<bool> = alighting.iter().map(|cost| *cost != UNREACHED).collect();
        for _ in 0..MAX_RIDES {
            for (path, fastest) in
                self.lines.iter().filter(|line| line.0.stops.iter().any(|stop| changed[stop.index()]))
            {
                match kind {
                    Cost::Time => board_by_time(*path, fastest, alighting, &mut boarding, &mut scratch),
                    Cost::Rides => board_by_rides(*path, alighting, &mut boarding),
                }
            }
            for (stop, cost) in alighting.iter_mut().enumerate() {
                let before = *cost;
                for link in
                    self.timetable.links_from(StopId::at(stop))?.iter().filter(|link| link.fastest != NEVER)
                {
                    relax(
                        cost,
                        &boarding[link.stop.index()],
                        if kind == Cost::Time { steps(link.fastest) } else { 0 },
                    );
                }
                changed[stop] = *cost != before;
            }
            if !changed.contains(&true) {
                break;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn board_by_rides(path: Path<'_>, alighting: &[Vector], boarding: &mut [Vector]) {
    let mut on_board = UNREACHED;
    for (stop, slot) in path.stops.iter().zip(path.slots).rev() {
        if slot.doors & BOARDS != 0 {
            relax(&mut boarding[stop.index()], &on_board, 1);
        }
        if slot.doors & ALIGHTS != 0 {
            relax(&mut on_board, &alighting[stop.index()], 0);
        }
    }
}

/// `behind` holds, for the positions passed so far, the time on alighting there and on leaving there.
#[inline(always)]
fn board_by_time(
    path: Path<'_>,
    mut fastest: &[u16],
    alighting: &[Vector],
    boarding: &mut [Vector],
    behind: &mut Vec<[Vector; 2]>,
) {
    behind.clear();
    for (stop, slot) in path.stops.iter().zip(path.slots).rev() {
        let row = fastest.split_off(..behind.len().min(BAND)).unwrap_or_default();
        let mut leaving = UNREACHED;
        for (&ride, [alighting, _]) in row.iter().zip(behind.iter().rev()) {
            relax(&mut leaving, alighting, ride);
        }
        if row.len() == BAND {
            relax(&mut leaving, &behind[behind.len() - BAND][1], row[BAND - 1]);
        }
        if slot.doors & BOARDS != 0 {
            relax(&mut boarding[stop.index()], &leaving, 0);
        }
        behind.push([if slot.doors & ALIGHTS != 0 { alighting[stop.index()] } else { UNREACHED }, leaving]);
    }
}
