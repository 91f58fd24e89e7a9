//! Packs the reduced transfers of one line, in a layout that is just wide enough for them.

use super::lanes::Lanes;
use super::shared_days::{Wish, Wishes};
use crate::format::index::{Fields, Layout, Wait, bits_for, write_day_table, write_list};
use crate::write::build::day_sets::ones;

/// A search takes eight records at a time if they are no wider than this, and a row if it has no more bits.
const VECTOR_LANE_BITS: u8 = 32;
const MOST_DAYS_BITS: u8 = 8;
/// A line whose other fields leave less than this is not worth packing for vectors.
const LEAST_DAYS_BITS: u8 = 2;

/// The transfers of one line with one kind of [`Wait`].
pub(super) struct Packer {
    wait: Wait,
    wishes: Wishes,
    /// For each list: the position that a transfer leaves from, its fields, and its wish.
    lists: Vec<Vec<(u16, Fields, u32)>>,
}

#[derive(Default)]
pub(super) struct Packed {
    pub layout: Layout,
    pub day_table: Vec<u8>,
    /// One for each course, or for each pool of long waits.
    pub lists: Vec<Vec<u8>>,
    pub transfers: u64,
    /// For each lane, the bytes of the lists that it reads, and of what it needs of them.
    pub lane_bytes: Vec<[u64; 2]>,
}

impl Packer {
    pub(super) fn new(wait: Wait, lists: usize) -> Self {
        Self { wait, wishes: Wishes::default(), lists: vec![Vec::new(); lists] }
    }

    /// `fields` lacks the wait and the days.
    pub(super) fn add(&mut self, (list, from): (usize, u16), fields: Fields, seconds: i32, wish: &Wish) {
        // The longer the wait, the less often a transfer is in time, and so looked at.
        let weight = 8 >> [3600, 3 * 3600, 8 * 3600].partition_point(|&limit| limit <= seconds);
        let fields = Fields { wait: self.wait.code(seconds), ..fields };
        self.lists[list].push((from, fields, self.wishes.add(wish, weight)));
    }

    /// `running` has the lanes of each list.
    pub(super) fn pack(
        self,
        positions: usize,
        lanes: &Lanes,
        running: &[Box<[u64]>],
        class_count: usize,
    ) -> Packed {
        let mut layout = self.layout_without_days();
        let spare_bits =
            VECTOR_LANE_BITS.checked_sub(layout.record_bits()).filter(|&bits| bits >= LEAST_DAYS_BITS);
        let shared = self.wishes.share(match self.wait {
            Wait::Short => spare_bits.unwrap_or(MOST_DAYS_BITS).min(MOST_DAYS_BITS),
            Wait::Long => LEAST_DAYS_BITS,
        });
        layout.days_bits = bits_for(shared.sets.len().saturating_sub(1));
        let mut rows = vec![vec![0; (1usize << layout.days_bits).div_ceil(8)]; lanes.examples.len()];
        for (number, set) in shared.sets.iter().enumerate() {
            ones(set).for_each(|lane| rows[lane][number / 8] |= 1 << (number % 8));
        }
        let rows = lanes.of_class.iter().map(|&(class, lane)| (class as usize, &rows[lane as usize][..]));
        let day_table = write_day_table(&mut layout, class_count, rows);

        let mut packed =
            Packed { layout, day_table, lane_bytes: vec![[0; 2]; lanes.examples.len()], ..Packed::default() };
        let mut uses = vec![0; shared.set_of.len()];
        let header_bytes = (positions * usize::from(layout.end_bits)).div_ceil(8) as u64;
        for (transfers, running) in self.lists.into_iter().zip(running) {
            transfers.iter().for_each(|transfer| uses[transfer.2 as usize] += 1);
            let with_days = |(from, fields, wish): (u16, Fields, u32)| {
                (from, Fields { days: shared.set_of[wish as usize], ..fields })
            };
            let mut transfers: Vec<_> = transfers.into_iter().map(with_days).collect();
            transfers.sort_by_key(|(from, fields)| (*from, fields.wait));
            let mut list = Vec::new();
            if !transfers.is_empty() {
                write_list(&mut list, &layout, positions, &transfers);
                for lane in ones(running) {
                    packed.lane_bytes[lane][0] += list.len() as u64;
                    packed.lane_bytes[lane][1] += header_bytes;
                }
            }
            packed.transfers += transfers.len() as u64;
            packed.lists.push(list);
        }
        let mut needed = vec![0; lanes.examples.len()];
        for (wish, number) in self.wishes.iter() {
            ones(&wish.needed).for_each(|lane| needed[lane] += uses[number]);
        }
        for (bytes, count) in packed.lane_bytes.iter_mut().zip(needed) {
            bytes[1] += count * u64::from(layout.without_days().record_bits()) / 8;
        }
        packed
    }

    fn layout_without_days(&self) -> Layout {
        let all = || self.lists.iter().flatten().map(|transfer| transfer.1);
        let least_shift = all().map(|fields| fields.shift).min().unwrap_or(0);
        let width = |field: &dyn Fn(Fields) -> usize| bits_for(all().map(field).max().unwrap_or(0));
        Layout {
            end_bits: bits_for(self.lists.iter().map(Vec::len).max().unwrap_or(0)),
            place_bits: width(&|fields| fields.place.into()),
            shift_bits: width(&|fields| fields.shift.abs_diff(least_shift).into()),
            target_bits: width(&|fields| fields.target as usize),
            least_shift,
            ..Layout::default()
        }
    }
}
