//! The earliest known arrival at each stop, on many days at once.

use super::LaneSet;
use crate::model::{Id, StopId};

#[derive(Clone, Copy)]
struct Label {
    /// On no day is the arrival later than this.
    latest: i32,
    /// One more than the index of its pieces, or 0 while all days share `latest`.
    pieces: u32,
}

const UNREACHED: Label = Label { latest: i32::MAX, pieces: 0 };

#[derive(Default)]
pub(super) struct Arrivals<L> {
    all_lanes: L,
    /// What the stops that are not in `touched` have as their `latest`.
    blank: i32,
    labels: Vec<Label>,
    touched: Vec<StopId>,
    /// Times with their lanes, which do not overlap.
    pieces: Vec<Vec<(i32, L)>>,
    pieces_used: usize,
}

impl<L: LaneSet> Arrivals<L> {
    pub(super) fn reset(&mut self, stop_count: usize, all_lanes: L) {
        self.reset_to(UNREACHED, stop_count, all_lanes);
    }

    /// No arrival counts as an improvement, except at the stops that are then opened.
    #[cfg(feature = "update")]
    pub(super) fn reset_closed(&mut self, stop_count: usize, all_lanes: L) {
        self.reset_to(Label { latest: i32::MIN, pieces: 0 }, stop_count, all_lanes);
    }

    /// Says whether the stop was closed.
    #[cfg(feature = "update")]
    pub(super) fn open(&mut self, stop: StopId) -> bool {
        let closed = self.labels.get_mut(stop.index()).filter(|label| label.latest == i32::MIN);
        closed.map(|label| *label = UNREACHED).inspect(|()| self.touched.push(stop)).is_some()
    }

    fn reset_to(&mut self, blank: Label, stop_count: usize, all_lanes: L) {
        self.touched.drain(..).for_each(|stop| self.labels[stop.index()] = blank);
        if std::mem::replace(&mut self.blank, blank.latest) != blank.latest {
            self.labels.clear();
        }
        self.labels.resize(stop_count, blank);
        self.pieces_used = 0;
        self.all_lanes = all_lanes;
    }

    /// Whether the stop is reached after `time` on any lane.
    #[inline(always)]
    pub(super) fn may_improve(&self, stop: StopId, time: i32) -> bool {
        self.labels.get(stop.index()).is_some_and(|label| label.latest > time)
    }

    /// The lanes among `lanes` on which the stop is reached after `time`.
    #[inline(always)]
    pub(super) fn later_than(&self, stop: StopId, time: i32, lanes: L) -> L {
        match self.labels.get(stop.index()) {
            Some(label) if label.latest > time => match label.pieces.checked_sub(1) {
                None => lanes,
                Some(index) => {
                    let later = self.pieces[index as usize].iter().filter(|piece| piece.0 > time);
                    later.fold(L::NONE, |found, piece| found | piece.1) & lanes
                }
            },
            _ => L::NONE,
        }
    }

    /// Records an arrival, and returns the lanes on which it is the earliest so far.
    #[inline(always)]
    pub(super) fn improve(&mut self, stop: StopId, time: i32, lanes: L) -> L {
        let Some(label) = self.labels.get_mut(stop.index()).filter(|label| label.latest > time) else {
            return L::NONE;
        };
        if label.pieces == 0 {
            if label.latest == i32::MAX {
                self.touched.push(stop);
            }
            if lanes == self.all_lanes {
                label.latest = time;
                return lanes;
            }
        }
        self.improve_pieces(stop, time, lanes)
    }

    fn improve_pieces(&mut self, stop: StopId, time: i32, lanes: L) -> L {
        let label = &mut self.labels[stop.index()];
        if label.pieces == 0 {
            if self.pieces_used == self.pieces.len() {
                self.pieces.push(Vec::new());
            }
            let pieces = &mut self.pieces[self.pieces_used];
            pieces.clear();
            pieces.extend([(label.latest, self.all_lanes & !lanes), (time, lanes)]);
            self.pieces_used += 1;
            label.pieces = self.pieces_used as u32;
            return lanes;
        }
        let pieces = &mut self.pieces[label.pieces as usize - 1];
        let improved = pieces
            .iter()
            .fold(L::NONE, |later, piece| later | if piece.0 > time { piece.1 } else { L::NONE })
            & lanes;
        if improved.any() {
            let mut kept = 0;
            let mut latest = time;
            for index in 0..pieces.len() {
                let time = pieces[index].0;
                let lanes = pieces[index].1 & !improved;
                pieces[kept] = (time, lanes);
                kept += usize::from(lanes.any());
                latest = latest.max(if lanes.any() { time } else { i32::MIN });
            }
            pieces.truncate(kept);
            pieces.push((time, improved));
            label.latest = latest;
            if kept == 0 {
                label.pieces = 0;
            }
        }
        improved
    }
}
