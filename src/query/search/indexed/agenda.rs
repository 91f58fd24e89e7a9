//! What a search still has to do, by level and by estimate.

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

pub(super) struct Agenda<T> {
    by_level: [Vec<T>; MAX_RIDES],
    /// Those of the level in turn that lie beyond the horizon.
    beyond: Vec<T>,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { by_level: Default::default(), beyond: Vec::new() }
    }
}

impl<T: Due> Agenda<T> {
    /// Levels count from 1.
    #[inline(always)]
    fn index(level: Level) -> usize {
        level.0.wrapping_sub(1) % MAX_RIDES
    }

    pub(super) fn clear(&mut self) {
        self.by_level.iter_mut().for_each(Vec::clear);
        self.beyond.clear();
    }

    /// Whether a level has anything that is not known to lie beyond the horizon.
    #[inline(always)]
    pub(super) fn has_any(&self, level: Level) -> bool {
        !self.by_level[Self::index(level)].is_empty()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, level: Level, item: T) {
        self.by_level[Self::index(level)].push(item);
    }

    /// Moves what is in turn to `taken`, and drops from its level what is due at `cutoff` or later.
    #[inline(always)]
    pub(super) fn take(&mut self, turn: Turn, cutoff: i32, taken: &mut Vec<T>) {
        let waiting = &mut self.by_level[Self::index(turn.level)];
        taken.clear();
        append_where(taken, waiting, |item| item.due() < turn.horizon.min(cutoff));
        if turn.horizon < cutoff && taken.len() < waiting.len() {
            append_where(&mut self.beyond, waiting, |item| {
                (item.due() >= turn.horizon) & (item.due() < cutoff)
            });
        }
        waiting.clear();
    }

    /// Keeps those of `items` that are due before `cutoff` for a later horizon.
    #[inline(always)]
    pub(super) fn put_off(&mut self, items: &[T], cutoff: i32) {
        append_where(&mut self.beyond, items, |item| item.due() < cutoff);
    }

    /// When the first of those beyond the horizon is due.
    pub(super) fn next_due(&self) -> i32 {
        self.beyond.iter().map(T::due).min().unwrap_or(i32::MAX)
    }

    /// Lets those beyond the horizon be looked at again, since that has moved.
    pub(super) fn recall(&mut self, level: Level) {
        self.by_level[Self::index(level)].append(&mut self.beyond);
    }

    /// Drops those beyond the horizon, once that has met the cutoff.
    pub(super) fn end_level(&mut self) {
        self.beyond.clear();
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
            let mut taken = vec![-1];
            agenda.take(Turn { level: Level(level), horizon }, 90, &mut taken);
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
}
