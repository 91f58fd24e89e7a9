//! For each number of rides and each slot, the earliest run that has been boarded at or before it.

use super::network::Slot;
use crate::model::RunKey;

#[derive(Default)]
pub(super) struct Labels {
    /// The last one also stands for all greater numbers of rides.
    columns: Vec<Vec<RunKey>>,
    /// A column before any run is boarded. The last slot of a line has the least key, so that marking ends there.
    blank: Vec<RunKey>,
}

impl Labels {
    pub(super) fn reset(&mut self, columns: usize) {
        self.columns.resize(columns.max(1), Vec::new());
        self.columns.iter_mut().for_each(|column| column.clone_from(&self.blank));
    }

    /// Gives labels to those of `slots` that are new.
    #[inline]
    pub(super) fn cover(&mut self, slots: &[Slot]) {
        let known = self.blank.len();
        if known < slots.len() {
            self.blank
                .extend(slots[known..].iter().map(|slot| RunKey(if slot.is_last { 0 } else { u16::MAX })));
            self.columns.iter_mut().for_each(|column| column.extend_from_slice(&self.blank[known..]));
        }
    }

    fn index(&self, rides: u8) -> usize {
        usize::from(rides).min(self.columns.len()) - 1
    }

    #[inline]
    pub(super) fn column(&self, rides: u8) -> &[RunKey] {
        &self.columns[self.index(rides)]
    }

    /// Boards a run. Returns for how many stops it is the first of its line.
    #[inline]
    pub(super) fn mark(&mut self, slot: u32, key: RunKey, rides: u8) -> usize {
        let lower = |column: &mut Vec<RunKey>| {
            let later = column[slot as usize..].iter_mut().take_while(|label| **label > key);
            later.fold(0, |count, label| {
                *label = key;
                count + 1
            })
        };
        let first = self.index(rides);
        self.columns[first..].iter_mut().map(lower).take_while(|&count| count > 0).max().unwrap_or(0)
    }
}
