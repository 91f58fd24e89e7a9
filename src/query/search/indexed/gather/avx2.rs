//! Gathers eight records at a time, straight from their packed bits.

use std::arch::is_x86_feature_detected;
use std::arch::x86_64::*;

use zerocopy::{FromBytes, IntoBytes, transmute};

use super::{BATCH, Change, GROUP, Gathered, NO_DAY, Origin};
use crate::format::index::{List, WAIT_BITS};
use crate::model::MAX_COURSES_PER_LINE;

/// For each set of lanes, their numbers in order.
static CHOSEN_LANES: [[u8; GROUP]; 1 << GROUP] = {
    let mut table = [[0; GROUP]; 1 << GROUP];
    let mut cell = 0;
    while cell < GROUP << GROUP {
        let set = cell / GROUP;
        let lane = cell % GROUP;
        if set >> lane & 1 != 0 {
            table[set][(set & ((1 << lane) - 1)).count_ones() as usize] = lane as u8;
        }
        cell += 1;
    }
    table
};

/// A record must fit in a lane, and a row in a vector.
#[inline(always)]
pub(super) fn can_gather(list: &List<'_>) -> bool {
    list.layout.record_bits() <= 32
        && list.layout.days_bits <= 8
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("popcnt")
}

/// Zeros, if `bytes` ends first. In a sound file it never does.
#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8], at: usize) -> __m256i {
    let vector = bytes.get(at..at.wrapping_add(32)).and_then(|bytes| __m256i::read_from_bytes(bytes).ok());
    vector.unwrap_or(_mm256_setzero_si256())
}

/// One field of eight records.
#[derive(Clone, Copy)]
struct Field {
    start: __m256i,
    mask: __m256i,
}

impl Field {
    /// The field of `width` bits at `start`, which it moves past itself.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn next(start: &mut i32, width: u8) -> Self {
        let mask = _mm256_set1_epi32(!(-1i64).wrapping_shl(width.into()) as i32);
        *start += i32::from(width);
        Self { start: _mm256_set1_epi32(*start - i32::from(width)), mask }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn of(self, records: __m256i) -> __m256i {
        _mm256_and_si256(_mm256_srlv_epi32(records, self.start), self.mask)
    }
}

/// The seconds that the lowest five bits of each record stand for.
#[inline]
#[target_feature(enable = "avx2")]
fn waits(table: &[__m256; 4], records: __m256i) -> __m256i {
    let [a, b, c, d] = *table;
    let pick = |quarter| _mm256_permutevar8x32_ps(quarter, records);
    let bit_3 = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(records));
    let bit_4 = _mm256_castsi256_ps(_mm256_slli_epi32::<27>(records));
    let low = _mm256_blendv_ps(pick(a), pick(b), bit_3);
    let high = _mm256_blendv_ps(pick(c), pick(d), bit_3);
    _mm256_castps_si256(_mm256_blendv_ps(low, high, bit_4))
}

#[inline]
#[target_feature(enable = "avx2")]
fn signs(lanes: __m256i) -> u32 {
    _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u32
}

/// See [`Gathered::gather`].
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn gather(gathered: &mut Gathered, origin: Origin<'_>, changes: &mut [Change]) -> usize {
    let all = |value: i32| _mm256_set1_epi32(value);
    let layout = origin.list.layout;
    let bytes = origin.list.unchecked_records();
    let width = usize::from(layout.record_bits());
    let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    let first_bits = _mm256_mullo_epi32(lanes, all(width as i32));
    let mut start = WAIT_BITS.into();
    let days = Field::next(&mut start, layout.days_bits);
    let place = Field::next(&mut start, layout.place_bits);
    let shift = Field::next(&mut start, layout.shift_bits);
    let target = Field::next(&mut start, layout.target_bits);
    let row = load(origin.list.row, 0);
    let wait_table: [__m256; 4] = transmute!(*origin.list.wait.seconds());
    let least_day = all(origin.day as i32 + i32::from(layout.least_shift));

    let mut len = gathered.len;
    for (used, change) in changes.iter_mut().enumerate() {
        if change.due >= origin.limit(change) {
            continue;
        }
        let slack = all(origin.slack(change));
        let mut next = change.start;
        loop {
            if len >= BATCH {
                (gathered.len, change.start) = (len, next);
                return used;
            }
            // A record lies within two words of 32 bits that follow each other.
            let bit = next as usize * width;
            let bits = _mm256_add_epi32(first_bits, all((bit % 8) as i32));
            let words = _mm256_srli_epi32::<5>(bits);
            let within = _mm256_and_si256(bits, all(31));
            let low = _mm256_permutevar8x32_epi32(load(bytes, bit / 8), words);
            let high = _mm256_permutevar8x32_epi32(load(bytes, bit / 8 + 4), words);
            let records = _mm256_or_si256(
                _mm256_srlv_epi32(low, within),
                _mm256_sllv_epi32(high, _mm256_sub_epi32(all(32), within)),
            );

            let wait = waits(&wait_table, records);
            let is_own = _mm256_cmpgt_epi32(all(change.end.saturating_sub(next) as i32), lanes);
            let in_time = signs(_mm256_and_si256(is_own, _mm256_cmpgt_epi32(slack, wait)));
            let set = days.of(records);
            let word = _mm256_permutevar8x32_epi32(row, _mm256_srli_epi32::<5>(set));
            let picked = in_time & signs(_mm256_sllv_epi32(word, _mm256_andnot_si256(set, all(31))));

            let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(
                CHOSEN_LANES[picked as usize % (1 << GROUP)],
            )));
            let records = _mm256_permutevar8x32_epi32(records, order);
            let day = _mm256_min_epu32(_mm256_add_epi32(shift.of(records), least_day), all(NO_DAY as i32));
            let key = _mm256_or_si256(
                _mm256_slli_epi32::<{ MAX_COURSES_PER_LINE.ilog2() as i32 }>(day),
                place.of(records),
            );
            let keys = _mm256_or_si256(key, all(i32::from(change.position) << 16));
            let targets = _mm256_add_epi32(target.of(records), all(change.targets as i32));
            let estimates = _mm256_add_epi32(_mm256_permutevar8x32_epi32(wait, order), all(change.estimate));
            gathered.targets[len..len + GROUP].as_mut_bytes().copy_from_slice(targets.as_bytes());
            gathered.keys[len..len + GROUP].as_mut_bytes().copy_from_slice(keys.as_bytes());
            gathered.estimates[len..len + GROUP].as_mut_bytes().copy_from_slice(estimates.as_bytes());
            gathered.tags[len..len + GROUP].fill(origin.tag);
            len += picked.count_ones() as usize;

            // A position's transfers are sorted by their wait.
            if in_time != (1 << GROUP) - 1 {
                let taken = in_time.trailing_ones();
                let next_wait = _mm256_cvtsi256_si32(_mm256_permutevar8x32_epi32(wait, all(taken as i32)));
                (change.start, change.due) = (next + taken, change.estimate.saturating_add(next_wait));
                break;
            }
            if bit / 8 >= bytes.len() {
                change.start = change.end;
                break;
            }
            next += GROUP as u32;
        }
    }
    gathered.len = len;
    changes.len()
}
