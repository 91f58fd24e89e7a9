//! For each slot and number of rides, the earliest run that has been boarded at or before it.
//!
//! The original algorithm marks runs, of which there are more with every day. Marking slots is as
//! quick, one load to ask and one vector operation per stop to mark, and needs no more for more days.

use super::segment::Segment;
use crate::model::limits::MAX_CALLS;
use crate::model::{Id, LineId, RunKey};

/// Keys, shifted so that they compare as signed numbers, for which every vector unit has a minimum.
type Label<const RIDES: usize> = [i16; RIDES];

#[inline(always)]
fn signed(key: RunKey) -> i16 {
    (key.0 ^ 0x8000) as i16
}

/// Only the lines that a search reaches get labels. The others share a block that stays empty.
#[derive(Default)]
pub(super) struct Labels<const RIDES: usize> {
    block_of: Vec<u32>,
    touched: Vec<LineId>,
    labels: Vec<Label<RIDES>>,
    /// Every ride is marked as if it were the first, so that it beats all later ones, however few rides they took.
    by_time_alone: bool,
}

impl<const RIDES: usize> Labels<RIDES> {
    const EMPTY: Label<RIDES> = [i16::MAX; RIDES];
    /// For each column, the least that a ride in it may write to each column: it says nothing of fewer rides.
    const FLOORS: [Label<RIDES>; RIDES] = {
        let mut floors = [[i16::MIN; RIDES]; RIDES];
        let mut cell = 0;
        while cell < RIDES * RIDES {
            if cell % RIDES < cell / RIDES {
                floors[cell / RIDES][cell % RIDES] = i16::MAX;
            }
            cell += 1;
        }
        floors
    };

    pub(super) fn reset(&mut self, line_count: usize, by_time_alone: bool) {
        self.by_time_alone = by_time_alone;
        self.touched.drain(..).for_each(|line| self.block_of[line.index()] = 0);
        self.block_of.resize(line_count, 0);
        self.labels.resize(MAX_CALLS, Self::EMPTY);
    }

    /// The earliest run that was boarded as soon as `segment`, with as few rides.
    #[inline(always)]
    fn earliest(&self, segment: &Segment) -> i16 {
        let block = self.block_of.get(segment.line.index());
        let label = block.and_then(|&block| self.labels.get(block as usize + usize::from(segment.board)));
        label.map_or(i16::MIN, |label| label[usize::from(segment.rides).wrapping_sub(1) % RIDES])
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, (line, board): (LineId, u16)) {
        let block = self.block_of.get(line.index()).copied().unwrap_or(0);
        crate::cpu::prefetch(&self.labels, block as usize + usize::from(board));
    }

    #[inline(always)]
    pub(super) fn is_new(&self, segment: &Segment) -> bool {
        self.earliest(segment) > signed(segment.key)
    }

    /// Whether an earlier run has been marked since `segment` was.
    #[inline(always)]
    pub(super) fn is_beaten(&self, segment: &Segment) -> bool {
        self.earliest(segment) < signed(segment.key)
    }

    /// Boards a run of a line of `positions` stops. Returns the last position at which it is the first to arrive.
    #[inline(always)]
    pub(super) fn mark(&mut self, segment: &Segment, positions: usize) -> u16 {
        let &Segment { line, key, board: position, rides, .. } = segment;
        let Some(block) = self.block_of.get_mut(line.index()).filter(|_| positions <= MAX_CALLS) else {
            return 0;
        };
        if *block == 0 {
            *block = self.labels.len() as u32;
            if self.labels.len() + positions > self.labels.capacity() {
                // They are most of a router's heap, so they do not double.
                self.labels.reserve_exact(self.labels.len() / 8 + positions);
            }
            self.labels.resize(self.labels.len() + positions, Self::EMPTY);
            self.touched.push(line);
        }
        let column = if self.by_time_alone { 0 } else { usize::from(rides - 1) % RIDES };
        let key = signed(key);
        let boardable =
            *block as usize + usize::from(position)..(*block as usize + positions).saturating_sub(1);
        let labels = self.labels.get_mut(boardable).unwrap_or_default();
        position + lower(labels, &Self::FLOORS[column], column, key) as u16
    }
}

/// Lowers labels to `key` in the columns from `column` on, up to the first that is as low. Returns how many.
///
/// Kept apart from its caller, it compiles to one vector minimum for each label.
#[inline(never)]
fn lower<const RIDES: usize>(
    labels: &mut [Label<RIDES>],
    floor: &Label<RIDES>,
    column: usize,
    key: i16,
) -> usize {
    let mut marked = *floor;
    marked.iter_mut().for_each(|value| *value = key.max(*value));
    for (count, label) in labels.iter_mut().enumerate() {
        if label[column % RIDES] <= key {
            return count;
        }
        label.iter_mut().zip(&marked).for_each(|(own, &new)| *own = new.min(*own));
    }
    labels.len()
}

#[cfg(test)]
mod tests {
    use zerocopy::FromZeros;

    use super::*;

    const STOPS: usize = 8;

    fn ride((day, place): (i32, usize), board: u16, rides: u8) -> Segment {
        Segment { line: LineId(1), key: RunKey::new(day, place), board, rides, ..Segment::new_zeroed() }
    }

    fn marked(segment: &Segment, by_time_alone: bool) -> Labels<4> {
        let mut labels = Labels::default();
        labels.reset(3, by_time_alone);
        assert_eq!(usize::from(labels.mark(segment, STOPS)), STOPS - 1);
        labels
    }

    #[test]
    fn a_ride_beats_later_runs_boarded_later_with_more_rides() {
        let labels = marked(&ride((0, 5), 3, 2), false);
        for beaten in [ride((0, 5), 3, 2), ride((0, 6), 3, 2), ride((1, 0), 6, 4)] {
            assert!(!labels.is_new(&beaten));
        }
        let other_line = Segment { line: LineId(2), ..ride((0, 6), 3, 2) };
        for new in [ride((0, 4), 6, 4), ride((0, 9), 2, 4), ride((0, 9), 6, 1), other_line] {
            assert!(labels.is_new(&new));
        }
    }

    #[test]
    fn by_time_alone_fewer_rides_are_no_gain() {
        assert!(!marked(&ride((0, 5), 3, 2), true).is_new(&ride((0, 9), 6, 1)));
    }

    #[test]
    fn a_later_run_is_ridden_only_up_to_where_an_earlier_one_was_boarded() {
        let mut labels = marked(&ride((0, 5), 4, 1), false);
        let later = ride((0, 6), 1, 2);
        assert_eq!(labels.mark(&later, STOPS), 4);
        assert!(!labels.is_beaten(&later));
        labels.mark(&ride((0, 2), 0, 2), STOPS);
        assert!(labels.is_beaten(&later));
    }

    #[test]
    fn the_last_day_of_a_window_comes_after_the_first() {
        let last = (crate::model::KEY_DAYS as i32 - 1, 0);
        assert!(marked(&ride(last, 0, 1), false).is_new(&ride((0, 9), 0, 1)));
        assert!(!marked(&ride((0, 9), 0, 1), false).is_new(&ride(last, 0, 1)));
    }

    #[test]
    fn a_reset_forgets_all() {
        let segment = ride((0, 5), 3, 2);
        let mut labels = marked(&segment, false);
        labels.reset(3, false);
        assert!(labels.is_new(&segment));
    }
}
