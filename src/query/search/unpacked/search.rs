//! The search loop: all first rides, then all second ones, and so on.

use std::ops::Range;

use super::labels::Labels;
use super::network::{Network, Transfer};
use crate::cpu::prefetch;
use crate::database::Window;
use crate::format::timetable::FAR;
use crate::model::{Id, Result, RunKey};
use crate::query::search::common::{Alighting, Boarding, Cutoffs, Engine, Goal, Hop, Start};
use crate::query::search::question::Limits;
use crate::storage::Checked;

/// Segments go through each step together, so that their cache misses overlap.
const WAVE: usize = 32;
const NO_PARENT: u32 = u32::MAX;

/// How many rides a journey may take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rides {
    Limited,
    /// An earlier run then beats a later one however one got to it, which leaves far fewer to ride.
    Any,
}

/// A run, from where it is boarded and for so many stops.
#[derive(Clone, Copy)]
struct Segment {
    slot: u32,
    key: RunKey,
    stops: u16,
    /// It differs from the above for a through run, whose tail is ridden.
    boarded: Transfer,
    parent: u32,
}

/// The memory of a search. It serves only the window that it was first used for.
#[derive(Default)]
pub(crate) struct Scratch {
    network: Network,
    labels: Labels,
    /// Those of the last pass, round after round.
    segments: Vec<Segment>,
    offered: Vec<Transfer>,
    /// Those of one segment that the labels have let pass.
    chosen: Vec<Transfer>,
}

pub(crate) struct UnpackedSearch<'a> {
    window: &'a Window<'a>,
    scratch: &'a mut Scratch,
    cutoffs: Cutoffs,
    limits: Limits,
    rides: Rides,
}

impl<'a> UnpackedSearch<'a> {
    /// The database must have an index.
    pub(crate) fn new(
        window: &'a Window<'a>,
        scratch: &'a mut Scratch,
        limits: Limits,
        rides: Rides,
    ) -> Self {
        let mut search =
            Self { window, scratch, cutoffs: Cutoffs::new(limits.max_rides(), FAR), limits, rides };
        search.forget();
        search
    }

    fn cutoff(&self, rides: u8) -> i32 {
        self.cutoffs.at(if self.rides == Rides::Any { 1 } else { rides.into() })
    }

    /// Marks a run and queues it, unless it is of no use.
    #[inline]
    fn board(&mut self, boarded: Transfer, parent: u32, rides: u8) -> Checked<()> {
        let Scratch { network, labels, segments, .. } = self.scratch;
        let Transfer { mut slot, mut key, .. } = boarded;
        if labels.column(rides)[slot as usize] <= key {
            return Ok(());
        }
        if network.slots[slot as usize].is_through {
            let through = network.boarding(slot, key);
            let Some(tail) = through.on_tail(self.window)? else { return Ok(()) };
            let Some(tail_slot) = network.slot(self.window, tail)? else { return Ok(()) };
            labels.cover(&network.slots);
            // Wherever a through run is boarded, it gets to the same stops.
            labels.mark(slot - u32::from(through.position), key, rides);
            (slot, key) = (tail_slot, tail.key);
        }
        let stops = labels.mark(slot, key, rides) as u16;
        segments.extend((stops > 0).then_some(Segment { slot, key, stops, boarded, parent }));
        Ok(())
    }

    /// Cuts the segments from `first` on down to where no other of their round has come to be earlier.
    fn shorten(&mut self, first: usize, rides: u8) {
        let Scratch { labels, segments, .. } = self.scratch;
        let labels = labels.column(rides);
        let mut kept = first;
        for index in first..segments.len() {
            let segment @ Segment { slot, key, stops, .. } = segments[index];
            let own =
                labels[slot as usize..][..stops.into()].iter().take_while(|&&label| label == key).count();
            segments[kept] = Segment { stops: own as u16, ..segment };
            kept += usize::from(own > 0);
        }
        segments.truncate(kept);
    }

    fn ride(&mut self, wave: Range<usize>, rides: u8, goal: &mut impl Goal) -> Checked<()> {
        let cutoff = self.cutoff(rides);
        let Scratch { network, labels, segments, .. } = self.scratch;
        network.make_room();
        let mut calls = [const { 0..0 }; WAVE];
        for (calls, segment) in calls.iter_mut().zip(&segments[wave.clone()]) {
            if let Some(first) = network.call(self.window, segment.slot, segment.key, cutoff)? {
                *calls = first..first + usize::from(segment.stops) + 1;
                prefetch(&network.calls, calls.start);
                prefetch(&network.calls, calls.end - 1);
            }
        }
        labels.cover(&network.slots);
        let mut transfers = [const { 0..0 }; WAVE];
        for ((transfers, calls), ride) in transfers.iter_mut().zip(calls).zip(wave.clone()) {
            let Some([boarded, ahead @ ..]) = network.calls.get(calls) else { continue };
            let positions = network.slots[segments[ride].slot as usize].position + 1..=u16::MAX;
            *transfers = boarded.end as usize..boarded.end as usize;
            for (call, position) in ahead.iter().zip(positions).take_while(|(call, _)| call.arrival < cutoff)
            {
                if let Some(stop) = call.stop.some() {
                    let alighting =
                        Alighting { stop, time: call.arrival, rides, ride: ride as u32, position };
                    goal.alight(alighting, &mut self.cutoffs);
                }
                transfers.end = call.end as usize;
            }
            transfers.clone().step_by(8).take(8).for_each(|index| prefetch(&network.transfers, index));
        }
        let rides = rides.saturating_add(1);
        if self.cutoff(rides) > i32::MIN {
            for (transfers, parent) in transfers.into_iter().zip(wave) {
                for index in 0..self.choose(transfers, rides) {
                    self.board(self.scratch.chosen[index], parent as u32, rides)?;
                }
            }
        }
        Ok(())
    }

    /// Lists those of `transfers` that the labels let pass, with no branch to mispredict, and counts them.
    #[inline]
    fn choose(&mut self, transfers: Range<usize>, rides: u8) -> usize {
        let Scratch { network, labels, chosen, .. } = self.scratch;
        let transfers = &network.transfers[transfers];
        let labels = labels.column(rides);
        chosen.extend_from_slice(transfers.get(chosen.len()..).unwrap_or_default());
        let mut count = 0;
        for &transfer in transfers {
            chosen[count] = transfer;
            count += usize::from(labels[transfer.slot as usize] > transfer.key);
        }
        count
    }
}

impl<'a> Engine<'a> for UnpackedSearch<'a> {
    fn window(&self) -> &'a Window<'a> {
        self.window
    }

    fn cutoffs(&mut self) -> &mut Cutoffs {
        &mut self.cutoffs
    }

    fn forget(&mut self) {
        self.scratch.labels.reset(if self.rides == Rides::Any { 1 } else { self.limits.max_rides() });
        self.scratch.offered.clear();
    }

    fn offer(&mut self, start: &Start, key: RunKey, _departure: i32) -> Checked<()> {
        let Scratch { network, labels, offered, .. } = self.scratch;
        let slot = network
            .slot(self.window, Boarding { line: start.visit.line, position: start.visit.position, key })?;
        offered.extend(slot.map(|slot| Transfer { slot, key, from: 0 }));
        labels.cover(&network.slots);
        Ok(())
    }

    fn pass(&mut self, goal: &mut impl Goal) -> Result<()> {
        self.scratch.segments.clear();
        while let Some(first) = self.scratch.offered.pop() {
            self.board(first, NO_PARENT, 1)?;
        }
        let (mut first, mut rides) = (0, 1);
        while first < self.scratch.segments.len() {
            self.limits.check_deadline()?;
            self.shorten(first, rides);
            let end = self.scratch.segments.len();
            for start in (first..end).step_by(WAVE) {
                self.ride(start..end.min(start + WAVE), rides, goal)?;
            }
            (first, rides) = (end, rides.saturating_add(1));
        }
        Ok(())
    }

    fn pass_from(&mut self, starts: &[Start], time: i32, goal: &mut impl Goal) -> Result<()> {
        for start in starts {
            if let Some((key, departure)) = start.earliest_run(self.window, time, &self.cutoffs)? {
                self.offer(start, key, departure)?;
            }
        }
        self.pass(goal)
    }

    fn rides_of_last_pass(&self) -> usize {
        self.scratch.segments.len()
    }

    fn hops(&self, alighting: &Alighting) -> Vec<Hop> {
        let mut hops = Vec::with_capacity(alighting.rides.into());
        let (mut ride, mut alight) = (alighting.ride, alighting.position);
        while let Some(&Segment { boarded, parent, .. }) = self.scratch.segments.get(ride as usize) {
            hops.push(self.scratch.network.boarding(boarded.slot, boarded.key).hop(self.window, alight));
            (ride, alight) = (parent, boarded.from);
        }
        hops.reverse();
        hops
    }

    fn finish(self) -> Checked<()> {
        Ok(())
    }
}
