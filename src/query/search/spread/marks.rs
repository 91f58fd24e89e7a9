//! For each stop, the best time at which a ride joins it to the place of a spread.

use crate::model::{Id, StopId};
use crate::query::search::common::{Alighting, Cutoffs, Goal};

/// A signed time and the rides that it takes. The lower is the better.
pub(super) type Cost = (i32, u8);

pub(super) const UNREACHED: Cost = (i32::MAX, 0);

#[derive(Clone, Copy)]
struct Mark {
    time: i32,
    rides: u8,
    is_fresh: bool,
    position: u16,
    ride: u32,
}

#[derive(Default)]
pub(super) struct Marks {
    by_stop: Vec<Mark>,
    /// The stops that the last pass has improved.
    fresh: Vec<StopId>,
}

impl Marks {
    pub(super) fn reset(&mut self, stop_count: usize) {
        let (time, rides) = UNREACHED;
        self.by_stop.clear();
        self.by_stop.resize(stop_count, Mark { time, rides, is_fresh: false, position: 0, ride: 0 });
        self.fresh.clear();
    }

    pub(super) fn begin_pass(&mut self) {
        self.fresh.drain(..).for_each(|stop| self.by_stop[stop.index()].is_fresh = false);
    }

    /// What the last pass has improved, in signed time.
    pub(super) fn fresh(&self) -> impl Iterator<Item = Alighting> {
        self.fresh.iter().map(|&stop| self.at(stop))
    }

    pub(super) fn fresh_stop(&self, number: usize) -> StopId {
        self.fresh[number]
    }

    /// `stop` must be one that has been marked.
    pub(super) fn at(&self, stop: StopId) -> Alighting {
        let Mark { time, rides, position, ride, .. } = self.by_stop[stop.index()];
        Alighting { stop, time, rides, ride, position }
    }

    #[inline(always)]
    pub(super) fn improve(&mut self, Alighting { stop, time, rides, ride, position }: Alighting) {
        if let Some(mark) = self.by_stop.get_mut(stop.index())
            && (time, rides) < (mark.time, mark.rides)
        {
            if !mark.is_fresh {
                self.fresh.push(stop);
            }
            *mark = Mark { time, rides, is_fresh: true, position, ride };
        }
    }
}

impl Goal for Marks {
    #[inline(always)]
    fn alight(&mut self, alighting: Alighting, _: &mut Cutoffs) {
        self.improve(alighting);
    }
}
