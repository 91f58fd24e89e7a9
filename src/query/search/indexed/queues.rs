//! The rides that wait for their turn, by level.
//!
//! Most are cut off before their turn comes, so they are marked only then, or when a queue fills up.

use zerocopy::FromZeros;

use super::segment::Segment;
use crate::query::search::common::Level;

const CAPACITY: usize = 2048;

pub(super) struct Queues<const RIDES: usize> {
    unmarked: Box<[[Segment; CAPACITY]; RIDES]>,
    lens: [usize; RIDES],
    marked: [Vec<Segment>; RIDES],
    /// Every queue can take at least this many more.
    room: usize,
}

impl<const RIDES: usize> Default for Queues<RIDES> {
    fn default() -> Self {
        let unmarked = FromZeros::new_box_zeroed().expect("memory for a router");
        Self { unmarked, lens: [0; RIDES], marked: std::array::from_fn(|_| Vec::new()), room: 0 }
    }
}

impl<const RIDES: usize> Queues<RIDES> {
    /// The most that [`Self::reserve`] can make room for.
    pub(super) const MOST_AT_ONCE: usize = CAPACITY / 4;

    /// Levels count from 1. One past the last is never wanted, so it may share a queue.
    #[inline(always)]
    fn index(level: Level) -> usize {
        level.0.wrapping_sub(1) % RIDES
    }

    pub(super) fn clear(&mut self) {
        self.lens = [0; RIDES];
        self.marked.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn is_empty(&self, level: Level) -> bool {
        self.lens[Self::index(level)] == 0 && self.marked[Self::index(level)].is_empty()
    }

    /// Makes room for `count` calls of [`Self::push_if`]. `mark` marks rides, and appends those that are of use.
    #[inline(always)]
    pub(super) fn reserve<E>(
        &mut self,
        count: usize,
        mark: impl FnMut(&mut [Segment], &mut Vec<Segment>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.room <= count {
            self.empty_full_queues(mark)?;
        }
        self.room -= count;
        Ok(())
    }

    #[inline(never)]
    fn empty_full_queues<E>(
        &mut self,
        mut mark: impl FnMut(&mut [Segment], &mut Vec<Segment>) -> Result<(), E>,
    ) -> Result<(), E> {
        for ((unmarked, len), marked) in self.unmarked.iter_mut().zip(&mut self.lens).zip(&mut self.marked) {
            if *len >= CAPACITY - 2 * Self::MOST_AT_ONCE {
                mark(&mut unmarked[..std::mem::take(len)], marked)?;
            }
        }
        self.room = 2 * Self::MOST_AT_ONCE;
        Ok(())
    }

    /// Has no branch to mispredict.
    #[inline(always)]
    pub(super) fn push_if(&mut self, wanted: bool, level: Level, segment: Segment) {
        let index = Self::index(level);
        self.unmarked[index][self.lens[index] % CAPACITY] = segment;
        self.lens[index] += usize::from(wanted);
    }

    /// Empties a level: its marked rides replace `marked`, and the others are returned.
    pub(super) fn take(&mut self, level: Level, marked: &mut Vec<Segment>) -> &mut [Segment] {
        let index = Self::index(level);
        marked.clear();
        marked.append(&mut self.marked[index]);
        &mut self.unmarked[index][..std::mem::take(&mut self.lens[index])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbered(parent: u32) -> Segment {
        Segment { parent, ..Segment::new_zeroed() }
    }

    /// The numbers of the marked rides of a level, and of the others.
    fn take(queues: &mut Queues<4>, level: usize) -> [Vec<u32>; 2] {
        let mut marked = vec![numbered(u32::MAX)];
        let unmarked = queues.take(Level(level), &mut marked).to_vec();
        [marked, unmarked].map(|segments| segments.iter().map(|segment| segment.parent).collect())
    }

    #[test]
    fn rides_wait_unmarked_in_their_own_level() {
        let mut queues = Queues::<4>::default();
        queues.reserve(4, |_, _| Err("marked too soon")).unwrap();
        for (number, wanted, level) in [(0, true, 2), (1, false, 2), (2, true, 4), (3, true, 2)] {
            queues.push_if(wanted, Level(level), numbered(number));
        }
        assert_eq!([1, 2, 3, 4].map(|level| queues.is_empty(Level(level))), [true, false, true, false]);
        assert_eq!(take(&mut queues, 2), [vec![], vec![0, 3]]);
        assert!(queues.is_empty(Level(2)));
        queues.clear();
        assert!(queues.is_empty(Level(4)));
    }

    #[test]
    fn a_full_queue_spills_the_rides_that_are_of_use_and_loses_none() {
        for at_once in [1, 7, Queues::<4>::MOST_AT_ONCE as u32] {
            let mut queues = Queues::<4>::default();
            let count = (5 * CAPACITY as u32).next_multiple_of(at_once);
            for first in (0..count).step_by(at_once as usize) {
                let keep_even = |segments: &mut [Segment], marked: &mut Vec<Segment>| {
                    marked.extend(segments.iter().filter(|segment| segment.parent % 2 == 0));
                    Ok::<_, ()>(())
                };
                queues.reserve(at_once as usize, keep_even).unwrap();
                (first..first + at_once).for_each(|number| queues.push_if(true, Level(1), numbered(number)));
            }
            let [marked, unmarked] = take(&mut queues, 1);
            let spilled = count - unmarked.len() as u32;
            assert_eq!(marked, Vec::from_iter((0..spilled).step_by(2)));
            assert_eq!(unmarked, Vec::from_iter(spilled..count));
        }
    }
}
