//! Gathers eight records at a time, straight from their packed bits.

use std::arch::is_x86_feature_detected;
use std::arch::x86_64::*;

use zerocopy::{FromBytes, IntoBytes, transmute};

use super::{BATCH, Change, GROUP, Gathered, NO_DAY, Ridden, Tag};
use crate::format::index::WAIT_BITS;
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

#[inline(always)]
pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
}

/// Zeros, if `bytes` ends first. In a sound file it never does.
#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8], at: usize) -> __m256i {
    let vector = bytes.get(at..at.wrapping_add(32)).and_then(|bytes| __m256i::read_from_bytes(bytes).ok());
    vector.unwrap_or(_mm256_setzero_si256())
}

/// Takes the lowest `width` bits off each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn take(lanes: &mut __m256i, width: u8) -> __m256i {
    let width = _mm256_set1_epi32(width.into());
    let field = _mm256_andnot_si256(_mm256_sllv_epi32(_mm256_set1_epi32(-1), width), *lanes);
    *lanes = _mm256_srlv_epi32(*lanes, width);
    field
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
pub(super) fn gather(
    gathered: &mut Gathered,
    ridden: &[Ridden<'_>],
    changes: &mut [Change],
    limit: i32,
) -> usize {
    for (used, change) in changes.iter_mut().enumerate() {
        let ridden = &ridden[change.ridden as usize];
        // A record must fit in a lane, and a row in a vector.
        let had_room = match ridden.list.layout.record_bits() <= 32 && ridden.list.layout.days_bits <= 8 {
            true => add(gathered, ridden, change, limit),
            false => gathered.add_singly(ridden, change, limit),
        };
        if !had_room {
            return used;
        }
    }
    changes.len()
}

/// Says whether there was room for all.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn add(gathered: &mut Gathered, ridden: &Ridden<'_>, change: &mut Change, limit: i32) -> bool {
    let all = |value: i32| _mm256_set1_epi32(value);
    let layout = &ridden.list.layout;
    let bytes = ridden.list.unchecked_records();
    let width = usize::from(layout.record_bits());
    let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    let first_bits = _mm256_mullo_epi16(lanes, all(width as i32));
    let row = load(ridden.list.row, 0);
    let wait_table: [__m256; 4] = transmute!(*ridden.list.wait.seconds());
    let least_day = all(i32::from(ridden.day) + i32::from(layout.least_shift));
    let slack = all(limit.saturating_sub(change.estimate));
    loop {
        let len = gathered.len;
        if len >= BATCH {
            return false;
        }
        // A record lies within two words of 32 bits that follow each other.
        let bit = change.start as usize * width;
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
        let is_own = _mm256_cmpgt_epi32(all(change.end.saturating_sub(change.start) as i32), lanes);
        let in_time = signs(_mm256_and_si256(is_own, _mm256_cmpgt_epi32(slack, wait)));
        let mut rest = _mm256_srli_epi32::<{ WAIT_BITS as i32 }>(records);
        let set = take(&mut rest, layout.days_bits);
        let word = _mm256_permutevar8x32_epi32(row, _mm256_srli_epi32::<5>(set));
        let picked = in_time & signs(_mm256_sllv_epi32(word, _mm256_andnot_si256(set, all(31))));

        let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(
            CHOSEN_LANES[picked as usize % (1 << GROUP)],
        )));
        let mut rest = _mm256_permutevar8x32_epi32(rest, order);
        let place = take(&mut rest, layout.place_bits);
        let day = _mm256_min_epu32(
            _mm256_add_epi32(take(&mut rest, layout.shift_bits), least_day),
            all(NO_DAY as i32),
        );
        let key = _mm256_or_si256(_mm256_slli_epi32::<{ MAX_COURSES_PER_LINE.ilog2() as i32 }>(day), place);
        let keys = _mm256_or_si256(key, all(i32::from(change.position) << 16));
        let targets = _mm256_add_epi32(take(&mut rest, layout.target_bits), all(change.targets as i32));
        let estimates = _mm256_add_epi32(_mm256_permutevar8x32_epi32(wait, order), all(change.estimate));
        gathered.targets[len..len + GROUP].as_mut_bytes().copy_from_slice(targets.as_bytes());
        gathered.keys[len..len + GROUP].as_mut_bytes().copy_from_slice(keys.as_bytes());
        gathered.estimates[len..len + GROUP].as_mut_bytes().copy_from_slice(estimates.as_bytes());
        gathered.tags[len..len + GROUP].fill(Tag::after(ridden));
        gathered.len = len + picked.count_ones() as usize;

        // A position's transfers are sorted by their wait.
        let taken = in_time.trailing_ones();
        change.start += taken;
        if (taken < GROUP as u32) | (change.start >= change.end) {
            let next_wait = _mm256_cvtsi256_si32(_mm256_permutevar8x32_epi32(wait, all(taken as i32)));
            let due = change.estimate.saturating_add(next_wait);
            change.due = std::hint::select_unpredictable(change.start < change.end, due, i32::MAX);
            return true;
        }
    }
}
