//! The network without its calendar and without waiting, and the shortest ways through it.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::cpu::with_wide_vectors;
use crate::format::timetable::{ALIGHTS, BOARDS, Line, NEVER, Timetable};
use crate::model::{Id, StopId};
use crate::storage::Checked;
use crate::write::reduce::Network;

/// Destinations that are worked out together, side by side in vector registers.
pub(super) const WIDTH: usize = 32;
/// Times are counted in steps of this many seconds, rounded down.
pub(super) const STEP: u32 = 4;
/// A ride has an edge of its own up to this many stops. Beyond, it is put together from such pieces.
const BAND: usize = 256;
/// The steps of time over which nodes take their turns in any order.
const TIER_STEPS: u16 = 64;

pub(super) type Vector = [u16; WIDTH];
pub(super) const UNREACHED: Vector = [u16::MAX; WIDTH];

pub(super) fn steps(seconds: u32) -> u16 {
    (seconds / STEP).min(u16::MAX.into()) as u16
}

#[derive(Clone, Copy)]
pub(super) enum Cost {
    Time,
    Rides,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: u32,
    rides: u16,
    steps: u16,
}

/// Node `n` is getting off at stop `n`. Those for getting on follow. Each has the edges that lead to it.
pub(super) struct Graph {
    edges: Vec<Box<[Edge]>>,
}

impl Graph {
    pub(super) fn new(timetable: &Timetable<'_>) -> Checked<Self> {
        let stop_count = timetable.stops.len();
        let fastest = timetable.lines.all()?.par_iter().map(|line| fastest_rides(timetable, line));
        let fastest: Vec<Vec<u16>> = fastest.collect::<Checked<_>>()?;
        let edges_to = |node: usize| {
            let is_boarding = node >= stop_count;
            let stop = StopId::at(node % stop_count);
            let mut edges = Vec::new();
            for link in timetable.links_to(stop)?.iter().filter(|link| is_boarding && link.fastest != NEVER) {
                edges.push(Edge { from: link.stop.0, rides: 0, steps: steps(link.fastest) });
            }
            for visit in timetable.visits_at(stop)? {
                let path = timetable.path(visit.line)?;
                let to = usize::from(visit.position);
                let rides = &fastest[visit.line.index()][rides_before(to)..rides_before(to + 1)];
                for (from, &steps) in (to - rides.len()..to).zip(rides) {
                    let node = stop_count as u32 + path.stops[from].0;
                    // A longer ride is cut at each multiple of the band, where the doors do not matter.
                    let begins =
                        path.slots[from].doors & BOARDS != 0 || from > 0 && is_cut(path.stops.len(), from);
                    let ends =
                        if is_boarding { is_cut(path.stops.len(), to) } else { visit.doors & ALIGHTS != 0 };
                    edges.extend((begins && ends).then_some(Edge {
                        from: node,
                        rides: (!is_boarding).into(),
                        steps,
                    }));
                }
            }
            edges.sort_unstable();
            edges.dedup_by_key(|edge| (edge.from, edge.rides));
            Ok(edges.into())
        };
        Ok(Self { edges: (0..2 * stop_count).into_par_iter().map(edges_to).collect::<Checked<_>>()? })
    }

    pub(super) fn node_count(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.iter().map(|edges| edges.len()).sum()
    }

    /// Lowers the cost of every node, starting from those at `seeds`.
    ///
    /// Dijkstra's order differs from lane to lane. So nodes are let in by tiers of their least cost, and those
    /// that are in get their turn again whenever a lane improves. Where the destinations lie close together, that
    /// settles around them, and far away each node then has about one turn.
    pub(super) fn lower(&self, costs: &mut [Vector], seeds: &[u32], kind: Cost) {
        let mut turns = Turns::new(costs.len(), if matches!(kind, Cost::Time) { TIER_STEPS } else { 1 });
        seeds.iter().for_each(|&seed| turns.wake(seed, 0));
        with_wide_vectors(
            #[inline(always)]
            || {
                while let Some((node, least)) = turns.next() {
                    let known = costs[node as usize];
                    for edge in &self.edges[node as usize] {
                        let cost = if matches!(kind, Cost::Time) { edge.steps } else { edge.rides };
                        if relax(&mut costs[edge.from as usize], &known, cost) {
                            turns.wake(edge.from, least.saturating_add(cost));
                        }
                    }
                }
            },
        );
    }
}

fn is_cut(positions: usize, position: usize) -> bool {
    positions > BAND && position.is_multiple_of(BAND)
}

/// Lowers `least` to `other + cost` wherever that is less, and says whether it was anywhere.
#[inline(always)]
fn relax(least: &mut Vector, other: &Vector, cost: u16) -> bool {
    let before = *least;
    let mut lowered = before;
    let mut differs = 0;
    for lane in 0..WIDTH {
        lowered[lane] = before[lane].min(other[lane].saturating_add(cost));
        differs |= lowered[lane] ^ before[lane];
    }
    *least = lowered;
    differs != 0
}

/// The nodes whose costs have fallen since their last turn.
struct Turns {
    /// For each node, about the least of its costs, and whether it is waiting.
    nodes: Vec<(u16, bool)>,
    tier_width: u16,
    tier: usize,
    now: VecDeque<u32>,
    later: Vec<Vec<u32>>,
}

impl Turns {
    fn new(nodes: usize, tier_width: u16) -> Self {
        Self {
            nodes: vec![(u16::MAX, false); nodes],
            tier_width,
            tier: 0,
            now: VecDeque::new(),
            later: Vec::new(),
        }
    }

    #[inline]
    fn wake(&mut self, node: u32, cost: u16) {
        let (least, is_waiting) = &mut self.nodes[node as usize];
        let tier_of = |cost: u16| usize::from(cost / self.tier_width).max(self.tier);
        let tier = tier_of(cost.min(*least));
        if !*is_waiting || tier < tier_of(*least) {
            if tier == self.tier {
                self.now.push_back(node);
            } else {
                self.later.resize_with(self.later.len().max(tier + 1), Vec::new);
                self.later[tier].push(node);
            }
        }
        *least = cost.min(*least);
        *is_waiting = true;
    }

    #[inline]
    fn next(&mut self) -> Option<(u32, u16)> {
        loop {
            while let Some(node) = self.now.pop_front() {
                let (least, is_waiting) = &mut self.nodes[node as usize];
                if std::mem::take(is_waiting) {
                    return Some((node, *least));
                }
            }
            self.tier += 1;
            self.now.extend(self.later.get_mut(self.tier)?.drain(..));
        }
    }
}

/// How many of [`fastest_rides`] end before a position.
fn rides_before(position: usize) -> usize {
    let growing = position.min(BAND);
    growing * growing.saturating_sub(1) / 2 + (position - growing) * BAND
}

/// For each position, the fastest ride to it from each of the [`BAND`] before it.
///
/// Adding up the fastest hops would be far weaker: in whole minutes, most hops take 0 on some trip.
fn fastest_rides(timetable: &Timetable<'_>, line: &Line) -> Checked<Vec<u16>> {
    let len = line.slots.len as usize;
    let mut fastest = vec![i32::MAX; rides_before(len)];
    for times in timetable.least_times(line)? {
        for to in 1..len {
            let rides = &mut fastest[rides_before(to)..rides_before(to + 1)];
            for (fastest, from) in rides.iter_mut().zip(&times[to.saturating_sub(BAND)..to]) {
                *fastest = (*fastest).min(times[to].arrival - from.departure);
            }
        }
    }
    Ok(fastest.into_iter().map(|seconds| steps(seconds as u32)).collect())
}
