//! What a search still has to do, by level and by estimate.
//!
//! Each level is full at another time, and which is fullest differs from query to query. A list for each would grow to
//! the most that it ever held. So the levels write on *sheets* of one size, and hand those back as they are worked off.

use crate::model::limits::MAX_RIDES;
use crate::query::search::common::Level;

/// A ride or a change that waits for its turn.
pub(super) trait Due: Copy {
    /// No journey through it arrives earlier.
    fn due(&self) -> i32;
}

/// What is in turn: all of one level that is due before the horizon.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub level: Level,
    pub horizon: i32,
}

/// The items on a sheet.
pub(super) const SHEET: usize = 64;

struct Pile<T> {
    below: Vec<Vec<T>>,
    /// Empty only if the whole pile is.
    top: Vec<T>,
}

impl<T> Default for Pile<T> {
    fn default() -> Self {
        Self { below: Vec::new(), top: Vec::new() }
    }
}

impl<T: Copy> Pile<T> {
    #[inline(always)]
    fn push(&mut self, item: T, blank: &mut Vec<Vec<T>>) {
        if self.top.len() == self.top.capacity() {
            self.add_sheet(blank);
        }
        self.top.push(item);
    }

    #[cold]
    fn add_sheet(&mut self, blank: &mut Vec<Vec<T>>) {
        let full = std::mem::replace(&mut self.top, blank.pop().unwrap_or_else(|| Vec::with_capacity(SHEET)));
        self.below.extend((!full.is_empty()).then_some(full));
    }

    /// Wipes the top sheet. The last one stays, as most piles never need a second.
    #[inline(always)]
    fn drop_sheet(&mut self, blank: &mut Vec<Vec<T>>) {
        self.top.clear();
        if let Some(next) = self.below.pop() {
            blank.push(std::mem::replace(&mut self.top, next));
        }
    }

    fn clear(&mut self, blank: &mut Vec<Vec<T>>) {
        while !self.top.is_empty() {
            self.drop_sheet(blank);
        }
    }
}

pub(super) struct Agenda<T> {
    by_level: [Pile<T>; MAX_RIDES],
    /// Those of the level in turn that lie beyond the horizon, and when the first of them is due.
    beyond: Pile<T>,
    next_due: i32,
    blank: Vec<Vec<T>>,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { by_level: Default::default(), beyond: Pile::default(), next_due: i32::MAX, blank: Vec::new() }
    }
}

impl<T: Due> Agenda<T> {
    /// Levels count from 1.
    #[inline(always)]
    fn index(level: Level) -> usize {
        level.0.wrapping_sub(1) % MAX_RIDES
    }

    pub(super) fn clear(&mut self) {
        self.by_level.iter_mut().for_each(|pile| pile.clear(&mut self.blank));
        self.end_level();
    }

    /// Whether a level has anything that is not known to lie beyond the horizon.
    #[inline(always)]
    pub(super) fn has_any(&self, level: Level) -> bool {
        !self.by_level[Self::index(level)].top.is_empty()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, level: Level, item: T) {
        self.by_level[Self::index(level)].push(item, &mut self.blank);
    }

    /// Takes a sheet off the level in turn. Adds to `taken` what is in turn, and drops what is due at `cutoff` or later.
    #[inline(always)]
    pub(super) fn take_sheet(&mut self, turn: Turn, cutoff: i32, taken: &mut Vec<T>) {
        let Self { by_level, beyond, next_due, blank } = self;
        let pile = &mut by_level[Self::index(turn.level)];
        let before = taken.len();
        append_where(taken, &pile.top, |item| item.due() < turn.horizon.min(cutoff));
        if turn.horizon < cutoff && taken.len() - before < pile.top.len() {
            for item in pile.top.iter().filter(|item| (turn.horizon..cutoff).contains(&item.due())) {
                *next_due = item.due().min(*next_due);
                beyond.push(*item, blank);
            }
        }
        pile.drop_sheet(blank);
    }

    /// Keeps those of `items` that are due before `cutoff` for a later horizon.
    #[inline(always)]
    pub(super) fn put_off(&mut self, items: &[T], cutoff: i32) {
        for item in items.iter().filter(|item| item.due() < cutoff) {
            self.next_due = item.due().min(self.next_due);
            self.beyond.push(*item, &mut self.blank);
        }
    }

    /// When the first of those beyond the horizon is due.
    pub(super) fn next_due(&self) -> i32 {
        self.next_due
    }

    /// Lets those beyond the horizon be looked at again, since that has moved. The level must be worked off.
    pub(super) fn recall(&mut self, level: Level) {
        debug_assert!(!self.has_any(level));
        std::mem::swap(&mut self.by_level[Self::index(level)], &mut self.beyond);
        self.next_due = i32::MAX;
    }

    /// Drops those beyond the horizon, once that has met the cutoff.
    pub(super) fn end_level(&mut self) {
        self.beyond.clear(&mut self.blank);
        self.next_due = i32::MAX;
    }
}

/// Has no branch to mispredict.
#[inline(always)]
fn append_where<T: Copy>(list: &mut Vec<T>, items: &[T], wanted: impl Fn(&T) -> bool) {
    let mut len = list.len();
    list.extend_from_slice(items);
    for item in items {
        list[len] = *item;
        len += usize::from(wanted(item));
    }
    list.truncate(len);
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Due for i32 {
        fn due(&self) -> i32 {
            *self
        }
    }

    #[test]
    fn each_has_its_turn_once_unless_it_is_cut_off() {
        let mut agenda = Agenda::default();
        [(2, 30), (3, 5), (2, 10), (2, 90), (2, 20)]
            .into_iter()
            .for_each(|(level, due)| agenda.push(Level(level), due));
        let take = |agenda: &mut Agenda<i32>, level, horizon| {
            let mut taken = Vec::new();
            agenda.take_sheet(Turn { level: Level(level), horizon }, 90, &mut taken);
            taken
        };
        assert!(!agenda.has_any(Level(1)));
        assert_eq!(take(&mut agenda, 2, 20), [10]);
        assert!(!agenda.has_any(Level(2)));
        agenda.put_off(&[25, 95], 90);
        assert_eq!(agenda.next_due(), 20);
        agenda.recall(Level(2));
        assert_eq!(take(&mut agenda, 2, 100), [30, 20, 25]);
        assert_eq!(agenda.next_due(), i32::MAX);
        assert_eq!(take(&mut agenda, 3, 100), [5]);
    }

    #[test]
    fn the_sheets_of_one_level_serve_the_next() {
        let mut agenda = Agenda::default();
        let items: Vec<i32> = (0..=10 * SHEET as i32).collect();
        for level in (1..=4).map(Level) {
            items.iter().for_each(|&item| agenda.push(level, item));
            let mut taken = Vec::new();
            while agenda.has_any(level) {
                agenda.take_sheet(Turn { level, horizon: i32::MAX }, i32::MAX, &mut taken);
            }
            taken.sort_unstable();
            assert_eq!(taken, items);
            assert_eq!(agenda.blank.len(), 10);
        }
    }
}
