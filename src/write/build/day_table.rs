//! Gives each transfer of a line a bit in its day table.
//!
//! A transfer's bit is read only on the days of its course. So transfers share one wherever they agree
//! on the days that their courses have in common.

use rustc_hash::FxHashMap;

use super::day_classes::Numbering;
use super::day_sets::{ones, set_bit, unite};
use super::lanes::Lanes;

/// How many bits are tried before a new one is taken.
const MOST_TRIED: usize = 4096;

/// The transfers that are needed on the same lanes.
struct Alike {
    /// The bit that the last of them got.
    bit: u16,
    count: u64,
}

pub(super) struct DayTable {
    lane_count: usize,
    words: usize,
    /// For each bit, the lanes on which it must be set, and then those on which it must be clear.
    bits: Vec<u64>,
    by_lanes: FxHashMap<Box<[u64]>, Alike>,
}

impl DayTable {
    pub(super) fn new(lane_count: usize) -> Self {
        Self {
            lane_count,
            words: lane_count.div_ceil(64).max(1),
            bits: Vec::new(),
            by_lanes: FxHashMap::default(),
        }
    }

    fn len(&self) -> usize {
        self.bits.len() / (2 * self.words)
    }

    /// Calls `emit` with a bit that is set on the `needed` lanes, and clear on the other `running` ones.
    /// Once bits run short, it calls it for each single lane instead, for which there is always room.
    pub(super) fn add(&mut self, needed: &[u64], running: &[u64], mut emit: impl FnMut(u16)) {
        let may_grow = self.len() + self.lane_count <= usize::from(u16::MAX);
        if let Some(bit) = self.assign(needed, running, may_grow) {
            return emit(bit);
        }
        let everywhere = vec![u64::MAX; self.words];
        for lane in ones(needed) {
            let mut single = vec![0; self.words];
            set_bit(&mut single, lane);
            self.assign(&single, &everywhere, true).into_iter().for_each(&mut emit);
        }
    }

    fn assign(&mut self, needed: &[u64], running: &[u64], may_grow: bool) -> Option<u16> {
        let size = 2 * self.words;
        if let Some(alike) = self.by_lanes.get_mut(needed) {
            let bit = &mut self.bits[usize::from(alike.bit) * size..][..size];
            if agrees(bit, needed, running) {
                settle(bit, needed, running);
                alike.count += 1;
                return Some(alike.bit);
            }
        }
        let shared =
            self.bits.chunks_exact(size).take(MOST_TRIED).position(|bit| agrees(bit, needed, running));
        let bit = shared.or(may_grow.then_some(self.len()))?;
        self.bits.resize(self.bits.len().max((bit + 1) * size), 0);
        settle(&mut self.bits[bit * size..][..size], needed, running);
        let alike = self.by_lanes.entry(needed.into()).or_insert(Alike { bit: 0, count: 0 });
        (alike.bit, alike.count) = (bit as u16, alike.count + 1);
        Some(alike.bit)
    }

    /// The words that [`day_row`](crate::format::transfers::day_row) reads, in which row 0 is empty, and how many
    /// transfers a day of each class needs.
    pub(super) fn encode(&self, lanes: &Lanes, class_count: usize) -> (Vec<u64>, Vec<(u32, u64)>) {
        let empty = vec![0; self.len().div_ceil(64)];
        let mut rows = vec![empty.clone(); self.lane_count];
        let mut counts = vec![0; self.lane_count];
        for (number, bit) in self.bits.chunks_exact(2 * self.words).enumerate() {
            ones(&bit[..self.words]).for_each(|lane| set_bit(&mut rows[lane], number));
        }
        for (needed, alike) in &self.by_lanes {
            ones(needed).for_each(|lane| counts[lane] += alike.count);
        }
        let mut words = vec![0; 1 + class_count.div_ceil(4)];
        let mut numbering = Numbering::new();
        words[0] = empty.len() as u64;
        let mut store = |row| {
            let (number, new) = numbering.number(row);
            words.extend(if new { row } else { &[][..] });
            u64::from(number)
        };
        store(&empty[..]);
        let numbers: Vec<u64> = rows.iter().map(|row| store(row)).collect();
        for &(class, lane) in &lanes.of_class {
            words[1 + class as usize / 4] |= numbers[lane as usize] << (class % 4 * 16);
        }
        (words, lanes.of_class.iter().map(|&(class, lane)| (class, counts[lane as usize])).collect())
    }
}

#[inline(always)]
fn agrees(bit: &[u64], needed: &[u64], running: &[u64]) -> bool {
    let (set, clear) = bit.split_at(bit.len() / 2);
    let mut words = set.iter().zip(clear).zip(needed.iter().zip(running));
    words.all(|((set, clear), (needed, running))| clear & needed | set & running & !needed == 0)
}

fn settle(bit: &mut [u64], needed: &[u64], running: &[u64]) {
    let (set, clear) = bit.split_at_mut(bit.len() / 2);
    unite(set, needed);
    for (clear, (needed, running)) in clear.iter_mut().zip(needed.iter().zip(running)) {
        *clear |= running & !needed;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits_for(table: &mut DayTable, needed: u64, running: u64) -> Vec<u16> {
        let mut bits = Vec::new();
        table.add(&[needed], &[running], |bit| bits.push(bit));
        bits
    }

    #[test]
    fn transfers_share_a_bit_unless_they_differ_on_a_day_of_both() {
        let mut table = DayTable::new(7);
        let weekdays = 0b001_1111;
        let weekend = 0b110_0000;
        let daily = 0b111_1111;
        assert_eq!(bits_for(&mut table, 0b000_1111, weekdays), [0]);
        assert_eq!(bits_for(&mut table, 0b010_0000, weekend), [0]);
        assert_eq!(bits_for(&mut table, 0b010_1111, daily), [0]);
        assert_eq!(bits_for(&mut table, 0b000_1111, daily), [1]);
        assert_eq!(bits_for(&mut table, 0b100_0000, weekend), [2]);
    }

    #[test]
    fn a_full_table_splits_transfers_into_their_lanes() {
        let mut table = DayTable::new(64);
        table.bits = vec![u64::MAX; 2 * 65_300];
        let wishes = (1..400u64).map(|n| (n << 8, if n % 7 == 0 { (1 << 30) - 1 } else { u64::MAX }));
        let given: Vec<_> = wishes
            .map(|(needed, running)| (needed, running, bits_for(&mut table, needed, running)))
            .collect();
        assert!(table.len() <= 1 << 16 && given.last().unwrap().2.len() > 1);
        for (needed, running, bits) in given {
            let set = bits.iter().map(|&bit| table.bits[2 * usize::from(bit)] & running);
            assert_eq!(set.sum::<u64>(), needed);
        }
    }
}
