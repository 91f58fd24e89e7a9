//! Damage whose checksums were recomputed. Any answer will do, but nothing may panic or hang.

use fastrand::Rng;
use tempfile::TempDir;

use crate::exercise::use_in_every_way;
use crate::fixture::SOUND;
use crate::seal::{number, seal_container, seal_log, table_entries};
use crate::specification::SPECIFICATION;
use crate::support::{for_each_seed, pick};

/// Puts a small, a nearby or an extreme value into a random field of a random section.
fn damage(rng: &mut Rng, container: &mut [u8]) {
    let sections = table_entries(container).map(|entry| SPECIFICATION.extent(container, entry));
    let sections: Vec<_> = sections.filter(|section| section.1 > 0).collect();
    let (offset, count, record_bytes) = pick(rng, &sections);
    if record_bytes == 1 && rng.bool() {
        return damage_number(rng, &mut container[offset..offset + count]);
    }
    let width = pick(rng, &[2, 4, 4, 4, 8]).min(record_bytes);
    let at = offset + rng.usize(..count) * record_bytes + rng.usize(..record_bytes / width) * width;
    let old = number(container, at, width).unwrap() as u64;
    let sign = 1 << (8 * width - 1);
    let values =
        [0, rng.u64(..12), old.wrapping_add(1), old.wrapping_sub(1), old ^ sign >> rng.usize(..8 * width)];
    let extremes = [u64::MAX, u64::MAX - 1, sign, sign - 1, sign / 2, rng.u64(..)];
    let value = pick(rng, &[&values[..], &extremes].concat());
    container[at..at + width].copy_from_slice(&value.to_le_bytes()[..width]);
}

/// Makes a run of digits in JSON as large as fits, or negative.
fn damage_number(rng: &mut Rng, bytes: &mut [u8]) {
    let mut numbers: Vec<_> =
        bytes.split_mut(|byte| !byte.is_ascii_digit()).filter(|run| !run.is_empty()).collect();
    if let Some(index) = rng.choice(0..numbers.len()) {
        numbers[index].fill(b'9');
        numbers[index][0] = pick(rng, b"129-");
    }
}

#[test]
fn a_damaged_base_causes_no_panic() {
    let folder = TempDir::new().unwrap();
    for_each_seed(0..100, |rng| {
        let mut files = SOUND.clone();
        (0..rng.usize(1..3)).for_each(|_| damage(rng, &mut files.base));
        seal_container(&mut files.base);
        use_in_every_way(&files.write(folder.path()));
    });
}

#[test]
fn a_damaged_log_causes_no_panic() {
    let folder = TempDir::new().unwrap();
    for_each_seed(0..50, |rng| {
        let mut files = SOUND.clone();
        let part = rng.choice(seal_log(&mut files.log)).unwrap().bytes;
        match &mut files.log[part] {
            container if container.starts_with(b"TRIPBASE") => damage(rng, container),
            json => damage_number(rng, json),
        }
        seal_log(&mut files.log);
        use_in_every_way(&files.write(folder.path()));
    });
}
