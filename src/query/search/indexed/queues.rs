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

    /// Makes room for `count` calls of [`Self::push_if`]. `mark` marks a ride, and says if it is of use.
    #[inline(always)]
    pub(super) fn reserve<E>(
        &mut self,
        count: usize,
        mark: impl FnMut(&mut Segment) -> Result<bool, E>,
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
        mut mark: impl FnMut(&mut Segment) -> Result<bool, E>,
    ) -> Result<(), E> {
        for ((unmarked, len), marked) in self.unmarked.iter_mut().zip(&mut self.lens).zip(&mut self.marked) {
            if *len >= CAPACITY - 2 * Self::MOST_AT_ONCE {
                for segment in &mut unmarked[..std::mem::take(len)] {
                    marked.extend(mark(segment)?.then_some(*segment));
                }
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
