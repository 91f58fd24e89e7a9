//! For each slot and number of rides, the earliest run that has been boarded at or before it.
//!
//! The original algorithm marks runs, of which there are more with every day. Marking slots is as
//! quick, one load to ask and one vector operation per stop to mark, and needs no more for more days.

use crate::model::limits::MAX_CALLS;
use crate::model::{Id, LineId, RunKey};
use crate::query::search::common::Boarding;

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

    pub(super) fn reset(&mut self, line_count: usize) {
        self.touched.drain(..).for_each(|line| self.block_of[line.index()] = 0);
        self.block_of.resize(line_count, 0);
        self.labels.resize(MAX_CALLS, Self::EMPTY);
    }

    /// Whether no run of its line that is as early has been boarded as soon, with as few rides.
    #[inline(always)]
    pub(super) fn is_new(&self, Boarding { line, position, key }: Boarding, rides: u8) -> bool {
        let block = self.block_of.get(line.index());
        let label = block.and_then(|&block| self.labels.get(block as usize + usize::from(position)));
        label.is_some_and(|label| label[usize::from(rides).wrapping_sub(1) % RIDES] > signed(key))
    }

    /// Boards a run of a line of `positions` stops. Returns the last position at which it is the first to arrive.
    #[inline(always)]
    pub(super) fn mark(
        &mut self,
        Boarding { line, position, key }: Boarding,
        rides: u8,
        positions: usize,
    ) -> u16 {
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
        let column = usize::from(rides - 1) % RIDES;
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
    use super::*;

    const STOPS: usize = 8;

    fn on((day, place): (i32, usize), position: u16) -> Boarding {
        Boarding { line: LineId(1), key: RunKey::new(day, place), position }
    }

    fn marked(boarding: Boarding, rides: u8) -> Labels<4> {
        let mut labels = Labels::default();
        labels.reset(3);
        assert_eq!(usize::from(labels.mark(boarding, rides, STOPS)), STOPS - 1);
        labels
    }

    #[test]
    fn a_ride_beats_later_runs_boarded_later_with_more_rides() {
        let labels = marked(on((0, 5), 3), 2);
        for (beaten, rides) in [(on((0, 5), 3), 2), (on((0, 6), 3), 2), (on((1, 0), 6), 4)] {
            assert!(!labels.is_new(beaten, rides));
        }
        let other_line = Boarding { line: LineId(2), ..on((0, 6), 3) };
        for (new, rides) in [(on((0, 4), 6), 4), (on((0, 9), 2), 4), (on((0, 9), 6), 1), (other_line, 2)] {
            assert!(labels.is_new(new, rides));
        }
    }

    #[test]
    fn a_later_run_is_ridden_only_up_to_where_an_earlier_one_was_boarded() {
        assert_eq!(marked(on((0, 5), 4), 1).mark(on((0, 6), 1), 2, STOPS), 4);
    }

    #[test]
    fn the_last_day_of_a_window_comes_after_the_first() {
        let last = on((crate::model::KEY_DAYS as i32 - 1, 0), 0);
        assert!(marked(last, 1).is_new(on((0, 9), 0), 1));
        assert!(!marked(on((0, 9), 0), 1).is_new(last, 1));
    }

    #[test]
    fn a_reset_forgets_all() {
        let mut labels = marked(on((0, 5), 3), 2);
        labels.reset(3);
        assert!(labels.is_new(on((0, 5), 3), 2));
    }
}
