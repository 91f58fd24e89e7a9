//! For each stop and number of rides, the earliest time that is known.

use crate::model::{Id, StopId};

/// Whether a journey has been at the stop that it must go through. Without such a stop, it always has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    Past,
    Before,
}

/// A label has a time for one ride, two rides and so on. More rides are never later.
#[derive(Default)]
pub(super) struct Labels<const RIDES: usize> {
    times: Vec<[i32; RIDES]>,
    touched: Vec<u32>,
    stop_count: usize,
}

impl<const RIDES: usize> Labels<RIDES> {
    const EMPTY: [i32; RIDES] = [i32::MAX; RIDES];

    pub(super) fn reset(&mut self, stop_count: usize, stages: usize) {
        self.touched.drain(..).for_each(|label| self.times[label as usize] = Self::EMPTY);
        self.stop_count = stop_count;
        if self.times.len() < stop_count * stages {
            self.times.reserve_exact(stop_count * stages - self.times.len());
            self.times.resize(stop_count * stages, Self::EMPTY);
        }
    }

    /// Those of one stage.
    #[inline(always)]
    pub(super) fn column(&self, stage: Stage, rides: u8) -> Column<'_, RIDES> {
        let first = stage as usize * self.stop_count;
        let times = self.times.get(first..first + self.stop_count).unwrap_or_default();
        Column { times, index: usize::from(rides - 1) }
    }

    /// The time to beat. One who is past the stop to go through can do all that one before it can.
    #[inline(always)]
    pub(super) fn at(&self, stop: StopId, stage: Stage, rides: u8) -> i32 {
        let past = self.column(Stage::Past, rides).at(stop);
        if stage == Stage::Past { past } else { past.min(self.column(stage, rides).at(stop)) }
    }

    #[inline(always)]
    pub(super) fn lower(&mut self, stop: StopId, stage: Stage, rides: u8, time: i32) {
        let label = stage as usize * self.stop_count + stop.index();
        let Some(times) = self.times.get_mut(label) else { return };
        if times[RIDES - 1] == i32::MAX {
            self.touched.push(label as u32);
        }
        let mut lowered = *times;
        for (index, own) in (1..).zip(&mut lowered) {
            *own = (*own).min(if index >= i32::from(rides) { time } else { i32::MAX });
        }
        *times = lowered;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Column<'l, const RIDES: usize> {
    times: &'l [[i32; RIDES]],
    index: usize,
}

impl<const RIDES: usize> Column<'_, RIDES> {
    /// Nothing beats the time of a stop that does not exist.
    #[inline(always)]
    pub(super) fn at(self, stop: StopId) -> i32 {
        self.times.get(stop.index()).map_or(i32::MIN, |times| times[self.index % RIDES])
    }
}

/// Labels that are turned round: a later time is the better, and one after some rides holds after fewer too.
#[derive(Default)]
pub(super) struct Deadlines<const RIDES: usize>(Labels<RIDES>);

impl<const RIDES: usize> Deadlines<RIDES> {
    pub(super) fn reset(&mut self, stop_count: usize) {
        self.0.reset(stop_count, 1);
    }

    #[inline(always)]
    pub(super) fn at(&self, stop: StopId, rides: u8) -> i32 {
        !self.0.at(stop, Stage::Past, RIDES as u8 + 1 - rides)
    }

    #[inline(always)]
    pub(super) fn raise(&mut self, stop: StopId, rides: u8, time: i32) {
        self.0.lower(stop, Stage::Past, RIDES as u8 + 1 - rides, !time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STOP: StopId = StopId(1);

    #[test]
    fn a_time_holds_for_more_rides_but_not_for_fewer() {
        let mut labels = Labels::<4>::default();
        labels.reset(3, 1);
        labels.lower(STOP, Stage::Past, 3, 500);
        labels.lower(STOP, Stage::Past, 2, 700);
        assert_eq!([1, 2, 3, 4].map(|rides| labels.at(STOP, Stage::Past, rides)), [i32::MAX, 700, 500, 500]);
        labels.reset(3, 1);
        assert_eq!(labels.at(STOP, Stage::Past, 4), i32::MAX);
    }

    #[test]
    fn being_past_the_via_stop_beats_being_before_it_but_not_the_reverse() {
        let mut labels = Labels::<4>::default();
        labels.reset(3, 2);
        labels.lower(STOP, Stage::Before, 1, 500);
        assert_eq!(labels.at(STOP, Stage::Past, 1), i32::MAX);
        labels.lower(STOP, Stage::Past, 1, 400);
        assert_eq!(labels.at(STOP, Stage::Before, 1), 400);
    }
}
